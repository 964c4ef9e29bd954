"""Putting a study's recipe into the sidebar. These run as callbacks, before the sidebar is drawn."""

from dataclasses import asdict

import streamlit as st

from copulavar_core.studies.result import own_assets
from copulavar_core.studies.study import Study
from copulavar_ui.dashboard.asset_lists import give
from copulavar_ui.dashboard.state import ALL_DAYS, FIELDS


def load_settings(study: Study, assets: tuple[str, ...]) -> None:
    """`assets` are those now chosen. The prices and their dates stay as they are."""
    state = st.session_state
    state.update(asdict(study.settings), level=study.level, calendar=study.source.calendar)
    state["shape"] = ",".join(f"{shape:g}" for shape in asdict(study.settings)["shape"] or ())
    schedule = {name: FIELDS[name].default for name in ("step", "refit-every", "scheme")} | {"days": ALL_DAYS}
    state.update(schedule | dict(study.schedule), **{"by sector": False})
    if study.pair and assets:
        own = own_assets(study.source, assets)
        assets = tuple(own[i] for i in study.pair) if own else assets[:2]
        state["assets"] = list(assets)
    state["holdings"] = "shares" if study.one_share_each else "weights"
    if study.one_share_each:
        give("shares", [1.0, 1.0])
    elif assets:
        state["link weights"][state["source"]] = [1 / len(assets)] * len(assets)
    st.toast(f"The sidebar now has the settings of {study.author}.")


def enter_tickers(study: Study) -> None:
    tickers = ", ".join(study.source.assets.values())
    st.session_state.update({"source": "yahoo", "tickers": tickers, "assets": [], "from": None, "to": None})
