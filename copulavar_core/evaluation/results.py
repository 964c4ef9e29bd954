"""What a backtest statistic has to say, and when it must say that it cannot tell."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from copulavar_core.evaluation.record import Record
from copulavar_core.outcomes import SIGNIFICANCE

# With fewer exceedances than this, a test that does not reject has shown nothing.
FEW = 5
TOO_FEW = "Too few exceedances to tell."
ALL_CASH = "The portfolio is all cash, so there is nothing to test."


class TestResult(NamedTuple):
    """`p_value` is from the asymptotic distribution if the test has one; `exact_p_value` is exact or simulated."""

    statistic: float | None
    p_value: float | None
    reading: str
    exact_p_value: float | None = None

    @property
    def best_p_value(self) -> float | None:
        return self.p_value if self.exact_p_value is None else self.exact_p_value

    @property
    def rejects(self) -> bool:
        return self.best_p_value is not None and self.best_p_value < SIGNIFICANCE


def result_with_reading(
    statistic: float, p: float, exact: float, if_rejected: str, otherwise: str, *, events: float
) -> TestResult:
    """`events` is the number of exceedances, seen or expected, on which the test's power rests."""
    if exact < SIGNIFICANCE:
        reading = if_rejected
    elif events < FEW:
        reading = TOO_FEW
    else:
        reading = otherwise
    return TestResult(float(statistic), float(p), reading, min(float(exact), 1.0))


def untestable(reading: str = TOO_FEW) -> TestResult:
    return TestResult(None, None, reading)


@dataclass(frozen=True)
class VarTest:
    label: str
    question: str
    _compute: Callable[[Record], TestResult]
    group: str = "VaR"  # VaR, ES or Distribution

    def run(self, record: Record) -> TestResult:
        if not record.days:
            return untestable()
        result = untestable(ALL_CASH) if record.all_cash else self._compute(record)
        if result.reading == TOO_FEW and record.expected < FEW <= record.exceedances:
            return result._replace(reading=f"Too few {record.unit}s to tell.")
        return result
