"""Maximum likelihood under linear constraints, built for starts close to the answer.

Each step solves a small quadratic programme exactly, so an optimum on a bound is found as quickly as any
other. The curvature starts as the outer product of the daily gradients (BHHH), or as that of the last
search, and is then updated by BFGS. scipy's optimisers take no starting curvature, and need several times as
many evaluations.

BHHH is from Berndt, Hall, Hall and Hausman (1974), and the damped BFGS update from Powell (1978). Nocedal and
Wright (2006) give the active-set method.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from copulavar_core.numerics import Array, kernel, kernel_part
from copulavar_core.numerics.elementary import dot

# All three are in units of log-likelihood.
PRECISION = 1e-6
_CONFIRMATION_TOLERANCE = 1e-4
_STUCK_TOLERANCE = 1e-2  # the predicted gain that a search may leave when it can find no better point

_MAX_STEPS = 400
_MAX_BACKTRACKS = 25


class Evaluation(NamedTuple):
    loglik: float
    gradient: Array
    daily_gradients: Array  # parameters × days


class Optimum(NamedTuple):
    point: Array
    loglik: float
    converged: bool
    curvature: Array


def maximise(
    evaluate: Callable[[Array], Evaluation], start: Array, rows: Array, limits: Array, precision: float = PRECISION
) -> Optimum:
    """Maximise over the points x with `rows @ x <= limits`, from a start that is one of them.

    The search ends when the predicted gain is below `precision`.
    """
    unknown = np.zeros((len(start), len(start)))
    return maximise_with(lambda _, point, *__: evaluate(point), None, start, unknown, rows, limits, precision)


@kernel_part
def maximise_with(
    evaluate: Callable[[Any, Array, np.bool_, float], Evaluation],
    problem: Any,
    start: Array,
    curvature: Array,
    rows: Array,
    limits: Array,
    precision: float,
) -> Optimum:
    """As `maximise`, for kernels too. `curvature` is that of an earlier search nearby, or all zero.

    `evaluate(problem, point, by_day, floor)` may leave the daily gradients empty unless `by_day`, and the gradient too
    if the log-likelihood is below `floor`.
    """
    point = start
    fresh = curvature[0, 0] == 0
    here = evaluate(problem, start, np.bool_(fresh), -math.inf)
    if not math.isfinite(here.loglik):
        return Optimum(point, -math.inf, False, curvature)
    curvature = _outer_product(here.daily_gradients) if fresh else curvature.copy()
    tolerance = precision
    loglik_at_reset = here.loglik if fresh else -math.inf
    for _ in range(_MAX_STEPS):
        step, predicted_gain = _constrained_step(curvature, here.gradient, point, rows, limits)
        if fresh and predicted_gain < tolerance:
            return Optimum(point, here.loglik, True, curvature)
        length = 1.0
        has_moved = False
        may_be_last = np.bool_(predicted_gain**2 < precision)
        for _ in range(_MAX_BACKTRACKS if predicted_gain >= precision else 0):
            trial = _moved(point, step, length)
            there = evaluate(problem, trial, may_be_last, here.loglik)
            gain = there.loglik - here.loglik
            if gain >= 1e-4 * length * predicted_gain:
                _bfgs_update(curvature, _moved(trial, point, -1.0), _moved(here.gradient, there.gradient, -1.0))
                point = trial
                here = there
                fresh = False
                has_moved = True
                break
            vertex = 0.5 * predicted_gain * length / (predicted_gain * length - gain)
            length *= vertex if vertex > 0.1 else 0.1
            if length * predicted_gain < 1e-3 * precision:
                break
        if has_moved:
            continue
        if fresh or here.loglik - loglik_at_reset < precision:
            return Optimum(point, here.loglik, predicted_gain < max(_STUCK_TOLERANCE, precision), curvature)
        # BFGS can overstate the curvature and stop early, so a fresh estimate has the last word.
        if not here.daily_gradients.size:
            here = evaluate(problem, point, np.bool_(True), -math.inf)
        estimate = _outer_product(here.daily_gradients)
        tolerance = max(precision, _CONFIRMATION_TOLERANCE)
        if _constrained_step(estimate, here.gradient, point, rows, limits)[1] < tolerance:
            return Optimum(point, here.loglik, True, curvature)
        curvature = estimate
        fresh = True
        loglik_at_reset = here.loglik
    return Optimum(point, here.loglik, False, curvature)


@kernel
def _moved(point: Array, step: Array, length: float) -> Array:
    out = np.empty(len(point))
    for i in range(len(point)):
        out[i] = point[i] + length * step[i]
    return out


@kernel
def _outer_product(daily_gradients: Array) -> Array:
    size = len(daily_gradients)
    curvature = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            curvature[i, j] = curvature[j, i] = dot(daily_gradients[i], daily_gradients[j])
        # Keeps the matrix invertible when two parameters do the same job, as AR and MA do at zero.
        curvature[i, i] += 1e-8 * curvature[i, i] + 1e-6
    return curvature


@kernel
def _bfgs_update(curvature: Array, step: Array, change: Array) -> None:
    """Update in place, with Powell's damping so that the matrix stays positive definite."""
    size = len(step)
    expected = np.zeros(size)
    expected_along_step = along_step = 0.0
    for i in range(size):
        for j in range(size):
            expected[i] += curvature[i, j] * step[j]
        expected_along_step += expected[i] * step[i]
        along_step += change[i] * step[i]
    if along_step < 0.2 * expected_along_step:
        share = 0.8 * expected_along_step / (expected_along_step - along_step)
        for i in range(size):
            change[i] = share * change[i] + (1.0 - share) * expected[i]
        along_step = 0.2 * expected_along_step
    for i in range(size):
        for j in range(size):
            curvature[i, j] += change[i] * change[j] / along_step - expected[i] * expected[j] / expected_along_step


@kernel
def _constrained_step(
    curvature: Array, gradient: Array, point: Array, rows: Array, limits: Array
) -> tuple[Array, float]:
    """The feasible step s that maximises g's − s'Hs/2, and g's, by the primal active-set method."""
    size = len(point)
    step = np.zeros(size)
    active = np.zeros(len(limits), np.int64)
    count = 0
    for _ in range(10 * len(limits) + 1):
        system = np.zeros((size + count, size + count + 1))
        for i in range(size):
            system[i, -1] = gradient[i]
            for j in range(size):
                system[i, j] = curvature[i, j]
                system[i, -1] -= curvature[i, j] * step[j]
            for k in range(count):
                system[i, size + k] = system[size + k, i] = rows[active[k], i]
        solution = _solve(system)

        length = 1.0
        blocker = -1
        for row in range(len(limits)):
            rate = 0.0
            room = limits[row]
            for i in range(size):
                rate += rows[row, i] * solution[i]
                room -= rows[row, i] * (point[i] + step[i])
            for k in range(count):
                if active[k] == row:
                    rate = 0.0
            if rate > 1e-14 and room < length * rate:
                length = max(room, 0.0) / rate
                blocker = row
        for i in range(size):
            step[i] += length * solution[i]
        if blocker >= 0:
            active[count] = blocker
            count += 1
            continue

        released = -1
        multiplier = 0.0
        for k in range(count):
            if solution[size + k] < multiplier:
                released = k
                multiplier = solution[size + k]
        if released < 0:
            break
        count -= 1
        active[released] = active[count]
    predicted_gain = 0.0
    for i in range(size):
        predicted_gain += gradient[i] * step[i]
    return step, predicted_gain


@kernel
def _solve(system: Array) -> Array:
    """Gaussian elimination on [A | b]. numpy's solver alone would double the time to compile."""
    size = len(system)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        for j in range(column, size + 1):
            system[column, j], system[pivot, j] = system[pivot, j], system[column, j]
        for row in range(column + 1, size):
            factor = system[row, column] / system[column, column]
            for j in range(column, size + 1):
                system[row, j] -= factor * system[column, j]
    solution = np.zeros(size)
    for row in range(size - 1, -1, -1):
        rest = system[row, size]
        for j in range(row + 1, size):
            rest -= system[row, j] * solution[j]
        solution[row] = rest / system[row, row]
    return solution
