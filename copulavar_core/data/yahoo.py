"""Adjusted daily closes from Yahoo, through yfinance. The only code that makes an outside request."""

import re
from collections.abc import Sequence

import pandas as pd

from copulavar_core.data.prices import Prices
from copulavar_core.errors import CopulaVarError

# yfinance puts the symbol into an address as it stands.
_SYMBOL = re.compile(r"[A-Z0-9^][A-Z0-9.^=&_-]{0,29}")


def split_tickers(text: str) -> tuple[str, ...]:
    return tuple(text.upper().replace(",", " ").replace(";", " ").split())


def download_prices(tickers: Sequence[str]) -> Prices:
    """The whole history of each ticker up to yesterday, adjusted for splits and dividends."""
    symbols = split_tickers(tickers if isinstance(tickers, str) else " ".join(tickers))
    if not symbols:
        raise CopulaVarError("No ticker is given. Give at least one, such as SPY.")
    for symbol in symbols:
        if not _SYMBOL.fullmatch(symbol):
            raise CopulaVarError(f"{symbol!r} cannot be a ticker. Write tickers like AAPL, BRK-B or ^GSPC.")
        if symbols.count(symbol) > 1:
            raise CopulaVarError(f"The ticker {symbol} appears twice. Remove one of the two.")
    closes, currencies = zip(*map(_history, symbols), strict=True)
    notes = []
    if len(set(currencies)) > 1:
        each = ", ".join(f"{symbol} in {currency}" for symbol, currency in zip(symbols, currencies, strict=True))
        notes.append(f"Prices are in different currencies ({each}), so exchange-rate risk is left out.")
    return Prices(pd.concat(closes, axis=1, sort=True), notes=notes)


def _history(symbol: str) -> tuple[pd.Series, str]:
    import yfinance as yf
    from yfinance import exceptions
    from yfinance.data import YfData

    # Otherwise every failure comes back as an empty table.
    yf.config.debug.hide_exceptions = False
    # yfinance remembers answers, error pages included, which would defeat a second try.
    YfData.cache_get.cache_clear()
    unknown = f"Yahoo does not know the ticker {symbol}. Check its spelling and its exchange suffix, as in SAP.DE."
    empty = f"Yahoo has no prices for {symbol}. It may be delisted; leave it out or load a CSV file."
    try:
        ticker = yf.Ticker(symbol)
        closes = ticker.history(period="max", auto_adjust=True, actions=False)["Close"].dropna()
        currency = ticker.history_metadata.get("currency") or "an unknown currency"
    except exceptions.YFRateLimitError:
        raise CopulaVarError("Yahoo is limiting requests. Try again later, or load a CSV file.") from None
    except exceptions.YFTzMissingError:
        raise CopulaVarError(unknown) from None
    except exceptions.YFPricesMissingError:
        raise CopulaVarError(empty) from None
    except Exception as error:  # an unexpected answer can fail anywhere inside yfinance
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status == 404:
            raise CopulaVarError(unknown) from None
        if isinstance(error, OSError) and not status and not isinstance(error, ValueError):
            raise CopulaVarError(
                "Yahoo cannot be reached. Check the network connection, or use a sample or a CSV file."
            ) from None
        raise CopulaVarError(
            f"Yahoo's answer for {symbol} could not be read. Try again later, or load a CSV file."
        ) from error
    # Today's bar may be unfinished. Dates stay those of the exchange.
    if not closes.empty:
        closes = closes[closes.index.date < pd.Timestamp.now(closes.index.tz).date()].tz_localize(None)
    if closes.empty:
        raise CopulaVarError(empty)
    return closes.rename(symbol), currency
