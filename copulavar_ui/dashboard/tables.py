"""Results as tables on a page."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from copulavar_core.backtest.var_tests import VAR_TESTS, Record
from copulavar_core.risk.pairs import Pair
from copulavar_core.wording import count, p_value, percent
from copulavar_ui.dashboard.text import plain
from copulavar_ui.formats import copula_parameters, family_label

_TAIL = "The chance that one asset has an extreme {0}, given that the other does."
_FAMILY_COLUMNS = {
    "loglik": ("Log-likelihood", "%.1f", "How probable the data are under the copula. Higher is better."),
    "aic": ("AIC", "%.1f", "The fit, with a penalty for each parameter. Lower is better."),
    "bic": ("BIC", "%.1f", "As AIC, with a heavier penalty. Lower is better."),
    "tau": ("Kendall's tau", "%.3f", "The rank correlation that the copula gives this pair."),
    "lower_tail": ("Lower tail", "%.3f", _TAIL.format("fall")),
    "upper_tail": ("Upper tail", "%.3f", _TAIL.format("rise")),
}


def family_table(pair: Pair) -> None:
    table = pair.table.copy()
    table.insert(0, "Parameters", [copula_parameters(pair.copulas[name].params) for name in table.index])
    table.insert(0, "Family", [family_label(name) for name in table.index])
    columns = {
        name: st.column_config.NumberColumn(label, format=style, help=meaning)
        for name, (label, style, meaning) in _FAMILY_COLUMNS.items()
    }
    st.dataframe(table, hide_index=True, column_config=columns)


def test_table(records: Sequence[Record]) -> None:
    """A static table, because its readings must wrap."""
    for record in records:
        st.markdown(
            f"**{percent(record.level)} VaR:** {count(record.exceedances, 'exceedance')} observed and "
            f"{record.expected:,.1f} expected in {count(record.days, 'day')}"
        )
        rows = []
        for test in VAR_TESTS.values():
            outcome = test.run(record)
            p = "none" if outcome.p_value is None else plain(p_value(outcome.p_value))
            rejected = ":red[**Rejected.**] " if outcome.rejects else ""
            rows.append([f"{test.label} :gray[· {test.question}]", p, rejected + outcome.reading])
        table = pd.DataFrame(rows, columns=["Test", "p-value", "Reading"])
        st.table(table, border="horizontal", hide_index=True)
