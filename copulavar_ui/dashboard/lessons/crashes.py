"""Same correlation, different crashes."""

import streamlit as st

from copulavar_core.lessons.crashes import CRASH, crashes
from copulavar_core.lessons.equal_tau import T_DF, TAU, TAU_MEANING
from copulavar_core.lessons.lesson import DOTS
from copulavar_core.wording import percent
from copulavar_ui.charts.lessons import crashes as charts
from copulavar_ui.dashboard.frame import chart_card
from copulavar_ui.dashboard.lessons.parts import COPULA, choice, lead_and_controls, show_point, show_table, starting_at

_CORNER = f"In the dotted corner both assets are in their worst {percent(CRASH)}."
_VIEWS = {
    "Scatter": (charts.draws, f"{DOTS:,} simulated days. {_CORNER}"),
    "Contours": (charts.contours, f"Each line has a third of the density of the one inside it. {_CORNER}"),
    "3-D density": (charts.surface, "Crashes lie to the left and rallies to the right. Drag to turn."),
}
_SCORES = "A **normal score** is a day's rank on the scale of a normal law, so that every picture has the same margins."
_IN_A_ROW = 4


def show() -> None:
    lead, controls = lead_and_controls()
    with controls:
        tau = st.slider("Kendall's tau", 0.1, 0.8, step=0.05, help=TAU_MEANING, width=300, **starting_at("tau", TAU))
        draw, explanation = _VIEWS[choice("View", "Three pictures of the same distribution.", _VIEWS, "Scatter")]
    lesson = crashes(round(tau, 2))
    show_point(lead, lesson.point, COPULA, _SCORES)
    cards = list(zip(lesson.draws, lesson.table["worst_1"].items(), strict=True))
    for first in range(0, len(cards), _IN_A_ROW):
        with st.container(horizontal=True):
            for family, (label, chance) in cards[first : first + _IN_A_ROW]:
                meaning = f"When one asset crashes, the other does too with a chance of {chance:.1%}."
                chart_card(f"{label} · {chance:.1%}", meaning, draw(lesson, family), family)
    st.caption(f"{explanation} The t copula has {T_DF:g} degrees of freedom.")
    show_table(lesson)
