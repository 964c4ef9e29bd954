"""Work in progress across a reload and a restart.

The address has the settings, as ever. `work` in it names the uploads that go with them, and `portfolio` the open
portfolio, whose settings are in the address only during a `trial` of others. Only an address with nothing in it
resumes the last one, so a link means what it says.
"""

import streamlit as st

from copulavar_core import CopulaVarError
from copulavar_core.analysis.questions import Questions
from copulavar_core.backtest.schedule import Schedule
from copulavar_core.notes import Note, warning
from copulavar_core.options import options_of
from copulavar_core.tracking.store import Store
from copulavar_ui.dashboard.state.address_lists import read_lists
from copulavar_ui.dashboard.state.lesson_controls import CONTROLS
from copulavar_ui.dashboard.state.session import FIELDS, OPTIONS, read_address
from copulavar_ui.dashboard.state.store import State, state
from copulavar_ui.dashboard.tracking import access, uploads
from copulavar_ui.dashboard.tracking.portfolio import attach, follow_store, open_portfolio

FILES_NOT_KEPT = warning("unusable-link", "The files that go with this link are not kept here.")
_PROPOSED = "proposed"
# What a portfolio does not store, and so stays in its address.
_OF_PAGES = {"view", "study", "lesson", "against", _PROPOSED, *CONTROLS} | {
    option.key for part in (Schedule, Questions) for option in options_of(part).values()
}
_NO_ADDRESS = {"": ""}  # it differs from any, so the next is kept
# A widget that is still on the page must not get the key that it had before.
_OUTLIVE_A_RESET = (
    State.uploaders,
    State.holdings_taken,
    State.editors,
    State.analyses_opened,
    State.holdings_files,
    State.position_uploads,
)


def start_or_resume() -> list[Note]:
    """In place of `read_address`. A store that cannot be read costs a warning, and never the page."""
    store = access.current_store()
    complaints = []
    try:
        if state.started:
            if store:
                follow_store(store)
            return []
        if store and not st.query_params and not state.is_afresh and (draft := store.draft()):
            st.query_params.from_dict(draft)
            state.was_resumed = True
        given = st.query_params.to_dict()
        if "portfolio" in given and "trial" not in given:  # its assets are not known yet
            st.query_params.pop(_PROPOSED, None)
        complaints += read_address()
        complaints += _restore(store, given)
    except CopulaVarError as error:
        complaints += [*read_address(), warning("store-unusable", str(error))]
        if state.was_resumed:  # so that a portfolio that is gone is missed only once
            state.draft = _NO_ADDRESS
    return complaints


def _restore(store: Store | None, given: dict[str, str]) -> list[Note]:
    complaints = []
    if "portfolio" in given:
        if store is None:
            return [warning("unusable-link", f"The link names a portfolio. {access.why_off()}")]
        if "trial" in given:
            attach(store.open(given["portfolio"]), is_trial=True)
        else:
            own = {name: state[name] for name in FIELDS if name in given}
            open_portfolio(store, given["portfolio"], is_trial=any(name not in _OF_PAGES for name in own))
            state.update({name: value for name, value in own.items() if name in OPTIONS or name in _OF_PAGES})
            if _PROPOSED in given:
                by_sector = state.by_sector
                complaints += read_lists({_PROPOSED: given[_PROPOSED]})
                state.by_sector = by_sector
            if lists := [name for name in ("weights", "amounts", "shares") if name in given]:
                complaints.append(
                    warning("unusable-link", f"The portfolio's holdings stand in for the link's {lists[0]}.")
                )
    if "work" in given:
        if store and (content := store.upload(given["work"])):
            uploads.restore(content)
        else:
            complaints.append(FILES_NOT_KEPT)
    return complaints


def remembered(settings: dict[str, str]) -> dict[str, str]:
    """The address for these settings. A change of it is kept as work in progress, but opening a link is not."""
    store = access.current_store()
    if store is None:
        return settings
    address = dict(settings)
    portfolio = state.portfolio
    is_as_stored = portfolio is not None and portfolio.is_as_stored
    if is_as_stored:
        address = {name: text for name, text in settings.items() if name in _OF_PAGES}
    if portfolio:
        address["portfolio"] = portfolio.tracked.name
    if portfolio and not is_as_stored:
        address["trial"] = "1"
    try:
        if not is_as_stored and (token := _keep_uploads(store)):
            address["work"] = token
        if state.draft not in (None, address):
            store.keep_draft(address)
        state.draft = address
        state.keeping_problem = ""
    except CopulaVarError as error:
        state.keeping_problem = f"Your work will not survive a reload. {error}"
    return address


def _keep_uploads(store: Store) -> str:
    now = uploads.in_use()
    if not any(now):
        return ""
    if state.kept_uploads[0] != now:
        token, content = uploads.packed()
        store.keep_upload(token, content)
        state.kept_uploads = now, token
    return state.kept_uploads[1]


def start_afresh() -> None:
    """For a callback: the sidebar as on a first visit."""
    lasting = {key.name: state[key.name] for key in _OUTLIVE_A_RESET if key.name in state}
    st.session_state.clear()
    state.update(lasting)
    state.uploaders += 1
    state.is_afresh = True
    state.draft = _NO_ADDRESS
    st.query_params.clear()
