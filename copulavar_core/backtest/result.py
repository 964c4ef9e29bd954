"""A finished backtest."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from copulavar_core.backtest.copula_path import CopulaSummary, path_table
from copulavar_core.backtest.var_tests import VAR_TESTS, Record, traffic_light
from copulavar_core.wording import count


class Backtest:
    """Rolling forecasts beside what happened."""

    def __init__(
        self,
        forecasts: pd.DataFrame,
        fallbacks: pd.DataFrame,
        notes: Sequence[str],
        copulas: Sequence[CopulaSummary | None],
    ) -> None:
        self._forecasts, self._fallbacks, self._notes, self._copulas = forecasts, fallbacks, tuple(notes), copulas

    @property
    def forecasts(self) -> pd.DataFrame:
        """Columns `date`, `model`, `level`, `var`, `es` and `realized`, the portfolio's return that day."""
        return self._forecasts.copy(deep=False)

    @property
    def fallbacks(self) -> pd.DataFrame:
        """Columns `date` and `fallback`: the days without a good fit, and what stood in."""
        return self._fallbacks.copy(deep=False)

    @property
    def copula_path(self) -> pd.DataFrame:
        """By date: the copula's `family`, `tau` and parameters, as means over all pairs. Empty if there are none."""
        return path_table(self._forecasts["date"].unique(), self._copulas)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """On the data, and a count of each kind of fallback and of fits at a limit."""
        warnings = [copula.warning for copula in self._copulas if copula and copula.warning]
        tally = Counter([*self._fallbacks["fallback"], *warnings])
        return self._notes + tuple(f"In {count(times, 'window')}: {what}" for what, times in tally.items())

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each level: the counts, a p-value for each test, and the Basel `zone`."""
        rows: dict[float, dict[str, object]] = {
            level: {
                "days": record.days,
                "expected": record.expected,
                "exceedances": record.exceedances,
                **{name: test.run(record).p_value for name, test in VAR_TESTS.items()},
                "zone": traffic_light(record).zone,
                "beyond_es": record.beyond_es,
            }
            for level, record in records_of(self).items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("level")
        return table.astype(dict.fromkeys(VAR_TESTS, float))

    def __repr__(self) -> str:
        dates = self._forecasts["date"]
        return f"<Backtest of {count(dates.nunique(), 'day')}, {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}>"


def records_of(backtest: Backtest) -> dict[float, Record]:
    return {
        float(level): Record(float(level), days["realized"].to_numpy(), days["var"].to_numpy(), days["es"].to_numpy())
        for level, days in backtest.forecasts.groupby("level", sort=False)
    }
