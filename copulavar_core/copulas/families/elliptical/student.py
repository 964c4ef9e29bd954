"""The t copula: correlation, and joint extremes in both tails.

c(u) = f(x; R, ν) / Π f(xᵢ; ν),   xᵢ = F⁻¹(uᵢ; ν)

f and F are the density and cdf of Student's t with correlation matrix R and ν degrees of freedom (`df`).
Source: Demarta and McNeil (2005).
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from copulavar_core.copulas.families.elliptical.base import Elliptical, correlation_from_tau, pair_correlation
from copulavar_core.copulas.families.elliptical.correlation import fit_correlation, sample_correlation
from copulavar_core.errors import NotConvergedError
from copulavar_core.notes import Note, info, warning
from copulavar_core.numerics import Array, kernel, kernel_part
from copulavar_core.numerics.elementary import exp, reciprocal_root, total_of_logs
from copulavar_core.numerics.scalar_search import find_maximum
from copulavar_core.numerics.score_maps import NODES, invert_odd, look_up, normal_log_density
from copulavar_core.numerics.sobol import Points
from copulavar_core.numerics.t_quantiles import (
    MIN_DF,
    exact_t_quantiles,
    log_chi_square_quantiles,
    quantile_series,
    t_quantiles,
    t_table,
)

MAX_DF = 1000.0  # here the copula is the Gaussian for every purpose


@dataclass(frozen=True, eq=False)
class StudentT(Elliptical):
    df: float
    label = "Student t"

    @classmethod
    def fit(cls, scores: Array, start: Self | None = None) -> Self:
        """Profile likelihood in 1/df, with the best correlation matrix at each value."""
        scores = np.ascontiguousarray(scores)
        correlation = sample_correlation(scores) if start is None else start.correlation

        def profile(inverse_df: float) -> float:
            nonlocal correlation
            correlation, loglik = _profile(quantile_series(), scores, 1 / inverse_df, correlation)
            if math.isnan(loglik):
                raise NotConvergedError
            return loglik

        best = find_maximum(profile, 1 / MAX_DF, 1 / MIN_DF, None if start is None else 1 / start.df)
        profile(best)
        return cls(correlation, 1 / best)

    @classmethod
    def fit_tau(cls, scores: Array, start: Self | None = None) -> Self:
        """Tau says nothing about df, which is fitted by likelihood with the correlations fixed."""
        correlation = correlation_from_tau(scores)

        def loglik(inverse_df: float) -> float:
            return float(cls(correlation, 1 / inverse_df)._log_density_at(t_quantiles(1 / inverse_df)(scores)).sum())

        near = None if start is None else 1 / start.df
        return cls(correlation, 1 / find_maximum(loglik, 1 / MAX_DF, 1 / MIN_DF, near))

    @classmethod
    def pair_with_tau(cls, tau: float, df: float) -> Self:
        return cls(pair_correlation(tau), df)

    @property
    def degrees_of_freedom(self) -> float:
        return self.df

    def with_df(self, df: float) -> Self:
        return replace(self, df=df)

    @property
    def params(self) -> dict[str, Any]:
        return {"correlation": self.correlation.tolist(), "df": self.df}

    @property
    def parameter_count(self) -> int:
        return math.comb(self.dim, 2) + 1

    def log_density(self, scores: Array) -> Array:
        return self._log_density_at(exact_t_quantiles(self.df, scores))

    def score_gradient(self, scores: Array) -> Array:
        df = self.df
        x = t_quantiles(self.df)(scores)
        pulls = np.linalg.solve(self.correlation, x)
        by_x = (df + 1) * x / (df + x * x) - (df + self.dim) * pulls / (df + (x * pulls).sum(axis=0))
        return by_x * _quantile_slopes(df, scores, x)

    def conditional_cdf(self, scores: Array) -> Array:
        residual, distance = self._given_earlier(exact_t_quantiles(self.df, scores))
        df = self.df + len(scores) - 1
        return special.stdtr(df, residual * np.sqrt(df / (self.df + distance)))

    def _invert_conditionals(self, points: Points) -> Array:
        # Given k others, a component is a t with k more degrees of freedom, scaled by their size.
        components = points.normals[1:-1].copy()
        distance = np.full(points.normals.shape[1], self.df)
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

        distribution = multivariate_t(shape=self.correlation, df=self.df)
        return np.atleast_1d(
            distribution.cdf(self._quantiles(u).T, maxpts=50_000, random_state=np.random.default_rng(0))
        )

    def simulate(self, points: Points) -> Array:
        # The first component comes from one coordinate, tails and all, which lowers the simulation error.
        # Given its value, the others are normals over a chi-square with one more degree of freedom.
        quantiles = t_quantiles(self.df)
        first = quantiles(points.normals[1])
        components = _spherical(
            points.normals[1:-1], first, log_chi_square_quantiles(self.df)(points.normals[0]), self.df
        )
        draws = self._loadings() @ components
        invert_odd(quantiles.values, quantiles.slopes, draws.ravel())
        return draws

    def tail_dependence(self) -> tuple[float, float]:
        rho = self._pairwise()
        both = float(np.mean(2 * special.stdtr(self.df + 1, -np.sqrt((self.df + 1) * (1 - rho) / (1 + rho)))))
        return both, both

    def caveat(self) -> Note | None:
        repeated = super().caveat()
        if repeated:
            return repeated
        if math.isclose(self.df, MAX_DF):
            return info(
                "t-is-gaussian",
                "The t copula finds no joint extremes beyond the Gaussian's, and gives the same result.",
            )
        if math.isclose(self.df, MIN_DF):
            text = f"The t copula is at its limit of {MIN_DF:g} degrees of freedom; the data ask for fewer."
            return warning("copula-at-limit", text, "copula")
        return None


@kernel
def _profile(series: Array, scores: Array, df: float, start: Array) -> tuple[Array, float]:
    """The best correlation matrix at this df, and its log-likelihood."""
    dim, days = scores.shape
    values, slopes = t_table(series, df)
    x = np.empty(dim * days)
    look_up(x, NODES.copy(), values, slopes, scores.reshape(-1), 0.0, 1.0)
    correlation, joint = fit_correlation(x.reshape(dim, days), df, start)
    for k in range(len(x)):
        x[k] = 1 + x[k] * x[k] * (1 / df)
    return correlation, joint + days * _log_constant(df, dim) + 0.5 * (df + 1) * total_of_logs(x)


@kernel
def _spherical(normals: Array, first: Array, log_chi_square: Array, df: float) -> Array:
    components = np.empty(normals.shape)
    scales = np.empty(len(first))
    for k in range(len(first)):
        size = df + first[k] * first[k]
        scales[k] = size * reciprocal_root(size) * exp(-0.5 * log_chi_square[k])
    for i in range(len(normals)):
        row = components[i]
        normal = normals[i]
        for k in range(len(first)):
            row[k] = normal[k] * scales[k] if i else first[k]
    return components


def _quantile_slopes(df: float, scores: Array, quantiles: Array) -> Array:
    log_at_mode = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - 0.5 * math.log(math.pi * df)
    return np.exp(normal_log_density(scores) - log_at_mode - _log_kernel(quantiles**2, df, 1))


def _log_kernel(distances: Array, df: float, dim: int) -> Array:
    return -0.5 * (df + dim) * np.log1p(distances / df)


@kernel_part
def _log_constant(df: float, dim: int) -> float:
    return math.lgamma((df + dim) / 2) + (dim - 1) * math.lgamma(df / 2) - dim * math.lgamma((df + 1) / 2)
