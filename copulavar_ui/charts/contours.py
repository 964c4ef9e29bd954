"""A fitted copula over the empirical one, and their difference."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from copulavar_core.copulas.contours import Surfaces
from copulavar_core.numerics import Array
from copulavar_ui.charts.theme import DIVERGING, GREY, ORANGE, faded, family_colour, figure, literal
from copulavar_ui.formats import family_label

_HEIGHT = 440


def cdf_contours(surfaces: Surfaces, family: str, names: tuple[str, str]) -> go.Figure:
    step = surfaces.axis[-1] / 10
    # A weakly dependent pair puts little probability in the corner, and needs finer lines there.
    step /= next((finer for finer in (1, 2, 5, 10) if surfaces.fitted.max() * finer >= 4 * step), 20)
    levels = {"start": step, "end": 9.5 * step, "size": step}
    # Lines that lie close together share a label.
    apart = bool(np.abs(surfaces.empirical - surfaces.fitted).max() > step / 2)
    axes = _axes(surfaces, names, "rank")
    # The fitted lines' labels stand where they leave the frame, clear of the dots and the empirical lines.
    edge = surfaces.fitted[:, -1]
    axes["annotations"] = [
        {"text": f"{level:.3g}", "y": np.interp(level, edge, surfaces.axis), "x": 1, "xref": "paper"}
        | {"xanchor": "left", "showarrow": False, "font": {"color": family_colour(family), "size": 12}}
        for level in step * np.arange(1, 10)
        if edge[0] < level < edge[-1]
    ]
    axes["margin"] = {"l": 10, "r": 42, "t": 30, "b": 10, "pad": 3}
    return _overlay(surfaces, surfaces.fitted, surfaces.empirical, levels, family, axes, apart)


def density_contours(surfaces: Surfaces, family: str, names: tuple[str, str]) -> go.Figure:
    """Each line outwards is a third of the density of the one inside it."""
    fitted, empirical = (np.log(np.maximum(z, 1e-12)) / np.log(3) for z in (surfaces.fitted, surfaces.empirical))
    top = float(empirical.max()) - 0.4
    levels = {"start": top - 3, "end": top + 0.01, "size": 1}
    return _overlay(surfaces, fitted, empirical, levels, family, _axes(surfaces, names, "normal score"), False)


def difference_map(surfaces: Surfaces, names: tuple[str, str], unit: str) -> go.Figure:
    difference = surfaces.empirical - surfaces.fitted
    reach = float(np.abs(difference).max())
    trace = {
        "type": "heatmap",
        "x": surfaces.axis,
        "y": surfaces.axis,
        "z": difference,
        "zmin": -reach,
        "zmax": reach,
        "zsmooth": "best",
        "colorscale": DIVERGING,
        "colorbar": {
            "thickness": 12,
            "tickformat": ".2~r",
            "title": {"text": "Empirical − fitted", "side": "right"},
        },
        "hovertemplate": "%{x:.2f}, %{y:.2f}<br>Empirical − fitted: %{z:+.4f}<extra></extra>",
    }
    return figure([trace], _HEIGHT, **_axes(surfaces, names, unit))


def axis_title(name: str, unit: str) -> str:
    """A long name has a line to itself."""
    shown = name if len(name) <= 45 else f"{name[:34]}…{name[-10:]}"
    return f"{literal(shown)},{' ' if len(name) <= 24 else '<br>'}{unit}"


def _overlay(
    surfaces: Surfaces,
    fitted: Array,
    empirical: Array,
    levels: dict[str, float],
    family: str,
    axes: dict[str, Any],
    label_empirical: bool,
) -> go.Figure:
    days = {
        "type": "scatter",
        "mode": "markers",
        "name": "Days",
        "x": surfaces.observations[0],
        "y": surfaces.observations[1],
        "marker": {"color": faded(GREY, 0.45), "size": 4},
        "hovertemplate": "%{x:.3f}, %{y:.3f}<extra></extra>",
    }
    lines = [
        {
            "type": "contour",
            "name": name,
            "x": surfaces.axis,
            "y": surfaces.axis,
            "z": z,
            "autocontour": False,
            "contours": levels | {"coloring": "none", "showlabels": labels, "labelfont": {"color": colour, "size": 11}},
            "line": {"color": colour, "dash": dash, "width": 2},
            "showlegend": True,
            "hoverinfo": "skip",
        }
        for name, z, colour, dash, labels in [
            ("Empirical", empirical, ORANGE, "dot", label_empirical),
            (f"Fitted {family_label(family)}", fitted, family_colour(family), "solid", False),
        ]
    ]
    return figure([days, *lines], _HEIGHT, **axes)


def _axes(surfaces: Surfaces, names: tuple[str, str], unit: str) -> dict[str, Any]:
    shared = {
        "range": surfaces.axis[[0, -1]].tolist(),
        "zeroline": False,
        "showgrid": False,
        "showline": True,
    }
    shared |= {"linecolor": faded(GREY, 0.5), "mirror": True}
    return {
        axis: shared | {"title": axis_title(name, unit)} for axis, name in zip(("xaxis", "yaxis"), names, strict=True)
    }
