"""The What-if page: a proposed portfolio beside the current one, and what could go wrong with it."""

import streamlit as st

from copulavar_core import CopulaVarError, glossary
from copulavar_core.analysis.currency import currency_of
from copulavar_core.glossary import define
from copulavar_core.models.settings import RANGES
from copulavar_core.wording import percent
from copulavar_ui.charts.what_if import two_distributions
from copulavar_ui.dashboard import background
from copulavar_ui.dashboard.frame import chart_card, page, show_small_print, show_warnings, stop_if_all_cash
from copulavar_ui.dashboard.handover import note_question
from copulavar_ui.dashboard.layout import side_by_side
from copulavar_ui.dashboard.state import caches
from copulavar_ui.dashboard.state.session import BOOK_VIEWS, VIEWS, kept
from copulavar_ui.dashboard.state.store import State, state
from copulavar_ui.dashboard.tables import show_cells
from copulavar_ui.dashboard.text import plain
from copulavar_ui.dashboard.views.horizons import show_horizons
from copulavar_ui.dashboard.views.what_if import hedge, positions, sources, stress, suggestions
from copulavar_ui.dashboard.views.what_if.proposal import Proposal, proposal_controls, show_limits, show_trades
from copulavar_ui.formats import loss_percent, signed_percent, span_adjective
from copulavar_ui.tables.what_if import horizon_cells, loss_words


def horizons(proposal: Proposal) -> None:
    note_question("horizons")
    table = show_horizons(proposal.analysis, proposal.weights, RANGES["horizon"][1])
    show_cells(horizon_cells(table.loc[sorted({1, 2, 5, 10, 20, proposal.analysis.settings.horizon})]))


MEASURES = [
    ("var", "VaR", define(glossary.VAR)),
    ("es", "ES", define(glossary.ES)),
]
DRAW = {
    "attribution": sources.attribution,
    "change": sources.change,
    "sensitivities": positions.sensitivities,
    "hedge": hedge.hedge,
    "protection": positions.protection,
    "suggestions": suggestions.suggestions,
    "stress": stress.stress,
    "history": stress.history,
    "horizons": horizons,
}

with page("What-if") as analysis:
    stop_if_all_cash(analysis)
    what_if = caches.CachedWhatIf(analysis.prices, analysis.settings)
    lead = st.container()
    left, right = side_by_side()
    with left, st.container(border=True, height="stretch"):
        explanation = "A slider trades one asset against cash. The others stay, unless you have them rescaled."
        st.markdown("**Proposed weights**", help=explanation)
        proposal = proposal_controls(analysis, what_if)

    portfolios = {"Current": analysis.latest_weights} | ({"Proposed": proposal.weights} if proposal.is_new else {})
    risks = {name: what_if.forecast.risk(weights, analysis.level).iloc[0] for name, weights in portfolios.items()}
    now = risks["Current"]
    then = risks.get("Proposed", risks["Current"])
    level = percent(analysis.level)
    subject = f"{span_adjective(analysis.span).lower()} {level} VaR"
    loss = loss_words(analysis.value_or_default, currency_of(analysis))
    if proposal.is_new:
        sentence = f"The proposal takes the {subject} from {plain(loss(now['var']))} to **{plain(loss(then['var']))}**."
        lead.markdown(f"{sentence} {analysis.cash_note(proposal.weights) or ''}")
    else:
        note = f"{analysis.value_note} " if analysis.value_note else ""
        lead.markdown(f"The {subject} is **{plain(loss(now['var']))}**. {note}Move a slider to try other weights.")
    with right:
        for column, (name, label, meaning) in zip(st.columns(2), MEASURES, strict=True):
            column.metric(
                f"{'Proposed' if proposal.is_new else 'Current'} {level} {label}",
                loss_percent(then[name]),
                signed_percent(then[name] - now[name]) if proposal.is_new else None,
                delta_color="inverse",
                delta_description=f"from {loss_percent(now[name])}" if proposal.is_new else None,
                border=True,
                help=f"{meaning} Both portfolios get the same draws, so the difference is not simulation noise.",
            )
        both = {name: (what_if.forecast.simulated_returns(w), risks[name]["var"]) for name, w in portfolios.items()}
        picture = two_distributions(both, analysis.span, tall=len(analysis.latest_weights) > 5)
        chart_card("Profit and loss", "The upright lines mark VaR.", picture)
    with st.container():
        show_limits(proposal)
        if proposal.is_new:
            show_trades(proposal)
    verdicts = st.container(gap="xsmall")
    show_warnings([*what_if.forecast.notes, *what_if.forecast.portfolio_notes(proposal.weights)])

    views = [name for name in VIEWS if analysis.book or name not in BOOK_VIEWS]
    if state.view not in views:
        state.view = views[0]
    view = st.segmented_control(
        "Question",
        views,
        format_func=VIEWS.__getitem__,
        required=True,
        width="stretch",
        label_visibility="collapsed",
        **kept(State.view),
    )
    with st.container():
        try:
            stop_if_all_cash(proposal.as_analysis)
            if proposal.is_new and view != "suggestions":
                st.caption("For the proposed weights.")
            DRAW[view](proposal)
        except CopulaVarError as problem:
            st.error(plain(str(problem)))
    show_small_print(analysis, analysis.settings)

    # Last, so that the background job does not compete with the figures. The proposal then reuses its fits.
    with verdicts:
        try:
            if backtest := background.backtest_or_progress(analysis):
                background.show_verdict(backtest, analysis.level, "Current weights" if proposal.is_new else None)
            if not (backtest and proposal.is_new):
                background.forget("Proposal's backtest")
            elif backtest := background.backtest_or_progress(proposal.as_analysis, name="Proposal's backtest"):
                background.show_verdict(backtest, analysis.level, "Proposed weights")
        except CopulaVarError as problem:
            st.info(plain(f"No backtest. {problem}"))
