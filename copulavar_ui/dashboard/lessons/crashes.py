"""Same correlation, different crashes."""

from typing import Any

import streamlit as st

from copulavar_core.lessons.crashes import CRASH, crashes
from copulavar_core.lessons.equal_tau import T_DF, TAU, TAU_MEANING
from copulavar_core.lessons.lesson import DOTS
from copulavar_core.wording import percent
from copulavar_ui.charts.lessons import crashes as charts
from copulavar_ui.dashboard.lessons.parts import COPULA, choice, lead_and_controls, show_point, show_table, starting_at
from copulavar_ui.formats import family_label

_CORNER = f"In the dotted corner both assets are in their worst {percent(CRASH)}."
_VIEWS: dict[str, tuple[Any, ...]] = {
    "Scatter": (charts.draws, "stretch", f"{DOTS:,} simulated days. {_CORNER}"),
    "Contours": (charts.contours, "stretch", f"Each line has a third of the density of the one inside it. {_CORNER}"),
    "3-D density": (charts.surface, 470, "Crashes lie to the left and rallies to the right. Drag to turn."),
}
_SCORES = "A **normal score** is a day's rank on the scale of a normal law, so that every picture has the same margins."
_IN_A_ROW = 4


def show() -> None:
    lead, controls = lead_and_controls()
    with controls:
        tau = st.slider("Kendall's tau", 0.1, 0.8, step=0.05, help=TAU_MEANING, width=300, **starting_at("tau", TAU))
        draw, width, explanation = _VIEWS[choice("View", "Three pictures of the same distribution.", _VIEWS, "Scatter")]
    lesson = crashes(round(tau, 2))
    show_point(lead, lesson.point, COPULA, _SCORES)
    families = list(lesson.draws)
    with st.container(border=True):
        meaning = "Beside each name: when one asset crashes, the chance that the other does too."
        st.markdown("**Every family, with its chance of a joint crash**", help=meaning)
        # Bare charts fill a row and wrap before they grow too narrow, which cards and columns do not.
        for first in range(0, len(families), _IN_A_ROW):
            row = st.container(horizontal=True)
            for family in families[first : first + _IN_A_ROW]:
                figure, alt = draw(lesson, family), family_label(family)
                row.plotly_chart(figure, width=width, key=family, alt=alt, config={"displayModeBar": False})
    st.caption(f"{explanation} The t copula has {T_DF:g} degrees of freedom.")
    show_table(lesson)
