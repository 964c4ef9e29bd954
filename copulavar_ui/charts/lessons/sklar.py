"""A copula, two margins, and the returns that they make together."""

import plotly.graph_objects as go

from copulavar_core.lessons.sklar import Sklar
from copulavar_ui.charts.lessons.parts import dots, framed_axes, percent_axis
from copulavar_ui.charts.theme import asset_style, faded, family_colour, figure, line

_HEIGHT = 300


def copula(lesson: Sklar, join: str) -> go.Figure:
    axes = framed_axes("A, uniform", "B, uniform", range=[0, 1])
    return figure([dots("Draws", lesson.uniforms, faded(family_colour(join), 0.75), 4)], _HEIGHT, **axes)


def margins(lesson: Sklar) -> go.Figure:
    traces = [
        line(name, 100 * lesson.moves, lesson.densities[number] / 100, asset_style(number)[0], 2.5, dash)
        for number, (name, dash) in enumerate([("Asset A", "solid"), ("Asset B", "dash")])
    ]
    density = {"title": "Density, per point of return", "hoverformat": ".3f"}
    return figure(traces, _HEIGHT, xaxis=percent_axis("Daily return"), yaxis=density)


def joint(lesson: Sklar, join: str) -> go.Figure:
    """The axes stay as they are, so that a change of margins shows as a change of shape."""
    axes = framed_axes("A, daily return", "B, daily return", range=[-5.5, 5.5], ticksuffix="%")
    return figure([dots("Draws", 100 * lesson.returns, faded(family_colour(join), 0.75), 4)], _HEIGHT, **axes)
