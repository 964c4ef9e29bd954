"""Fitting a family by name, or choosing one by AIC."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from copulavar_core.copulas import FAMILIES
from copulavar_core.copulas.base import Copula
from copulavar_core.errors import NotConvergedError
from copulavar_core.numerics import Array

AUTO = "auto"
COPULA_CHOICES = {name: family.label for name, family in FAMILIES.items()} | {AUTO: "Best by AIC"}


class Criteria(NamedTuple):
    """Of the copula alone, given the margins."""

    loglik: float
    aic: float
    bic: float


def criteria(copula: Copula, scores: Array) -> Criteria:
    loglik, count = float(copula.log_density(scores).sum()), copula.parameter_count
    return Criteria(loglik, 2 * count - 2 * loglik, math.log(scores.shape[1]) * count - 2 * loglik)


def fit_families(scores: Array, names: Iterable[str], starts: Mapping[str, Copula]) -> dict[str, Copula]:
    """Those that converge, from their start or else from cold."""
    fitted = {}
    for name in names:
        for start in [starts[name], None] if name in starts else [None]:
            with suppress(NotConvergedError):
                fitted[name] = FAMILIES[name].fit(scores, start)
                break
    return fitted


def best_by_aic(fitted: Mapping[str, Copula], scores: Array) -> str:
    if len(fitted) == 1:
        return next(iter(fitted))
    return min(fitted, key=lambda name: criteria(fitted[name], scores).aic)
