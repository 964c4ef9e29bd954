"""The rolling engine: each day's forecast from the window that ends the day before."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from copulavar_core.backtest.result import Backtest
from copulavar_core.data.doubts import stale_price_doubts
from copulavar_core.data.prices import Date, Prices, to_date
from copulavar_core.errors import CopulaVarError
from copulavar_core.risk.copula_model import Window
from copulavar_core.risk.measures import DEFAULT_LEVEL, Levels, level_tuple
from copulavar_core.risk.models import MODELS, DayForecast, usable_returns
from copulavar_core.risk.portfolio import Weights, additive_returns, weight_vector
from copulavar_core.risk.settings import Settings, require_whole_number

# Each chunk of forecasts starts cold and is warm-started within. Chunks then depend on nothing but the data,
# and a warm start that has settled on a lesser peak does not stay there for long.
CHUNK = 50

Progress = Callable[[int, int], object]


def run_backtest(
    prices: Prices,
    settings: Settings | None = None,
    *,
    weights: Weights = None,
    levels: Levels = DEFAULT_LEVEL,
    start: Date | None = None,
    end: Date | None = None,
    step: int = 1,
    refit_every: int = 1,
    progress: Progress | None = None,
) -> Backtest:
    """Forecast every `step`-th day from `start` to `end`, refitting at every `refit_every`-th forecast.

    `progress(done, total)` is called after each forecast; an exception that it raises stops the run.
    """
    fits = RollingFits(prices, settings or Settings(), start=start, end=end, step=step, refit_every=refit_every)
    return fits.backtest(weights, levels, progress)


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
    ) -> None:
        require_whole_number("step", step, 1, 10**6)
        require_whole_number("refit-every", refit_every, 1, 10**6)
        returns = usable_returns(prices, settings, days_to_test=1)
        possible = returns.index[settings.window :]
        self.dates = possible[possible.slice_indexer(to_date(start), to_date(end), step)]
        if self.dates.empty:
            raise CopulaVarError(
                f"There is no day to forecast from {start or 'the start'} to {end or 'the end'}. With this window, "
                f"choose dates between {possible[0]:%Y-%m-%d} and {possible[-1]:%Y-%m-%d}, the earlier one first."
            )
        self._settings, self._assets, self._step, self._refit_every = settings, prices.assets, step, refit_every
        self._returns = np.array(returns.to_numpy().T, order="C")
        self._positions = returns.index.get_indexer(self.dates)
        used = returns.iloc[self._positions[0] - settings.window : self._positions[-1]]
        self._notes = [*prices.notes, *stale_price_doubts(used, settings.window)]
        if start is not None and to_date(start) <= returns.index[settings.window - 1]:
            self._notes.append(f"The first forecast is for {possible[0]:%Y-%m-%d}, the first day after a full window.")
        self._days: dict[int, DayForecast] = {}

    def backtest(self, weights: Weights, levels: Levels, progress: Progress | None = None) -> Backtest:
        vector, chosen = weight_vector(weights, self._assets), level_tuple(levels, self._settings.draws)
        risk, fallbacks = np.empty((len(self.dates), len(chosen), 2)), []
        for number, day in enumerate(self._each_day()):
            risk[number] = day.risk(vector, chosen)
            fallbacks += [(self.dates[number], what) for what in day.fallbacks]
            if progress is not None:
                progress(number + 1, len(self.dates))
        realized = vector @ additive_returns(self._returns[:, self._positions], self._settings.aggregate)
        forecasts = pd.DataFrame(
            {
                "date": self.dates.repeat(len(chosen)),
                "model": self._settings.model,
                "level": np.tile(chosen, len(self.dates)),
                "var": risk[..., 0].ravel(),
                "es": risk[..., 1].ravel(),
                "realized": realized.repeat(len(chosen)),
            }
        )
        return Backtest(forecasts, pd.DataFrame(fallbacks, columns=["date", "fallback"]), self._notes)

    def _each_day(self) -> Iterator[DayForecast]:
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
            yield self._days[number]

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
        window = Window(self._assets, self._returns[:, position - self._settings.window : position].copy())
        return MODELS[self._settings.model].fit(window, self._settings, previous, refit)
