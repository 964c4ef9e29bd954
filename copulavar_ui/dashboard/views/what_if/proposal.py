"""The proposed weights. The session has none while they are the current ones."""

import math
from dataclasses import dataclass, replace

import numpy as np
import streamlit as st

from copulavar_core import Book, CopulaVarError, WhatIf
from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.limits import check_limits
from copulavar_core.numerics import Array
from copulavar_core.what_if.attribution import with_weight
from copulavar_core.what_if.trades import quantities_after
from copulavar_core.wording import count
from copulavar_ui.dashboard.state import caches
from copulavar_ui.dashboard.state.by_name import give_in_order, in_order, scope
from copulavar_ui.dashboard.state.positions import hold_positions
from copulavar_ui.dashboard.state.session import MAX_VALUE, MIN_VALUE, kept
from copulavar_ui.dashboard.state.store import State, state
from copulavar_ui.dashboard.text import plain
from copulavar_ui.dashboard.views.what_if.long_tables import show_searchable
from copulavar_ui.tables.positions import in_quantities
from copulavar_ui.tables.what_if import trade_cells, trades_sentence

_MOST_SLIDERS = 12
_AT_FIRST = 6
_OPTION_REACH = 5  # percent
_ROWS_IN_VIEW = 8
_BOX_HEIGHT = 440  # ends inside a slider, which shows that there are more


@dataclass(frozen=True, eq=False)
class Proposal:
    """What every part of the page works on."""

    analysis: Analysis
    what_if: WhatIf
    weights: Array
    locked: list[int]  # by the user, while the others are rescaled

    @property
    def is_new(self) -> bool:
        return not np.array_equal(self.weights, self.analysis.latest_weights)

    @property
    def as_analysis(self) -> Analysis:
        if not self.is_new:
            return self.analysis
        if self.analysis.book is None:
            return self.analysis.holding(self.weights)
        # On the same book, so that a backtest reuses its fits.
        sizes = dict(zip(self.analysis.prices.positions, self._quantities.tolist(), strict=True))
        return replace(self.analysis, holdings=replace(self.analysis.holdings, sizes=sizes))

    @property
    def book(self) -> Book:
        """With the proposed quantities."""
        book = self.analysis.book
        assert book is not None
        return book.holding(self._quantities) if self.is_new else book

    @property
    def _quantities(self) -> Array:
        book = self.analysis.book
        assert book is not None
        return quantities_after(book, self.analysis.value_or_default * self.weights)


def staying(assets: int, locked: list[int]) -> list[int]:
    """The positions that do not move along with another."""
    return locked if state.rescale else list(range(assets))


def propose(assets: tuple[str, ...], weights: Array | None) -> None:
    # Rounded as the address writes them, so that a link gives the same figures.
    give_in_order("proposed", assets, None if weights is None else np.round(weights, 12).tolist())


def proposal_controls(analysis: Analysis, what_if: WhatIf) -> Proposal:
    assets = analysis.prices.positions
    weights = _proposed_weights(analysis)
    shown = list(assets)
    if len(assets) > _MOST_SLIDERS:
        parts = what_if.forecast.es_contributions(analysis.portfolio, analysis.level)
        largest = parts.abs().nlargest(_AT_FIRST).index.tolist()
        explanation = "At first, those with the largest parts of the ES."
        with st.popover(f"Choose among the {len(assets)} assets"), st.container(width=420):
            shown = st.multiselect(
                "Sliders for", assets, largest, help=explanation, **kept(f"sliders of {assets!r} from {largest!r}")
            )
        traded = [assets[place] for place in np.flatnonzero(weights != analysis.latest_weights).tolist()]
        if len(traded) <= _AT_FIRST:  # such as a hedge
            shown = [asset for asset in traded if asset not in shown] + shown
    locks = [f"lock {asset} in {scope()}" for asset in assets]

    def locked() -> list[int]:
        return [i for i, key in enumerate(locks) if state.rescale and state.get(key)]

    def move(place: int) -> None:
        # Two sliders can have moved since the last run, so this starts from the session's weights.
        if (value := state.get(f"proposed {place}")) is not None:
            propose(
                assets, with_weight(_proposed_weights(analysis), place, value / 100, staying(len(assets), locked()))
            )

    # A large short or a leveraged position has room to double.
    held = analysis.latest_weights
    low = min(-50.0, math.floor(100 * weights.min()), math.floor(200 * held.min()))
    high = max(100.0, math.ceil(100 * weights.max()), math.ceil(200 * held.max()) if held.max() > 1 else 0)
    usual = float(low), float(high), 1.0 if len(assets) <= _MOST_SLIDERS else 0.1
    with st.container(height=_BOX_HEIGHT if len(shown) > _ROWS_IN_VIEW else "content", gap="xxsmall", border=False):
        for place in map(assets.index, shown):
            state[f"proposed {place}"] = 100 * float(weights[place])
            lowest, highest, step = _option_range(analysis, weights, place) or usual
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.slider(
                    f"{plain(assets[place])} :gray[now {analysis.latest_weights[place]:z.1%}]",
                    lowest,
                    highest,
                    step=step,
                    format="%.1f%%",
                    key=f"proposed {place}",
                    disabled=place in locked(),
                    on_change=move,
                    args=(place,),
                )
                if len(assets) > 1 and state.rescale:
                    st.checkbox("Lock", **kept(locks[place]))
    if len(shown) > _ROWS_IN_VIEW:
        st.caption(f"Scroll the list for all {len(shown)} sliders.")
    proposal = Proposal(analysis, what_if, weights, locked())
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Reset", icon=":material/undo:", disabled=not proposal.is_new, on_click=propose, args=(assets, None))
        st.button(
            "Make it current",
            disabled=not proposal.is_new,
            help="Put these weights into the sidebar, in place of the holdings there.",
            on_click=_adopt,
            args=(proposal,),
        )
        if len(assets) > 1:
            explanation = "The weights that are not locked make up the difference, in proportion, so the total stays."
            st.toggle("Rescale the others", help=explanation, **kept(State.rescale))
    return proposal


def _option_range(analysis: Analysis, weights: Array, place: int) -> tuple[float, float, float] | None:
    """The ends and the step of its slider, as a premium is a small part of the value."""
    if not (analysis.book and analysis.book.valuation.instruments[place].is_option):
        return None
    reach = float(math.ceil(max(_OPTION_REACH, 200 * abs(analysis.latest_weights[place]), 100 * abs(weights[place]))))
    return -reach, reach, reach / 100


def show_trades(proposal: Proposal) -> None:
    analysis = proposal.analysis
    trades = proposal.what_if.trades(proposal.weights, analysis.portfolio, value=analysis.value_or_default)
    with st.expander(
        f"**The trades.** {plain(trades_sentence(trades, analysis))}", expanded=len(trades) <= _ROWS_IN_VIEW
    ):
        show_searchable(in_quantities(trade_cells(trades), analysis.book), "trades")


def show_limits(proposal: Proposal) -> None:
    """Whether the weights on the sliders keep to the limits, if any are set."""
    whose = "proposed" if proposal.is_new else "current"
    try:
        uses = check_limits(proposal.analysis, proposal.what_if.forecast, caches.forecast, proposal.weights)
    except CopulaVarError as problem:
        st.warning(plain(f"The limits are not checked. {problem}"))
        return
    if breaches := [use for use in uses if use.breached]:
        each = [f"{use.label} is {use.shown(use.figure)}, against {use.shown(use.limit)}." for use in breaches]
        st.warning(plain(f"The {whose} weights breach {count(len(each), 'limit')}. {' '.join(each)}"))
    elif uses:
        st.success(f"The {whose} weights are within every limit.")


def _proposed_weights(analysis: Analysis) -> Array:
    given = in_order("proposed", analysis.prices.positions)
    return (
        analysis.latest_weights
        if not given or np.allclose(given, analysis.latest_weights, 0, 1e-9)
        else np.array(given)
    )


def _adopt(proposal: Proposal) -> None:
    if proposal.analysis.book:
        hold_positions(proposal.book.file)
        return
    assets = proposal.analysis.prices.assets
    value = proposal.analysis.value_or_default
    state.holdings = "weights"
    state.value = min(max(value, MIN_VALUE), MAX_VALUE)
    give_in_order("weights", assets, proposal.weights.tolist())
    propose(assets, None)
