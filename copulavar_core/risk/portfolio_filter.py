"""Models that fit a margin to the portfolio's own return, and so refit when the weights change."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from copulavar_core.margins.idle_days import suspended_days
from copulavar_core.margins.laws.empirical import EmpiricalLaw
from copulavar_core.margins.model import Filtered
from copulavar_core.numerics import Array
from copulavar_core.numerics.sobol import shuffled, sobol_points
from copulavar_core.risk.margin_set import AssetForecast, MarginSet, fit_margins
from copulavar_core.risk.measures import simulation_errors
from copulavar_core.risk.outlook import Outlook
from copulavar_core.risk.settings import Settings
from copulavar_core.risk.window import Window


class _Fit(NamedTuple):
    weights: Array
    margins: MarginSet  # of the one series
    law: EmpiricalLaw  # of the standardised returns
    returns: Array  # over the horizon


class PortfolioFilter(Outlook):
    """Tomorrow's return is a mean, plus a volatility times the law of the window's standardised returns."""

    def __init__(self, past: Array, settings: Settings, refit: bool, previous: Outlook | None) -> None:
        """`past` is the window as `additive_returns`. Without `refit` the parameters and the law are `previous`'s."""
        self._past, self._settings, self._refit = past, settings, refit
        self._start: _Fit | None = previous._last if isinstance(previous, PortfolioFilter) else None
        self._last: _Fit | None = None

    @abstractmethod
    def _standardise(self, weights: Array, series: Array, own: Filtered) -> tuple[Array, float, float]:
        """The standardised returns, and tomorrow's mean and volatility."""

    @abstractmethod
    def _law_of(self, ascending: Array) -> EmpiricalLaw: ...

    @abstractmethod
    def _outcomes(self, law: EmpiricalLaw) -> Array:
        """Equally likely standardised returns, ascending."""

    @abstractmethod
    def _plain_scenarios(self, weights: Array) -> Array:
        """Assets × scenarios over the horizon, before they are aimed at the portfolio's forecast."""

    def returns(self, weights: Array) -> Array:
        return self._fitted(weights).returns.copy()

    def errors(self, weights: Array, levels: Sequence[float]) -> Array:
        if self._settings.horizon == 1:
            return super().errors(weights, levels)
        return simulation_errors(self.returns(weights), levels)

    def asset_returns(self, weights: Array) -> Array:
        """Each scenario keeps its rank. What the portfolio must gain or lose to have `returns` is shared among the
        assets by their betas to it.
        """
        plain, wanted = self._plain_scenarios(weights), np.sort(self._fitted(weights).returns)
        plain = plain[
            :, np.argsort(weights @ plain)[np.linspace(0, plain.shape[1] - 1, len(wanted)).round().astype(int)]
        ]
        own = weights @ plain
        covariances = plain @ (own - own.mean())
        variance = weights @ covariances
        return plain + np.outer(
            covariances / variance if variance > 0 else weights / (weights @ weights or 1), wanted - own
        )

    def fallbacks(self, weights: Array) -> tuple[str, ...]:
        return self._fitted(weights).margins.fallbacks if weights.any() else ()

    def _filtered(self, weights: Array) -> Filtered:
        return self._fitted(weights).margins.assets[0].margin.filter(weights @ self._past)

    def _fitted(self, weights: Array) -> _Fit:
        """Threads may price other weights meanwhile, so only a whole fit is ever stored or read."""
        if (last := self._last) is not None and np.array_equal(last.weights, weights):
            return last
        series, start = weights @ self._past, self._start
        window, is_kept = Window(["The portfolio"], series[None]), start is not None and not self._refit
        if start is not None and is_kept:
            margins = MarginSet.at(window, [start.margins.assets[0].margin], start.margins.fallbacks)
        else:
            margins = fit_margins(window, self._settings, None if start is None else start.margins.assets)
        z, mean, volatility = self._standardise(weights, series, margins.assets[0].margin.filter(series))
        law = start.law if start and is_kept else self._law_of(np.sort(np.delete(z, suspended_days(series))))
        if self._settings.horizon == 1:
            returns = mean + volatility * self._outcomes(law)
        else:
            returns = self._along_paths(margins.assets[0]._replace(mean=mean, volatility=volatility), law)
        self._last = fit = _Fit(weights.copy(), margins, law, returns * series.any() + 0.0)
        return fit

    def _along_paths(self, tomorrow: AssetForecast, law: EmpiricalLaw) -> Array:
        """Every day draws one of the `_outcomes`, and the portfolio's own recursions carry it to the next."""
        settings, outcomes, paths = self._settings, self._outcomes(law), tomorrow.paths()
        residuals = outcomes[(sobol_points(1, settings.draws, settings.seed).uniforms[0] * len(outcomes)).astype(int)]
        days = [paths.step(residuals[shuffled(len(residuals), settings.seed, day)]) for day in range(settings.horizon)]
        return (
            np.sum(days, axis=0) if settings.aggregate == "log" else np.maximum(1 + np.array(days), 0).prod(axis=0) - 1
        )
