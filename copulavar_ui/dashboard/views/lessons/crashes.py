"""Same correlation, different crashes."""

import streamlit as st

from copulavar_core import glossary
from copulavar_core.copulas import FAMILIES
from copulavar_core.lessons.crashes import CRASH, DRAWS, crashes
from copulavar_core.lessons.equal_tau import T_DF
from copulavar_core.wording import percent
from copulavar_ui.charts.lessons import crashes as charts
from copulavar_ui.dashboard.views.lessons.parts import (
    choice,
    dropdown,
    lead_and_controls,
    show_point,
    show_table,
    slider,
)
from copulavar_ui.formats import family_label

_CORNER = f"In the dotted corner both assets are in their worst {percent(CRASH)}."
_CLIPPED = "Crashes beyond the frame are drawn on its edge."
_SOLID = "density"
_VIEWS = {
    "scatter": (
        "Scatter",
        charts.draws,
        f"{DRAWS:,} simulated days. {_CORNER} {_CLIPPED}",
    ),
    "contours": ("Contours", charts.contours, f"Each line has a third of the density of the one inside it. {_CORNER}"),
    _SOLID: ("3-D density", charts.surface, "Crashes lie to the left and rallies to the right. Drag to turn."),
}
_SCORES = "On normal scores every picture has the same margins."
_LEAST_WIDTH = 200  # or a title is cut off
_IN_A_ROW = 4
_SOLID_WIDTH = 470


def show() -> None:
    lead, controls = lead_and_controls()
    families = list(FAMILIES)
    with controls:
        tau = slider("tau", "Kendall's tau", glossary.TAU.meaning, step=0.05)
        view = choice("view", "View", "Three pictures of the same distribution.", lambda name: _VIEWS[name][0])
        # Two at a time: eight surfaces take seconds to draw, and use up the browser's WebGL contexts.
        if view == _SOLID:
            families = ["gaussian", dropdown("family", "Beside the Gaussian", family_label)]
    lesson = crashes(round(tau, 2))
    _, draw, explanation = _VIEWS[view]
    show_point(lead, lesson.point, glossary.COPULA, glossary.MARGIN, glossary.NORMAL_SCORE, _SCORES)
    with st.container(border=True):
        meaning = "Beside each name: when one asset crashes, the chance that the other does too."
        st.markdown("**Each family's chance of a joint crash**", help=meaning)
        grid = st.container(horizontal=True) if view == _SOLID else st.grid(_IN_A_ROW, min_column_width=_LEAST_WIDTH)
        for place, family in enumerate(families):
            grid.plotly_chart(
                draw(lesson, family),
                width=_SOLID_WIDTH if view == _SOLID else "stretch",
                key=f"family {place}",
                alt=family_label(family),
                config={"displayModeBar": False},
            )
    st.caption(f"{explanation} The t copula has {T_DF:g} degrees of freedom.")
    show_table(lesson)
