"""Three models' VaR over the returns of 2008, as far as they have been replayed."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from copulavar_core.lessons.crisis import FIRST_DAY, LAST_DAY, Crisis
from copulavar_ui.charts.lessons.parts import HEIGHT, percent_axis
from copulavar_ui.charts.theme import GREY, days_of, faded, figure, line, model_style

# Open markers of different sizes, since the models often fail on the same day.
_STYLES = (("dash", "square-open", 10), ("dot", "circle-open", 16), ("solid", "diamond", 7))
_YEAR = {"type": "date", "hoverformat": "%d %b %Y", "range": [FIRST_DAY, LAST_DAY]}


def replay(lesson: Crisis) -> go.Figure:
    dates = np.array(days_of(lesson.dates))
    realized = 100 * next(iter(lesson.records.values())).realized
    returns = {"type": "bar", "name": "Realised return", "x": dates, "y": realized}
    traces: list[dict[str, Any]] = [returns | {"marker": {"color": faded(GREY, 0.7), "line": {"width": 0}}}]
    for (label, record), (dash, symbol, size) in zip(lesson.records.items(), _STYLES, strict=True):
        colour = model_style(label)[0]
        marker = {"color": colour, "symbol": symbol, "size": size, "line": {"width": 1.5, "color": colour}}
        beyond = {"type": "scatter", "mode": "markers", "x": dates[record.hits], "y": realized[record.hits]}
        first_day = {"mode": "lines+markers", "cliponaxis": False} if len(dates) == 1 else {}
        traces += [
            line(label, dates, -100 * record.var, colour, 2.2, dash) | {"legendgroup": label} | first_day,
            beyond
            | {"name": "Exceedance", "marker": marker, "legendgroup": label, "hoverinfo": "skip", "cliponaxis": False},
        ]
    scale = percent_axis("Daily return, and VaR as a fall")
    return figure(traces, HEIGHT + 40, hovermode="x unified", xaxis=_YEAR, yaxis=scale)
