"""Settings that have one value for each asset, and the table that edits them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from copulavar_core.wording import count
from copulavar_ui.dashboard.tables import csv_button, table_box

_ROWS_IN_VIEW = 12
# Both fit the sidebar, where a long name would push its value out of sight. Spare room is shared out.
_NAME_WIDTH, _VALUE_WIDTH = 125, 90


def give(name: str, values: Sequence[Any] | None) -> None:
    """Values in the order of the assets to come, as from a link or a file."""
    st.session_state[name] = values and list(values)
    st.session_state.pop(f"assets of {name}", None)


def for_assets(name: str, assets: tuple[str, ...], defaults: Sequence[Any], complaints: list[str]) -> list[Any]:
    """The session's values, which follow their assets when some are added or removed."""
    state = st.session_state
    values, before = state.get(name), state.get(f"assets of {name}", assets)
    if values and len(values) != len(before):
        complaints.append(f"The link has {len(values)} {name} for {count(len(assets), 'asset')}, so defaults stand in.")
        values = None
    known = dict(zip(before, values, strict=True)) if values else {}
    state[f"assets of {name}"] = assets
    return [known.get(asset, default) for asset, default in zip(assets, defaults, strict=True)]


def edit_column(name: str, assets: tuple[str, ...], values: list[Any], column: Any) -> list[Any]:
    """An editor lays its edits over its first table, so it starts anew when the values change elsewhere."""
    state = st.session_state
    version, table, shown = state.get(f"editor of {name}", (0, None, None))
    if shown != (state["page"], assets, values) or f"{name} table {version}" not in state:
        version, table = version + 1, pd.DataFrame({"Asset": assets, name: values})
    st.space("xsmall")  # room for the table's toolbar
    box = table_box()
    edited = box.data_editor(
        table,
        hide_index=True,
        disabled=["Asset"],
        column_config={"Asset": st.column_config.Column(width=_NAME_WIDTH), name: column | {"width": _VALUE_WIDTH}},
        height=315 if len(assets) > _ROWS_IN_VIEW else "auto",
        key=f"{name} table {version}",
    )
    csv_button(box, edited)
    # An emptied number is zero, and an emptied name stays. The next version of the table shows that.
    emptied = [pd.isna(new) or not str(new).strip() for new in edited[name]]
    values = [
        (old if isinstance(old, str) else 0.0) if is_empty else new
        for old, new, is_empty in zip(values, edited[name], emptied, strict=True)
    ]
    state[f"editor of {name}"] = version, table, None if any(emptied) else (state["page"], assets, values)
    if any(emptied):
        state["redraw"] = True
    return values
