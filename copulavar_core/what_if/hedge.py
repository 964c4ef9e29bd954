"""The trade in one asset that leaves the least ES, with all else held and cash making up the difference.

On fixed scenarios ES is convex in the size h. As it is subadditive, ES(p + h x) ≥ |h| ES(±x) − ES(−p), so no size
beyond (ES(p) + ES(−p)) / ES(±x) can help. A model that refits to the weights may have several dips, hence the grids.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from copulavar_core.data.prices import Prices
from copulavar_core.errors import CopulaVarError
from copulavar_core.numerics import Array
from copulavar_core.numerics.blas import one_blas_thread
from copulavar_core.portfolio.book.book import Book
from copulavar_core.portfolio.distribution import PnlDistribution
from copulavar_core.portfolio.measures import tail_of
from copulavar_core.portfolio.valuation import portfolio_returns
from copulavar_core.what_if.attribution import MEASURES
from copulavar_core.what_if.trades import trade_table

_SHORTLIST = 6  # candidates that get the full search
_GRID = 41
_SHORTLIST_IF_SLOW = 2
_GRID_IF_SLOW = 7
_NO_TRADE = {"weight": 0.0, "amount": 0.0, "shares": 0.0}
_LIKE_CASH = 1e-3  # an asset's ES, as a share of the portfolio's for the same money


@dataclass(frozen=True, eq=False)
class Hedge:
    """`weight`, `amount` and `shares` are what to add, so negative sells. `var` and `es` are those after it."""

    asset: str
    weight: float
    amount: float  # NaN without a value
    shares: float  # NaN without a value or a price
    var: float
    es: float
    weights: pd.Series  # the whole portfolio after it
    curve: pd.DataFrame  # `var` and `es` by the weight added
    candidates: pd.DataFrame  # the best few, best first: `weight`, `amount`, `shares`, `var` and `es`
    unit: str = "shares"  # what `shares` counts


class _Search(NamedTuple):
    place: int
    size: float
    curve: pd.DataFrame


@one_blas_thread()  # once, and not for each of several hundred sizes
def best_hedge(
    distribution: PnlDistribution,
    scenarios: Array,
    weights: Array,
    level: float,
    places: Sequence[int],
    prices: Prices,
    value: float | None,
) -> Hedge:
    """Among the assets in these `places`. `scenarios` are the distribution's unit P&L at these weights."""
    returns = portfolio_returns(scenarios, weights)
    reach = _es(returns, level) + _es(-returns, level)
    ranges = {}
    for place in places:
        short = _es(-scenarios[place], level)
        long = _es(scenarios[place], level)
        if min(short, long) > _LIKE_CASH * reach / np.abs(weights).sum():
            ranges[place] = -reach / short, reach / long
    if not ranges:
        raise CopulaVarError(
            f"{prices.positions[places[0]]} is as good as cash under this model, so no size of it is a hedge. "
            "Choose an asset that moves with the portfolio."
        )
    shortlist = list(ranges)
    most = _SHORTLIST_IF_SLOW if distribution.is_slow_for(weights) else _SHORTLIST
    if len(shortlist) > most:
        shortlist.sort(key=lambda place: _least_es(returns, scenarios[place], level, ranges[place]))
    searches = [_search(distribution, weights, level, place, ranges[place]) for place in shortlist[:most]]
    searches.sort(key=lambda each: each.curve.loc[each.size, "es"])
    sizes = np.zeros(len(weights))
    sizes[[each.place for each in searches]] = [each.size for each in searches]
    trades = trade_table(prices, weights, weights + sizes, value)[list(_NO_TRADE)].to_dict("index")
    rows = {}
    for place, size, curve in searches:
        asset = prices.positions[place]
        rows[asset] = {**trades.get(asset, _NO_TRADE), **curve.loc[size]}
    best = searches[0]
    asset = prices.positions[best.place]
    return Hedge(
        asset,
        **{name: float(figure) for name, figure in rows[asset].items()},
        weights=pd.Series(_added(weights, best.place, best.size), prices.positions),
        curve=best.curve,
        candidates=pd.DataFrame(rows).T.rename_axis("asset"),
        unit=prices.valuation.instruments[best.place].unit if isinstance(prices, Book) else "shares",
    )


def _added(weights: Array, place: int, size: float) -> Array:
    hedged = weights.copy()
    hedged[place] += size
    return hedged


def _es(returns: Array, level: float) -> float:
    worst, shares = tail_of(returns, level)
    return float(-returns[worst] @ shares)


def _least_es(returns: Array, unit_pnl: Array, level: float, bounds: tuple[float, float]) -> float:
    """On fixed scenarios, which is quick enough to rank hundreds of assets."""

    def es(size: float) -> float:
        return _es(portfolio_returns(pair, np.array([1.0, size])), level)

    pair = np.array([returns, unit_pnl])
    return float(minimize_scalar(es, bounds=bounds, options={"xatol": 1e-3 * (bounds[1] - bounds[0])}).fun)


def _search(
    distribution: PnlDistribution, weights: Array, level: float, place: int, bounds: tuple[float, float]
) -> _Search:
    @cache
    def risk(size: float) -> Array:
        return distribution.risk(_added(weights, place, size), [level])[0]

    def es(size: float) -> float:
        return float(risk(size)[1])

    is_slow = distribution.is_slow_for(weights)
    grid, step = np.linspace(*bounds, _GRID_IF_SLOW if is_slow else _GRID, retstep=True)
    # No trade and closing the position are tried too, as ES can have a corner at either.
    shown = [0.0, *grid.tolist()]
    best = min([*shown, 0.0 - weights[place]], key=es)
    if is_slow:
        near = minimize_scalar(es, bounds=(best - step, best + step), options={"xatol": 3e-3 * step})
    else:
        best = min([best, *(best + step * np.linspace(-2, 2, _GRID)).tolist()], key=es)
        near = minimize_scalar(es, bounds=(best - step / 10, best + step / 10), options={"xatol": 1e-5 * step})
    best = float(min(best, near.x, key=es))
    sizes = sorted({*shown, best})
    return _Search(place, best, pd.DataFrame(map(risk, sizes), pd.Index(sizes, name="weight"), MEASURES))
