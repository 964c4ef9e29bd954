"""Assets that start late or end early, and so cut the history of all."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from copulavar_core.data.quality.findings import Finding
from copulavar_core.data.quality.spacing import LONG_GAP, usual_step
from copulavar_core.wording import count

# Histories seldom start together. It matters when too little is left for the usual window and a year's backtest.
_ENOUGH_PRICES = 750
_LONGEST_WAIT = 2  # weekdays, for which a holiday may keep the latest prices of the others out
KEEP_ALL = "Or keep it with the calendar ragged and the factor model (--calendar ragged --model factor)."


def late_start_findings(series: Mapping[str, pd.Series]) -> Iterator[Finding]:
    """Latest first."""
    starts = {asset: prices.index[0] for asset, prices in series.items()}
    earliest = min(starts.values())
    latest = max(starts.values())
    for asset in sorted(starts, key=starts.__getitem__, reverse=True):
        dates = series[asset].index
        start = starts[asset]
        short = len(dates) < _ENOUGH_PRICES
        lost = start - earliest
        if (short or start == latest) and lost.days > LONG_GAP + usual_step(dates):
            message = (
                f"{asset} starts only on {start:%Y-%m-%d} and has {count(len(dates), 'price')}, which cuts every "
                f"asset's history. Leave it out to use the others' earlier prices, which begin on {earliest:%Y-%m-%d}. "
                f"{KEEP_ALL}"
            )
            serious = short and lost > (dates[-1] - start) / 4
            yield Finding(asset, earliest, start, "late start", message, serious)


def early_end_findings(series: Mapping[str, pd.Series], calendar: str) -> Iterator[Finding]:
    ends = {asset: prices.index[-1] for asset, prices in series.items()}
    soonest = min(ends.values())
    latest = max(ends.values())
    for asset, end in ends.items():
        step = usual_step(series[asset].index)
        is_carried = calendar in ("fill", "ragged")
        holds_up_all = not is_carried and step < 2 and np.busday_count(end.date(), latest.date()) > _LONGEST_WAIT
        if (latest - end).days <= LONG_GAP + step and not holds_up_all:
            if end < latest and is_carried:
                message = (
                    f"{asset} has no price after {end:%Y-%m-%d}, so its latest move counts as zero. "
                    f"Unless its market was closed, add its price of {latest:%Y-%m-%d}."
                )
                yield Finding(asset, end, latest, "last price carried", message)
            continue
        if calendar == "ragged":
            message = (
                f"{asset} has no price after {end:%Y-%m-%d}. It is valued at that price, with a risk that is borrowed "
                "from the others. Leave it out if it is no longer held."
            )
            yield Finding(asset, end, latest, "early end", message)
            continue
        if calendar == "fill":
            what = f"{asset} has no price after {end:%Y-%m-%d}, so that one is carried forward and looks riskless."
        elif end == soonest:
            what = f"The data end on {end:%Y-%m-%d} because {asset} lacks later prices."
        else:
            what = f"{asset} lacks prices after {end:%Y-%m-%d}."
        remedy = "Leave it out" + ("." if calendar == "fill" else f" to reach {latest:%Y-%m-%d}. {KEEP_ALL}")
        yield Finding(asset, end, latest, "early end", f"{what} {remedy}", calendar == "fill" or end == soonest)


def why_too_few_dates(quotes: pd.DataFrame) -> str:
    if quotes.count().min() < 2:
        return f"{quotes.count().idxmin()} has the fewest prices. Leave it out, or widen the dates."
    starts = quotes.apply(pd.Series.first_valid_index)
    ends = quotes.apply(pd.Series.last_valid_index)
    if starts.max() >= ends.min():
        return (
            f"{ends.idxmin()} ends on {ends.min():%Y-%m-%d} and {starts.idxmax()} starts on "
            f"{starts.max():%Y-%m-%d}. Leave out one of the two. {KEEP_ALL}"
        )
    return (
        f"{quotes.count().idxmin()} has prices on other dates than the rest. "
        "Leave it out, or carry prices forward (calendar fill)."
    )
