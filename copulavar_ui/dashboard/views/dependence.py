"""The tabs of the Dependence page."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from copulavar_core import CopulaVarError, Forecast
from copulavar_core.analysis.analysis import Analysis
from copulavar_core.copulas import FAMILIES
from copulavar_core.copulas.contours import cdf_surfaces, density_surfaces
from copulavar_core.models.settings import CHOICES
from copulavar_core.notes import is_warning
from copulavar_core.numerics.ranks import kendall_matrix
from copulavar_core.outcomes import SIGNIFICANCE
from copulavar_core.risk.goodness_of_fit import DEFAULT_REPLICATES
from copulavar_core.risk.pairs import DATA, Pair
from copulavar_ui.charts.contours import cdf_contours, density_contours, difference_map
from copulavar_ui.charts.dependence import diagonal_lines, pair_matrix, parameter_path, scatter, tau_matrix
from copulavar_ui.dashboard.background import backtest_or_progress, forget, result_or_progress, rolling_fits
from copulavar_ui.dashboard.frame import chart_card
from copulavar_ui.dashboard.layout import abreast
from copulavar_ui.dashboard.state.session import kept
from copulavar_ui.dashboard.state.store import state
from copulavar_ui.dashboard.tables import show_cells
from copulavar_ui.dashboard.text import plain
from copulavar_ui.dashboard.views.many_assets import listing_order
from copulavar_ui.formats import copula_parameters, describe_margin, family_label
from copulavar_ui.tables.cells import criteria_cells, distance_cells, fit_test_cells, measure_cells

_DIFFERENCE = (
    "Orange: the data have more here than the fitted copula. Blue: they have less. Chance alone leaves patches, "
    "and the colours stretch to the largest one, so compare families by the numbers on the scale."
)
SYNCHRONOUS = "This page shows synchronous returns: those that would be quoted if all markets closed together."
_MOST_SCATTERS = 6
_MOST_TAUS = 40


@dataclass(frozen=True)
class View:
    analysis: Analysis
    forecast: Forecast
    pair: Pair
    names: tuple[str, str]
    family: str
    zoom: bool


def show_what_is_fitted(analysis: Analysis, forecast: Forecast) -> None:
    """For Margins and Dependence, where the sidebar's model and horizon do not apply."""
    settings = analysis.settings
    shown = forecast.settings.model
    if shown != settings.model:
        st.info(
            f"This page shows the {shown} model, not the sidebar's “{CHOICES['model'][settings.model]}”. "
            f"Choose {CHOICES['model'][shown]} there to see and change all its settings."
        )
    if settings.sync:
        st.caption(SYNCHRONOUS)
    if settings.horizon > 1:
        st.caption(
            f"The model is fitted one {analysis.prices.period} at a time, so the horizon of {analysis.span} "
            "does not change the fit."
        )


def one_asset(forecast: Forecast) -> None:
    st.info("A copula joins two assets or more, and there is only one. Add another in the sidebar.")
    residuals = forecast.residuals.iloc[:, 0]
    chart_card(
        f"Does {plain(forecast.assets[0])} depend on its own past?",
        "Each residual against the one before. A cloud with no slope means that the margin has left no such link.",
        scatter(
            pd.DataFrame({"Previous residual": residuals.shift(), "Residual": residuals}).dropna(), "standardised", ""
        ),
        "own past",
    )
    st.caption(f"The residuals are those of the Margins page. {describe_margin(forecast.settings)}.")


def contours(view: View) -> None:
    contour_cards(view)
    _family_tables(view)


def contour_cards(view: View) -> None:
    copula = view.pair.copulas[view.family]
    names = view.names
    u = view.pair.u
    density = density_surfaces(copula, u, -3.5, -0.5 if view.zoom else 3.5)
    with abreast():
        chart_card(
            "Density on normal scores",
            "Each day's two residuals, ranked and put on a normal scale. A Gaussian copula gives ellipses; a "
            "point at the lower left means joint crashes. Each line has a third of the density of the one inside.",
            density_contours(density, view.family, names),
        )
        chart_card("Where the density misses", _DIFFERENCE, difference_map(density, names, "normal score"))

    cdf = cdf_surfaces(copula, u, 0.2 if view.zoom else 1.0)
    with abreast():
        chart_card(
            "Distribution function (cdf)",
            "The chance that both residuals rank at or below a point. The closer the lines, the better the fit.",
            cdf_contours(cdf, view.family, names),
        )
        chart_card("Where the cdf misses", _DIFFERENCE, difference_map(cdf, names, "rank"))


def diagonal(view: View) -> None:
    lines = view.pair.diagonal(0.2 if view.zoom else 1.0)
    with abreast():
        chart_card(
            "The diagonal C(u, u)",
            "The chance that both assets rank at or below u. Every copula lies between the two Fréchet bounds.",
            diagonal_lines(lines, view.family, conditional=False),
        )
        chart_card(
            "If one falls, does the other?",
            "C(u, u) / u. Toward the left it approaches the lower tail coefficient, and the data run thin.",
            diagonal_lines(lines, view.family, conditional=True),
        )
    explanation = "The root mean square of fitted less empirical, on an even grid. Lower is better."
    st.subheader("Distance from the empirical copula", anchor=False, help=explanation)
    show_cells(distance_cells(view.pair.table))


def fit_tests(view: View) -> None:
    st.markdown(
        "The Cramér-von Mises test asks whether chance could explain a family's distance Sn from the data. It draws "
        "many samples from the fitted copula, fits each again, and counts how many lie as far from theirs."
    )
    assets = view.forecast.assets
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scopes = ["This pair", f"All {len(assets)} assets"] if len(assets) > 2 else ["This pair"]
        explanation = "For a pair, each family is fitted again to those two assets alone."
        scope = st.selectbox("Test", scopes, width=170, help=explanation, **kept("tested"))
        names = view.names if scope == scopes[0] else None
        options = [200, DEFAULT_REPLICATES, 5000]
        explanation = "The samples drawn. More give a finer p-value."
        replicates = st.selectbox(
            "Replicates", options, 1, "{:,}".format, width=170, help=explanation, **kept("replicates")
        )
        key = view.analysis.prices.digest, view.forecast.settings, names, replicates
        if st.button("Run the tests", type="primary"):
            state.fit_tests_asked = key
    if state.fit_tests_asked != key:
        forget("Fit test")
        return
    tests = result_or_progress(
        "Fit test",
        "replicates",
        key,
        lambda progress: view.forecast.test_copulas(pair=names, replicates=replicates, progress=progress),
    )
    if tests is not None:
        left = [family_label(name) for name, p in tests["p_value"].items() if p >= SIGNIFICANCE]
        st.markdown(
            f"Not rejected: **{', '.join(left)}**."
            if left
            else "**Every family is rejected.** With many days that is common; the smallest Sn still fits best."
        )
        show_cells(fit_test_cells(tests))


def all_pairs(view: View) -> None:
    assets = view.forecast.assets
    ranks = view.forecast.copula_fit.ranks
    ordered = listing_order(view.analysis)
    chosen = ordered[:_MOST_SCATTERS]
    if len(assets) > _MOST_SCATTERS:
        chosen = st.multiselect("Assets in the matrix", ordered, chosen, max_selections=_MOST_SCATTERS)
    if len(chosen) > 1:
        figure = pair_matrix(ranks[[assets.index(name) for name in chosen]], chosen)
        chart_card("Every pair's ranks", "A crowded corner at the lower left means joint crashes.", figure)
    shown = ordered[:_MOST_TAUS]
    places = [assets.index(name) for name in shown]
    title = "Kendall's tau of the residuals" + (f", {len(shown)} largest positions" if shown != ordered else "")
    chart_card(
        title, "From −1 for opposite ranks to 1 for equal ones.", tau_matrix(kendall_matrix(ranks[places]), shown)
    )


def scatters(view: View) -> None:
    names = list(view.names)
    with abreast():
        returns = 100 * view.forecast.copula_fit.returns[names]
        chart_card(
            "Returns", "Each day of the window. Stormy periods spread the cloud.", scatter(returns, "log return", "%")
        )
        chart_card(
            "Residuals",
            "The same days, less each margin's mean and over its volatility. What is left is the copula's to explain.",
            scatter(view.forecast.residuals[names], "standardised residual", ""),
        )


def over_time(view: View) -> None:
    if view.family not in FAMILIES:
        st.info("This copula has no one parameter to follow. Choose another in the sidebar.")
        return
    # Two jobs of one name would cancel each other, and the report may be waiting for the chosen model's.
    name = "Backtest" if view.forecast.settings == view.analysis.settings else "The copula's backtest"
    try:
        backtest = backtest_or_progress(view.analysis, view.forecast.settings, name)
    except CopulaVarError as problem:
        st.info(plain(f"No path. {problem}"))
        return
    if backtest:
        path = rolling_fits(view.analysis, view.forecast.settings).pair_path(view.pair.positions)
        chart_card(
            "The fitted copula, window by window",
            "Each point is the fit that forecast that day. A point reflects its whole window, so the path lags.",
            parameter_path(path),
        )
        st.caption("The dates and the refits are those chosen on the Backtest page.")


def _family_tables(view: View) -> None:
    fit = view.forecast.copula_fit
    pair = view.pair
    st.subheader("Every family, best first", anchor=False)
    show_cells(criteria_cells(fit.family_table.join(fit.whole_model_table)))
    if len(view.forecast.assets) > 2:
        st.caption(
            f"Each family is fitted to all {len(view.forecast.assets)} assets at once, and these figures are for all "
            "of them. A family with one parameter gives every pair the same dependence."
        )
    st.subheader("What each says about this pair", anchor=False)
    parameters = ["" if name == DATA else copula_parameters(pair.copulas[name].params) for name in pair.table.index]
    cells = measure_cells(pair.table)
    show_cells(pd.concat([pd.Series(np.array(parameters), cells.index, name="Parameters"), cells], axis=1))
    for name, caveat in pair.caveats.items():
        if name != view.family or not is_warning(caveat):  # otherwise it stands above as a warning
            st.caption(plain(f"{family_label(name)}: {caveat}"))
