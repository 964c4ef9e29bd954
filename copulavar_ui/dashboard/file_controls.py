"""The sidebar's controls for prices from files."""

import streamlit as st

from copulavar_core import Prices
from copulavar_core.data.files import parse_prices
from copulavar_ui.dashboard.loading import NoPricesYetError, attempt, unwrap
from copulavar_ui.dashboard.text import plain


def file_controls() -> Prices:
    # An uploader forgets its files on a change of page, so what was read is kept apart from it.
    def remember() -> None:
        files = [(file.name, file.getvalue()) for file in st.session_state["uploader"]]
        names = [name for name, _ in files]
        st.session_state["uploaded"] = (names, attempt(lambda: parse_prices(files))) if files else ([], None)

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
    return unwrap(outcome)
