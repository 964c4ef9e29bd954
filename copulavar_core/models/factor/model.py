"""The factor copula model (Oh and Patton 2017; Alexander 2001 for GARCH on principal components).

    rᵢ = μᵢ + Σ βᵢₖ fₖ + eᵢ

The factors f follow the copula model: each has a GJR-GARCH margin with skew t errors, and the user's family joins them.
The specific returns e have their own variances. The constants in this folder were chosen on the development portfolios
of benchmarks/factor_portfolios.py.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from copulavar_core.data.risk_factors import Scenarios, Window
from copulavar_core.margins.fit import is_flat
from copulavar_core.models.base import CommonFactors, ScenarioModel, StressTester
from copulavar_core.models.copula.model import CopulaModel
from copulavar_core.models.factor.components import Components, factor_names, fit_components
from copulavar_core.models.factor.short_histories import own_days
from copulavar_core.models.factor.shrinkage import shrunk
from copulavar_core.models.factor.simulation import FactorSimulation
from copulavar_core.models.factor.state import FactorState
from copulavar_core.models.factor.stress import FactorStress
from copulavar_core.models.margin_set import AssetForecast, MarginSet, fit_margins, riskless_note
from copulavar_core.models.registry import Memory, ModelEntry
from copulavar_core.models.settings import Settings, settings_like
from copulavar_core.notes import Note, info
from copulavar_core.numerics import Array
from copulavar_core.numerics.blas import one_blas_thread
from copulavar_core.portfolio.distribution import PnlDistribution, ScenarioPnl
from copulavar_core.portfolio.valuation import Valuation

_SAME_FACTOR = 0.9  # the cosine of today's loadings and yesterday's, above which yesterday's margin is a start


@dataclass(frozen=True, eq=False)
class FactorModel(ScenarioModel):
    """What grows with assets × days is in `state`, which is made anew when needed, so that a backtest can keep this."""

    window: Window
    settings: Settings
    components: Components
    factor_returns: Array
    factors: CopulaModel
    unshrunk: tuple[AssetForecast, ...]  # the factors' margins as fitted: the next day's start

    @classmethod
    @one_blas_thread()
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self:
        """Without `refit` the factors, their margins and their copula stay. Betas and volatilities move on."""
        returns = window.returns
        if not np.isfinite(returns).all():
            returns = np.where(own_days(returns), returns, np.nan)
        if previous is not None and not refit and previous.components.weights.any():
            own = _factor_window(previous.components, returns)
            factors = CopulaModel.fit(own, previous.factors.settings, previous.factors, refit=False)
            return replace(previous, window=window, factor_returns=own.returns, factors=factors)

        components = fit_components(returns)
        own = _factor_window(components, returns)
        for_factors = (
            previous.factors.settings if previous else settings_like(settings, copula=settings.copula, mean="zero")
        )
        same = previous._same_factors(components) if previous else [False] * components.size
        starts = [previous.unshrunk[k] if previous and is_same else None for k, is_same in enumerate(same)]
        fitted = fit_margins(own, for_factors, starts)
        days = returns.shape[1]
        margins = [shrunk(each.margin, path.var(), days) for each, path in zip(fitted.assets, own.returns, strict=True)]
        start = previous.factors if previous and all(same) else None
        factors = CopulaModel.join(own, MarginSet.at(own, margins, fitted.fallbacks), for_factors, start)
        return cls(window, settings, components, own.returns, factors, fitted.assets)

    @one_blas_thread()
    def scenarios(self, days: int) -> Scenarios:
        return self.simulation().scenarios(days)

    def distribution(self, valuation: Valuation, days: int, previous: PnlDistribution | None = None) -> PnlDistribution:
        return ScenarioPnl.of(self.scenarios(days), valuation, overwrite=True)

    def scenarios_by_horizon(self, days: int) -> Iterator[Scenarios]:
        return self.simulation().by_horizon(days)

    def fallbacks(self) -> tuple[Note, ...]:
        return self.factors.fallbacks() if self.components.weights.any() else ()

    def caveats(self, window: Window) -> Iterator[Note]:
        for asset, returns in zip(window.assets, window.returns, strict=True):
            if np.isfinite(returns).all() and is_flat(returns):
                yield riskless_note(asset)
        if self.components.size == 1:
            yield info("one-factor", "The data show one common factor, so the copula has nothing to join.", "copula")
        elif caveat := self.factors.copula.caveat():
            # Components are uncorrelated, so a family that ends at independence is no fault here.
            yield info(caveat.code, f"Of the factors: {caveat}", caveat.subject)

    def volatilities(self) -> Array:
        return self.state().volatilities[:, -1]

    def common_factors(self, days: int) -> CommonFactors:
        simulation = self.simulation()
        return CommonFactors(self.names(), simulation.state.loadings, simulation.factor_changes(days))

    def stress_tester(self, window: Window) -> StressTester:
        return FactorStress(self.simulation(), self.settings.horizon)

    def implied_volatility(self, window: Window) -> FactorState:
        return self.state()

    def names(self, sectors: Sequence[str] | None = None) -> list[str]:
        return factor_names(self.components.correlations, self.window.assets, sectors)

    @one_blas_thread()
    def state(self) -> FactorState:
        return FactorState.of(self.window, self.components, self.factor_returns, self.factors)

    def simulation(self) -> FactorSimulation:
        return FactorSimulation(self.factors, self.state())

    def _same_factors(self, components: Components) -> list[bool]:
        """For each of these, whether it is the one that had its place the day before."""
        same = [False] * components.size
        for k, (new, old) in enumerate(zip(components.correlations.T, self.components.correlations.T, strict=False)):
            same[k] = bool(new @ old > _SAME_FACTOR * np.linalg.norm(new) * np.linalg.norm(old))
        return same


def _factor_window(components: Components, returns: Array) -> Window:
    return Window([f"Factor {number + 1}" for number in range(components.size)], components.returns(returns))


def factor_memory(assets: int, settings: Settings) -> Memory:
    forecast = 2_000_000 + 8 * assets * (settings.draws + 8 * settings.window)
    return Memory(forecast, each_day=5_000 + 40 * settings.window, each_refit=25_000 + 80 * assets)


FACTOR = ModelEntry(
    label="Factor copula",
    summary="A few common factors with their own volatilities and tails, joined by your copula, and a specific risk "
    "for each asset.",
    model=FactorModel,
    settings=("copula", "sync", "draws", "seed"),
    memory=factor_memory,
    has_factors=True,
    handles_gaps=True,
    stresses_itself=True,
)
