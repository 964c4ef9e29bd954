"""Rolling VaR and ES over the returns that followed."""

from collections.abc import Sequence

import plotly.graph_objects as go

from copulavar_core import Backtest
from copulavar_core.backtest.result import records_of
from copulavar_core.wording import percent
from copulavar_ui.charts.theme import GREY, faded, figure, level_style


def bands(backtest: Backtest, levels: Sequence[float], period: str) -> go.Figure:
    """Each band runs from VaR down to ES. A day is marked once, for the highest level that it exceeds."""
    records, by_level = records_of(backtest), backtest.forecasts.groupby("level")
    ascending = sorted(levels)
    dates = by_level.get_group(ascending[0])["date"].dt.strftime("%Y-%m-%d").to_numpy()
    realized = 100 * records[ascending[0]].realized
    series = {"type": "scatter", "x": dates, "mode": "lines" if len(dates) > 1 else "markers"}
    returns = series | {
        "name": "Realised return",
        "y": realized,
        "line": {"color": faded(GREY, 0.7), "width": 0.7},
    }
    lines, markers = [], []
    for level, higher in zip(ascending, [*ascending[1:], None], strict=True):
        (colour, symbol), days, name = level_style(level), by_level.get_group(level), percent(level)
        group = series | {"legendgroup": name}
        lines += [
            group
            | {
                "name": f"{name} VaR",
                "y": -100 * days["var"].to_numpy(),
                "line": {"color": colour, "width": 1.2},
            },
            group
            | {"name": f"{name} ES", "y": -100 * days["es"].to_numpy(), "line": {"width": 0, "color": colour}}
            | {"fill": "tonexty", "fillcolor": faded(colour, 0.22)},
        ]
        hits = records[level].hits & (True if higher is None else ~records[higher].hits)
        markers.append(
            group
            | {"name": f"Beyond {name} VaR", "mode": "markers", "x": dates[hits], "y": realized[hits]}
            | {"marker": {"color": colour, "symbol": symbol, "size": 10 if higher is None else 7}, "hoverinfo": "none"}
            | {"cliponaxis": False, "unselected": {"marker": {"opacity": 0.8}}}
        )
    return figure(
        [returns, *lines, *markers],
        480,
        hovermode="x unified",
        dragmode="zoom",
        xaxis={"type": "date", "hoverformat": "%d %b %Y", "range": [dates[0], dates[-1]] if len(dates) > 1 else None},
        yaxis={"title": f"Portfolio return in a {period}", "ticksuffix": "%", "hoverformat": ".2f"},
    )
