"""The valuation of positions of any type on one day.

A position's size is its value, or the notional of a future or a forward, which have none. Its weight is its size over
the portfolio's value, and its unit P&L is its gain over its size. So here too new weights revalue nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from copulavar_core.data.risk_factors import Scenarios
from copulavar_core.numerics import Array
from copulavar_core.numerics.blas import one_blas_thread
from copulavar_core.portfolio.book.factors import Factors
from copulavar_core.portfolio.instruments.base import Instrument
from copulavar_core.portfolio.instruments.market import Market, Move
from copulavar_core.portfolio.valuation import MAX_LOG_RETURN, Valuation

_BUMP = 1e-5
# A hedged book is worth next to nothing, and a loss as a fraction of that would mean nothing.
_MIN_SHARE_OF_VALUES = 0.1
_MIN_SHARE_OF_SIZES = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class BookValuation(Valuation):
    instruments: Sequence[Instrument]
    market: Market
    factors: Factors
    date: np.datetime64
    step: float | None  # calendar days from one price to the next; None for weekdays

    # Those of `Valuation` would find any two books alike.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @cached_property
    def values(self) -> Array:
        """Today's, of one unit of each."""
        return self._values(self.market, 1)[:, 0]

    @cached_property
    def sizes(self) -> Array:
        pairs = zip(self.instruments, self.values.tolist(), strict=True)
        return np.array([instrument.size(self.market, value) for instrument, value in pairs])

    def total(self, amounts: Array) -> float:
        """What VaR and ES are fractions of, given the positions' sizes: their net value, or else their gross size."""
        values = amounts * self.values / self.sizes
        gross = float(np.abs(amounts).sum())
        least = max(_MIN_SHARE_OF_VALUES * np.abs(values).sum(), _MIN_SHARE_OF_SIZES * gross)
        return float(values.sum()) if values.sum() >= least else gross

    def revalue(self, scenarios: Scenarios, overwrite: bool = False) -> Array:
        """In full at the horizon, with the passage of time and the coupons paid."""
        changes = scenarios.changes
        if scenarios.is_simulated:
            changes = np.minimum(changes, np.where(self.factors.is_yield, np.inf, MAX_LOG_RETURN)[:, None])
        return self.revalue_after(changes, self.calendar_days(scenarios.days))

    def revalue_after(self, changes: Array, calendar_days: int) -> Array:
        pnl = self.gains(self.factors.move(changes, calendar_days), changes.shape[1])
        pnl /= self.sizes[:, None]
        return pnl

    def unit_pnl(self, log_returns: Array) -> Array:
        """To first order in each factor, with no time passing: by deltas, vegas and DV01s, for the linear models."""
        moves = np.where(self.factors.is_yield, log_returns.T, np.expm1(log_returns.T)).T
        with one_blas_thread():
            return self._slopes @ moves

    def exposures(self, weights: Array) -> Array:
        """The portfolio's return for a unit change of each factor, to first order."""
        return weights @ self._slopes

    def gains(self, move: Move, scenarios: int) -> Array:
        """Positions × scenarios, in money for one unit of each."""
        values = self._values(replace(self.market, move=move), scenarios)
        values -= self.values[:, None]
        return values

    @property
    def paid(self) -> Array:
        """The part of each position's size that changes hands. That of a future, its notional, does not."""
        return self.values / self.sizes

    def calendar_days(self, periods: int) -> int:
        if self.step is not None:
            return round(periods * self.step)
        return int((np.busday_offset(self.date, periods, roll="backward") - self.date).astype(int))

    @cached_property
    def _slopes(self) -> Array:
        bumps = _BUMP * np.eye(len(self.factors.names))
        return (self.revalue_after(bumps, 0) - self.revalue_after(-bumps, 0)) / (2 * _BUMP)

    def _values(self, market: Market, scenarios: int) -> Array:
        values = np.empty((len(self.instruments), scenarios))
        for kind in dict.fromkeys(type(instrument) for instrument in self.instruments):
            rows = [row for row, instrument in enumerate(self.instruments) if type(instrument) is kind]
            for row, value in zip(rows, kind.values([self.instruments[row] for row in rows], market), strict=True):
                values[row] = value
        return values
