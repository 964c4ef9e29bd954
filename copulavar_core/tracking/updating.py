"""Bringing a portfolio up to date. All is worked out first, and then written in one transaction."""

import datetime as dt
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.document import write_analysis
from copulavar_core.analysis.limits import Fit, check_limits
from copulavar_core.analysis.parts import Positions, in_order_of
from copulavar_core.analysis.questions import Questions
from copulavar_core.data.prices import Date, Prices, to_date
from copulavar_core.data.quality.findings import some_of
from copulavar_core.data.rates.rates import Rates
from copulavar_core.errors import CopulaVarError
from copulavar_core.notes import Note, info, warning
from copulavar_core.portfolio.book.book import NO_PRICES, dates_of
from copulavar_core.progress import Progress
from copulavar_core.risk.forecast import Forecast, forecast_risk
from copulavar_core.tracking.books import book_on_day, holdings_of
from copulavar_core.tracking.history import Feed, Issued, Outcome, Risk, Tracked, key_on, packed, unpacked
from copulavar_core.tracking.mornings import overnight_to_keep
from copulavar_core.tracking.outcomes import new_outcomes
from copulavar_core.tracking.price_changes import PriceChanges
from copulavar_core.tracking.store import Change, Store, usable_name
from copulavar_core.wording import count

_SAME_FIGURE = 1e-6  # relative: another machine's arithmetic is no revision


class Update(NamedTuple):
    tracked: Tracked
    analysis: Analysis  # of the latest day, with the holdings then in force
    forecast: Forecast
    issued: Sequence[Issued]  # by this update
    notes: tuple[Note, ...]


def update(
    store: Store,
    name: str,
    before: Tracked | None,
    analysis: Analysis,
    loaded: Prices,
    *,
    feed: Feed | None = None,
    start: Date | None = None,
    fit: Fit = forecast_risk,
    progress: Progress | None = None,
) -> Update:
    """Issue the forecast for the last close of `analysis`, fill in the days missed, and record the outcomes.

    `loaded` are all of the prices, already joined with the stored ones. `start` fills in from that day too, and
    `fit` makes the latest day's forecast. If another writer was first, `OvertakenError` is raised.
    """
    name = usable_name(name)
    if analysis.book and analysis.book.offered.assets == (NO_PRICES,):
        loaded = dates_of(analysis.book.rates)
    loaded = loaded.select(end=analysis.data.last)
    changes = PriceChanges.none()
    if before:
        changes = PriceChanges.between(_as_used(before.prices, before.analysis), _as_used(loaded, analysis))
    holdings = _HoldingsByDate(before, analysis, changes)
    with_rates = analysis.book or (before and before.analysis.book)
    rates = with_rates.rates if with_rates else Rates()
    today = _on_day(analysis, holdings.at(_day(analysis.prices.quotes.index[-1])), loaded, analysis.data.last, rates)
    as_of = _day(today.prices.table.index[-1])
    if before and as_of < before.latest.as_of:
        raise CopulaVarError(
            f"{name} has forecasts up to {before.latest.as_of}, but the prices that its holdings share end on "
            f"{as_of}. Give later prices. To look at an earlier day, use copulavar risk or close the portfolio."
        )
    today = _on_day(analysis, holdings.at(as_of), loaded, analysis.data.last, rates)
    forecast = fit(today.prices, today.settings)
    earlier = [changes.corrected(each) for each in before.forecasts] if before else []
    last_revisions = {each.as_of: each for each in earlier}
    latest = _issue(today, forecast, fit, holdings.keep_for(today), last_revisions.get(as_of), filled_in=False)

    days = _days_to_fill(today, before, holdings, start, min(changes.days, default=None))
    then = before.analysis if before else analysis
    # Past share counts have been restated. Rows with types cannot be, so they are valued at the prices of their time.
    has_old_terms = then.book is not None and not holdings.has_dates
    past = changes.before_splits(loaded) if has_old_terms else loaded
    issued, notes = _fill_in(days, then, holdings, past, rates, last_revisions, progress)

    doubtful = [each for each in earlier if _is_doubtful(each, changes)]
    outcomes = new_outcomes([*doubtful, *issued], holdings.positions, past, today.data, rates)
    if not _repeats(latest, last_revisions.get(as_of)):
        forecasts = _with_outcomes([*earlier, *issued, latest], outcomes)
        so_far = Tracked(name, (0, 0), Feed(), b"", None, holdings.positions, holdings.by_date, forecasts)
        issued.append(replace(latest, overnight=overnight_to_keep(so_far, today, _reusing(forecast, today, fit))))
    corrected = [each for each in earlier if each.as_of in changes.corrections]
    documents = _documents(today, loaded)
    change = Change(feed or Feed(), *documents, holdings.positions, holdings.by_date, issued, outcomes, corrected)
    if before is None or _differs(change, before):
        store.write(name, before, change)
        before = store.open(name)
    notes += _what_was_done(issued, earlier, outcomes)
    notes += _lacking_outcome(before, today)
    if then.book and (split := [asset for asset in changes.splits if asset in then.book.prices.assets]):
        text = (
            f"Positions with types are not restated for the split of {some_of(split)}. Give their new terms now. "
            "Outcomes that are still open, and earlier days that you fill in later, will count the old ones."
        )
        notes.append(warning("terms-before-split", text, split[0]))
    return Update(before, today, forecast, issued, tuple(notes))


class _HoldingsByDate:
    """The stored holdings with the new ones. Those without a date are held from the last close on."""

    def __init__(self, before: Tracked | None, analysis: Analysis, changes: PriceChanges) -> None:
        self.positions = dict(before.positions) if before else {}
        self.by_date = dict(before.holdings) if before else {}
        if before and changes.splits:
            self._restate(changes, _day(analysis.prices.table.index[-1]))
        held = analysis.holding(analysis.portfolio).holdings
        book = analysis.book
        self.has_dates = bool(held.by_date or (book and book.is_dated))
        if book:
            new = holdings_of(book)
            if before and not book.is_dated and next(iter(new.values())).rows == before.analysis.holdings.rows:
                return
        elif held.by_date:
            new = {day: _with_value(each, held.value) for day, each in held.by_date.items()}
        elif before and packed(held)[0] == packed(before.analysis.holdings)[0]:
            return  # any that were given for a later date still come into force
        else:
            new = {_day(analysis.prices.table.index[-1]): held}
        self.by_date = {day: key for day, key in self.by_date.items() if day < min(new)}
        self.by_date |= {day: self.keep(each) for day, each in new.items()}

    def _restate(self, changes: PriceChanges, today: str) -> None:
        """The past keeps its value. Today's counts are the user's to give, as a spin-off looks like a split too."""
        in_force = self.key_at(today)
        given = {day: self.at(day) for day in self.by_date}
        for (day, held), earlier in zip(given.items(), [None, *given.values()], strict=False):
            self.by_date[day] = self.keep(changes.restated(held, day, earlier))
        if self.key_at(today) != in_force:
            self.by_date = dict(sorted((self.by_date | {today: in_force}).items()))

    def keep(self, positions: Positions) -> str:
        key, content = packed(positions)
        self.positions.setdefault(key, content)
        return key

    def keep_for(self, analysis: Analysis) -> str:
        """Those of its day. A book's are kept by their rows alone."""
        return self.keep(Positions(kind="shares", rows=analysis.holdings.rows) if analysis.book else analysis.holdings)

    def key_at(self, day: str) -> str:
        return key_on(self.by_date, day)

    def at(self, day: str) -> Positions:
        return unpacked(self.positions[self.key_at(day)])

    def differ_from(self, forecast: Issued) -> bool:
        if self.key_at(forecast.as_of) == forecast.positions:
            return False
        return _risked(self.at(forecast.as_of)) != _risked(unpacked(self.positions[forecast.positions]))


def _risked(positions: Positions) -> Positions:
    return replace(positions.at_risk, sizes={name: size for name, size in positions.sizes.items() if size})


def _with_value(positions: Positions, value: float | None) -> Positions:
    return replace(positions, value=positions.value or value) if positions.kind == "weights" else positions


def _on_day(analysis: Analysis, held: Positions, loaded: Prices, last: Date | None, rates: Rates) -> Analysis:
    """With these holdings, on only their assets, and with no price after `last`."""
    if held.rows:
        return book_on_day(replace(analysis, questions=Questions()), held, loaded, last, rates)
    analysis = replace(analysis, contracts=None)
    held = replace(held, sectors=analysis.holdings.sectors)
    unheld = {asset: 0.0 for asset in analysis.watched if asset not in held.sizes}
    held = replace(held, sizes={**held.sizes, **unheld})
    assets = tuple(held.sizes)
    known = analysis.prices.assets
    lists: dict[str, Any] = {
        name: in_order_of(assets, dict(zip(known, values, strict=True)), name)
        for name, values in vars(analysis.settings).items()
        if isinstance(values, tuple) and len(values) == len(known)
    }
    data = replace(analysis.data.narrowed(assets), last=None)
    prices = data.of(loaded).select(end=last) if last and to_date(last) < loaded.quotes.index[-1] else data.of(loaded)
    settings = replace(analysis.settings, **lists)
    # A proposal or a stress is for one day's holdings, and is not kept.
    return replace(analysis, holdings=held, data=data, settings=settings, questions=Questions()).on(prices)


def _issue(
    analysis: Analysis, forecast: Forecast, fit: Fit, positions: str, previous: Issued | None, filled_in: bool
) -> Issued:
    table = forecast.risk(analysis.portfolio, analysis.levels)
    return Issued(
        as_of=_day(forecast.as_of),
        revision=previous.revision + 1 if previous else 0,
        issued_at=dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        filled_in=filled_in,
        positions=positions,
        value=analysis.value,
        settings={name: value for name, value in asdict(analysis.settings).items() if not isinstance(value, tuple)},
        risk=tuple(Risk(float(level), float(row["var"]), float(row["es"])) for level, row in table.iterrows()),
        limits=tuple(check_limits(analysis, forecast, fit)),
        weights=np.array(analysis.latest_weights),
    )


def _is_doubtful(forecast: Issued, changes: PriceChanges) -> bool:
    """Whether its outcome is to be worked out."""
    outcome = forecast.outcome
    if outcome is None or forecast.as_of in changes.corrections:
        return True
    return any(forecast.as_of < day <= outcome.last for day in changes.days)


def _with_outcomes(forecasts: Sequence[Issued], outcomes: Mapping[tuple[str, int], Outcome]) -> list[Issued]:
    in_order = sorted(forecasts, key=lambda each: (each.as_of, each.revision))
    return [replace(each, outcome=outcomes.get((each.as_of, each.revision), each.outcome)) for each in in_order]


def _reusing(forecast: Forecast, analysis: Analysis, fit: Fit) -> Fit:
    return lambda prices, settings: forecast if prices is analysis.prices else fit(prices, settings)


def _repeats(new: Issued, old: Issued | None) -> bool:
    def labels(each: Issued) -> object:
        return each.positions, each.settings["model"], len(each.risk), [(use.name, use.limit) for use in each.limits]

    def figures(each: Issued) -> list[float]:
        return [each.value or 0.0, *np.ravel(each.risk), *(use.figure for use in each.limits)]

    if old is None or labels(new) != labels(old):
        return False
    return all(math.isclose(*pair, rel_tol=_SAME_FIGURE) for pair in zip(figures(new), figures(old), strict=True))


def _days_to_fill(
    today: Analysis, before: Tracked | None, holdings: _HoldingsByDate, start: Date | None, changed: str | None
) -> list[str]:
    """The past closes that lack a forecast, and those whose holdings have been corrected."""
    closes = [_day(date) for date in today.prices.table.index[today.settings.window : -1]]
    issued = {each.as_of: each for each in before.forecasts} if before else {}
    firsts = [max(issued)] if issued else []
    if changed is not None and issued:
        firsts.append(max(changed, min(issued)))
    if start is not None:
        first = max((close for close in closes if close < _day(to_date(start))), default="")
        firsts.append(max(first, min(holdings.by_date)) if holdings.has_dates else first)
    missed = [close for close in closes if firsts and close >= min(firsts) and close not in issued]
    corrected = [day for day in closes if holdings.has_dates and day in issued and holdings.differ_from(issued[day])]
    return sorted([*missed, *corrected])


def _fill_in(
    days: Sequence[str],
    analysis: Analysis,
    holdings: _HoldingsByDate,
    loaded: Prices,
    rates: Rates,
    last_revisions: Mapping[str, Issued],
    progress: Progress | None,
) -> tuple[list[Issued], list[Note]]:
    """Each as it would have been issued that evening: by the model and the limits of the time, from no later price."""
    issued = []
    failures = {}
    for done, day in enumerate(days, 1):
        try:
            then = _on_day(analysis, holdings.at(day), loaded, day, rates)
            if _day(then.prices.table.index[-1]) == day:
                forecast = forecast_risk(then.prices, then.settings)
                key = holdings.keep_for(then)
                issued.append(_issue(then, forecast, forecast_risk, key, last_revisions.get(day), filled_in=True))
        except CopulaVarError as error:
            failures[day] = error
        if progress:
            progress(done, len(days))
    if not failures:
        return issued, []
    text = f"No forecast could be filled in as of {some_of(list(failures))}. {failures[max(failures)]}"
    return issued, [warning("days-not-filled", text)]


def _as_used(loaded: Prices, analysis: Analysis) -> Prices:
    return loaded.select(leave_out=analysis.data.leave_out)


def _documents(today: Analysis, loaded: Prices) -> tuple[bytes, bytes | None]:
    """The analysis, and the prices of the assets that it does not use, which a later day's holdings may."""
    others = [asset for asset in loaded.assets if asset not in today.quoted_prices.assets]
    others = [asset for asset in others if loaded.loaded_quotes[asset].notna().any()]
    spare = write_analysis(Analysis().on(loaded.select(assets=others)), with_prices=True) if others else None
    return write_analysis(today, with_prices=True), spare


def _differs(change: Change, before: Tracked) -> bool:
    stored = before.feed, before.document, before.other_prices, before.holdings
    new = change.feed, change.document, change.other_prices, change.holdings
    return bool(change.forecasts or change.outcomes) or new != stored


def _what_was_done(
    issued: Sequence[Issued], earlier: Sequence[Issued], outcomes: Mapping[tuple[str, int], Outcome]
) -> list[Note]:
    notes = []

    def tell(say: Callable[[str, str], Note], code: str, days: Sequence[str], text: str) -> None:
        if days:
            span = days[0] if len(days) == 1 else f"each of {count(len(days), 'day')} from {days[0]} to {days[-1]}"
            notes.append(say(code, text.format(span)))

    filled = [each.as_of for each in issued if each.filled_in and not each.revision]
    tell(info, "days-filled-in", filled, "Filled in, and marked as made afterwards: the forecast as of {}.")
    revised = [each.as_of for each in issued if each.revision and not each.filled_in]
    tell(info, "forecast-revised", revised, "Issued a revision of the forecast as of {}. The earlier one is kept.")
    late = [each.as_of for each in issued if each.revision and each.filled_in]
    text = "The holdings as of {} differ from those that were forecast. Revisions are kept, but what was issued stands."
    tell(warning, "holdings-corrected", late, text)
    moved = [each.outcome.first for each in earlier if each.outcome and (each.as_of, each.revision) in outcomes]
    tell(warning, "outcome-corrected", moved, "Changed prices correct the outcome of {}. The forecasts stay as issued.")
    return notes


def _lacking_outcome(tracked: Tracked, today: Analysis) -> list[Note]:
    """As when the new prices lack an asset that was sold."""
    due = tracked.standing[: -today.settings.horizon][-1:]
    if not due or due[0].outcome or due[0].settings["horizon"] != today.settings.horizon:
        return []
    text = f"The forecast as of {due[0].as_of} has no outcome, as later prices lack an asset held then. Add its prices."
    return [warning("no-outcome", text)]


def _day(date: pd.Timestamp) -> str:
    return f"{date:%Y-%m-%d}"
