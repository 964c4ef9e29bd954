"""Days on which a price does not move.

A few do no harm. A long run of them takes a GARCH variance to zero, and a law with a density fits many of them with
a spike whose likelihood has no bound. Either way VaR would collapse.
"""

import numpy as np
from numpy.typing import NDArray

from copulavar_core.margins.equations import MarginSpec
from copulavar_core.margins.laws import EMPIRICAL
from copulavar_core.numerics import Array

_LONG_RUN, _MANY = 5, 0.25
_FEWEST_MOVES = 30  # for a variance that changes


def counted_days(returns: Array, spec: MarginSpec) -> NDArray[np.bool_] | None:
    """The days with a move, if the variance must stand still on the others; else None."""
    moves = np.count_nonzero(returns)
    if len(returns) - moves < _LONG_RUN or moves < _FEWEST_MOVES or spec.vol == "constant":
        return None
    return returns != 0 if moves < (1 - _MANY) * len(returns) or _has_long_run(returns) else None


def _has_long_run(returns: Array) -> bool:
    idle = (returns == 0).nonzero()[0]
    return bool((idle[_LONG_RUN - 1 :] - idle[: 1 - _LONG_RUN] == _LONG_RUN - 1).any())


def counted_returns(returns: Array, spec: MarginSpec) -> Array:
    return returns if (counted := counted_days(returns, spec)) is None else returns[counted]


def spec_for(returns: Array, spec: MarginSpec) -> MarginSpec:
    """`spec`, unless its likelihood cannot bear so many idle days."""
    moves = np.count_nonzero(returns)
    if moves >= (1 - _MANY) * len(returns) or (spec.vol, spec.likelihood_law) == ("constant", "normal"):
        return spec
    return MarginSpec("zero", spec.vol if moves >= _FEWEST_MOVES else "constant", EMPIRICAL)
