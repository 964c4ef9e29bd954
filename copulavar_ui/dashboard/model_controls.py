"""The sidebar's controls for the model."""

from dataclasses import asdict, fields

import streamlit as st

from copulavar_core import CopulaVarError, Settings
from copulavar_core.risk.settings import CHOICES, limits_on
from copulavar_core.wording import percent
from copulavar_ui.dashboard.asset_lists import edit_column, for_assets
from copulavar_ui.dashboard.state import FIELDS, LEVELS, LIMITS, kept, options_with_current


def level_options() -> list[float]:
    return options_with_current("level", LEVELS)


def model_controls(assets: tuple[str, ...] | None, complaints: list[str]) -> None:
    """`assets` is None while there are no prices."""
    state = st.session_state
    offered = _narrow_choices(complaints)

    def choice(label: str, name: str, explanation: str) -> None:
        options = [option for option in CHOICES[name] if option in offered.get(name, CHOICES[name])]
        st.selectbox(label, options, format_func=CHOICES[name].__getitem__, help=explanation, **kept(name))

    choice("Model", "model", "Your own copula model, the recommended one, or a simple one. See the Compare page.")
    choice("Copula", "copula", "How the assets move together, above all in the tails.")
    left, right = st.columns(2, gap="xsmall")
    left.selectbox(
        "Confidence",
        level_options(),
        format_func=percent,
        help="At 99%, VaR is the loss that is exceeded on one day in a hundred.",
        **kept("level"),
    )
    right.number_input("Window", *LIMITS["window"], step=50, help="How many past days each fit uses.", **kept("window"))
    with st.expander("Margin model"):
        choice("Variance", "vol", "GARCH lets volatility cluster. The later ones also let it rise more after falls.")
        choice("Mean", "mean", "The expected return of each asset, given its past.")
        choice("Errors", "dist", "The shape of each day's surprise. Skewed laws allow a heavier left tail.")
        st.text_input(
            "Hold the shape at",
            placeholder="Fitted",
            help="For a t, the degrees of freedom: one number such as 7, or one for each asset such as 7,6.",
            disabled="shape" in offered,
            **kept("shape"),
        )
    with st.expander("Sectors"):
        explanation = "Each sector gets its own copula of the chosen family, and one more copula joins the sectors."
        if st.toggle("A copula for each sector", help=explanation, **kept("by sector")):
            if assets is not None:
                halves = [f"Sector {1 + 2 * i // len(assets)}" for i in range(len(assets))]
                names = for_assets("sector names", assets, halves, complaints)
                column = st.column_config.TextColumn("Sector", max_chars=60)
                state["sector names"] = edit_column("sector names", assets, names, column)
            choice("Between the sectors", "between", "The copula of the sectors' indices.")
        state["sectors"] = state["sector names"] if state["by sector"] else None
    with st.expander("Estimation and simulation"):
        choice(
            "Estimator", "method", "Ranks and tau do not rely on the error law. All at once fits best, and is slowest."
        )
        choice("Correlations", "dynamics", "Under DCC those of a Gaussian or t copula follow the latest days.")
        choice("Profit and loss", "aggregate", "Many papers add up log returns, which is an approximation.")
        choice("VaR and ES by", "solver", "Integration has no simulation error, and so checks the simulation.")
        choice(
            "Draw the copula by",
            "sampler",
            "Each way gives the same copula. Marshall-Olkin is for the Archimedean ones.",
        )
        st.number_input(
            "Draws", *LIMITS["draws"], step=8192, help="More draws: less error, more time.", **kept("draws")
        )
        st.number_input("Seed", *LIMITS["seed"], help="Another seed gives other draws.", **kept("seed"))


def put_settings(settings: Settings) -> None:
    """For a callback, which runs before the controls are drawn."""
    values = asdict(settings)
    shape = ",".join(f"{shape:g}" for shape in values["shape"] or ())
    st.session_state.update(values | {"shape": shape, "by sector": bool(settings.sectors)})


def chosen_settings() -> Settings:
    values = {field.name: st.session_state[field.name] for field in fields(Settings)}
    try:
        values["shape"] = [float(part) for part in values["shape"].split(",")] if values["shape"].strip() else None
    except ValueError:
        raise CopulaVarError(f"{values['shape']!r} will not do for the shape. Write it like 7, or like 7,6.") from None
    return Settings(**values)


def _narrow_choices(complaints: list[str]) -> dict[str, list[str] | list[None]]:
    """What cannot be fitted is not offered. A value that has just become impossible gives way, with a word."""
    state = st.session_state
    limits = limits_on({name: state[name] for name in CHOICES} | {"sectors": state["by sector"]})
    for name, (allowed, reason) in limits.items():
        if (state[name] or None) not in allowed:
            state[name] = FIELDS[name].default if FIELDS[name].default in allowed else allowed[0] or ""
            stand_in = CHOICES[name][state[name]] if state[name] else "A fitted shape"
            complaints.append(f"{reason}. {stand_in} stands in.")
    return {name: allowed for name, (allowed, _) in limits.items()}
