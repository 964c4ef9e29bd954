"""The Data, Margins and Dependence pages without a browser."""

import numpy as np
import pandas as pd
import pytest

import copulavar_core as cv
from copulavar_core.copulas import FAMILIES
from copulavar_core.copulas.selection import COPULA_CHOICES
from copulavar_ui.charts.comparison import p_value_grid
from copulavar_ui.charts.contours import axis_title
from copulavar_ui.charts.dependence import pair_matrix, parameter_path, tau_matrix
from copulavar_ui.charts.vine import first_tree
from tests.support.pages import _leave_nothing_running as _leave_nothing_running
from tests.support.pages import (
    cells,
    click,
    open_page,
    open_tab,
    settle,
    shown,
    wait_for_backtests,
    words,
)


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


def test_the_data_page_shows_the_cores_figures_and_what_looks_wrong(markets):
    app = open_page("Data")
    assert any("Nothing looks wrong" in text for text in shown(app.markdown))
    moments = cv.describe_returns(markets).moments
    assert app.dataframe[-1].value["Skewness"].tolist() == [f"{x:.2f}" for x in moments["skewness"]]
    assert len(app.table[0].value) == 5

    app, table = open_page("Data", source="file"), markets.table
    table.loc["2018-06-01", "WTI"] = -37.6
    settle(app.file_uploader[0].upload("oil.csv", table.to_csv().encode()).run())
    assert "WTI has a price of -37.6 on 2018-06-01" in shown(app.warning)[0]
    assert "Only the prices from 2018-06-04 on are used" in shown(app.warning)[0]
    assert shown(app.subheader)[:2] == ["What was read", "Findings"]


@pytest.mark.parametrize(
    "link", [{}, {"mean": "auto", "dist": "empirical"}, {"vol": "egarch", "dist": "t"}, {"method": "fml"}], ids=str
)
def test_the_margins_page_shows_the_cores_figures(markets, link):
    app, forecast = open_page("Margins", **link), cv.forecast_risk(markets, cv.Settings(**link))
    settle(app.main.selectbox[0].set_value("WTI").run())
    assert len(app.get("plotly_chart")) == 5
    assert cells(app.table[0])["Statistic"][0] == f"{forecast.residual_tests.loc['WTI', 'statistic'].iloc[0]:.3f}"
    assert cells(app.table[1])["Estimate"].tolist() == [f"{x:#.4g}" for x in forecast.estimates.loc["WTI", "estimate"]]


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


def test_a_report_on_another_model_comes_out_beside_the_copulas_path():
    app = open_page("Dependence", model="historical")
    for _ in range(3):  # the backtests, the report, and its buttons
        app.session_state["dependence tab"] = "Over time"
        app.session_state["Report popover"] = True
        app.run()
        wait_for_backtests()
    assert app.get("plotly_chart")
    assert any("HTML" in button.label for button in app.get("download_button"))
