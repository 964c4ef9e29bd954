"""The generalised error distribution: density ∝ exp(−|z/b|^shape), with b set for variance 1."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from copulavar_core.margins.laws.base import LawFamily, LogDensity, Parameter, SymmetricLaw
from copulavar_core.numerics import Array, kernel

# Below 0.5 the peak is a spike that fits days without a price change; at 20 the law is all but uniform.
_SHAPE = Parameter("shape", lower=0.5, upper=20.0, start=1.5, neutral=2.0, search_reciprocal=True)
# At a shape of 1 or less the likelihood has a corner for every day, and each would stop the optimiser.
_ROUNDING = 0.002


@dataclass(frozen=True)
class Ged(SymmetricLaw):
    shape: float
    # Within this distance of the peak, in units of b, a parabola stands in for |z/b|^shape.
    rounding: float = 0.0

    def log_density(self, z: Array) -> LogDensity:
        nu = self.shape
        log_b, b_by_shape = self._log_scale()
        log_peak = math.log(nu / 2) - log_b - math.lgamma(1 / nu)
        peak_by_shape = 1 / nu - b_by_shape + float(special.psi(1 / nu)) / nu**2
        return LogDensity(*_log_density(z, nu, self.rounding, log_b, b_by_shape, log_peak, peak_by_shape))

    def cdf(self, z: Array) -> Array:
        scale = math.exp(self._log_scale()[0])
        tail = 0.5 * special.gammaincc(1 / self.shape, np.abs(z / scale) ** self.shape)
        return np.where(z < 0, tail, 1 - tail)

    def quantile(self, p: Array) -> Array:
        power = special.gammainccinv(1 / self.shape, 2 * np.minimum(p, 1 - p))
        return np.sign(p - 0.5) * math.exp(self._log_scale()[0]) * power ** (1 / self.shape)

    def rounded(self) -> "Ged":
        return Ged(self.shape, _ROUNDING)

    def mean_absolute(self) -> tuple[float, float]:
        nu = self.shape
        log_b, b_by_shape = self._log_scale()
        mean = math.exp(log_b + math.lgamma(2 / nu) - math.lgamma(1 / nu))
        return mean, mean * (b_by_shape + float(special.psi(1 / nu) - 2 * special.psi(2 / nu)) / nu**2)

    def _log_scale(self) -> tuple[float, float]:
        """log b, and its derivative by the shape."""
        nu = self.shape
        return (
            0.5 * (math.lgamma(1 / nu) - math.lgamma(3 / nu)),
            0.5 * float(3 * special.psi(3 / nu) - special.psi(1 / nu)) / nu**2,
        )


@kernel
def _log_density(
    z: Array,
    nu: float,
    rounding: float,
    log_b: float,
    b_by_shape: float,
    log_peak: float,
    peak_by_shape: float,
) -> tuple[Array, Array, Array]:
    value, by_z, by_shape = np.empty(len(z)), np.empty(len(z)), np.empty((1, len(z)))
    b = math.exp(log_b)
    for t in range(len(z)):
        ratio = z[t] / b
        edge = max(abs(ratio), rounding, 1e-300)
        log_edge = math.log(edge)
        edge_power = math.exp(nu * log_edge)
        dip = 0.5 * ((ratio / edge) ** 2 - 1)  # zero outside the rounded peak
        power = edge_power * (1 + nu * dip)
        by_ratio = nu * (edge_power / edge) * (ratio / edge)
        value[t] = log_peak - power
        by_z[t] = -by_ratio / b
        by_shape[0, t] = peak_by_shape - power * log_edge - edge_power * dip + by_ratio * ratio * b_by_shape
    return value, by_z, by_shape


GED = LawFamily("GED", (_SHAPE,), Ged)
