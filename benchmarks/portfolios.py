"""The portfolios on which the recommended model was developed, and those that were set aside first to judge it."""

from typing import NamedTuple


class Portfolio(NamedTuple):
    kind: str
    source: str  # a sample, or a file's name without .csv
    assets: str
    weights: tuple[float, ...] | None = None


DEVELOPMENT = [
    Portfolio("stocks", "us_12_stocks", "WFC VZ BA MMM"),
    Portfolio("stocks", "us_12_stocks", "AIG T INTC UTX"),
    Portfolio("stocks", "us_12_stocks", "INTC BA"),
    Portfolio("stocks", "german_stocks", "BMW BAY SIE VOW"),
    Portfolio("indices", "tsx_sp500", "TSX SP500"),
    Portfolio("indices", "set_sti", "SET STI"),
    Portfolio("currencies", "currencies", "USD GBP"),
    Portfolio("mixed", "markets", "SP500 NASDAQ WTI"),
    Portfolio("long-short", "us_12_stocks", "T VZ", (1, -1)),
    Portfolio("long-short", "us_12_stocks", "BA MMM INTC", (1.3, -0.5, 0.2)),
    Portfolio("long-short", "markets", "SP500 NASDAQ", (1, -1)),
    Portfolio("long-short", "currencies", "USD GBP", (1, -1)),
]
SET_ASIDE = [
    Portfolio("stocks", "us_multi_asset", "JPM BAC"),
    Portfolio("stocks", "us_multi_asset", "GOOGL AKAM VRSN"),
    Portfolio("stocks", "us_multi_asset", "JNJ PFE MRK"),
    Portfolio("stocks", "us_multi_asset", "XOM CVX OXY"),
    Portfolio("stocks", "us_multi_asset", "SO NEE AEP"),
    Portfolio("stocks", "us_multi_asset", "JPM GOOGL PFE CVX NEE"),
    Portfolio("stocks", "stocks", "AAPL GOOG IBM MSFT"),
    Portfolio("indices", "world_indices", "DAX CAC FTSE SMI"),
    Portfolio("indices", "world_indices", "NIKKEI HSI SSEC"),
    Portfolio("indices", "world_indices", "DAX NIKKEI"),
    Portfolio("currencies", "currencies", "JPY CHF"),
    Portfolio("currencies", "currencies", "USD GBP JPY CHF"),
    Portfolio("currencies", "currencies", "GBP JPY"),
    Portfolio("mixed", "us_multi_asset", "JNJ XOM UST10Y_DERIVED", (0.3, 0.3, 0.4)),
    Portfolio("mixed", "world_indices", "FTSE GOLD OIL_Brent"),
    Portfolio("mixed", "us_multi_asset", "BAC UST10Y_DERIVED WTI EURUSD"),
    Portfolio("long-short", "us_multi_asset", "XOM CVX", (1, -1)),
    Portfolio("long-short", "world_indices", "DAX CAC", (1, -1)),
    Portfolio("long-short", "us_multi_asset", "GOOGL VRSN SO AEP", (0.65, 0.65, -0.15, -0.15)),
    Portfolio("long-short", "currencies", "JPY USD", (1, -1)),
]
