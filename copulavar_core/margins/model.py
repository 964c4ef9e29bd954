"""Which margin models there are, and one of them at given parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from copulavar_core.margins.laws import LAWS
from copulavar_core.margins.laws.base import Law
from copulavar_core.margins.recursion import COEFFICIENTS, arma_gjr
from copulavar_core.numerics import Array


@dataclass(frozen=True)
class Equation:
    label: str
    coefficients: tuple[str, ...]
    # The likelihood can have several peaks, so a cold fit climbs from each of these.
    starts: tuple[tuple[float, ...], ...]


MEANS = {
    "zero": Equation("Zero", (), ((),)),
    "constant": Equation("Constant", ("mu",), ((0.0,),)),
    "ar1": Equation("AR(1)", ("mu", "ar1"), ((0.0, 0.0),)),
    "arma11": Equation("ARMA(1,1)", ("mu", "ar1", "ma1"), ((0.0, 0.0, 0.0), (0.0, 0.7, -0.7), (0.0, -0.7, 0.7))),
}

# Starts are for returns with variance 1: typical, long memory, a slow drift, short memory, almost none.
_GARCH_STARTS = (
    (0.04, 0.08, 0.88),
    (0.005, 0.025, 0.97),
    (0.001, 0.001, 0.997),
    (0.25, 0.15, 0.6),
    (0.8, 0.1, 0.1),
)
VOLATILITIES = {
    "constant": Equation("Constant", ("omega",), ((1.0,),)),
    "garch": Equation("GARCH(1,1)", ("omega", "alpha", "beta"), _GARCH_STARTS),
    "gjr": Equation(
        "GJR-GARCH(1,1)",
        ("omega", "alpha", "gamma", "beta"),
        tuple((omega, alpha / 2, alpha, beta) for omega, alpha, beta in _GARCH_STARTS),
    ),
}


class MarginSpec(NamedTuple):
    mean: str
    vol: str
    dist: str


class Filtered(NamedTuple):
    """What a margin makes of a window of returns."""

    residuals: Array  # standardised
    volatility: Array
    next_mean: float
    next_volatility: float


@dataclass(frozen=True)
class Margin:
    """A margin model with its parameters, for decimal log returns."""

    spec: MarginSpec
    params: Mapping[str, float]

    @property
    def law(self) -> Law:
        family = LAWS[self.spec.dist]
        return family.build(*(float(self.params[parameter.name]) for parameter in family.parameters))

    def filter(self, returns: Array) -> Filtered:
        coefficients = np.array([self.params.get(name, 0.0) for name in COEFFICIENTS], dtype=float)
        # Residuals that are all zero would start the recursion at a variance of zero.
        starts_at_omega = self.spec.vol == "constant" or bool((returns == coefficients[0]).all())
        return Filtered(*arma_gjr(np.array(returns, dtype=float), coefficients, starts_at_omega)[:4])

    def loglik(self, returns: Array) -> float:
        filtered = self.filter(returns)
        return float(np.sum(self.law.log_density(filtered.residuals).value - np.log(filtered.volatility)))
