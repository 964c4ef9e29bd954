"""What the sources of prices share."""

from collections.abc import Callable

from copulavar_core import CopulaVarError, Prices


class NoPricesYetError(CopulaVarError):
    """Not a mistake: the user has a step left to take."""


def attempt(load: Callable[[], Prices]) -> Prices | str:
    """The prices or the error's message, to show on every rerun without loading again."""
    try:
        return load()
    except CopulaVarError as error:
        return str(error)


def unwrap(outcome: Prices | str) -> Prices:
    if isinstance(outcome, str):
        raise CopulaVarError(outcome)
    return outcome
