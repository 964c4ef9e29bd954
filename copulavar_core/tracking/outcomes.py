"""What came of each forecast: the return of the positions that it was issued for."""

from collections.abc import Iterable, Mapping
from functools import cache

import pandas as pd

from copulavar_core.analysis.parts import Positions, Selection
from copulavar_core.data.prices import Prices
from copulavar_core.data.rates.rates import Rates
from copulavar_core.errors import CopulaVarError
from copulavar_core.portfolio.valuation import Valuation, position_returns
from copulavar_core.tracking.books import book_outcome
from copulavar_core.tracking.history import Issued, Outcome, unpacked

_SAME_RETURN = 1e-7


def new_outcomes(
    forecasts: Iterable[Issued],
    positions: Mapping[str, bytes],
    loaded: Prices,
    data: Selection,
    rates: Rates,
) -> dict[tuple[str, int], Outcome]:
    """Those that have become known, or that corrected prices have changed."""

    @cache
    def returns_of(assets: tuple[str, ...]) -> pd.DataFrame | None:
        try:
            return data.narrowed(assets).of(loaded).returns.fillna(0.0)
        except CopulaVarError:
            return None

    def plain_outcome(forecast: Issued, held: Positions) -> Outcome | None:
        returns = returns_of(tuple(held.sizes))
        if returns is None or pd.Timestamp(forecast.as_of) not in returns.index:
            return None
        first = returns.index.get_loc(pd.Timestamp(forecast.as_of)) + 1
        period = returns.iloc[first : first + forecast.settings["horizon"]]
        if len(period) < forecast.settings["horizon"]:
            return None
        gains = Valuation(forecast.settings["aggregate"]).unit_pnl(period.to_numpy().sum(axis=0))
        weights = forecast.weights
        if held.kind == "shares" and forecast.corrections:
            # The shares were worth another amount than was thought. Times the value as issued, this is their P&L.
            weights = weights * [forecast.corrections.get(asset, 1.0) for asset in held.sizes]
        realized = float(position_returns(gains, weights).sum())
        return Outcome(f"{period.index[0]:%Y-%m-%d}", f"{period.index[-1]:%Y-%m-%d}", realized)

    outcomes = {}
    for forecast in forecasts:
        held = unpacked(positions[forecast.positions])
        outcome = book_outcome(forecast, held, loaded, data, rates) if held.rows else plain_outcome(forecast, held)
        if outcome is None:
            continue
        known = forecast.outcome
        if known is None or known.last != outcome.last or abs(known.realized - outcome.realized) > _SAME_RETURN:
            outcomes[forecast.as_of, forecast.revision] = outcome
    return outcomes
