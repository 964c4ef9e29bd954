"""What a copula family must provide.

Arrays have one row for each variable and one column for each point. `scores` are normal scores Φ⁻¹(u).
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from scipy import special

from copulavar_core.numerics import Array
from copulavar_core.numerics.sobol import Points, sobol_points


def copula_points(dim: int, draws: int, seed: int) -> Points:
    """The same points for every family: rows 1 to `dim` drive the variables, the outer two a common shock."""
    return sobol_points(dim + 2, draws, seed)


class Copula(ABC):
    """An immutable copula at given parameters."""

    label: ClassVar[str]

    @classmethod
    @abstractmethod
    def fit(cls, scores: Array, start: Self | None = None) -> Self:
        """Maximum likelihood, searching from `start` if given. May raise `NotConvergedError`."""

    @property
    @abstractmethod
    def dim(self) -> int: ...

    @property
    @abstractmethod
    def params(self) -> dict[str, Any]:
        """As plain numbers and lists."""

    @property
    @abstractmethod
    def parameter_count(self) -> int: ...

    @abstractmethod
    def log_density(self, scores: Array) -> Array:
        """log c(u) at u = Φ(scores)."""

    @abstractmethod
    def cdf(self, u: Array) -> Array:
        """C(u), for u strictly inside the unit cube."""

    @abstractmethod
    def simulate(self, points: Points) -> Array:
        """Normal scores of one draw for each of the `copula_points`."""

    @abstractmethod
    def pair(self, i: int, j: int) -> Self:
        """The copula of two of the variables."""

    @abstractmethod
    def kendall_tau(self) -> float:
        """The mean over all pairs."""

    @abstractmethod
    def tail_dependence(self) -> tuple[float, float]:
        """The lower and upper coefficients, each the mean over all pairs."""

    def caveat(self) -> str | None:
        """What a user should know about these parameters as a fit."""
        return None

    def sample(self, draws: int, seed: int = 0) -> Array:
        """Uniforms with this dependence."""
        return special.ndtr(self.simulate(copula_points(self.dim, draws, seed)))

    def simulated_cdf(self, u: Array) -> Array:
        """C(u) to about 1e-3, for where a formula is out of reach."""
        return share_at_or_below(self.sample(2**17), u)


def share_at_or_below(sample: Array, u: Array) -> Array:
    return np.array([np.all(sample <= point[:, None], axis=0).mean() for point in u.T])
