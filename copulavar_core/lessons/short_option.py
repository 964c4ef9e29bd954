"""Why delta understates a short option's risk: a sold put by its tangent, by a parabola, and priced afresh."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

import copulavar_core.glossary as glossary
from copulavar_core.glossary import define
from copulavar_core.lessons.lesson import Column, Lesson
from copulavar_core.numerics import Array
from copulavar_core.portfolio.instruments.option_formulas import european
from copulavar_core.portfolio.measures import DEFAULT_LEVEL, var_and_es
from copulavar_core.wording import percent

PRICE = 100
SHARES = 100
VOLATILITY = 0.3
FIRST_STRIKE = 95
STRIKES = (90, 105)
FIRST_DAYS = 10
EXPIRIES = (5, 60)
DELTA = "Delta"
DELTA_GAMMA = "Delta and gamma"
FULL = "Priced afresh"
_YEAR = 252
_PUT = -1
_BUMP = 0.01
_SCENARIOS = 100_000
_COLUMNS = {
    "var": Column("VaR, $", ",.2f", f"The one-day Value-at-Risk at {percent(DEFAULT_LEVEL)}."),
    "es": Column("ES, $", ",.2f", define(glossary.ES)),
    "exceeded": Column(
        "Really exceeded", ".1%", f"How often the true loss is above this VaR. {1 - DEFAULT_LEVEL:.0%} is right."
    ),
}


@dataclass(frozen=True, eq=False)
class ShortOption(Lesson):
    curves: pd.DataFrame  # profit and loss by the stock's return, with a column for each row of the table
    bad_day: float | None  # the stock's return at the VaR; None if hedged, when a move either way loses


@lru_cache(maxsize=32)
def short_option(strike: int = FIRST_STRIKE, days: int = FIRST_DAYS, is_hedged: bool = False) -> ShortOption:
    """The hedge sells as many shares as make the position's delta zero."""
    daily = VOLATILITY / math.sqrt(_YEAR)
    # Evenly spaced quantiles, so nothing is left to chance.
    returns = np.expm1(daily * special.ndtri((np.arange(_SCENARIOS) + 0.5) / _SCENARIOS))
    scenarios = _profit_and_loss(returns, strike, days, is_hedged)
    rows = {}
    for method, pnl in scenarios.items():
        var, es = var_and_es(pnl, [DEFAULT_LEVEL])[0]
        rows[method] = {"var": var, "es": es, "exceeded": np.mean(-scenarios[FULL] > var)}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("Loss by")
    by_delta = table.loc[DELTA]
    full = table.loc[FULL]
    if is_hedged:
        point = (
            f"Hedged, the sold put has no delta, so delta sees no risk at all. Priced afresh, its "
            f"{percent(DEFAULT_LEVEL)} VaR is ${full['var']:,.2f}: the hedge is a straight line, the put's value is a "
            "curve, and a move either way loses the gap between them."
        )
    else:
        point = (
            f"Delta puts the sold put's {percent(DEFAULT_LEVEL)} VaR at ${by_delta['var']:,.2f}. Priced afresh it is "
            f"${full['var']:,.2f}, or {full['var'] / by_delta['var'] - 1:.0%} more: delta is the slope at today's "
            "price, and each dollar that the stock falls costs the seller more than the one before."
        )
    caveat = (
        f"A European put on {SHARES} shares at ${PRICE}, priced by Black-Scholes with a volatility of "
        f"{percent(VOLATILITY)} and no interest. Only the stock's price moves. A day's decay would earn the seller a "
        "little, and the rise in volatility that often comes with a fall would cost more."
    )
    moves = np.linspace(-4 * daily, 4 * daily, 161)
    curves = pd.DataFrame(_profit_and_loss(moves, strike, days, is_hedged), moves)
    bad_day = None if is_hedged else math.expm1(-daily * special.ndtri(DEFAULT_LEVEL))
    return ShortOption(point, table, _COLUMNS, curves, bad_day, caveat=caveat)


def _profit_and_loss(returns: Array, strike: int, days: int, is_hedged: bool) -> dict[str, Array]:
    def value(prices: Array) -> Array:
        return -SHARES * strike * european(_PUT, prices / strike, days / _YEAR, VOLATILITY, 0.0, 0.0)

    below, now, above = value(PRICE + _BUMP * np.array([-1.0, 0.0, 1.0]))
    delta = (above - below) / (2 * _BUMP)
    gamma = (above - 2 * now + below) / _BUMP**2
    moves = PRICE * returns
    hedge = -delta if is_hedged else 0.0
    tangent = (delta + hedge) * moves
    return {
        DELTA: tangent,
        DELTA_GAMMA: tangent + gamma * moves**2 / 2,
        FULL: value(PRICE + moves) - now + hedge * moves,
    }
