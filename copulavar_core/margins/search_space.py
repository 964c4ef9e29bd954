"""The optimiser's view of a margin: its coordinates, its constraints and its objective.

The optimiser sees returns divided by their standard deviation. Those units go no further than this file.
"""

import itertools
from functools import cache

import numpy as np

from copulavar_core.margins.laws import LAWS
from copulavar_core.margins.laws.base import Law
from copulavar_core.margins.model import MEANS, VOLATILITIES, Margin, MarginSpec
from copulavar_core.margins.recursion import COEFFICIENTS, arma_gjr, likelihood
from copulavar_core.numerics import Array
from copulavar_core.numerics.quasi_newton import Evaluation

# alpha + beta + gamma P(z < 0) stays at or below this, as in R's rugarch.
MAX_PERSISTENCE = 0.999
_MAX_ROOT = 0.9999  # a stationary, invertible mean
_MIN_OMEGA = 1e-8  # a positive variance
_BOUNDS = {
    "mu": (-10.0, 10.0),
    "ar1": (-_MAX_ROOT, _MAX_ROOT),
    "ma1": (-_MAX_ROOT, _MAX_ROOT),
    "omega": (_MIN_OMEGA, np.inf),
    "alpha": (0.0, np.inf),
    "gamma": (-np.inf, np.inf),
    "beta": (0.0, np.inf),
}


class SearchSpace:
    def __init__(self, spec: MarginSpec) -> None:
        mean, vol = MEANS[spec.mean], VOLATILITIES[spec.vol]
        self._spec, self._family = spec, LAWS[spec.dist]
        coefficients, law = mean.coefficients + vol.coefficients, self._family.parameters
        self._names = coefficients + tuple(parameter.name for parameter in law)
        self._free = np.array([COEFFICIENTS.index(name) for name in coefficients], dtype=np.int64)
        self._reciprocal = [False] * len(coefficients) + [parameter.search_reciprocal for parameter in law]
        self._unit_power = np.array([{"mu": 1, "omega": 2}.get(name, 0) for name in self._names])

        bounds = [_BOUNDS[name] for name in coefficients] + [(p.lower, p.upper) for p in law]
        self._lower, self._upper = np.sort([self._flip(np.array(end)) for end in zip(*bounds, strict=True)], 0)
        identity = np.eye(len(self._names))
        # After the box comes alpha + gamma >= 0: a fall may not lower the variance.
        rows = np.vstack([-identity, identity, -self._row(alpha=1, gamma=1) * ("gamma" in self._names)])
        limits = np.concatenate([-self._lower, self._upper, [0.0]])
        binding = np.isfinite(limits) & rows.any(axis=1)
        self._rows, self.limits = rows[binding], np.append(limits[binding], MAX_PERSISTENCE)

        self.cold_starts = [
            self._flip(np.array(of_mean + of_vol + tuple(parameter.start for parameter in law)))
            for of_mean, of_vol in itertools.product(mean.starts, vol.starts)
        ]

    def to_margin(self, point: Array, scale: float) -> Margin:
        values = self._flip(np.clip(point, self._lower, self._upper)) * scale**self._unit_power
        return Margin(self._spec, dict(zip(self._names, values.tolist(), strict=True)))

    def to_point(self, margin: Margin, scale: float) -> Array:
        values = np.array([margin.params[name] for name in self._names]) / scale**self._unit_power
        return np.clip(self._flip(values), self._lower, self._upper)

    def persistence_row(self, point: Array) -> Array:
        """The persistence as a linear function of the coordinates, with the law held at `point`."""
        below_zero = self._law(point).cdf(np.zeros(1))[0] if "gamma" in self._names else 0.0
        return self._row(alpha=1, beta=1, gamma=below_zero)

    def rows(self, persistence_row: Array) -> Array:
        """The feasible points x have `rows @ x <= limits`."""
        return np.vstack([self._rows, persistence_row])

    def evaluate(self, returns: Array, point: Array) -> Evaluation:
        count = len(self._free)
        coefficients = np.zeros(len(COEFFICIENTS))
        coefficients[self._free] = point[:count]
        z, sigma, _, _, de, dh = arma_gjr(returns, coefficients, self._spec.vol == "constant")
        slopes = [-1 / x**2 if flipped else 1.0 for x, flipped in self._law_coordinates(point)]
        density = self._law(point).rounded().log_density(z)
        return Evaluation(*likelihood(z, sigma, de, dh, self._free, *density, np.array(slopes)))

    def _law(self, point: Array) -> Law:
        return self._family.build(*[1 / x if flipped else x for x, flipped in self._law_coordinates(point)])

    def _law_coordinates(self, point: Array) -> "zip[tuple[float, bool]]":
        count = len(self._free)
        return zip(point[count:].tolist(), self._reciprocal[count:], strict=True)

    def _flip(self, values: Array) -> Array:
        """From parameters to coordinates, or back."""
        return np.divide(1, values, out=values.copy(), where=self._reciprocal)

    def _row(self, **weights: float) -> Array:
        return np.array([weights.get(name, 0.0) for name in self._names], dtype=float)


@cache
def search_space(spec: MarginSpec) -> SearchSpace:
    return SearchSpace(spec)
