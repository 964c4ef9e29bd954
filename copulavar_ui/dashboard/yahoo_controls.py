"""The sidebar's controls for prices from Yahoo."""

import streamlit as st

from copulavar_core import Prices, download_prices
from copulavar_core.data.yahoo import split_tickers
from copulavar_ui.dashboard.loading import NoPricesYetError, attempt, unwrap
from copulavar_ui.dashboard.state import kept


def yahoo_controls() -> Prices:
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
            st.session_state["downloaded"] = tickers, attempt(lambda: download_prices(tickers))
    fetched, outcome = st.session_state.get("downloaded", (None, None))
    if fetched != tickers:
        raise NoPricesYetError("Enter tickers in the sidebar and press Fetch from Yahoo.")
    return unwrap(outcome)
