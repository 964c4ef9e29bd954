"""The What-if page and command, and horizons on the other pages."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import copulavar_core as cv
from copulavar_ui.dashboard.frame import PAGES
from tests.support.data import prices_from
from tests.support.pages import _leave_nothing_running, address, assert_risk_shown, open_page, settle, shown  # noqa: F401

PROPOSED = [0.2, 0.3, 0.5]


def click(app, label=None, key=None):
    return settle(next(b for b in app.button if b.label == label or (key and b.key == key)).click().run())


def proposed(app):
    return [slider.value for slider in app.main.slider if slider.key.startswith("proposed")]


def said(app):
    return " ".join(shown(app.main.markdown))


def test_a_slider_moves_the_unlocked_weights_and_refits_nothing(markets, margin_fits):
    app = open_page("What-if", weights="0.5,0.3,0.2")
    margin_fits.clear()
    app.toggle(key="rescale").set_value(True).run()
    app.main.checkbox[1].check().run()
    settle(settle(app.slider(key="proposed 0").set_value(10.0).run()))
    assert_allclose(proposed(app), [10, 30, 60])
    assert not margin_fits
    now, then = (cv.forecast_risk(markets).risk(w)["var"].item() for w in ([0.5, 0.3, 0.2], [0.1, 0.3, 0.6]))
    assert (app.metric[0].value, app.metric[0].delta) == (f"{then:.2%}", f"{then - now:+.2%}")
    assert [text.split(":")[0] for text in shown(app.info)] == ["**Current weights", "**Proposed weights"]
    assert address(app)["proposed"] == "0.1,0.3,0.6"
    assert_allclose(proposed(click(app, "Reset")), [50, 30, 20])
    assert "proposed" not in address(app)


def test_a_proposal_comes_by_link_and_can_become_the_portfolio():
    app = click(open_page("What-if", proposed="0.2,0.3,0.5", amounts="100,100,300"), "Make it current")
    assert address(app) == {"weights": "0.2,0.3,0.5", "value": "500", "days": "10"}


def test_a_proposal_goes_with_its_assets():
    app = open_page("What-if", proposed="0.2,0.8", assets="WTI,SP500")
    settle(app.multiselect(key="assets").set_value(["WTI", "NASDAQ"]).run())
    assert proposed(app) == [50, 50]
    assert "2 proposed weights for 3 assets" in shown(open_page("What-if", proposed="0.2,0.8").warning)[0]


def test_suggested_weights_are_one_click_away_and_impossible_bounds_are_said(markets):
    app = click(open_page("What-if", view="suggestions"), key="propose Minimum ES")
    assert_allclose(proposed(app), 100 * cv.WhatIf(markets).minimum_es(), atol=1e-6)
    app.session_state["by name"]["sample markets", "Highest"] = dict.fromkeys(markets.assets, 20.0)
    assert "upper ones add up to 60%" in shown(settle(app).error)[0]


def test_each_view_shows_the_cores_figures(markets):
    what_if, app = cv.WhatIf(markets), open_page("What-if", proposed="0.2,0.3,0.5")

    def view(name, key="view"):
        app.session_state[key] = name
        return said(settle(app))

    parts = what_if.attribution(PROPOSED)["es"]
    assert f"WTI carries {parts['WTI'] / parts.sum():.0%}" in said(app)
    assert (
        click(app, "Name the sectors").main.dataframe[2].value.set_index("Sector")["Part of ES"]["Sector 1"]
        == f"{1e6 * parts[:2].sum():,.0f}"
    )
    steps = what_if.risk_change(markets.returns.index[-22], PROPOSED, weights_then=[1 / 3] * 3)["var"]
    assert f"positions {steps['positions']:+.2%}" in view("change")
    assert f"ES is {what_if.worst_year(PROPOSED)['es']:.2%}" in view("history")
    assert f"VaR is **{what_if.forecast.by_horizon(PROPOSED, days=20)['var'][20]:.2%}" in view("horizons")
    assert f"loses **{-what_if.shock('SP500', -0.1, PROPOSED).risk['mean']['stressed']:.2%}" in view("stress")
    broken = what_if.stress(PROPOSED, volatility=1.5, correlation=0.5, tail_df=5).risk["es"]["stressed"]
    assert f"**{broken:.2%}" in view("The market breaks", "stress")
    assert "has a chance of **1.00%" in view("What would lose this much?", "stress")


def test_many_assets_get_sliders_for_the_largest_and_names_stay_text():
    names = ["<b>x</b>", *(f"A{i}" for i in range(14))]
    returns = 0.01 * np.random.default_rng(0).standard_normal((120, 15))
    app = open_page("What-if", source="file", window="100", model="normal", weights=",".join(["0.3"] + ["0.05"] * 14))
    app.file_uploader[0].upload("p.csv", prices_from(returns, names).to_csv().encode())
    assert len(proposed(settle(app))) == 6
    assert app.slider(key="proposed 0").label.startswith(r"\<b\>x")
    assert "<b>" not in app.get("plotly_chart")[1].proto.spec.encode().decode("unicode_escape")


def test_a_horizon_reaches_every_page_that_forecasts(markets):
    app, table = open_page(horizon="10"), cv.forecast_risk(markets).by_horizon(days=10).loc[10]
    assert_risk_shown(app, table["var"])
    assert f"rule gives **{table['root_var']:.2%}" in said(app)
    for name in "Backtest", "What-if":
        assert "in 10 periods" in shown(settle(app.switch_page(PAGES[name][0])).info)[0]


def test_controls_without_effect_are_hidden_and_keep_their_values():
    app = open_page(copula="frank")
    assert "dynamics" not in [box.key for box in app.sidebar.selectbox]
    settle(app.selectbox(key="model").set_value("historical").run())
    assert not {"copula", "vol", "method"} & {box.key for box in app.sidebar.selectbox}
    assert settle(app.selectbox(key="model").set_value("copula").run()).selectbox(key="copula").value == "frank"


def test_one_asset_is_offered_nothing_that_needs_two():
    app = open_page(assets="WTI", copula="vine")
    assert not {"copula", "dynamics", "sampler"} & {box.key for box in app.sidebar.selectbox}
    assert "Sectors" not in [box.label for box in app.sidebar.expander]
    assert "at least two" not in " ".join(shown(app.info))
    assert "With one asset the copula has no effect" in shown(app.main.caption)[-1]
    app.session_state["view"] = "suggestions"
    assert "no other mix" in " ".join(shown(settle(app.switch_page(PAGES["What-if"][0])).info))
    app.session_state["view"], app.session_state["stress"] = "stress", "The market breaks"
    assert "Under volatility alone" in said(settle(app))
    assert [slider.key for slider in app.main.slider] == ["proposed 0", "times volatility"]
    assert not (app.main.checkbox or app.main.selectbox or app.error)


def test_a_list_of_sliders_that_scrolls_says_so():
    returns = 0.01 * np.random.default_rng(0).standard_normal((120, 9))
    app = open_page("What-if", source="file", window="100", model="normal")
    app.file_uploader[0].upload("p.csv", prices_from(returns, list("ABCDEFGHI")).to_csv().encode())
    assert "Scroll the list for all 9 assets." in shown(settle(app).sidebar.caption)
    assert "Scroll the list for all 9 sliders." in shown(app.main.caption)


@pytest.mark.parametrize("popover", ["Report", "Save"])
def test_what_is_handed_over_says_that_it_has_the_proposal(popover):
    for link in {}, {"proposed": "0.2,0.3,0.5"}:
        app = open_page("What-if", model="normal", **link)
        app.session_state[f"{popover} popover"] = True
        assert ("proposal beside them" in said(app.run())) == bool(link)


QUESTIONS = (
    "what-if --sample markets --proposed 0.2,0.3,0.5 --sectors a,a,b --curve WTI --since 2018-06-01 --lower -0.1 "
    "--shock WTI=-0.1 --correlation 0.5 --loss 0.03 --replay --by-horizon --model recommended"
)


def test_the_command_answers_each_question_with_the_cores_figures(run, markets):
    found, what_if = json.loads(run(f"{QUESTIONS} --json").out), cv.WhatIf(markets, cv.Settings(model="recommended"))
    assert found["risk"]["current"]["var"] == pytest.approx(what_if.forecast.risk()["var"].item())
    assert found["attribution"] == what_if.attribution(PROPOSED).to_dict(orient="index")
    assert sum(sector["es"] for sector in found["sectors"].values()) == pytest.approx(found["risk"]["proposed"]["es"])
    assert found["change"] == what_if.risk_change("2018-06-01", PROPOSED, weights_then=[1 / 3] * 3).to_dict("index")
    assert found["minimum_es"]["weights"] == what_if.minimum_es(PROPOSED, lower=-0.1).to_dict()
    assert found["shock"]["risk"] == what_if.shock("WTI", -0.1, PROPOSED).risk.to_dict(orient="index")
    assert found["stress"]["risk"] == what_if.stress(PROPOSED, correlation=0.5).risk.to_dict(orient="index")
    assert sum(asset["contribution"] for asset in found["reverse_stress"].values()) == pytest.approx(-0.03)
    assert found["worst_periods"][0]["first"] == "2008-12-01"
    assert found["worst_year"]["es"] == what_if.worst_year(PROPOSED)["es"]
    assert [len(found[key]) for key in ("by_horizon", "curve", "crises")] == [20, 21, 9]
    printed = run(QUESTIONS)
    assert all(words in printed.out for words in ("Lehman Brothers", "Incremental ES", "If WTI returns -10.00%"))
    assert "fitted to the model" in printed.err


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--shock WTI", "such as AAPL=-0.1"), ("--upper 0.2", "cannot be met"), ("--proposed 1", "1 weight for 3")],
)
def test_the_command_refuses_with_a_remedy(run, flags, words):
    assert words in run(f"what-if --sample markets {flags}", 2).err


def test_risk_and_backtest_take_a_horizon(run, markets):
    row, table = json.loads(run("risk --sample markets --horizon 10 --json").out)["risk"][0], cv.forecast_risk(markets)
    assert row["root_var"] == pytest.approx(10**0.5 * table.risk()["var"].item())
    assert row["var"] == pytest.approx(table.by_horizon(days=10)["var"][10])
    assert run("risk --sample markets --horizon 10").out.startswith("10-day risk")
    assert "in 24 periods" in run("backtest --sample markets --horizon 10 --model ewma --start 2018-01-01").out


def test_borrowing_is_said_before_any_slider_moves():
    assert "46.60% is borrowed cash" in " ".join(shown(open_page("What-if", weights="0.8,0.333,0.333").main.markdown))


def test_a_large_short_has_room_to_double():
    slider = open_page("What-if", weights="1.2,0.4,-0.6").slider(key="proposed 2")
    assert (slider.min, slider.max) == (-120, 240)
