"""A Gaussian or t copula whose correlations move from day to day.

The dynamics are fitted by the composite likelihood of pairs, whose cost grows with the assets and not with their cube.

Q(t+1) = R + b (Q(t) − R) + a (z z' − R) + g (n n' − N),   ρᵢⱼ = Qᵢⱼ / √(Qᵢᵢ Qⱼⱼ)

z are the day's normal scores, n = min(z, 0), R is the window's constant correlation and N its mean of n n'.
Sources: Engle (2002) for dynamic conditional correlation (DCC); Cappiello, Engle and Sheppard (2006) for the
asymmetric term g; Pakel, Shephard, Sheppard and Engle (2021) for the composite likelihood.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.families.elliptical.base import Elliptical
from copulavar_core.copulas.families.elliptical.dcc_recursion import DccInputs, pair_likelihood, weighted_variances
from copulavar_core.copulas.families.elliptical.student import MAX_DF, StudentT
from copulavar_core.errors import NotConvergedError
from copulavar_core.notes import Note
from copulavar_core.numerics import Array
from copulavar_core.numerics.quasi_newton import Evaluation, Optimum, maximise_with
from copulavar_core.numerics.scalar_search import find_maximum
from copulavar_core.numerics.sobol import Points
from copulavar_core.numerics.t_quantiles import MIN_DF, t_quantiles

_START = np.array([0.02, 0.0, 0.95])
_MAX_PERSISTENCE = 0.998
_PRECISION = 1e-4
_GAUSSIAN_DF = 1e9
_ALL_PAIRS_UP_TO = 6  # assets; beyond, each is paired with the next two


@dataclass(frozen=True, eq=False)
class Dcc(Copula):
    """As a copula it is the next day's. `log_density` takes its columns for a window's days, in order."""

    static: Elliptical  # the window's constant fit, to which the correlations revert
    usual: Elliptical  # the same with the df that is left once correlations move
    next_day: Elliptical
    point: Array  # a, g, b
    curvature: Array = field(repr=False)
    label = "DCC"
    has_conditional_quantiles = True

    @classmethod
    def around(cls, static: Elliptical, scores: Array, start: Self | None) -> Self:
        """For the t, a step in the dynamics and one in df take turns. A warm start needs one of each."""
        inputs = _inputs(scores, static)
        usual = static
        point = _START
        curvature = np.zeros((3, 3))
        if start is not None:
            usual = replace(start.usual, correlation=static.correlation)
            # Without a or g there is no b to be found, so such a fit is no start.
            if start.point[:2].sum() > 1e-4:
                point = start.point
                curvature = start.curvature
        has_df = math.isfinite(static.degrees_of_freedom)
        for _ in range(3 if start is None and has_df else 1):
            optimum = _fit_dynamics(inputs, usual, point, curvature)
            point = np.maximum(optimum.point, 0.0)
            curvature = optimum.curvature
            if has_df:
                usual = usual.with_df(_fit_df(inputs, point, usual.degrees_of_freedom))
        return cls(static, usual, usual, point, curvature)._after(scores)

    @classmethod
    def fit(cls, scores: Array, start: Self | None = None) -> Self:
        static = StudentT.fit(scores) if start is None else start.static.fit(scores, start.static)
        return cls.around(static, scores, start)

    def for_next_day(self) -> Copula:
        return self.next_day

    def moved_on(self, scores: Callable[[], Array]) -> Self:
        return self._after(scores())

    def _after(self, scores: Array) -> Self:
        inputs = _inputs(scores, self.usual)
        a, g, b = self._feasible(inputs)
        z, centre, falls = inputs
        weights = b ** np.arange(z.shape[1])[::-1]
        n = np.minimum(z, 0.0)
        q = centre + a * (z * weights) @ z.T + g * (n * weights) @ n.T - weights.sum() * (a * centre + g * falls)
        return replace(self, next_day=replace(self.usual, correlation=_unit_diagonal(q)))

    def variances(self, scores: Array, exposures: Array) -> Array:
        inputs = _inputs(scores, self.usual)
        return weighted_variances(inputs, self._feasible(inputs), np.ascontiguousarray(exposures))

    def log_density(self, scores: Array) -> Array:
        inputs = _inputs(scores, self.usual)
        a, g, b = self._feasible(inputs)
        _, centre, falls = inputs
        q = centre
        out = np.empty(scores.shape[1])
        for day, z in enumerate(scores.T):
            out[day] = replace(self.usual, correlation=_unit_diagonal(q)).log_density(z[:, None])[0]
            n = np.minimum(z, 0.0)
            q = centre + b * (q - centre) + a * (np.outer(z, z) - centre) + g * (np.outer(n, n) - falls)
        return out

    @property
    def dim(self) -> int:
        return self.usual.dim

    @property
    def params(self) -> dict[str, Any]:
        return self.next_day.params | dict(zip(("dcc_a", "dcc_g", "dcc_b"), self.point.tolist(), strict=True))

    @property
    def parameter_count(self) -> int:
        return self.usual.parameter_count + len(self.point)

    def cdf(self, u: Array) -> Array:
        return self.next_day.cdf(u)

    def conditional_cdf(self, scores: Array) -> Array:
        return self.next_day.conditional_cdf(scores)

    def simulate(self, points: Points) -> Array:
        return self.next_day.simulate(points)

    def draw(self, points: Points, sampler: str) -> Array:
        return self.next_day.draw(points, sampler)

    def given(self, variable: int, score: float, points: Points) -> Array:
        return self.next_day.given(variable, score, points)

    def pair(self, i: int, j: int) -> Copula:
        """Over the whole window, as the empirical copula that it is compared with."""
        return self.static.pair(i, j)

    def kendall_tau(self) -> float:
        return self.next_day.kendall_tau()

    def tail_dependence(self) -> tuple[float, float]:
        return self.next_day.tail_dependence()

    def caveat(self) -> Note | None:
        return self.usual.caveat()

    def _feasible(self, inputs: DccInputs) -> Array:
        return _within(self.point, _persistence_row(inputs))


def _inputs(scores: Array, static: Elliptical) -> DccInputs:
    falls = np.minimum(scores, 0.0)
    return DccInputs(np.ascontiguousarray(scores), static.correlation, falls @ falls.T / scores.shape[1])


def _persistence_row(inputs: DccInputs) -> Array:
    """Q stays positive definite while this row times (a, g, b) is below 1."""
    return np.array([1.0, eigh(inputs.falls, inputs.correlation, eigvals_only=True, check_finite=False)[-1], 1.0])


def _within(point: Array, row: Array) -> Array:
    persistence = row @ point
    if persistence <= _MAX_PERSISTENCE:
        return point
    return point * (_MAX_PERSISTENCE / persistence)


def _fit_dynamics(inputs: DccInputs, usual: Elliptical, start: Array, curvature: Array) -> Optimum:
    df = min(usual.degrees_of_freedom, _GAUSSIAN_DF)
    x = t_quantiles(df)(inputs.scores) if df < _GAUSSIAN_DF else inputs.scores
    pairs = _pairs(usual.dim)

    def evaluate(_: None, point: Array, *__: object) -> Evaluation:
        loglik, daily = pair_likelihood(inputs, x, df, pairs, point)
        return Evaluation(loglik, daily.sum(axis=1), daily)

    row = _persistence_row(inputs)
    limits = np.array([0, 0, 0, _MAX_PERSISTENCE])
    optimum = maximise_with(
        evaluate, None, _within(start, row), curvature, np.vstack([-np.eye(3), row]), limits, _PRECISION
    )
    if not optimum.converged:
        raise NotConvergedError
    return optimum


def _fit_df(inputs: DccInputs, point: Array, near: float) -> float:
    dim, days = inputs.scores.shape
    pairs = _pairs(len(inputs.scores))
    uses = np.bincount(pairs.ravel(), minlength=dim)

    def loglik(inverse_df: float) -> float:
        df = 1 / inverse_df
        x = t_quantiles(df)(inputs.scores)
        constant = math.lgamma(df / 2 + 1) + math.lgamma(df / 2) - 2 * math.lgamma((df + 1) / 2)
        margins = 0.5 * (df + 1) * uses @ np.log(1 + x * x / df).sum(axis=1)
        return pair_likelihood(inputs, x, df, pairs, point)[0] + len(pairs) * days * constant + float(margins)

    return 1 / find_maximum(loglik, 1 / MAX_DF, 1 / MIN_DF, 1 / near)


@cache
def _pairs(dim: int) -> NDArray[np.int64]:
    every = itertools.combinations(range(dim), 2)
    return np.array([(i, j) for i, j in every if dim <= _ALL_PAIRS_UP_TO or min(j - i, dim - j + i) <= 2], np.int64)


def _unit_diagonal(q: Array) -> Array:
    scales = np.sqrt(q.diagonal())
    correlation = (q + q.T) / (2 * np.outer(scales, scales))
    np.fill_diagonal(correlation, 1.0)
    return correlation
