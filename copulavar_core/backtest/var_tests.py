"""Tests of a VaR record, each with a plain reading. The statistics are arch's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from copulavar_core.numerics import Array
from copulavar_core.outcomes import Outcome, outcome
from copulavar_core.wording import count, p_value, percent

BASEL_DAYS = 250
BASEL_LEVEL = 0.99
# With fewer exceedances than this, a test that does not reject has shown nothing.
_FEW = 5


@dataclass(frozen=True, eq=False)
class Record:
    """VaR at one level beside the returns that followed."""

    level: float
    realized: Array
    var: Array
    es: Array | None = None

    @property
    def hits(self) -> NDArray[np.bool_]:
        return -self.realized > self.var

    @property
    def days(self) -> int:
        return len(self.var)

    @property
    def exceedances(self) -> int:
        return int(self.hits.sum())

    @property
    def beyond_es(self) -> int | None:
        return None if self.es is None else int((-self.realized > self.es).sum())

    @property
    def expected(self) -> float:
        return round(self.days * (1 - self.level), 9)


class VarTest(NamedTuple):
    label: str
    question: str
    run: Callable[[Record], Outcome]


_ONE_DAY = Outcome(None, None, "This test needs at least two days.")
_TOO_SHORT = "Too few days to tell at this level."


def _kupiec(record: Record) -> Outcome:
    from arch.univariate import kupiec_pof

    test = kupiec_pof(record.realized, record.var, 1 - record.level)
    return outcome(
        test.stat,
        test.pval,
        "Too many exceedances: VaR understates the risk."
        if record.exceedances > record.expected
        else "Too few exceedances: VaR overstates the risk.",
        _TOO_SHORT if record.expected < _FEW else "The number of exceedances is in line with the level.",
    )


def _independence(record: Record) -> Outcome:
    from arch.univariate import christoffersen_independence

    if record.days < 2:
        return _ONE_DAY
    test, hits = christoffersen_independence(record.realized, record.var), record.hits
    clustered = (hits[1:] & hits[:-1]).mean() > hits[1:].mean() * hits[:-1].mean()
    return outcome(
        test.stat,
        test.pval,
        "Exceedances come in clusters: VaR reacts too slowly."
        if clustered
        else "Exceedances follow one another less often than chance would have it.",
        "Too few exceedances to tell."
        if record.exceedances < _FEW
        else "No sign that one exceedance brings on another.",
    )


def _conditional_coverage(record: Record) -> Outcome:
    from arch.univariate import christoffersen_conditional_coverage

    if record.days < 2:
        return _ONE_DAY
    test = christoffersen_conditional_coverage(record.realized, record.var, 1 - record.level)
    return outcome(
        test.stat,
        test.pval,
        "Number and timing together do not fit the model.",
        _TOO_SHORT if record.expected < _FEW else "Number and timing, taken together, could be chance.",
    )


VAR_TESTS = {
    "kupiec": VarTest("Kupiec", "Is VaR exceeded as often as its level says?", _kupiec),
    "independence": VarTest("Independence", "Does one exceedance make the next more likely?", _independence),
    "conditional_coverage": VarTest(
        "Conditional coverage", "Are both the number and the timing right?", _conditional_coverage
    ),
}


class TrafficLight(NamedTuple):
    zone: str
    exceedances: int
    days: int


def traffic_light(record: Record) -> TrafficLight:
    """Basel's zone for the last 250 forecasts. Its binomial rule extends to other levels and to fewer days."""
    from arch.univariate import traffic_light as basel_zone

    light = basel_zone(record.realized, record.var, 1 - record.level, min(record.days, BASEL_DAYS))
    return TrafficLight(light.zone, light.exceptions, light.nobs)


class Verdict(NamedTuple):
    status: str  # held, failed or unclear
    sentence: str


def verdict(record: Record) -> Verdict:
    if not (record.var.any() or record.realized.any()):
        return Verdict("unclear", "The portfolio is all cash, so there is nothing to test.")
    outcomes = {test.label: test.run(record) for test in VAR_TESTS.values()}
    tally = (
        f"{count(record.exceedances, 'exceedance')} in {count(record.days, 'day')}, "
        f"against {record.expected:,.1f} expected"
    )
    subject = f"The {percent(record.level)} VaR"
    for label, found in outcomes.items():
        if found.rejects and found.p_value is not None:
            evidence = f"{label} p-value {p_value(found.p_value)}"
            return Verdict("failed", f"{subject} failed its backtest: {tally}. {found.reading[:-1]} ({evidence}).")
    if record.expected < _FEW:
        return Verdict("unclear", f"{subject} has too short a backtest to judge: {tally}.")
    return Verdict("held", f"{subject} held in its backtest: {tally}, and no test rejects it.")
