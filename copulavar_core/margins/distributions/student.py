"""Student's t with `shape` degrees of freedom, scaled to variance 1.

With ν the shape, f(z) = Γ((ν+1)/2) / (Γ(ν/2) √(π (ν−2))) · (1 + z² / (ν−2))^(−(ν+1)/2) (Bollerslev, 1987).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from copulavar_core.margins.distributions.base import DistributionFamily, LogDensity, Parameter, SymmetricDistribution
from copulavar_core.numerics import Array, kernel, summing_kernel
from copulavar_core.numerics.elementary import digamma, log, total_of_logs
from copulavar_core.numerics.score_maps import ScoreMap
from copulavar_core.numerics.t_quantiles import precise_t_quantiles, t_quantiles

# The variance ends at 2, and past 100 no sample can tell the distribution from the normal.
_SHAPE = Parameter("shape", lower=2.1, upper=100.0, start=7.0, neutral=math.inf)
T_CODE = 1


@dataclass(frozen=True)
class StudentT(SymmetricDistribution):
    shape: float

    def log_density(self, z: Array) -> LogDensity:
        return LogDensity(*t_log_density(z, self.shape))

    def cdf(self, z: Array) -> Array:
        return special.stdtr(self.shape, z / self._scale())

    def quantile(self, p: Array) -> Array:
        return self._scale() * special.stdtrit(self.shape, p)

    def table_quantile(self, p: Array) -> Array:
        return self._scale() * precise_t_quantiles(self.shape, special.ndtri(p))

    def score_map(self) -> ScoreMap:
        return t_quantiles(self.shape).scaled(0.0, self._scale())

    def mean_absolute(self) -> tuple[float, float]:
        return t_mean_absolute(self.shape)

    def _scale(self) -> float:
        return math.sqrt((self.shape - 2) / self.shape)


@kernel
def _log_at_mode(nu: float) -> tuple[float, float]:
    """The log-density at zero, and its derivative by the shape."""
    return (
        math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2)),
        0.5 * (digamma((nu + 1) / 2) - digamma(nu / 2) - 1 / (nu - 2)),
    )


@kernel
def t_mean_absolute(nu: float) -> tuple[float, float]:
    log_at_mode, by_shape = _log_at_mode(nu)
    mean = 2 * math.exp(log_at_mode) * (nu - 2) / (nu - 1)
    return mean, mean * (by_shape + 1 / (nu - 2) - 1 / (nu - 1))


@kernel
def t_log_density(z: Array, nu: float) -> tuple[Array, Array, Array]:
    value = np.empty(len(z))
    by_z = np.empty(len(z))
    by_parameters = np.empty((1, len(z)))
    log_at_mode, at_mode_by_shape = _log_at_mode(nu)
    reciprocal = 1 / (nu - 2)
    by_shape = by_parameters[0]
    for t in range(len(z)):
        ratio = z[t] * z[t] * reciprocal
        log_term = log(1 + ratio)
        weight = (nu + 1) * reciprocal / (1 + ratio)
        value[t] = log_at_mode - 0.5 * (nu + 1) * log_term
        by_z[t] = -weight * z[t]
        by_shape[t] = at_mode_by_shape + 0.5 * (weight * ratio - log_term)
    return value, by_z, by_parameters


@summing_kernel
def t_log_density_totals(z: Array, nu: float) -> tuple[Array, Array, Array]:
    """As `t_log_density`, with the values and their derivatives by the shape added up, which saves most logarithms."""
    bases = np.empty(len(z))
    by_z = np.empty(len(z))
    reciprocal = 1 / (nu - 2)
    weighted = 0.0
    for t in range(len(z)):
        ratio = z[t] * z[t] * reciprocal
        weight = (nu + 1) * reciprocal / (1 + ratio)
        bases[t] = 1 + ratio
        by_z[t] = -weight * z[t]
        weighted += weight * ratio
    log_terms = total_of_logs(bases)
    log_at_mode, at_mode_by_shape = _log_at_mode(nu)
    value = np.empty(1)
    by_parameters = np.empty((1, 1))
    value[0] = len(z) * log_at_mode - 0.5 * (nu + 1) * log_terms
    by_parameters[0, 0] = len(z) * at_mode_by_shape + 0.5 * (weighted - log_terms)
    return value, by_z, by_parameters


STUDENT_T = DistributionFamily("Student t", (_SHAPE,), StudentT, T_CODE)
