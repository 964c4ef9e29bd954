"""The log-likelihood Σ log f(z) − log √h of the recursions in recursion.py, where z = e / √h, and its gradient.

A coefficient pushes each h(t) directly, and each push then decays by beta a day. Following the pushes forward gives
every day's gradient. Their sum alone takes one pass backward.
"""

import numpy as np
from numpy.typing import NDArray

from copulavar_core.margins.recursion import ALPHA, BETA, GAMMA, MEAN_TERMS, OMEGA, decay
from copulavar_core.numerics import Array, kernel, summing_kernel
from copulavar_core.numerics.elementary import dot, reciprocal_root, total, total_of_logs


@kernel
def standardise(e: Array, h: Array) -> tuple[Array, Array]:
    """z and 1 / √h."""
    z = np.empty(len(e))
    per_sigma = np.empty(len(e))
    for t in range(len(e)):
        per_sigma[t] = reciprocal_root(h[t])
        z[t] = e[t] * per_sigma[t]
    return z, per_sigma


@kernel
def variance_slopes(
    e: Array, de: Array, h: Array, coefficients: Array, constant_variance: bool, free: NDArray[np.int64]
) -> Array:
    """The derivatives of h, as coefficients × days. Only the `free` rows are written."""
    days = len(e)
    alpha = coefficients[ALPHA]
    gamma = coefficients[GAMMA]
    dh = np.empty((len(coefficients), days))
    for i in range(len(free)):
        k = free[i]
        dh[k, 0] = 1.0 if constant_variance and k == OMEGA else 0.0
        if k < MEAN_TERMS:
            if not constant_variance:
                dh[k, 0] = 2 * dot(e, de[k]) / days
            for t in range(days - 1):
                dh[k, t + 1] = 2 * (alpha + (gamma if e[t] < 0 else 0.0)) * e[t] * de[k, t]
        else:
            for t in range(days - 1):
                square = e[t] * e[t] if k == ALPHA or e[t] < 0 else 0.0
                dh[k, t + 1] = 1.0 if k == OMEGA else h[t] if k == BETA else square
        decay(dh[k], coefficients[BETA])
    return dh


@kernel
def likelihood(
    z: Array,
    per_sigma: Array,
    de: Array,
    dh: Array,
    free: NDArray[np.int64],
    log_density: Array,
    by_z: Array,
    by_distribution: Array,
    distribution_slopes: Array,
) -> tuple[float, Array, Array]:
    """The log-likelihood, its gradient and each day's gradient: by `free` coefficients, then by the distribution.

    `distribution_slopes` are the derivatives of the distribution's free parameters by the optimiser's coordinates.
    """
    days = len(z)
    count = len(free) + len(distribution_slopes)
    by_h = np.empty(days)
    for t in range(days):
        by_h[t] = -0.5 * (1 + by_z[t] * z[t]) * per_sigma[t] * per_sigma[t]
    gradient = np.empty(count)
    daily = np.empty((count, days))
    for i in range(count):
        if i >= len(free):
            k = i - len(free)
            slope = distribution_slopes[k]
            for t in range(days):
                daily[i, t] = by_distribution[k, t] * slope
        elif free[i] < MEAN_TERMS:
            k = free[i]
            for t in range(days):
                daily[i, t] = by_h[t] * dh[k, t] + by_z[t] * per_sigma[t] * de[k, t]
        else:
            k = free[i]
            for t in range(days):
                daily[i, t] = by_h[t] * dh[k, t]
        gradient[i] = total(daily[i])
    return total(log_density) + total_of_logs(per_sigma), gradient, daily


@summing_kernel
def coefficient_gradient(
    e: Array, de: Array, h: Array, per_sigma: Array, by_z: Array, coefficients: Array, constant_variance: bool
) -> Array:
    """The gradient of `likelihood` by all coefficients, without each day's part."""
    days = len(e)
    alpha = coefficients[ALPHA]
    gamma = coefficients[GAMMA]
    worth = np.empty(days + 1)  # of a push to h(t), the last day first
    worth[0] = 0.0
    for t in range(days):
        worth[np.uint64(days - t)] = -0.5 * (1 + by_z[t] * e[t] * per_sigma[t]) * per_sigma[t] * per_sigma[t]
    decay(worth, coefficients[BETA])
    by_omega = worth[days] if constant_variance else 0.0
    by_alpha = by_gamma = by_beta = 0.0
    by_mean_square = 0.0 if constant_variance else worth[days] / days
    by_e = np.empty(days)
    for t in range(days):
        of_next = worth[np.uint64(days - 1 - t)]
        fall = min(e[t], 0.0)
        by_omega += of_next
        by_alpha += of_next * e[t] * e[t]
        by_gamma += of_next * fall * fall
        by_beta += of_next * h[t]
        by_e[t] = by_z[t] * per_sigma[t] + 2 * (of_next * (alpha * e[t] + gamma * fall) + by_mean_square * e[t])
    gradient = np.zeros(len(coefficients))
    for k in range(len(de)):
        gradient[k] = dot(by_e, de[k])
    gradient[OMEGA] = by_omega
    gradient[ALPHA] = by_alpha
    gradient[GAMMA] = by_gamma
    gradient[BETA] = by_beta
    return gradient
