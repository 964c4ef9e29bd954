"""How often each test rejects, by the length of the backtest."""

import plotly.graph_objects as go

from copulavar_core.lessons.lesson import Lesson
from copulavar_core.lessons.wrong_model import LENGTHS
from copulavar_core.outcomes import SIGNIFICANCE
from copulavar_core.wording import percent
from copulavar_ui.charts.lessons.parts import HEIGHT, percent_axis
from copulavar_ui.charts.theme import GREY, asset_style, figure, line

_SYMBOLS = ("circle", "square", "diamond", "triangle-up")


def rejections(lesson: Lesson) -> go.Figure:
    traces = [
        line(lesson.columns[name].label, LENGTHS, 100 * shares, asset_style(number)[0], 2.5)
        | {"mode": "lines+markers", "marker": {"symbol": _SYMBOLS[number], "size": 10}, "cliponaxis": False}
        for number, (name, shares) in enumerate(lesson.table.items())
    ]
    allowed = [100 * SIGNIFICANCE] * len(LENGTHS)
    traces.append(line(f"False alarms allowed, {percent(SIGNIFICANCE)}", LENGTHS, allowed, GREY, 1.5, "dash"))
    return figure(
        traces,
        HEIGHT,
        hovermode="x unified",
        xaxis={"title": "Length of the backtest, days", "type": "log", "tickvals": LENGTHS, "tickformat": ","},
        yaxis=percent_axis("Backtests that reject the model", range=[0, 100], hoverformat=".1f"),
    )
