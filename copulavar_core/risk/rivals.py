"""The textbook models that a copula has to beat. Each reads the window's returns as they are."""

import math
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

_STANDARD_NORMALS = special.ndtri((np.arange(16_384) + 0.5) / 16_384)
_DECAY = 0.94


class StandAlone(Scenarios):
    """Every position has its worst day on the same day, its second worst on another, and so on."""

    def returns(self, weights: Array) -> Array:
        return np.sort(weights[:, None] * self.scenarios).sum(axis=0)

    def contributions(self, weights: Array, level: float) -> Array:
        return np.array([var_and_es(position, [level])[0, 1] for position in weights[:, None] * self.scenarios])


class JointNormal(Scenarios):
    """The normal law with the mean and the covariance of the scenarios."""

    has_formula = True

    def returns(self, weights: Array) -> Array:
        means, _, volatility = self._moments(weights)
        return weights @ means + volatility * _STANDARD_NORMALS

    def risk(self, weights: Array, levels: Sequence[float]) -> Array:
        means, _, volatility = self._moments(weights)
        return volatility * _standard_risk(np.array(levels)).T - weights @ means

    def contributions(self, weights: Array, level: float) -> Array:
        means, covariances, volatility = self._moments(weights)
        return weights * (covariances / (volatility or 1.0) * _standard_risk(np.array(level))[1] - means)

    def _means_and_shares(self) -> tuple[Array, Array | float]:
        """The assets' means, and each day's share in the covariance."""
        return self.scenarios.mean(axis=1), 1 / (self.scenarios.shape[1] - 1)

    def _moments(self, weights: Array) -> tuple[Array, Array, float]:
        """The assets' means, their covariances with the portfolio, and its volatility."""
        means, shares = self._means_and_shares()
        centred = self.scenarios - means[:, None]
        own = weights @ centred
        return means, centred @ (own * shares), math.sqrt((own * shares) @ own)


class ExponentialNormal(JointNormal):
    """RiskMetrics: no mean, and each day counts a little less than the next."""

    def _means_and_shares(self) -> tuple[Array, Array | float]:
        shares = _DECAY ** np.arange(self.scenarios.shape[1])[::-1]
        return np.zeros(len(self.scenarios)), shares / shares.sum()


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

    def outlook(self, previous: Outlook | None = None) -> Outlook:
        return self.reading(additive_returns(self.window.returns, self.aggregate))


class NormalDay(HistoricalDay):
    reading = JointNormal


class SumDay(HistoricalDay):
    reading = StandAlone


class EwmaDay(HistoricalDay):
    reading = ExponentialNormal

    @classmethod
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self:
        """It has no parameter to keep, so it always moves on."""
        return cls(window, settings.aggregate)
