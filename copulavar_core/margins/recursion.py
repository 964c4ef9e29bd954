"""The ARMA(2,2) and GJR recursions. Smaller models hold coefficients at zero.

r(t) = mu + Σ arᵢ (r(t−i) − mu) + Σ maᵢ e(t−i) + e(t),        r = mu and e = 0 before the first day
h(t) = omega + (alpha + gamma [e(t−1) < 0]) e(t−1)² + beta h(t−1),   h(1) = the mean of all e²

ARMA is that of Box and Jenkins (1970), GARCH of Bollerslev (1986), and gamma of Glosten, Jagannathan and Runkle (1993).
Derivatives by the mean's coefficients are taken for the first `slopes` of them only.
"""

import math

import numpy as np

from copulavar_core.numerics import Array, kernel
from copulavar_core.numerics.elementary import dot

COEFFICIENTS = ("mu", "ar1", "ma1", "ar2", "ma2", "omega", "alpha", "gamma", "beta")
MEAN_TERMS = 5
OMEGA, ALPHA, GAMMA, BETA = range(MEAN_TERMS, len(COEFFICIENTS))


@kernel
def arma(returns: Array, coefficients: Array, slopes: int) -> tuple[Array, float, Array]:
    """The shocks e, the next mean, and the derivatives of e (coefficients × days)."""
    days = len(returns)
    mu = coefficients[0]
    ar1 = coefficients[1]
    ma1 = coefficients[2]
    ar2 = coefficients[3]
    ma2 = coefficients[4]
    e = np.empty(days)
    de = np.empty((slopes, days))
    if slopes <= 1 and ar1 == ar2 == ma1 == ma2 == 0:  # the usual case, in which no day waits for the one before
        for t in range(days):
            e[t] = returns[t] - mu
        for t in range(days if slopes else 0):
            de[0, t] = -1.0
        return e, mu, de
    x1 = x2 = e1 = e2 = 0.0
    for t in range(days):
        x = returns[t] - mu
        e[t] = x - ar1 * x1 - ar2 * x2 - ma2 * e2 - ma1 * e1
        x1, x2, e1, e2 = x, x1, e[t], e1
    for k in range(slopes):
        lag = (k + 1) // 2
        d1 = 0.0
        d2 = 0.0
        for t in range(days):
            if k == 0:
                direct = (ar1 if t > 0 else 0.0) + (ar2 if t > 1 else 0.0) - 1
            elif t < lag:
                direct = 0.0
            else:
                direct = mu - returns[t - lag] if k % 2 else -e[t - lag]
            d1, d2 = direct - ma2 * d2 - ma1 * d1, d1
            de[k, t] = d1
    return e, mu + ar1 * x1 + ar2 * x2 + ma1 * e1 + ma2 * e2, de


@kernel
def decay(row: Array, beta: float) -> None:
    """In place, y(t) = row(t) + beta y(t−1). Taking four days at once, few sums wait for the one before."""
    beta2 = beta * beta
    last = 0.0
    blocks = len(row) // 4
    for block in range(blocks):
        t = 4 * block
        early = row[t + 1] + beta * row[t]
        late = row[t + 3] + beta * row[t + 2]
        row[t] += beta * last
        row[t + 1] = early + beta2 * last
        row[t + 2] += beta * row[t + 1]
        last = (late + beta2 * early) + (beta2 * beta2) * last
        row[t + 3] = last
    for t in range(4 * blocks, len(row)):
        last = row[t] + beta * last
        row[t] = last


@kernel
def gjr(e: Array, coefficients: Array, constant_variance: bool) -> Array:
    """h for each day and the next."""
    omega = coefficients[OMEGA]
    alpha = coefficients[ALPHA]
    gamma = coefficients[GAMMA]
    h = np.empty(len(e) + 1)
    h[0] = omega if constant_variance else dot(e, e) / len(e)
    for t in range(len(e)):
        h[t + 1] = omega + (alpha + (gamma if e[t] < 0 else 0.0)) * e[t] * e[t]
    decay(h, coefficients[BETA])
    return h


@kernel
def arma_gjr(returns: Array, coefficients: Array, constant_variance: bool) -> tuple[Array, Array, float, float]:
    """Standardised residuals, volatilities, and the next mean and volatility."""
    z, next_mean, _ = arma(returns, coefficients, int(np.int64(0)))  # a plain 0 would compile it again
    h = gjr(z, coefficients, constant_variance)
    sigma = np.empty(len(z))
    for t in range(len(z)):
        sigma[t] = math.sqrt(h[t])
        z[t] /= sigma[t]
    return z, sigma, next_mean, math.sqrt(h[-1])
