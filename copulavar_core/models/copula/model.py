"""The copula-GARCH model (Patton 2006; Jondeau and Rockinger 2006).

    rᵢ = μᵢ + σᵢ Fᵢ⁻¹(uᵢ),    (u₁ … uₙ) ~ C

Each asset's margin gives its mean μ, its volatility σ and the distribution F of its residuals. The copula C is fitted
to the residuals afterwards (Joe and Xu 1996), or together with the margins.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from copulavar_core.copulas import FAMILIES
from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.families.bounds import Independence
from copulavar_core.copulas.families.elliptical.correlation import sample_correlation
from copulavar_core.copulas.families.elliptical.gaussian import Gaussian
from copulavar_core.copulas.selection import AUTO, Estimator, best_by_aic, fit_families
from copulavar_core.data.risk_factors import Scenarios, Window
from copulavar_core.errors import NotConvergedError
from copulavar_core.margins.fit import is_flat
from copulavar_core.models.base import CopulaSummary, ScenarioModel, StressTester
from copulavar_core.models.copula.full_likelihood import fit_jointly, model_loglik
from copulavar_core.models.copula.implied import ImpliedVolatility
from copulavar_core.models.copula.integration import IntegratedPnl
from copulavar_core.models.copula.stress import CopulaStress
from copulavar_core.models.margin_set import (
    AssetForecast,
    MarginSet,
    failures,
    fit_margins,
    fit_margins_in_turn,
    residual_table,
)
from copulavar_core.models.settings import JOINT_METHODS, Settings
from copulavar_core.notes import Note, warning
from copulavar_core.numerics import Array
from copulavar_core.numerics.blas import one_blas_thread
from copulavar_core.numerics.ranks import mean_over_pairs
from copulavar_core.numerics.score_maps import MAX_SCORE
from copulavar_core.numerics.sobol import shuffled
from copulavar_core.portfolio.distribution import PnlDistribution, ScenarioPnl
from copulavar_core.portfolio.valuation import Valuation
from copulavar_core.wording import count

_MANY_ASSETS = 20  # from here on it forecasts long portfolios worse than filtered historical simulation
_LAST_GOOD = warning("copula-fallback", "The copula could not be fitted, so its last good fit stands in.", "copula")
_GAUSSIAN = _LAST_GOOD.reworded(
    "The copula could not be fitted, so a Gaussian copula with the sample correlation stands in."
)
_BESIDE_STAND_IN = warning("two-steps", "Beside a stand-in the model is fitted in two steps.", "method")
_TWO_STEPS = _BESIDE_STAND_IN.reworded("The joint fit did not converge, so the two-step fit stands in.")


@dataclass(frozen=True, eq=False)
class CopulaModel(ScenarioModel):
    settings: Settings
    assets: tuple[AssetForecast, ...]
    # The places of the assets that the copula joins. A price that never moves says nothing about dependence.
    risky: tuple[int, ...]
    family: str
    copula: Copula
    # The last good fit of each family in the running: the next day's start.
    candidates: Mapping[str, Copula]
    stand_ins: tuple[Note, ...]
    is_joint: bool = False  # whether margins and copula were fitted together

    @classmethod
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self:
        """Without `refit` only volatilities and correlations move on, unless a riskless price has begun to move."""
        if previous is not None and not refit and not previous._misses_a_mover(window):
            return previous._moved_on(window)
        margins = fit_margins(window, settings, previous.assets if previous else None)
        return cls.join(window, margins, settings, previous)

    @one_blas_thread()
    def refitted_in_turn(self, windows: Sequence[Window], settings: Settings) -> list[Self]:
        """All the margins first, and then all the copulas, unless a copula moves the margins."""
        if settings.method in JOINT_METHODS:
            return super().refitted_in_turn(windows, settings)
        margins = fit_margins_in_turn(windows, settings, self.assets)
        samples = [_copula_sample(window, own, settings) for window, own in zip(windows, margins, strict=True)]
        fits = [self]
        for window, own, sample in zip(windows, margins, samples, strict=True):
            fits.append(self._joined(window, own, sample, settings, fits[-1]))
        return fits[1:]

    @classmethod
    @one_blas_thread()
    def join(cls, window: Window, margins: MarginSet, settings: Settings, previous: Self | None = None) -> Self:
        """Fit the copula to margins that are already fitted."""
        return cls._joined(window, margins, _copula_sample(window, margins, settings), settings, previous)

    @classmethod
    def _joined(
        cls, window: Window, margins: MarginSet, sample: "_Sample", settings: Settings, previous: Self | None
    ) -> Self:
        risky, scores = sample
        if previous is not None and previous.risky != risky:
            previous = None
        stand_ins = margins.fallbacks
        if len(risky) == 1:
            return cls(settings, margins.assets, risky, "gaussian", Gaussian(np.eye(1)), {}, stand_ins)

        starts = previous.candidates if previous else {}
        wanted = list(FAMILIES) if settings.copula == AUTO else [settings.copula]
        fitted = fit_families(scores, wanted, starts, estimator_of(settings, risky))
        if fitted:
            family = best_by_aic(fitted, scores)
            copula = fitted[family]
        elif previous and starts:
            family = previous.family
            copula = previous.copula
            stand_ins += (_LAST_GOOD,)
        else:
            family = "gaussian"
            copula = Gaussian(sample_correlation(scores))
            stand_ins += (_GAUSSIAN,)
        model = cls(settings, margins.assets, risky, family, copula, {**starts, **fitted}, stand_ins)
        if settings.method not in JOINT_METHODS:
            return model
        if failures(margins.fallbacks):
            return replace(model, stand_ins=(*stand_ins, _BESIDE_STAND_IN))
        if fitted and family in FAMILIES:
            return model._fitted_jointly(window.only(risky), margins.only(risky), fitted)
        return model

    def scenarios(self, days: int) -> Scenarios:
        return self.scenarios_from(self.draw(), days)

    def distribution(self, valuation: Valuation, days: int, previous: PnlDistribution | None = None) -> PnlDistribution:
        if self.settings.solver == "integration" and days == 1:
            simulated = cache(lambda: ScenarioPnl.of(self.scenarios(1), valuation))
            copula = self.copula if len(self.risky) == 2 else Independence()
            return IntegratedPnl(self.assets, copula, valuation, simulated)
        return ScenarioPnl.of(self.scenarios(days), valuation, overwrite=True)

    def scenarios_by_horizon(self, days: int) -> Iterator[Scenarios]:
        return itertools.islice(self.paths(self.residuals(self.draw())), days)

    def distributions(self, valuation: Valuation, days: int) -> Iterator[PnlDistribution]:
        yield self.distribution(valuation, 1)  # which may be by integration
        for scenarios in itertools.islice(self.scenarios_by_horizon(days), 1, None):
            yield ScenarioPnl.of(scenarios, valuation)

    def fallbacks(self) -> tuple[Note, ...]:
        return self.stand_ins

    def caveats(self, window: Window) -> Iterator[Note]:
        if len(self.risky) >= _MANY_ASSETS:
            yield warning(
                "many-assets",
                f"With {len(self.risky):,} assets the copula model reacts slowly to a shock that they share, so its "
                "VaR can be far too low in a falling market. Compare it with the factor model (--model factor).",
                "model",
            )
        for asset, scores in zip(window.assets, self.margins_on(window).scores(self.settings.method), strict=True):
            if days := int((np.abs(scores) >= MAX_SCORE).sum()):
                yield warning(
                    "impossible-days",
                    f"{asset} has {count(days, 'day')} that its margin finds all but impossible; the copula "
                    "was fitted as if their probability were 1e-16. Fatter-tailed errors would suit it better.",
                    asset,
                )
        if caveat := self.copula.caveat():
            yield caveat
        if self.settings.sampler == "marshall-olkin" and self.copula.params.get("theta", 1) < 0:
            text = "Marshall-Olkin sampling cannot give negative dependence, so conditional inversion stands in."
            yield warning("sampler-fallback", text, "sampler")

    def volatilities(self) -> Array:
        return np.array([asset.volatility for asset in self.assets])

    def copula_summary(self, pair: tuple[int, int] | None = None) -> CopulaSummary | None:
        places = None if pair is None else self._places(*pair)
        copula = self.copula.to_report(places)
        if copula is None or (pair and not places):
            return None
        params = {name: mean_over_pairs(np.array(x)) if isinstance(x, list) else x for name, x in copula.params.items()}
        return CopulaSummary({"family": self.family, "tau": copula.kendall_tau(), **params}, self.copula.warning())

    def stress_tester(self, window: Window) -> StressTester:
        return CopulaStress(self, window)

    def implied_volatility(self, window: Window) -> ImpliedVolatility:
        return ImpliedVolatility.of(window, self.margins_on(window), self.risky, self.copula)

    @property
    def copula_params(self) -> dict[str, Any]:
        """With a place for every asset, riskless ones too."""
        return self.copula.params_among(self.risky, len(self.assets))

    def pair_copula(self, i: int, j: int, next_day: bool = False) -> Copula:
        """Of two assets: over the whole window, or for the next day, where those differ."""
        places = self._places(i, j)
        if places is None:
            return Independence()
        return (self.copula.for_next_day() if next_day else self.copula).pair(*places)

    def margins_on(self, window: Window) -> MarginSet:
        margins = [asset.margin for asset in self.assets]
        return MarginSet.at(window, margins, (), [asset.is_last_resort for asset in self.assets])

    @one_blas_thread()
    def draw(self) -> Array:
        """Normal scores from the copula, with a row for each risky asset."""
        return self.copula.draw(self.copula.points(self.settings.draws, self.settings.seed), self.settings.sampler)

    def residuals(self, scores: Array) -> Array:
        """From the copula's draws, with a row for every asset."""
        residuals = np.zeros((len(self.assets), scores.shape[1]))
        for place, row in zip(self.risky, scores, strict=True):
            residuals[place] = residual_table(self.assets[place].margin)(row)
        return residuals

    def scenarios_from(self, scores: Array, days: int, scale: float = 1.0) -> Scenarios:
        """From the copula's draws, with every volatility `scale` times as large."""
        if days > 1:
            return next(itertools.islice(self.paths(self.residuals(scores), scale), days - 1, None))
        changes = np.empty((len(self.assets), scores.shape[1]))
        scores = np.ascontiguousarray(scores)
        rows = {place: row for row, place in enumerate(self.risky)}
        for place, asset in enumerate(self.assets):
            if place in rows:
                residual_table(asset.margin).write(
                    changes[place], scores[rows[place]], asset.mean, scale * asset.volatility
                )
            else:
                changes[place] = asset.mean
        return Scenarios(changes, is_simulated=True)

    def paths(self, residuals: Array, scale: float = 1.0, first_day: Array | None = None) -> Iterator[Scenarios]:
        """Up to each day in turn, in one array. Every day has the same residuals, in an order of its own.

        `first_day` are other residuals for tomorrow.
        """
        paths = [asset.paths() for asset in self.assets]
        sums = np.zeros(residuals.shape)
        today = residuals if first_day is None else first_day
        for day in itertools.count(1):
            for path, row, total in zip(paths, today, sums, strict=True):
                total += path.step(row, scale)
            yield Scenarios(sums, day, is_simulated=True)
            today = residuals.take(shuffled(residuals.shape[1], self.settings.seed, day), axis=1)

    def _places(self, i: int, j: int) -> tuple[int, int] | None:
        """Of two assets among the copula's variables."""
        if i in self.risky and j in self.risky:
            return self.risky.index(i), self.risky.index(j)
        return None

    def _misses_a_mover(self, window: Window) -> bool:
        return any(not is_flat(returns) for place, returns in enumerate(window.returns) if place not in self.risky)

    def _moved_on(self, window: Window) -> Self:
        margins = self.margins_on(window)
        copula = self.copula.moved_on(lambda: margins.only(self.risky).quick_scores(self.settings.method))
        return replace(self, assets=margins.assets, copula=copula, stand_ins=self.stand_ins + margins.fallbacks)

    def _fitted_jointly(self, window: Window, margins: MarginSet, fitted: Mapping[str, Copula]) -> Self:
        """Of the risky assets. Each family moves the margins its own way, so the whole model's AIC decides."""
        by_aic = {}
        for name, copula in fitted.items():
            try:
                own, joint = fit_jointly(window, margins, copula, distributions_only=self.settings.method == "fml-laws")
                refitted = dict(zip(self.risky, own.assets, strict=True))
                assets = tuple(refitted.get(place, asset) for place, asset in enumerate(self.assets))
                model = replace(self, assets=assets, family=name, copula=joint, is_joint=True)
            except NotConvergedError:
                own = margins
                model = replace(self, family=name, copula=copula, stand_ins=(*self.stand_ins, _TWO_STEPS))
            by_aic[model.copula.parameter_count - model_loglik(window, own, model.copula)] = model
        return by_aic[min(by_aic)]


class _Sample(NamedTuple):
    """What a copula is fitted to."""

    risky: tuple[int, ...]
    scores: Array


def _copula_sample(window: Window, margins: MarginSet, settings: Settings) -> _Sample:
    # If nothing moves, one asset stands for all.
    risky = tuple(place for place, returns in enumerate(window.returns) if not is_flat(returns)) or (0,)
    return _Sample(risky, margins.only(risky).quick_scores(settings.method))


def estimator_of(settings: Settings, risky: tuple[int, ...]) -> Estimator:
    sectors = None
    if settings.sectors and len(settings.sectors) > max(risky):
        sectors = tuple(settings.sectors[place] for place in risky)
    return Estimator(settings.method == "tau", sectors, settings.between, is_dynamic=settings.dynamics == "dcc")
