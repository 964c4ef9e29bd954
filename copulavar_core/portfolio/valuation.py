"""The one place where changes of risk factors become profit and loss (P&L).

A position's unit P&L is what it gains at a weight of 1. For an asset with the log return r that is exp(r) − 1, or r
itself under the aggregate `log`. The portfolio's return is Σ weight × unit P&L, so new weights revalue nothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from copulavar_core.data.risk_factors import Scenarios
from copulavar_core.numerics import Array, kernel
from copulavar_core.numerics.blas import one_blas_thread
from copulavar_core.numerics.elementary import expm1

# No simulated price more than triples within the horizon. Under t margins exp(r) has no mean, so without a
# cap a short position would have no finite ES.
MAX_LOG_RETURN = math.log(3)


@dataclass(frozen=True)
class Valuation:
    """Of a portfolio with one position in each asset."""

    aggregate: str = "exact"

    def revalue(self, scenarios: Scenarios, overwrite: bool = False) -> Array:
        """The unit P&L, as positions × scenarios. `overwrite` lets it use up the scenarios, which halves the memory."""
        if scenarios.is_simulated:
            pnl = np.array(scenarios.changes, float, copy=None if overwrite else True, order="C")
            _to_capped_pnl(pnl.reshape(-1), self.aggregate == "log")
            return pnl
        return self.unit_pnl(scenarios.changes)

    def unit_pnl(self, log_returns: Array) -> Array:
        """Of log returns in an array of any shape, without the cap."""
        return log_returns if self.aggregate == "log" else np.exp(log_returns) - 1

    def log_returns(self, unit_pnl: Array, floor: float) -> Array:
        """The inverse of `unit_pnl`, in which no price falls below `floor` times today's."""
        return unit_pnl if self.aggregate == "log" else np.log(np.maximum(1 + unit_pnl, floor))


@one_blas_thread()
def portfolio_returns(unit_pnl: Array, weights: Array) -> Array:
    """The portfolio's return in each scenario."""
    return weights @ unit_pnl


def position_returns(unit_pnl: Array, weights: Array) -> Array:
    """Each position's part of that. `weights` have one for each position, or one for each figure of `unit_pnl`."""
    if weights.ndim < unit_pnl.ndim:
        weights = weights[:, None]
    return weights * unit_pnl + 0.0  # adding zero turns −0 into 0


@kernel
def _to_capped_pnl(log_returns: Array, as_logs: bool) -> None:
    if as_logs:
        for k in range(len(log_returns)):
            log_returns[k] = min(log_returns[k], MAX_LOG_RETURN)
    else:
        for k in range(len(log_returns)):
            log_returns[k] = expm1(min(log_returns[k], MAX_LOG_RETURN))
