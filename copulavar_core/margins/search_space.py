"""The optimiser's view of a margin: its coordinates, its constraints and its objective.

The optimiser sees returns divided by their standard deviation. Those units go no further than this file.
"""

import itertools
from functools import lru_cache

import numpy as np

from copulavar_core.margins.distributions import DISTRIBUTIONS
from copulavar_core.margins.distributions.base import Distribution
from copulavar_core.margins.equations import MEANS, VOLATILITIES, MarginSpec
from copulavar_core.margins.model import Margin, WarmStart
from copulavar_core.margins.optimise import MAX_PERSISTENCE, Layout, constraint_rows, evaluate
from copulavar_core.margins.recursion import COEFFICIENTS, MEAN_TERMS
from copulavar_core.numerics import Array
from copulavar_core.numerics.elementary import total
from copulavar_core.numerics.quasi_newton import Evaluation

_MAX_ROOT = 0.9999  # a stationary, invertible mean
_MIN_OMEGA = 1e-8  # a positive variance
_BOUNDS = {
    "omega": (_MIN_OMEGA, np.inf),
    "alpha": (0.0, np.inf),
    "beta": (0.0, np.inf),
    "ar2": (-_MAX_ROOT, np.inf),
    "ma2": (-np.inf, _MAX_ROOT),
}


class SearchSpace:
    def __init__(self, spec: MarginSpec) -> None:
        mean = MEANS[spec.mean]
        vol = VOLATILITIES[spec.vol]
        self._spec = spec
        self._family = DISTRIBUTIONS[spec.likelihood_distribution]
        self._held = {} if spec.shape is None else {"shape": spec.shape}  # always a distribution's last parameter
        coefficients = mean.coefficients + vol.coefficients
        distribution = [parameter for parameter in self._family.parameters if parameter.name not in self._held]
        self.names = coefficients + tuple(parameter.name for parameter in distribution)
        self.first_of_distribution = len(coefficients)
        # The likelihood is flat in a large shape, and close to a parabola in its reciprocal.
        self._reciprocal = np.array([name == "shape" for name in self.names])
        self._unit_power = np.array([{"mu": 1.0, "omega": 2.0}.get(name, 0.0) for name in self.names])

        bounds = [_BOUNDS.get(name, (-np.inf, np.inf)) for name in coefficients] + [
            (p.lower, p.upper) for p in distribution
        ]
        self._lower, self._upper = np.sort([self._flip(np.array(end)) for end in zip(*bounds, strict=True)], 0)
        identity = np.eye(len(self.names))
        # With the box these four make the triangles of stationary and of invertible coefficients.
        roots = [row for side in (1, -1) for row in (self._row(ar1=side, ar2=1), self._row(ma1=side, ma2=-1))]
        # alpha + gamma >= 0: a fall may not lower the variance.
        leverage = -self._row(alpha=1, gamma=1) if "gamma" in self.names else self._row()
        rows = np.vstack([-identity, identity, *roots, leverage])
        limits = np.concatenate([-self._lower, self._upper, [_MAX_ROOT] * 4, [0.0]])
        binding = np.isfinite(limits) & rows.any(axis=1)
        free = np.array([COEFFICIENTS.index(name) for name in coefficients], dtype=np.int64)
        self.layout = Layout(
            free=free,
            mean_slopes=int(free[free < MEAN_TERMS].max(initial=-1)) + 1,
            constant_variance=spec.vol == "constant",
            distribution=self._family.code,
            is_skewed="skew" in self.names,
            held_shape=float(spec.shape or 0),
            rows=np.vstack([rows[binding], self._row()]),
            limits=np.append(limits[binding], MAX_PERSISTENCE),
        )

        starts = [
            self._flip(np.array(of_mean + of_vol + tuple(parameter.start for parameter in distribution)))
            for of_mean, of_vol in itertools.product(mean.starts, vol.starts)
        ]
        self._starts = np.reshape(starts, (-1, len(self.names)))
        self._of_mean = self._row(mu=1)
        # As plain numbers, with which a backtest's every fit is done sooner than with such small arrays.
        columns = (self._lower.tolist(), self._upper.tolist(), self._unit_power.tolist())
        self._coordinates = list(zip(self.names, *columns, strict=True))

    def cold_starts(self, returns: Array) -> Array:
        # A cash fund's mean is many deviations from zero. That of anything else rounds to none.
        mean = round(total(returns) / len(returns))
        return self._starts + self._of_mean * mean if mean else self._starts.copy()

    def rescaling(self, old_scale: float, scale: float) -> Array:
        """The factor by which each coordinate changes with the scale of the returns."""
        return (old_scale / scale) ** self._unit_power

    def to_margin(self, point: Array, scale: float, warm_start: WarmStart | None = None) -> Margin:
        params = {}
        for value, (name, lower, upper, power) in zip(point.tolist(), self._coordinates, strict=True):
            value = lower if value < lower else upper if value > upper else value
            params[name] = 1 / value if name == "shape" else value * scale**power
        return Margin(self._spec, params | self._held, warm_start=warm_start)

    def to_point(self, margin: Margin, scale: float) -> Array:
        """`margin` may have a smaller mean than this space."""
        values = np.array([margin.params.get(name, 0.0) for name in self.names]) / scale**self._unit_power
        return np.clip(self._flip(values), self._lower, self._upper)

    def parameter_slopes(self, point: Array, scale: float) -> Array:
        """The derivative of each parameter by its coordinate."""
        return np.where(self._reciprocal, -(self._flip(point) ** 2), scale**self._unit_power)

    def constraints(self, point: Array) -> tuple[Array, Array]:
        """Near `point`, the feasible points x have `rows @ x <= limits`."""
        return constraint_rows(self.layout, point), self.layout.limits

    def evaluate(self, returns: Array, point: Array) -> Evaluation:
        return evaluate((self.layout, returns), point, np.True_, -np.inf)

    def distribution(self, point: Array) -> Distribution:
        return self._family.build(*self._flip(point)[self.first_of_distribution :].tolist(), *self._held.values())

    def _flip(self, values: Array) -> Array:
        """From parameters to coordinates, or back."""
        return np.divide(1, values, out=values.copy(), where=self._reciprocal)

    def _row(self, **weights: float) -> Array:
        return np.array([weights.get(name, 0.0) for name in self.names], dtype=float)


@lru_cache(maxsize=512)
def search_space(spec: MarginSpec) -> SearchSpace:
    return SearchSpace(spec)
