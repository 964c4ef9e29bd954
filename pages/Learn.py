"""The Learn page: short lessons, each with a picture and one point."""

import streamlit as st

from copulavar_core.lessons import LESSONS
from copulavar_ui.dashboard.frame import page_without_prices
from copulavar_ui.dashboard.lessons import VIEWS
from copulavar_ui.dashboard.state import kept

with page_without_prices("Learn") as choices:
    name = st.segmented_control(
        "Lesson",
        list(LESSONS),
        format_func=lambda name: LESSONS[name].label,
        required=True,
        label_visibility="collapsed",
        **kept("lesson"),
    )
    st.subheader(LESSONS[name].title, anchor=False)
    VIEWS[name](choices)
