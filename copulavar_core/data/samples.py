"""Prices that need no network."""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from copulavar_core.data.prices import Prices
from copulavar_core.errors import require_choice


class Sample(NamedTuple):
    label: str
    credit: str
    load: Callable[[], pd.DataFrame]
    currency: str = "USD"
    positions: tuple[tuple[str, ...], ...] = ()  # a header and rows, which are held unless others are given


def _markets() -> pd.DataFrame:
    indices = pd.DataFrame({"SP500": _from_arch("sp500", "Adj Close"), "NASDAQ": _from_arch("nasdaq", "Adj Close")})
    return indices.join(_from_arch("wti", "DCOILWTICO").rename("WTI"), how="outer").loc["1999":"2018"]


def _index_and_volatility() -> pd.DataFrame:
    return pd.DataFrame({"SP500": _from_arch("sp500", "Adj Close"), "VIX": _from_arch("vix", "vix")}).dropna()


def _from_arch(name: str, column: str) -> pd.Series:
    """From its file where that is found, as importing arch would add a second to the first screen."""
    package = find_spec("arch")
    path = Path(package.origin if package and package.origin else "").parent / "data" / name / f"{name}.csv.gz"
    if not path.is_file():
        return import_module(f"arch.data.{name}").load()[column]
    return pd.read_csv(path, index_col="Date", parse_dates=True, na_values=".")[column]


def _shipped(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("sample_files") / name, index_col="date", parse_dates=True)


SAMPLES = {
    "markets": Sample(
        "S&P 500, NASDAQ and oil",
        "S&P 500, NASDAQ Composite and WTI crude oil, 1999 to 2018, from Kevin Sheppard's arch package.",
        _markets,
    ),
    "currencies": Sample(
        "Four currencies in euros",
        "Source: European Central Bank reference rates, 1999 to 2026, inverted to euros per unit of currency.",
        lambda: 1 / _shipped("ecb_rates.csv"),
        "EUR",
    ),
    "stocks": Sample(
        "Four US technology stocks",
        "Adjusted closes from Quandl WIKI Prices (public domain), 2004 to 2013.",
        lambda: _shipped("wiki_stocks.csv"),
    ),
    "options": Sample(
        "S&P 500 with options",
        "S&P 500 and VIX, 2014 to 2018, from Kevin Sheppard's arch package. The positions are made up.",
        _index_and_volatility,
        positions=(
            (
                "Name",
                "Type",
                "Quantity",
                "Underlying",
                "Multiplier",
                "Strike",
                "Expiry",
                "Volatility",
                "Rate",
                "Dividend",
            ),
            ("SP500", "stock", "400", "", "", "", "", "", "", ""),
            ("Short call", "call", "-2", "SP500", "100", "2600", "2019-02-15", "VIX", "2.4%", "2%"),
            ("Long put", "put", "1", "SP500", "100", "2350", "2019-03-15", "VIX", "2.4%", "2%"),
        ),
    ),
}
DEFAULT_SAMPLE = "markets"


def load_sample(name: str = DEFAULT_SAMPLE) -> Prices:
    """Daily prices that need no network.

    `name` is "markets" (S&P 500, NASDAQ and oil, 1999 to 2018), "currencies" (four in euros, 1999 to 2026),
    "stocks" (four US technology stocks, 2004 to 2013) or "options" (S&P 500 and VIX, 2014 to 2018, for a `Book`).

    >>> load_sample("stocks").returns
    """
    require_choice("sample", name, SAMPLES)
    return Prices(SAMPLES[name].load())
