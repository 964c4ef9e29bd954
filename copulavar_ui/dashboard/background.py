"""The session's backtest as the pages see it: a result, or its progress."""

import streamlit as st

from copulavar_core import Backtest
from copulavar_core.backtest.result import records_of
from copulavar_core.backtest.rolling import RollingFits
from copulavar_core.backtest.var_tests import verdict
from copulavar_core.data.prices import digest_of
from copulavar_ui.dashboard import caches
from copulavar_ui.dashboard.jobs import BacktestJob
from copulavar_ui.dashboard.sidebar import Choices, level_options
from copulavar_ui.dashboard.text import plain


def backtest_or_progress(choices: Choices) -> Backtest | None:
    """Start the backtest for these choices if need be. Until it ends, draw its progress and return None."""
    schedule = st.session_state["days"], st.session_state["refit-every"]
    fits = caches.rolling_fits(choices.prices, choices.settings, *schedule)
    # All levels at once cost no more than one, and a change of level then needs no new run.
    key = digest_of(choices.prices), choices.settings, schedule
    job = _job(key, tuple(choices.weights.tolist()), tuple(level_options()), fits)
    if job.error is not None:
        raise job.error
    result = job.result
    if result is None and job.cancelled:
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            st.markdown(f"Backtest cancelled after {job.done:,} of {job.total:,} days.", width="stretch")
            st.button("Resume", on_click=job.start)
    elif result is None:
        _progress(job)
    return result


def show_verdict(backtest: Backtest, level: float) -> None:
    status, sentence = verdict(records_of(backtest)[level])
    box, icon = {
        "held": (st.success, ":material/check_circle:"),
        "failed": (st.error, ":material/cancel:"),
        "unclear": (st.info, ":material/help:"),
    }[status]
    if windows := backtest.fallbacks["date"].nunique():
        sentence += f" A fallback stood in for a failed fit on {windows:,} of the days."
    box(plain(sentence), icon=icon)


# One job a session: new choices, or the end of the session, release the old job and so cancel it.
@st.cache_resource(scope="session", max_entries=1, on_release=BacktestJob.cancel, show_spinner=False)
def _job(key: object, weights: tuple[float, ...], levels: tuple[float, ...], _fits: RollingFits) -> BacktestJob:
    return BacktestJob(_fits, weights, levels)


@st.fragment(run_every=0.5)
def _progress(job: BacktestJob) -> None:
    if not job.running:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.done / job.total, f"Backtest pending: {job.done:,} of {job.total:,} days")
        st.button("Cancel", on_click=job.cancel)
