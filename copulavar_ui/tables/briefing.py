"""A briefing in words, which Overview, the report and the command line share."""

import pandas as pd

from copulavar_core.analysis.analysis import Analysis
from copulavar_core.analysis.briefing import Benchmark, Briefing
from copulavar_core.analysis.overnight import REVISIONS, Change, LastDay
from copulavar_core.evaluation.coverage import BASEL_DAYS, BASEL_LEVEL, traffic_light
from copulavar_core.evaluation.record import Record
from copulavar_core.wording import count, percent
from copulavar_ui.formats import long_date, loss_percent, money_writer, rounded_money, signed_percent
from copulavar_ui.tables.cells import cell

# For a fall in VaR, and for a rise.
_CAUSES = {
    "positions": ("the positions", "the positions"),
    "volatilities": ("lower volatility", "higher volatility"),
    "dependence": ("more diversification", "less diversification"),
    REVISIONS: ("revised prices or settings", "revised prices or settings"),
}
_LEAST_CHANGE = 0.005  # of VaR; below it the causes are the simulation's noise


def amount(briefing: Briefing, fraction: float, signed: bool = False, like: float | None = None) -> str:
    """A fraction of the value in money, or in percent where there is no value. `like` is as for `rounded_money`."""
    return _amount(fraction, briefing.value, briefing.currency, signed, like)


def value_text(briefing: Briefing) -> str:
    if not briefing.value:
        return "the portfolio's value"
    return f"{money_writer(briefing.value)(briefing.value)} {briefing.currency or ''}".strip()


def lead_sentence(briefing: Briefing) -> str:
    when = "On the trading day" if briefing.span == "day" else f"In the {briefing.span}"
    return (
        f"{when} after {long_date(briefing.as_of)} there is a {percent(round(1 - briefing.level, 9))} chance of "
        f"losing more than {amount(briefing, briefing.var.figure)} of {value_text(briefing)}. "
        f"If that happens, the average loss is {amount(briefing, briefing.es.figure)}."
    )


def last_day_amounts(briefing: Briefing, day: LastDay) -> tuple[str, str]:
    """The profit or loss with its sign, and the VaR."""
    return _amount(day.realized, day.value, briefing.currency, True), _amount(day.var, day.value, briefing.currency)


def last_day_remark(briefing: Briefing, day: LastDay) -> str:
    var = last_day_amounts(briefing, day)[1]
    if day.exceeded:
        return f"exceeds VaR of {var}"
    return f"VaR was {var}" if briefing.span == briefing.period else f"one-{briefing.period} VaR was {var}"


def last_day_sentence(briefing: Briefing, day: LastDay) -> str:
    outcome, var = last_day_amounts(briefing, day)
    when = "On" if briefing.period == "day" else f"In the {briefing.period} to"
    whose = percent(briefing.level) + ("" if briefing.span == briefing.period else f" one-{briefing.period}")
    verb = "lost" if day.realized < 0 else "gained"
    opening = f"{when} {long_date(day.date)} the portfolio {verb} {outcome.lstrip('+-')}"
    if day.exceeded:
        return f"{opening}, more than its {whose} VaR of {var}."
    if day.realized < 0:
        return f"{opening}, within its {whose} VaR of {var}."
    return f"{opening}. Its {whose} VaR was {var}."


def change_amount(briefing: Briefing, change: Change) -> str:
    return amount(briefing, change.difference, signed=True, like=change.now)


def main_cause(change: Change) -> str:
    if _is_slight(change):
        return "little changed"
    return f"mainly {_CAUSES[change.cause][change.difference > 0]}"


def change_sentence(briefing: Briefing, change: Change) -> str:
    since = long_date(change.since)
    if _is_slight(change):
        return f"VaR is little changed since {since}."
    return (
        f"VaR has {'risen' if change.difference > 0 else 'fallen'} by {change_amount(briefing, change).lstrip('+-')} "
        f"since {since}, mainly because of {_CAUSES[change.cause][change.difference > 0]}."
    )


def change_parts(briefing: Briefing, change: Change) -> str:
    """Without the causes that round to nothing."""
    amounts = {cause: amount(briefing, part, True, change.now) for cause, part in change.parts.items()}
    parts = [f"{cause} {text}" for cause, text in amounts.items() if text.startswith(("+", "-"))]
    before = f"VaR was {amount(briefing, change.then)} on {long_date(change.since)}."
    return f"{before} The change by cause: {', '.join(parts)}. Each figure is rounded on its own." if parts else before


def alerts(briefing: Briefing) -> list[str]:
    """What must not be missed: an exceedance on the last day, and each breach of a limit."""
    day = briefing.last_day
    exceeded = [f"VaR exceeded. {last_day_sentence(briefing, day)}"] if day and day.exceeded else []
    breaches = [f"{use.label} is {use.shown(use.figure)} against {use.shown(use.limit)}" for use in briefing.breaches]
    if not breaches:
        return exceeded
    return [*exceeded, f"{'Limit' if len(breaches) == 1 else 'Limits'} breached: {'; '.join(breaches)}."]


def benchmark_sentence(briefing: Briefing, benchmark: Benchmark) -> str:
    return (
        f"VaR is {cell(benchmark.ratio, '.2f')} times that of the benchmark {benchmark.name} "
        f"({amount(briefing, benchmark.var)}). The active VaR is {amount(briefing, benchmark.active_var)}."
    )


def with_total(parts: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([parts, parts.sum(min_count=1).to_frame("Total").T])


def part_cells(briefing: Briefing, parts: pd.DataFrame, total: bool = True) -> pd.DataFrame:
    """Of positions or of sectors."""
    name = "Sector" if parts.index.name == "sector" else "Position"
    if total:
        parts = with_total(parts)
    cells = {"Weight": [cell(weight, ".1%") for weight in parts["weight"]]}
    if value := briefing.value:
        for column, label in ("weight", "Amount"), ("var", "Part of VaR"), ("es", "Part of ES"):
            cells[label] = (value * parts[column]).map(money_writer(value)).tolist()
    else:
        for column, label in ("var", "Part of VaR"), ("es", "Part of ES"):
            cells[label] = parts[column].map(loss_percent).tolist()
    cells["Share of ES"] = [cell(share, ".1%") for share in parts["share"]]
    return pd.DataFrame(cells, parts.index.rename(name))


def rest_sentence(parts: pd.DataFrame, shown: int) -> str:
    """Of the positions or sectors after the largest. Empty if there are none."""
    rest = parts.iloc[shown:]
    if rest.empty or rest["share"].isna().any():
        return ""
    noun = "sector" if parts.index.name == "sector" else "position"
    verb = "carries" if len(rest) == 1 else "carry"
    return f"{count(len(rest), f'other {noun}')} {verb} {rest['share'].sum():z.0%} of the ES."


def year_sentence(year: pd.DataFrame, analysis: Analysis) -> str:
    """Of the `last_year` of a backtest. Basel's zones are for a year of daily forecasts at 99%."""
    level = analysis.level
    unit = "day" if analysis.span == "day" and analysis.backtest.step == 1 else "forecast"
    record = Record(level, year["realized"].to_numpy(), year["var"].to_numpy())
    tally = (
        f"Last {count(record.days, unit)}: {count(record.exceedances, 'exceedance')}, {record.expected:,.1f} expected"
    )
    if level == BASEL_LEVEL and unit == "day" and record.days == BASEL_DAYS:
        return f"{tally}. Basel zone: {traffic_light(record).zone}."
    return f"{tally}."


def _is_slight(change: Change) -> bool:
    return abs(change.difference) <= _LEAST_CHANGE * abs(change.now)


def _amount(
    fraction: float, value: float | None, currency: str | None, signed: bool = False, like: float | None = None
) -> str:
    if value is None:
        return signed_percent(fraction) if signed else loss_percent(fraction)
    return rounded_money(value * fraction, currency, signed, None if like is None else value * like)
