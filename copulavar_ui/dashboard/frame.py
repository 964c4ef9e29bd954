"""What surrounds every page. A deep link runs a page without app.py, so each page opens its own frame."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import plotly.graph_objects as go
import streamlit as st

from copulavar_core import CopulaVarError
from copulavar_core.data.samples import SAMPLES
from copulavar_core.wording import Routine
from copulavar_ui.dashboard import caches
from copulavar_ui.dashboard.loading import NoPricesYetError
from copulavar_ui.dashboard.sidebar import Choices, draw_sidebar
from copulavar_ui.dashboard.state import carry_over_to, read_address, standing_complaints, write_address
from copulavar_ui.dashboard.text import plain
from copulavar_ui.formats import describe_model

PAGES = {
    "Overview": ("app.py", ":material/speed:", "What is my risk tomorrow?"),
    "Dependence": ("pages/Dependence.py", ":material/scatter_plot:", "Which copula fits?"),
    "Backtest": ("pages/Backtest.py", ":material/history:", "Did the forecasts hold?"),
}


@contextmanager
def page(name: str) -> Iterator[Choices]:
    """Draw the menu and the sidebar, and turn a user's error into one message."""
    st.set_page_config(page_title=f"{name} · copulavar", page_icon="📉", layout="wide")
    complaints = read_address()
    carry_over_to(name)
    menu = st.container(horizontal=True, vertical_alignment="center")
    st.title(PAGES[name][2], anchor=False)
    # Messages and spinners share one slot, so that what follows keeps its place between reruns.
    messages = st.container()
    try:
        try:
            with st.sidebar:
                choices = draw_sidebar(complaints)
        finally:
            params = write_address()
            menu.markdown("**copulavar**", width="content")
            for label, (script, icon, _) in PAGES.items():
                menu.page_link(script, label=label, icon=icon, query_params=params)
            for complaint in standing_complaints(complaints, params):
                messages.warning(plain(complaint))
        with messages:
            caches.start_engine()
        yield choices
    except CopulaVarError as error:
        (st.info if isinstance(error, NoPricesYetError) else st.error)(plain(str(error)))
        st.stop()


def stop_if_all_cash(choices: Choices) -> None:
    if not choices.weights.any():
        st.info("The portfolio is all cash, so it has no risk. Move a weight away from zero.")
        st.stop()


def show_warnings(notes: Iterable[str]) -> None:
    with st.container(gap="xsmall"):
        for note in notes:
            if not isinstance(note, Routine):
                st.warning(plain(note), icon=":material/warning:")


def show_small_print(choices: Choices, family: str | None = None) -> None:
    """The model, what was done to the prices, and where they came from."""
    lines = [f"{describe_model(choices.settings, family)}."]
    lines += [note for note in choices.prices.notes if isinstance(note, Routine)]
    if st.session_state["source"] == "sample":
        lines.append(SAMPLES[st.session_state["sample"]].credit)
    st.caption("  \n".join(map(plain, lines)))


def chart_card(title: str, explanation: str, figure: go.Figure, key: str) -> None:
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{title}**", help=explanation)
        st.plotly_chart(figure, key=key, alt=title, config={"displaylogo": False})
