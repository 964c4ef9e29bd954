"""`copulavar track`: create a portfolio or bring it up to date, for a scheduled job."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from copulavar_core import CopulaVarError
from copulavar_core.analysis.parts import Source
from copulavar_core.data.prices import to_date
from copulavar_core.options import options_of
from copulavar_core.tracking.doubts import standing_doubts
from copulavar_core.tracking.export import as_csv, export
from copulavar_core.tracking.history import Issued
from copulavar_core.tracking.store import OvertakenError, Store, usable_name
from copulavar_core.tracking.updating import Update, update
from copulavar_core.wording import percent
from copulavar_core.writing import write_whole
from copulavar_ui.cli.inputs import announce
from copulavar_ui.cli.limit_output import print_limits
from copulavar_ui.cli.output import ProgressLine, print_json, print_table, say, working
from copulavar_ui.cli.risk_commands import risk_figures, risk_rows
from copulavar_ui.cli.sources import names_prices
from copulavar_ui.cli.track.inputs import TrackInputs
from copulavar_ui.formats import loss_percent, money, signed_percent, span_adjective

BREACH = 3  # the exit status
_ATTEMPTS = 5


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("portfolio", nargs="?", metavar="NAME", help="without it, list the portfolios")
    parser.add_argument("--start", dest="fill_from", metavar="DATE", help="also fill in the forecasts from this day")
    parser.add_argument("--no-limits", action="store_true", help="drop the stored limits")
    parser.add_argument("--out", metavar="FILE.csv", help="write the history to this file")
    instead = parser.add_argument_group("instead of an update").add_mutually_exclusive_group()
    instead.add_argument("--rename", metavar="NEW_NAME", help="give it another name")
    instead.add_argument("--export", metavar="FILE.zip", help="write its analysis, holdings and forecasts to this file")
    instead.add_argument("--delete", action="store_true", help="delete it and its history for good")
    parser.set_defaults(given_flags=lambda arguments: _given_flags(parser, arguments))


def track(arguments: Namespace) -> int:
    store = Store()
    if arguments.portfolio is None:
        _refuse_others(arguments, "A portfolio's name is missing")
        _list(store, arguments.json)
        return 0
    name = usable_name(arguments.portfolio)
    if arguments.rename is not None or arguments.export is not None or arguments.delete:
        _manage(store, name, arguments)
        return 0
    out = _writable(store, arguments, arguments.out, "--out")
    result, notes = _update(store, name, arguments)
    _print(result, notes, arguments.json)
    if out:
        write_whole(out, as_csv(result.tracked.as_backtest()))
    return BREACH if any(use.breached for use in result.tracked.latest.limits) else 0


def _update(store: Store, name: str, arguments: Namespace, attempts: int = _ATTEMPTS) -> tuple[Update, list[str]]:
    before = store.find(name)
    if before is None and not names_prices(arguments):
        raise CopulaVarError(
            f"There is no portfolio called {name!r}. To create it, give --prices, --tickers, --sample or --analysis. "
            "copulavar track lists those that there are."
        )
    inputs = TrackInputs(arguments, before)
    analysis = inputs.analysis
    start = to_date(arguments.fill_from)
    try:
        with working(announce=False):
            progress = ProgressLine("days filled in")
            result = update(
                store, name, before, analysis, inputs.loaded, feed=inputs.feed, start=start, progress=progress
            )
    except OvertakenError:
        if attempts == 1:
            raise
        return _update(store, name, arguments, attempts - 1)
    return result, inputs.notes


def _print(result: Update, input_notes: list[str], as_json: bool) -> None:
    tracked, analysis, forecast, _, notes = result
    latest = tracked.latest
    on_figures = [*forecast.notes, *forecast.portfolio_notes(analysis.portfolio)]
    context = announce(analysis, [*input_notes, *notes, *standing_doubts(tracked), *on_figures])
    last = tracked.last_day
    if as_json:
        rows = risk_rows(analysis, forecast, risk_figures(analysis, forecast))
        own = {"name": tracked.name, "as_of": latest.as_of, "revision": latest.revision, "risk": rows}
        print_json(own | {"last_day": _last_day(last), "limits": _limits(latest)} | context)
        return
    value = latest.value
    span = span_adjective(analysis.span).lower()
    print(f"{tracked.name}: {span} risk as of {latest.as_of}" + (f", of {money(value)}" if value else ""), end="\n\n")
    print_table(
        ["Level", "VaR", "ES", *(["VaR in money", "ES in money"] if value else [])],
        [
            [
                percent(level),
                loss_percent(var),
                loss_percent(es),
                *([money(value * var), money(value * es)] if value else []),
            ]
            for level, var, es in latest.risk
        ],
    )
    if last and last.outcome:
        first, end, realized = last.outcome
        level, var, _ = last.risk[0]
        print(
            f"\n{f'On {end}' if first == end else f'From {first} to {end}'} the return was {signed_percent(realized)}, "
            f"{'BEYOND' if last.exceeded else 'within'} the {percent(level)} VaR of {loss_percent(var)}"
            f"{', which was filled in afterwards' if last.filled_in else ''}."
        )
    print_limits(analysis, latest.limits)


def _last_day(last: Issued | None) -> dict[str, Any] | None:
    if last is None or last.outcome is None:
        return None
    return {
        "date": last.outcome.first,
        "realized": last.outcome.realized,
        "var": last.risk[0].var,
        "exceeded": last.exceeded,
        "filled_in": last.filled_in,
    }


def _limits(forecast: Issued) -> list[dict[str, Any]]:
    return [use._asdict() for use in forecast.limits]


def _list(store: Store, as_json: bool) -> None:
    latest = store.latest()
    if as_json:
        rows = [
            {"name": name, "as_of": each.as_of, "value": each.value, **each.risk[0]._asdict(), "limits": _limits(each)}
            for name, each in latest.items()
        ]
        print_json({"portfolios": rows})
    elif not latest:
        print("No portfolio is tracked yet. Start one with: copulavar track NAME --prices FILE --holdings FILE")
    else:
        header = ["Portfolio", "As of", "Value", "Level", "VaR", "ES", "Limits"]
        print_table(header, [[name, *_listed(each)] for name, each in latest.items()])


def _listed(forecast: Issued) -> list[str]:
    level, var, es = forecast.risk[0]
    limits = "BREACHED" if any(use.breached for use in forecast.limits) else "Within" if forecast.limits else ""
    value = money(forecast.value) if forecast.value else ""
    return [forecast.as_of, value, percent(level), loss_percent(var), loss_percent(es), limits]


def _manage(store: Store, name: str, arguments: Namespace) -> None:
    _refuse_others(arguments, "This does not update the portfolio", "--rename", "--export", "--delete")
    if arguments.delete:
        store.delete(name)
        say(f"Deleted {name}.")
    elif out := _writable(store, arguments, arguments.export, "--export"):
        write_whole(out, export(store.open(name)))
        say(f"Wrote {arguments.export}.")
    else:
        store.rename(name, arguments.rename)
        say(f"Renamed {name} to {arguments.rename}.")


def _given_flags(parser: ArgumentParser, arguments: Namespace) -> list[str]:
    flags = (action for action in parser._actions if action.option_strings and action.dest in arguments)
    return [action.option_strings[0] for action in flags if getattr(arguments, action.dest) != action.default]


def _refuse_others(arguments: Namespace, cause: str, *allowed: str) -> None:
    if idle := [flag for flag in arguments.given_flags(arguments) if flag not in ("--json", *allowed)]:
        raise CopulaVarError(f"{cause}, so {idle[0]} would do nothing. Give it to copulavar track NAME by itself.")


def _writable(store: Store, arguments: Namespace, name: str | None, flag: str) -> Path | None:
    if name is None:
        return None
    path = Path(name).resolve()
    if path.is_dir() or not path.parent.is_dir():
        raise CopulaVarError(f"Cannot write {name}. Give {flag} a file name in a folder that exists.")
    read = [store.path, arguments.holdings, arguments.analysis, *store.files_of(arguments.portfolio)]
    for field, option in options_of(Source).items():
        if option.kind == "files":
            read += getattr(arguments, field) or ()
    if path in (Path(each).resolve() for each in read if each):
        raise CopulaVarError(f"{flag} would overwrite {name}, which is being read. Give it another name.")
    return path
