"""The exact test of the number of exceedances, and the error that it could have found."""

from scipy.special import betaincinv, ndtri

from copulavar_core.backtest.evidence import ALL_CASH, Evidence, evidence
from copulavar_core.backtest.record import Record
from copulavar_core.outcomes import SIGNIFICANCE
from copulavar_core.wording import count, percent

_POWER = 0.8


def count_reading(record: Record) -> str:
    if record.exceedances > record.expected:
        return "Too many exceedances: VaR understates the risk."
    return "Exceedances are too rare: VaR overstates the risk."


def _p_value(exceedances: int, record: Record) -> float:
    from scipy.stats import binomtest

    return float(binomtest(exceedances, record.days, 1 - record.level).pvalue)


def binomial(record: Record) -> Evidence:
    p = _p_value(record.exceedances, record)
    in_line = "The number of exceedances is in line with the level."
    return evidence(record.exceedances, p, p, count_reading(record), in_line, events=record.expected)


def detectable(record: Record) -> str:
    """The true rate at which the binomial test finds too many exceedances four times in five."""
    if record.days and record.all_cash:
        return ALL_CASH
    days, too_many = count(record.days, record.unit), range(int(record.expected) + 1, record.days + 1)
    critical = next((number for number in too_many if _p_value(number, record) < SIGNIFICANCE), None)
    if critical is None:
        return f"With {days}, no number of exceedances could show that this VaR is too low."
    rate = betaincinv(critical, record.days - critical + 1, _POWER)
    sentence = (
        f"With {days}, the binomial test has an {percent(_POWER)} chance of catching a VaR that is truly exceeded on "
        f"{100 * rate:.3g}% of {record.unit}s instead of {percent(1 - record.level)}"
    )
    if rate >= 0.5:  # such a VaR is no loss at all under a normal law
        return f"{sentence}."
    return f"{sentence}, which under a normal law is a VaR {1 - ndtri(1 - rate) / ndtri(record.level):.0%} too low."
