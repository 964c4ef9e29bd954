"""Fernández-Steel skewing of a symmetric distribution, standardised again to mean 0 and variance 1.

With f the symmetric density and y = s z + m, the density is 2s / (ξ + 1/ξ) times f(yξ) for y < 0 and
f(y/ξ) otherwise. A skew ξ below 1 makes the left tail heavier.

The skewing is from Fernández and Steel (1998), and its standardised form from Lambert and Laurent (2001).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from copulavar_core.margins.distributions.base import (
    Distribution,
    DistributionFamily,
    LogDensity,
    Parameter,
    SymmetricDistribution,
)
from copulavar_core.numerics import Array, kernel

# At either bound 99% of the mass lies on one side of the mode.
_SKEW = Parameter("skew", lower=0.1, upper=10.0, start=1.0, neutral=1.0)
_Moments = tuple[float, float, float, float, float, float]


@dataclass(frozen=True)
class Skewed(Distribution):
    base: SymmetricDistribution
    skew: float

    def log_density(self, z: Array) -> LogDensity:
        moments = self._moments()
        unskewed = self.base.log_density(unskew(z, self.skew, moments[0], moments[1]))
        return LogDensity(*skew_chain_rule(z, self.skew, moments, *unskewed))

    def cdf(self, z: Array) -> Array:
        x = unskew(z, self.skew, *self._moments()[:2])
        tail = 2 * self.base.cdf(-np.abs(x))
        left = self.probability_below_mode()
        return np.where(x < 0, left * tail, 1 - (1 - left) * tail)

    def quantile(self, p: Array) -> Array:
        return self._quantile(self.base.quantile, p)

    def table_quantile(self, p: Array) -> Array:
        return self._quantile(self.base.table_quantile, p)

    def _quantile(self, of_base: Callable[[Array], Array], p: Array) -> Array:
        m, s = self._moments()[:2]
        left = self.probability_below_mode()
        x = of_base(0.5 * np.minimum(p / left, (1 - p) / (1 - left)))
        return (np.where(p < left, x / self.skew, -x * self.skew) - m) / s

    def mirrored(self) -> Distribution:
        return Skewed(self.base, 1 / self.skew)

    def rounded(self) -> "Skewed":
        return Skewed(self.base.rounded(), self.skew)

    def probability_below_mode(self) -> float:
        return 1 / (1 + self.skew**2)

    def _moments(self) -> _Moments:
        return skew_moments(self.skew, *self.base.mean_absolute())


def skewed(symmetric: DistributionFamily, label: str) -> DistributionFamily:
    def build(skew: float, shape: float) -> Distribution:
        return Skewed(cast(SymmetricDistribution, symmetric.build(shape)), skew)

    return DistributionFamily(label, (_SKEW, *symmetric.parameters), build, symmetric.code)


@kernel
def skew_moments(xi: float, m1: float, m1_by_shape: float) -> _Moments:
    """From the symmetric distribution's E|Z|: m and s, then their derivatives by skew and by shape."""
    gap = xi - 1 / xi
    gap_by_skew = 1 + 1 / xi**2
    s = math.sqrt(1 + (1 - m1**2) * gap**2)
    s_by_skew = (1 - m1**2) * gap * gap_by_skew / s
    s_by_shape = -m1 * m1_by_shape * gap**2 / s
    return m1 * gap, s, m1 * gap_by_skew, s_by_skew, m1_by_shape * gap, s_by_shape


@kernel
def unskew(z: Array, xi: float, m: float, s: float) -> Array:
    x = np.empty(len(z))
    per_xi = 1 / xi
    for t in range(len(z)):
        y = s * z[t] + m
        x[t] = y * (xi if y < 0 else per_xi)
    return x


@kernel
def skew_chain_rule(
    z: Array, xi: float, moments: _Moments, base_value: Array, base_by_x: Array, base_by_parameters: Array
) -> tuple[Array, Array, Array]:
    m, s, m_by_skew, s_by_skew, m_by_shape, s_by_shape = moments
    value = np.empty(len(z))
    by_z = np.empty(len(z))
    by_parameters = np.empty((2, len(z)))
    by_skew = by_parameters[0]
    by_shape = by_parameters[1]
    log_factor = math.log(2 * s / (xi + 1 / xi))
    per_xi = 1 / xi
    factor_by_skew = s_by_skew / s - (xi - per_xi) / (xi * xi + 1)
    factor_by_shape = s_by_shape / s
    for t in range(len(z)):
        y = s * z[t] + m
        by_y = base_by_x[t] * (xi if y < 0 else per_xi)
        value[t] = log_factor
        by_z[t] = by_y * s
        by_skew[t] = factor_by_skew + by_y * (s_by_skew * z[t] + m_by_skew - abs(y) * per_xi)
        by_shape[t] = factor_by_shape + by_y * (s_by_shape * z[t] + m_by_shape)
    for t in range(len(base_value)):  # which may have been added up already
        value[t] += base_value[t]
        by_shape[t] += base_by_parameters[0, t]
    return value, by_z, by_parameters
