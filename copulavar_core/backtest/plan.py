"""The days of a backtest, cut into chunks that any process can work alone."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from copulavar_core.data.risk_factors import Window
from copulavar_core.models.base import CopulaSummary, FittedModel
from copulavar_core.models.margin_set import failures
from copulavar_core.models.settings import Settings
from copulavar_core.models.sync import fit_model
from copulavar_core.notes import Note
from copulavar_core.numerics import Array
from copulavar_core.numerics.blas import one_blas_thread
from copulavar_core.portfolio.distribution import ForecastSummary
from copulavar_core.portfolio.valuation import Valuation

# Each chunk of forecasts starts cold and is warm-started within. Chunks then depend on nothing but the data, so the
# results are the same however they are shared out.
CHUNK = 50
# Quick fits are made in batches, so that each stage's code stays in the processor's caches. No progress is reported
# during one.
_BATCH_SECONDS = 0.1

# As `FittedModel.fit`. A study brings its own where its recipe is no model of ours.
Fitter = Callable[[Window, Settings, Any, bool], FittedModel]


class FittedDay(NamedTuple):
    model: FittedModel
    copula: CopulaSummary | None


class DayResult(NamedTuple):
    forecast: ForecastSummary
    fallbacks: tuple[Note, ...]
    copula: CopulaSummary | None


class HeldDays(NamedTuple):
    """The portfolio on the evening before each forecast."""

    valuations: Sequence[Valuation]
    weights: Array | Sequence[Array]
    values: Array | None
    realized: Array
    recent: Array  # its returns on the last few days × forecasts
    notes: Sequence[Note]


@dataclass(frozen=True, eq=False)
class Plan:
    """The fits, which no weights enter."""

    history: Window
    positions: NDArray[np.intp]  # of the days forecast, in the history
    settings: Settings
    fitter: Fitter | None  # None for the model that the settings name
    step: int
    refit_every: int
    is_rolling: bool

    def chunks(self) -> list[range]:
        """Of the forecasts' numbers. They count from the start of the data, so all runs share them."""
        refits = (self.positions - self.settings.window) // (self.step * self.refit_every)
        is_cold = (np.arange(len(refits)) % self.refit_every == 0) & (refits % math.ceil(CHUNK / self.refit_every) == 0)
        edges = sorted({0, *np.flatnonzero(is_cold).tolist(), len(refits)})
        return [range(*pair) for pair in itertools.pairwise(edges)]

    def window(self, position: int) -> Window:
        first = (position if self.is_rolling else min(position, self.positions[0])) - self.settings.window
        return self.history._replace(returns=self.history.returns[:, first:position])

    def days(self, chunk: range, kept: dict[int, FittedDay] | None) -> Iterator[FittedDay]:
        """Fits that are in `kept` are not made again, and new ones go there. Two threads would get the same answer."""
        previous = None
        size = 1
        while chunk:
            began = time.perf_counter()
            if kept is not None and chunk[0] in kept:
                batch = [kept[chunk[0]]]
            else:
                batch = [FittedDay(model, model.copula_summary()) for model in self._fit_batch(chunk[:size], previous)]
                if kept is not None:
                    kept.update(zip(chunk, batch, strict=False))
                seconds_a_day = (time.perf_counter() - began) / len(batch)
                size = math.ceil(_BATCH_SECONDS / max(seconds_a_day, _BATCH_SECONDS / CHUNK))
            yield from batch
            previous = batch[-1].model
            chunk = chunk[len(batch) :]

    def _fit_batch(self, numbers: range, previous: FittedModel | None) -> Sequence[FittedModel]:
        """The first of these forecasts' fits, or all of them. The size of a batch changes no result."""
        positions = self.positions[numbers.start : numbers.stop].tolist()
        if previous is None:
            return [self._start(positions[0])]
        if self.fitter or self.refit_every > 1:
            return [self._fit(positions[0], previous, refit=numbers[0] % self.refit_every == 0)]
        return previous.refitted_in_turn([self.window(position) for position in positions], self.settings)

    def _start(self, position: int) -> FittedModel:
        """A cold fit. It has no day before it to fall back on, so if it fails it looks back for a good one."""
        model = self._fit(position)
        failed = failures(model.fallbacks())
        back = 1
        while failed and position - back >= self.settings.window:
            earlier = self._fit(position - back)
            if len(earlier.fallbacks()) < len(model.fallbacks()):
                return self._fit(position, earlier)
            back *= 2
        return model

    def _fit(self, position: int, previous: FittedModel | None = None, refit: bool = True) -> FittedModel:
        return (self.fitter or fit_model)(self.window(position), self.settings, previous, refit)


@dataclass(frozen=True, eq=False)
class Task:
    """A plan with a portfolio: all that a worker needs."""

    plan: Plan
    # One of each for every forecast.
    valuations: Sequence[Valuation]
    weights: Array | Sequence[Array]
    realized: Array
    levels: Sequence[float]

    @one_blas_thread()
    def run(
        self, chunk: range, kept: dict[int, FittedDay] | None = None, tick: Callable[[int], object] | None = None
    ) -> list[DayResult]:
        """`tick` hears how many of the chunk's days are done. No day's scenarios outlive the next day."""
        results = []
        distribution = None
        for number, (model, copula) in zip(chunk, self.plan.days(chunk, kept), strict=True):
            distribution = model.distribution(self.valuations[number], self.plan.settings.horizon, distribution)
            weights = self.weights[number]
            summary = distribution.summary(weights, self.levels, self.realized[number])
            results.append(DayResult(summary, model.fallbacks() + distribution.fallbacks(weights), copula))
            if not distribution.starts_the_next:
                distribution = None
            if tick is not None:
                tick(len(results))
        return results
