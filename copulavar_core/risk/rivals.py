"""The textbook models that a copula has to beat. Each reads the window's returns as they are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from copulavar_core.numerics import Array
from copulavar_core.numerics.score_maps import normal_log_density
from copulavar_core.risk.measures import var_and_es
from copulavar_core.risk.outlook import Outlook, Scenarios
from copulavar_core.risk.portfolio import additive_returns
from copulavar_core.risk.settings import Settings
from copulavar_core.risk.window import Window

_QUANTILES = 16_384


class StandAlone(Scenarios):
    """Every position has its worst day on the same day, its second worst on another, and so on."""

    def returns(self, weights: Array) -> Array:
        return np.sort(weights[:, None] * self.scenarios).sum(axis=0)

    def contributions(self, weights: Array, level: float) -> Array:
        return np.array([var_and_es(position, [level])[0, 1] for position in weights[:, None] * self.scenarios])


class JointNormal(Scenarios):
    """The normal law with the mean and the covariance of the scenarios."""

    def returns(self, weights: Array) -> Array:
        past = weights @ self.scenarios
        return past.mean() + past.std(ddof=1) * special.ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)

    def risk(self, weights: Array, levels: Sequence[float]) -> Array:
        past = weights @ self.scenarios
        return past.std(ddof=1) * _standard_risk(np.array(levels)).T - past.mean()

    def contributions(self, weights: Array, level: float) -> Array:
        past = weights @ self.scenarios
        covariances = self.scenarios @ (past - past.mean()) / (len(past) - 1)
        slopes = covariances / (past.std(ddof=1) or 1.0) * _standard_risk(np.array(level))[1]
        return weights * (slopes - self.scenarios.mean(axis=1))


def _standard_risk(levels: Array) -> Array:
    z = special.ndtri(levels)
    return np.array([z, np.exp(normal_log_density(z)) / (1 - levels)])


@dataclass(frozen=True, eq=False)
class HistoricalDay:
    window: Window
    aggregate: str
    fallbacks: tuple[str, ...] = ()
    reading: ClassVar[type[Scenarios]] = Scenarios

    @classmethod
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self:
        """The window is all that there is to fit, so without `refit` it stays as it was."""
        return previous if previous is not None and not refit else cls(window, settings.aggregate)

    def outlook(self) -> Outlook:
        return self.reading(additive_returns(self.window.returns, self.aggregate))


class NormalDay(HistoricalDay):
    reading = JointNormal


class SumDay(HistoricalDay):
    reading = StandAlone
