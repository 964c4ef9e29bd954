"""How the portfolio's return spreads out with time."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from copulavar_core.wording import percent
from copulavar_ui.charts.theme import BLUE, GREY, RED, faded, figure, line


def fan(by_horizon: pd.DataFrame, level: float, period: str) -> go.Figure:
    days = np.arange(len(by_horizon) + 1)

    def curve(column: str, name: str, colour: str, width: float, dash: str = "solid") -> dict[str, object]:
        sign = 100 if column.startswith("q") else -100
        return line(name, days, sign * np.append(0.0, by_horizon[column]), colour, width, dash)

    traces = []
    for low, high, name, opacity in ("q5", "q95", "Middle 90%", 0.15), ("q25", "q75", "Middle 50%", 0.3):
        band = {"legendgroup": name, "hoverinfo": "skip"}
        traces += [
            curve(low, name, BLUE, 0) | band | {"showlegend": False},
            curve(high, name, BLUE, 0) | band | {"fill": "tonexty", "fillcolor": faded(BLUE, opacity)},
        ]
    traces += [
        curve("var", f"{percent(level)} VaR", RED, 2.5),
        curve("es", f"{percent(level)} ES", RED, 1.5, "dash"),
        curve("root_var", "VaR by √time", GREY, 2, "dot"),
    ]
    chart = figure(
        traces,
        380,
        hovermode="x unified",
        xaxis={"title": f"{period.capitalize()}s ahead", "dtick": 1 + len(days) // 12},
        yaxis={"title": "Return so far", "ticksuffix": "%", "hoverformat": ".2f"},
    )
    return chart.update_layout(legend_traceorder="normal")
