"""The open portfolio: putting it into the sidebar, and bringing it up to date from there."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import streamlit as st

from copulavar_core import CopulaVarError, Prices
from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.parts import Source
from copulavar_core.backtest.schedule import ALL_DAYS
from copulavar_core.data.prices import Date, to_date
from copulavar_core.notes import Note, is_warning
from copulavar_core.tracking.doubts import standing_doubts
from copulavar_core.tracking.history import Feed, Tracked
from copulavar_core.tracking.joining import Joined, join_prices
from copulavar_core.tracking.store import OvertakenError, Store
from copulavar_core.tracking.updating import update
from copulavar_ui.dashboard.sidebar.file_controls import forget_upload
from copulavar_ui.dashboard.sidebar.holdings_file import current_holdings_file
from copulavar_ui.dashboard.state import caches
from copulavar_ui.dashboard.state.opening import put_analysis
from copulavar_ui.dashboard.state.positions import open_contracts
from copulavar_ui.dashboard.state.session import FIELDS
from copulavar_ui.dashboard.state.store import State, state

_UNKNOWN = "unknown"  # a baseline that nothing equals


@dataclass
class OpenPortfolio:
    tracked: Tracked
    baseline: object = None  # the sidebar's `_signature` while it is as stored; None until it is first drawn
    is_as_stored: bool = False
    new_prices: Prices | None = None
    joined: Joined | None = None
    arrivals: object = None  # the last prices and holdings file that came
    is_due: bool = False  # an update is to run
    fill_from: Date | None = None
    notes: tuple[Note, ...] = ()  # of the last update
    problem: str = ""

    @cached_property
    def doubts(self) -> list[Note]:
        return standing_doubts(self.tracked)

    def prices(self, new: Prices | None) -> Prices:
        """The stored ones, with any that the sidebar has."""
        if new is not self.new_prices or self.joined is None:
            self.joined = Joined(self.tracked.prices, ()) if new is None else join_prices(self.tracked.prices, new)
            self.new_prices = new
        return self.joined.prices

    def notice(self, analysis: Analysis) -> None:
        """New prices or holdings bring it up to date, unless they raise a doubt or come in the middle of a trial."""
        signature = _signature(analysis)
        file = current_holdings_file()
        arrivals = self.new_prices, file and (file.key, file.answers), state.position_uploads
        if self.baseline is None:
            is_latest = analysis.prices.table.index[-1] == to_date(self.tracked.latest.as_of)
            self.baseline = signature if is_latest else _UNKNOWN
        elif arrivals != self.arrivals and self.is_as_stored and signature != self.baseline:
            notes = [*(self.joined.notes if self.joined else ()), *analysis.notes]
            self.is_due = not (file and file.problem) and not any(map(is_warning, notes))
        self.arrivals = arrivals
        self.is_as_stored = signature == self.baseline
        if self.is_as_stored and not self.is_due:
            self.problem = ""


def _signature(analysis: Analysis) -> object:
    return analysis.prices.digest, analysis.holdings, analysis.settings, analysis.level, analysis.limits


def attach(tracked: Tracked, is_trial: bool = False) -> OpenPortfolio:
    state.portfolio = portfolio = OpenPortfolio(tracked, _UNKNOWN if is_trial else None, is_as_stored=not is_trial)
    return portfolio


def open_portfolio(store: Store, name: str, is_trial: bool = False) -> None:
    """Before the controls are drawn."""
    tracked = store.open(name)
    stored = tracked.saved.analysis
    source = stored.source if stored.source.sample or stored.source.tickers else Source(files=(name,))
    if stored.backtest.days == ALL_DAYS:  # the command has no schedule
        stored = replace(stored, backtest=replace(stored.backtest, days=FIELDS["days"].default))
    put_analysis(tracked.saved._replace(analysis=stored), source)
    forget_upload()
    state.downloaded = None
    state.assets = list(stored.data.assets or ())
    # Only a sample has prices beyond the stored ones before the user brings any.
    first, last = (to_date(day) for day in (tracked.feed.first, tracked.feed.last if source.sample else None))
    state.first = first and first.date()
    state.last = last and last.date()
    state.own_choices |= {State.model.name, State.calendar.name}
    attach(tracked, is_trial)


def follow_store(store: Store) -> None:
    """A scheduled job or another window may have changed the open portfolio."""
    if (portfolio := state.portfolio) is None:
        return
    name = portfolio.tracked.name
    stamps = store.stamps()
    if stamps.get(name) == portfolio.tracked.stamp:
        return
    if name not in stamps:
        state.portfolio = None
        state.news = f"{name} has been renamed or deleted."
    elif portfolio.is_as_stored:
        open_portfolio(store, name)
        state.news = f"{name} has been updated elsewhere."
    else:
        attach(store.open(name), is_trial=True)


def create(store: Store, name: str, analysis: Analysis, loaded: Prices) -> None:
    if store.stamps().get(name.strip()):
        raise CopulaVarError(f"There is already a portfolio called {name.strip()}. Open it, or choose another name.")
    result = update(store, name, None, analysis, loaded, feed=Feed().within(analysis.data), fit=caches.forecast)
    state.to_open = result.tracked.name


def bring_up_to_date(store: Store, portfolio: OpenPortfolio, analysis: Analysis) -> None:
    """A rerun may cut this short. Nothing is then written, and it starts again."""
    before = portfolio.tracked
    levels = tuple(dict.fromkeys([analysis.level, *before.saved.analysis.levels[1:]]))
    # The job's own file would undo whatever an upload has corrected.
    feed = before.feed if portfolio.new_prices is None else before.feed._replace(files=())
    if analysis.source.has_rates:
        feed = feed._replace(yields=(), fx=())
    slot = st.empty()
    try:
        result = update(
            store,
            before.name,
            before,
            replace(analysis, levels=levels),
            portfolio.prices(portfolio.new_prices),
            feed=feed.within(analysis.data),
            start=portfolio.fill_from,
            fit=caches.forecast,
            progress=_progress_in(slot.progress),
        )
    except OvertakenError:
        attach(store.open(before.name), is_trial=True).problem = f"{before.name} was changed elsewhere meanwhile."
        st.rerun()
    except CopulaVarError as error:
        portfolio.problem = f"{before.name} was not updated. {error}"
    else:
        # The new prices are now stored, and the next upload must not be read together with these.
        attach(result.tracked).notes = (*(portfolio.joined.notes if portfolio.joined else ()), *result.notes)
        forget_upload()
        state.downloaded = None
        if result.analysis.book:  # whose rates are now stored too, and whose prices have their date
            open_contracts(result.analysis.contracts, result.analysis.source)
        state.news = f"{before.name} is up to date as of {result.tracked.latest.as_of}."
        st.rerun()
    portfolio.is_due = False
    portfolio.fill_from = None
    slot.empty()


def _progress_in(draw: Callable[[float, str], object]) -> Callable[[int, int], None]:
    def progress(done: int, total: int) -> None:
        draw(done / total, f"Filling in {done:,} of {total:,} days")

    return progress
