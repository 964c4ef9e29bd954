"""The sidebar's controls for where the prices come from."""

from collections.abc import Callable

import streamlit as st

from copulavar_core import CopulaVarError, Prices, download_prices
from copulavar_core.data.calendars import CALENDARS
from copulavar_core.data.files import parse_prices
from copulavar_core.data.samples import SAMPLES
from copulavar_core.data.yahoo import split_tickers
from copulavar_ui.dashboard import caches
from copulavar_ui.dashboard.state import EARLIEST, LATEST, SOURCES, kept
from copulavar_ui.dashboard.text import plain


class NoPricesYetError(CopulaVarError):
    """Not a mistake: the user has a step left to take."""


def source_controls() -> Prices:
    source = st.segmented_control(
        "Prices",
        list(SOURCES),
        format_func=SOURCES.__getitem__,
        required=True,
        width="stretch",
        **kept("source"),
    )
    return {"sample": _sample, "yahoo": _yahoo, "file": _file}[source]()


def selection_controls(loaded: Prices | None, complaints: list[str]) -> None:
    with st.expander("Assets and dates"):
        if loaded is not None:
            chosen = st.session_state["assets"]
            if (known := [asset for asset in dict.fromkeys(chosen) if asset in loaded.assets]) != chosen:
                st.session_state["assets"] = known
                unknown = ", ".join(asset for asset in chosen if asset not in known)
                if unknown:
                    complaints.append(
                        f"These prices have no {unknown}. Using {', '.join(known) or 'all their assets'}."
                    )
            st.multiselect("Assets", loaded.assets, placeholder="All assets", **kept("assets"))
        for label, key, end in ("From", "from", "first"), ("To", "to", "last"):
            explanation = f"The {end} day of data used. Leave it empty for all there is."
            st.date_input(label, None, EARLIEST, LATEST, format="YYYY-MM-DD", help=explanation, **kept(key))
        st.selectbox(
            "Dates that some assets lack",
            list(CALENDARS),
            format_func=lambda name: CALENDARS[name].label,
            help="Markets close on different holidays. Whatever is left out or filled is noted on the page.",
            **kept("calendar"),
        )


def _sample() -> Prices:
    name = st.selectbox(
        "Sample",
        list(SAMPLES),
        format_func=lambda name: SAMPLES[name].label,
        label_visibility="collapsed",
        **kept("sample"),
    )
    return caches.sample(name)


def _yahoo() -> Prices:
    text = st.text_input(
        "Tickers",
        placeholder="SPY, TLT, GLD",
        help="As Yahoo Finance spells them, with commas.",
        **kept("tickers"),
    )
    tickers = split_tickers(text)
    # Only this button makes a request; a link or a rerun never does.
    if st.button("Fetch from Yahoo", type="primary", width="stretch"):
        with st.spinner("Asking Yahoo"):
            st.session_state["downloaded"] = tickers, _attempt(lambda: download_prices(tickers))
    fetched, outcome = st.session_state.get("downloaded", (None, None))
    if fetched != tickers:
        raise NoPricesYetError("Enter tickers in the sidebar and press Fetch from Yahoo.")
    return _unwrap(outcome)


def _file() -> Prices:
    # An uploader forgets its files on a change of page, so what was read is kept apart from it.
    def remember() -> None:
        files = [(file.name, file.getvalue()) for file in st.session_state["uploader"]]
        names = [name for name, _ in files]
        st.session_state["uploaded"] = (names, _attempt(lambda: parse_prices(files))) if files else ([], None)

    shown = st.file_uploader(
        "CSV files",
        type=["csv", "tsv", "txt"],
        accept_multiple_files=True,
        key="uploader",
        on_change=remember,
        label_visibility="collapsed",
    )
    names, outcome = st.session_state.get("uploaded", ([], None))
    if not names:
        raise NoPricesYetError(
            "Upload a CSV file in the sidebar: a header row, dates like 2018-12-31 in the first column, "
            "then a column of prices for each asset."
        )
    if not shown:
        st.caption(plain(f"Using {', '.join(names)}"))
    return _unwrap(outcome)


def _attempt(load: Callable[[], Prices]) -> Prices | str:
    """The prices or the error's message, to show on every rerun without loading again."""
    try:
        return load()
    except CopulaVarError as error:
        return str(error)


def _unwrap(outcome: Prices | str) -> Prices:
    if isinstance(outcome, str):
        raise CopulaVarError(outcome)
    return outcome
