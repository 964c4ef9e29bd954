"""Maximum likelihood of the correlation matrix of a multivariate normal or t with unit scales.

The sample correlation is not the answer, because the variances are known. The maximum has R = S + RΛR for
a diagonal Λ, where S is the scatter matrix, weighted for the t. Solving that for a unit diagonal, again and
again, is Fisher's scoring at O(d³) a step; a general optimiser would face d²/2 unknowns.
"""

import math

import numpy as np
from scipy.linalg import lapack

from copulavar_core.errors import NotConvergedError
from copulavar_core.numerics import Array, kernel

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


def fit_correlation(x: Array, df: float, start: Array) -> tuple[Array, float]:
    """The matrix, and the log-likelihood less its constant. `df` is infinite for the normal."""
    correlation = start
    loglik, scatter, precision = _evaluate(x, df, correlation)
    for _ in range(_MAX_STEPS):
        *_, multipliers, failed = lapack.dgesv(correlation**2, 1 - scatter.diagonal())
        if failed or not math.isfinite(loglik):
            break
        step = scatter + (correlation * multipliers) @ correlation - correlation
        step = (step + step.T) / 2
        np.fill_diagonal(step, 0.0)
        whitened = precision @ step
        promise = 0.5 * x.shape[1] * np.vdot(whitened, whitened.T)
        while promise > _TOLERANCE:
            trial = _evaluate(x, df, correlation + step)
            if trial[0] >= loglik + 0.25 * promise:
                break
            step, promise = step / 2, promise / 2
        else:
            return correlation, loglik
        correlation = correlation + step
        loglik, scatter, precision = trial
    raise NotConvergedError


def _evaluate(x: Array, df: float, correlation: Array) -> tuple[float, Array, Array]:
    """The penalised log-likelihood, the scatter matrix and the inverse of `correlation`."""
    dim, days = x.shape
    root, failed = lapack.dpotrf(correlation, lower=True)
    if failed:
        return -math.inf, correlation, correlation
    whitening = lapack.dtrtri(root, lower=True)[0]
    precision = whitening.T @ whitening
    data_term, weights = _radial_terms(whitening @ x, df)
    scatter = (x * weights) @ x.T / days
    scatter.flat[:: dim + 1] += RIDGE
    matrix_term = np.log(root.diagonal()).sum() + 0.5 * RIDGE * precision.trace()
    return data_term - days * float(matrix_term), scatter, precision


@kernel
def _radial_terms(whitened: Array, df: float) -> tuple[float, Array]:
    """The log-likelihood's term in the Mahalanobis distances, and each day's weight in the scatter."""
    dim, days = whitened.shape
    total, weights = 0.0, np.empty(days)
    for t in range(days):
        distance = 0.0
        for i in range(dim):
            distance += whitened[i, t] * whitened[i, t]
        if math.isinf(df):
            total -= 0.5 * distance
            weights[t] = 1.0
        else:
            total -= 0.5 * (df + dim) * math.log(1 + distance / df)
            weights[t] = (df + dim) / (df + distance)
    return total, weights
