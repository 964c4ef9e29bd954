"""Questions to Yahoo, through yfinance. The only code that makes an outside request."""

import datetime as dt
import logging
import re
from collections.abc import Callable
from time import sleep
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from copulavar_core.errors import CopulaVarError

Answer = TypeVar("Answer")

# yfinance puts the symbol into an address as it stands.
SYMBOL = re.compile(r"[A-Z0-9^][A-Z0-9.^=&_-]{0,29}")
# Seconds before each further try. A block can last a day, so waiting longer would seldom help.
_PAUSES = (1, 2, 4)
_USUAL_CLOSE = dt.time(16)
_MAX_MATCHES = 10

# Without a handler, Python would print yfinance's own complaints beside our one message.
logging.getLogger("yfinance").addHandler(logging.NullHandler())


class History(NamedTuple):
    """One answer from Yahoo, whole: its closes are all adjusted alike."""

    closes: pd.Series  # by the exchange's own dates, in Yahoo's units; NaN where a day has no close
    currency: str  # as Yahoo spells it, or empty
    closing_hour: float  # counted from 00:00 UTC on the close's date
    fetched: dt.datetime


class YahooError(CopulaVarError):
    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(f"{cause}. {remedy}".strip())
        self.cause, self.remedy = cause, remedy


class PassingError(YahooError):
    """A later try may work."""


class RateLimitError(PassingError):
    pass


class UnreachableError(PassingError):
    pass


class Client:
    """One round of questions. It tries again after a pause, and stops asking once Yahoo is plainly unavailable."""

    def __init__(self) -> None:
        self._last_trouble: PassingError | None = None
        self._outage: PassingError | None = None

    def history(self, symbol: str) -> History:
        if not SYMBOL.fullmatch(symbol):
            raise YahooError(f"{symbol[:40]!r} cannot be a ticker", "Write tickers like AAPL, BRK-B or ^GSPC.")
        try:
            return self._ask(lambda: _history(symbol), symbol)
        except _NotFoundError:
            raise YahooError(
                f"Yahoo does not know the ticker {symbol}",
                "Check its spelling and its exchange suffix, as in SAP.DE, or search by name.",
            ) from None

    def search(self, text: str) -> list[dict[str, Any]]:
        try:
            return self._ask(lambda: _search(text), "the search")
        except _NotFoundError:
            return []

    def _ask(self, question: Callable[[], Answer], subject: str) -> Answer:
        if self._outage:
            raise self._outage
        earlier, self._last_trouble = self._last_trouble, None
        # Pauses that did not help one ticker are not repeated for the next.
        pauses = [] if earlier else list(_PAUSES)
        while True:
            try:
                return _ask_once(question, subject)
            except PassingError as trouble:
                if pauses:
                    sleep(pauses.pop(0))
                    continue
                self._last_trouble = trouble
                # One ticker alone may time out, so it takes two to show that the network is down.
                if isinstance(trouble, RateLimitError) or (earlier and isinstance(trouble, UnreachableError)):
                    self._outage = trouble
                raise


class _NotFoundError(Exception):
    pass


def _ask_once(question: Callable[[], Answer], subject: str) -> Answer:
    import yfinance as yf
    from yfinance import exceptions
    from yfinance.data import YfData

    # Otherwise every failure comes back as an empty table.
    yf.config.debug.hide_exceptions = False
    # yfinance remembers answers, error pages included, which would defeat a second try.
    YfData.cache_get.cache_clear()
    try:
        return question()
    except YahooError:
        raise
    except exceptions.YFRateLimitError:
        raise RateLimitError("Yahoo is limiting requests", "Try again later, or load a file.") from None
    except exceptions.YFTzMissingError:
        raise _NotFoundError from None
    except exceptions.YFPricesMissingError:
        raise _no_prices(subject) from None
    except Exception as error:  # an unexpected answer can fail anywhere inside yfinance
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status == 404 or str(error).startswith("Invalid ISIN"):
            raise _NotFoundError from None
        if isinstance(error, OSError) and not status and not isinstance(error, ValueError):
            raise UnreachableError(
                "Yahoo cannot be reached", "Check the network connection, or use a sample or a file."
            ) from None
        raise PassingError(
            f"Yahoo's answer for {subject} could not be read", "Try again later, or load a file."
        ) from error


def _history(symbol: str) -> History:
    import yfinance as yf

    ticker = yf.Ticker(symbol)
    closes = ticker.history(period="max", auto_adjust=True, actions=False)["Close"]
    if closes.empty:
        raise _no_prices(symbol)
    now = pd.Timestamp.now(closes.index.tz)
    # Today's bar may be unfinished. Dates stay those of the exchange: in UTC, Asia's would fall a day early.
    closes = closes[closes.index.date < now.date()].tz_localize(None)
    if closes.isna().all():
        raise _no_prices(symbol)
    about = ticker.history_metadata
    return History(closes, about.get("currency") or "", _closing_hour(about, now), dt.datetime.now(dt.UTC))


def _closing_hour(about: Any, now: pd.Timestamp) -> float:
    end = about.get("currentTradingPeriod", {}).get("regular", {}).get("end")
    # Futures trade until midnight, but their close is the afternoon's settlement.
    known = isinstance(end, pd.Timestamp) and about.get("instrumentType") != "FUTURE"
    local = end.time() if known else _USUAL_CLOSE
    return round(((local.hour + local.minute / 60) or 24) - now.utcoffset().total_seconds() / 3600, 2)


def _search(text: str) -> list[dict[str, Any]]:
    import yfinance as yf

    return yf.Search(text, max_results=_MAX_MATCHES, news_count=0, lists_count=0, timeout=10).quotes


def _no_prices(symbol: str) -> YahooError:
    return YahooError(f"Yahoo has no prices for {symbol}", "It may be delisted or new; leave it out, or load a file.")
