"""VaR and ES of a sample of portfolio returns."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np

from copulavar_core.errors import CopulaVarError
from copulavar_core.numerics import Array
from copulavar_core.numerics.sobol import SCRAMBLES
from copulavar_core.wording import percent

Levels = float | Sequence[float]
DEFAULT_LEVEL = 0.99
# The tail beyond VaR in slices, which are thinnest where the losses spread most.
_TAIL_EDGES = np.linspace(0.0, 1.0, 13) ** 2.5
TAIL_SHARES = np.diff(_TAIL_EDGES)
_MAX_LEVEL = 1 - 1e-7  # beyond it a tail rounds to no scenario at all


def level_tuple(levels: Levels, draws: int | None) -> tuple[float, ...]:
    """`draws` is None where nothing is simulated."""
    given = np.atleast_1d(np.asarray(levels, dtype=object)).tolist()
    if not given:
        raise CopulaVarError("No confidence level is given. Give at least one, such as 0.99.")
    for level in given:
        if not (isinstance(level, Real) and 0.5 <= float(level) <= _MAX_LEVEL):
            raise CopulaVarError(
                f"{level!r} is not a confidence level. Give a fraction from 0.5 to below 1, such as 0.99."
            )
        if draws is not None and _tail_size(draws, float(level)) < SCRAMBLES:
            raise CopulaVarError(
                f"{draws:,} draws leave too few in the tail at {percent(float(level))}. "
                f"Use at least {math.ceil(round(SCRAMBLES / (1 - float(level)), 3)):,} draws, or a lower level."
            )
    return tuple(dict.fromkeys(map(float, given)))


def var_and_es(returns: Array, levels: Sequence[float]) -> Array:
    """Levels × (VaR, ES).

    VaR is the ⌈n(1 − level)⌉-th worst loss. ES is the mean of the worst n(1 − level) losses, in which the
    last one counts in part.
    """
    return tail_figures(returns, levels)[0]


def tail_figures(returns: Array, levels: Sequence[float]) -> tuple[Array, Array]:
    """`var_and_es`, and levels × slices: the mean loss in each of the `TAIL_SHARES` of the tail, worst first."""
    sizes = np.array([_tail_size(len(returns), level) for level in levels])
    deepest = math.ceil(sizes.max())
    # Subtracting from zero, unlike negating, turns no loss into 0 and not −0.
    losses = 0.0 - np.sort(np.partition(returns, deepest - 1)[:deepest])
    totals = np.interp(sizes[:, None] * _TAIL_EDGES, np.arange(deepest + 1), np.concatenate([[0.0], losses.cumsum()]))
    risk = np.array([losses[np.ceil(sizes).astype(int) - 1], totals[:, -1] / sizes]).T
    return risk, (totals[:, 1:] - totals[:, :-1]) / (sizes[:, None] * TAIL_SHARES)


def simulation_errors(returns: Array, levels: Sequence[float]) -> Array:
    """Standard errors of `var_and_es`, from its spread between the independent scrambles."""
    each = np.array([var_and_es(part, levels) for part in returns.reshape(SCRAMBLES, -1)])
    return each.std(axis=0, ddof=1) / math.sqrt(SCRAMBLES)


def es_contributions(scenarios: Array, weights: Array, level: float) -> Array:
    """Each position's mean loss in the portfolio's tail. They add up to its ES."""
    size = _tail_size(scenarios.shape[1], level)
    worst = np.argsort(weights @ scenarios, kind="stable")[: math.ceil(size)]
    shares = np.minimum(size - np.arange(len(worst)), 1.0) / size
    return 0.0 - weights * (scenarios[:, worst] @ shares)


def _tail_size(draws: int, level: float) -> float:
    # In floating point 500 × (1 − 0.99) is a little over 5, and its ceiling would be 6.
    return round(draws * (1 - level), 6)
