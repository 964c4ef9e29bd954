"""The rolling engine: each day's forecast from the window that ends the day before."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from copulavar_core.backtest.result import Backtest
from copulavar_core.data.doubts import stale_price_doubts
from copulavar_core.data.prices import Date, Prices, to_date
from copulavar_core.errors import CopulaVarError, require_choice
from copulavar_core.progress import Progress
from copulavar_core.risk.copula_model import CopulaDay
from copulavar_core.risk.holdings import Portfolio, closes_of, value_note, weights_and_values
from copulavar_core.risk.measures import DEFAULT_LEVEL, Levels
from copulavar_core.risk.models import MODELS, DayForecast, usable_levels, usable_returns
from copulavar_core.risk.portfolio import additive_returns
from copulavar_core.risk.settings import Settings, require_whole_number
from copulavar_core.risk.window import Window

# Each chunk of forecasts starts cold and is warm-started within. Chunks then depend on nothing but the data,
# and a warm start that has settled on a lesser peak does not stay there for long.
CHUNK = 50
SCHEMES = {"rolling": "Rolling", "expanding": "Expanding", "once": "Fitted once"}

# As `DayForecast.fit`. A study brings its own where its recipe is no model of ours.
Fitter = Callable[[Window, Settings, Any, bool], DayForecast]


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
    progress: Progress | None = None,
) -> Backtest:
    """Forecast every `step`-th day from `start` to `end`, refitting at every `refit_every`-th forecast.

    The first window has `settings.window` days. Under the scheme `rolling` so do all others; under `expanding` they
    keep its first day; `once` expands too, but keeps the first fit's parameters.

    `progress(done, total)` is called after each forecast; an exception that it raises stops the run.
    """
    schedule: dict[str, Any] = {"start": start, "end": end, "step": step, "refit_every": refit_every, "scheme": scheme}
    return RollingFits(prices, settings or Settings(), **schedule).backtest(weights, levels, progress)


class RollingFits:
    """The fits of a backtest. They are made when first needed and kept, so new weights refit nothing."""

    def __init__(
        self,
        prices: Prices,
        settings: Settings,
        *,
        start: Date | None = None,
        end: Date | None = None,
        step: int = 1,
        refit_every: int = 1,
        scheme: str = "rolling",
        fitter: Fitter | None = None,
    ) -> None:
        require_whole_number("step", step, 1, 10**6)
        require_whole_number("refit-every", refit_every, 1, 10**6)
        require_choice("scheme", scheme, SCHEMES)
        returns = usable_returns(prices, settings, days_to_test=1)
        possible = returns.index[settings.window :]
        self.dates = possible[possible.slice_indexer(to_date(start), to_date(end), step)]
        if self.dates.empty:
            raise CopulaVarError(
                f"There is no day to forecast from {start or 'the start'} to {end or 'the end'}. With this window, "
                f"choose dates between {possible[0]:%Y-%m-%d} and {possible[-1]:%Y-%m-%d}, the earlier one first."
            )
        self._settings, self._history, self._step, self._scheme = settings, Window.of(returns), step, scheme
        self._refit_every = len(self.dates) if scheme == "once" else refit_every
        self._fitter: Fitter = fitter or MODELS[settings.model].fit
        self._positions = returns.index.get_indexer(self.dates)
        # The table has one more row than the returns, so these are the closes of the evening before.
        self._closes = closes_of(prices).to_numpy()[self._positions]
        used = returns.iloc[self._positions[0] - settings.window : self._positions[-1]]
        self._notes = [*prices.notes, *stale_price_doubts(used, settings.window)]
        if start is not None and to_date(start) <= returns.index[settings.window - 1]:
            self._notes.append(f"The first forecast is for {possible[0]:%Y-%m-%d}, the first day after a full window.")
        if scheme == "once" and refit_every != 1:
            self._notes.append("Ignored, as not applying to a model that is fitted once: refit-every.")
        self._days: dict[int, DayForecast] = {}

    def backtest(self, weights: Portfolio, levels: Levels, progress: Progress | None = None) -> Backtest:
        daily_weights, values = weights_and_values(weights, self._history.assets, self._closes)
        chosen = usable_levels(levels, self._settings)
        risk, fallbacks, copulas = np.empty((len(self.dates), len(chosen), 2)), [], []
        for number, (_, day) in enumerate(self.each_day()):
            risk[number] = day.outlook().risk(daily_weights[number], chosen)
            fallbacks += [(self.dates[number], what) for what in day.fallbacks]
            if isinstance(day, CopulaDay) and day.copula.dim > 1:
                copulas.append((self.dates[number], day.family, day.copula))
            if progress is not None:
                progress(number + 1, len(self.dates))
        outcomes = additive_returns(self._history.returns[:, self._positions], self._settings.aggregate)
        forecasts = pd.DataFrame(
            {
                "date": self.dates.repeat(len(chosen)),
                "model": self._settings.model,
                "level": np.tile(chosen, len(self.dates)),
                "var": risk[..., 0].ravel(),
                "es": risk[..., 1].ravel(),
                "realized": (daily_weights * outcomes.T).sum(axis=1).repeat(len(chosen)),
            }
            | ({} if values is None else {"value": values.repeat(len(chosen))})
        )
        notes = list(self._notes)
        if values is not None and (note := value_note(weights, daily_weights)):
            notes.append(note)
        return Backtest(forecasts, pd.DataFrame(fallbacks, columns=["date", "fallback"]), notes, copulas)

    def each_day(self) -> Iterator[tuple[Window, DayForecast]]:
        refits_per_chunk = math.ceil(CHUNK / self._refit_every)
        for number, position in enumerate(self._positions):
            # Two threads may fit the same day at once; they get the same answer.
            if number not in self._days:
                refit = number % self._refit_every == 0
                # Counted from the start of the data, so that runs with different starts share their chunks.
                refits_so_far = (position - self._settings.window) // (self._step * self._refit_every)
                cold = number == 0 or (refit and refits_so_far % refits_per_chunk == 0)
                self._days[number] = (
                    self._start_chunk(position) if cold else self._fit(position, self._days[number - 1], refit)
                )
            yield self._window(position), self._days[number]

    def _start_chunk(self, position: int) -> DayForecast:
        """A cold fit. It has no day before it to fall back on, so if it fails it looks back for a good one."""
        day, back = self._fit(position), 1
        while day.fallbacks and position - back >= self._settings.window:
            earlier = self._fit(position - back)
            if len(earlier.fallbacks) < len(day.fallbacks):
                return self._fit(position, earlier)
            back *= 2
        return day

    def _fit(self, position: int, previous: DayForecast | None = None, refit: bool = True) -> DayForecast:
        return self._fitter(self._window(position), self._settings, previous, refit)

    def _window(self, position: int) -> Window:
        first = (position if self._scheme == "rolling" else min(position, self._positions[0])) - self._settings.window
        return Window(self._history.assets, self._history.returns[:, first:position])
