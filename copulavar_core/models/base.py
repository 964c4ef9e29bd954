"""What a risk model must provide. Most models subclass `ScenarioModel`, and write `fit` and `scenarios`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol, Self

from copulavar_core.data.risk_factors import Scenarios, Window
from copulavar_core.models.settings import Settings
from copulavar_core.notes import Note
from copulavar_core.numerics import Array
from copulavar_core.portfolio.distribution import PnlDistribution, ScenarioPnl
from copulavar_core.portfolio.valuation import Valuation


class CopulaSummary(NamedTuple):
    """What a backtest keeps of a day's copula. A whole correlation matrix for every day would outweigh all else."""

    figures: dict[str, Any]
    warning: Note | None


class CommonFactors(NamedTuple):
    """`loadings @ changes` is the part of a model's scenarios that its common factors explain."""

    names: list[str]
    loadings: Array  # risk factors × common factors
    changes: Array  # common factors × scenarios


class Shock(NamedTuple):
    scenarios: Scenarios
    chance: float | None  # of a move at least as large; None if it is beyond the model's reach
    notes: tuple[Note, ...]


class StressTester(Protocol):
    """A model's scenarios under conditions that it was not fitted to. `volatility` multiplies every volatility."""

    @property
    def label(self) -> str:
        """What it is called where another model borrows it."""

    def stressed(self, volatility: float, correlation: float = 0.0, tail_df: float | None = None) -> Scenarios:
        """Correlations go that share of the way to 1, and a common shock with `tail_df` is added."""

    def shocked(self, asset: int, move: float, volatility: float) -> Shock:
        """Tomorrow this asset has this return, and the others are drawn given that."""


class FittedModel(ABC):
    """A model fitted to one window. It keeps parameters and no scenarios, as a backtest keeps one for every day."""

    @classmethod
    @abstractmethod
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self:
        """`previous` is an earlier window's fit, to start from. Without `refit` its parameters stay as they are."""

    def refitted_in_turn(self, windows: Sequence[Window], settings: Settings) -> list[Self]:
        """A fit to each window from the one before it. A model may override this to take them stage by stage."""
        fits = [self]
        for window in windows:
            fits.append(self.fit(window, settings, fits[-1], True))
        return fits[1:]

    @abstractmethod
    def distribution(self, valuation: Valuation, days: int, previous: PnlDistribution | None = None) -> PnlDistribution:
        """Over `days` days. `previous` is the last forecast's, from which a part fitted to the weights can start."""

    def distributions(self, valuation: Valuation, days: int) -> Iterator[PnlDistribution]:
        """At each horizon from 1 to `days`."""
        return (self.distribution(valuation, horizon) for horizon in range(1, days + 1))

    def fallbacks(self) -> tuple[Note, ...]:
        """What stood in for a part that could not be fitted."""
        return ()

    def caveats(self, window: Window) -> Iterator[Note]:
        """What else a user should know about this fit to its window."""
        return iter(())

    def volatilities(self) -> Array | None:
        """Each factor's for the next day, if the model has a margin for each."""
        return None

    def copula_summary(self, pair: tuple[int, int] | None = None) -> CopulaSummary | None:
        """For a pair, or as means over all pairs."""
        return None

    def stress_tester(self, window: Window) -> StressTester | None:
        """A model without one borrows the default copula model's."""
        return None

    def common_factors(self, days: int) -> CommonFactors | None:
        return None

    def unwrapped(self, window: Window) -> tuple["FittedModel", Window]:
        """A model that wraps another, as sync does, gives that one and the window that it saw."""
        return self, window

    def wrapping(self, inner: "FittedModel") -> "FittedModel":
        """The reverse of `unwrapped`, around another fit to the same window."""
        return inner


class ScenarioModel(FittedModel):
    """A model that gives scenarios of the risk factors, and so serves any positions."""

    @abstractmethod
    def scenarios(self, days: int) -> Scenarios:
        """The factors' changes over the next `days` days. The same fit must give the same ones each time."""

    def distribution(self, valuation: Valuation, days: int, previous: PnlDistribution | None = None) -> PnlDistribution:
        return ScenarioPnl.of(self.scenarios(days), valuation)

    def scenarios_by_horizon(self, days: int) -> Iterator[Scenarios]:
        """From 1 to `days` days. A model whose paths serve all horizons overrides this, and may reuse one array."""
        return map(self.scenarios, range(1, days + 1))

    def distributions(self, valuation: Valuation, days: int) -> Iterator[PnlDistribution]:
        return (ScenarioPnl.of(scenarios, valuation) for scenarios in self.scenarios_by_horizon(days))
