"""From paired figures to the records that the tests take, with an account of every day that is not in them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from copulavar_core.data.files.account import some
from copulavar_core.data.files.forecasts.figures import Figures
from copulavar_core.data.files.forecasts.reader import ForecastOptions
from copulavar_core.errors import CopulaVarError
from copulavar_core.evaluation.evaluation import Evaluation
from copulavar_core.evaluation.record import Record
from copulavar_core.validation import timing
from copulavar_core.validation.conventions import as_losses, as_pnl, unit_factor, units_differ
from copulavar_core.validation.pairing import Pairing
from copulavar_core.validation.remarks import Remarks
from copulavar_core.wording import count

NO_ROW = "no row"
# Holidays take about 4% of the weekdays, and seldom more than three in a row.
_MOST_HOLIDAYS = 0.08
_LONGEST_HOLIDAY = 5
_TINY = 1e-12


class Series(Evaluation):
    """One model's or desk's forecasts against one kind of P&L."""

    def __init__(self, model: str, pnl: str, records: Sequence[Record], missing: pd.Series | None = None) -> None:
        super().__init__(sorted(records, key=lambda record: record.level))
        self.model = model
        self.pnl = pnl  # "actual", "hypothetical" or a header
        self.missing = pd.Series([], pd.DatetimeIndex([]), str) if missing is None else missing  # why, by date
        self.doubts: set[str] = set()  # the codes of the notes on it


class _Aligned(NamedTuple):
    record: Record
    missing: pd.Series


def series_of(pairings: Sequence[Pairing], options: ForecastOptions, remarks: Remarks) -> list[Series]:
    pairs = [(pairing, kind, outcome) for pairing in pairings for kind, outcome in pairing.outcomes.items()]
    # Where only some models are in other units, the factor is for those.
    differing = {pairing for pairing, _, outcome in pairs if units_differ(pairing, outcome)}
    parts: dict[tuple[str, str], list[_Aligned]] = defaultdict(list)
    for pairing, kind, outcome in pairs:
        scale = options.scale if pairing in differing or not differing else None
        days = _days(pairing, outcome, options, scale, remarks)
        parts[pairing.name, kind].append(_aligned(days, pairing, outcome, options, remarks))
    found = []
    for (name, kind), levels in parts.items():
        missing = pd.concat([each.missing for each in levels])
        series = Series(name, kind, [each.record for each in levels], missing[~missing.index.duplicated()].sort_index())
        _note_missing(series, remarks)
        series.doubts = remarks.codes_of(name)
        found.append(series)
    return found


def _days(
    pairing: Pairing, outcome: Figures, options: ForecastOptions, scale: float | str | None, remarks: Remarks
) -> pd.DataFrame:
    """By the date that is covered: `realized`, `var` and the other fields of a record that there are."""
    name = pairing.name
    others = pairing.others
    forecasts = {"var": as_losses(pairing.var, options.sign, name, remarks)}
    if "es" in others:
        forecasts["es"] = as_losses(others["es"], options.sign, name, remarks)
    if "volatility" in others:
        forecasts["volatility"] = others["volatility"].values
    factor = unit_factor(pairing, outcome, scale, remarks)
    dates = pairing.var.values.index.union(outcome.values.index)
    days = pd.DataFrame({field: (values * factor).reindex(dates) for field, values in forecasts.items()})
    pnl = as_pnl(outcome, name, remarks).reindex(dates)
    idle = timing.idle_weekends(pnl)
    if options.shift:
        # Monday takes the weekend's last forecast, or else Friday's.
        days = days.groupby((~idle).cumsum()).ffill().shift()
        remarks.info("shifted", "Each VaR was moved to the next date, which it covers.", name)
    days["realized"] = pnl
    if "probability" in others:
        given = others["probability"].values
        days["probabilities"] = given.where(given.between(0, 1)).clip(_TINY, 1)
    if idle.any():
        remarks.info("weekends", f"Left out {_dates(dates[idle], 'weekend day')}, as none has a profit or loss.", name)
    return days[~idle]


def _aligned(
    days: pd.DataFrame, pairing: Pairing, outcome: Figures, options: ForecastOptions, remarks: Remarks
) -> _Aligned:
    name = pairing.name
    has_var = days["var"].notna()
    has_pnl = days["realized"].notna()
    whole = days[has_var & has_pnl]
    if whole.empty:
        raise CopulaVarError(f"No date has both {pairing.var.label} and {outcome.label}. Check their dates.")
    unit = timing.unit_of(days.index)
    inside = (days.index >= whole.index[0]) & (days.index <= whole.index[-1])
    why = pd.Series(np.select([has_var, has_pnl], ["no P&L", "no VaR"], "no VaR and no P&L"), days.index)
    gaps = days.index[inside & ~(has_var & has_pnl)]
    missing = why[(has_var ^ has_pnl) | (inside & ~has_var)]
    if unit == "day":
        missing = pd.concat([missing, pd.Series(NO_ROW, timing.absent_weekdays(days.index[inside]), str)])
    horizon = options.horizon or 1
    if horizon > 1 and unit == "day":
        whole = whole[whole.index.isin(days.index[inside][::horizon])]
        unit = "period"
        remarks.info("thinned", f"Tested one row in {horizon}, from the first, so that no periods overlap.", name)
    fields = {field: values.to_numpy() for field, values in _complete(whole, name, remarks).items()}
    record = Record(pairing.level, **fields, dates=whole.index, unit=unit, missing=gaps)
    _note_timing(record, pairing, outcome, options, remarks)
    if len(zeros := record.index[(record.var == 0) & (record.realized != 0)]):
        text = f"VaR is zero on {_dates(zeros)}, so any loss exceeds it. If that stands for no figure, empty the cells."
        remarks.warn("zero-var", text, name)
    still = record.index[(record.realized == 0) & (record.var != 0)]
    if len(still) > max(_MOST_HOLIDAYS * record.days, _LONGEST_HOLIDAY):
        text = (
            f"The P&L is exactly zero on {_dates(still)}, which is more than holidays explain. They count as days "
            "within VaR, which flatters it. If nothing was held or valued then, remove those rows."
        )
        remarks.warn("zero-pnl", text, name)
    return _Aligned(record, missing)


def _complete(whole: pd.DataFrame, name: str, remarks: Remarks) -> pd.DataFrame:
    """Without the optional figures that cannot serve."""
    for field, label in {"es": "ES", "volatility": "The volatility", "probabilities": "The probability"}.items():
        if field in whole and len(absent := whole.index[whole[field].isna()]):
            text = f"{label} is missing or impossible on {_dates(absent)}, so the tests that need it were not run."
            remarks.warn("incomplete", text, name)
            whole = whole.drop(columns=field)
    if "es" in whole and len(below := whole.index[whole["es"] < whole["var"] * (1 - 1e-9 * np.sign(whole["var"]))]):
        text = f"ES is below VaR on {_dates(below)}, which cannot be at one level, so it was not tested."
        remarks.warn("es-below-var", text, name)
        whole = whole.drop(columns="es")
    return whole


def _note_timing(
    record: Record, pairing: Pairing, outcome: Figures, options: ForecastOptions, remarks: Remarks
) -> None:
    name = pairing.name
    stated = pairing.var.horizon or 1
    if outcome.horizon and pairing.var.horizon and outcome.horizon != stated:
        remarks.warn("horizons", f"VaR is for {count(stated, 'day')}, but the P&L for {outcome.horizon}.", name)
    elif span := timing.overlap(record.realized):
        span = outcome.horizon or (stated if stated > 1 else span)
        remarks.warn(
            "overlap",
            f"Each P&L is much like the one before, as when periods of about {span} days overlap. Exceedances then "
            "come in runs, and the tests reject a true model too often. Give the option 'horizon' the days of a "
            "period, to test only those that do not overlap.",
            name,
        )
    elif stated > 1 and record.unit == "day" and options.horizon is None:
        remarks.warn(
            "overlap",
            f"VaR is for {stated} days, but there is a row for every day. Either the periods overlap, and the option "
            "'horizon' should be set, or the P&L is for one day and cannot test this VaR.",
            name,
        )
    if not options.shift and timing.knows_own_day(record.realized, record.var, record.level):
        remarks.warn(
            "dated-early",
            "VaR moves with the P&L of its own date, so it seems to be dated on the evening when it was made, and not "
            "on the day that it covers. That flatters it. The option 'shift' tests it against the next date's P&L.",
            name,
        )


def _note_missing(series: Series, remarks: Remarks) -> None:
    record = next(iter(series.records.values()))
    missing = series.missing
    inside = (missing.index > record.index[0]) & (missing.index < record.index[-1])
    no_row = missing == NO_ROW
    if len(gaps := missing.index[inside & ~no_row]):
        text = (
            f"VaR or P&L is missing on {_dates(gaps)}. The tests leave such days out; FRTB counts those of the last "
            "year as exceedances."
        )
        remarks.warn("missing-days", text, series.model)
    if len(edges := missing.index[~inside & ~no_row]):
        text = f"Before the first or after the last day tested, VaR or P&L stands alone on {_dates(edges)}."
        remarks.info("missing-at-ends", text, series.model)
    if len(later := edges[edges > record.index[-1]]) > _LONGEST_HOLIDAY:
        text = (
            f"The tests and the supervisors' counts end on {record.index[-1]:%Y-%m-%d}, although the rows run to "
            f"{later[-1]:%Y-%m-%d}. If the desk traded on, FRTB would count each of those days as an exceedance."
        )
        remarks.warn("ends-early", text, series.model)
    if len(absent := missing.index[no_row]):
        days = absent.to_numpy().astype("datetime64[D]")
        run = _LONGEST_HOLIDAY
        is_long = len(days) > run and (np.busday_count(days[:-run], days[run:]) == run).any()
        if is_long or len(absent) > max(_MOST_HOLIDAYS * record.days, run):
            text = f"There is no row for {_dates(absent, 'weekday')}, which is more than holidays explain."
            remarks.warn("absent-days", text, series.model)
        else:
            text = f"There is no row for {_dates(absent, 'weekday')}. They were taken for holidays."
            remarks.info("absent-days", text, series.model)


def _dates(dates: pd.Index, noun: str = "day") -> str:
    return f"{count(len(dates), noun)} ({some(list(dates.strftime('%Y-%m-%d')))})"
