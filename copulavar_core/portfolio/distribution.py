"""The joint distribution of the positions' profit and loss, from which any weights get their risk."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from copulavar_core.data.risk_factors import Scenarios
from copulavar_core.notes import Note
from copulavar_core.numerics import Array
from copulavar_core.numerics.elementary import deviation
from copulavar_core.portfolio.measures import TAIL_SHARES, marginal_risks, simulation_errors, tail_figures, var_and_es
from copulavar_core.portfolio.valuation import Valuation, portfolio_returns, position_returns


class ForecastSummary(NamedTuple):
    """What a backtest keeps of a day's distribution."""

    risk: Array  # levels × (VaR, ES)
    tails: Array  # levels × slices, as `tail_figures`
    volatility: float
    probability: float  # of the return that followed


class PnlDistribution(ABC):
    has_formula: ClassVar[bool] = False  # whether `risk` comes from one, and not from `returns`
    starts_the_next: ClassVar[bool] = True  # whether the next forecast may need it as `previous`

    @abstractmethod
    def unit_pnl(self, weights: Array) -> Array:
        """Positions × equally likely scenarios, under which these weights have this distribution's risk."""

    def returns(self, weights: Array) -> Array:
        """Equally likely returns of the portfolio."""
        return portfolio_returns(self.unit_pnl(weights), weights)

    def is_slow_for(self, weights: Array) -> bool:
        """Whether each new set of weights takes so long that a search should try few."""
        return False

    def frozen_at(self, weights: Array) -> "PnlDistribution":
        """With any part that is fitted to the portfolio's own return staying as it is for these weights."""
        return self

    def marginals(self, weights: Array, level: float) -> Array:
        """(VaR, ES) × positions: their derivatives by each weight."""
        return marginal_risks(self.unit_pnl(weights), weights, level)

    def contributions(self, weights: Array, level: float) -> Array:
        """Each position's part of the ES."""
        return position_returns(self.marginals(weights, level)[1], weights)

    def risk(self, weights: Array, levels: Sequence[float]) -> Array:
        """Levels × (VaR, ES)."""
        return var_and_es(self.returns(weights), levels)

    def errors(self, weights: Array, levels: Sequence[float]) -> Array:
        """The simulation errors of `risk`: zero where nothing is simulated."""
        return np.zeros((len(levels), 2))

    def fallbacks(self, weights: Array) -> tuple[Note, ...]:
        """Of any part that is fitted to the portfolio's own return."""
        return ()

    def summary(self, weights: Array, levels: Sequence[float], realized: float) -> ForecastSummary:
        returns = self.returns(weights)
        risk, tails = tail_figures(returns, levels)
        if self.has_formula:
            risk = self.risk(weights, levels)
            tails += (risk[:, 1] - tails @ TAIL_SHARES)[:, None]
        # The return's rank among the scenarios, as if it were one more.
        probability = (np.count_nonzero(returns < realized) + 0.5) / (len(returns) + 1)
        return ForecastSummary(risk, tails, deviation(returns), probability)


@dataclass(frozen=True, eq=False)
class ScenarioPnl(PnlDistribution):
    """The usual case: one matrix of unit P&L serves all weights."""

    matrix: Array  # positions × scenarios
    is_simulated: bool = False
    starts_the_next = False

    @classmethod
    def of(cls, scenarios: Scenarios, valuation: Valuation, overwrite: bool = False) -> Self:
        return cls(valuation.revalue(scenarios, overwrite), scenarios.is_simulated)

    def unit_pnl(self, weights: Array) -> Array:
        return self.matrix

    def errors(self, weights: Array, levels: Sequence[float]) -> Array:
        if not self.is_simulated:
            return super().errors(weights, levels)
        return simulation_errors(self.returns(weights), levels)
