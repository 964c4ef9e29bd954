"""The one sidebar that every page shows."""

from dataclasses import dataclass, fields

import streamlit as st

from copulavar_core import CopulaVarError, Prices, Settings
from copulavar_core.numerics import Array
from copulavar_core.risk.settings import CHOICES
from copulavar_core.wording import percent
from copulavar_ui.dashboard.data_controls import selection_controls, source_controls
from copulavar_ui.dashboard.state import LEVELS, LIMITS, MAX_VALUE, MIN_VALUE, kept, options_with_current
from copulavar_ui.dashboard.weight_controls import weight_controls


@dataclass(frozen=True, eq=False)
class Choices:
    prices: Prices
    weights: Array
    value: float
    level: float
    settings: Settings


def draw_sidebar(complaints: list[str]) -> Choices:
    """Every control is drawn before a problem with the prices is raised, so that the user can mend it."""
    state = st.session_state
    try:
        loaded = source_controls()
    except CopulaVarError:
        selection_controls(None, complaints)
        _model_controls()
        raise
    selection_controls(loaded, complaints)
    assets = tuple(state["assets"]) or loaded.assets
    weights = weight_controls(assets, complaints)
    settings = _model_controls()
    prices = loaded.select(assets=assets, start=state["from"], end=state["to"], calendar=state["calendar"])
    return Choices(prices, weights, state["value"], state["level"], settings)


def level_options() -> list[float]:
    return options_with_current("level", LEVELS)


def _model_controls() -> Settings:
    _choice("Copula", "copula", "How the assets move together, above all in the tails.")
    left, right = st.columns(2, gap="xsmall")
    left.selectbox(
        "Confidence",
        level_options(),
        format_func=percent,
        help="At 99%, VaR is the loss that is exceeded on one day in a hundred.",
        **kept("level"),
    )
    right.number_input("Window", *LIMITS["window"], step=50, help="How many past days each fit uses.", **kept("window"))
    st.number_input(
        "Portfolio value",
        MIN_VALUE,
        MAX_VALUE,
        step=100_000.0,
        format="%.0f",
        help="In the currency of the prices.",
        **kept("value"),
    )
    with st.expander("Margin model"):
        _choice("Mean", "mean", "The expected return of each asset, given its past.")
        _choice("Variance", "vol", "GARCH lets volatility cluster. GJR also lets it rise more after falls.")
        _choice("Errors", "dist", "The shape of each day's surprise. Skewed laws allow a heavier left tail.")
    with st.expander("Estimation and simulation"):
        _choice("Fit the copula to", "method", "Ranks do not rely on the margins' error law being right.")
        _choice("Profit and loss", "aggregate", "Many papers add up log returns, which is an approximation.")
        st.number_input(
            "Draws", *LIMITS["draws"], step=8192, help="More draws: less error, more time.", **kept("draws")
        )
        st.number_input("Seed", *LIMITS["seed"], help="Another seed gives other draws.", **kept("seed"))
    return Settings(**{field.name: st.session_state[field.name] for field in fields(Settings)})


def _choice(label: str, name: str, explanation: str) -> None:
    st.selectbox(label, list(CHOICES[name]), format_func=CHOICES[name].__getitem__, help=explanation, **kept(name))
