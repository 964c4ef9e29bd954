"""The ARMA(2,2) and GJR recursions with their derivatives. Smaller models hold coefficients at zero.

r(t) = mu + Σ arᵢ (r(t−i) − mu) + Σ maᵢ e(t−i) + e(t),        r = mu and e = 0 before the first day
h(t) = omega + (alpha + gamma [e(t−1) < 0]) e(t−1)² + beta h(t−1),   h(1) = the mean of all e²

Derivatives by the mean's coefficients are taken for the first `slopes` of them only.
"""

import math

import numpy as np
from numpy.typing import NDArray

from copulavar_core.numerics import Array, kernel

COEFFICIENTS = ("mu", "ar1", "ma1", "ar2", "ma2", "omega", "alpha", "gamma", "beta")
MEAN_TERMS = 5


@kernel
def arma(returns: Array, coefficients: Array, slopes: int) -> tuple[Array, float, Array]:
    """The shocks e, the next mean, and the derivatives of e (coefficients × days)."""
    days = len(returns)
    mu, ar1, ma1, ar2, ma2 = coefficients[0], coefficients[1], coefficients[2], coefficients[3], coefficients[4]
    e, de = np.empty(days), np.empty((slopes, days))
    x1 = x2 = e1 = e2 = 0.0
    for t in range(days):
        x = returns[t] - mu
        e[t] = x - ar1 * x1 - ar2 * x2 - ma2 * e2 - ma1 * e1
        x1, x2, e1, e2 = x, x1, e[t], e1
    for k in range(slopes):
        lag, d1, d2 = (k + 1) // 2, 0.0, 0.0
        for t in range(days):
            if k == 0:
                direct = ar1 * (t > 0) + ar2 * (t > 1) - 1
            elif t < lag:
                direct = 0.0
            else:
                direct = mu - returns[t - lag] if k % 2 else -e[t - lag]
            d1, d2 = direct - ma2 * d2 - ma1 * d1, d1
            de[k, t] = d1
    return e, mu + ar1 * x1 + ar2 * x2 + ma1 * e1 + ma2 * e2, de


@kernel
def arma_gjr(
    returns: Array, coefficients: Array, constant_variance: bool, slopes: int
) -> tuple[Array, Array, float, float, Array, Array]:
    """Standardised residuals, volatilities, the next mean and volatility, and the derivatives of e and h."""
    days = len(returns)
    omega, alpha, gamma, beta = coefficients[5], coefficients[6], coefficients[7], coefficients[8]
    e, next_mean, de = arma(returns, coefficients, slopes)

    h, dh = 0.0, np.empty((days + 1, 9))
    for k in range(9):
        dh[0, k] = 0.0
    if constant_variance:
        h, dh[0, 5] = omega, 1.0
    else:
        for t in range(days):
            h += e[t] * e[t]
            for k in range(slopes):
                dh[0, k] += e[t] * de[k, t] * (2 / days)
        h /= days

    z, sigma = np.empty(days), np.empty(days)
    for t in range(days):
        sigma[t] = math.sqrt(h)
        z[t] = e[t] / sigma[t]
        fall = min(e[t], 0.0)
        for k in range(slopes):
            dh[t + 1, k] = 2 * (alpha * e[t] + gamma * fall) * de[k, t] + beta * dh[t, k]
        dh[t + 1, 5] = 1 + beta * dh[t, 5]
        dh[t + 1, 6] = e[t] * e[t] + beta * dh[t, 6]
        dh[t + 1, 7] = fall * fall + beta * dh[t, 7]
        dh[t + 1, 8] = h + beta * dh[t, 8]
        h = omega + alpha * e[t] * e[t] + gamma * fall * fall + beta * h
    return z, sigma, next_mean, math.sqrt(h), de, dh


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

    `law_slopes` are the derivatives of the law's free parameters by the optimiser's coordinates.
    """
    days, count = len(z), len(free) + len(law_slopes)
    loglik, gradient, daily = 0.0, np.zeros(count), np.empty((count, days))
    for t in range(days):
        loglik += log_density[t] - math.log(sigma[t])
        by_e = by_z[t] / sigma[t]
        by_h = -0.5 * (1 + by_z[t] * z[t]) / (sigma[t] * sigma[t])
        for i in range(len(free)):
            k = free[i]
            daily[i, t] = by_h * dh[t, k] + (by_e * de[k, t] if k < MEAN_TERMS else 0.0)
        for i in range(len(law_slopes)):
            daily[len(free) + i, t] = by_law[i, t] * law_slopes[i]
        for i in range(count):
            gradient[i] += daily[i, t]
    return loglik, gradient, daily
