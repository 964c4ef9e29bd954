"""Results as tables on a page."""

import pandas as pd
import streamlit as st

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
    "FZ0 loss": "Scores VaR and ES together; the true figures would score lowest. Only differences mean anything.",
    "FZ0 p-value": "Diebold-Mariano: the chance of so large a gap to the leader if the two were equally good.",
    "Quantile loss": "Scores VaR alone. Lower is better.",
    "Quantile p-value": "Diebold-Mariano, against the model with the lowest quantile loss.",
    "May be the best": "Whether it is in the model confidence set, which holds the best model with a chance of 90%.",
    "Exceedances": "Observed, and in brackets expected.",
    "Backtest": "By the Kupiec, independence and conditional coverage tests.",
    "Excess kurtosis": "Zero for a normal law, and more for fatter tails.",
}
_REJECTED = f":red[**{REJECTED}**]"


def show_cells(cells: pd.DataFrame, *, meanings: dict[str, str] = _MEANINGS) -> None:
    """A table of text. One with sentences is static, because they must wrap."""
    if set(cells) & set(PROSE):
        escaped = cells.reset_index().map(lambda text: plain(text).replace(plain(REJECTED), _REJECTED))
        st.table(escaped, border="horizontal", hide_index=True)
        return
    columns = {name: st.column_config.TextColumn(help=meanings.get(name), alignment="right") for name in cells}
    labelled = cells.rename_axis(cells.index.name or " ").reset_index()
    st.dataframe(labelled, hide_index=True, column_config=columns, height="content" if len(cells) < 20 else "auto")
