"""Choosing, naming, updating, renaming, exporting and deleting a portfolio."""

import re
from collections.abc import Callable
from functools import partial

import streamlit as st

from copulavar_core import CopulaVarError
from copulavar_core.analysis.analysis import Analysis
from copulavar_core.notes import is_warning
from copulavar_core.tracking.export import export
from copulavar_core.tracking.store import Store
from copulavar_core.wording import count
from copulavar_ui.dashboard.state.store import state
from copulavar_ui.dashboard.text import plain
from copulavar_ui.dashboard.tracking import access
from copulavar_ui.dashboard.tracking.login import login_controls
from copulavar_ui.dashboard.tracking.portfolio import OpenPortfolio, bring_up_to_date, create, open_portfolio
from copulavar_ui.dashboard.tracking.resuming import start_afresh


def portfolio_choice() -> None:
    """At the top of the sidebar, and only where there is something to choose or to say."""
    store = access.current_store()
    with st.container(gap="xsmall"):
        login_controls()
        if store is None:
            st.caption(access.why_off())
            return
        if name := state.to_open:
            state.to_open = ""
            _attempt(partial(open_portfolio, store, name))
        try:
            names = list(store.stamps())
        except CopulaVarError as error:
            state.keeping_problem = str(error)
            names = []
        current = state.portfolio.tracked.name if state.portfolio else ""
        if names:
            # A key for each state, so that a late message from the browser cannot reopen the one before.
            key = f"portfolio after {current} among {names}"
            options = ["", *names]
            state[key] = current if current in names else ""
            st.selectbox(
                "Portfolio", options, format_func=lambda name: name or "None", key=key, on_change=_choose, args=(key,)
            )
        if state.was_resumed and not current:
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                st.caption("Resumed your last work.", width="content")
                st.button("Start afresh", type="tertiary", on_click=_forget, args=(store,))


def follow_portfolio(analysis: Analysis | None) -> None:
    """Among the page's messages: run an update that is due, and say where the sidebar and the store differ."""
    store = access.current_store()
    if state.store_problem:
        st.error(plain(state.store_problem))
        state.store_problem = ""
    if store is None or (portfolio := state.portfolio) is None or analysis is None:
        return
    portfolio.notice(analysis)
    if portfolio.is_due:
        bring_up_to_date(store, portfolio, analysis)
    if portfolio.problem:
        st.error(plain(portfolio.problem))
    if not portfolio.is_as_stored:
        _offer_update(portfolio)
    notes = [*(portfolio.joined.notes if portfolio.joined else ()), *portfolio.notes]
    if portfolio.is_as_stored:
        notes += portfolio.doubts
    for note in filter(is_warning, notes):
        st.warning(plain(note), icon=":material/warning:")
    if steps := [note for note in notes if not is_warning(note)]:
        st.caption(plain(" ".join(steps)))


def track_control(analysis: Analysis | None) -> None:
    """In a popover beside the page's title."""
    store = access.current_store()
    if store is None:
        return
    if state.portfolio:
        _manage(store, state.portfolio)
    elif analysis is not None and state.loaded is not None:
        st.caption("Keeps the prices, holdings and settings under a name, with each forecast from today on.")
        with st.form("track", border=False):
            name = st.text_input("Name of the portfolio", max_chars=80)
            if st.form_submit_button("Track this portfolio", type="primary", width="stretch"):
                create(store, name, analysis, state.loaded)
                st.rerun()


def _offer_update(portfolio: OpenPortfolio) -> None:
    name = portfolio.tracked.name
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        text = f"**This is a trial.** {plain(name)} still has its forecast as of {portfolio.tracked.latest.as_of}."
        if portfolio.joined and any(map(is_warning, portfolio.joined.notes)):
            text += " The new prices wait for you because of the warning below."
        st.markdown(text, width="stretch")
        st.button("Update", type="primary", on_click=setattr, args=(portfolio, "is_due", True))
        st.button("Discard the changes", on_click=setattr, args=(state, "to_open", name))


def _manage(store: Store, portfolio: OpenPortfolio) -> None:
    tracked = portfolio.tracked
    file_name = re.sub(r"[^\w-]+", "-", tracked.name).strip("-") or "portfolio"
    st.download_button(
        "Export everything",
        partial(export, tracked),
        f"{file_name}.zip",
        "application/zip",
        on_click="ignore",
        icon=":material/download:",
        width="stretch",
    )
    with st.form("rename", border=False):
        name = st.text_input("New name", tracked.name, max_chars=80)
        if st.form_submit_button("Rename", width="stretch"):
            store.rename(tracked.name, name)
            portfolio.tracked = store.open(name.strip())
            st.rerun()
    forecasts = count(len(tracked.forecasts), "forecast")
    is_sure = st.checkbox(f"Delete it and its {forecasts} for good", key=f"delete {tracked.stamp}")
    st.button("Delete", disabled=not is_sure, width="stretch", on_click=_delete, args=(store, tracked.name))


def _choose(key: str) -> None:
    name = state.get(key)
    if name:
        state.to_open = name
    elif name == "" and state.portfolio:
        start_afresh()


def _delete(store: Store, name: str) -> None:
    if _attempt(partial(store.delete, name)):
        _forget(store)
        state.news = f"Deleted {name}."


def _forget(store: Store) -> None:
    start_afresh()
    _attempt(store.forget_work)


def _attempt(action: Callable[[], object]) -> bool:
    try:
        action()
    except CopulaVarError as error:
        state.store_problem = str(error)
        return False
    return True
