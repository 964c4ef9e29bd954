"""The Joe copula, ψ(t) = 1 − (1 − e⁻ᵗ)^(1/θ): joint rallies, more so than Gumbel's, but no joint crashes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from copulavar_core.copulas.archimedean import Archimedean, log_one_minus_exp, log_power_series
from copulavar_core.numerics import Array
from copulavar_core.numerics.sobol import Points

_MAX_THETA = 200.0  # Kendall's tau of 0.99
# Below this logarithm, x, 1 − e⁻ˣ and −log(1 − x) are the same double. They may also underflow.
_TINY = -37.0


@dataclass(frozen=True)
class Joe(Archimedean):
    label = "Joe"

    @staticmethod
    def _theta_range(dim: int) -> tuple[float, float]:
        return 1.0, _MAX_THETA

    def _log_density(self, log_u: Array) -> Array:
        log_survival = log_one_minus_exp(-log_u)
        log_t = self._log_inverse(log_survival)
        generator_slopes = math.log(self.theta) + (self.theta - 1) * log_survival + np.exp(log_t)
        return self._log_derivative(np.logaddexp.reduce(log_t), self.dim) + generator_slopes.sum(axis=0)

    def _log_slope(self, log_u: Array, order: int) -> Array:
        return self._log_derivative(np.logaddexp.reduce(self._log_inverse(log_one_minus_exp(-log_u))), order)

    def cdf(self, u: Array) -> Array:
        with np.errstate(divide="ignore"):  # a coordinate of 1 drops out of the sum
            return self._generator(np.logaddexp.reduce(self._log_inverse(np.log1p(-u))))

    def _by_frailty(self, points: Points) -> Array:
        return self._generator(points.log_exponentials[1:-1] - _log_sibuya(1 / self.theta, points.uniforms[0]))

    def kendall_tau(self) -> float:
        gap = 2 / self.theta - 1
        # The quotient cancels near θ = 2.
        slope = special.polygamma(1, 2 + gap / 2) if abs(gap) < 1e-5 else (special.psi(2 + gap) - special.psi(2)) / gap
        return float(1 - 2 / self.theta * slope)

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 2 - 2 ** (1 / self.theta)

    def _log_inverse(self, log_survival: Array) -> Array:
        """log ψ⁻¹(u), from log(1 − u)."""
        power = self.theta * log_survival
        return np.where(power < _TINY, power, np.log(-log_one_minus_exp(-np.maximum(power, _TINY))))

    def _generator(self, log_t: Array) -> Array:
        return -np.expm1(_log_rest(log_t) / self.theta)

    def _log_derivative(self, log_t: Array, order: int) -> Array:
        """|ψ⁽ⁿ⁾(t)| = y^α Σ bₖ xᵏ, with y = 1 − e⁻ᵗ and x = e⁻ᵗ / y. Every term of the recurrence is positive."""
        alpha, log_y = 1 / self.theta, _log_rest(log_t)
        logs = np.array([math.log(alpha)])
        with np.errstate(divide="ignore"):
            for n in range(1, order):
                k = np.arange(1, n + 1)
                logs = np.logaddexp(np.append(logs + np.log(k), -np.inf), np.append(-np.inf, logs + np.log(k - alpha)))
        return alpha * log_y + log_power_series(logs, -np.exp(log_t) - log_y)


def _log_rest(log_t: Array) -> Array:
    """log(1 − e⁻ᵗ)."""
    return np.where(log_t < _TINY, log_t, log_one_minus_exp(np.exp(np.maximum(log_t, _TINY))))


def _log_sibuya(alpha: float, tail: Array) -> Array:
    """The Sibuya frailty with P(V > k) = 1 / (k B(k, 1 − α)). Its power-law limit is within 1 of the answer."""
    if alpha == 1:
        return np.zeros(len(tail))
    log_limit = -(np.log(tail) + math.lgamma(1 - alpha)) / alpha
    whole = np.maximum(np.floor(np.exp(np.minimum(log_limit, 20.0))), 1.0)
    whole += np.log(tail * whole) + special.betaln(whole, 1 - alpha) < 0
    return np.where(log_limit < 20, np.log(whole), log_limit)
