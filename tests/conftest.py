import json
from urllib.parse import unquote, urlparse

import pandas as pd
import pytest
import yfinance
from curl_cffi import requests

import copulavar_core as cv


class FakeYahoo:
    """Stands in for yfinance's transport, below all of yfinance's own code."""

    def __init__(self):
        self.listings, self.requests, self.trouble = {}, [], None

    def list(self, symbol, closes, zone="America/New_York", currency="USD"):
        self.listings[symbol] = closes, zone, currency

    def answer(self, url, params):
        self.requests.append(url)
        path = unquote(urlparse(url).path)
        if self.trouble == "offline":
            raise requests.exceptions.ConnectionError("Could not resolve host")
        if path.endswith("/getcrumb"):
            return 200, "crumb"
        if "fc.yahoo.com" in url or "consent" in path:
            return 200, ""
        if not path.startswith("/v8/finance/chart/"):
            return 404, "{}"
        if self.trouble:
            return {"limit": (429, "Too Many Requests"), "html": (200, "<html>Oops</html>")}[self.trouble]
        symbol = path.rsplit("/", 1)[1]
        if symbol not in self.listings:
            error = {"code": "Not Found", "description": "No data found, symbol may be delisted"}
            return 404, json.dumps({"chart": {"result": None, "error": error}})
        return 200, json.dumps({"chart": {"result": [self._chart(*self.listings[symbol])], "error": None}})

    @staticmethod
    def _chart(closes, zone, currency):
        meta = {"currency": currency, "instrumentType": "EQUITY", "exchangeTimezoneName": zone}
        chart = {"meta": meta | {"validRanges": ["1d", "1mo", "max"]}, "indicators": {"quote": [{}]}}
        if len(closes):
            opens = (closes.index + pd.Timedelta(hours=9)).tz_localize(zone)
            unadjusted = (closes * 2).tolist()
            quote = dict.fromkeys(["open", "high", "low", "close"], unadjusted) | {"volume": [1000] * len(closes)}
            chart["timestamp"] = [int(time.timestamp()) for time in opens]
            chart["indicators"] = {"quote": [quote], "adjclose": [{"adjclose": closes.tolist()}]}
        return chart


@pytest.fixture(scope="session", autouse=True)
def _yfinance_cache(tmp_path_factory):
    yfinance.set_tz_cache_location(str(tmp_path_factory.mktemp("yfinance")))


@pytest.fixture(autouse=True)
def yahoo(monkeypatch):
    """In place for every test, so that none can reach the real Yahoo."""
    fake = FakeYahoo()

    def request(self, method, url, params=None, **_):
        response = requests.Response()
        response.status_code, text = fake.answer(url, params)
        response.ok, response.content, response.url = response.status_code < 400, text.encode(), url
        return response

    monkeypatch.setattr(requests.Session, "request", request)
    return fake


@pytest.fixture(scope="session")
def markets():
    return cv.load_sample("markets")


@pytest.fixture
def margin_fits(monkeypatch):
    """A list that grows by one with each margin that is fitted."""
    from copulavar_core.risk import margin_set

    calls, fit = [], margin_set.fit_margin
    monkeypatch.setattr(margin_set, "fit_margin", lambda *args: calls.append(args) or fit(*args))
    return calls
