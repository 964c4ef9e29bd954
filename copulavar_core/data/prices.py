"""A table of prices, and all that was done to it on the way to returns."""

import copy
import datetime as dt
import hashlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from copulavar_core.data.calendars import CALENDARS
from copulavar_core.data.doubts import price_doubts
from copulavar_core.errors import CopulaVarError, require_choice
from copulavar_core.wording import Routine

Date = str | dt.date


class Prices:
    """Daily prices: a frame with dates as its index and a column for each asset. Gaps are NaN."""

    def __init__(self, quotes: pd.DataFrame, *, notes: Sequence[str] = ()) -> None:
        self._quotes, self._source_notes, self._calendar = _tidy(quotes), tuple(notes), "common"

    def select(
        self,
        *,
        assets: Sequence[str] | None = None,
        start: Date | None = None,
        end: Date | None = None,
        calendar: str | None = None,
    ) -> "Prices":
        """Some of the assets and dates, both ends included. What is not given stays as it is."""
        names = self.assets if assets is None else [assets] if isinstance(assets, str) else list(assets)
        for name in names:
            require_choice("asset", name, self.assets)
        if not names:
            raise CopulaVarError("No asset is chosen. Choose at least one.")
        quotes = self._quotes.loc[to_date(start) : to_date(end), list(names)]
        if quotes.empty:
            first, last = self._quotes.index[[0, -1]]
            raise CopulaVarError(
                f"There are no prices from {start or 'the start'} to {end or 'the end'}. "
                f"Choose dates between {first:%Y-%m-%d} and {last:%Y-%m-%d}, the earlier one first."
            )
        chosen = Prices(quotes, notes=self._source_notes)
        chosen._calendar = calendar or self._calendar
        require_choice("calendar", chosen._calendar, CALENDARS)
        return chosen

    @property
    def assets(self) -> tuple[str, ...]:
        return tuple(self._quotes.columns)

    @property
    def table(self) -> pd.DataFrame:
        """The prices on one calendar, oldest first, without gaps."""
        return copy.copy(self._aligned[0])

    @property
    def returns(self) -> pd.DataFrame:
        """Log returns, dated by the later day."""
        table = self._aligned[0]
        return np.log(table / table.shift()).iloc[1:]

    @property
    def notes(self) -> tuple[str, ...]:
        """What was dropped, filled or assumed, and what looks wrong."""
        return self._source_notes + self._aligned[1]

    @cached_property
    def _digest(self) -> str:
        labels = repr((self.assets, self._calendar, self._source_notes)).encode()
        return hashlib.sha256(labels + pd.util.hash_pandas_object(self._quotes).to_numpy().tobytes()).hexdigest()

    # Checked on first use, so that `select` can leave out the asset or the dates that are at fault.
    @cached_property
    def _aligned(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        _require_positive(self._quotes)
        table, action = CALENDARS[self._calendar].align(self._quotes)
        if len(table) < 2:
            shortest = self._quotes.count().idxmin()
            raise CopulaVarError(
                f"There are fewer than two dates with a price for every asset; {shortest} has the fewest "
                "prices. Leave it out, or widen the dates."
            )
        gaps = [f"{asset} lacks {number:,}" for asset, number in self._quotes.isna().sum().items() if number]
        notes = [Routine(f"{action} ({', '.join(gaps)}).")] if gaps else []
        return table, (*notes, *price_doubts(self._quotes, table))

    def __repr__(self) -> str:
        first, last = self._quotes.index[[0, -1]]
        return f"<Prices of {', '.join(self.assets)}, {first:%Y-%m-%d} to {last:%Y-%m-%d}>"


def digest_of(prices: Prices) -> str:
    """Equal for equal prices: a key for caches."""
    return prices._digest


def quotes_of(prices: Prices) -> pd.DataFrame:
    """The prices as quoted, gaps and all. `table` may hold an index in their place."""
    return copy.copy(prices._quotes)


def to_date(date: Date | None) -> pd.Timestamp | None:
    if date is None:
        return None
    try:
        day = dt.date.fromisoformat(date) if isinstance(date, str) else date
        return pd.Timestamp(day.year, day.month, day.day)
    except (ValueError, TypeError, AttributeError):
        raise CopulaVarError(f"{date!r} is not a date. Write it as YYYY-MM-DD, such as 2018-12-31.") from None


def _tidy(quotes: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(quotes, pd.DataFrame) or not isinstance(quotes.index, pd.DatetimeIndex):
        raise CopulaVarError("Prices must be a DataFrame with dates as its index. Use pandas.to_datetime on it.")
    try:
        values = quotes.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (ValueError, TypeError):
        raise CopulaVarError("Prices must be numbers. Leave out the columns that hold text.") from None
    dates = quotes.index.tz_localize(None).normalize().as_unit("us").rename("date")
    tidy = pd.DataFrame(values, index=dates, columns=[str(name) for name in quotes.columns])
    if dates.hasnans:
        raise CopulaVarError("A row of the prices has no date. Remove it.")
    if tidy.columns.has_duplicates:
        twice = tidy.columns[tidy.columns.duplicated()][0]
        raise CopulaVarError(f"The asset {twice} appears twice. Rename or remove one of the two.")
    if dates.has_duplicates:
        raise CopulaVarError(f"The date {dates[dates.duplicated()][0]:%Y-%m-%d} appears twice. Keep one row a day.")
    if np.isnan(values).all():
        raise CopulaVarError("There are no prices for these assets and dates. Choose others.")
    return tidy.dropna(how="all").sort_index()


def _require_positive(quotes: pd.DataFrame) -> None:
    for asset, prices in quotes.items():
        wrong = prices[(prices <= 0) | np.isinf(prices)]
        if len(wrong):
            raise CopulaVarError(
                f"{asset} has a price of {wrong.iloc[0]:g} on {wrong.index[0]:%Y-%m-%d}, and a log return needs "
                "positive prices. Leave out that asset or that date; if these are returns, give prices instead."
            )
