"""What the dashboard remembers, and for whom."""

from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

import copulavar_core as cv
from copulavar_core.models.factor.model import FactorModel
from copulavar_core.tracking.store import Change, Store
from copulavar_ui.cli import main
from copulavar_ui.dashboard.tracking import access
from copulavar_ui.dashboard.tracking.access import Request, Server, owner_of
from tests.support.data import ROOT
from tests.support.file_forms import workbook
from tests.support.pages import (
    _leave_nothing_running,  # noqa: F401
    address,
    click,
    open_page,
    settle,
    shown,
    wait_for_backtests,
    words,
)
from tests.support.tracking import random_closes, track

CLOSES = random_closes()
DAYS = [f"{day:%Y-%m-%d}" for day in CLOSES.index]
QUICK = {"source": "file", "model": "historical", "window": "250"}
SERVER = Server("127.0.0.1", 8501, ["localhost", "127.0.0.1"])
DIRECT = {"Host": "localhost:8501", "Origin": "http://localhost:8501"}


@pytest.fixture
def store(monkeypatch):
    monkeypatch.setattr(access, "current_store", Store)
    return Store()


def visit(**params):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update(params)
    return settle(app)


def upload(app, closes, name="prices.csv"):
    app.sidebar.file_uploader[0].upload(name, closes.to_csv(index_label="Date").encode())
    return settle(app)


def upload_holdings(app, text):
    app.file_uploader(key="holdings uploader").upload("held.csv", text.encode())
    return settle(app)


def figures(app):
    return [metric.value for metric in app.metric]


def test_only_a_direct_request_to_a_local_server_is_local():
    assert owner_of(SERVER, Request(DIRECT, None, {})) == ""
    servers = [{"address": None}, {"address": "0.0.0.0"}, {"allowed_hosts": []}, {"base_path": "risk"}]
    for change in [*servers, {"allowed_hosts": ["localhost", "risk.example.com"]}, {"port": 8600}]:
        assert owner_of(SERVER._replace(**change), Request(DIRECT, None, {})) is None
    proxied = [
        {"Host": "risk.example.com", "Origin": "https://risk.example.com"},
        DIRECT | {"Origin": "https://risk.example.com"},  # a proxy that rewrites the host
        DIRECT | {"X-Forwarded-For": "192.0.2.1"},
        {"Host": "localhost:8501"},
        {},
    ]
    assert [owner_of(SERVER, Request(headers, None, {})) for headers in proxied] == [None] * len(proxied)
    assert owner_of(SERVER, Request(DIRECT, "192.0.2.1", {})) is None


def test_behind_a_login_each_user_has_their_own_and_nobody_the_local_one():
    def owner(**user):
        return owner_of(SERVER, Request(DIRECT, None, user))

    known = [owner(is_logged_in=True, iss=iss, sub=sub) for iss, sub in ["a1", "a2", "b1"]]
    assert len(set(known)) == 3
    assert all(known)
    assert [owner(is_logged_in=False), owner(is_logged_in=True, email="a@example.com"), owner(email="a")] == [None] * 3


def test_a_hosted_copy_says_that_it_keeps_nothing_and_shows_nothing_kept(home):
    app = upload(open_page(**QUICK), CLOSES)
    assert "Nothing is stored here" in words(app)
    assert not home.exists()
    track(Store(), "Secret", CLOSES)
    app = open_page("Data", portfolio="Secret")
    assert "Secret" not in words(app) + str(address(app))
    assert "Portfolio" not in [box.label for box in app.selectbox]


def test_work_is_resumed_but_a_link_means_what_it_says(store):
    app = upload_holdings(upload(open_page(**QUICK), CLOSES), "Ticker;Shares\nAAA;1.200\nCCC;4")
    settle(next(box for box in app.selectbox if box.label == "Decimal mark").select("comma").run())
    assert address(app)["shares"] == "1200,4"

    assert not open_page(**QUICK).metric
    link = open_page("Data", sample="stocks")
    assert address(link) == {"sample": "stocks", "days": "10"}
    for again in visit(**address(app)), visit():
        assert (figures(again), address(again)) == (figures(app), address(app))
    again.button[[button.label for button in again.button].index("Start afresh")].click()
    again.query_params.clear()
    assert "source" not in address(again.switch_page("pages/Data.py").run())
    assert (store.draft(), store.upload(address(app)["work"])) == ({}, None)


def test_a_workbooks_holdings_apply_at_once_with_undo_unless_a_link_has_its_own():
    rows = [[day.date(), *prices] for day, *prices in CLOSES.itertuples()]
    content = workbook(Prices=[["Date", *CLOSES], *rows], Holdings=[["Ticker", "Shares"], ["AAA", 5], ["CCC", 7]])
    app = open_page("Data", **QUICK)
    settle(app.sidebar.file_uploader[0].upload("fund.xlsx", content).run())
    assert (address(app)["assets"], address(app)["shares"]) == ("AAA,CCC", "5,7")
    assert address(click(app, "Undo")) == QUICK | {"days": "10"}

    app = open_page("Data", **QUICK, amounts="AAA:1,BBB:2,CCC:3")
    settle(app.sidebar.file_uploader[0].upload("fund.xlsx", content).run())
    assert address(app)["amounts"] == "AAA:1,BBB:2,CCC:3"
    assert address(click(app, "Use these holdings"))["shares"] == "5,7"


def test_holdings_by_date_drive_the_backtest_and_survive_a_reload(store):
    app = upload(open_page(**QUICK | {"days": "40"}), CLOSES)
    upload_holdings(app, f"Date,Ticker,Shares\n{DAYS[-13]},AAA,5\n{DAYS[-4]},BBB,7")
    for each in app, visit(**address(app)):
        assert address(each)["shares"] == "0,7"
        assert "12 days" in " ".join(shown([*each.markdown, *each.info, *each.success, *each.error]))
    settle(app.date_input(key="to").set_value(CLOSES.index[-6].date()).run())
    assert address(app)["shares"] == "5,0"


def test_new_prices_update_a_portfolio_and_other_changes_are_a_trial(store):
    track(store, "Fund", CLOSES.iloc[:-3], cv.Holdings(shares=[10, 20, 30]))
    app = upload(visit(portfolio="Fund"), CLOSES.iloc[-6:])
    assert [each.filled_in for each in store.open("Fund").forecasts] == [False, True, True, False]
    assert address(app) == {"portfolio": "Fund"}
    assert figures(visit(portfolio="Fund")) == figures(app)

    settle(app.number_input(key="window").set_value(200).run())
    assert "This is a trial" in words(app)
    assert store.open("Fund").latest.revision == 0
    reloaded = visit(**address(app))
    assert figures(reloaded) == figures(app)
    click(reloaded, "Update")
    assert (store.open("Fund").latest.revision, store.open("Fund").analysis.settings.window) == (1, 200)

    settle(reloaded.number_input(key="window").set_value(150).run())
    assert address(click(reloaded, "Discard the changes")) == {"portfolio": "Fund"}
    assert reloaded.number_input(key="window").value == 200
    click(reloaded, "Fill in the last year")
    assert len(store.open("Fund").history()) == 99


def test_prices_that_raise_a_doubt_wait_for_the_user(store):
    track(store, "Fund", CLOSES.iloc[:-1], cv.Holdings(shares=[10, 20, 30]))
    app = upload(visit(portfolio="Fund"), CLOSES.iloc[-6:] * [0.5, 1, 1])
    assert "split of AAA" in " ".join(shown(app.warning))
    assert len(store.open("Fund").forecasts) == 1


def test_a_doubt_from_a_jobs_update_is_on_the_page_and_its_report_comes_out(store):
    held = cv.Holdings(shares=[10, 20, 30])
    track(store, "Fund", CLOSES.iloc[:-1], held)
    track(store, "Fund", CLOSES * [0.5, 1, 1], held)
    app = visit(portfolio="Fund")
    assert "not the share count of AAA" in " ".join(shown(app.warning))
    for _ in range(3):  # the backtest, the report, and its buttons
        app.session_state["Report popover"] = True
        app.run()
        wait_for_backtests()
    assert any("HTML" in button.label for button in app.get("download_button"))


@pytest.mark.slow
def test_opening_ten_years_of_500_positions_fits_no_past_day(store, monkeypatch):
    closes = random_closes(2770, 500)
    held = cv.Holdings(shares=[100] * 500)
    first = track(store, "Large", closes.iloc[:251], held).tracked
    # Ten years of issued forecasts, copied from the first: how they were made has no bearing on opening them.
    copies = [replace(first.latest, as_of=f"{day:%Y-%m-%d}") for day in closes.index[251:-1]]
    store.write("Large", first, Change(first.feed, first.document, None, {}, first.holdings, copies, {}))
    track(store, "Large", closes, held, cv.Settings(model="factor"))

    last_returns = []
    fit = FactorModel.fit.__func__

    def spy(cls, window, *rest, **more):
        if len(window.assets) == 500:  # and not the engine's warm-up
            last_returns.append(window.returns[0, -1])
        return fit(cls, window, *rest, **more)

    monkeypatch.setattr(FactorModel, "fit", classmethod(spy))
    app = visit(portfolio="Large")
    assert last_returns == [pytest.approx(cv.Prices(closes).returns.iloc[-1, 0])]
    assert len(figures(app)) == 4
    assert "2,519 days" in " ".join(shown([*app.success, *app.error]))


def test_a_proposal_is_no_trial_and_survives_a_reload(store):
    track(store, "Fund", CLOSES)
    link = {"portfolio": "Fund", "proposed": "0.5,0.25,0.25", "shock": "AAA=-0.1"}
    app = visit(**link)
    assert (address(app), shown(app.warning)) == (link, [])


def test_a_portfolio_that_a_job_updates_or_deletes_is_followed(store):
    track(store, "Fund", CLOSES.iloc[:-1])
    store.keep_draft({"portfolio": "Fund"})
    app = visit()
    before = figures(app)
    track(store, "Fund", CLOSES)
    assert before != figures(settle(app)) == figures(visit())
    store.delete("Fund")
    assert "portfolio" not in address(settle(app))
    store.keep_draft({"portfolio": "Fund", "days": "10"})
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page("pages/Data.py").run()
    assert "no portfolio called" in " ".join(shown(app.warning))
    assert store.draft() == {"days": "10"}


def test_a_download_is_kept_and_only_the_button_fetches_again(store, yahoo):
    for asset in CLOSES:
        yahoo.list(asset, CLOSES[asset].iloc[:-1])
    app = click(open_page(tickers="AAA,BBB", model="historical", window="250"), "Fetch from Yahoo")
    assert figures(visit(**address(app))) == figures(app) != []
    assert main(["track", "Fund", "--tickers", "AAA,BBB", "--model", "historical", "--window", "250"]) == 0
    requests = len(yahoo.requests)
    app = visit(portfolio="Fund")
    assert (len(figures(app)), len(yahoo.requests)) == (4, requests)
