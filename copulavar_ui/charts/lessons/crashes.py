"""One family at a given tau, on normal scores: as draws, as contours and as a surface."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy import special

from copulavar_core.lessons.crashes import AXIS, CRASH, Crashes
from copulavar_ui.charts.lessons.parts import dots, framed_axes
from copulavar_ui.charts.theme import GREY, RED, faded, family_colour, figure
from copulavar_ui.formats import family_label

_EDGE = float(special.ndtri(CRASH))
_CELLS = 100
_MARGIN = {"l": 0, "r": 4, "t": 30, "b": 0, "pad": 0}


def draws(lesson: Crashes, family: str) -> go.Figure:
    """Ordinary days are cells of one image, since a browser takes seconds to draw so many markers."""
    scores = lesson.draws[family]
    colour = family_colour(family)
    crashed = (scores <= _EDGE).all(axis=0)
    edges = np.linspace(AXIS[0], AXIS[-1], _CELLS + 1)
    across, up = scores[:, ~crashed]
    cloud = {
        "type": "heatmap",
        "x": edges,
        "y": edges,
        "z": np.histogram2d(up, across, [edges, edges])[0].astype("uint16"),
        "zmin": 0,
        "zmax": 5,
        "colorscale": [[0, faded(colour, 0)], [0.2, faded(colour, 0.6)], [1, faded(colour, 1)]],
        "showscale": False,
        "hoverinfo": "skip",
    }
    crosses = dots("Joint crashes", scores[:, crashed].clip(AXIS[0]), RED, 5, "x") | {"cliponaxis": False}
    return _square(lesson, family, [cloud, crosses])


def contours(lesson: Crashes, family: str) -> go.Figure:
    """Each line outwards is a third of the density of the one inside it, at the same heights for every family."""
    trace = {
        "type": "contour",
        "x": AXIS,
        "y": AXIS,
        "z": (np.log(np.maximum(lesson.densities[family], 1e-12)) / np.log(3)).astype("float32"),
        "autocontour": False,
        "contours": {"start": -6, "end": 0, "size": 1, "coloring": "none"},
        "line": {"color": family_colour(family), "width": 1.8},
        "hoverinfo": "skip",
    }
    return _square(lesson, family, [trace])


def surface(lesson: Crashes, family: str) -> go.Figure:
    colour = family_colour(family)
    top = max(density.max() for density in lesson.densities.values())
    trace = {
        "type": "surface",
        "x": AXIS,
        "y": AXIS,
        "z": lesson.densities[family].astype("float32"),
        "colorscale": [[0, GREY], [0.08, colour], [1, colour]],
        "showscale": False,
        "lighting": {"ambient": 0.7, "diffuse": 0.6},
        "contours": {"z": {"show": True, "start": top / 12, "end": top, "size": top / 12, "color": "white"}},
        "hovertemplate": "%{x:.1f}, %{y:.1f}<br>Density %{z:.3f}<extra></extra>",
    }
    flat: dict[str, Any] = {"tickvals": [-3, 0, 3]}
    axes = {
        axis: {"title": {"text": title, "font": {"size": 11}}, "tickfont": {"size": 10}} | ticks
        for axis, title, ticks in [
            ("xaxis", "A, normal score", flat),
            ("yaxis", "B, normal score", flat),
            ("zaxis", "Density", {"range": [0, top], "nticks": 3}),
        ]
    }
    # From the side, so that crashes lie to the left and rallies to the right, as in the flat views.
    camera = {"eye": {"x": 1.25, "y": -1.45, "z": 0.75}, "center": {"z": -0.2}}
    scene = axes | {"camera": camera, "aspectratio": {"x": 1, "y": 1, "z": 0.65}}
    return figure([trace], 380, scene=scene, **_heading(lesson, family))


def _heading(lesson: Crashes, family: str) -> dict[str, Any]:
    label = family_label(family)
    text = f"{label} · {lesson.table.loc[label, 'worst_1']:.1%}"
    return {
        "title": {"text": text, "font": {"size": 15}, "x": 0.5, "xref": "paper", "xanchor": "center"},
        "margin": _MARGIN,
    }


def _square(lesson: Crashes, family: str, traces: list[dict[str, Any]]) -> go.Figure:
    corner = {"type": "rect", "x0": AXIS[0], "y0": AXIS[0], "x1": _EDGE, "y1": _EDGE, "layer": "below"}
    corner |= {"fillcolor": faded(RED, 0.1), "line": {"color": RED, "width": 1, "dash": "dot"}}
    axes = framed_axes("A, normal score", "B, normal score", range=AXIS[[0, -1]])
    return figure(traces, 255, showlegend=False, shapes=[corner], **axes, **_heading(lesson, family))
