"""Student's t quantiles for any degrees of freedom, without the 500 ns that scipy takes for each.

At each tabulated normal score, asinh of the quantile is so smooth in 1/df that a Chebyshev series gives it to 1e-11.
"""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from copulavar_core.numerics import Array, kernel
from copulavar_core.numerics.elementary import exp, expm1, log1p
from copulavar_core.numerics.score_maps import NODES, ScoreMap, log_gamma_quantiles

MIN_DF = 2.0  # below it a cubic through the quantiles loses accuracy
_POINTS = chebyshev.chebpts1(48)


def exact_t_quantiles(df: float | Array, scores: Array) -> Array:
    return np.copysign(special.stdtrit(df, special.ndtr(-np.abs(scores))), scores)


@lru_cache(maxsize=8)
def t_quantiles(df: float) -> ScoreMap:
    """For df from `MIN_DF` up."""
    return ScoreMap(NODES, *t_table(quantile_series(), df))


def precise_t_quantiles(df: float, scores: Array) -> Array:
    """To 2e-6 in relative terms, where a cubic through the quantiles themselves gives 3e-4 in the farthest tail."""
    table = t_quantiles(df)
    return np.sinh(ScoreMap(NODES, np.arcsinh(table.values), table.slopes / np.hypot(1, table.values))(scores))


def log_chi_square_quantiles(df: float) -> ScoreMap:
    """For the df + 1 degrees of freedom that the other components of a t have, given one."""
    return ScoreMap(NODES, *_log_chi_square_table(_gamma_series(), df))


@cache
def quantile_series() -> Array:
    """Terms × the positive `NODES`."""
    return _series(np.arcsinh(exact_t_quantiles(2 * MIN_DF / (_POINTS[:, None] + 1), NODES[NODES > 0])))


@cache
def _gamma_series() -> Array:
    shapes = 2 * (MIN_DF + 1) / (_POINTS + 1) ** 2
    # Past this shape scipy loses digits in the tails, and the cube of Wilson and Hilferty has none to lose.
    return _series(
        np.array(
            [
                log_gamma_quantiles(shape).values - math.log(shape)
                if shape < 1e5
                else 3 * np.log1p(NODES / math.sqrt(9 * shape) - 1 / (9 * shape))
                for shape in shapes
            ]
        )
    )


def _series(values: Array) -> Array:
    series = np.einsum("pk,pn->kn", chebyshev.chebvander(_POINTS, len(_POINTS) - 1), values) * (2 / len(_POINTS))
    series[0] /= 2
    return np.ascontiguousarray(series)


@kernel
def _chebyshev_sum(series: Array, x: float) -> Array:
    sums = np.zeros(series.shape[1])
    term = 1.0
    next_term = x
    for k in range(len(series)):
        for i in range(len(sums)):
            sums[i] += term * series[k, i]
        term, next_term = next_term, 2 * x * next_term - term
    return sums


@kernel
def t_table(series: Array, df: float) -> tuple[Array, Array]:
    """The quantiles at `NODES`, and their slopes."""
    half = series.shape[1]
    sums = _chebyshev_sum(series, 2 * MIN_DF / df - 1)
    values = np.zeros(len(NODES))
    slopes = np.empty(len(NODES))
    for i in range(half):
        growth = expm1(sums[i])
        values[half + 1 + i] = 0.5 * (growth + growth / (1 + growth))
        values[half - 1 - i] = -values[half + 1 + i]
    log_ratio = math.lgamma(df / 2) - math.lgamma((df + 1) / 2) + 0.5 * math.log(df / 2)
    for i in range(len(NODES)):
        slopes[i] = exp(log_ratio - 0.5 * NODES[i] ** 2 + 0.5 * (df + 1) * log1p(values[i] ** 2 / df))
    return values, slopes


@kernel
def _log_chi_square_table(series: Array, df: float) -> tuple[Array, Array]:
    shape = (df + 1) / 2
    logs = _chebyshev_sum(series, 2 * math.sqrt((MIN_DF + 1) / (df + 1)) - 1)
    slopes = np.empty(len(NODES))
    log_shape = math.log(shape)
    constant = math.lgamma(shape) - 0.5 * math.log(2 * math.pi)
    for i in range(len(NODES)):
        log_gamma = logs[i] + log_shape
        slopes[i] = exp(constant - 0.5 * NODES[i] ** 2 - shape * log_gamma + exp(log_gamma))
        logs[i] = log_gamma + math.log(2)
    return logs, slopes
