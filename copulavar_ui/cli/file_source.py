"""The flags for prices from files."""

import argparse

import copulavar_core as cv


def add_flags(source: argparse._ArgumentGroup, options: argparse._ArgumentGroup) -> None:
    source.add_argument("--prices", nargs="+", action="extend", metavar="FILE", help="CSV files of prices")


def load(arguments: argparse.Namespace) -> cv.Prices:
    return cv.read_prices(*arguments.prices)
