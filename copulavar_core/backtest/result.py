"""A finished backtest."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from copulavar_core.backtest.var_tests import VAR_TESTS, Record, traffic_light
from copulavar_core.wording import count


class Backtest:
    """Rolling forecasts beside what happened."""

    def __init__(self, forecasts: pd.DataFrame, fallbacks: pd.DataFrame, notes: Sequence[str]) -> None:
        self._forecasts, self._fallbacks, self._notes = forecasts, fallbacks, tuple(notes)

    @property
    def forecasts(self) -> pd.DataFrame:
        """Columns `date`, `model`, `level`, `var`, `es` and `realized`, the portfolio's return that day."""
        return self._forecasts.copy(deep=False)

    @property
    def fallbacks(self) -> pd.DataFrame:
        """Columns `date` and `fallback`: the days without a good fit, and what stood in."""
        return self._fallbacks.copy(deep=False)

    @property
    def notes(self) -> tuple[str, ...]:
        """On the data, and a count of each kind of fallback."""
        tally = Counter(self._fallbacks["fallback"])
        return self._notes + tuple(f"In {count(times, 'window')}: {what}" for what, times in tally.items())

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each level: the counts, a p-value for each test, and the Basel `zone`."""
        rows = {
            level: {"days": record.days, "expected": record.expected, "exceedances": record.exceedances}
            | {name: test.run(record).p_value for name, test in VAR_TESTS.items()}
            | {"zone": traffic_light(record).zone}
            for level, record in records_of(self).items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("level")
        return table.astype(dict.fromkeys(VAR_TESTS, float))

    def __repr__(self) -> str:
        dates = self._forecasts["date"]
        return f"<Backtest of {count(dates.nunique(), 'day')}, {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}>"


def records_of(backtest: Backtest) -> dict[float, Record]:
    return {
        float(level): Record(float(level), days["realized"].to_numpy(), days["var"].to_numpy())
        for level, days in backtest.forecasts.groupby("level", sort=False)
    }
