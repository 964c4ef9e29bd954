"""The last day and the change in VaR of a tracked portfolio. Keeping them spares a past day's fit."""

from typing import Any

import pandas as pd

from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.briefing import Briefing, briefing_of
from copulavar_core.analysis.limits import Fit
from copulavar_core.analysis.overnight import Change, LastDay, Overnight
from copulavar_core.analysis.parts import Positions
from copulavar_core.tracking.history import Tracked


def overnight_to_keep(tracked: Tracked, analysis: Analysis, fit: Fit) -> dict[str, Any]:
    overnight = Overnight(analysis.prices, analysis.settings, fit)
    day, change = overnight.since_the_evening(analysis, tracked.history(), _yesterday(tracked, analysis))
    return {
        "last_day": day and day._asdict() | {"date": f"{day.date:%Y-%m-%d}"},
        "change": change and change._asdict() | {"since": f"{change.since:%Y-%m-%d}"},
    }


def tracked_briefing(tracked: Tracked, analysis: Analysis, overnight: Overnight, is_as_stored: bool) -> Briefing:
    """`is_as_stored` says that the analysis is that of the latest forecast."""
    kept = tracked.latest.overnight
    if is_as_stored and kept:
        overnight = _Kept(overnight, kept)
    yesterday = _yesterday(tracked, analysis)
    return briefing_of(analysis, name=tracked.name, issued=tracked.history(), yesterday=yesterday, overnight=overnight)


class _Kept(Overnight):
    def __init__(self, today: Overnight, kept: dict[str, Any]) -> None:
        vars(self).update(vars(today))
        self._kept = kept

    def since_the_evening(
        self, analysis: Analysis, issued: pd.DataFrame | None, yesterday: Positions | None
    ) -> tuple[LastDay | None, Change | None]:
        day = self._kept["last_day"]
        change = self._kept["change"]
        return (
            day and LastDay(**day | {"date": pd.Timestamp(day["date"]), "value": day["value"] or analysis.value}),
            change and Change(**change | {"since": pd.Timestamp(change["since"])}),
        )


def _yesterday(tracked: Tracked, analysis: Analysis) -> Positions | None:
    today = f"{analysis.prices.table.index[-1]:%Y-%m-%d}"
    earlier = [forecast for forecast in tracked.standing if forecast.as_of < today]
    if not earlier:
        return None
    held = tracked.held_for(earlier[-1])
    if held.kind == "shares" and not held.rows:  # whose counts a split may have restated since
        return tracked.held_on(earlier[-1].as_of)
    return held
