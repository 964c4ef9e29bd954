"""A study's published figures against the rerun's."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go

from copulavar_core.studies.result import PUBLISHED
from copulavar_ui.charts.theme import BLUE, GREY, ORANGE, figure, line


def agreement(versions: Mapping[str, pd.DataFrame], unit: str) -> go.Figure:
    """A figure that reproduces lies on the diagonal."""
    published = versions[PUBLISHED].stack()
    reruns = {label: figures.stack() for label, figures in versions.items() if label != PUBLISHED}
    top = 1.05 * max(figures.max().max() for figures in versions.values())
    traces = [line("Exact agreement", [0, top], [0, top], GREY, 1, "dash") | {"hoverinfo": "skip"}]
    traces += [
        {
            "type": "scatter",
            "mode": "markers",
            "name": label,
            "x": published.to_numpy(),
            "y": ours.to_numpy(),
            "text": [f"{row}; {column}" for row, column in published.index],
            "marker": {"color": colour, "symbol": symbol, "size": 9, "opacity": 0.8},
            "hovertemplate": "%{text}<br>Published %{x:.3~g}, rerun %{y:.3~g}<extra></extra>",
        }
        for (label, ours), colour, symbol in zip(reruns.items(), (BLUE, ORANGE), ("circle", "diamond"), strict=False)
    ]
    return figure(traces, 380, xaxis={"title": f"Published, {unit}"}, yaxis={"title": f"Rerun, {unit}"})
