"""The figures that a report rests on."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from copulavar_core import Backtest, CopulaVarError, Forecast, Prices
from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.briefing import Briefing, briefing_of
from copulavar_core.analysis.overnight import Overnight
from copulavar_core.analysis.stresses import StressLoss, stress_losses
from copulavar_core.backtest.engine import RollingFits
from copulavar_core.models.relevance import changed_settings, notes_on_ignored
from copulavar_core.models.requirements import level_notes
from copulavar_core.models.settings import entry_of

ALL_CASH = "The portfolio is all cash, so it has no risk to report. Give an asset some weight."


class Results(NamedTuple):
    analysis: Analysis
    forecast: Forecast
    briefing: Briefing
    stresses: list[StressLoss]
    trades: pd.DataFrame | None  # of the proposal, if it differs from what is held
    notes: tuple[str, ...]  # on the prices, the holdings and the latest fit
    backtest: Backtest | None
    why_no_backtest: str
    kinds: pd.DataFrame | None  # for a book, the risk by kind of factor

    @property
    def prices(self) -> Prices:
        return self.analysis.prices

    @property
    def levels(self) -> list[float]:
        """The backtest may have more."""
        return list(dict.fromkeys(self.analysis.levels))

    @property
    def backtest_notes(self) -> list[str]:
        return [note for note in self.backtest.notes if note not in self.notes] if self.backtest else []

    @property
    def period(self) -> str:
        """As in "the next day" or "the next 10 days". Every such word in the report comes from here."""
        return self.analysis.span

    def named(self, name: str | None) -> "Results":
        """Without a name the portfolio keeps any that it has."""
        return self._replace(briefing=replace(self.briefing, name=" ".join((name or "").split()) or self.briefing.name))


def work_out(
    analysis: Analysis,
    plan: Callable[[], RollingFits],
    run: Callable[[RollingFits], Backtest],
    overnight: Overnight | None = None,
    briefing: Briefing | None = None,
) -> Results:
    """A report comes out without a backtest where none can be planned. A run that fails is an error.

    The dashboard brings the `overnight` and the `briefing` that Overview has.
    """
    settings = analysis.settings
    if not analysis.latest_weights.any():
        raise CopulaVarError(ALL_CASH)
    overnight = overnight or Overnight(analysis.prices, settings)
    what_if = overnight.what_if
    forecast = what_if.forecast
    briefing = briefing or briefing_of(analysis, overnight=overnight)
    stresses = stress_losses(analysis, what_if)
    trades = None
    if analysis.proposed is not None:
        trades = what_if.trades(analysis.proposed, analysis.portfolio, value=analysis.holdings.value)
    every = [
        *briefing.notes,
        *forecast.notes,
        *forecast.portfolio_notes(analysis.portfolio),
        *level_notes(analysis.levels, settings),
        analysis.value_note,
        *notes_on_ignored([settings], changed_settings(settings)),
        *analysis.notes,
        *(note for stress in stresses for note in stress.notes),
    ]
    backtest = None
    why_not = ""
    try:
        fits = plan()
    except CopulaVarError as error:
        why_not = f"No backtest. {error}"
    else:
        backtest = run(fits)
    notes = tuple(dict.fromkeys(filter(None, every)))
    if trades is not None and trades.empty:
        trades = None
    kinds = None
    if analysis.book and entry_of(settings).diversifies:
        kinds = what_if.kind_attribution(analysis.portfolio, analysis.level)
    return Results(analysis, forecast, briefing, stresses, trades, notes, backtest, why_not, kinds)
