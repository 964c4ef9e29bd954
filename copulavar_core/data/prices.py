"""A table of prices, and all that was done to it on the way to returns."""

import copy
import datetime as dt
import hashlib
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from copulavar_core.data.calendars import CALENDARS, calendar_changes
from copulavar_core.data.files.midnights import frame_on_local_dates
from copulavar_core.data.quality.doubts import price_findings
from copulavar_core.data.quality.faults import Faults, Screening, screen, unusable
from copulavar_core.data.quality.findings import Finding, notes_on, some_of
from copulavar_core.data.quality.left_out import checked_moves, moves_within, without_moves
from copulavar_core.data.quality.spacing import period_name
from copulavar_core.data.quality.spans import why_too_few_dates
from copulavar_core.errors import CopulaVarError, require_choice
from copulavar_core.notes import Note, as_notes, info

Date = str | dt.date


class Prices:
    """The prices of some assets, from a frame with dates as its index and a column for each asset. Gaps are NaN.

    `table` has them on one calendar (at first the dates that all assets share), `returns` their log returns, and
    `notes` what was dropped or looks wrong, after any `notes` of your own. `select` narrows them. Prices that
    cannot be used raise `CopulaVarError` when `table`, `returns` or `notes` is first read.

    >>> Prices(pandas.read_csv("closes.csv", index_col=0, parse_dates=True)).select(start="2015-01-01").returns
    """

    def __init__(self, quotes: pd.DataFrame, *, notes: Sequence[str] = ()) -> None:
        self._quotes, date_notes = _tidy(quotes)
        self.source_notes = as_notes([*notes, *date_notes])  # the others follow from the quotes and the calendar
        self.calendar = "common"
        self.faults: Faults = {}
        self.indices: frozenset[str] = frozenset()
        self._loaded = self._quotes  # with the moves that are left out of `_quotes`
        self.left_out: tuple[str, ...] = ()
        self.left_out_notes: tuple[Note, ...] = ()
        self.source_jumps: tuple[Finding, ...] | None = None
        self._last_selection: tuple[object, Prices] | None = None

    def select(
        self,
        *,
        assets: Sequence[str] | None = None,
        start: Date | None = None,
        end: Date | None = None,
        calendar: str | None = None,
        leave_out: Sequence[str] | None = None,
    ) -> "Prices":
        """Some of the assets and dates, both ends included. What is not given stays as it is.

        `calendar` names the rule for dates on which only some assets have a price; see docs/python.md.
        Each move in `leave_out`, such as "IBM@2010-06-15", counts as a return of zero.
        """
        if isinstance(assets, str):
            assets = [assets]
        names = self.assets if assets is None else list(assets)
        for name in names:
            require_choice("asset", name, self.assets)
        if not names:
            raise CopulaVarError("No asset is chosen. Choose at least one.")
        calendar = calendar or self.calendar
        require_choice("calendar", calendar, CALENDARS)
        moves = self.left_out if leave_out is None else checked_moves(leave_out, self._loaded)
        # A page selects the same on every rerun, and should not pay for the checks each time.
        choice = (tuple(names), to_date(start), to_date(end), calendar, moves)
        remembered = self._last_selection
        if remembered and remembered[0] == choice:
            return remembered[1]
        quotes = self._loaded.loc[to_date(start) : to_date(end), list(names)]
        if quotes.empty:
            first, last = self._quotes.index[[0, -1]]
            raise CopulaVarError(
                f"There are no prices from {start or 'the start'} to {end or 'the end'}. "
                f"Choose dates between {first:%Y-%m-%d} and {last:%Y-%m-%d}, the earlier one first."
            )
        chosen = prices_with_indices(quotes, self.indices, self.source_notes, self.faults)
        chosen.source_jumps = self.source_jumps
        chosen.left_out = moves_within(moves, chosen._loaded)
        chosen._quotes, chosen.left_out_notes = without_moves(chosen._loaded, chosen.left_out)
        chosen.calendar = calendar
        self._last_selection = (choice, chosen)
        return chosen

    @cached_property
    def assets(self) -> tuple[str, ...]:
        return tuple(self._quotes.columns)

    @property
    def table(self) -> pd.DataFrame:
        """The prices on one calendar, oldest first. Only the calendar `ragged` leaves gaps, as NaN."""
        return copy.copy(self._aligned[0])

    @property
    def returns(self) -> pd.DataFrame:
        """Log returns, dated by the later day. The first after a gap spans it."""
        table = self._aligned[0]
        returns = np.log(table.to_numpy()[1:] / table.ffill().to_numpy()[:-1])
        return pd.DataFrame(returns, table.index[1:], table.columns, copy=False)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was dropped, filled or assumed, and what looks wrong."""
        return (*self.source_notes, *self.left_out_notes, *self._aligned[1], *notes_on(self._findings))

    # The members from here on are internal, and work also on prices whose `table` is refused.

    @property
    def positions(self) -> tuple[str, ...]:
        """What weights are for. In a `Book` they are not its assets."""
        return self.assets

    def until(self, day: Date) -> "Prices":
        """As they were known at that close."""
        return self.select(end=day)

    def moving(self, returns: pd.DataFrame) -> pd.DataFrame:
        """Those of its returns that should seldom be zero, as a short yield's change may well be."""
        return returns

    @property
    def quotes(self) -> pd.DataFrame:
        """The prices as quoted, gaps and all. `table` may hold an index in their place."""
        return copy.copy(self._quotes)

    @property
    def loaded_quotes(self) -> pd.DataFrame:
        """As `quotes`, but with the moves that are left out."""
        return copy.copy(self._loaded)

    @property
    def findings(self) -> pd.DataFrame:
        """A row for each thing that looks wrong, with the fields of `Finding`. Serious ones come first."""
        findings = pd.DataFrame(self._findings, columns=Finding._fields)
        findings = findings.astype({"first": "datetime64[us]", "last": "datetime64[us]", "serious": bool})
        return findings.sort_values(["serious", "last"], ascending=False, kind="stable", ignore_index=True)

    @property
    def calendar_changes(self) -> pd.DataFrame:
        """A row for each `date` whose `change` is "left out" or "filled", with the `assets` that lack a price there."""
        return calendar_changes(self._quotes, self._kept_dates, self.calendar)

    @property
    def period(self) -> str:
        """What one return spans: day, week, fortnight, month, quarter, half-year, year, or else "period"."""
        return period_name(self._kept_dates)

    @property
    def short_history_hint(self) -> str:
        """For an error about too few returns: the asset that cuts the history and the remedy, or nothing."""
        if self._screening.is_cut:
            return _latest_first(self._screening.findings)[0].message
        cuts = [finding for finding in self._findings if finding.kind in ("late start", "early end")]
        return max(cuts, key=lambda finding: finding.last - finding.first).message if cuts else ""

    def before_later_faults(self, end: Date | None) -> "Prices":
        """For a run that stops at `end`, which a fault after it should not cost its history."""
        if end is None:
            return self
        dates = self._quotes.index
        later = dates[(dates > max(to_date(end), dates[0])) & unusable(self._quotes).any(axis=1)]
        return self.select(end=later[0] - pd.Timedelta(days=1)) if len(later) else self

    def with_note(self, note: Note) -> "Prices":
        noted = prices_with_indices(self._loaded, self.indices, (note, *self.source_notes), self.faults)
        noted.source_jumps = self.source_jumps
        return noted.select(calendar=self.calendar, leave_out=self.left_out)

    def with_jumps(self, jumps: Iterable[Finding]) -> "Prices":
        """For prices just loaded from a source that knows enough to judge their jumps itself."""
        self.source_jumps = tuple(jumps)
        return self

    @cached_property
    def digest(self) -> str:
        """Equal for equal prices: a key for caches."""
        moves = self.left_out_notes, self.source_jumps
        labels = repr(
            (self.assets, self.calendar, self.source_notes, sorted(self.indices), moves, self.faults)
        ).encode()
        return hashlib.sha256(labels + pd.util.hash_pandas_object(self._quotes).to_numpy().tobytes()).hexdigest()

    # Checked on first use, so that `select` can leave out the asset or the dates that are at fault.
    @cached_property
    def _screening(self) -> Screening:
        return screen(self._quotes, self.faults, self._kept_dates)

    @cached_property
    def _aligned(self) -> tuple[pd.DataFrame, tuple[Note, ...]]:
        quotes, findings, _, is_refused = self._screening
        if is_refused:
            raise CopulaVarError(next(notes_on(_latest_first(findings))))
        table, action = CALENDARS[self.calendar].align(quotes)
        if len(table) < 2:
            raise CopulaVarError(
                f"There are fewer than two dates with a price for every asset; {why_too_few_dates(self._quotes)}"
            )
        lacking = quotes.isna().sum().sort_values(ascending=False, kind="stable")
        gaps = [f"{asset} lacks {number:,}" for asset, number in lacking.items() if number]
        return table, (info("calendar", f"{action} ({some_of(gaps)})."),) if gaps else ()

    @cached_property
    def _kept_dates(self) -> pd.Index:
        """Known even where the prices cannot be used: a rule looks only at which of them are there."""
        present = self._quotes.where(self._quotes.isna(), 1.0)
        return CALENDARS[self.calendar].align(present)[0].index

    @cached_property
    def _findings(self) -> tuple[Finding, ...]:
        quotes, faults, *_ = self._screening
        shared = self._kept_dates[self._kept_dates >= quotes.index[0]]
        return (*faults, *price_findings(quotes, shared, self.calendar, self.source_jumps, self.left_out))

    def __repr__(self) -> str:
        first, last = self._quotes.index[[0, -1]]
        return f"<Prices of {', '.join(self.assets)}, {first:%Y-%m-%d} to {last:%Y-%m-%d}>"


def prices_with_indices(
    quotes: pd.DataFrame, indices: Iterable[str], notes: Sequence[str], faults: Faults | None = None
) -> Prices:
    """`indices` are the assets that were compounded from returns, so that their level is no share's price."""
    prices = Prices(quotes, notes=notes)
    prices.indices = frozenset(indices).intersection(prices.assets)
    first, last = prices._quotes.index[[0, -1]]
    assets = set(prices.assets)
    prices.faults = {
        (asset, day): cause
        for (asset, day), cause in (faults or {}).items()
        if asset in assets and first <= day <= last
    }
    return prices


def to_date(date: Date | None) -> pd.Timestamp | None:
    if date is None:
        return None
    try:
        day = dt.date.fromisoformat(date) if isinstance(date, str) else date
        return pd.Timestamp(day.year, day.month, day.day)
    except (ValueError, TypeError, AttributeError):
        raise CopulaVarError(f"{date!r} is not a date. Write it as YYYY-MM-DD, such as 2018-12-31.") from None


def _latest_first(findings: Sequence[Finding]) -> list[Finding]:
    """Of those that matter."""
    return sorted((finding for finding in findings if finding.serious), key=lambda finding: finding.last, reverse=True)


def _tidy(quotes: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    if not isinstance(quotes, pd.DataFrame) or not isinstance(quotes.index, pd.DatetimeIndex):
        raise CopulaVarError("Prices must be a DataFrame with dates as its index. Use pandas.to_datetime on it.")
    try:
        values = quotes.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (ValueError, TypeError):
        raise CopulaVarError("Prices must be numbers. Leave out the columns that hold text.") from None
    tidy = pd.DataFrame(values, index=quotes.index, columns=[str(name) for name in quotes.columns])
    if tidy.index.hasnans:
        raise CopulaVarError("A row of the prices has no date. Remove it.")
    if tidy.columns.has_duplicates:
        twice = tidy.columns[tidy.columns.duplicated()][0]
        raise CopulaVarError(f"The asset {twice} appears twice. Rename or remove one of the two.")
    notes: list[Note] = []
    if values.size and not tidy.index.tz_localize(None).is_normalized:
        tidy, notes = frame_on_local_dates(tidy)
    dates = tidy.index.tz_localize(None).normalize().as_unit("us").rename("date")
    tidy.index = dates
    if dates.has_duplicates:
        raise CopulaVarError(f"The date {dates[dates.duplicated()][0]:%Y-%m-%d} appears twice. Keep one row a day.")
    if np.isnan(values).all():
        raise CopulaVarError("There are no prices for these assets and dates. Choose others.")
    return tidy.dropna(how="all").sort_index(), notes
