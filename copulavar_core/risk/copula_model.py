"""The copula model on one window: margins, then a copula, then tomorrow's scenarios."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from copulavar_core.copulas import FAMILIES
from copulavar_core.copulas.base import Copula, copula_points
from copulavar_core.copulas.contours import pseudo_observations
from copulavar_core.copulas.correlation import sample_correlation
from copulavar_core.copulas.gaussian import Gaussian
from copulavar_core.copulas.selection import AUTO, best_by_aic, fit_families
from copulavar_core.errors import NotConvergedError
from copulavar_core.margins.fit import fit_margin, is_flat, plain_margin
from copulavar_core.margins.model import Margin, MarginSpec
from copulavar_core.numerics import Array
from copulavar_core.numerics.score_maps import MAX_SCORE
from copulavar_core.risk.measures import var_and_es
from copulavar_core.risk.portfolio import additive_returns
from copulavar_core.risk.settings import Settings

# No simulated price more than triples in a day. Under t margins exp(r) has no mean, so without a cap a
# short position would have no finite ES.
MAX_LOG_RETURN = math.log(3)


class Window(NamedTuple):
    assets: Sequence[str]
    returns: Array  # assets × days, log returns


class AssetForecast(NamedTuple):
    margin: Margin
    mean: float
    volatility: float
    is_last_resort: bool


@dataclass(frozen=True, eq=False)
class CopulaDay:
    """One day's forecast, before weights. It holds parameters only, so a backtest can keep every day's."""

    settings: Settings
    assets: tuple[AssetForecast, ...]
    family: str
    copula: Copula
    # The last good fit of each family in the running: the next day's start.
    candidates: Mapping[str, Copula]
    fallbacks: tuple[str, ...]

    @classmethod
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self:
        """Start from `previous`, and fall back on it. Without `refit` only the volatilities move on."""
        if previous is not None and not refit:
            kept = tuple(
                AssetForecast(asset.margin, *asset.margin.filter(returns)[2:], asset.is_last_resort)
                for asset, returns in zip(previous.assets, window.returns, strict=True)
            )
            return cls(settings, kept, previous.family, previous.copula, previous.candidates, previous.fallbacks)

        fallbacks: list[str] = []
        assets, residuals = _fit_margins(window, settings, previous, fallbacks)
        scores = copula_scores(assets, residuals, settings.method)
        starts = {} if previous is None else previous.candidates
        wanted = list(FAMILIES) if settings.copula == AUTO else [settings.copula]
        fitted = fit_families(scores, wanted, starts) if has_dependence(window) else {}
        if fitted:
            family = best_by_aic(fitted, scores)
            copula = fitted[family]
        elif previous is not None and starts:
            family, copula = previous.family, previous.copula
            fallbacks.append("The copula could not be fitted, so its last good fit stands in.")
        else:
            family, copula = "gaussian", Gaussian(sample_correlation(scores))
            if len(assets) > 1:
                fallbacks.append(
                    "The copula could not be fitted, so a Gaussian copula with the sample correlation stands in."
                )
        return cls(settings, assets, family, copula, {**starts, **fitted}, tuple(fallbacks))

    def scenarios(self) -> Array:
        """Assets × draws, as `additive_returns`."""
        draws = self.copula.simulate(copula_points(len(self.assets), self.settings.draws, self.settings.seed))
        for row, asset in zip(draws, self.assets, strict=True):
            log_returns = asset.margin.law.score_map().scaled(asset.mean, asset.volatility)(row)
            row[:] = additive_returns(np.minimum(log_returns, MAX_LOG_RETURN), self.settings.aggregate)
        return draws

    def risk(self, weights: Array, levels: Sequence[float]) -> Array:
        return var_and_es(weights @ self.scenarios(), levels)


def has_dependence(window: Window) -> bool:
    """A price that never moves says nothing about dependence, and would distort the fit for the others."""
    return len(window.assets) > 1 and not any(map(is_flat, window.returns))


def copula_scores(assets: Sequence[AssetForecast], residuals: Array, method: str) -> Array:
    """What the copula is fitted to: the normal score of each residual's probability, or of its rank."""
    if method == "cml":
        return special.ndtri(pseudo_observations(residuals))
    scores = [asset.margin.law.normal_scores(z) for asset, z in zip(assets, residuals, strict=True)]
    return np.clip(scores, -MAX_SCORE, MAX_SCORE)


def _fit_margins(
    window: Window, settings: Settings, previous: CopulaDay | None, fallbacks: list[str]
) -> tuple[tuple[AssetForecast, ...], Array]:
    spec = MarginSpec(settings.mean, settings.vol, settings.dist)
    assets, residuals = [], np.empty_like(window.returns)
    for i, (name, returns) in enumerate(zip(*window, strict=True)):
        last_good = None if previous is None or previous.assets[i].is_last_resort else previous.assets[i].margin
        is_last_resort = False
        try:
            margin = fit_margin(returns, spec, last_good)
        except NotConvergedError:
            margin, is_last_resort = last_good or plain_margin(returns), last_good is None
            cause = "does not move in the window" if is_flat(returns) else "could not be fitted"
            remedy = "a normal law with the window's variance" if is_last_resort else "its last good fit"
            fallbacks.append(f"{name} {cause}, so {remedy} stands in.")
        residuals[i], _, mean, volatility = margin.filter(returns)
        assets.append(AssetForecast(margin, mean, volatility, is_last_resort))
    return tuple(assets), residuals
