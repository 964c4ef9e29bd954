"""The search for a margin's local maxima, compiled from end to end. It sees returns with variance 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copulavar_core.margins.distributions.densities import probability_below_zero, rounded_log_density
from copulavar_core.margins.likelihood import coefficient_gradient, likelihood, standardise, variance_slopes
from copulavar_core.margins.recursion import ALPHA, BETA, COEFFICIENTS, GAMMA, arma, gjr
from copulavar_core.numerics import Array, kernel, kernel_part, merged_kernel
from copulavar_core.numerics.elementary import dot, total, total_of_logs
from copulavar_core.numerics.quasi_newton import Evaluation, Optimum, maximise_with

# alpha + beta + gamma P(z < 0) stays at or below this, as in R's rugarch.
MAX_PERSISTENCE = 0.999
_COEFFICIENTS = len(COEFFICIENTS)
# In log-likelihood. A rough search that ends within _SAME_MAXIMUM of a known maximum, by its curvature, has found it.
_ROUGH = 0.02
_SAME_MAXIMUM = 0.1
# A lower maximum can overtake as the window rolls, but seldom from this far behind.
_FAR_BELOW = 6.0
_MOST_MAXIMA = 4


class Layout(NamedTuple):
    """What the coordinates mean: the `free` coefficients, then any skew, then the reciprocal of any free shape."""

    free: NDArray[np.int64]
    mean_slopes: int
    constant_variance: bool
    distribution: int
    is_skewed: bool
    held_shape: float  # zero if the shape is free
    # The feasible points x have `rows @ x <= limits`. The last row is left for the persistence.
    rows: Array
    limits: Array


class LocalMaxima(NamedTuple):
    points: Array
    logliks: Array
    curvatures: Array  # all zero where none is known


@merged_kernel
def _recursions(layout: Layout, returns: Array, point: Array) -> tuple[Array, Array, Array, Array]:
    """All coefficients, e, its derivatives, and h."""
    coefficients = np.zeros(_COEFFICIENTS)
    for i in range(len(layout.free)):
        coefficients[layout.free[i]] = point[i]
    e, _, de = arma(returns, coefficients, layout.mean_slopes)
    return coefficients, e, de, gjr(e, coefficients, layout.constant_variance)


def recursions(layout: Layout, returns: Array, point: Array) -> tuple[Array, Array, Array, Array]:
    """What `likelihood` takes: z, 1 / √h, and the derivatives of e and h."""
    coefficients, e, de, h = _recursions(layout, returns, point)
    return *standardise(e, h), de, variance_slopes(e, de, h, coefficients, layout.constant_variance, layout.free)


@kernel
def distribution_at(layout: Layout, point: Array) -> tuple[float, float, Array]:
    """The skew, the shape, and the derivatives of the free ones by their coordinates."""
    slopes = np.ones(len(point) - len(layout.free))
    skew = point[len(layout.free)] if layout.is_skewed else 1.0
    shape = layout.held_shape
    if len(slopes) > layout.is_skewed:
        shape = 1 / point[-1]
        slopes[-1] = -shape * shape
    return skew, shape, slopes


@kernel_part
def evaluate(problem: tuple[Layout, Array], point: Array, by_day: np.bool_, floor: float) -> Evaluation:
    """As `maximise_with` asks for it."""
    layout, returns = problem
    coefficients, e, de, h = _recursions(layout, returns, point)
    z, per_sigma = standardise(e, h)
    skew, shape, slopes = distribution_at(layout, point)
    value, by_z, by_distribution = rounded_log_density(layout.distribution, layout.is_skewed, skew, shape, z, by_day)
    if by_day:
        dh = variance_slopes(e, de, h, coefficients, layout.constant_variance, layout.free)
        return Evaluation(*likelihood(z, per_sigma, de, dh, layout.free, value, by_z, by_distribution, slopes))
    loglik = total(value) + total_of_logs(per_sigma)
    gradient = np.empty(0 if loglik < floor else len(point))
    if len(gradient):
        by_coefficients = coefficient_gradient(e, de, h, per_sigma, by_z, coefficients, layout.constant_variance)
        for i in range(len(layout.free)):
            gradient[i] = by_coefficients[layout.free[i]]
        for i in range(len(slopes)):
            gradient[len(layout.free) + i] = slopes[i] * total(by_distribution[i])
    return Evaluation(loglik, gradient, np.empty((0, 0)))


@kernel
def constraint_rows(layout: Layout, point: Array) -> Array:
    """With the persistence as a linear function of the coordinates, for the distribution at `point`."""
    rows = layout.rows.copy()
    for i in range(len(layout.free)):
        if layout.free[i] in (ALPHA, BETA):
            rows[-1, i] = 1.0
        elif layout.free[i] == GAMMA:
            skew, shape, _ = distribution_at(layout, point)
            rows[-1, i] = probability_below_zero(layout.distribution, layout.is_skewed, skew, shape)
    return rows


@kernel
def within_persistence(point: Array, rows: Array) -> Array:
    shrunk = point.copy()
    persistence = dot(rows[-1], point)
    for i in range(len(point)):
        if persistence > MAX_PERSISTENCE and rows[-1, i] > 0:
            shrunk[i] *= MAX_PERSISTENCE / persistence
    return shrunk


@kernel
def find_maxima(
    layout: Layout, returns: Array, old: LocalMaxima, factors: Array, others: Array, precision: float
) -> LocalMaxima:
    """The distinct local maxima, highest first and without those far below it.

    Searches start from the last window's maxima, whose coordinates grow by `factors` in this one, and from `others`.
    """
    known = len(old.points)
    count = known + len(others)
    size = len(factors)
    points = np.empty((count, size))
    logliks = np.empty(count)
    found_curvatures = np.empty((count, size, size))
    found = 0
    for k in range(count):
        point = np.empty(size)
        curvature = np.zeros((size, size))
        if k < known:
            _copy_maximum(old.points[k], old.curvatures[k], point, curvature)
        for i in range(size):
            point[i] = point[i] * factors[i] if k < known else others[k - known, i]
        # Once there is a maximum, a rough search first shows whether this start leads to a new one.
        for stage in range(0 if found else 1, 2):
            optimum = _optimise(layout, returns, point, curvature, precision if stage else max(precision, _ROUGH))
            if _is_known(optimum, points, logliks, found_curvatures, found):
                break
            point = optimum.point
            curvature = optimum.curvature
            if stage and optimum.converged:
                logliks[found] = optimum.loglik
                _copy_maximum(point, curvature, points[found], found_curvatures[found])
                found += 1
    best = LocalMaxima(np.empty((found, size)), np.empty(found), np.empty((found, size, size)))
    kept = 0
    while kept < min(found, _MOST_MAXIMA):
        top = 0
        for k in range(found):
            if logliks[k] > logliks[top]:
                top = k
        if kept and logliks[top] < best.logliks[0] - _FAR_BELOW:
            break
        best.logliks[kept] = logliks[top]
        logliks[top] = -np.inf
        _copy_maximum(points[top], found_curvatures[top], best.points[kept], best.curvatures[kept])
        kept += 1
    return LocalMaxima(best.points[:kept], best.logliks[:kept], best.curvatures[:kept])


@kernel
def _copy_maximum(point: Array, curvature: Array, to_point: Array, to_curvature: Array) -> None:
    for i in range(len(point)):
        to_point[i] = point[i]
        for j in range(len(point)):
            to_curvature[i, j] = curvature[i, j]


@merged_kernel
def _is_known(optimum: Optimum, points: Array, logliks: Array, curvatures: Array, count: int) -> bool:
    is_known = False
    for k in range(count):
        drop = 0.0
        for i in range(len(optimum.point)):
            for j in range(len(optimum.point)):
                drop += (
                    0.5 * (optimum.point[i] - points[k, i]) * curvatures[k, i, j] * (optimum.point[j] - points[k, j])
                )
        if drop < _SAME_MAXIMUM and optimum.loglik < logliks[k] + 1e-4:
            is_known = True
    return is_known


@merged_kernel
def _optimise(layout: Layout, returns: Array, point: Array, curvature: Array, precision: float) -> Optimum:
    # Under a skewed distribution the limit on persistence moves a little with skew and shape. It is held still
    # for a search, and the search is repeated if the limit mattered and has moved.
    rows = constraint_rows(layout, point)
    for _ in range(5):
        start = within_persistence(point, rows)
        optimum = maximise_with(evaluate, (layout, returns), start, curvature, rows, layout.limits, precision)
        point = optimum.point
        curvature = optimum.curvature
        held = dot(rows[-1], optimum.point)
        rows = constraint_rows(layout, point)
        moved = dot(rows[-1], point)
        if max(held, moved) < MAX_PERSISTENCE - 1e-9 or abs(moved - held) < 1e-6:
            break
    return optimum
