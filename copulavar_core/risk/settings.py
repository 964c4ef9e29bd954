"""The choices that define a model. Their names are those of the flags and of the dashboard's address."""

from dataclasses import dataclass
from numbers import Integral

from copulavar_core.copulas.selection import COPULA_CHOICES
from copulavar_core.errors import CopulaVarError, require_choice
from copulavar_core.margins.laws import LAWS
from copulavar_core.margins.model import MEANS, VOLATILITIES

# For each setting that is a choice, its values with their labels.
CHOICES: dict[str, dict[str, str]] = {
    "model": {"copula": "Copula"},
    "copula": COPULA_CHOICES,
    "mean": {name: equation.label for name, equation in MEANS.items()},
    "vol": {name: equation.label for name, equation in VOLATILITIES.items()},
    "dist": {name: family.label for name, family in LAWS.items()},
    "method": {"ifm": "Fitted margins (IFM)", "cml": "Ranks (CML)"},
    "dynamics": {"static": "Constant within the window"},
    "aggregate": {"exact": "Exact", "log": "Weighted log returns"},
}
RANGES = {"window": (50, 100_000), "draws": (1_000, 2**22), "seed": (0, 2**32 - 1)}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that a forecast depends on, but for the prices, the weights and the level."""

    model: str = "copula"
    copula: str = "t"
    mean: str = "constant"
    vol: str = "gjr"
    dist: str = "skewt"
    method: str = "ifm"
    dynamics: str = "static"
    aggregate: str = "exact"
    window: int = 500
    draws: int = 16_384
    seed: int = 0

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            require_choice(name, getattr(self, name), choices)
        for name, (low, high) in RANGES.items():
            require_whole_number(name, getattr(self, name), low, high)


def require_whole_number(name: str, value: object, low: int, high: int) -> None:
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        raise CopulaVarError(f"{value!r} will not do for {name}. Give a whole number from {low:,} to {high:,}.")
