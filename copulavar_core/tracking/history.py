"""A tracked portfolio as it was read from the store. Nothing here fits a model."""

import hashlib
import json
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.document import Saved, parse_analysis, positions_from, stored_positions
from copulavar_core.analysis.limits import LimitUse
from copulavar_core.analysis.parts import Positions, Selection
from copulavar_core.data.prices import Prices
from copulavar_core.evaluation.record import Record
from copulavar_core.numerics import Array
from copulavar_core.tracking.joining import side_by_side


class Risk(NamedTuple):
    level: float
    var: float
    es: float


class Outcome(NamedTuple):
    """The portfolio's return from the close of a forecast over its horizon. Dates are ISO text throughout."""

    first: str
    last: str
    realized: float


@dataclass(frozen=True, eq=False)
class Issued:
    as_of: str
    revision: int  # 0 for the first of its day
    issued_at: str  # UTC
    filled_in: bool  # later prices were already known
    positions: str  # a key of `Tracked.positions`
    value: float | None
    settings: Mapping[str, Any]
    risk: tuple[Risk, ...]
    limits: tuple[LimitUse, ...]
    weights: Array
    overnight: dict[str, Any] | None = None  # as mornings.py keeps it; a day that was filled in has none
    outcome: Outcome | None = None
    corrections: Mapping[str, float] = field(default_factory=dict)  # by asset, its true price over the one used

    @property
    def exceeded(self) -> bool:
        """At the first level."""
        return self.outcome is not None and -self.outcome.realized > self.risk[0].var


class Feed(NamedTuple):
    """What the command needs to repeat its last run, and a saved analysis does not keep."""

    files: tuple[str, ...] = ()  # with their folders
    first: str | None = None  # the days to use, if they were given
    last: str | None = None
    roles: tuple[str, ...] = ()  # of the columns of a holdings file
    yields: tuple[str, ...] = ()  # as `files`, and with their currencies
    fx: tuple[str, ...] = ()

    def within(self, data: Selection) -> "Feed":
        first, last = (str(day) if day else None for day in (data.first, data.last))
        return self._replace(first=first, last=last)


def packed(positions: Positions) -> tuple[str, bytes]:
    """With the key that it is stored under."""
    content = json.dumps(stored_positions(positions), allow_nan=False).encode()
    return hashlib.sha256(content).hexdigest()[:32], zlib.compress(content)


def unpacked(content: bytes) -> Positions:
    return positions_from(json.loads(zlib.decompress(content)))


def key_on(holdings: Mapping[str, str], day: str) -> str:
    """The first holdings stand for the days before them too."""
    return holdings[max((date for date in holdings if date <= day), default=min(holdings))]


@dataclass(frozen=True, eq=False)
class Tracked:
    name: str
    stamp: tuple[int, int]  # differs after any update
    feed: Feed
    document: bytes = field(repr=False)  # a saved analysis, with the latest holdings
    other_prices: bytes | None = field(repr=False)
    positions: Mapping[str, bytes] = field(repr=False)
    holdings: Mapping[str, str] = field(repr=False)  # by date, the earliest first: a key of `positions`
    forecasts: Sequence[Issued] = field(repr=False)  # every revision, in order

    @cached_property
    def saved(self) -> Saved:
        return parse_analysis(self.name, self.document)

    @cached_property
    def analysis(self) -> Analysis:
        assert self.saved.prices is not None
        return self.saved.analysis.on(self.saved.analysis.data.of(self.saved.prices))

    @cached_property
    def prices(self) -> Prices:
        """As they were loaded, with those of the assets that are not held now."""
        assert self.saved.prices is not None
        others = parse_analysis(self.name, self.other_prices).prices if self.other_prices else None
        return self.saved.prices if others is None else side_by_side(self.saved.prices, others)

    @cached_property
    def standing(self) -> list[Issued]:
        """The one that counts for each day: the last issued before the outcome was known, or else the first."""
        by_day: dict[str, Issued] = {}
        for forecast in self.forecasts:
            if forecast.as_of not in by_day or not forecast.filled_in:
                by_day[forecast.as_of] = forecast
        return list(by_day.values())

    @property
    def latest(self) -> Issued:
        return self.standing[-1]

    @property
    def last_day(self) -> Issued | None:
        """The latest forecast that has its outcome."""
        return next((forecast for forecast in reversed(self.standing) if forecast.outcome), None)

    def held_for(self, forecast: Issued) -> Positions:
        return unpacked(self.positions[forecast.positions])

    def held_on(self, day: str) -> Positions:
        """At that close, with any share counts on the basis of today's prices."""
        return unpacked(self.positions[key_on(self.holdings, day)])

    def holdings_by_date(self) -> dict[str, Positions]:
        return {date: unpacked(self.positions[key]) for date, key in self.holdings.items()}

    def history(self) -> pd.DataFrame:
        """The columns of `Backtest.forecasts`, for the forecasts that have an outcome."""
        rows = [
            (pd.Timestamp(outcome.first), forecast.settings["model"], *risk, outcome.realized, forecast.value)
            for forecast, outcome in self._tested()
            for risk in forecast.risk
        ]
        return pd.DataFrame(rows, columns=["date", "model", "level", "var", "es", "realized", "value"])

    def as_backtest(self) -> pd.DataFrame:
        """As in a backtest, weights have no `value`."""
        table = self.history()
        return table.drop(columns="value") if self.held_for(self.latest).kind == "weights" else table

    def record(self, level: float) -> Record | None:
        """None until a forecast at this level has an outcome."""
        days = self.history()
        days = days[days["level"] == level]
        if days.empty:
            return None
        realized, var, es = (days[name].to_numpy(dtype=float) for name in ("realized", "var", "es"))
        unit = "day" if self.analysis.span == "day" else "period"
        return Record(level, realized, var, es, dates=pd.DatetimeIndex(days["date"]), unit=unit)

    def limit_use(self) -> pd.DataFrame:
        """By the day of each forecast, the part of each limit that was used. Above 1 is a breach."""
        rows = [{use.name: use.used for use in forecast.limits} for forecast in self.standing]
        return pd.DataFrame(rows, pd.to_datetime([forecast.as_of for forecast in self.standing])).dropna(how="all")

    def ledger(self) -> pd.DataFrame:
        """Every forecast ever issued, a row for each level."""
        standing = set(self.standing)
        return pd.DataFrame(
            {
                "as_of": forecast.as_of,
                "revision": forecast.revision,
                "issued_at": forecast.issued_at,
                "filled_in": forecast.filled_in,
                "stands": forecast in standing,
                "model": forecast.settings["model"],
                "horizon": forecast.settings["horizon"],
                **risk._asdict(),
                "value": np.nan if forecast.value is None else forecast.value,
                "date": forecast.outcome.first if forecast.outcome else None,
                "realized": forecast.outcome.realized if forecast.outcome else np.nan,
            }
            for forecast in self.forecasts
            for risk in forecast.risk
        )

    def _tested(self) -> Iterator[tuple[Issued, Outcome]]:
        """Those of the present horizon, for periods that do not overlap, as in a backtest."""
        free_from = ""
        for forecast in self.standing:
            is_alike = forecast.settings["horizon"] == self.latest.settings["horizon"]
            if forecast.outcome and is_alike and forecast.outcome.first > free_from:
                free_from = forecast.outcome.last
                yield forecast, forecast.outcome
