"""Maximum likelihood of the correlation matrix of a multivariate normal or t with unit scales.

The sample correlation is not the answer, because the variances are known. The maximum has R = S + RΛR for
a diagonal Λ, where S is the scatter matrix, weighted for the t. Solving that for a unit diagonal, again and
again, is Fisher's scoring at O(d³) a step; a general optimiser would face d²/2 unknowns.
"""

import math

import numpy as np

from copulavar_core.numerics import Array, kernel, merged_kernel, summing_kernel
from copulavar_core.numerics.elementary import dot, total, total_of_logs

# Added to the scatter's diagonal. It keeps the maximum finite and the matrix positive definite when one
# variable repeats others, and moves any other correlation by about this much.
RIDGE = 1e-7
_TOLERANCE = 1e-5  # in log-likelihood
_MAX_STEPS = 1000


def sample_correlation(x: Array) -> Array:
    """Positive definite whatever the data."""
    scatter = x @ x.T / x.shape[1] + RIDGE * np.eye(len(x))
    scale = np.sqrt(np.diag(scatter))
    correlation = scatter / np.outer(scale, scale)
    np.fill_diagonal(correlation, 1.0)
    return correlation


@merged_kernel
def fit_correlation(x: Array, df: float, start: Array) -> tuple[Array, float]:
    """The matrix, and the log-likelihood less its constant, or NaN on failure. `df` is infinite for the normal."""
    dim, days = x.shape
    correlation = start
    loglik, scatter, precision = _evaluate(x, df, correlation)
    for _ in range(_MAX_STEPS):
        step = _scoring_step(correlation, scatter)
        whitened = precision @ step
        expected_gain = 0.0
        for i in range(dim):
            for j in range(dim):
                expected_gain += 0.5 * days * whitened[i, j] * whitened[j, i]
        if not math.isfinite(loglik + expected_gain):
            break
        length = 1.0
        while True:
            if length * expected_gain <= _TOLERANCE:
                return correlation, loglik
            moved = np.empty((dim, dim))
            for i in range(dim):
                for j in range(dim):
                    moved[i, j] = correlation[i, j] + length * step[i, j]
            trial = _evaluate(x, df, moved)
            if trial[0] >= loglik + 0.25 * length * expected_gain:
                break
            length /= 2
        correlation = moved
        loglik, scatter, precision = trial
    return correlation, math.nan


@merged_kernel
def _scoring_step(correlation: Array, scatter: Array) -> Array:
    dim = len(correlation)
    squares = np.empty((dim, dim))
    weighted = np.empty((dim, dim))
    shortfalls = np.empty(dim)
    for i in range(dim):
        shortfalls[i] = 1 - scatter[i, i]
        for j in range(dim):
            squares[i, j] = correlation[i, j] ** 2
    inverse = _invert(squares)[1]
    for i in range(dim):
        multiplier = dot(inverse[i], shortfalls)
        for j in range(dim):
            weighted[i, j] = multiplier * correlation[i, j]
    step = correlation @ weighted
    for i in range(dim):
        step[i, i] = 0.0
        for j in range(i):
            step[i, j] = step[j, i] = (step[i, j] + step[j, i] + scatter[i, j] + scatter[j, i]) / 2 - correlation[i, j]
    return step


@kernel
def _evaluate(x: Array, df: float, correlation: Array) -> tuple[float, Array, Array]:
    """The penalised log-likelihood, the scatter matrix and the inverse of `correlation`."""
    dim, days = x.shape
    whitening, precision, half_log_determinant = _invert(correlation)
    if math.isnan(half_log_determinant):
        return -math.inf, correlation, correlation
    work = whitening @ x
    terms = np.zeros(days)  # the squared distances d, then 1 + d / df, then the weights
    for i in range(dim):
        for t in range(days):
            terms[t] += work[i, t] * work[i, t]
    misfit = total(terms)
    for t in range(days):
        terms[t] = 1 + terms[t] * (1 / df)
    if math.isfinite(df):
        misfit = (df + dim) * total_of_logs(terms)
    for t in range(days):
        terms[t] = ((1 + dim / df) / days) / terms[t]
    for i in range(dim):
        for t in range(days):
            work[i, t] = x[i, t] * terms[t]
    scatter = work @ x.T
    penalty = half_log_determinant
    for i in range(dim):
        scatter[i, i] += RIDGE
        penalty += 0.5 * RIDGE * precision[i, i]
    return -0.5 * misfit - days * penalty, scatter, precision


@summing_kernel
def _invert(matrix: Array) -> tuple[Array, Array, float]:
    """The inverse of the Cholesky factor, the inverse, and half the log-determinant: NaN unless positive definite."""
    dim = len(matrix)
    root = np.zeros((dim, dim))
    whitening = np.zeros((dim, dim))
    half_log_determinant = 0.0
    for i in range(dim):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            root[i, j] = rest / root[j, j] if j < i else math.sqrt(rest) if rest > 0 else math.nan
        half_log_determinant += math.log(root[i, i])
        whitening[i, i] = 1 / root[i, i]
        for j in range(i):
            factor = root[i, j] * whitening[i, i]
            for k in range(j + 1):
                whitening[i, k] -= factor * whitening[j, k]
    transposed = np.empty((dim, dim))
    for i in range(dim):
        for j in range(dim):
            transposed[i, j] = whitening[j, i]
    return whitening, transposed @ whitening, half_log_determinant
