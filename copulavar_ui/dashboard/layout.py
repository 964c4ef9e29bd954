"""Things side by side, which stack in a narrow window. `st.columns` would squeeze them, and stacks only on a phone."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

_LEAST_WIDTH = 340


def abreast() -> DeltaGenerator:
    """Whatever is drawn in it takes the next of two places."""
    return st.grid(2, min_column_width=_LEAST_WIDTH)


def side_by_side(sides: int = 2, least_width: int = _LEAST_WIDTH) -> list[DeltaGenerator]:
    """The places of one row, each of which can hold several things."""
    grid = st.grid(sides, min_column_width=least_width)
    return [grid.cell() for _ in range(sides)]
