"""The log-likelihood of the recursions in arch_variance.py with its exact gradient, which arch does not give.

Both recursions run in a state s, which is log h for EGARCH and σ^delta for APARCH. For the search, √(x² + smoothing²)
stands in for the |x| of a shock, whose corner would stop the optimiser.
"""

import math

import numpy as np
from numpy.typing import NDArray

from copulavar_core.margins.distributions.densities import rounded_log_density
from copulavar_core.margins.likelihood import likelihood
from copulavar_core.margins.recursion import COEFFICIENTS, MEAN_TERMS, arma
from copulavar_core.numerics import Array, kernel
from copulavar_core.numerics.elementary import dot, exp, log

ARCH_COEFFICIENTS = (*COEFFICIENTS, "delta")
_OMEGA, _ALPHA, _GAMMA, _BETA, _DELTA = range(MEAN_TERMS, len(ARCH_COEFFICIENTS))


@kernel
def arch_likelihood(
    returns: Array, point: Array, free: NDArray[np.int64], mean_slopes: int, distribution: int, smoothing: float
) -> tuple[float, Array, Array]:
    """As `likelihood`. `point` holds the `free` coefficients, then the reciprocal of any shape."""
    coefficients = np.zeros(_DELTA + 1)
    for i in range(len(free)):
        coefficients[free[i]] = point[i]
    e, _, de = arma(returns, coefficients, mean_slopes)
    if free[-1] == _DELTA:
        sigma, dh = _aparch(e, de, coefficients, smoothing)
    else:
        sigma, dh = _egarch(e, de, coefficients, smoothing)
    z = np.empty(len(e))
    per_sigma = np.empty(len(e))
    for t in range(len(e)):
        z[t] = e[t] / sigma[t]
        per_sigma[t] = 1 / sigma[t]
    shape = 1 / point[-1]
    value, by_z, by_shape = rounded_log_density(distribution, False, 1.0, shape, z, np.bool_(True))
    slopes = np.full(len(point) - len(free), -shape * shape)
    return likelihood(z, per_sigma, de, dh, free, value, by_z, by_shape, slopes)


@kernel
def _egarch(e: Array, de: Array, coefficients: Array, smoothing: float) -> tuple[Array, Array]:
    """The volatilities, and the derivatives of the variances (coefficients × days)."""
    omega, alpha, gamma, beta = coefficients[_OMEGA:_DELTA]
    sigma = np.empty(len(e))
    dh = np.empty((_DELTA, len(e)))
    ds = np.zeros(_DELTA)
    squares = dot(e, e)
    ds[_OMEGA] = 1.0
    ds[_BETA] = math.log(squares / len(e))
    for k in range(len(de)):
        ds[k] = 2 * beta * dot(e, de[k]) / squares
    s = omega + beta * ds[_BETA]
    for t in range(len(e)):
        sigma[t] = math.exp(0.5 * s)
        z = e[t] / sigma[t]
        size = math.sqrt(z * z + smoothing**2)
        by_z = alpha * z / max(size, 1e-300) + gamma
        for k in range(_DELTA):
            dh[k, t] = sigma[t] ** 2 * ds[k]
            ds[k] *= beta - 0.5 * by_z * z
        for k in range(len(de)):
            ds[k] += by_z * de[k, t] / sigma[t]
        surprise = size - math.sqrt(2 / math.pi)
        ds[_OMEGA] += 1
        ds[_ALPHA] += surprise
        ds[_GAMMA] += z
        ds[_BETA] += s
        s = omega + alpha * surprise + gamma * z + beta * s
    return sigma, dh


@kernel
def _aparch(e: Array, de: Array, coefficients: Array, smoothing: float) -> tuple[Array, Array]:
    """As `_egarch`."""
    omega, alpha, gamma, beta, delta = coefficients[_OMEGA:]
    sigma = np.empty(len(e))
    dh = np.empty((_DELTA + 1, len(e)))
    ds = np.zeros(_DELTA + 1)
    squares = dot(e, e)
    backcast = (squares / len(e)) ** (delta / 2)
    ds[_OMEGA] = 1.0
    ds[_ALPHA] = ds[_BETA] = backcast
    ds[_DELTA] = (alpha + beta) * backcast * math.log(squares / len(e)) / 2
    for k in range(len(de)):
        ds[k] = (alpha + beta) * backcast * delta * dot(e, de[k]) / squares
    s = omega + (alpha + beta) * backcast
    for t in range(len(e)):
        log_sigma = log(s) / delta
        sigma[t] = exp(log_sigma)
        by_s = 2 * sigma[t] ** 2 / (delta * s)
        for k in range(_DELTA + 1):
            dh[k, t] = by_s * ds[k]
            ds[k] *= beta
        dh[_DELTA, t] -= by_s * s * log_sigma
        ds[_OMEGA] += 1
        ds[_BETA] += s
        s = omega + beta * s
        size = math.sqrt(e[t] ** 2 + smoothing**2)
        if size > 0:
            shock = size - gamma * e[t]
            log_shock = log(shock)
            power = exp(delta * log_shock)
            by_shock = alpha * delta * power / shock
            for k in range(len(de)):
                ds[k] += by_shock * (e[t] / size - gamma) * de[k, t]
            ds[_ALPHA] += power
            ds[_GAMMA] -= by_shock * e[t]
            ds[_DELTA] += alpha * power * log_shock
            s += alpha * power
    return sigma, dh
