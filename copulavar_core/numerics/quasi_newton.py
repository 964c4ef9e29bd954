"""Maximum likelihood under linear constraints, built for starts close to the answer.

Each step solves a small quadratic programme exactly, so an optimum on a bound is found as quickly as any
other. The curvature starts as the outer product of the daily gradients (BHHH) and is then updated by BFGS.
scipy's optimisers take no starting curvature, and need several times as many evaluations.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from copulavar_core.numerics import Array, kernel

# All three are in units of log-likelihood.
PRECISION = 1e-6
_CONFIRMATION_TOLERANCE = 1e-4
_STUCK_TOLERANCE = 1e-2  # the gain on offer that a search may leave when it can find no better point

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


def maximise(
    evaluate: Callable[[Array], Evaluation], start: Array, rows: Array, limits: Array, precision: float = PRECISION
) -> Optimum:
    """Maximise over the points x with `rows @ x <= limits`, from a start that is one of them.

    The search ends when the gain on offer is below `precision`.
    """
    point, here = start, evaluate(start)
    if not np.isfinite(here.loglik):
        return Optimum(point, -np.inf, False)
    curvature, fresh = _outer_product(here.daily_gradients), True
    tolerance, loglik_at_reset = precision, here.loglik
    for _ in range(_MAX_STEPS):
        step, promise = _constrained_step(curvature, here.gradient, point, rows, limits)
        if fresh and promise < tolerance:
            return Optimum(point, here.loglik, True)
        found = _line_search(evaluate, point, here.loglik, step, promise, precision) if promise >= precision else None
        if found is not None:
            _bfgs_update(curvature, found[0] - point, here.gradient - found[1].gradient)
            (point, here), fresh = found, False
            continue
        # BFGS can overstate the curvature and stop early, so a fresh estimate has the last word.
        if fresh or here.loglik - loglik_at_reset < precision:
            return Optimum(point, here.loglik, promise < _STUCK_TOLERANCE)
        curvature, fresh = _outer_product(here.daily_gradients), True
        tolerance, loglik_at_reset = max(precision, _CONFIRMATION_TOLERANCE), here.loglik
    return Optimum(point, here.loglik, False)


def _line_search(
    evaluate: Callable[[Array], Evaluation], point: Array, loglik: float, step: Array, promise: float, precision: float
) -> tuple[Array, Evaluation] | None:
    length = 1.0
    for _ in range(_MAX_BACKTRACKS):
        trial = point + length * step
        there = evaluate(trial)
        gain = there.loglik - loglik
        if gain >= 1e-4 * length * promise:
            return trial, there
        peak_of_parabola = 0.5 * promise * length / (promise * length - gain)
        length *= peak_of_parabola if peak_of_parabola > 0.1 else 0.1
        if length * promise < 1e-3 * precision:
            break
    return None


def _outer_product(daily_gradients: Array) -> Array:
    curvature = daily_gradients @ daily_gradients.T
    # Keeps the matrix invertible when two parameters do the same job, as AR and MA do at zero.
    diagonal = curvature.reshape(-1)[:: len(curvature) + 1]
    diagonal += 1e-8 * diagonal + 1e-6
    return curvature


@kernel
def _bfgs_update(curvature: Array, step: Array, change: Array) -> None:
    """Update in place, with Powell's damping so that the matrix stays positive definite."""
    size = len(step)
    expected = np.zeros(size)
    expected_bend = bend = 0.0
    for i in range(size):
        for j in range(size):
            expected[i] += curvature[i, j] * step[j]
        expected_bend += expected[i] * step[i]
        bend += change[i] * step[i]
    if bend < 0.2 * expected_bend:
        share = 0.8 * expected_bend / (expected_bend - bend)
        for i in range(size):
            change[i] = share * change[i] + (1.0 - share) * expected[i]
        bend = 0.2 * expected_bend
    for i in range(size):
        for j in range(size):
            curvature[i, j] += change[i] * change[j] / bend - expected[i] * expected[j] / expected_bend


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

        length, blocker = 1.0, -1
        for row in range(len(limits)):
            rate, room = 0.0, limits[row]
            for i in range(size):
                rate += rows[row, i] * solution[i]
                room -= rows[row, i] * (point[i] + step[i])
            for k in range(count):
                if active[k] == row:
                    rate = 0.0
            if rate > 1e-14 and room < length * rate:
                length, blocker = max(room, 0.0) / rate, row
        for i in range(size):
            step[i] += length * solution[i]
        if blocker >= 0:
            active[count] = blocker
            count += 1
            continue

        released, multiplier = -1, 0.0
        for k in range(count):
            if solution[size + k] < multiplier:
                released, multiplier = k, solution[size + k]
        if released < 0:
            break
        count -= 1
        active[released] = active[count]
    promise = 0.0
    for i in range(size):
        promise += gradient[i] * step[i]
    return step, promise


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
