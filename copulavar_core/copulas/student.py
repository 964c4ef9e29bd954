"""The t copula: correlation, and joint extremes in both tails."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from scipy import special

from copulavar_core.copulas.correlation import fit_correlation, sample_correlation
from copulavar_core.copulas.elliptical import Elliptical, correlation_from_tau
from copulavar_core.numerics import Array
from copulavar_core.numerics.scalar_search import find_peak
from copulavar_core.numerics.score_maps import NODES, ScoreMap, log_gamma_quantiles, normal_log_density
from copulavar_core.numerics.sobol import Points
from copulavar_core.wording import Routine

# The quantile tables lose accuracy below 2; at 1,000 the copula is the Gaussian for every purpose.
MIN_DF, MAX_DF = 2.0, 1000.0


@dataclass(frozen=True, eq=False)
class StudentT(Elliptical):
    df: float
    label = "Student t"

    @classmethod
    def fit(cls, scores: Array, start: Self | None = None) -> Self:
        """Profile likelihood in 1/df, with the best correlation matrix at each value."""
        dim, days = scores.shape
        correlation = sample_correlation(scores) if start is None else start.correlation

        def profile(inverse_df: float) -> float:
            nonlocal correlation
            df = 1 / inverse_df
            x = t_quantiles(df)(scores)
            correlation, joint = fit_correlation(x, df, correlation)
            return joint + days * _log_constant(df, dim) - float(_log_kernel(x * x, df, 1).sum())

        df = 1 / find_peak(profile, 1 / MAX_DF, 1 / MIN_DF, None if start is None else 1 / start.df)
        return cls(fit_correlation(t_quantiles(df)(scores), df, correlation)[0], df)

    @classmethod
    def fit_tau(cls, scores: Array, start: Self | None = None) -> Self:
        """Tau says nothing about df, which is fitted by likelihood with the correlations held."""
        correlation = correlation_from_tau(scores)

        def loglik(inverse_df: float) -> float:
            return float(cls(correlation, 1 / inverse_df)._log_density_at(t_quantiles(1 / inverse_df)(scores)).sum())

        return cls(correlation, 1 / find_peak(loglik, 1 / MAX_DF, 1 / MIN_DF, None if start is None else 1 / start.df))

    @property
    def params(self) -> dict[str, Any]:
        return {"correlation": self.correlation.tolist(), "df": self.df}

    @property
    def parameter_count(self) -> int:
        return math.comb(self.dim, 2) + 1

    def log_density(self, scores: Array) -> Array:
        return self._log_density_at(_exact_quantiles(self.df, scores))

    def score_gradient(self, scores: Array) -> Array:
        df, x = self.df, t_quantiles(self.df)(scores)
        pulls = np.linalg.solve(self.correlation, x)
        by_x = (df + 1) * x / (df + x * x) - (df + self.dim) * pulls / (df + (x * pulls).sum(axis=0))
        return by_x * _quantile_slopes(df, scores, x)

    def conditional_cdf(self, scores: Array) -> Array:
        surprise, distance = self._given_earlier(_exact_quantiles(self.df, scores))
        df = self.df + len(scores) - 1
        return special.stdtr(df, surprise * np.sqrt(df / (self.df + distance)))

    def _invert_conditionals(self, points: Points) -> Array:
        # Given k others, a component is a t with k more degrees of freedom, scaled by their size.
        components, distance = points.normals[1:-1].copy(), np.full(points.normals.shape[1], self.df)
        for k, row in enumerate(components):
            row[:] = t_quantiles(self.df + k)(row) * np.sqrt(distance / (self.df + k))
            distance += row**2
        return t_quantiles(self.df).inverse(np.linalg.cholesky(self.correlation) @ components)

    def _quantiles(self, u: Array) -> Array:
        return special.stdtrit(self.df, u)

    def _radial_survival(self, distances: Array) -> Array:
        return np.exp(_log_kernel(distances, self.df, 0))

    def _log_density_at(self, x: Array) -> Array:
        distances, half_log_determinant = self._distances(x)
        joint = _log_kernel(distances, self.df, self.dim) - half_log_determinant
        return _log_constant(self.df, self.dim) + joint - _log_kernel(x * x, self.df, 1).sum(axis=0)

    def cdf(self, u: Array) -> Array:
        if self.dim == 2:
            return self._exact_bivariate_cdf(u)
        from scipy.stats import multivariate_t

        law = multivariate_t(shape=self.correlation, df=self.df)
        return np.atleast_1d(law.cdf(self._quantiles(u).T, maxpts=50_000, random_state=np.random.default_rng(0)))

    def simulate(self, points: Points) -> Array:
        # The first component comes from one coordinate, tails and all, which lowers the simulation error.
        # Given its value, the others are normals over a chi-square with one more degree of freedom.
        quantiles = t_quantiles(self.df)
        first = quantiles(points.normals[1])
        chi_square = 2 * np.exp(log_gamma_quantiles((self.df + 1) / 2)(points.normals[0]))
        components = points.normals[1:-1] * np.sqrt((self.df + first**2) / chi_square)
        components[0] = first
        return quantiles.inverse(self._loadings() @ components)

    def tail_dependence(self) -> tuple[float, float]:
        rho = self._pairwise()
        both = float(np.mean(2 * special.stdtr(self.df + 1, -np.sqrt((self.df + 1) * (1 - rho) / (1 + rho)))))
        return both, both

    def caveat(self) -> str | None:
        if repeated := super().caveat():
            return repeated
        if math.isclose(self.df, MAX_DF):
            return Routine("The t copula finds no joint extremes beyond the Gaussian's, and gives the same result.")
        if math.isclose(self.df, MIN_DF):
            return f"The t copula is at its limit of {MIN_DF:g} degrees of freedom; the data ask for fewer."
        return None


@lru_cache(maxsize=8)
def t_quantiles(df: float) -> ScoreMap:
    left = _exact_quantiles(df, NODES[NODES < 0])
    values = np.concatenate([left, [0.0], -left[::-1]])
    return ScoreMap(NODES, values, _quantile_slopes(df, NODES, values))


def _quantile_slopes(df: float, scores: Array, quantiles: Array) -> Array:
    log_peak = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - 0.5 * math.log(math.pi * df)
    return np.exp(normal_log_density(scores) - log_peak - _log_kernel(quantiles**2, df, 1))


def _exact_quantiles(df: float, scores: Array) -> Array:
    return np.copysign(special.stdtrit(df, special.ndtr(-np.abs(scores))), scores)


def _log_kernel(distances: Array, df: float, dim: int) -> Array:
    return -0.5 * (df + dim) * np.log1p(distances / df)


def _log_constant(df: float, dim: int) -> float:
    return math.lgamma((df + dim) / 2) + (dim - 1) * math.lgamma(df / 2) - dim * math.lgamma((df + 1) / 2)
