"""The sidebar's controls for what is held: weights, amounts or shares, typed in or read from a file."""

import numpy as np
import streamlit as st

from copulavar_core import CopulaVarError, Prices
from copulavar_core.data.holdings_files import parse_holdings
from copulavar_core.risk.held import match_holdings
from copulavar_core.wording import Routine
from copulavar_ui.dashboard.asset_lists import edit_column, for_assets, give
from copulavar_ui.dashboard.state import HOLDINGS, MAX_VALUE, MIN_VALUE, kept
from copulavar_ui.dashboard.weight_controls import weight_controls

_SHARES_AT_FIRST = 100.0


def take_holdings_file(loaded: Prices, complaints: list[str]) -> None:
    """A file fills the controls once, and they can then be changed like any others. Call it before they are drawn."""
    state = st.session_state
    if (file := state.pop("holdings to take", None)) is None:
        return
    try:
        held = match_holdings(parse_holdings(*file), loaded.assets)
    except CopulaVarError as error:
        complaints.append(f"{error} The holdings are as they were.")
        return
    state.update(holdings=held.kind, assets=[] if held.assets == loaded.assets else list(held.assets))
    if held.kind == "weights":
        state["link weights"][state["source"]] = held.values
    else:
        give(held.kind, held.values)
    if held.sectors:
        give("sector names", held.sectors)
    complaints += [note for note in held.notes if not isinstance(note, Routine)]
    st.toast(f"Took the {held.kind} of {len(held.assets)} assets from the file.")


def holding_controls(assets: tuple[str, ...], complaints: list[str]) -> tuple[str, tuple[float, ...]]:
    """The kind of holding, and a number for each asset."""
    state = st.session_state
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        kind = st.selectbox(
            "Holdings",
            list(HOLDINGS),
            format_func=HOLDINGS.__getitem__,
            label_visibility="collapsed",
            **kept("holdings"),
        )
        with st.popover("File", icon=":material/upload:"):
            st.file_uploader(
                "A column of tickers, one headed Weight, Amount or Shares, and perhaps one headed Sector",
                type=["csv", "tsv", "txt", "xlsx", "xls", "ods"],
                key="holdings uploader",
                on_change=_remember,
            )
    if kind == "weights":
        weights = weight_controls(assets, complaints)
        explanation = "In the currency of the prices."
        st.number_input(
            "Portfolio value", MIN_VALUE, MAX_VALUE, step=100_000.0, format="%.0f", help=explanation, **kept("value")
        )
        return kind, tuple(weights.tolist())
    default = float(np.round(state["value"] / len(assets))) if kind == "amounts" else _SHARES_AT_FIRST
    column = st.column_config.NumberColumn(kind.capitalize(), format="localized", min_value=-1e14, max_value=1e14)
    state[kind] = edit_column(kind, assets, for_assets(kind, assets, [default] * len(assets), complaints), column)
    return kind, tuple(state[kind])


def _remember() -> None:
    # During a change of page this can be called with the uploader gone, or again for a file already taken.
    state = st.session_state
    if (file := state.get("holdings uploader")) and file.file_id != state.get("holdings taken"):
        state.update({"holdings to take": (file.name, file.getvalue()), "holdings taken": file.file_id})
