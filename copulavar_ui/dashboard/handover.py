"""Report, Save, Open and Code, beside every page's title. A closed popover does no work."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import streamlit as st

from copulavar_core import Backtest, CopulaVarError
from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.document import write_analysis
from copulavar_core.analysis.parts import Source
from copulavar_core.progress import Progress
from copulavar_core.studies import STUDIES
from copulavar_ui.dashboard.background import backtest_or_progress, result_or_progress, rolling_fits
from copulavar_ui.dashboard.state import caches
from copulavar_ui.dashboard.state.briefing import briefing_for
from copulavar_ui.dashboard.state.by_name import by_name, in_order
from copulavar_ui.dashboard.state.opening import OPEN, open_control
from copulavar_ui.dashboard.state.session import kept
from copulavar_ui.dashboard.state.store import asset_key, state
from copulavar_ui.dashboard.text import plain
from copulavar_ui.dashboard.tracking import access
from copulavar_ui.dashboard.tracking.controls import track_control
from copulavar_ui.dashboard.views.many_assets import listing_order
from copulavar_ui.report import WRITERS, Writer
from copulavar_ui.report.content import Report
from copulavar_ui.report.results import ALL_CASH, Results, work_out
from copulavar_ui.report.sections import report_of
from copulavar_ui.snippets import (
    SNIPPETS,
    STUDY_RERUN,
    WHAT_IF,
    Snippet,
    command_for,
    is_sample_book,
    python_for,
    saved_name,
)

_NARROW = 330
_WIDE = 620


def handover_controls(page: str, analysis: Analysis | None) -> None:
    """`analysis` is None while there are no prices."""
    if access.current_store() and (analysis is not None or state.portfolio):
        label = "Portfolio" if state.portfolio else "Track"
        _popover(label, ":material/bookmark:", _NARROW, partial(track_control, analysis))
    if analysis is not None:
        _popover("Report", ":material/description:", _NARROW, partial(_report, analysis))
        _popover("Save", ":material/save:", _NARROW, partial(_save, analysis))
    _popover(OPEN, ":material/folder_open:", _NARROW, open_control)
    if page in SNIPPETS and (analysis is not None or page == "Studies"):
        _popover("Code", ":material/code:", _WIDE, partial(_code, page, analysis))


def note_question(name: str, **shown: Any) -> None:
    """What the What-if page is showing, for its code. That is drawn earlier, and so again if it is open."""
    before = state.question
    state.question = name, shown
    if before != (name, shown) and state.code_popover:
        st.rerun()


def _popover(label: str, icon: str, width: int, draw: Callable[[], None]) -> None:
    popover = st.popover(label, icon=icon, type="tertiary", key=f"{label} popover", on_change="rerun")
    if popover.open:
        with popover, st.container(width=width, gap="xsmall"):
            try:
                draw()
            except CopulaVarError as problem:
                st.error(plain(str(problem)))


def _download(label: str, content: Callable[[], bytes], name: str, mime: str) -> None:
    st.download_button(label, content, name, mime, on_click="ignore", icon=":material/download:", width="stretch")


def _note_proposal() -> None:
    if by_name("proposed"):
        st.markdown("This is for the current weights, with What-if's proposal beside them.")


def _report(analysis: Analysis) -> None:
    st.caption("One page for a manager, then every position, the backtest and the model, in one file.")
    _note_proposal()
    if not analysis.latest_weights.any():
        raise CopulaVarError(ALL_CASH)
    briefing = briefing_for(analysis)
    if state.portfolio and state.portfolio.is_as_stored:
        briefing = replace(briefing, notes=(*state.portfolio.doubts, *briefing.notes))
    # Taken while it is typed. Otherwise it would arrive with the click on a download, which is too late.
    placeholder = briefing.name or "Of the portfolio"
    name = st.text_input("Name", max_chars=80, placeholder=placeholder, live="100ms", **kept("report name"))
    plan = partial(rolling_fits, analysis, analysis.settings)
    try:
        plan()
    except CopulaVarError:  # the report says why it has no backtest
        backtest = None
    else:
        # The same run as on Overview and Backtest, so one that has ended is not run again.
        backtest = backtest_or_progress(analysis, place=" for the report")
        if backtest is None:
            return
    overnight = caches.overnight(analysis.prices, analysis.settings)

    def work(_: Progress) -> tuple[Results, Report]:
        results = work_out(analysis, plan, lambda _: cast(Backtest, backtest), overnight, briefing)
        return results, report_of(results)

    def write(writer: Writer, results: Results, unnamed: Report) -> bytes:
        return writer.write(report_of(results.named(name)) if name else unnamed)

    # Without the name, so that the buttons stay while it changes.
    key = analysis.prices.digest, analysis, briefing.name, briefing.last_day, briefing.notes
    if done := result_or_progress("Report", "forecasts", key, work):
        for suffix, writer in WRITERS.items():
            _download(writer.label, partial(write, writer, *done), f"risk-{done[1].as_of}{suffix}", writer.mime)


def _save(analysis: Analysis) -> None:
    st.caption("The settings and holdings in one file, to open here or on the command line.")
    _note_proposal()
    explanation = "Without them the file only names their source. Check that you may pass on prices from a vendor."
    with_prices = st.toggle("Include the prices", True, help=explanation, **kept("with prices"))
    content = partial(write_analysis, analysis, with_prices)
    _download("Save the analysis", content, saved_name(analysis), "application/json")


def _code(page: str, analysis: Analysis | None) -> None:
    snippet = SNIPPETS[page]
    shown: dict[str, Any] = {"study": state.study, "against": state.against}
    if analysis is not None:
        shown["proposed"] = in_order("proposed", analysis.prices.positions)
        shown["pair"] = _pair(analysis)
    if page == "What-if":
        question, own = state.question
        snippet = WHAT_IF[question]
        shown = shown | own
    if page == "Studies":
        snippet, analysis = _study(analysis)
    has_joined_prices = analysis is not None and state.portfolio is not None and state.source == "file"
    if analysis and has_joined_prices:
        analysis = replace(analysis, source=Source(files=(saved_name(analysis),)))
    if analysis and (has_joined_prices or analysis.holdings.by_date):
        st.caption("They read the saved analysis, so press Save first.")
    st.markdown("**Command**")
    st.code(command_for(snippet, analysis, shown), "bash", wrap_lines=True)
    st.markdown("**Python**")
    st.code(python_for(snippet, analysis, shown), "python", wrap_lines=True)
    if analysis and analysis.book and not analysis.book.file.name and not is_sample_book(analysis):
        st.caption("Download positions.csv under the table of positions, and run them in its folder.")
    elif analysis and (analysis.source.files or (analysis.book and not is_sample_book(analysis))):
        st.caption("Run them in the folder that holds your files.")


def _pair(analysis: Analysis) -> list[str]:
    """As the Dependence page will choose it, which is drawn later."""
    assets = listing_order(analysis)
    chosen = [state.get(asset_key(side, analysis.prices.assets)) for side in ("across", "up")]
    return list(dict.fromkeys(filter(None, [chosen[0] or assets[0], chosen[1], *assets])))[:2]


def _study(own: Analysis | None) -> tuple[Snippet, Analysis | None]:
    """The page shows the recorded rerun, or one on the study's sample or on the prices that the sidebar had."""
    name = state.study
    if state.study_asked is None or state.study_asked[0] != name:
        return SNIPPETS["Studies"], None
    prices = state.study_asked[1]
    if prices is caches.sample(sample := STUDIES[name].sample):
        return STUDY_RERUN, Analysis(source=Source(sample=sample)).on(prices)
    if own is None or own.prices.digest != prices.digest:
        raise CopulaVarError("The sidebar's prices have changed since this rerun. Rerun it to see its code.")
    return STUDY_RERUN, own
