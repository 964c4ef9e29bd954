"""The t copula: correlation, and joint extremes in both tails."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from copulavar_core.copulas.correlation import fit_correlation, sample_correlation
from copulavar_core.copulas.elliptical import Elliptical
from copulavar_core.numerics import Array
from copulavar_core.numerics.scalar_search import find_peak
from copulavar_core.numerics.score_maps import NODES, ScoreMap, log_gamma_quantiles, normal_log_density
from copulavar_core.numerics.sobol import Points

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

    @property
    def params(self) -> dict[str, Any]:
        return {"correlation": self.correlation.tolist(), "df": self.df}

    @property
    def parameter_count(self) -> int:
        return math.comb(self.dim, 2) + 1

    def log_density(self, scores: Array) -> Array:
        x = _exact_quantiles(self.df, scores)
        distances, half_log_determinant = self._distances(x)
        joint = _log_kernel(distances, self.df, self.dim) - half_log_determinant
        return _log_constant(self.df, self.dim) + joint - _log_kernel(x * x, self.df, 1).sum(axis=0)

    def cdf(self, u: Array) -> Array:
        x = special.stdtrit(self.df, u)
        if self.dim == 2:
            return self._bivariate_cdf(u, x, lambda q: np.exp(_log_kernel(q, self.df, 0)))
        from scipy.stats import multivariate_t

        law = multivariate_t(shape=self.correlation, df=self.df)
        return np.atleast_1d(law.cdf(x.T, maxpts=50_000, random_state=np.random.default_rng(0)))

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
            return "The t copula finds no joint extremes beyond the Gaussian's, and gives the same result."
        if math.isclose(self.df, MIN_DF):
            return f"The t copula is at its limit of {MIN_DF:g} degrees of freedom; the data ask for fewer."
        return None


def t_quantiles(df: float) -> ScoreMap:
    left = _exact_quantiles(df, NODES[NODES < 0])
    values = np.concatenate([left, [0.0], -left[::-1]])
    log_peak = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - 0.5 * math.log(math.pi * df)
    return ScoreMap(NODES, values, np.exp(normal_log_density(NODES) - log_peak - _log_kernel(values**2, df, 1)))


def _exact_quantiles(df: float, scores: Array) -> Array:
    return np.copysign(special.stdtrit(df, special.ndtr(-np.abs(scores))), scores)


def _log_kernel(distances: Array, df: float, dim: int) -> Array:
    return -0.5 * (df + dim) * np.log1p(distances / df)


def _log_constant(df: float, dim: int) -> float:
    return math.lgamma((df + dim) / 2) + (dim - 1) * math.lgamma(df / 2) - dim * math.lgamma((df + 1) / 2)
