"""The optimiser's view of a margin: its coordinates, its constraints and its objective.

The optimiser sees returns divided by their standard deviation. Those units go no further than this file.
"""

import itertools
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from copulavar_core.margins.equations import MEANS, VOLATILITIES, MarginSpec
from copulavar_core.margins.laws import LAWS
from copulavar_core.margins.laws.base import Law, LogDensity
from copulavar_core.margins.model import Margin
from copulavar_core.margins.recursion import COEFFICIENTS, MEAN_TERMS, arma_gjr, likelihood
from copulavar_core.numerics import Array
from copulavar_core.numerics.quasi_newton import Evaluation

# alpha + beta + gamma P(z < 0) stays at or below this, as in R's rugarch.
MAX_PERSISTENCE = 0.999
_MAX_ROOT = 0.9999  # a stationary, invertible mean
_MIN_OMEGA = 1e-8  # a positive variance
_BOUNDS = {
    "omega": (_MIN_OMEGA, np.inf),
    "alpha": (0.0, np.inf),
    "beta": (0.0, np.inf),
    "ar2": (-_MAX_ROOT, np.inf),
    "ma2": (-np.inf, _MAX_ROOT),
}


class Path(NamedTuple):
    """The recursions at one point, with the derivatives of the shocks e and the variances h."""

    z: Array
    sigma: Array
    de: Array
    dh: Array


class SearchSpace:
    def __init__(self, spec: MarginSpec) -> None:
        mean, vol = MEANS[spec.mean], VOLATILITIES[spec.vol]
        self._spec, self._family = spec, LAWS[spec.likelihood_law]
        self._held = {} if spec.shape is None else {"shape": spec.shape}  # always a law's last parameter
        coefficients = mean.coefficients + vol.coefficients
        law = [parameter for parameter in self._family.parameters if parameter.name not in self._held]
        self.names = coefficients + tuple(parameter.name for parameter in law)
        self.first_of_law = len(coefficients)
        self._free = np.array([COEFFICIENTS.index(name) for name in coefficients], dtype=np.int64)
        self._slopes = int(self._free[self._free < MEAN_TERMS].max(initial=-1)) + 1
        self._reciprocal = np.array([False] * len(coefficients) + [parameter.search_reciprocal for parameter in law])
        self._law_flips = self._reciprocal[self.first_of_law :].tolist()
        self._unit_power = np.array([{"mu": 1, "omega": 2}.get(name, 0) for name in self.names])

        bounds = [_BOUNDS.get(name, (-np.inf, np.inf)) for name in coefficients] + [(p.lower, p.upper) for p in law]
        self._lower, self._upper = np.sort([self._flip(np.array(end)) for end in zip(*bounds, strict=True)], 0)
        identity = np.eye(len(self.names))
        # With the box these four make the triangles of stationary and of invertible coefficients.
        roots = [row for side in (1, -1) for row in (self._row(ar1=side, ar2=1), self._row(ma1=side, ma2=-1))]
        # The last is alpha + gamma >= 0: a fall may not lower the variance.
        rows = np.vstack([-identity, identity, *roots, -self._row(alpha=1, gamma=1) * ("gamma" in self.names)])
        limits = np.concatenate([-self._lower, self._upper, [_MAX_ROOT] * 4, [0.0]])
        binding = np.isfinite(limits) & rows.any(axis=1)
        self._rows, self.limits = rows[binding], np.append(limits[binding], MAX_PERSISTENCE)

        self._starts = [
            self._flip(np.array(of_mean + of_vol + tuple(parameter.start for parameter in law)))
            for of_mean, of_vol in itertools.product(mean.starts, vol.starts)
        ]

    def cold_starts(self, returns: Array) -> list[Array]:
        # A cash fund's mean is many deviations from zero. That of anything else rounds to none.
        return [start + self._row(mu=round(returns.mean())) for start in self._starts]

    def to_margin(self, point: Array, scale: float) -> Margin:
        values = self._flip(np.clip(point, self._lower, self._upper)) * scale**self._unit_power
        return Margin(self._spec, dict(zip(self.names, values.tolist(), strict=True)) | self._held)

    def to_point(self, margin: Margin, scale: float) -> Array:
        """`margin` may have a smaller mean than this space."""
        values = np.array([margin.params.get(name, 0.0) for name in self.names]) / scale**self._unit_power
        return np.clip(self._flip(values), self._lower, self._upper)

    def parameter_slopes(self, point: Array, scale: float) -> Array:
        """The derivative of each parameter by its coordinate."""
        return np.where(self._reciprocal, -(self._flip(point) ** 2), scale**self._unit_power)

    def persistence_row(self, point: Array) -> Array:
        """The persistence as a linear function of the coordinates, with the law held at `point`."""
        below_zero = self.law(point).cdf(np.zeros(1))[0] if "gamma" in self.names else 0.0
        return self._row(alpha=1, beta=1, gamma=below_zero)

    @staticmethod
    def within_persistence(point: Array, persistence_row: Array) -> Array:
        persistence = persistence_row @ point
        if persistence > MAX_PERSISTENCE:
            return np.where(persistence_row > 0, point * MAX_PERSISTENCE / persistence, point)
        return point

    def rows(self, persistence_row: Array) -> Array:
        """The feasible points x have `rows @ x <= limits`."""
        return np.vstack([self._rows, persistence_row])

    def evaluate(self, returns: Array, point: Array) -> Evaluation:
        path = self.path(returns, point)
        return self.likelihood(path, point, self.law(point).rounded().log_density(path.z))

    def path(self, returns: Array, point: Array) -> Path:
        coefficients = np.zeros(len(COEFFICIENTS))
        coefficients[self._free] = point[: self.first_of_law]
        z, sigma, _, _, de, dh = arma_gjr(returns, coefficients, self._spec.vol == "constant", self._slopes)
        return Path(z, sigma, de, dh)

    def likelihood(self, path: Path, point: Array, density: LogDensity) -> Evaluation:
        """Of returns whose standardised residuals have this log-density."""
        slopes = [-1 / x**2 if flipped else 1.0 for x, flipped in self._law_coordinates(point)]
        return Evaluation(*likelihood(*path, self._free, *density, np.array(slopes)))

    def law(self, point: Array) -> Law:
        free = [1 / x if flipped else x for x, flipped in self._law_coordinates(point)]
        return self._family.build(*free, *self._held.values())

    def _law_coordinates(self, point: Array) -> "zip[tuple[float, bool]]":
        return zip(point[self.first_of_law :].tolist(), self._law_flips, strict=True)

    def _flip(self, values: Array) -> Array:
        """From parameters to coordinates, or back."""
        return np.divide(1, values, out=values.copy(), where=self._reciprocal)

    def _row(self, **weights: float) -> Array:
        return np.array([weights.get(name, 0.0) for name in self.names], dtype=float)


@lru_cache(maxsize=512)
def search_space(spec: MarginSpec) -> SearchSpace:
    return SearchSpace(spec)
