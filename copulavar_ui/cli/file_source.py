"""The flags for prices from files."""

import argparse

import copulavar_core as cv
from copulavar_core.data.reading.options import CHOICES

OPTIONS = (*CHOICES, "log_returns", "sheet")
_HELP = {
    "date_order": "for files whose dates do not show it",
    "decimal": "the decimal mark, for files whose numbers do not show it",
    "values": "what the files hold; returns are decimals (default: told by content)",
}


def add_flags(source: argparse._ArgumentGroup, options: argparse._ArgumentGroup) -> None:
    source.add_argument(
        "--prices", nargs="+", action="extend", metavar="FILE", help="text files or workbooks of prices or returns"
    )
    for name, choices in CHOICES.items():
        options.add_argument(f"--{name.replace('_', '-')}", choices=choices, help=_HELP[name])
    options.add_argument("--log-returns", action="store_true", help="the files' returns are log returns, not simple")
    options.add_argument(
        "--sheet", action="append", metavar="NAME", help="read this sheet; may be repeated (default: all with dates)"
    )


def load(arguments: argparse.Namespace) -> cv.Prices:
    choices = {name: getattr(arguments, name) for name in CHOICES}
    return cv.read_prices(*arguments.prices, **choices, log_returns=arguments.log_returns, sheet=arguments.sheet or ())
