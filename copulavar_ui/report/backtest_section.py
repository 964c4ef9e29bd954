"""The report's backtest: did this model's forecasts hold?"""

from collections.abc import Iterator
from typing import Any, cast

import pandas as pd

from copulavar_core.evaluation.coverage import BASEL_DAYS, traffic_light
from copulavar_core.notes import is_warning
from copulavar_ui.formats import long_date
from copulavar_ui.report.content import (
    COUNT,
    DATE,
    LEVEL,
    TEXT,
    Block,
    Paragraph,
    Table,
)
from copulavar_ui.report.evaluation_blocks import count_columns, every_test, forecast_chart, supervisors
from copulavar_ui.report.results import Results
from copulavar_ui.tables.validation import own_counts


def verdicts(results: Results, brief: bool = False) -> Iterator[Paragraph]:
    if results.backtest is None:
        yield Paragraph(results.why_no_backtest, "unclear")
        return
    for level in results.levels:
        status, sentence = results.backtest.verdict(level, brief)
        if results.trades is not None:
            sentence = f"Current weights, not the proposal: {sentence}"
        yield Paragraph(sentence, cast(Any, status))


def backtest(results: Results) -> Iterator[Block]:
    yield from verdicts(results)
    if (found := results.backtest) is None:
        return
    dates = found.forecasts["date"]
    records = [found.records[level] for level in results.levels]
    yield Paragraph(
        f"The forecasts run from {long_date(dates.iloc[0])} to {long_date(dates.iloc[-1])}. Each used only the "
        f"prices known before it, and covers the next {results.period}. An exceedance is a loss beyond VaR."
    )
    for note in results.backtest_notes:
        yield Paragraph(note, "warning" if is_warning(note) else "small")
    yield forecast_chart(records[0])
    yield Table.of(
        "Exceedances",
        {
            "Confidence": ([record.level for record in records], LEVEL),
            **count_columns(found.summary.loc[results.levels]),
            "Basel zone": ([traffic_light(record).zone.capitalize() for record in records], TEXT),
        },
    )
    yield Paragraph(f"The Basel zone is for the last {min(records[0].days, BASEL_DAYS)} forecasts.", "small")
    yield from supervisors(found.records, own_counts(found.records))
    for record in records:
        yield from every_test(found, record)
    yield from _fallbacks(found.fallbacks)


def _fallbacks(fallbacks: pd.DataFrame) -> Iterator[Block]:
    if fallbacks.empty:
        yield Paragraph("No fit of the backtest failed, so no fallback stood in.", "small")
        return
    kinds = fallbacks.groupby("fallback", sort=False)["date"].agg(["min", "max", "size"])
    yield Table.of(
        "Fallbacks for failed fits",
        {
            "First": (kinds["min"], DATE),
            "Last": (kinds["max"], DATE),
            "Windows": (kinds["size"], COUNT),
            "What stood in": (kinds.index, TEXT),
        },
    )
