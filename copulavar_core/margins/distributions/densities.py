"""The distributions' log-densities as one kernel, which the compiled optimiser can call."""

import math

import numpy as np

from copulavar_core.margins.distributions.ged import GED_CODE, ged_log_density, ged_mean_absolute
from copulavar_core.margins.distributions.normal import normal_density_terms
from copulavar_core.margins.distributions.skewed import skew_chain_rule, skew_moments, unskew
from copulavar_core.margins.distributions.student import T_CODE, t_log_density, t_log_density_totals, t_mean_absolute
from copulavar_core.numerics import Array, kernel, merged_kernel

# Gauss-Legendre in the square root of the distance from the mode, where a GED has its corner.
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_ROOTS = (_ROOTS + 1) / 2


@merged_kernel
def rounded_log_density(
    code: int, is_skewed: bool, skew: float, shape: float, z: Array, by_day: np.bool_
) -> tuple[Array, Array, Array]:
    """As `Distribution.rounded().log_density`, for the distribution with this `DistributionFamily.code`.

    Unless `by_day`, the values and their derivatives by the parameters may be right only when added up.
    """
    if not is_skewed:
        return _symmetric(code, shape, z, np.bool_(True), by_day)
    moments = skew_moments(skew, *_mean_absolute(code, shape))
    value, by_x, by_shape = _symmetric(code, shape, unskew(z, skew, moments[0], moments[1]), np.bool_(True), by_day)
    return skew_chain_rule(z, skew, moments, value, by_x, by_shape)


@merged_kernel
def probability_below_zero(code: int, is_skewed: bool, skew: float, shape: float) -> float:
    if not is_skewed:
        return 0.5
    mean = skew_moments(skew, *_mean_absolute(code, shape))[0]
    left = 1 / (1 + skew**2)
    reach = abs(mean) * (skew if mean < 0 else 1 / skew)
    points = np.empty(len(_ROOTS))
    for i in range(len(_ROOTS)):
        points[i] = reach * _ROOTS[i] ** 2
    log_density = _symmetric(code, shape, points, np.bool_(False), np.bool_(True))[0]
    between = 0.0
    for i in range(len(_ROOTS)):
        between += 2 * reach * _ROOTS[i] * _WEIGHTS[i] * math.exp(log_density[i])
    return left - left * between if mean < 0 else left + (1 - left) * between


@kernel
def _symmetric(code: int, shape: float, z: Array, rounded: np.bool_, by_day: np.bool_) -> tuple[Array, Array, Array]:
    """numba would compile it once for each plain True and False."""
    if code == T_CODE:
        return t_log_density(z, shape) if by_day else t_log_density_totals(z, shape)
    if code == GED_CODE:
        return ged_log_density(z, shape, bool(rounded))
    return normal_density_terms(z)


@kernel
def _mean_absolute(code: int, shape: float) -> tuple[float, float]:
    return t_mean_absolute(shape) if code == T_CODE else ged_mean_absolute(shape)
