"""The pages without a browser."""

import base64
import json
import threading
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

import copulavar_core as cv
from copulavar_core.backtest.contenders import line_up
from copulavar_core.backtest.rolling import RollingFits
from copulavar_core.copulas import FAMILIES
from copulavar_core.copulas.selection import COPULA_CHOICES
from copulavar_core.studies import STUDIES
from copulavar_ui.charts.comparison import p_value_grid
from copulavar_ui.charts.contours import axis_title
from copulavar_ui.charts.dependence import pair_matrix, parameter_path, tau_matrix
from copulavar_ui.charts.vine import first_tree
from copulavar_ui.dashboard import jobs
from copulavar_ui.dashboard.frame import PAGES
from copulavar_ui.dashboard.jobs import Job
from tests.support import ROOT, prices_from


def wait_for_backtests():
    for thread in threading.enumerate():
        if thread.name == "job":
            thread.join(60)
            assert not thread.is_alive()


@pytest.fixture(autouse=True)
def _leave_nothing_running(monkeypatch):
    monkeypatch.setattr(jobs, "PATIENCE", 600)  # no browser looks at the jobs here
    yield
    wait_for_backtests()
    st.cache_resource.clear()


def open_page(name="Overview", **address):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update({"days": "10"} | address)
    return settle(app.switch_page(PAGES[name][0]))


def settle(app):
    app.run()
    wait_for_backtests()
    app.run()
    assert not app.exception
    return app


def open_tab(app, label):
    for step in app.run, wait_for_backtests, app.run:
        app.session_state["dependence tab"] = label
        step()
    assert not app.exception
    return app


def shown(elements):
    return [element.value.replace("\\", "").replace("\u2060", "") for element in elements]


def address(app):
    return {name: value[0] if isinstance(value, list) else value for name, value in app.query_params.items()}


def test_overview_shows_the_cores_figures_and_makes_no_request(markets, yahoo):
    app, risk = open_page(), cv.forecast_risk(markets).risk().iloc[0]
    assert shown(app.metric) == [f"{risk[name]:.2%} · {1e6 * risk[name]:,.0f}" for name in ("var", "es")]
    assert "in 10 days" in shown(app.info)[0]
    assert not yahoo.requests


def test_a_weight_reprices_and_refits_no_asset(markets, margin_fits):
    app = open_page()
    margin_fits.clear()
    settle(app.sidebar.slider[2].set_value(-20.0).run())
    # The spread between models has two that are fitted to the portfolio's own return.
    own = np.expm1(markets.returns.to_numpy()[-500:]) @ [1 / 3, 1 / 3, -0.2]
    assert [np.allclose(returns, own) for returns, *_ in margin_fits] == [True, True]
    expected = cv.forecast_risk(markets).risk([1 / 3, 1 / 3, -0.2])["var"].item()
    assert shown(app.metric)[0].startswith(f"{expected:.2%}")
    assert any("53.33% is cash" in text for text in shown(app.markdown))
    next(button for button in app.button if button.label == "Scale to 100%").click().run()
    assert sum(slider.value for slider in app.sidebar.slider) == pytest.approx(100)


def test_a_link_sets_the_sidebar_and_survives_every_page(markets):
    link = {"assets": "WTI,SP500", "weights": "1.8,-0.8", "copula": "frank", "level": "0.98", "to": "2008-10-10"}
    app = open_page(**link, window="250", value="5000")
    prices = markets.select(assets=["WTI", "SP500"], end="2008-10-10")
    risk = cv.forecast_risk(prices, cv.Settings(copula="frank", window=250)).risk([1.8, -0.8], 0.98)
    for name in "Dependence", "Backtest", "Overview":
        settle(app.switch_page(PAGES[name][0]))
        assert link.items() <= address(app).items()
    assert shown(app.metric)[0] == f"{risk['var'].item():.2%} · {5000 * risk['var'].item():,.0f}"


def test_what_a_link_gets_wrong_is_said_and_the_rest_is_kept():
    app = open_page(copula="gumbel", window="soon", weights="0.5,0.5", value="nan", assets="GOLD")
    value, window, assets, weights = shown(app.warning)
    assert "no GOLD" in assets
    assert "value=nan" in value
    assert "window=soon" in window
    assert "2 weights for 3 assets" in weights
    assert address(app) == {"copula": "gumbel", "days": "10"}
    assert not app.number_input(key="value").set_value(10.0).run().warning


def test_removing_or_adding_an_asset_keeps_the_other_weights():
    app = open_page(sample="stocks", weights="0.4,0.3,0.2,0.1")
    settle(app.multiselect(key="assets").set_value(["MSFT", "AAPL"]).run())
    assert [slider.value for slider in app.sidebar.slider] == [10, 40]
    settle(app.multiselect(key="assets").select("IBM").run())
    assert address(app)["weights"] == "0.1,0.4,0"


def test_a_links_weights_wait_for_its_file_and_names_may_hold_commas(markets):
    app = open_page(source="file", weights="0.7,0.3", assets='"A, Inc",WTI')
    app.file_uploader[0].upload("mine.csv", markets.table.rename(columns={"SP500": "A, Inc"}).to_csv().encode())
    settle(app)
    assert [slider.value for slider in app.sidebar.slider] == [70, 30]
    assert address(app)["assets"] == '"A, Inc",WTI'


@pytest.mark.parametrize("name", ["Overview", "Backtest"])
def test_all_cash_gets_one_message(name):
    app = open_page(name, weights="0,0,0")
    assert "all cash" in shown(app.info)[0]
    assert not app.error


@pytest.mark.parametrize("copula", COPULA_CHOICES)
def test_dependence_draws_every_family(copula):
    app = open_page(
        "Dependence", copula=copula, sample="currencies", assets="USD,GBP,JPY" if copula in FAMILIES else "USD,GBP"
    )
    settle(app.toggle(key="zoom").set_value(True).run())
    assert len(app.get("plotly_chart")) == 4 + (copula == "vine")
    assert len(app.dataframe[0].value) == len(FAMILIES)
    assert open_tab(app, "Diagonal").get("plotly_chart")
    assert len(open_tab(app, "Over time").get("plotly_chart")) == (copula in [*FAMILIES, "auto"]) + (copula == "vine")


def test_any_pair_can_be_chosen():
    app = open_page("Dependence")
    settle(app.main.selectbox[0].set_value("NASDAQ").run())
    settle(app.main.selectbox[1].set_value("WTI").run())
    assert any("NASDAQ and WTI were both" in text for text in shown(app.markdown))


def test_backtest_page_shows_the_cores_results(markets):
    app = open_page("Backtest", days="60", to="2008-10-31")
    backtest = cv.run_backtest(markets, start="2008-08-08", end="2008-10-31")
    summary = backtest.summary.iloc[0]
    assert summary["days"] == 60
    assert shown(app.metric)[:2] == ["0.6", str(summary["exceedances"])]
    assert (
        app.table[0].value["p-value"].iloc[0].replace("\\", "")
        == f"{backtest.tests.loc[(0.99, 'kupiec'), 'exact_p_value']:.3f}"
    )


@pytest.mark.parametrize("name", ["Overview", "Margins", "Dependence", "Backtest"])
def test_too_little_history_gets_one_message_and_keeps_the_settings(name):
    app = open_page(name, window="6000", copula="clayton", weights="0.2,0.3,0.5")
    (message,) = shown(app.error)
    assert "Shorten the window" in message
    settle(app.number_input(key="window").set_value(400).run())
    assert not app.error
    assert address(app) == {"window": "400", "copula": "clayton", "weights": "0.2,0.3,0.5", "days": "10"}


@pytest.mark.parametrize("name", PAGES)
def test_one_asset(name):
    app = open_page(name, assets="WTI")
    assert len(app.get("plotly_chart")) == {
        "Overview": 2,
        "Data": 3,
        "Margins": 5,
        "Dependence": 1,
        "Backtest": 2,
        "Compare": 2,
        "What-if": 3,
        "Learn": 8,
    }.get(name, 1)
    assert any("two assets" in text for text in shown([*app.error, *app.info])) == (name == "Dependence")
    assert name != "Dependence" or not app.error


def test_yahoo_is_asked_only_by_the_button_and_failures_keep_the_settings(yahoo, markets):
    for asset, closes in markets.table.iloc[-520:].items():
        yahoo.list(asset, closes)
    app = open_page(tickers="SP500,WRONG", copula="frank")
    assert not yahoo.requests

    def fetch():
        return shown(settle(app.sidebar.button[0].click().run()).error)

    yahoo.trouble = "offline"
    (message,) = fetch()
    assert "cannot be reached" in message
    yahoo.trouble = None
    (message,) = fetch()
    assert "does not know the ticker WRONG" in message
    assert app.text_input(key="tickers").value == "SP500,WRONG"
    app.text_input(key="tickers").set_value("sp500, wti").run()
    assert fetch() == []
    assert [slider.label for slider in app.sidebar.slider] == ["SP500", "WTI"]
    assert app.selectbox(key="copula").value == "frank"
    assert len(app.metric) == 2


def test_an_upload_outlives_a_change_of_page_and_failed_fits_are_counted(markets):
    app = open_page(source="file")
    assert "Upload a CSV" in shown(app.info)[0]
    app.file_uploader[0].upload("mine.csv", markets.table.assign(CASH=1.0).to_csv().encode())
    settle(app)
    assert "CASH does not move" in shown(app.warning)[0]
    settle(app.switch_page(PAGES["Backtest"][0]))
    assert (app.metric[4].label, app.metric[4].value) == ("Failed fits", "10")


def test_a_cancelled_job_stops_and_resumes_to_the_same_result(markets):
    settings = cv.Settings(window=250, draws=8192)
    job = Job(partial(RollingFits(markets, settings, start="2018-01-01").backtest, (1.0, 0.0, 0.0), (0.99,)))
    while not job.done:
        time.sleep(0.001)
    job.cancel()
    wait_for_backtests()
    assert job.result is None
    assert job.done < job.total
    job.start()
    wait_for_backtests()
    assert job.result.forecasts.equals(
        cv.run_backtest(markets, settings, weights=[1, 0, 0], start="2018-01-01").forecasts
    )


def click(app, label):
    return settle(next(button for button in app.button if button.label == label).click().run())


def cells(table):
    return table.value.map(lambda text: text.replace("\\", "").replace("\u2060", ""))


def test_the_data_page_shows_the_cores_figures_and_what_looks_wrong(markets):
    app = open_page("Data")
    assert any("Nothing looks wrong" in text for text in shown(app.markdown))
    moments = cv.describe_returns(markets).moments
    assert app.dataframe[-1].value["Skewness"].tolist() == [f"{x:.2f}" for x in moments["skewness"]]
    assert len(app.table[0].value) == 5

    app, table = open_page("Data", source="file"), markets.table
    table.loc["2018-06-01", "WTI"] = -37.6
    settle(app.file_uploader[0].upload("oil.csv", table.to_csv().encode()).run())
    assert "WTI has a price of -37.6 on 2018-06-01" in shown(app.error)[0]
    assert shown(app.subheader) == ["What was read", "Findings"]


@pytest.mark.parametrize(
    "link", [{}, {"mean": "auto", "dist": "empirical"}, {"vol": "egarch", "dist": "t"}, {"method": "fml"}], ids=str
)
def test_the_margins_page_shows_the_cores_figures(markets, link):
    app, forecast = open_page("Margins", **link), cv.forecast_risk(markets, cv.Settings(**link))
    settle(app.main.selectbox[0].set_value("WTI").run())
    assert len(app.get("plotly_chart")) == 5
    assert cells(app.table[0])["Statistic"][0] == f"{forecast.residual_tests.loc['WTI', 'statistic'].iloc[0]:.3f}"
    assert cells(app.table[1])["Estimate"].tolist() == [f"{x:#.4g}" for x in forecast.estimates.loc["WTI", "estimate"]]


def test_what_arch_cannot_fit_is_not_offered():
    app = open_page("Margins", mean="arma11", shape="5")
    settle(app.selectbox(key="vol").set_value("aparch").run())
    assert app.selectbox(key="dist").options == [
        "Normal",
        "Student t",
        "GED",
        "Empirical",
        "Empirical with Pareto tails",
    ]
    assert "Student t stands in" in " ".join(shown(app.warning))
    assert address(app) == {"vol": "aparch", "dist": "t", "days": "10"}


def test_fit_tests_run_on_request_and_show_the_cores_p_values(markets):
    app = open_tab(open_page("Dependence", window="100"), "Fit tests")
    assert not app.table
    app.selectbox(key="replicates").set_value(200)
    next(button for button in app.button if button.label == "Run the tests").click()
    open_tab(app, "Fit tests")
    tests = cv.forecast_risk(markets, cv.Settings(window=100)).test_copulas(
        "t", pair=["SP500", "NASDAQ"], replicates=200
    )
    assert cells(app.table[0]).set_index("Family").loc["Student t", "p-value"] == f"{tests['p_value'].item():.3f}"


@pytest.mark.parametrize(
    ("tab", "charts"), [("Contours", 4), ("Diagonal", 2), ("All pairs", 2), ("Scatters", 2), ("Over time", 1)]
)
def test_every_tab_draws_a_pair_across_sectors(tab, charts):
    app = open_tab(open_page("Dependence", sample="stocks", sectors="a,b,a,b", between="gumbel"), tab)
    assert len(app.get("plotly_chart")) == charts


@pytest.mark.parametrize(
    "link",
    [
        {"model": "historical"},
        {"model": "sum"},
        {"solver": "integration", "method": "tau"},
        {"sampler": "conditional", "shape": "5,6"},
    ],
    ids=str,
)
def test_a_link_with_shares_gives_the_cores_risk_in_money_and_survives(markets, link):
    app = open_page(assets="SP500,WTI", shares="10,-100", scheme="once", step="5", **link)
    prices, shares = markets.select(assets=["SP500", "WTI"]), cv.Holdings(shares=[10, -100])
    var = (
        cv.forecast_risk(prices, cv.Settings(**link | ({"shape": [5, 6]} if "shape" in link else {})))
        .risk(shares)["var"]
        .item()
    )
    assert shown(app.metric)[0] == f"{var:.2%} · {var * shares.value(prices):,.0f}"
    settle(app.switch_page(PAGES["Backtest"][0]))
    assert "in 2 days" in shown(app.info)[0]
    assert (link | {"shares": "10,-100", "scheme": "once"}).items() <= address(app).items()


def test_a_holdings_file_fills_the_sidebar_and_a_wrong_one_changes_nothing():
    app = open_page(sample="stocks")
    settle(app.file_uploader[0].upload("h.csv", b"Ticker,Amount,Sector\nIBM,300,a\nAAPL,100,a\nMSFT,100,b\n").run())
    settle(app.toggle(key="by sector").set_value(True).run())
    link = {"sample": "stocks", "assets": "AAPL,IBM,MSFT", "amounts": "100,300,100", "sectors": "a,a,b", "days": "10"}
    assert address(app) == link
    settle(app.file_uploader[0].upload("x.csv", b"Ticker,Weight\nGOLD,1\n").run())
    assert "name GOLD" in shown(app.warning)[0]
    assert address(app) == link


def test_past_a_dozen_assets_a_table_replaces_the_sliders():
    table = prices_from(0.01 * np.random.default_rng(0).standard_normal((120, 13)), "ABCDEFGHIJKLM")
    app = open_page(source="file", window="100", model="normal", weights=",".join(["0.4", *["0.05"] * 12]))
    settle(app.file_uploader[0].upload("many.csv", table.to_csv().encode()).run())
    assert not app.sidebar.slider
    assert app.sidebar.dataframe[0].value["weights"].tolist() == [40, *[5] * 12]


@pytest.mark.parametrize("name", STUDIES)
def test_studies_show_the_recorded_rerun_without_prices_and_load_their_settings(name):
    app = open_page("Studies", study=name, source="file")
    assert any("was not computed now" in text for text in shown(app.caption))
    assert len(app.dataframe) == sum(map(len, cv.run_study(name).tables.values()))

    app = click(open_page("Studies", study=name, weights="0.2,0.2,0.6"), "Load its settings")
    app.session_state["days"] = 5
    settle(app.switch_page(PAGES["Overview"][0]))
    study = STUDIES[name]
    prices = cv.load_sample().select(assets=["SP500", "NASDAQ"] if study.pair else None, calendar=study.source.calendar)
    held = cv.Holdings(shares=[1, 1]) if study.one_share_each else None
    assert shown(app.metric)[0].startswith(
        f"{cv.forecast_risk(prices, study.settings).risk(held, study.level)['var'].item():.2%}"
    )


def test_a_study_reruns_on_a_sample_and_enters_its_tickers_without_a_request(yahoo):
    app = click(open_page("Studies", study="haverinen"), "Try it on a sample")
    assert any("other assets (SP500, NASDAQ)" in text for text in shown(app.markdown))
    assert any("Computed now" in text for text in shown(app.caption))
    app = click(open_page("Studies"), "Enter its tickers")
    assert app.text_input(key="tickers").value == "^GSPTSE, ^GSPC"
    assert not yahoo.requests


def test_a_studys_window_is_cut_to_prices_that_are_too_short_for_it():
    app = click(open_page("Studies", study="suttakulpiboon", sample="stocks"), "Load its settings")
    assert address(app)["window"] == "1611"


def test_a_job_that_no_page_looks_at_rests_until_one_does(monkeypatch):
    monkeypatch.setattr(jobs, "PATIENCE", 0)
    job = Job(lambda progress: [progress(done, 3) for done in (1, 2, 3)])
    time.sleep(0.5)
    assert (job.done, job.running) == (0, True)
    monkeypatch.setattr(jobs, "PATIENCE", 600)
    job.watch()
    wait_for_backtests()
    assert job.done == 3


def test_compare_shows_the_cores_league_and_its_button_adopts_the_winner(markets):
    app = open_page("Compare", model="normal", against="fhs,historical", days="500", level="0.95", to="2009-06-30")
    models = line_up([cv.Settings(model="normal")], ["fhs", "historical"])
    prices = markets.select(end="2009-06-30")
    expected = cv.compare_models(prices, models, level=0.95, start=prices.returns.index[-500])
    assert app.dataframe[0].value["FZ0 loss"].tolist() == [f"{x:.4f}" for x in expected.table["fz0"]]
    click(app, "Adopt Filtered historical simulation")
    assert address(app)["model"] == "fhs"
    assert next(button for button in app.button if button.label == "In use").disabled


def test_a_model_that_fails_on_compare_is_reported_beside_the_others():
    app = open_page("Compare", copula="countermonotone", against="ewma,recommended")
    assert "could not be run" in shown(app.error)[0]
    assert len(app.dataframe[0].value) == 2


def test_overview_gives_the_parameter_uncertainty_on_request(markets):
    app = click(open_page(model="fhs"), "Estimate the parameter uncertainty")
    error = cv.forecast_risk(markets, cv.Settings(model="fhs")).parameter_errors()["var"].item()
    assert any(f"VaR ± {error:.2%}" in text for text in shown(app.markdown))


def chart(app, number=0):
    return json.loads(app.get("plotly_chart")[number].proto.spec)


def words(app):
    return " ".join(shown([*app.markdown, *app.caption, *app.info]))


@pytest.mark.parametrize("name", ["Backtest", "Compare"])
@pytest.mark.parametrize("horizon", [1, 10])
def test_a_pending_run_shows_the_returns_that_it_will_forecast(markets, monkeypatch, name, horizon):
    monkeypatch.setattr(Job, "_run", lambda job, stop: None)
    app = open_page(name, model="ewma", horizon=str(horizon), weights="0.5,-0.2,0.7")
    (line,), start = chart(app)["data"], markets.returns.index[-10 * horizon]
    settings = cv.Settings(model="ewma", horizon=horizon)
    days = cv.run_backtest(markets, settings, weights=[0.5, -0.2, 0.7], start=start).forecasts
    assert line["x"] == days["date"].dt.strftime("%Y-%m-%d").tolist()
    assert np.frombuffer(base64.b64decode(line["y"]["bdata"])) == pytest.approx(100 * days["realized"])


def test_backtest_leads_with_every_rejection_and_counts_in_periods():
    app = open_page("Backtest", assets="WTI", model="ewma", horizon="10", days="1000")
    rejected = cells(app.table[0])["Reading"].str.contains("Rejected").sum()
    assert rejected > 1
    assert f"Of 10 further tests at 99%, {rejected} reject the model: McNeil-Frey (ES)" in words(app)
    assert "which is all that the prices allow. A period is 10 days" in words(app)
    assert "A pass at 99% needs 500 periods" in words(app)
    assert chart(app, 1)["layout"]["yaxis"]["title"]["text"] == "Periods"
    assert not any("day" in metric.help.lower() for metric in app.metric)


def test_backtest_names_another_level_that_fails_and_opens_an_exceedance_of_the_sidebars():
    app = open_page("Backtest", days="250")
    assert "too short a backtest" in shown(app.info)[0]
    assert "The 95% VaR failed its backtest" in words(app)
    assert "against a 99% VaR" in words(app)
    assert "all that the prices allow" not in words(app)


def test_compare_recommends_nothing_on_too_few_days():
    app = open_page("Compare", model="normal", against="ewma", days="30")
    assert "**So few days cannot rank" in words(app)
    assert "Use " not in words(app)
    assert "listed as “Variance-covariance”" in words(app)
    assert app.dataframe[0].value.columns[1] == "Backtest"


def test_margins_leads_with_the_clearest_fault_and_a_button_shows_it(markets):
    app, p_values = open_page("Margins"), cv.forecast_risk(markets).residual_tests["p_value"]
    assert f"p-value {p_values.min():.3f}). Of 12 tests, 1 rejects" in words(app)
    assert click(app, "Show WTI").main.selectbox[0].value == "WTI"


@pytest.mark.parametrize("name", ["Margins", "Dependence"])
def test_the_fit_pages_say_which_settings_do_not_apply(name):
    said = words(open_page(name, model="ewma", horizon="10"))
    assert "shows the copula model, not the sidebar's “EWMA" in said
    assert "10 days does not change the fit" in said


def test_the_zoom_is_off_where_it_does_nothing_and_an_unranked_copula_is_named():
    app = open_page("Dependence", copula="comonotone")
    assert "is not in that ranking" in words(app)
    assert not app.toggle(key="zoom").disabled
    assert open_tab(app, "Scatters").toggle(key="zoom").disabled


def test_long_names_are_wrapped_or_shortened_in_charts():
    names = [f"Taiwan Semiconductor Manufacturing Company Limited {letter}" for letter in "ABCDEF"]
    links = [{"assets": (0, other), "tau": 0.5, "family": "t", "rotation": 0} for other in range(1, 6)]
    ticks = tau_matrix(np.eye(6), names).layout.xaxis.ticktext
    assert len(set(ticks)) == 6
    for text, most in [
        (ticks[0], 22),
        (pair_matrix(np.full((6, 3), 0.5), names).layout.xaxis.title.text, 14),
        (first_tree(links, names).data[-1].text[0].removeprefix("<b>").removesuffix("</b>"), 14),
        (axis_title(names[0], "standardised residual"), 46),
    ]:
        assert max(map(len, text.split("<br>"))) <= most


def test_figures_in_cells_take_the_themes_colour():
    grid = p_value_grid(pd.DataFrame({"kupiec": [0.5, 0.01], "duration": [np.nan, 0.2]}, ["a", "b"])).data[1]
    assert list(zip(grid.x, grid.y, grid.text, strict=True))[1:3] == [
        ("b", "Kupiec", "0.010 ✗"),
        ("a", "Duration", "–"),
    ]
    assert tau_matrix(np.eye(2), "ab").data[1].text == ("1.00", "0.00", "0.00", "1.00")


def test_steady_degrees_of_freedom_keep_their_ticks():
    path = pd.DataFrame({"family": "t", "tau": 0.2, "df": [4.8, 4.9]}, pd.bdate_range("2020-01-01", periods=2))
    assert parameter_path(path).layout.yaxis2.tickvals is None


def test_compare_does_not_call_a_simple_model_better_when_a_copula_has_the_lower_loss():
    said = words(open_page("Compare", assets="WTI", against="historical", days="500"))
    assert "t copula has a lower loss but failed" in said
    assert "does better" not in said
