"""The flags for prices from Yahoo."""

import argparse

import copulavar_core as cv


def add_flags(source: argparse._ArgumentGroup, options: argparse._ArgumentGroup) -> None:
    source.add_argument("--tickers", metavar="A,B", help="Yahoo tickers; needs the network")


def load(arguments: argparse.Namespace) -> cv.Prices:
    return cv.download_prices(arguments.tickers)
