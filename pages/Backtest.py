"""The Backtest page: rolling forecasts against what happened."""

import streamlit as st

from copulavar_core.backtest.result import records_of
from copulavar_core.backtest.rolling import SCHEMES
from copulavar_core.backtest.var_tests import BASEL_DAYS, BASEL_LEVEL, traffic_light
from copulavar_core.data.prices import period_of
from copulavar_core.outcomes import SIGNIFICANCE
from copulavar_core.risk.models import level_notes
from copulavar_core.wording import count, percent
from copulavar_ui.charts.backtest import bands
from copulavar_ui.dashboard.background import backtest_or_progress, show_verdict
from copulavar_ui.dashboard.frame import chart_card, page, show_small_print, show_warnings, stop_if_all_cash
from copulavar_ui.dashboard.model_controls import level_options
from copulavar_ui.dashboard.state import ALL_DAYS, kept, options_with_current
from copulavar_ui.dashboard.tables import test_table

with page("Backtest") as choices:
    stop_if_all_cash(choices)
    lead = st.container()
    with st.container(horizontal=True):
        st.selectbox(
            "Days to test",
            options_with_current("days", [250, 500, 1000, 2500, ALL_DAYS]),
            format_func=lambda days: "All" if days == ALL_DAYS else f"Last {days:,}",
            help="More days make the tests sharper. The first window of the data is never tested.",
            width=150,
            **kept("days"),
        )
        st.selectbox(
            "Forecast",
            options_with_current("step", [1, 5, 21]),
            format_func=lambda days: "Every day" if days == 1 else f"One day in {days}",
            help="Each forecast is still for one day. The days between are not tested.",
            width=150,
            **kept("step"),
        )
        scheme = st.selectbox(
            "Window",
            list(SCHEMES),
            format_func=SCHEMES.__getitem__,
            help="A rolling window keeps its length, and an expanding one its first day. Fitted once, the parameters "
            "stay those of the first window.",
            width=150,
            **kept("scheme"),
        )
        st.selectbox(
            "Refit",
            options_with_current("refit-every", [1, 5, 21, 250]),
            format_func=lambda days: "Every time" if days == 1 else f"One time in {days}",
            disabled=scheme == "once",
            help="Between refits the parameters stay as they are, and volatility still follows each day.",
            width=150,
            **kept("refit-every"),
        )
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
            bands(backtest, levels, period_of(choices.prices)),
            "bands",
        )

        own, light = records[choices.level], traffic_light(records[BASEL_LEVEL])
        expected, observed, beyond, basel, failed = st.columns(5)
        at_level = f"Days with a loss beyond the {percent(choices.level)} VaR"
        expected.metric("Expected", f"{own.expected:,.1f}", border=True, help=f"{at_level}, if the model is right.")
        observed.metric("Observed", f"{own.exceedances:,}", border=True, help=f"{at_level}.")
        beyond.metric(
            "Beyond ES",
            f"{own.beyond_es:,}",
            border=True,
            help="Days with a loss beyond ES too. ES is a mean, so about a third of the exceedances should be.",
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
            f"{count(light.days, 'day')}"
            + ("." if light.days == BASEL_DAYS else f"; its zones are scaled down from Basel's {BASEL_DAYS} days.")
        )

        st.subheader("Tests", anchor=False, help=f"A p-value below {SIGNIFICANCE} rejects the model.")
        test_table([records[level] for level in reversed(levels)])
    show_small_print(choices, choices.settings, scheme=scheme)
