"""What the rolling engine asks of a risk model, and the registry of them."""

from collections.abc import Sequence
from typing import Protocol, Self

import pandas as pd

from copulavar_core.data.prices import Prices
from copulavar_core.errors import CopulaVarError
from copulavar_core.numerics import Array
from copulavar_core.risk.copula_model import CopulaDay, Window
from copulavar_core.risk.settings import Settings
from copulavar_core.wording import count


class DayForecast(Protocol):
    """A model fitted to one window. Weights enter only in `risk`."""

    @property
    def fallbacks(self) -> tuple[str, ...]: ...

    @classmethod
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self: ...

    def risk(self, weights: Array, levels: Sequence[float]) -> Array:
        """Levels × (VaR, ES)."""


MODELS: dict[str, type[DayForecast]] = {"copula": CopulaDay}


def usable_returns(prices: Prices, settings: Settings, days_to_test: int = 0) -> pd.DataFrame:
    """The returns, if they are enough for one window and `days_to_test` days after it."""
    if not isinstance(prices, Prices):
        raise CopulaVarError("The prices must be a Prices object. Wrap a DataFrame as Prices(frame).")
    returns = prices.returns
    if len(returns) < settings.window + days_to_test:
        more = ", and a backtest needs at least one more to test" if days_to_test else ""
        raise CopulaVarError(
            f"The window needs {settings.window:,} daily returns{more}, but there are only {len(returns):,} "
            f"({returns.index[0]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}). "
            "Shorten the window, widen the dates, or leave out an asset with a short history."
        )
    if settings.window <= returns.shape[1]:
        raise CopulaVarError(
            f"A window of {settings.window:,} days cannot measure the dependence of "
            f"{count(returns.shape[1], 'asset')}. Lengthen the window, or choose fewer assets."
        )
    return returns
