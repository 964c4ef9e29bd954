"""Checks on what a caller passes for prices."""

from copulavar_core.data.prices import Prices
from copulavar_core.errors import CopulaVarError


def require_prices(prices: object) -> None:
    if not isinstance(prices, Prices):
        raise CopulaVarError("The prices must be a Prices object. Wrap a DataFrame as Prices(frame).")
