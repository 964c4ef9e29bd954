"""Every asset's margin on one window, with a stand-in wherever a fit fails."""

import itertools
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from copulavar_core.data.risk_factors import Window
from copulavar_core.errors import NotConvergedError
from copulavar_core.margins.distributions.base import Distribution
from copulavar_core.margins.distributions.empirical import EmpiricalMap
from copulavar_core.margins.equations import MarginSpec
from copulavar_core.margins.fit import fit_margin, follow, is_flat, is_followed, plain_margin
from copulavar_core.margins.idle_days import counted_days, is_lively, spec_for, suspended_days
from copulavar_core.margins.model import Margin
from copulavar_core.margins.paths import Paths, lagged_mean
from copulavar_core.models.settings import RANK_METHODS, Settings, shape_parameter
from copulavar_core.notes import Note, warning
from copulavar_core.numerics import Array
from copulavar_core.numerics.ranks import pseudo_observations
from copulavar_core.numerics.score_maps import MAX_SCORE, ScoreMap

_FEWEST_DAYS = 50
_RISKLESS = "riskless-asset"


class AssetForecast(NamedTuple):
    margin: Margin
    mean: float
    volatility: float
    is_last_resort: bool
    lagged_mean: float

    def paths(self) -> Paths:
        return Paths(self.margin, self.mean, self.volatility, self.lagged_mean)


class MarginSet(NamedTuple):
    assets: tuple[AssetForecast, ...]
    residuals: Array
    fallbacks: tuple[Note, ...]
    suspended: tuple[int, ...] = ()  # days that say nothing about dependence

    @classmethod
    def at(
        cls,
        window: Window,
        margins: Iterable[Margin],
        fallbacks: Sequence[Note] = (),
        last_resorts: Sequence[bool] = (),
    ) -> "MarginSet":
        """The window filtered at given parameters."""
        assets = []
        residuals = np.empty(window.returns.shape)
        for i, (margin, returns) in enumerate(zip(margins, window.returns, strict=True)):
            filtered = margin.filter(returns)
            if margin.runs_away(filtered):
                margin = _steadier(margin, returns)
                filtered = margin.filter(returns)
                text = f"The variance of {window.assets[i]} ran away, so GJR-GARCH stands in."
                fallbacks = [*fallbacks, warning("margin-fallback", text, window.assets[i])]
            residuals[i], _, mean, volatility = filtered
            is_last_resort = bool(last_resorts) and last_resorts[i]
            lagged = lagged_mean(margin, returns, filtered)
            assets.append(AssetForecast(margin, mean, volatility, is_last_resort, lagged))
        suspended = {int(day) for returns in window.returns for day in suspended_days(returns)}
        if window.returns.shape[1] - len(suspended) < _FEWEST_DAYS + len(assets):
            suspended.clear()
        return cls(tuple(assets), residuals, tuple(fallbacks), tuple(sorted(suspended)))

    def only(self, rows: Sequence[int]) -> "MarginSet":
        if len(rows) == len(self.assets):
            return self
        return self._replace(assets=tuple(self.assets[row] for row in rows), residuals=self.residuals[list(rows)])

    @property
    def shared_residuals(self) -> Array:
        """Of the days on which every asset was trading. The copula is fitted to these."""
        return np.delete(self.residuals, self.suspended, axis=1) if self.suspended else self.residuals

    def quick_scores(self, method: str) -> Array:
        """As `scores`, through the tables that simulation uses. Their error moves no fit by a digit that counts."""
        if method in RANK_METHODS or any(asset.margin.empirical for asset in self.assets):
            return self.scores(method)
        tables = [residual_table(asset.margin) for asset in self.assets]
        scores = np.array([table.inverse(z) for table, z in zip(tables, self.shared_residuals, strict=True)])
        return np.minimum(np.maximum(scores, -MAX_SCORE, out=scores), MAX_SCORE, out=scores)

    def scores(self, method: str = "ifm") -> Array:
        """What the copula is fitted to: the normal score of each residual's probability, or of its rank."""
        if method in RANK_METHODS:
            return special.ndtri(pseudo_observations(self.shared_residuals))
        scores = [
            asset.margin.distribution.normal_scores(z)
            for asset, z in zip(self.assets, self.shared_residuals, strict=True)
        ]
        return np.clip(scores, -MAX_SCORE, MAX_SCORE)


def residual_table(margin: Margin) -> ScoreMap | EmpiricalMap:
    """From normal scores to residuals."""
    return margin.empirical.score_map() if margin.empirical else _table_of(margin.likelihood_distribution)


# A day needs each table twice. A backtest keeps its days but not their tables, which are ten times their size.
@lru_cache(maxsize=1024)
def _table_of(distribution: Distribution) -> ScoreMap:
    return distribution.score_map()


def fit_margins(
    window: Window, settings: Settings, previous: Sequence[AssetForecast | None] | None = None
) -> MarginSet:
    """Start from `previous`, and fall back on it."""
    margins = []
    fallbacks = []
    last_resorts = []
    for i, (name, returns) in enumerate(zip(window.assets, window.returns, strict=True)):
        start = previous[i] if previous else None
        last_good = None if start is None or start.is_last_resort else start.margin
        margin, note = _fit_or_stand_in(name, returns, _spec_of(settings, i), last_good)
        margins.append(margin or plain_margin(returns))
        last_resorts.append(margin is None)
        if note:
            fallbacks.append(note)
    return MarginSet.at(window, margins, fallbacks, last_resorts)


def fit_margins_in_turn(
    windows: Sequence[Window], settings: Settings, previous: Sequence[AssetForecast]
) -> list[MarginSet]:
    """As `fit_margins` for each window from the one before it. The usual ones go asset by asset, which is quicker."""
    sets = []
    if all(is_followed(asset.margin, _spec_of(settings, i)) for i, asset in enumerate(previous)):
        usual = list(itertools.takewhile(_is_usual, windows))
        followed = [follow(asset.margin, [window.returns[i] for window in usual]) for i, asset in enumerate(previous)]
        sets = [MarginSet.at(window, margins) for window, *margins in zip(usual, *followed, strict=False)]
    for window in windows[len(sets) :]:
        sets.append(fit_margins(window, settings, sets[-1].assets if sets else previous))
    return sets


def _is_usual(window: Window) -> bool:
    return all(is_lively(returns) and not is_flat(returns) for returns in window.returns)


def riskless_note(name: str) -> Note:
    return warning(_RISKLESS, f"{name} does not move in the window, so it is treated as riskless.", name)


def failures(fallbacks: Sequence[Note]) -> int:
    """How many of them stand for a fit that failed, as a riskless asset's does not."""
    return sum(note.code != _RISKLESS for note in fallbacks)


def _fit_or_stand_in(
    name: str, returns: Array, wanted: MarginSpec, last_good: Margin | None
) -> tuple[Margin | None, Note | None]:
    """No margin means the last resort."""
    if is_flat(returns):
        return None, riskless_note(name)
    lively = is_lively(returns)
    spec = wanted if lively else spec_for(returns, wanted)
    try:
        margin = fit_margin(returns, spec, last_good)
    except NotConvergedError:
        stand_in = "its last good fit" if last_good else "a normal distribution with the window's variance"
        return last_good, warning("margin-fallback", f"{name} could not be fitted, so {stand_in} stands in.", name)
    if lively:
        return margin, None
    if spec != wanted:
        text = f"{name} seldom moves, so the distribution of its own residuals stands in for a fitted one."
        return margin, warning("idle-days", text, name)
    if counted_days(returns, spec) is not None or len(suspended_days(returns)):
        text = f"{name} stands still for days on end, so the fit skips the days without a move."
        return margin, warning("idle-days", text, name)
    return margin, None


def _steadier(margin: Margin, returns: Array) -> Margin:
    try:
        return fit_margin(returns, margin.spec._replace(vol="gjr"))
    except NotConvergedError:
        return plain_margin(returns)


def _spec_of(settings: Settings, asset: int) -> MarginSpec:
    shape = None
    if settings.shape is not None and shape_parameter(settings.dist):
        shape = float(np.take(settings.shape, asset, mode="wrap"))
    return MarginSpec(settings.mean, settings.vol, settings.dist, shape)
