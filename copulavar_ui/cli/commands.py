"""The commands that compute: each reads its flags, calls the core and prints."""

import sys
from argparse import Namespace
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import copulavar_core as cv
from copulavar_core.backtest.result import records_of
from copulavar_core.backtest.var_tests import VAR_TESTS, Record, traffic_light, verdict
from copulavar_core.numerics import Array
from copulavar_core.risk.measures import DEFAULT_LEVEL, level_tuple
from copulavar_core.risk.portfolio import cash_note, weight_vector
from copulavar_core.warm_up import COMPILING, on_first_compilation
from copulavar_core.wording import p_value, percent
from copulavar_ui.cli import file_source, yahoo_source
from copulavar_ui.cli.output import (
    ProgressLine,
    print_json,
    print_notes,
    print_table,
    say,
    spreadsheet_text,
    write_whole,
)
from copulavar_ui.formats import describe_model, family_label, loss_percent, split_names


def prices(arguments: Namespace) -> None:
    loaded = _load(arguments)
    print_notes(loaded.notes)
    loaded.table.rename(columns=spreadsheet_text).to_csv(sys.stdout, lineterminator="\n", float_format="%.15g")


def risk(arguments: Namespace) -> None:
    loaded, settings, weights, levels = _inputs(arguments)
    with on_first_compilation(lambda: say(COMPILING)):
        forecast = cv.forecast_risk(loaded, settings)
        table, copula = forecast.risk(weights, levels), forecast.copula
    notes = [*forecast.notes, cash_note(weights)]
    print_notes(notes)
    if arguments.json:
        rows = [
            {"model": settings.model, "level": level, **row}
            | {"es_contributions": forecast.es_contributions(weights, level).to_dict()}
            for level, row in table.iterrows()
        ]
        margins = {}
        for asset, row in forecast.margins.iterrows():
            results = row[["loglik", "next_mean", "next_volatility"]]
            margins[asset] = {"params": row.drop(results.index).dropna().to_dict(), **results}
        document = {"as_of": f"{forecast.as_of:%Y-%m-%d}", "risk": rows, "margins": margins}
        print_json(document | ({"copula": copula} if copula else {}) | _context(loaded, settings, weights, notes))
        return
    print(f"Next-day risk as of {forecast.as_of:%Y-%m-%d}, with simulation errors")
    print(describe_model(settings, copula["family"] if copula else None), end="\n\n")
    print_table(["Level", "VaR", "ES"], [[percent(level), *_with_errors(row)] for level, row in table.iterrows()])


def copulas(arguments: Namespace) -> None:
    loaded, settings, weights, levels = _inputs(arguments)
    with on_first_compilation(lambda: say(COMPILING)):
        forecast = cv.forecast_risk(loaded, settings)
        rows = [
            {"family": family, "level": level, **row}
            for level in levels
            for family, row in forecast.compare_copulas(weights, level).iterrows()
        ]
    notes = [*forecast.notes, cash_note(weights)]
    print_notes(notes)
    if arguments.json:
        document = {"as_of": f"{forecast.as_of:%Y-%m-%d}", "copulas": rows}
        print_json(document | _context(loaded, settings, weights, notes))
        return
    print_table(
        ["Family", "Log-lik.", "AIC", "BIC", "Tau", "Lower tail", "Upper tail", "Level", "VaR", "ES"],
        [
            [
                family_label(row["family"]),
                *(f"{row[name]:z.1f}" for name in ("loglik", "aic", "bic")),
                *(f"{row[name]:z.3f}" for name in ("tau", "lower_tail", "upper_tail")),
                percent(row["level"]),
                *_with_errors(row),
            ]
            for row in rows
        ],
    )


def backtest(arguments: Namespace) -> None:
    out = None if arguments.out is None else _writable(arguments.out, arguments.prices or [])
    loaded, settings, weights, levels = _inputs(arguments)
    schedule = {name: getattr(arguments, name) for name in ("start", "end", "step", "refit_every")}
    with on_first_compilation(lambda: say(COMPILING)):
        result = cv.run_backtest(loaded, settings, weights=weights, levels=levels, progress=ProgressLine(), **schedule)
    notes, records = [*result.notes, cash_note(weights)], records_of(result).values()
    print_notes(notes)
    first, last = (f"{date:%Y-%m-%d}" for date in result.forecasts["date"].iloc[[0, -1]])
    if arguments.json:
        fallback_days = int(result.fallbacks["date"].nunique())
        results = [{"model": settings.model, **_tested(record), "fallback_days": fallback_days} for record in records]
        print_json(
            schedule | {"start": first, "end": last, "results": results} | _context(loaded, settings, weights, notes)
        )
    else:
        print(f"Backtest from {first} to {last}, with each test's p-value\n{describe_model(settings)}\n")
        print_table(
            [
                "Level",
                "Days",
                "Expected",
                "Observed",
                *(test.label for test in VAR_TESTS.values()),
                "Basel zone",
            ],
            map(_table_row, records),
        )
        print("", *(verdict(record).sentence for record in records), sep="\n")
    if out is not None:
        write_whole(out, result.forecasts.to_csv(index=False, lineterminator="\n"))


def _load(arguments: Namespace) -> cv.Prices:
    if arguments.prices:
        loaded = file_source.load(arguments)
    elif arguments.sample:
        loaded = cv.load_sample(arguments.sample)
    else:
        loaded = yahoo_source.load(arguments)
    assets = None if arguments.assets is None else split_names(arguments.assets)
    return loaded.select(assets=assets, start=arguments.first, end=arguments.last, calendar=arguments.calendar)


def _inputs(arguments: Namespace) -> tuple[cv.Prices, cv.Settings, Array, tuple[float, ...]]:
    settings = cv.Settings(**{field.name: getattr(arguments, field.name) for field in fields(cv.Settings)})
    levels = level_tuple(arguments.level or DEFAULT_LEVEL, settings.draws)
    loaded = _load(arguments)
    return loaded, settings, weight_vector(arguments.weights, loaded.assets), levels


def _writable(name: str, inputs: list[str]) -> Path:
    """Checked first, so that a slip does not cost a long run."""
    path = Path(name).resolve()
    if path.is_dir() or not path.parent.is_dir():
        raise cv.CopulaVarError(f"Cannot write {name}. Give --out a file name in a folder that exists.")
    if path in (Path(source).resolve() for source in inputs):
        raise cv.CopulaVarError(f"--out would overwrite the prices in {name}. Give it another name.")
    return path


def _context(loaded: cv.Prices, settings: cv.Settings, weights: Array, notes: list[str | None]) -> dict[str, Any]:
    return {
        "weights": dict(zip(loaded.assets, weights.tolist(), strict=True)),
        "settings": asdict(settings),
        "notes": list(filter(None, notes)),
    }


def _with_errors(row: Any) -> list[str]:
    return [f"{loss_percent(row[name])} ± {loss_percent(row[name + '_error'])}" for name in ("var", "es")]


def _tested(record: Record) -> dict[str, Any]:
    outcomes = {name: test.run(record) for name, test in VAR_TESTS.items()}
    return {
        "level": record.level,
        "days": record.days,
        "expected": record.expected,
        "exceedances": record.exceedances,
        "p_values": {name: outcome.p_value for name, outcome in outcomes.items()},
        "statistics": {name: outcome.statistic for name, outcome in outcomes.items()},
        "traffic_light": traffic_light(record)._asdict(),
    }


def _table_row(record: Record) -> list[str]:
    p_values = [test.run(record).p_value for test in VAR_TESTS.values()]
    return [
        percent(record.level),
        f"{record.days:,}",
        f"{record.expected:,.1f}",
        f"{record.exceedances:,}",
        *("none" if p is None else p_value(p) for p in p_values),
        traffic_light(record).zone,
    ]
