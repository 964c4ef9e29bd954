"""Student's t with `shape` degrees of freedom, scaled to variance 1."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from copulavar_core.margins.laws.base import LawFamily, LogDensity, Parameter, SymmetricLaw
from copulavar_core.numerics import Array, kernel

# The variance ends at 2, and past 100 no sample can tell the law from the normal.
_SHAPE = Parameter("shape", lower=2.1, upper=100.0, start=7.0, neutral=math.inf, search_reciprocal=True)


@dataclass(frozen=True)
class StudentT(SymmetricLaw):
    shape: float

    def log_density(self, z: Array) -> LogDensity:
        return LogDensity(*_log_density(z, self.shape, *self._log_peak()))

    def cdf(self, z: Array) -> Array:
        return special.stdtr(self.shape, z / self._scale())

    def quantile(self, p: Array) -> Array:
        return self._scale() * special.stdtrit(self.shape, p)

    def mean_absolute(self) -> tuple[float, float]:
        nu = self.shape
        log_peak, by_shape = self._log_peak()
        mean = 2 * math.exp(log_peak) * (nu - 2) / (nu - 1)
        return mean, mean * (by_shape + 1 / (nu - 2) - 1 / (nu - 1))

    def _scale(self) -> float:
        return math.sqrt((self.shape - 2) / self.shape)

    def _log_peak(self) -> tuple[float, float]:
        """The log-density at zero, and its derivative by the shape."""
        nu = self.shape
        return (
            math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2)),
            0.5 * float(special.psi((nu + 1) / 2) - special.psi(nu / 2) - 1 / (nu - 2)),
        )


@kernel
def _log_density(z: Array, nu: float, log_peak: float, peak_by_shape: float) -> tuple[Array, Array, Array]:
    value, by_z, by_shape = np.empty(len(z)), np.empty(len(z)), np.empty((1, len(z)))
    for t in range(len(z)):
        ratio = z[t] * z[t] / (nu - 2)
        log_term = math.log(1 + ratio)
        weight = (nu + 1) / ((nu - 2) * (1 + ratio))
        value[t] = log_peak - 0.5 * (nu + 1) * log_term
        by_z[t] = -weight * z[t]
        by_shape[0, t] = peak_by_shape + 0.5 * (weight * ratio - log_term)
    return value, by_z, by_shape


STUDENT_T = LawFamily("Student t", (_SHAPE,), StudentT)
