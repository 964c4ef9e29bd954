"""All the checks on prices that may mislead. They report, and change nothing."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from copulavar_core.data.quality.findings import Finding, some_of
from copulavar_core.data.quality.jumps import jump_findings, standing
from copulavar_core.data.quality.repeats import LONG_RUN, MANY_ZEROS, padding_findings, stale_findings
from copulavar_core.data.quality.spacing import frequency_findings, gap_findings, seven_day_findings
from copulavar_core.data.quality.spans import early_end_findings, late_start_findings
from copulavar_core.data.quality.twins import twin_findings
from copulavar_core.notes import Note, warning

_MOST_STALE_NOTES = 3


def price_findings(
    quotes: pd.DataFrame, shared: pd.Index, calendar: str, jumps: Sequence[Finding] | None, left_out: Sequence[str]
) -> Iterator[Finding]:
    """`shared` holds the dates that the calendar rule keeps. `jumps` are the source's, if it has judged them itself."""
    # A fault before the first shared date or after the last reaches no result.
    used = quotes.loc[shared[0] : shared[-1]] if len(shared) > 1 else quotes
    if series := _each_asset(used):
        yield from frequency_findings(series, shared)
        yield from gap_findings(series, shared, calendar)
        whole = _each_asset(quotes)
        if calendar != "ragged":
            yield from late_start_findings(whole)
        yield from early_end_findings(whole, calendar)
        yield from seven_day_findings(series, calendar)
        for asset, prices in series.items():
            if jumps is None:
                yield from standing(jump_findings(asset, prices), prices, ())
            else:
                yield from standing((jump for jump in jumps if jump.asset == asset), prices, left_out)
        for asset, prices in series.items():
            yield from stale_findings(asset, prices)
        yield from padding_findings(used)
        yield from twin_findings(used)


def _each_asset(quotes: pd.DataFrame) -> dict[str, pd.Series]:
    return {asset: prices.dropna() for asset, prices in quotes.loc[:, quotes.count() > 0].items()}


def stale_price_doubts(returns: pd.DataFrame, window: int) -> list[Note]:
    """A price that stands still may be hiding moves, which no model can see."""
    doubts = {}
    # Most assets have too few zeros in a row, and in all, to need a closer look.
    flags = returns.to_numpy() == 0
    counts = np.vstack([np.zeros((1, flags.shape[1]), int), flags.cumsum(axis=0)])
    has_run = (counts[LONG_RUN:] - counts[:-LONG_RUN] == LONG_RUN).any(axis=0)
    has_many = (counts[window:] - counts[:-window] > MANY_ZEROS * window).any(axis=0)
    for place in np.flatnonzero(has_run | has_many):
        asset = returns.columns[place]
        unchanged = returns.iloc[:, place] == 0
        runs = unchanged.groupby((~unchanged).cumsum()).cumsum()
        share = unchanged.rolling(window).mean().max()
        if unchanged.all():  # no margin can be fitted, and that fallback has its own note
            continue
        if runs.max() >= LONG_RUN:
            finding = f"for {runs.max():,} days in a row up to {runs.idxmax():%Y-%m-%d}"
        elif share > MANY_ZEROS:
            finding = f"on {share:.0%} of a window's days"
        else:
            continue
        doubts[asset] = warning(
            "stale-price",
            f"{asset} does not move {finding}, so its risk and its tie to the others may be too low. "
            "Check that its prices are current, or leave it out.",
            asset,
        )
    notes = list(doubts.values())[:_MOST_STALE_NOTES]
    if others := list(doubts)[_MOST_STALE_NOTES:]:
        notes.append(warning("stale-price", f"Other prices seldom move too: {some_of(others)}."))
    return notes
