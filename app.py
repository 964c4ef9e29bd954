"""The Overview page. `streamlit run app.py` starts the dashboard."""

import streamlit as st

from copulavar_core import CopulaVarError
from copulavar_core.risk.portfolio import cash_note
from copulavar_core.wording import percent
from copulavar_ui.charts.risk import profit_and_loss, risk_by_family
from copulavar_ui.dashboard import caches
from copulavar_ui.dashboard.background import backtest_or_progress, show_verdict
from copulavar_ui.dashboard.frame import chart_card, page, show_small_print, show_warnings, stop_if_all_cash
from copulavar_ui.dashboard.text import plain
from copulavar_ui.formats import loss_percent, money

with page("Overview") as choices:
    stop_if_all_cash(choices)
    level, weights, value = choices.level, choices.weights, choices.value
    forecast = caches.forecast(choices.prices, choices.settings)
    risk, copula = forecast.risk(weights, level).iloc[0], forecast.copula
    family = copula["family"] if copula else None
    tail = percent(round(1 - level, 9))

    st.markdown(
        f"On the trading day after {forecast.as_of.day} {forecast.as_of:%B %Y} there is a {tail} chance of losing "
        f"more than **{money(value * risk['var'])}** of {money(value)}. If that happens, the average loss is "
        f"**{money(value * risk['es'])}**. {cash_note(weights) or ''}"
    )
    measures = [
        ("var", "Value-at-Risk", f"The loss that is exceeded with a chance of {tail}."),
        ("es", "Expected Shortfall", f"The average loss in the worst {tail} of scenarios."),
    ]
    for column, (name, label, meaning) in zip(st.columns(2), measures, strict=True):
        error = risk[f"{name}_error"]
        column.metric(
            f"{percent(level)} {label}",
            f"{loss_percent(risk[name])} · {money(value * risk[name])}",
            f"± {loss_percent(error)} · {money(value * error)}",
            delta_color="off",
            delta_arrow="off",
            delta_description="simulation error",
            border=True,
            help=f"{meaning} The error is one standard error of the simulation; it does not cover a wrong model.",
        )
    verdict_slot = st.container()
    show_warnings(forecast.notes)

    left, right = st.columns(2)
    with left:
        chart_card(
            "Tomorrow's profit and loss",
            "The simulated returns of the portfolio. The rarest extremes lie beyond the edges of the chart.",
            profit_and_loss(forecast.simulated_returns(weights), risk["var"], risk["es"], level),
            "distribution",
        )
    with right:
        try:
            comparison = forecast.compare_copulas(weights, level)
        except CopulaVarError as problem:
            st.info(plain(str(problem)))
        else:
            chart_card(
                "Every copula, best fit first",
                "The same margins and draws under each family, in order of AIC. Whiskers are simulation errors.",
                risk_by_family(comparison, family),
                "families",
            )
    show_small_print(choices, family)

    # Last, so that the background job does not compete with today's figures.
    with verdict_slot:
        try:
            if backtest := backtest_or_progress(choices):
                show_verdict(backtest, level)
        except CopulaVarError as problem:
            st.info(plain(f"No backtest. {problem}"))
