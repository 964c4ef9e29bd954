"""The Backtest page: rolling forecasts against what happened."""

import numpy as np
import streamlit as st

from copulavar_core.backtest.all_tests import detectable
from copulavar_core.backtest.result import records_of
from copulavar_core.backtest.var_tests import BASEL_DAYS, BASEL_LEVEL, traffic_light
from copulavar_core.outcomes import SIGNIFICANCE
from copulavar_core.risk.models import level_notes
from copulavar_core.wording import count, percent
from copulavar_ui.charts.backtest import bands
from copulavar_ui.charts.margins import probability_histogram
from copulavar_ui.charts.theme import BLUE
from copulavar_ui.dashboard.background import backtest_or_progress, show_verdict
from copulavar_ui.dashboard.exceedances import choose_clicked_day, show_exceedance
from copulavar_ui.dashboard.frame import chart_card, page, show_small_print, show_warnings, stop_if_all_cash
from copulavar_ui.dashboard.model_controls import level_options
from copulavar_ui.dashboard.schedule_controls import schedule_controls
from copulavar_ui.dashboard.state import kept
from copulavar_ui.dashboard.tables import show_cells
from copulavar_ui.dashboard.text import plain
from copulavar_ui.text_tables import backtest_cells, year_cells

with page("Backtest") as choices:
    stop_if_all_cash(choices)
    lead = st.container()
    with st.container(horizontal=True):
        scheme = schedule_controls()
        shown = st.pills(
            "Levels",
            level_options(),
            selection_mode="multi",
            default=[0.95, 0.99],
            format_func=percent,
            help="The sidebar's confidence level is always shown.",
            **kept("levels shown"),
        )
    levels = sorted({*shown, choices.level})

    with lead:
        if backtest := backtest_or_progress(choices):
            show_verdict(backtest, choices.level)
            show_warnings([*backtest.notes, *level_notes([choices.level], choices.settings)])
        if cash := choices.value_note:
            st.caption(cash)

    if backtest:
        records = records_of(backtest)
        chart_card(
            "Forecasts and what followed",
            "Each band runs from that day's VaR down to its ES, both forecast the evening before. "
            "A marker is a loss beyond VaR, shown for the highest level that it exceeds.",
            bands(backtest, levels, choices.span),
            "bands",
            on_select=lambda: choose_clicked_day("bands"),
            selection_mode="points",
        )

        own, light = records[choices.level], traffic_light(records[BASEL_LEVEL])
        expected, observed, beyond, basel, failed = st.columns(5)
        at_level = f"{own.unit.capitalize()}s with a loss beyond the {percent(choices.level)} VaR"
        expected.metric("Expected", f"{own.expected:,.1f}", border=True, help=f"{at_level}, if the model is right.")
        observed.metric("Observed", f"{own.exceedances:,}", border=True, help=f"{at_level}.")
        beyond.metric(
            "Beyond ES",
            f"{own.beyond_es:,}",
            border=True,
            help="Losses beyond ES too. ES is a mean, so about a third of the exceedances should be.",
        )
        basel.metric(
            "Basel light",
            f":{light.zone}[{light.zone.capitalize()}]",
            border=True,
            help=f"Exceedances of the 99% VaR in {BASEL_DAYS} days: green up to 4, yellow up to 9, red from 10.",
        )
        failed.metric(
            "Failed fits",
            f"{backtest.fallbacks['date'].nunique():,}",
            border=True,
            help="Days whose fit failed even when retried, so that a fallback stood in.",
        )
        st.caption(
            f"The Basel light counts {count(light.exceedances, 'exceedance')} of the 99% VaR in the last "
            f"{count(light.days, own.unit)}"
            + ("." if light.days == BASEL_DAYS else f"; its zones are scaled down from Basel's {BASEL_DAYS} days.")
        )

        if choices.settings.horizon == 1:
            show_exceedance(choices, backtest, levels)
        else:
            st.caption("The periods do not overlap, and each is dated by its first day.")

        explanation = (
            f"A p-value below {SIGNIFICANCE} rejects the model. Each is exact or simulated where that matters."
        )
        st.subheader("Tests", anchor=False, help=explanation)
        level = choices.level
        if len(levels) > 1:
            level = st.segmented_control(
                "Level tested", levels, default=level, required=True, format_func=percent, label_visibility="collapsed"
            )
        record = records[level]
        st.markdown(
            f"**{percent(level)} VaR:** {count(record.exceedances, 'exceedance')} observed and {record.expected:,.1f} "
            f"expected in {count(record.days, record.unit)}. {plain(detectable(record))}"
        )
        show_cells(backtest_cells(backtest, level, questions=True))
        st.caption(
            "The verdict above rests on the first three. Among so many tests, even a true model fails one now and then."
        )
        left, right = st.columns(2)
        with left, st.container(border=True):
            st.markdown("**By year**")
            show_cells(year_cells(backtest.by_year.loc[level], record.unit))
        with right:
            chart_card(
                "Where the returns fell (PIT histogram)",
                "Each day's return as a probability under its forecast. Flat if the distribution is right; a tall "
                "bar at the left means too many bad days.",
                probability_histogram(np.asarray(record.probabilities), BLUE, "Probability under the day's forecast"),
            )
    show_small_print(choices, choices.settings, scheme=scheme)
