"""A margin model at given parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from copulavar_core.margins.arch_variance import arch_volatility
from copulavar_core.margins.distributions import DISTRIBUTIONS
from copulavar_core.margins.distributions.base import Distribution
from copulavar_core.margins.distributions.empirical import EmpiricalDistribution
from copulavar_core.margins.equations import THROUGH_ARCH, MarginSpec
from copulavar_core.margins.idle_days import counted_days, counted_returns
from copulavar_core.margins.optimise import LocalMaxima
from copulavar_core.margins.recursion import COEFFICIENTS, MEAN_TERMS, arma, arma_gjr
from copulavar_core.numerics import Array

_RUNAWAY = 3.0  # times more or less than any recent measure of volatility


class Filtered(NamedTuple):
    """What a margin makes of a window of returns."""

    residuals: Array  # standardised
    volatility: Array
    next_mean: float
    next_volatility: float


class WarmStart(NamedTuple):
    """What a fit leaves for the next window's, in the optimiser's units."""

    maxima: LocalMaxima
    scale: float
    age: int  # windows since the cold start


@dataclass(frozen=True)
class Margin:
    """A margin model with its parameters, for decimal log returns."""

    spec: MarginSpec
    params: Mapping[str, float]
    empirical: EmpiricalDistribution | None = field(default=None, compare=False)
    warm_start: WarmStart | None = field(default=None, compare=False, repr=False)

    @property
    def distribution(self) -> Distribution | EmpiricalDistribution:
        return self.empirical or self.likelihood_distribution

    @cached_property
    def likelihood_distribution(self) -> Distribution:
        family = DISTRIBUTIONS[self.spec.likelihood_distribution]
        return family.build(*(float(self.params[parameter.name]) for parameter in family.parameters))

    @property
    def parameter_count(self) -> int:
        return len(self.params) if self.spec.shape is None else len(self.params) - 1

    def filter(self, returns: Array) -> Filtered:
        counted = counted_days(returns, self.spec)
        if counted is None:
            return self._filter_every_day(returns)
        moves = self._filter_every_day(returns[counted])
        residuals = np.zeros(len(returns))
        residuals[counted] = moves.residuals
        volatility = np.append(moves.volatility, moves.next_volatility)[counted.cumsum() - counted]
        return moves._replace(residuals=residuals, volatility=volatility)

    def _filter_every_day(self, returns: Array) -> Filtered:
        coefficients = np.array([self.params.get(name, 0.0) for name in COEFFICIENTS], dtype=float)
        returns = np.array(returns, dtype=float)
        if self.spec.vol in THROUGH_ARCH:
            shocks, next_mean, _ = arma(returns, coefficients[:MEAN_TERMS], 0)
            volatility = arch_volatility(self.spec.vol, self.params, shocks)
            return Filtered(shocks / volatility[:-1], volatility[:-1], next_mean, float(volatility[-1]))
        # Residuals that are all zero would start the recursion at a variance of zero.
        starts_at_omega = self.spec.vol == "constant" or (
            returns[0] == coefficients[0] and bool((returns == coefficients[0]).all())
        )
        return Filtered(*arma_gjr(returns, coefficients, bool(starts_at_omega)))

    def runs_away(self, filtered: Filtered) -> bool:
        """Whether the recursion has lost touch with the returns, as arch's can on days that it was not fitted to."""
        if self.spec.vol not in THROUGH_ARCH:
            return False
        shocks = filtered.residuals * filtered.volatility
        sizes = [math.sqrt(np.mean(days**2)) for days in (shocks, shocks[-20:], shocks[-5:])]
        return not min(sizes[:2]) / _RUNAWAY < filtered.next_volatility < max(sizes) * _RUNAWAY

    def loglik(self, returns: Array) -> float:
        filtered = self._filter_every_day(counted_returns(returns, self.spec))
        return float(
            np.sum(self.likelihood_distribution.log_density(filtered.residuals).value - np.log(filtered.volatility))
        )

    def bic(self, returns: Array) -> float:
        return math.log(len(returns)) * self.parameter_count - 2 * self.loglik(returns)
