"""The commands and their flags."""

import argparse
import re
from collections.abc import Callable, Sequence
from typing import NoReturn

from copulavar_core import CopulaVarError, Settings, __version__
from copulavar_core.data.calendars import CALENDARS
from copulavar_core.data.samples import SAMPLES
from copulavar_core.risk.settings import CHOICES, RANGES
from copulavar_ui.cli import commands, file_source, serve, yahoo_source

_SETTING_HELP = {
    "model": "the kind of risk model",
    "copula": "the copula family; auto chooses by AIC",
    "mean": "each asset's mean",
    "vol": "each asset's variance",
    "dist": "the law of each asset's errors",
    "method": "fit the copula to the margins' probabilities (ifm) or to ranks (cml)",
    "dynamics": "how dependence moves within a window",
    "aggregate": "exact profit and loss, or the weighted sum of log returns",
    "window": "daily returns in each fit",
    "draws": "simulated scenarios",
    "seed": "scrambles the Sobol points",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CopulaVarError(f"{message}. See '{self.prog} --help'.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    # Abbreviated flags are off: a later flag would make them ambiguous and break scripts.
    parser = _Parser(prog="copulavar", description="Copula-GARCH VaR and ES.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"copulavar {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], None], summary: str) -> argparse.ArgumentParser:
        subparser = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        subparser.set_defaults(run=run)
        return subparser

    dashboard = command("dashboard", serve.dashboard, "Open the dashboard on this machine.")
    dashboard.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8501")
    dashboard.add_argument("--no-browser", action="store_true", help="do not open a browser")

    _add_source(command("prices", commands.prices, "Print the cleaned prices as CSV."))

    risk = command("risk", commands.risk, "Forecast the next day's VaR and ES.")
    copulas = command("copulas", commands.copulas, "Compare the fit and the risk of every copula family.")
    for subparser in risk, copulas:
        _add_source(subparser, "--as-of")
        _add_model(subparser)

    backtest = command("backtest", commands.backtest, "Roll the forecast through history and test it.")
    _add_source(backtest)
    _add_model(backtest)
    backtest.add_argument("--start", metavar="DATE", help="the first day to forecast")
    backtest.add_argument("--end", metavar="DATE", help="the last day to forecast")
    backtest.add_argument("--step", type=int, default=1, metavar="N", help="forecast every Nth day")
    backtest.add_argument("--refit-every", type=int, default=1, metavar="N", help="refit at every Nth forecast")
    backtest.add_argument("--out", metavar="FILE.csv", help="write each day's forecast to this file")

    return parser.parse_args(_attach_negative_weights(argv))


def _add_source(parser: argparse.ArgumentParser, *last_day_aliases: str) -> None:
    group = parser.add_argument_group("data")
    source = group.add_mutually_exclusive_group(required=True)
    file_source.add_flags(source, group)
    yahoo_source.add_flags(source, group)
    source.add_argument("--sample", choices=SAMPLES, help="prices that come with copulavar")
    group.add_argument("--assets", metavar="A,B", help="use only these, in this order")
    group.add_argument("--from", dest="first", metavar="DATE", help="the first day of data used")
    group.add_argument(*last_day_aliases, "--to", dest="last", metavar="DATE", help="the last day of data used")
    group.add_argument("--calendar", choices=CALENDARS, help="for dates that some assets lack (default: common)")


def _add_model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    group.add_argument("--weights", type=_weights, metavar="0.6,0.4", help="fractions of value (default: equal)")
    group.add_argument("--level", type=float, nargs="+", action="extend", help="confidence (default: 0.99)")
    for name in (*CHOICES, *RANGES):
        default = getattr(Settings(), name)
        explanation = f"{_SETTING_HELP[name]} (default: {default})"
        if name in CHOICES:
            group.add_argument(f"--{name}", choices=CHOICES[name], default=default, help=explanation)
        else:
            group.add_argument(f"--{name}", type=int, metavar="N", default=default, help=explanation)
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def _weights(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of fractions such as 0.6,0.4") from None


def _attach_negative_weights(argv: Sequence[str]) -> list[str]:
    """argparse would take the -0.5,1.5 in `--weights -0.5,1.5` for a flag."""
    words: list[str] = []
    for word in argv:
        if words[-1:] == ["--weights"] and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
