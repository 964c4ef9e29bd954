"""Whether prices and levels are enough for a model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from copulavar_core.data.checks import require_prices
from copulavar_core.data.prices import Prices
from copulavar_core.data.quality.findings import some_of
from copulavar_core.data.risk_factors import Window
from copulavar_core.errors import CopulaVarError
from copulavar_core.models.registry import MODELS
from copulavar_core.models.relevance import ignored_settings
from copulavar_core.models.settings import Settings, entry_of, settings_like
from copulavar_core.notes import Note, warning
from copulavar_core.portfolio.book.book import Book
from copulavar_core.portfolio.measures import Levels, level_tuple
from copulavar_core.wording import count, percent

FACTOR_MODEL = "factor"
_MOST_FOR_A_COPULA = 100  # assets


def span_of(prices: Prices, settings: Settings) -> str:
    """What a forecast covers: "day", "10 days", "week"."""
    period = prices.period
    return period if settings.horizon == 1 else count(settings.horizon, period)


def usable_levels(levels: Levels, settings: Settings) -> tuple[float, ...]:
    return level_tuple(levels, None if "draws" in ignored_settings(settings) else settings.draws)


def level_notes(levels: Sequence[float], settings: Settings) -> list[Note]:
    """A model that reads losses off the window cannot see beyond its worst day."""
    periods = entry_of(settings).sample_size(settings)
    if periods is None:
        return []
    unit = "day" if periods == settings.window else "period"
    return [
        warning(
            "level-beyond-window",
            f"A window of {settings.window:,} days holds less than one {unit} beyond the {percent(level)} VaR, so "
            "that figure is likely too low. Lengthen the window, or lower the level.",
            "level",
        )
        for level in levels
        if round(periods * (1 - level), 6) < 1
    ]


def require_no_gaps(returns: pd.DataFrame, settings: Settings) -> None:
    """In the days that a run uses, unless its model handles them."""
    if np.isnan(returns.to_numpy()).any() and not entry_of(settings).handles_gaps:
        lacking = returns.isna().sum().sort_values(ascending=False, kind="stable")
        able = " or ".join(name for name, entry in MODELS.items() if entry.handles_gaps)
        gaps = [f"{asset} lacks {days:,}" for asset, days in lacking.items() if days]
        raise CopulaVarError(
            f"The {settings.model} model needs a return of every asset on every day that it uses ({some_of(gaps)}). "
            f"Choose the model {able}, which borrow for short histories, or leave out those assets."
        )


def suits_a_copula(assets: int, window: int, has_gaps: bool) -> bool:
    """Whether the copula model can be fitted, and soon enough to stand in for another."""
    return assets <= min(_MOST_FOR_A_COPULA, window - 1) and not has_gaps


def stand_in_for(settings: Settings, window: Window) -> Settings:
    """A model with dependence to ask where that of the settings has none: the default one, if it suits the window."""
    suits = suits_a_copula(len(window.assets), settings.window, not np.isfinite(window.returns).all())
    return settings_like(settings) if suits else settings_like(settings, model=FACTOR_MODEL)


def inspected_model(model: str, assets: int, window: int, has_gaps: bool) -> str:
    """The one whose margins and dependence are shown while `model` forecasts."""
    if MODELS[model].has_asset_copula or MODELS[model].has_factors:
        return model
    return Settings.model if suits_a_copula(assets, window, has_gaps) else FACTOR_MODEL


def can_value_positions(model: str) -> bool:
    return MODELS[model].uses_deltas or not MODELS[model].needs_linear_portfolio


def require_able_to_value(book: Book, settings: Settings) -> None:
    plain = (each for each in book.held if each.terms.type != "stock" or each.terms.currency != book.base)
    position = max(plain, key=lambda each: each.instrument.expiry is not None, default=book.held[0])
    what = f"cannot value {position.name} ({position.terms.type})"
    if not can_value_positions(settings.model):
        able = ", ".join(filter(can_value_positions, MODELS))
        raise CopulaVarError(
            f"The {settings.model} model {what}, as it forecasts a weighted sum of returns. Choose from: {able}."
        )
    if settings.solver == "integration" and "solver" not in ignored_settings(settings):
        raise CopulaVarError(f"The solver integration {what}. Choose the solver simulation.")
    if settings.aggregate == "log":
        raise CopulaVarError(f"The aggregate log {what}, as it adds up log returns. Choose the aggregate exact.")


def delta_notes(book: Book | None, settings: Settings) -> tuple[Note, ...]:
    if book is None or not entry_of(settings).uses_deltas:
        return ()
    text = (
        f"The {settings.model} model takes the positions by their deltas, vegas and DV01s. It leaves out gamma, "
        "convexity and the passage of time, which full revaluation counts."
    )
    return (warning("deltas-only", text, "model"),)


def usable_returns(prices: Prices, settings: Settings, days_to_test: int = 0) -> pd.DataFrame:
    """The returns, if they are enough for one window and `days_to_test` days after it."""
    require_prices(prices)
    if isinstance(prices, Book):
        require_able_to_value(prices, settings)
    returns = prices.returns
    if len(returns) < settings.window + days_to_test:
        hint = prices.short_history_hint
        more = ""
        if days_to_test:
            more = f", and a backtest needs at least {'one' if days_to_test == 1 else days_to_test} more to test"
        raise CopulaVarError(
            f"The window needs {settings.window:,} daily returns{more}, but there are only {len(returns):,} "
            f"({returns.index[0]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}). "
            + (f"{hint} Or shorten the window." if hint else "Shorten the window, or widen the dates.")
        )
    entry_of(settings).check(settings, prices.assets)
    return returns
