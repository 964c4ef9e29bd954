"""Results as tables on a page."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from copulavar_core.backtest.var_tests import VAR_TESTS, Record
from copulavar_core.wording import count, p_value, percent
from copulavar_ui.dashboard.text import plain
from copulavar_ui.text_tables import PROSE, REJECTED

_TAIL = "the chance that one asset has an extreme {0}, given that the other does."
_MEANINGS = {
    "Log-likelihood": "How probable the data are. Higher is better.",
    "AIC": "The fit, with a penalty for each parameter. Lower is better.",
    "BIC": "As AIC, with a heavier penalty. Lower is better.",
    "Model log-lik.": "Of margins and copula together.",
    "Kendall's tau": "How much more often two days rank the same way for both assets than the opposite way.",
    "Spearman's rho": "The correlation of the ranks.",
    "Lower, at 5%": "When one asset is in its worst 5%, the chance that the other is too.",
    "Upper, at 5%": "When one asset is in its best 5%, the chance that the other is too.",
    "Lower tail": f"In the limit, {_TAIL.format('fall')}",
    "Upper tail": f"In the limit, {_TAIL.format('rise')}",
    "Excess kurtosis": "Zero for a normal law, and more for fatter tails.",
}
_REJECTED = f":red[**{REJECTED}**]"


def show_cells(cells: pd.DataFrame) -> None:
    """A table of text. One with sentences is static, because they must wrap."""
    if set(cells) & set(PROSE):
        escaped = cells.reset_index().map(lambda text: plain(text).replace(plain(REJECTED), _REJECTED))
        st.table(escaped, border="horizontal", hide_index=True)
        return
    columns = {name: st.column_config.TextColumn(help=_MEANINGS.get(name), alignment="right") for name in cells}
    labelled = cells.rename_axis(cells.index.name or " ").reset_index()
    st.dataframe(labelled, hide_index=True, column_config=columns, height="content" if len(cells) < 20 else "auto")


def test_table(records: Sequence[Record]) -> None:
    for record in records:
        st.markdown(
            f"**{percent(record.level)} VaR:** {count(record.exceedances, 'exceedance')} observed and "
            f"{record.expected:,.1f} expected in {count(record.days, 'day')}; {record.beyond_es:,} beyond ES"
        )
        rows = []
        for test in VAR_TESTS.values():
            outcome = test.run(record)
            p = "none" if outcome.p_value is None else plain(p_value(outcome.p_value))
            rejected = f"{_REJECTED} " if outcome.rejects else ""
            rows.append([f"{test.label} :gray[· {test.question}]", p, rejected + outcome.reading])
        table = pd.DataFrame(rows, columns=["Test", "p-value", "Reading"])
        st.table(table, border="horizontal", hide_index=True)
