"""All that a session remembers, with its type. Only keys that a widget makes up for itself stand elsewhere."""

import copy
import datetime as dt
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar, overload

import pandas as pd
import streamlit as st

from copulavar_core.notes import Note

if TYPE_CHECKING:
    from copulavar_core import Prices
    from copulavar_core.analysis.parts import Positions, Source
    from copulavar_core.data.yahoo.download import Download
    from copulavar_ui.dashboard.sidebar.holdings_file import UploadedHoldings
    from copulavar_ui.dashboard.state.forecast_files import ForecastFiles
    from copulavar_ui.dashboard.state.opening import Opened
    from copulavar_ui.dashboard.state.positions import OwnPositions
    from copulavar_ui.dashboard.state.upload import Upload
    from copulavar_ui.dashboard.tracking.portfolio import OpenPortfolio

_Value = TypeVar("_Value")


class Key(Generic[_Value]):
    """An entry of Streamlit's session state. `state.page` is its value, and `State.page.name` a widget's key."""

    def __init__(self, name: str, default: _Value) -> None:
        self.name = name
        self._default = default

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> _Value: ...
    def __get__(self, instance: object, owner: type) -> Any:
        if instance is None:
            return self
        if self.name not in st.session_state and isinstance(self._default, dict | set | list):
            st.session_state[self.name] = copy.copy(self._default)
        return st.session_state.get(self.name, self._default)

    def __set__(self, instance: object, value: _Value) -> None:
        st.session_state[self.name] = value


class State:
    """Brackets reach any key: an option by that of its declaration, or a widget that there is one of for each asset."""

    __slots__ = ()

    # The fields of the address that code refers to by name. `read_address` gives them their first values.
    source = Key("source", "sample")
    sample = Key("sample", "")
    tickers = Key("tickers", "")
    currency = Key("currency", "")
    assets = Key[list[str]]("assets", [])
    first = Key[dt.date | None]("from", None)
    last = Key[dt.date | None]("to", None)
    calendar = Key("calendar", "")
    leave_out = Key[list[str]]("leave-out", [])
    holdings = Key("holdings", "weights")
    value = Key("value", 0.0)
    cash = Key("cash", 0.0)
    level = Key("level", 0.0)
    model = Key("model", "")
    horizon = Key("horizon", 1)
    window = Key("window", 0)
    shape = Key("shape", "")
    benchmark = Key("benchmark", "")
    hedge = Key[list[str]]("hedge", [])
    shock = Key("shock", "")
    against = Key[list[str]]("against", [])
    view = Key("view", "")
    study = Key("study", "")
    lesson = Key("lesson", "")

    # The frame
    started = Key("started", False)
    page = Key("page", "")
    kept_keys = Key[set[str]]("kept keys", set())
    complaints = Key[tuple[dict[str, str], list[Note]]]("complaints", ({}, []))  # with the address that they are on
    offered = Key[dict[str, list[Any]]]("offered", {})  # the values that a list of usual ones has gained
    redraw = Key("redraw", False)
    news = Key("news", "")
    tables_drawn = Key("tables drawn", 0)

    # Prices
    uploaded: "Key[Upload | None]" = Key("uploaded", None)
    uploaders = Key("uploaders", 0)
    awaited_files: "Key[Source | None]" = Key("awaited files", None)
    downloaded: "Key[tuple[tuple[tuple[str, ...], str], Download | str] | None]" = Key("downloaded", None)
    matches = Key[pd.DataFrame | str | None]("matches", None)
    loaded_assets = Key[tuple[str, ...]]("loaded assets", ())  # chosen or not
    other_move = Key[tuple[str, ...] | None]("other move", None)

    # What has a value for each asset
    by_name = Key[dict[tuple[str, str], dict[str, Any]]]("by name", {})
    unplaced = Key[dict[str, list[Any]]]("lists without names", {})
    unpriced = Key[list[str]]("unpriced", [])
    scope_of_holdings = Key("scope of holdings", "")
    cash_by_scope = Key[dict[str, float]]("cash by scope", {})
    kinds_of_holdings = Key[dict[str, str]]("kinds of holdings", {})
    editors = Key[dict[str, tuple[int, pd.DataFrame | None, object]]]("editors", {})
    weights_shown = Key[object]("weights shown", None)
    weight_range = Key("weight range", (-100.0, 150.0))
    shapes_shown = Key("shapes shown", "")
    sectors = Key[list[str] | None]("sectors", None)  # those that the copula uses
    sectors_taken = Key("sectors taken", "")
    by_sector = Key("by sector", False)
    holdings_file: "Key[UploadedHoldings | None]" = Key("holdings file", None)
    holdings_files = Key("holdings files", 0)
    holdings_uploader = Key[Any]("holdings uploader", None)
    holdings_taken = Key("holdings taken", "")
    answered_offers = Key[set[int]]("holdings offers answered", set())
    offers_held_back = Key[set[int]]("holdings offers held back", set())
    dated: "Key[dict[str, Mapping[str, Positions]]]" = Key("holdings by date", {})  # by scope
    date_shown = Key[str | None]("date of the holdings shown", "")  # None leaves the table as it is

    # The store
    loaded: "Key[Prices | None]" = Key("loaded prices", None)
    portfolio: "Key[OpenPortfolio | None]" = Key("open portfolio", None)
    to_open = Key("portfolio to open", "")
    draft = Key[dict[str, str] | None]("last address", None)
    kept_uploads = Key[tuple[object, str]]("kept uploads", (None, ""))  # with their token
    was_resumed = Key("was resumed", False)
    is_afresh = Key("is afresh", False)
    store_problem = Key("store problem", "")
    keeping_problem = Key("keeping problem", "")

    # The factor model, where the default would be refused
    taken = Key[dict[str, str]]("taken for the user", {})
    why_taken = Key("why taken", "")
    own_choices = Key[set[str]]("own choices", set())  # the options that the user has insisted on

    # Positions with types
    books: "Key[dict[str, OwnPositions | None]]" = Key("books", {})  # by scope
    positions_in_address = Key("positions", "")
    position_tables = Key("position tables", 0)
    position_table_open = Key("position table open", False)
    position_table_asked = Key("position table asked", False)
    position_uploads = Key("position uploads", 0)

    # Report, Save, Open and Code
    opened: "Key[Opened | None]" = Key("opened analysis", None)
    opened_notes = Key[tuple[str, tuple[str, ...]]]("notes of the opened analysis", ("", ()))  # with their model
    analyses_opened = Key("analyses opened", 0)
    opening_problem = Key("opening problem", "")
    open_popover = Key("Open popover", False)
    code_popover = Key("Code popover", False)
    report_popover = Key("Report popover", False)
    question = Key[tuple[str, dict[str, Any]]]("what-if question", ("attribution", {}))

    # Forecasts from elsewhere
    forecasts: "Key[ForecastFiles | None]" = Key("forecasts", None)
    forecast_uploads = Key("forecast uploads", 0)
    forecasts_arrived = Key("forecasts arrived", False)  # among the prices, so the Backtest page is to open

    # The pages' own
    usual_contenders = Key[list[str] | None]("usual contenders", None)
    rescale = Key("rescale", False)
    other_models_open = Key("other models open", False)
    alternatives_asked = Key[object]("alternatives asked", None)
    bootstrap_asked = Key[object]("bootstrap asked", None)
    fit_tests_asked = Key[object]("fit tests asked", None)
    study_asked: "Key[tuple[str, Prices] | None]" = Key("study asked", None)
    dependence_tab = Key("dependence tab", "Contours")
    clicked_day = Key[pd.Timestamp | None]("clicked day", None)
    exceedance = Key[pd.Timestamp | None]("exceedance", None)

    def __getitem__(self, key: str) -> Any:
        return st.session_state[key]

    def __setitem__(self, key: str, value: Any) -> None:
        st.session_state[key] = value

    def __contains__(self, key: str) -> bool:
        return key in st.session_state

    def get(self, key: str, default: Any = None) -> Any:
        return st.session_state.get(key, default)

    def update(self, values: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> None:
        st.session_state.update(dict(values))


state = State()


def asset_key(role: str, assets: Iterable[str]) -> str:
    """Of a choice among these assets that several places read: "asset", or a pair's "across" and "up"."""
    return f"{role} of {tuple(assets)!r}"
