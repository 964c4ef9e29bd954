"""What the Archimedean families share: C(u) = ψ(Σ ψ⁻¹(uᵢ)), with one parameter θ for all pairs."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from copulavar_core.copulas.base import Copula
from copulavar_core.numerics import Array
from copulavar_core.numerics.scalar_search import find_peak
from copulavar_core.numerics.score_maps import MAX_SCORE
from copulavar_core.numerics.sobol import Points

# Clayton's and Frank's formulas divide by θ. This close to zero they are independence for every purpose.
NEAR_ZERO = 1e-8


@dataclass(frozen=True)
class Archimedean(Copula):
    theta: float
    variables: int = 2

    def __post_init__(self) -> None:
        object.__setattr__(self, "theta", math.copysign(max(abs(self.theta), NEAR_ZERO), self.theta))

    @staticmethod
    @abstractmethod
    def _search_range(log_u: Array) -> tuple[float, float]:
        """The values of θ at which these data have a likelihood."""

    @abstractmethod
    def _log_density(self, log_u: Array) -> Array: ...

    @abstractmethod
    def _simulate_uniforms(self, points: Points) -> Array: ...

    @classmethod
    def fit(cls, scores: Array, start: Self | None = None) -> Self:
        log_u = np.ascontiguousarray(special.log_ndtr(scores))
        low, high = cls._search_range(log_u)

        def theta_at(x: float) -> float:
            return min(max(math.sinh(x), low), high)

        def loglik(x: float) -> float:
            return float(cls(theta_at(x), len(scores))._log_density(log_u).sum())

        # On the scale asinh θ, equal steps are about equally hard to detect.
        near = None if start is None else math.asinh(start.theta)
        return cls(theta_at(find_peak(loglik, math.asinh(low), math.asinh(high), near)), len(scores))

    @property
    def dim(self) -> int:
        return self.variables

    @property
    def params(self) -> dict[str, Any]:
        return {"theta": self.theta}

    @property
    def parameter_count(self) -> int:
        return 1

    def log_density(self, scores: Array) -> Array:
        return self._log_density(np.ascontiguousarray(special.log_ndtr(scores)))

    def simulate(self, points: Points) -> Array:
        return np.clip(special.ndtri(np.minimum(self._simulate_uniforms(points), 1.0)), -MAX_SCORE, MAX_SCORE)

    def pair(self, i: int, j: int) -> Self:
        return replace(self, variables=2)

    def caveat(self) -> str | None:
        tau = self.kendall_tau()
        if abs(tau) < 1e-6:
            return "This family cannot express the dependence in the data, so it ends at independence."
        if abs(tau) > 0.98:
            return "The assets move almost exactly together, which takes this family to its limit."
        return None
