"""The Frank copula, ψ(t) = −log(1 − (1 − e^−θ) e^−t) / θ: dependence in the middle, none in the tails."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from copulavar_core.copulas.archimedean import Archimedean
from copulavar_core.numerics import Array, kernel
from copulavar_core.numerics.sobol import Points

# Kendall's tau of 0.987; e^2θ must not overflow. A negative θ is a copula in two dimensions only.
_MAX_THETA = 300.0


@dataclass(frozen=True)
class Frank(Archimedean):
    label = "Frank"

    @staticmethod
    def _search_range(log_u: Array) -> tuple[float, float]:
        return (-_MAX_THETA if len(log_u) == 2 else 0.0), _MAX_THETA

    def _log_density(self, log_u: Array) -> Array:
        u = np.exp(log_u)
        if self.theta < 0:  # the same density as −θ, with one variable turned over
            u[1] = -np.expm1(log_u[1])
        return _log_density(u, abs(self.theta), _eulerian_shares(self.dim - 1))

    def cdf(self, u: Array) -> Array:
        theta = self.theta
        if theta < 0:
            return -np.log1p(np.expm1(-theta * u).prod(axis=0) / math.expm1(-theta)) / theta
        log_z = _log_one_minus_exp(theta * u).sum(axis=0) - (self.dim - 1) * _log_one_minus_exp(theta)
        return -_log_one_minus_exp(-log_z) / theta

    def _simulate_uniforms(self, points: Points) -> Array:
        theta = self.theta
        if self.dim == 2:
            # Invert the distribution of v given u; unlike a frailty, this also works for a negative θ.
            u, w = points.uniforms[1:3]
            strength = abs(theta)
            v = np.log1p(-w * math.expm1(-strength) / ((1 - w) * np.exp(-strength * u) + w * math.exp(-strength)))
            return np.array([u, v / strength if theta > 0 else np.maximum(1 - v / strength, 0.0)])
        # Marshall-Olkin with a logarithmic frailty, which Kemp draws as a mixture of geometric laws.
        frailty = np.floor(1 + np.log(points.uniforms[-1]) / _log_one_minus_exp(theta * points.uniforms[0]))
        t = np.exp(points.log_exponentials[1:-1]) / frailty
        return -_log_one_minus_exp(t - _log_one_minus_exp(theta)) / theta

    def kendall_tau(self) -> float:
        theta = abs(self.theta)
        if theta < 0.05:  # the closed form cancels here
            tau = theta / 9 - theta**3 / 900 + theta**5 / 52920
        else:
            share = -math.expm1(-theta)
            debye = (math.pi**2 / 6 - float(special.spence(share))) / theta + math.log(share)
            tau = 1 - 4 * (1 - debye) / theta
        return math.copysign(tau, self.theta)

    def tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0


def _log_one_minus_exp(x: Array | float) -> Array:
    """log(1 − e⁻ˣ) for x > 0, to full precision at both ends."""
    with np.errstate(divide="ignore"):
        return np.where(x < math.log(2), np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


@cache
def _eulerian_shares(n: int) -> Array:
    """The Eulerian numbers A(n, k), divided by their sum n! so that they cannot overflow."""
    shares = np.ones(1)
    for m in range(2, n + 1):
        k = np.arange(m)
        shares = ((k + 1) * np.append(shares, 0.0) + (m - k) * np.append(0.0, shares)) / m
    return shares


@kernel
def _log_density(u: Array, theta: float, eulerian_shares: Array) -> Array:
    """For θ > 0, from |ψ⁽ᵈ⁾| = Li₁₋d(z) / θ and Li₋ₙ(z) = z Σ A(n, k) zᵏ / (1 − z)ⁿ⁺¹."""
    dim, count = u.shape
    out = np.empty(count)
    top = -math.expm1(-theta)
    constant = (dim - 1) * math.log(theta / top) + math.lgamma(dim)
    for t in range(count):
        # z = top × Π ratioᵢ. Its complement is built from positive terms, as z can round to 1.
        z, complement, total = top, math.exp(-theta), 0.0
        for i in range(dim):
            shortfall = -math.exp(-theta * u[i, t]) * math.expm1(-theta * (1 - u[i, t])) / top
            complement += z * shortfall
            z *= 1 - shortfall
            total += u[i, t]
        polynomial = 0.0
        for share in eulerian_shares:
            polynomial = polynomial * z + share
        out[t] = constant - theta * total + math.log(polynomial) - dim * math.log(complement)
    return out
