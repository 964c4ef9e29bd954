"""Joint maximum likelihood of a margin's mean, variance and law."""

from functools import partial

import numpy as np

from copulavar_core.errors import NotConvergedError
from copulavar_core.margins.model import Margin, MarginSpec
from copulavar_core.margins.search_space import MAX_PERSISTENCE, SearchSpace, search_space
from copulavar_core.numerics import Array
from copulavar_core.numerics.quasi_newton import Optimum, maximise

# Returns that differ by less than this differ by rounding error alone.
MIN_DEVIATION = 1e-12


def is_flat(returns: Array) -> bool:
    return bool(returns.max() - returns.min() < MIN_DEVIATION)


def fit_margin(returns: Array, spec: MarginSpec, start: Margin | None = None) -> Margin:
    """Fit from `start`; without one, or if that fails, from several standard points."""
    if is_flat(returns):
        raise NotConvergedError
    scale = float(returns.std())
    space, scaled = search_space(spec), returns / scale
    if start is not None and start.spec == spec:
        warm = _climb(space, scaled, space.to_point(start, scale))
        if warm.converged:
            return space.to_margin(warm.point, scale)
    peaks = [peak for point in space.cold_starts if (peak := _climb(space, scaled, point)).converged]
    if not peaks:
        raise NotConvergedError
    return space.to_margin(max(peaks, key=lambda peak: peak.loglik).point, scale)


def plain_margin(returns: Array) -> Margin:
    """The last resort, which needs no optimiser: normal, with the window's mean and variance."""
    variance = max(float(returns.var()), MIN_DEVIATION**2)
    return Margin(MarginSpec("constant", "constant", "normal"), {"mu": float(returns.mean()), "omega": variance})


def _climb(space: SearchSpace, returns: Array, point: Array) -> Optimum:
    # Under a skewed law the limit on persistence moves a little with the law. It is held still for a
    # search, and the search is repeated if the limit mattered and has moved.
    row = space.persistence_row(point)
    for _ in range(5):
        persistence = row @ point
        if persistence > MAX_PERSISTENCE:
            point = np.where(row > 0, point * MAX_PERSISTENCE / persistence, point)
        peak = maximise(partial(space.evaluate, returns), point, space.rows(row), space.limits)
        point, held = peak.point, row @ peak.point
        row = space.persistence_row(point)
        if max(held, row @ point) < MAX_PERSISTENCE - 1e-9 or abs(row @ point - held) < 1e-6:
            break
    return peak
