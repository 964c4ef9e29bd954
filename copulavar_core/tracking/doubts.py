"""What makes a tracked portfolio's latest figures doubtful. It is said for as long as it holds, and not just once."""

from collections.abc import Iterator
from functools import cache

import pandas as pd

from copulavar_core.data.quality.findings import some_of
from copulavar_core.data.quality.spans import KEEP_ALL
from copulavar_core.notes import Note, warning
from copulavar_core.tracking.history import Tracked, key_on, unpacked
from copulavar_core.wording import count

_REMINDERS = 20  # forecasts. They must end, as a spin-off looks like a split and changes no count.


def standing_doubts(tracked: Tracked) -> list[Note]:
    return [*_counts_before_a_split(tracked), *_dates_left_out(tracked)]


def _counts_before_a_split(tracked: Tracked) -> Iterator[Note]:
    """A split restates the holdings by date, but not those that a forecast was issued for."""
    today = tracked.held_for(tracked.latest)
    if today.kind != "shares":
        return
    holdings = cache(lambda key: unpacked(tracked.positions[key]))
    stale = {}
    unchanged = dict(today.sizes)
    for forecast in reversed(tracked.standing[-_REMINDERS - 1 : -1]):
        issued = holdings(forecast.positions)
        restated = holdings(key_on(tracked.holdings, forecast.as_of))
        if forecast.filled_in or not issued.kind == restated.kind == "shares":
            continue
        unchanged = {asset: size for asset, size in unchanged.items() if issued.sizes.get(asset) == size}
        for asset, size in unchanged.items():
            if (now := restated.sizes.get(asset, size)) != size:
                stale[asset] = f"{asset} ({size:,.10g}, which would now be {now:,.0f})"
    if stale:
        text = (
            f"The prices have changed as in a split, but not the share count of {some_of(list(stale.values()))}. "
            "If it was a split, the value and the risk are wrong until you give the new holdings."
        )
        yield warning("count-before-split", text, next(iter(stale)))


def _dates_left_out(tracked: Tracked) -> Iterator[Note]:
    prices = tracked.analysis.prices
    changes = prices.calendar_changes
    left_out = changes[changes["change"] == "left out"].set_index("date")["assets"]
    later = left_out[left_out.index > pd.Timestamp(tracked.latest.as_of)]
    if len(later) and not prices.findings.query("kind == 'early end'")["serious"].any():
        text = (
            f"The forecast is as of {tracked.latest.as_of}, because the later prices lack {_lacking(later)}. "
            f"Unless a market was closed, add them to reach {later.index[-1]:%Y-%m-%d}. {KEEP_ALL}"
        )
        yield warning("forecast-behind", text, later.iloc[0][0])
    last = tracked.last_day
    if last and last.outcome and prices.calendar == "common":
        within = left_out.loc[last.as_of : last.outcome.last]
        within = within[pd.DatetimeIndex(within.index).day_of_week < 5]  # a weekend is no gap
        if len(within):
            text = (
                f"The return up to {last.outcome.last} spans {count(len(within), 'day')} more than its VaR is for, "
                f"because {some_of(list(within.index.strftime('%Y-%m-%d')))} lacks {_lacking(within)}. An exceedance "
                "then says little, and the next VaR may be too high. Unless a market was closed, add the prices."
            )
            yield warning("outcome-spans-gap", text, within.iloc[0][0])


def _lacking(left_out: pd.Series) -> str:
    return some_of(list(dict.fromkeys(asset for assets in left_out for asset in assets)))
