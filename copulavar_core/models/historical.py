"""Historical simulation: each period of the window is one scenario, as it was (Jorion 2007, chapter 10).

The sum of stand-alone VaRs takes the same scenarios and allows no diversification: VaR = Σ VaRᵢ.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from copulavar_core.data.risk_factors import Scenarios, Window
from copulavar_core.models.base import FittedModel, ScenarioModel
from copulavar_core.models.registry import Memory, ModelEntry
from copulavar_core.models.settings import Settings
from copulavar_core.numerics import Array
from copulavar_core.portfolio.distribution import PnlDistribution, ScenarioPnl
from copulavar_core.portfolio.measures import var_and_es
from copulavar_core.portfolio.valuation import Valuation, position_returns


@dataclass(frozen=True, eq=False)
class WindowModel(FittedModel):
    window: Window

    @classmethod
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self:
        """The window is all that there is to fit, so without `refit` it stays as it was."""
        if previous is not None and not refit:
            return previous
        return cls(window)


class HistoricalModel(WindowModel, ScenarioModel):
    def scenarios(self, days: int) -> Scenarios:
        return self.window.periods(days)


class StandAloneSum(HistoricalModel):
    def distribution(self, valuation: Valuation, days: int, previous: PnlDistribution | None = None) -> PnlDistribution:
        return _ComonotonePnl.of(self.scenarios(days), valuation)

    def distributions(self, valuation: Valuation, days: int) -> Iterator[PnlDistribution]:
        return FittedModel.distributions(self, valuation, days)


class _ComonotonePnl(ScenarioPnl):
    """Every position has its worst day on the same day, its second worst on another, and so on."""

    def returns(self, weights: Array) -> Array:
        return np.sort(position_returns(self.matrix, weights)).sum(axis=0)

    def unit_pnl(self, weights: Array) -> Array:
        sides = _sides(weights)
        return sides * np.sort(sides * self.matrix)

    def marginals(self, weights: Array, level: float) -> Array:
        sides = _sides(weights)
        return (sides * np.array([var_and_es(position, [level])[0] for position in sides * self.matrix])).T


def _sides(weights: Array) -> Array:
    return np.where(weights < 0, -1.0, 1.0)[:, None]


def window_memory(assets: int, settings: Settings) -> Memory:
    """For a model that keeps only a view of its window."""
    return Memory(50_000 + 3 * 8 * assets * settings.window)


HISTORICAL = ModelEntry(
    label="Historical simulation",
    summary="The window's days as they were, each as likely as any other.",
    model=HistoricalModel,
    # Overlapping periods repeat the same days.
    sample_size=lambda settings: settings.window / settings.horizon,
    memory=window_memory,
    is_textbook=True,
)
STAND_ALONE_SUM = replace(
    HISTORICAL,
    label="Sum of stand-alone VaRs",
    summary="Each position's own VaR by historical simulation, added up.",
    model=StandAloneSum,
    diversifies=False,
)
