"""The ARMA(1,1) and GJR recursions with their derivatives. Smaller models hold coefficients at zero.

r(t) = mu + ar1 (r(t−1) − mu) + ma1 e(t−1) + e(t),         e(1) = r(1) − mu
h(t) = omega + (alpha + gamma [e(t−1) < 0]) e(t−1)² + beta h(t−1),   h(1) = the mean of all e²
"""

import math

import numpy as np
from numpy.typing import NDArray

from copulavar_core.numerics import Array, kernel

COEFFICIENTS = ("mu", "ar1", "ma1", "omega", "alpha", "gamma", "beta")


@kernel
def arma_gjr(
    returns: Array, coefficients: Array, constant_variance: bool
) -> tuple[Array, Array, float, float, Array, Array]:
    """Standardised residuals, volatilities, the next mean and volatility, and the derivatives of e and h."""
    days = len(returns)
    mu, ar, ma = coefficients[0], coefficients[1], coefficients[2]
    omega, alpha, gamma, beta = coefficients[3], coefficients[4], coefficients[5], coefficients[6]

    e, de = np.empty(days), np.zeros((days, 3))
    e[0], de[0, 0] = returns[0] - mu, -1.0
    for t in range(1, days):
        e[t] = returns[t] - mu - ar * (returns[t - 1] - mu) - ma * e[t - 1]
        de[t, 0] = ar - 1 - ma * de[t - 1, 0]
        de[t, 1] = mu - returns[t - 1] - ma * de[t - 1, 1]
        de[t, 2] = -e[t - 1] - ma * de[t - 1, 2]

    h, dh = 0.0, np.zeros((days + 1, 7))
    if constant_variance:
        h, dh[0, 3] = omega, 1.0
    else:
        for t in range(days):
            h += e[t] * e[t]
            for k in range(3):
                dh[0, k] += e[t] * de[t, k] * (2 / days)
        h /= days

    z, sigma = np.empty(days), np.empty(days)
    for t in range(days):
        sigma[t] = math.sqrt(h)
        z[t] = e[t] / sigma[t]
        fall = min(e[t], 0.0)
        for k in range(3):
            dh[t + 1, k] = 2 * (alpha * e[t] + gamma * fall) * de[t, k] + beta * dh[t, k]
        dh[t + 1, 3] = 1 + beta * dh[t, 3]
        dh[t + 1, 4] = e[t] * e[t] + beta * dh[t, 4]
        dh[t + 1, 5] = fall * fall + beta * dh[t, 5]
        dh[t + 1, 6] = h + beta * dh[t, 6]
        h = omega + alpha * e[t] * e[t] + gamma * fall * fall + beta * h
    return z, sigma, mu + ar * (returns[-1] - mu) + ma * e[-1], math.sqrt(h), de, dh


@kernel
def likelihood(
    z: Array,
    sigma: Array,
    de: Array,
    dh: Array,
    free: NDArray[np.int64],
    log_density: Array,
    by_z: Array,
    by_law: Array,
    law_slopes: Array,
) -> tuple[float, Array, Array]:
    """The log-likelihood, its gradient and each day's gradient: by the `free` coefficients, then by the law.

    `law_slopes` are the derivatives of the law's parameters by the optimiser's coordinates.
    """
    days, count = len(z), len(free) + len(by_law)
    loglik, gradient, daily = 0.0, np.zeros(count), np.empty((count, days))
    for t in range(days):
        loglik += log_density[t] - math.log(sigma[t])
        by_e = by_z[t] / sigma[t]
        by_h = -0.5 * (1 + by_z[t] * z[t]) / (sigma[t] * sigma[t])
        for i in range(len(free)):
            k = free[i]
            daily[i, t] = by_h * dh[t, k] + (by_e * de[t, k] if k < 3 else 0.0)
        for i in range(len(by_law)):
            daily[len(free) + i, t] = by_law[i, t] * law_slopes[i]
        for i in range(count):
            gradient[i] += daily[i, t]
    return loglik, gradient, daily
