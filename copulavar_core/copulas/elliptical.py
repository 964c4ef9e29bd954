"""What the Gaussian and t copulas share: a correlation matrix."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import solve_triangular

from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.correlation import RIDGE
from copulavar_core.numerics import Array

# Tanh-sinh quadrature on (0, 1). Its nodes crowd at the ends, where the integrand below turns sharply.
_STEP = 1 / 64
_T = np.arange(-3.2, 3.2, _STEP)
_NODES = 1 / (1 + np.exp(-math.pi * np.sinh(_T)))
_WEIGHTS = _STEP * math.pi * np.cosh(_T) / (2 + 2 * np.cosh(math.pi * np.sinh(_T)))


@dataclass(frozen=True, eq=False)
class Elliptical(Copula):
    correlation: Array

    @property
    def dim(self) -> int:
        return len(self.correlation)

    def pair(self, i: int, j: int) -> Self:
        return replace(self, correlation=self.correlation[np.ix_([i, j], [i, j])])

    def kendall_tau(self) -> float:
        return float(np.mean(2 / math.pi * np.arcsin(self._pairwise())))

    def caveat(self) -> str | None:
        if np.linalg.eigvalsh(self.correlation)[0] > 100 * RIDGE:
            return None
        return (
            "One asset moves exactly with others, so the correlation matrix was nudged to be positive "
            "definite and the log-likelihood means little. Leave out the repeated asset."
        )

    def _pairwise(self) -> Array:
        return self.correlation[np.triu_indices(self.dim, 1)]

    def _distances(self, x: Array) -> tuple[Array, float]:
        """Squared Mahalanobis distances, and half the log-determinant."""
        root = np.linalg.cholesky(self.correlation)
        return (solve_triangular(root, x, lower=True) ** 2).sum(axis=0), float(np.log(np.diag(root)).sum())

    def _loadings(self) -> Array:
        """Principal components, largest first, so that one Sobol coordinate carries most of the variance."""
        variances, axes = np.linalg.eigh(self.correlation)
        return np.ascontiguousarray((axes * np.copysign(np.sqrt(np.maximum(variances, 0.0)), axes[0]))[:, ::-1])

    def _bivariate_cdf(self, u: Array, x: Array, radial_survival: Callable[[Array], Array]) -> Array:
        """Plackett's identity: integrate ∂C/∂ρ up from ρ = −1, with ρ = −cos(angle).

        Every term is positive, so tiny probabilities keep their digits. `x` are the quantiles of `u`, and
        `radial_survival(q)` is the chance that the squared Mahalanobis distance exceeds q.
        """
        end = math.acos(-self.correlation[0, 1])
        half_angles = 0.5 * end * _NODES
        distances = np.outer((x[0] + x[1]) ** 2, 0.25 / np.sin(half_angles) ** 2)
        distances += np.outer((x[0] - x[1]) ** 2, 0.25 / np.cos(half_angles) ** 2)
        lower_bound = np.maximum(u.max(axis=0) - 1 + u.min(axis=0), 0.0)
        return lower_bound + end / (2 * math.pi) * (radial_survival(distances) @ _WEIGHTS)
