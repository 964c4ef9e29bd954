"""What a statistical test has to say."""

from typing import NamedTuple

SIGNIFICANCE = 0.05


class Outcome(NamedTuple):
    statistic: float | None
    p_value: float | None
    reading: str

    @property
    def rejects(self) -> bool:
        return self.p_value is not None and self.p_value < SIGNIFICANCE


def outcome(statistic: float, p: float, if_rejected: str, otherwise: str) -> Outcome:
    return Outcome(float(statistic), float(p), if_rejected if p < SIGNIFICANCE else otherwise)
