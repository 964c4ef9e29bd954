import pandas as pd
import pytest

import copulavar_core as cv

CLOSES = pd.Series([10.0, 10.5, 10.25], index=pd.to_datetime(["2024-01-04", "2024-01-05", "2024-01-09"]))


def test_adjusted_closes_keep_their_exchanges_dates(yahoo):
    yahoo.list("^AAA", CLOSES)
    yahoo.list("BBB.AX", 3 * CLOSES, zone="Australia/Sydney", currency="AUD")
    prices = cv.download_prices(["bbb.ax", "^AAA"])
    assert prices.assets == ("BBB.AX", "^AAA")
    assert prices.table.index.tolist() == CLOSES.index.tolist()
    assert prices.table["^AAA"].tolist() == pytest.approx(CLOSES.tolist())
    assert "BBB.AX in AUD, ^AAA in USD" in prices.notes[0]


def test_todays_unfinished_bar_is_left_out(yahoo):
    today = pd.Timestamp.now("America/New_York").tz_localize(None).normalize()
    yahoo.list("LIVE", pd.concat([CLOSES, pd.Series([11.0], index=[today])]))
    assert cv.download_prices("LIVE").table.index[-1] == CLOSES.index[-1]


def test_an_unknown_ticker_is_named_every_time(yahoo):
    yahoo.list("AAA", CLOSES)
    # yfinance raises one exception for a process's first two unknown symbols, and another afterwards.
    for symbol in "NOPE1", "NOPE2", "NOPE3", "NOPE4":
        with pytest.raises(cv.CopulaVarError, match=f"does not know the ticker {symbol}"):
            cv.download_prices(["AAA", symbol])


@pytest.mark.parametrize(
    ("trouble", "message"),
    [("offline", "cannot be reached"), ("limit", "limiting requests"), ("html", "could not be read")],
)
@pytest.mark.parametrize("seen_before", [False, True])
def test_each_failure_has_its_message_and_a_second_try_works(yahoo, trouble, message, seen_before):
    symbol = f"{trouble}{int(seen_before)}".upper()
    yahoo.list(symbol, CLOSES)
    if seen_before:
        cv.download_prices([symbol])
    yahoo.trouble = trouble
    with pytest.raises(cv.CopulaVarError, match=message):
        cv.download_prices([symbol])
    yahoo.trouble = None
    assert len(cv.download_prices([symbol]).table) == 3


def test_a_ticker_without_prices(yahoo):
    yahoo.list("GONE", CLOSES[:0])
    with pytest.raises(cv.CopulaVarError, match="no prices for GONE"):
        cv.download_prices(["GONE"])


@pytest.mark.parametrize("tickers", ["", "A/B", "AAA,aaa"])
def test_impossible_tickers_are_refused_without_a_request(yahoo, tickers):
    with pytest.raises(cv.CopulaVarError, match="ticker"):
        cv.download_prices(tickers)
    assert not yahoo.requests
