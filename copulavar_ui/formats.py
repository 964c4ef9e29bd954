"""How numbers and names are shown."""

import csv
import io
from typing import Any

from copulavar_core.copulas.selection import AUTO
from copulavar_core.risk.settings import CHOICES, Settings


def loss_percent(fraction: float) -> str:
    """Two decimals, or two digits where those would all be zero."""
    tiny = 0 < abs(fraction) < 0.0001
    decimals = next((n for n in range(3, 7) if abs(100 * fraction) >= 10 ** (1 - n)), 6) if tiny else 2
    return f"{100 * fraction:z,.{decimals}f}%"


def money(amount: float) -> str:
    """In the currency of the portfolio's value, whichever that is."""
    return f"{amount:z,.0f}" if abs(amount) >= 100 else f"{amount:z,.2f}"


def split_names(text: str) -> list[str]:
    """A list with commas, in which a name that holds a comma stands in double quotes."""
    return [name.strip() for name in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))]


def join_names(names: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(names)
    return line.getvalue()


def family_label(name: str) -> str:
    return CHOICES["copula"][name]


def copula_parameters(params: dict[str, Any]) -> str:
    """Of a pair's copula."""
    parts = [f"ρ = {params['correlation'][0][1]:z.3f}"] if "correlation" in params else []
    symbols = {"df": "ν", "theta": "θ"}
    parts += [f"{symbols.get(name, name)} = {x:z.3f}" for name, x in params.items() if name != "correlation"]
    return ", ".join(parts)


def describe_model(settings: Settings, family: str | None = None) -> str:
    """`family` is the one that was fitted, where that is known."""
    mean, vol, dist = (CHOICES[part][getattr(settings, part)] for part in ("mean", "vol", "dist"))
    copula = f"{family_label(family or settings.copula)} copula"
    if family and settings.copula == AUTO:
        copula += " (best by AIC)"
    return f"{copula}, {settings.window:,}-day window. Mean: {mean}. Variance: {vol}. Errors: {dist}"
