"""A sold put's profit and loss against the stock's move, by delta and as it really is."""

import plotly.graph_objects as go

from copulavar_core.lessons.short_option import DELTA, DELTA_GAMMA, FULL, ShortOption
from copulavar_core.portfolio.measures import DEFAULT_LEVEL
from copulavar_ui.charts.lessons.parts import HEIGHT, UPRIGHT, percent_axis
from copulavar_ui.charts.theme import BLUE, ORANGE, RED, faded, figure, line


def curves(lesson: ShortOption) -> go.Figure:
    table = lesson.curves
    moves = 100 * table.index
    traces = [
        line(DELTA, moves, table[DELTA], BLUE, 2.5, "dash"),
        line(FULL, moves, table[FULL], RED, 3) | {"fill": "tonexty", "fillcolor": faded(RED, 0.12)},
        line(DELTA_GAMMA, moves, table[DELTA_GAMMA], ORANGE, 2, "dot"),
    ]
    if lesson.bad_day is None:
        loss = -lesson.table.loc[FULL, "var"]
        mark = UPRIGHT | {"x0": 0, "x1": 1, "xref": "paper", "y0": loss, "y1": loss, "yref": "y"}
        text = f"The {DEFAULT_LEVEL:.0%} VaR, priced afresh"
        note = {"x": 0.5, "xref": "paper", "y": loss, "yanchor": "top", "text": text}
    else:
        edge = 100 * lesson.bad_day
        mark = UPRIGHT | {"x0": edge, "x1": edge}
        text = f"The stock's worst<br>{1 - DEFAULT_LEVEL:.0%} of days end here"
        note = {"x": edge, "xanchor": "left", "y": 0.04, "yref": "paper", "align": "left", "text": text}
    return figure(
        traces,
        HEIGHT,
        hovermode="x unified",
        xaxis=percent_axis("The stock's return in a day"),
        yaxis={"title": "The seller's profit and loss, $", "hoverformat": ",.2f"},
        shapes=[mark],
        annotations=[note | {"showarrow": False}],
    )
