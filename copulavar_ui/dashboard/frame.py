"""What surrounds every page. A deep link runs a page without app.py, so each page opens its own frame."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from copulavar_core import CopulaVarError, Settings
from copulavar_core.analysis.analysis import Analysis
from copulavar_core.backtest.schedule import Schedule
from copulavar_core.data.samples import SAMPLES
from copulavar_core.models.relevance import changed_settings, notes_on_ignored
from copulavar_core.models.settings import entry_of
from copulavar_core.notes import is_warning
from copulavar_ui.dashboard.handover import handover_controls
from copulavar_ui.dashboard.menu import draw_menu
from copulavar_ui.dashboard.sidebar.dated_holdings import show_dated
from copulavar_ui.dashboard.sidebar.holding_controls import show_holdings_questions
from copulavar_ui.dashboard.sidebar.holdings_file import show_holdings_file
from copulavar_ui.dashboard.sidebar.loading import NoPricesYetError
from copulavar_ui.dashboard.sidebar.sidebar import draw_sidebar
from copulavar_ui.dashboard.state import caches
from copulavar_ui.dashboard.state.forecast_files import PAGES_WITH_FORECASTS
from copulavar_ui.dashboard.state.positions import own_positions
from copulavar_ui.dashboard.state.session import (
    ON_THE_SIDEBAR,
    address_of_settings,
    carry_over_to,
    kept,
    standing_complaints,
    write_address,
)
from copulavar_ui.dashboard.state.store import asset_key, state
from copulavar_ui.dashboard.tables import restart_downloads
from copulavar_ui.dashboard.text import plain
from copulavar_ui.dashboard.tracking.controls import follow_portfolio, portfolio_choice
from copulavar_ui.dashboard.tracking.resuming import FILES_NOT_KEPT, remembered, start_or_resume
from copulavar_ui.dashboard.views.model_advice import show_model_advice
from copulavar_ui.dashboard.views.position_table import show_position_table
from copulavar_ui.dashboard.views.what_was_read import show_refused_table
from copulavar_ui.formats import describe_model

PAGES = {
    "Overview": ("app.py", ":material/speed:", "What is my risk tomorrow?"),
    "Data": ("pages/Data.py", ":material/table_chart:", "What was loaded, and does it look right?"),
    "Margins": ("pages/Margins.py", ":material/show_chart:", "Does each asset's model fit?"),
    "Dependence": ("pages/Dependence.py", ":material/scatter_plot:", "Which copula fits?"),
    "Backtest": ("pages/Backtest.py", ":material/history:", "Did the forecasts hold?"),
    "Compare": ("pages/Compare.py", ":material/leaderboard:", "Which model should I use?"),
    "What-if": ("pages/What-if.py", ":material/tune:", "What if the weights change, or the market breaks?"),
    "Studies": ("pages/Studies.py", ":material/menu_book:", "Do the published results reproduce?"),
    "Learn": ("pages/Learn.py", ":material/school:", "How does all this work?"),
}


@contextmanager
def page(name: str) -> Iterator[Analysis]:
    """Draw the menu and the sidebar, and turn a user's error into one message."""
    with page_without_prices(name) as analysis:
        if analysis is None:
            st.stop()
        yield analysis


@contextmanager
def page_without_prices(name: str) -> Iterator[Analysis | None]:
    """As `page`, but it goes on after a message from the sidebar."""
    complaints = start_or_resume()
    carry_over_to(name)
    st.set_page_config(f"{name} · copulavar", "📉", "wide", "auto" if _follows_sidebar(name) else "collapsed")
    menu = st.container(key="menu")
    heading = st.container(horizontal=True, vertical_alignment="center", gap="small")
    question = PAGES[name][2]
    heading.title(question if state.horizon == 1 else question.replace(" tomorrow", ""), anchor=False)
    restart_downloads()
    # Messages and spinners share one slot, so that what follows keeps its place between reruns.
    messages = st.container()
    analysis = None
    problem = None
    try:
        with st.sidebar:
            portfolio_choice()
            analysis = draw_sidebar(complaints)
    except CopulaVarError as error:
        problem = error
    if state.redraw:
        state.redraw = False
        st.rerun()
    with messages:
        if analysis is not None:
            caches.start_engine()
        follow_portfolio(analysis)
    settings = address_of_settings()
    params = remembered(settings)
    # A bare address resumes the last work, so that of the first lesson names it too.
    write_address(params | {"lesson": state.lesson} if name == "Learn" else params)
    if state.forecasts_arrived:
        state.forecasts_arrived = False
        st.switch_page(PAGES["Backtest"][0], query_params=params)
    # A file's forecasts need no prices, and have a report of their own.
    shows_file = state.forecasts is not None and name in PAGES_WITH_FORECASTS
    needs_no_prices = name == "Learn" and not _follows_sidebar(name)
    with menu:
        draw_menu({label: script for label, (script, *_) in PAGES.items()}, name, params)
    with messages:
        if state.news:
            st.toast(plain(state.news))
            state.news = ""
        for complaint in standing_complaints(complaints, settings):
            if not (needs_no_prices and complaint == FILES_NOT_KEPT):
                st.warning(plain(complaint))
        if state.keeping_problem:
            st.warning(plain(state.keeping_problem))
        if analysis is not None:
            show_holdings_questions(analysis.prices.assets)
            show_dated(analysis)
            show_model_advice(analysis)
        elif problem is not None and not ((shows_file or needs_no_prices) and isinstance(problem, NoPricesYetError)):
            _show(problem)
            if state.forecasts is not None and isinstance(problem, NoPricesYetError):
                st.markdown("Your file of VaR figures has no prices. Its tests are on the **Backtest** page.")
            show_refused_table()
            if own_positions():
                show_holdings_file()
        if not isinstance(problem, NoPricesYetError):
            show_position_table(problem is not None)
    with heading, st.container(horizontal=True, width="content", gap="small"):
        handover_controls(name, None if shows_file else analysis)
    try:
        yield analysis
    except CopulaVarError as error:
        _show(error)
        st.stop()


def _follows_sidebar(name: str) -> bool:
    if name == "Studies":
        return state.source != "sample"  # a study can be rerun on the user's own prices
    return name != "Learn" or state.lesson == ON_THE_SIDEBAR


def _show(error: CopulaVarError) -> None:
    (st.info if isinstance(error, NoPricesYetError) else st.error)(plain(str(error)))


def asset_choice(assets: Sequence[str], label: str = "Asset", order: Sequence[str] = ()) -> tuple[int, str]:
    """One asset to look into, the same from page to page. `order` is that of the list, if not the assets' own."""
    if len(assets) == 1:
        return 0, assets[0]
    asset = st.selectbox(label, order or assets, width=320, **kept(asset_key("asset", assets)))
    return assets.index(asset), asset


def stop_if_all_cash(analysis: Analysis) -> None:
    if not analysis.latest_weights.any():
        st.info("The portfolio is all cash, so it has no risk. Move a weight away from zero.")
        st.stop()


def show_warnings(notes: Iterable[str]) -> None:
    with st.container(gap="xsmall"):
        for note in notes:
            if is_warning(note):
                st.warning(plain(note), icon=":material/warning:")


def show_small_print(
    analysis: Analysis, settings: Settings | None, family: str | None = None, schedule: Schedule | None = None
) -> None:
    """The model if the page shows one, what was done to the prices, and where they came from."""
    lines = []
    if settings is not None:
        # The copula model's settings stay in the sidebar under a simple model, and need no word there.
        idle = notes_on_ignored([settings], changed_settings(settings)) if entry_of(settings).has_asset_copula else []
        lines = [f"{describe_model(settings, family, schedule)}.", *idle]
        if entry_of(settings).has_asset_copula and len(analysis.prices.assets) == 1:
            lines.append("With one asset the copula has no effect.")
    lines += [note for note in analysis.prices.notes if not is_warning(note)]
    if analysis.source.sample:
        lines.append(SAMPLES[analysis.source.sample].credit)
    st.caption("  \n".join(map(plain, lines)))


def chart_card(title: str, explanation: str, figure: go.Figure, key: str | None = None, **options: Any) -> None:
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{title}**", help=explanation)
        st.plotly_chart(figure, key=key or title, alt=title, config={"displaylogo": False}, **options)
