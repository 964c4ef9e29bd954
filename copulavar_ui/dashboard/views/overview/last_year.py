"""The last year's VaR band, which fills as the backtest runs, and the verdict."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from copulavar_core import CopulaVarError, glossary
from copulavar_core.analysis.analysis import Analysis
from copulavar_core.backtest.filling import days_of_record, last_year
from copulavar_core.glossary import define
from copulavar_ui.charts.overview import year_band
from copulavar_ui.dashboard.background import backtest_or_progress, forget, show_verdict
from copulavar_ui.dashboard.state.store import state
from copulavar_ui.dashboard.text import plain
from copulavar_ui.dashboard.tracking.history_view import show_history, show_origin
from copulavar_ui.dashboard.tracking.portfolio import OpenPortfolio
from copulavar_ui.dashboard.views.alternatives import offer_alternative
from copulavar_ui.tables.briefing import year_sentence

_FEWEST_DRAWN = 5  # days
_MEANING = (
    "The bars are the portfolio's returns. "
    "The band runs from each day's VaR down to its ES, both forecast the evening before. "
    f"The Backtest page has every year and every test.\n\n{define(glossary.EXCEEDANCE)}"
)


def show_last_year(analysis: Analysis, card: DeltaGenerator, below: DeltaGenerator) -> None:
    """The band goes on the `card`, and the verdict on all the days tested `below` it."""
    level = analysis.level
    if state.portfolio:
        _show_issued(state.portfolio, analysis, card, below)
        return
    with card:
        st.markdown("**VaR and what followed**", help=_MEANING)
        try:
            backtest = backtest_or_progress(analysis, draw=lambda filling: _band(analysis, filling.days(level)))
        except CopulaVarError as problem:
            st.info(plain(f"No backtest. {problem}"))
            return
        if backtest is None:
            return
        _band(analysis, days_of_record(backtest.records[level]))
    with below:
        show_verdict(backtest, level, brief=True)
        offer_alternative(analysis, backtest)


def _show_issued(portfolio: OpenPortfolio, analysis: Analysis, card: DeltaGenerator, below: DeltaGenerator) -> None:
    if not state.report_popover:  # which waits for that job
        forget("Backtest")
    record = portfolio.tracked.record(analysis.level)
    with card:
        st.markdown("**VaR and what followed**", help=_MEANING)
        if record is not None and record.days < _FEWEST_DRAWN:
            st.markdown(year_sentence(days_of_record(record), analysis))
        elif record is not None:
            _band(analysis, days_of_record(record))
        show_origin(portfolio, analysis, record)
    with below:
        show_history(portfolio.tracked, record)


def _band(analysis: Analysis, days: pd.DataFrame | None) -> None:
    year = None if days is None else last_year(days)
    figure = year_band(year, analysis.level)
    st.plotly_chart(figure, key="last year", alt="The last year's VaR band", config={"displayModeBar": False})
    if year is not None and year["var"].notna().all():
        st.markdown(year_sentence(year, analysis))
