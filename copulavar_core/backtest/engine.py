"""The rolling engine: each day's forecast from the window that ends the day before."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from copulavar_core.backtest.book_days import book_days
from copulavar_core.backtest.cluster import run_on_cluster
from copulavar_core.backtest.filling import Filling
from copulavar_core.backtest.local_workers import run_locally
from copulavar_core.backtest.plan import DayResult, FittedDay, Fitter, HeldDays, Plan, Task
from copulavar_core.backtest.result import Backtest, copula_path_table
from copulavar_core.backtest.schedule import Schedule
from copulavar_core.data.checks import require_prices
from copulavar_core.data.prices import Date, Prices, to_date
from copulavar_core.data.quality.doubts import stale_price_doubts
from copulavar_core.data.quality.findings import some_of
from copulavar_core.data.risk_factors import Window
from copulavar_core.errors import CopulaVarError, require_whole_number
from copulavar_core.evaluation.record import Record
from copulavar_core.models.base import FittedModel
from copulavar_core.models.requirements import delta_notes, require_no_gaps, span_of, usable_levels, usable_returns
from copulavar_core.models.settings import RANGES, Settings, entry_of
from copulavar_core.models.sync import sync_advice
from copulavar_core.notes import Note, as_notes, info, warning
from copulavar_core.numerics import Array
from copulavar_core.portfolio.book.book import Book
from copulavar_core.portfolio.holdings import (
    DatedHoldings,
    Holdings,
    Portfolio,
    gross_value_note,
    held_over,
    quotes_on_calendar,
    weights_and_values,
)
from copulavar_core.portfolio.measures import DEFAULT_LEVEL, TAIL_SHARES, Levels
from copulavar_core.portfolio.valuation import Valuation, position_returns
from copulavar_core.progress import Progress
from copulavar_core.risk import shocks
from copulavar_core.wording import count

_MOST_WORKERS = 256
_LONGEST_PAUSE = 16  # days beyond those that the calendar carries, after which an asset counts as gone
_SKIPPED_MOVES = warning(
    "skipped-moves",
    "The calendar leaves out some moves, so on those days the profit and loss is not the whole change in the shares' "
    "value. The calendars common and fill keep every move.",
    "calendar",
)


def run_backtest(
    prices: Prices,
    settings: Settings | None = None,
    *,
    weights: Portfolio = None,
    levels: Levels = DEFAULT_LEVEL,
    start: Date | None = None,
    end: Date | None = None,
    step: int = 1,
    refit_every: int = 1,
    scheme: str = "rolling",
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Forecast every `step`-th day from `start` to `end`, refitting at every `refit_every`-th forecast.

    `weights` are fractions of the portfolio's value or `Holdings`, and `levels` are confidences such as 0.99. With a
    horizon of several days, periods that do not overlap take the place of days. With `DatedHoldings` each day has the
    positions of the close before it, and the backtest starts after their first date.

    The first window has `settings.window` days. Under the scheme `rolling` so do all others; under `expanding` they
    keep its first day; `once` expands too, but keeps the first fit's parameters.

    The work goes to `workers` processes on this machine, or to the Dask `scheduler` at that address; the results are
    the same. `progress(done, total)` is called as it goes on; an exception that it raises stops the run.

    >>> run_backtest(load_sample("markets"), weights=[0.5, 0.3, 0.2], start="2018-01-01").summary
    """
    schedule = Schedule(start=start, end=end, step=step, refit_every=refit_every, scheme=scheme)
    fits = RollingFits(prices, settings or Settings(), schedule, keep=False)
    return fits.backtest(weights, levels, progress, workers=workers, scheduler=scheduler)


class RollingFits:
    """The fits of a backtest. They are made when needed. If they are kept, new weights refit nothing."""

    def __init__(
        self,
        prices: Prices,
        settings: Settings,
        schedule: Schedule | None = None,
        *,
        fitter: Fitter | None = None,
        keep: bool = True,
    ) -> None:
        schedule = schedule or Schedule()
        require_prices(prices)
        prices = prices.before_later_faults(schedule.end)
        returns = usable_returns(prices, settings, days_to_test=settings.horizon)
        # A forecast is dated by the first day of its period, and periods do not overlap.
        possible = returns.index[settings.window : len(returns) - settings.horizon + 1]
        stride = schedule.step * settings.horizon
        start = schedule.first_day(prices, settings)
        self.dates = possible[possible.slice_indexer(start, to_date(schedule.end), stride)]
        if self.dates.empty:
            raise CopulaVarError(
                f"There is no day to forecast from {start.date() if start else 'the start'} to "
                f"{schedule.end or 'the end'}. With this window, choose dates between {possible[0]:%Y-%m-%d} and "
                f"{possible[-1]:%Y-%m-%d}, the earlier one first."
            )
        positions = returns.index.get_indexer(self.dates)
        self._plan = Plan(
            Window.of(returns),
            positions,
            settings,
            fitter,
            stride,
            len(positions) if schedule.scheme == "once" else schedule.refit_every,
            is_rolling=schedule.scheme == "rolling",
        )
        # The table has one more row than the returns, so these are the closes of the evening before.
        self._book = prices if isinstance(prices, Book) else None
        closes = quotes_on_calendar(prices).to_numpy()
        self._evenings = prices.table.index[positions]
        self._is_traded = prices.table.ffill(limit=_LONGEST_PAUSE).notna().to_numpy()[positions]
        self._closes = np.where(self._is_traded, closes[positions], 0.0)
        self._outcomes = Window.of(returns.fillna(0.0))
        moved = closes[positions] * np.exp(self._outcomes.returns.T[positions])
        self._skips_moves = not np.allclose(moved[self._is_traded], closes[positions + 1][self._is_traded], rtol=1e-7)
        used = returns.iloc[positions[0] - settings.window : positions[-1]]
        require_no_gaps(returns.iloc[positions[0] - settings.window : positions[-1] + settings.horizon], settings)
        self._notes = list(as_notes([*prices.notes, *stale_price_doubts(prices.moving(used), settings.window)]))
        if start is not None and start <= returns.index[settings.window - 1]:
            text = f"The first forecast is for {possible[0]:%Y-%m-%d}, the first day after a full window."
            self._notes.append(warning("late-first-forecast", text, "start"))
        self._notes += entry_of(settings).backtest_notes(settings)
        self._notes += delta_notes(self._book, settings)
        self._notes += _on_gaps(used, self._is_traded)
        if advice := sync_advice(self._plan.window(positions[-1]), settings):
            self._notes.append(advice)
        if schedule.scheme == "once" and schedule.refit_every != 1:
            text = "Ignored, as not applying to a model that is fitted once: refit-every."
            self._notes.append(info("ignored-setting", text, "refit-every"))
        self._unit = "day" if span_of(prices, settings) == "day" else "period"
        self._kept: dict[int, FittedDay] | None = {} if keep else None
        self._anew = partial(RollingFits, prices, settings, fitter=fitter, keep=keep)
        self._schedule = schedule
        self._later: RollingFits | None = None

    def backtest(
        self,
        weights: Portfolio,
        levels: Levels,
        progress: Progress | None = None,
        *,
        workers: int = 1,
        scheduler: str | None = None,
        filling: Filling | None = None,
    ) -> Backtest:
        require_whole_number("workers", workers, 1, _MOST_WORKERS)
        first = weights.dates[0] if isinstance(weights, DatedHoldings) else self._evenings[0]
        if self._book and self._book.is_dated:
            first = self._book.held_on[0]
        if self._evenings[0] < first:
            later = self._after(first)
            return later.backtest(weights, levels, progress, workers=workers, scheduler=scheduler)
        plan = self._plan
        notes = list(self._notes)
        held = book_days(self._book, weights, plan, self._outcomes) if self._book else self._asset_days(weights)
        task = Task(plan, held.valuations, held.weights, held.realized, usable_levels(levels, plan.settings))
        progress = progress or (lambda done, total: None)
        if scheduler is None:
            watched = filling.follow(task, self.dates) if filling else None
            results = run_locally(task, workers, self._kept, progress, watched)
        else:
            results = run_on_cluster(task, scheduler, progress)
            if workers != 1:
                notes.append(info("ignored-setting", "Ignored, as not applying to a cluster: workers.", "workers"))
        days = [day for chunk in plan.chunks() for day in results[chunk]]
        records = self._records(task, days)

        notes += held.notes
        if note := self._written_off_shocks(held.recent, np.array([day.forecast.volatility for day in days])):
            notes.append(note)
        fallbacks = [(date, note) for date, day in zip(self.dates, days, strict=True) for note in day.fallbacks]
        if self._book:
            fallbacks = [(date, self._book.eased(note)) for date, note in fallbacks]
        return Backtest(plan.settings.model, records, held.values, notes, fallbacks, [day.copula for day in days])

    def each_day(self) -> Iterator[tuple[Window, FittedModel]]:
        for chunk in self._plan.chunks():
            for number, day in zip(chunk, self._plan.days(chunk, self._kept), strict=True):
                yield self._plan.window(self._plan.positions[number]), day.model

    def pair_path(self, pair: tuple[int, int]) -> pd.DataFrame:
        """As `Backtest.copula_path`, for two of the assets."""
        return copula_path_table(self.dates, (model.copula_summary(pair) for _, model in self.each_day()))

    def full_size(self) -> int:
        """An upper estimate of the bytes that it holds once every fit is kept."""
        plan = self._plan
        longest = min(plan.window(plan.positions[-1]).returns.shape[1], RANGES["window"][1])
        memory = entry_of(plan.settings).memory(len(plan.history.assets), replace(plan.settings, window=longest))
        days = len(self.dates)
        refits = math.ceil(days / plan.refit_every)
        own_window = 8 * len(plan.history.assets) * longest if plan.settings.sync else 0
        return (
            3 * plan.history.returns.nbytes + days * (2000 + memory.each_day + own_window) + refits * memory.each_refit
        )

    def _asset_days(self, weights: Portfolio) -> HeldDays:
        plan = self._plan
        notes = []
        valuation = Valuation(plan.settings.aggregate)
        runs = list(held_over(weights, self._evenings, plan.history.assets))
        parts = [weights_and_values(held, plan.history.assets, self._closes[days]) for days, held in runs]
        whole_weights = np.concatenate([part for part, _ in parts])
        worth = [part for _, part in parts if part is not None]
        values = np.concatenate(worth) if len(worth) == len(parts) else None
        latest = runs[-1][1]
        if isinstance(weights, DatedHoldings):
            text = f"Each day has the positions held at the close before it, from {weights.dates[0]:%Y-%m-%d} on."
            notes.append(info("dated-holdings", text, "holdings"))
        daily_weights = np.where(self._is_traded, whole_weights, 0.0)
        outcomes = valuation.revalue(self._outcomes.periods(plan.settings.horizon))[:, plan.positions]
        realized = position_returns(outcomes.T, daily_weights).sum(axis=1)
        gross = (gross_value_note(held, *part) for (_, held), part in zip(runs, parts, strict=True))
        if note := next(filter(None, gross), None):
            notes.append(note)
        if isinstance(latest, Holdings) and latest.shares is not None and self._skips_moves:
            notes.append(_SKIPPED_MOVES)
        past = valuation.unit_pnl(self._outcomes.returns)
        recent = [
            position_returns(past[:, plan.positions - back].T, daily_weights).sum(axis=1)
            for back in range(1, shocks.RECENT_DAYS + 1)
        ]
        valuations = [valuation] * len(realized)
        return HeldDays(valuations, np.array(daily_weights, order="C"), values, realized, np.array(recent), notes)

    def _after(self, close: pd.Timestamp) -> "RollingFits":
        """Only the days after this close."""
        dates = self.dates[self._evenings >= close]
        if dates.empty:
            raise CopulaVarError(
                f"The holdings begin on {close:%Y-%m-%d}, which leaves no day to test. Add earlier holdings, or give "
                "those of one date, which then stand for every day."
            )
        later = self._later
        if later is None or later.dates[0] != dates[0]:
            later = self._later = self._anew(replace(self._schedule, days=None, start=dates[0]))
        return later

    def _records(self, task: Task, days: list[DayResult]) -> list[Record]:
        forecasts = [day.forecast for day in days]
        risk, tails, volatilities, probabilities = map(np.array, zip(*forecasts, strict=True))
        return [
            Record(
                level,
                task.realized,
                var=risk[:, number, 0],
                es=risk[:, number, 1],
                volatility=volatilities,
                probabilities=probabilities,
                tails=tails[:, number],
                tail_shares=TAIL_SHARES,
                dates=self.dates,
                unit=self._unit,
            )
            for number, level in enumerate(task.levels)
        ]

    def _written_off_shocks(self, recent: Array, volatilities: Array) -> Note | None:
        plan = self._plan
        largest = np.abs(recent - np.median(recent, axis=0)).max(axis=0)
        dates = self.dates[shocks.is_written_off(largest, volatilities / math.sqrt(plan.settings.horizon))]
        if dates.empty:
            return None
        return warning(
            shocks.CODE,
            f"In {count(len(dates), 'window')}, the latest for {dates[-1]:%Y-%m-%d}, the {plan.settings.model} model "
            "had written off a recent move of more than ten times the volatility that it forecast. Its VaR then may "
            "be far too low.",
            "The portfolio",
        )


def _on_gaps(returns: pd.DataFrame, is_traded: NDArray[np.bool_]) -> Iterator[Note]:
    assets = returns.columns.to_numpy()
    if short := list(assets[np.isnan(returns.to_numpy()).any(axis=0)]):
        text = f"Some windows lack returns of {some_of(short)}, so stand-ins are borrowed from the rest of each window."
        yield warning("short-history", text, short[0])
    if absent := list(assets[~is_traded.all(axis=0)]):
        text = (
            f"Nothing of {some_of(absent)} is held before the first price, or after 20 days without one. "
            "That part of the portfolio is then cash."
        )
        yield warning("not-yet-held", text, absent[0])
