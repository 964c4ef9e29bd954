"""Whatever happens during a write, the store is as it was or as it should be."""

import os
import shutil
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

import copulavar_core as cv
from copulavar_core.tracking import database
from copulavar_core.tracking.store import OvertakenError, Store
from tests.support.books import book
from tests.support.data import ROOT
from tests.support.tracking import QUICK, random_closes, track

CLOSES = random_closes()
# Updates a copy of the store again and again, and dies at each statement of the write in turn.
KILLED = """
import itertools, os, shutil, signal, sys
from pathlib import Path
from copulavar_core.tracking import database
from copulavar_core.tracking.store import Store
from tests.support.tracking import random_closes, track

original = Path(sys.argv[1])
class Caught(Store):
    def write(self, *arguments):
        changes.append(arguments)
changes = []
track(Caught(path=original), "Fund", random_closes())
connect = database._connect
for last in itertools.count():
    path = Path(shutil.copy(original, original.with_name(f"killed-{last}")))
    if os.fork() == 0:
        steps = itertools.count()
        def doomed(*arguments):
            db = connect(*arguments)
            db.execute("PRAGMA cache_size = 1")  # so that pages reach the file before the commit
            db.set_trace_callback(lambda _: next(steps) == last and os.kill(os.getpid(), signal.SIGKILL))
            return db
        database._connect = doomed
        Store(path=path).write(*changes[0])
        os._exit(0)
    if os.wait()[1] != signal.SIGKILL:
        break
"""


def contents(path):
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return list(db.iterdump())


@pytest.fixture
def store():
    store = Store()
    track(store, "Fund", CLOSES.iloc[:-3])
    return store


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
def test_a_kill_at_any_statement_loses_nothing(store):
    before = contents(store.path)
    subprocess.run([sys.executable, "-c", KILLED, str(store.path)], cwd=ROOT, check=True)
    copies = [path for path in store.path.parent.glob("killed-*") if path.name[-1].isdigit()]
    *killed, finished = sorted(copies, key=lambda path: int(path.name.partition("-")[2]))
    assert len(killed) > 15
    assert any(path.read_bytes() != store.path.read_bytes() for path in killed)  # some died halfway through the file
    for path in killed:
        assert len(Store(path=path).open("Fund").forecasts) == 1
        assert contents(path) == before
    again = track(Store(path=killed[-1]), "Fund", CLOSES).tracked.history()
    assert len(again) == 3
    assert again.equals(Store(path=finished).open("Fund").history())


def test_a_full_disk_gives_one_error_and_loses_nothing(store, monkeypatch):
    before = contents(store.path)
    connect = database._connect

    def without_room(*arguments):
        db = connect(*arguments)
        db.execute("PRAGMA max_page_count = 1")  # it stays at the present size
        return db

    with monkeypatch.context() as patch:
        patch.setattr(database, "_connect", without_room)
        with pytest.raises(cv.CopulaVarError, match=r"disk is full\. Nothing was changed"):
            track(store, "Fund", random_closes(340))
    assert contents(store.path) == before
    assert len(track(store, "Fund", random_closes(340)).tracked.forecasts) == 44


def test_of_two_writers_the_second_starts_again_from_the_first(store):
    both_have_read = threading.Barrier(2, timeout=60)

    def fit(prices, settings):
        if len(prices.table) == len(CLOSES):
            both_have_read.wait()
        return cv.forecast_risk(prices, settings)

    def write(weights):
        try:
            track(store, "Fund", CLOSES, weights, fit=fit)
        except OvertakenError:
            track(store, "Fund", CLOSES, weights)
            return "again"
        return "first"

    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(write, ([1, 0, 0], [0, 1, 0]))) == ["again", "first"]
    forecasts = store.open("Fund").forecasts
    assert [each.revision for each in forecasts] == [0, 0, 0, 0, 1]
    assert sorted(each.weights.tolist() for each in forecasts[-2:]) == [[0, 1, 0], [1, 0, 0]]


def test_the_file_itself_refuses_to_rewrite_a_forecast(store):
    with closing(sqlite3.connect(store.path)) as db, pytest.raises(sqlite3.IntegrityError, match="never rewritten"):
        db.execute("UPDATE forecasts SET value = 1")


def test_nothing_of_one_owner_reaches_another(store):
    store.keep_upload("token", b"prices")
    store.keep_draft({"level": "0.95"})
    other = Store("someone else")
    assert (other.stamps(), other.latest(), other.find("Fund")) == ({}, {}, None)
    assert (other.draft(), other.upload("token")) == ({}, None)
    for attempt in lambda: other.delete("Fund"), lambda: other.rename("Fund", "Mine"):
        with pytest.raises(cv.CopulaVarError, match="None is tracked yet"):
            attempt()
    track(other, "Fund", CLOSES)
    other.delete("Fund")
    other.forget_work()
    assert (len(store.open("Fund").forecasts), store.upload("token")) == (1, b"prices")


def test_reading_makes_no_file_and_a_strange_file_is_left_alone(home):
    store = Store()
    assert store.stamps() == {}
    assert not home.exists()
    home.mkdir(parents=True)
    store.path.write_bytes(b"Date,Close\n" * 100)
    with pytest.raises(cv.CopulaVarError, match="damaged"):
        track(store, "Fund", CLOSES)
    assert store.path.read_bytes() == b"Date,Close\n" * 100


def test_a_newer_store_is_refused(store):
    with closing(sqlite3.connect(store.path)) as db:
        db.execute(f"PRAGMA user_version = {database.VERSION + 1}")
    with pytest.raises(cv.CopulaVarError, match="Upgrade copulavar"):
        store.stamps()


def test_the_first_version_opens_whole(tmp_path):
    store = Store(path=tmp_path / "copy")
    shutil.copy(ROOT / "tests" / "store-files" / "version-1.sqlite", store.path)
    fund = store.open("Fund")
    assert (fund.analysis.settings, fund.analysis.levels, fund.analysis.limits.var_limit) == (QUICK, (0.99, 0.95), 0.03)
    assert fund.analysis.holdings.sectors == {"AAA": "Tech", "BBB": "Energy"}
    np.testing.assert_array_equal(fund.prices.table, CLOSES.round(4))
    assert {day: (held.kind, held.sizes) for day, held in fund.holdings_by_date().items()} == {
        "2015-02-19": ("shares", {"AAA": 100, "CCC": 50}),
        "2015-02-24": ("shares", {"AAA": 100, "BBB": 30}),
    }
    marks = [(each.as_of[-2:], each.revision, each.filled_in) for each in fund.forecasts]
    assert marks == [("19", 0, False), ("20", 0, True), ("23", 0, True), ("24", 0, False), ("24", 1, False)]
    values = CLOSES.round(4).iloc[-4:] @ [100, 0, 50]
    history = fund.history().query("level == 0.99")
    np.testing.assert_allclose(history["realized"], values.pct_change().iloc[1:])
    np.testing.assert_allclose(history["value"], values.iloc[:-1])
    np.testing.assert_allclose(fund.limit_use()["var"].iloc[:-1], history["var"] / 0.03)
    assert (store.draft(), list(Store("user", store.path).stamps())) == ({"portfolio": "Fund"}, ["Other"])
    assert len(track(store, "Fund", random_closes(301).round(4)).tracked.history()) == 8


@pytest.fixture
def with_positions(tmp_path):
    store = Store(path=tmp_path / "copy")
    shutil.copy(ROOT / "tests" / "store-files" / "version-1-positions.sqlite", store.path)
    return store


def test_the_first_version_opens_with_its_cash(with_positions):
    fund = with_positions.open("Cash")
    net_assets = 5000 + random_closes(110).round(4).iloc[-2:] @ [100, -40, 0]
    assert (fund.analysis.holdings.cash, fund.analysis.value) == pytest.approx((5000, net_assets.iloc[1]))
    assert [each.value for each in fund.forecasts] == pytest.approx(net_assets.tolist())
    np.testing.assert_allclose(fund.history()["realized"], net_assets.pct_change().iloc[1:])
    later = track(
        with_positions,
        "Cash",
        random_closes(111).round(4)[["AAA", "BBB"]],
        fund.analysis.weights,
        fund.analysis.settings,
    )
    assert len(later.tracked.history()) == 2


def test_the_first_version_opens_with_its_positions_and_rates(with_positions):
    stored, made = with_positions.open("Book"), book()
    assert stored.analysis.book.positions == made.positions
    np.testing.assert_allclose(stored.analysis.book.valuation.values, made.valuation.values, rtol=1e-6, atol=1e-6)
    assert [(each.as_of, each.filled_in) for each in stored.forecasts] == [
        ("2021-06-11", False),
        ("2021-06-14", True),
        ("2021-06-15", False),
    ]
    anew = cv.forecast_risk(made, cv.Settings(model="historical", window=100)).risk()
    assert stored.latest.risk[0].es == pytest.approx(anew["es"].item(), rel=1e-4)
    assert len(stored.history()) == 2
    assert stored.feed.yields == ("usd.csv", "EUR=eur.csv")


def test_the_second_version_opens_with_its_corrections(tmp_path):
    """Its first forecast, over two days, was issued on a tenth of AAA's price, which the next morning corrected."""
    store = Store(path=tmp_path / "copy")
    shutil.copy(ROOT / "tests" / "store-files" / "version-2.sqlite", store.path)
    fund = store.open("Fund")
    closes = random_closes(110).round(4)
    first = track(store, "Fund", closes, fund.analysis.weights, fund.analysis.settings).tracked.standing[0]
    assert first.corrections == pytest.approx({"AAA": 10})
    assert first.outcome.realized * first.value == pytest.approx((closes.iloc[-1] - closes.iloc[-3]) @ [100, 50, 20])
