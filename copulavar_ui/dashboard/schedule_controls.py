"""The controls for which days a backtest forecasts, and how it refits."""

import streamlit as st

from copulavar_core.analysis.recipe import ALL_DAYS
from copulavar_core.backtest.rolling import SCHEMES
from copulavar_ui.dashboard.state import kept, options_with_current


def schedule_controls() -> str:
    """Returns the scheme."""
    unit = "day" if st.session_state["horizon"] == 1 else "period"
    st.selectbox(
        f"{unit.capitalize()}s to test",
        options_with_current("days", [250, 500, 1000, 2500, ALL_DAYS]),
        format_func=lambda days: "All" if days == ALL_DAYS else f"Last {days:,}",
        help="More days make the tests sharper. The first window of the data is never tested.",
        width=150,
        **kept("days"),
    )
    st.selectbox(
        "Forecast",
        options_with_current("step", [1, 5, 21]),
        format_func=lambda days: f"Every {unit}" if days == 1 else f"One {unit} in {days}",
        help=f"Each forecast is still for one {unit}. Those between are not tested.",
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
    return scheme
