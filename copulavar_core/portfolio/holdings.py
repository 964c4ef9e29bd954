"""Holdings in money or in shares, and the weights that they come to."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from copulavar_core.data.prices import Date, Prices, to_date
from copulavar_core.data.quality.findings import some_of
from copulavar_core.errors import CopulaVarError
from copulavar_core.notes import Note, warning
from copulavar_core.numerics import Array
from copulavar_core.portfolio.book.book import Book
from copulavar_core.portfolio.book.valuation import BookValuation
from copulavar_core.portfolio.weights import Weights, holding_vector, weight_vector

# A hedged book is worth next to nothing, and a loss as a fraction of that would mean nothing. With a net value
# below this share of the gross, the gross value stands in.
_MIN_NET_SHARE = 0.1
_GROSS_VALUE = warning(
    "gross-value", "The holdings are hedged or net short, so returns are fractions of their gross value.", "holdings"
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Holdings:
    """A portfolio in money or in shares, to pass wherever `weights` are taken.

    Give either `amounts` of money or numbers of `shares`: in the order of the assets, or as a mapping from their
    names. Negative is short. `cash` is money held beside them, or borrowed if negative. VaR and ES are then
    fractions of `.value(prices)`.

    >>> forecast_risk(prices).risk(Holdings(shares={"AAPL": 100, "IBM": -20}))
    """

    amounts: Sequence[float] | Mapping[str, float] | None = None
    shares: Sequence[float] | Mapping[str, float] | None = None
    cash: float = 0.0

    def __post_init__(self) -> None:
        if (self.amounts is None) == (self.shares is None):
            raise CopulaVarError("Holdings are either amounts or shares. Give one of the two.")
        require_cash(self.cash)

    def value(self, prices: Prices) -> float:
        """The portfolio's value at the last prices: what VaR and ES are fractions of."""
        if isinstance(prices, Book):
            return prices.valuation.total(book_amounts(self, prices.positions, prices.valuation))
        return float(_value_of(_amounts(self, prices.assets, closes_of(prices).to_numpy()[-1:]), self.cash)[0])


def require_cash(cash: object) -> None:
    if not (isinstance(cash, Real) and math.isfinite(cash)):
        raise CopulaVarError(f"{cash!r} will not do for the cash. Give an amount of money, such as 50000.")


Snapshot = Weights | Holdings  # what is held at one close


class DatedHoldings:
    """Positions that change, to pass wherever `weights` are taken.

    `by_date` has weights or `Holdings` for each of several closes. They stand until the next date, and those given by
    name need name only what is held. A forecast for a day uses the positions at the close before it.

    >>> held = DatedHoldings({"2018-01-02": Holdings(shares={"AAPL": 100}), "2018-02-01": Holdings(shares={"IBM": 80})})
    >>> run_backtest(prices, weights=held)
    """

    def __init__(self, by_date: Mapping[Any, Snapshot]) -> None:
        dated = {to_date(day): held for day, held in by_date.items()} if isinstance(by_date, Mapping) else {}
        if not dated or None in dated or len(dated) < len(by_date):
            raise CopulaVarError("Dated holdings are a dict from dates to weights or Holdings. Give each date once.")
        self.dates = pd.DatetimeIndex(list(dated)).sort_values()
        self.snapshots = [dated[day] for day in self.dates]

    def numbers_at(self, closes: Sequence[Date]) -> list[int]:
        """Which of the snapshots stands at each of these closes."""
        if (first := min(closes)) < self.dates[0]:
            raise CopulaVarError(
                f"The holdings begin on {self.dates[0]:%Y-%m-%d}, so nothing is known to be held on {first:%Y-%m-%d}. "
                "Choose a later date, or add earlier holdings."
            )
        return (self.dates.searchsorted(closes, side="right") - 1).tolist()

    def snapshot(self, number: int, assets: Sequence[str]) -> Snapshot:
        """With a zero for each asset that it does not name."""

        def whole(sizes: Any) -> Any:
            return dict.fromkeys(assets, 0.0) | dict(sizes) if isinstance(sizes, Mapping | pd.Series) else sizes

        held = self.snapshots[number]
        if isinstance(held, Holdings):
            return replace(held, amounts=whole(held.amounts), shares=whole(held.shares))
        return whole(held)


Portfolio = Snapshot | DatedHoldings


def held_at(portfolio: Portfolio, close: Date, assets: Sequence[str]) -> Snapshot:
    if not isinstance(portfolio, DatedHoldings):
        return portfolio
    return portfolio.snapshot(portfolio.numbers_at([close])[0], assets)


def held_over(portfolio: Portfolio, closes: Sequence[Date], assets: Sequence[str]) -> Iterator[tuple[slice, Snapshot]]:
    """Each run of these closes in which the positions stay as they are."""
    if not isinstance(portfolio, DatedHoldings):
        yield slice(None), portfolio
        return
    numbers = portfolio.numbers_at(closes)
    for number in dict.fromkeys(numbers):
        yield slice(bisect_left(numbers, number), bisect_right(numbers, number)), portfolio.snapshot(number, assets)


def portfolio_of(kind: str, values: Sequence[float] | None, cash: float = 0.0) -> Snapshot:
    """`kind` is weights, amounts or shares. Weights need no `cash`, which is what they leave of 100%."""
    if kind == "weights":
        return values
    return Holdings(amounts=values, cash=cash) if kind == "amounts" else Holdings(shares=values, cash=cash)


def closes_of(prices: Prices) -> pd.DataFrame:
    """What a share costs on each date of the calendar. NaN for an asset of which only returns are known, and zero
    for one that has had no price yet. For a `Book`, the size of one unit of each position, on the last date only.
    """
    if isinstance(prices, Book):
        return pd.DataFrame([prices.valuation.sizes], prices.table.index[-1:], prices.positions)
    return quotes_on_calendar(prices)


def quotes_on_calendar(prices: Prices) -> pd.DataFrame:
    closes = prices.quotes.ffill().loc[prices.table.index].fillna(0.0)
    if prices.indices:
        closes.loc[:, closes.columns.isin(prices.indices)] = np.nan
    return closes


def weights_and_values(portfolio: Snapshot, assets: Sequence[str], closes: Array) -> tuple[Array, Array | None]:
    """For each row of `closes` (days × assets). Plain weights have no value."""
    if not isinstance(portfolio, Holdings):
        return np.broadcast_to(weight_vector(portfolio, assets), closes.shape), None
    amounts = _amounts(portfolio, assets, closes)
    values = _value_of(amounts, portfolio.cash)
    return amounts / np.where(values > 0, values, 1.0)[:, None], values


def book_amounts(holdings: Holdings, positions: Sequence[str], valuation: BookValuation) -> Array:
    if holdings.cash:
        raise CopulaVarError("Positions with types hold their cash in a row of the Type cash. Give it there.")
    return _amounts(holdings, positions, valuation.sizes[None])[0]


def book_weights(portfolio: Portfolio, book: Book, valuation: BookValuation) -> tuple[Array, float | None]:
    """With the value, on the day of this valuation. None stands for the book's own quantities."""
    if isinstance(portfolio, DatedHoldings):
        raise CopulaVarError("A book takes its dates from its positions. Give those a column Date.")
    if portfolio is None:
        portfolio = Holdings(shares=book.quantities.tolist())
    if not isinstance(portfolio, Holdings):
        return weight_vector(portfolio, book.positions), None
    amounts = book_amounts(portfolio, book.positions, valuation)
    value = valuation.total(amounts)
    return amounts / (value or 1.0), value


def latest_weights(portfolio: Portfolio, prices: Prices) -> Array:
    if isinstance(prices, Book):
        return book_weights(portfolio, prices, prices.valuation)[0]
    portfolio = held_at(portfolio, prices.table.index[-1], prices.assets)
    if not isinstance(portfolio, Holdings):
        return weight_vector(portfolio, prices.assets)
    return weights_and_values(portfolio, prices.assets, closes_of(prices).to_numpy()[-1:])[0][0]


def gross_value_note(portfolio: Snapshot, weights: Array, values: Array | float | None) -> Note | None:
    """If the gross value stands in. `weights` and `values` are what the portfolio comes to, on one day or several."""
    if not isinstance(portfolio, Holdings) or values is None or not weights.any():
        return None
    return None if np.allclose(weights.sum(axis=-1) * values + portfolio.cash, values) else _GROSS_VALUE


def _amounts(holdings: Holdings, assets: Sequence[str], closes: Array) -> Array:
    if holdings.shares is not None:
        shares = holding_vector(holdings.shares, assets, "share count", "as numbers, such as 100,50")
        if (unpriced := np.isnan(closes).any(axis=0) & (shares != 0)).any():
            names = some_of([assets[place] for place in np.flatnonzero(unpriced).tolist()])
            raise CopulaVarError(
                f"Shares of {names} cannot be valued, as the file holds returns and no prices. "
                "Give amounts or weights, or a file of prices."
            )
        return np.where(shares != 0, closes * shares, 0.0)
    amounts = holding_vector(holdings.amounts, assets, "amount", "as plain numbers, such as 60000,40000")
    return np.broadcast_to(amounts, closes.shape)


def _value_of(amounts: Array, cash: float) -> Array:
    net = amounts.sum(axis=1) + cash
    gross = np.abs(amounts).sum(axis=1)
    return np.where(net >= _MIN_NET_SHARE * gross, net, gross)
