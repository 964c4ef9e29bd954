"""Moves that are more likely a fault in the data than a day in the market."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from copulavar_core.data.findings import Finding

# All sizes are of log returns.
# A two-for-one split is the smallest that stands out by size alone, and the price moves that day as well.
_LARGE = -math.log(0.55)
_SPLITS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50])
_NEAR_SPLIT = 0.08
# Stocks do lose a third in a day, so a three-for-two split must fit closely and come amid calm days.
_THREE_FOR_TWO, _NEAR_THREE_FOR_TWO, _CALM, _DAYS_AROUND = math.log(1.5), 0.03, 0.03, 10
_NEAR_UNIT = 0.25
# With more than this, jumps are the asset's habit, as with a price of a few ticks.
_MOST_LISTED = 20
# Many a long history holds a real crash. One that ten years of prices have followed is only small print.
_RECENT = 2500


def jump_findings(asset: str, prices: pd.Series) -> Iterator[Finding]:
    """`prices` are positive and have no gaps."""
    moves, dates = np.diff(np.log(prices.to_numpy())), prices.index[1:]
    sizes = np.abs(moves)
    thirds = np.flatnonzero(abs(sizes - _THREE_FOR_TWO) < _NEAR_THREE_FOR_TWO).tolist()
    days = sorted(np.flatnonzero(sizes > _LARGE).tolist() + [day for day in thirds if _is_calm(sizes, day)])
    if len(days) > _MOST_LISTED:
        first, last = dates[days[0]], dates[days[-1]]
        yield Finding(
            asset,
            first,
            last,
            "large move",
            f"{asset} about halves or doubles, or more, on {len(days):,} dates from {first:%Y-%m-%d} to "
            f"{last:%Y-%m-%d}. Check that it is a price, in one unit and with enough decimals, or leave it out.",
        )
        return
    while days:
        day = days.pop(0)
        unit = _unit_factor(moves[day])
        undone = bool(days) and abs(moves[day] + moves[days[0]]) < _NEAR_UNIT
        if undone and (unit or days[0] == day + 1):
            yield _excursion(asset, dates[day], dates[days.pop(0) - 1], moves[day])
        else:
            yield _step(asset, dates[day], moves[day])._replace(serious=bool(unit) or len(moves) - day <= _RECENT)


def _is_calm(sizes: NDArray[np.float64], day: int) -> bool:
    around = np.delete(sizes[max(day - _DAYS_AROUND, 0) : day + _DAYS_AROUND + 1], min(day, _DAYS_AROUND))
    return len(around) >= _DAYS_AROUND and around.mean() < _CALM


def _unit_factor(move: float) -> int | None:
    return next((factor for factor in (100, 1000) if abs(abs(move) - math.log(factor)) < _NEAR_UNIT), None)


def _excursion(asset: str, first: pd.Timestamp, last: pd.Timestamp, move: float) -> Finding:
    """Prices that leave their level and come back to it."""
    when = f"on {first:%Y-%m-%d}" if first == last else f"from {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    if factor := _unit_factor(move):
        message = (
            f"{asset} is about {factor:,} times too {'high' if move > 0 else 'low'} {when}, which looks like a slip "
            "of units. Correct those prices, or choose dates on one side of them."
        )
        return Finding(asset, first, last, "unit slip", message)
    message = (
        f"{asset} moves by {_percent(move)} {when} and straight back, which looks like a wrong price. "
        "Correct or remove it, or choose dates on one side of it."
    )
    return Finding(asset, first, last, "spike", message)


def _step(asset: str, date: pd.Timestamp, move: float) -> Finding:
    if factor := _unit_factor(move):
        message = (
            f"{asset} {'rises' if move > 0 else 'falls'} about {factor:,}-fold on {date:%Y-%m-%d}, which looks like "
            "a change of units. Put all its prices in one unit, or choose dates on one side of it."
        )
        return Finding(asset, date, date, "unit slip", message)
    what = f"{asset} moves by {_percent(move)} on {date:%Y-%m-%d}"
    misses = np.abs(np.log(_SPLITS) - abs(move))
    if abs(move) > _LARGE and misses.min() > _NEAR_SPLIT:
        message = f"{what}. Keep it if it is real; if it is a split or a wrong price, use corrected prices."
        return Finding(asset, date, date, "large move", message)
    more, fewer = (_SPLITS[misses.argmin()], 1) if abs(move) > _LARGE else (3, 2)
    split = f"{more}-for-{fewer} split" if move < 0 else f"{fewer}-for-{more} reverse split"
    message = f"{what}, as an unadjusted {split} would. Unless the move is real, use adjusted prices."
    return Finding(asset, date, date, "likely split", message)


def _percent(move: float) -> str:
    # Capped, since the ratio of two absurd prices can overflow.
    return f"{math.expm1(min(move, 20)):+,.0%}"
