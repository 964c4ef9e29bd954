"""Tomorrow's risk from the latest window."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from copulavar_core.copulas import FAMILIES
from copulavar_core.copulas.selection import criteria, fit_families
from copulavar_core.data.doubts import stale_price_doubts
from copulavar_core.data.prices import Prices
from copulavar_core.errors import CopulaVarError
from copulavar_core.numerics import Array
from copulavar_core.numerics.score_maps import MAX_SCORE
from copulavar_core.risk.copula_model import CopulaDay, Window, copula_scores, has_dependence
from copulavar_core.risk.measures import (
    DEFAULT_LEVEL,
    Levels,
    es_contributions,
    level_tuple,
    simulation_errors,
    var_and_es,
)
from copulavar_core.risk.models import usable_returns
from copulavar_core.risk.portfolio import Weights, weight_vector
from copulavar_core.risk.settings import Settings
from copulavar_core.wording import count

# A fat-tailed margin can write off a shock as an outlier. A move of this many of tomorrow's volatilities,
# within this many days, gets a warning.
_SHOCK, _RECENT_DAYS = 10, 5


def forecast_risk(prices: Prices, settings: Settings | None = None) -> "Forecast":
    """Fit the model to the last window of `prices`. Any weights can then be priced without a refit."""
    settings = settings or Settings()
    returns = usable_returns(prices, settings).iloc[-settings.window :]
    return Forecast(returns, CopulaDay.fit(_window(returns), settings), prices.notes)


class Forecast:
    """A fitted model and its scenarios for the day after `as_of`."""

    def __init__(self, returns: pd.DataFrame, day: CopulaDay, data_notes: tuple[str, ...]) -> None:
        self._returns, self._day, self._data_notes = returns, day, data_notes

    @property
    def as_of(self) -> pd.Timestamp:
        return self._returns.index[-1]

    @property
    def assets(self) -> tuple[str, ...]:
        return tuple(self._returns.columns)

    @property
    def settings(self) -> Settings:
        return self._day.settings

    @property
    def margins(self) -> pd.DataFrame:
        """A row for each asset: its parameters, `loglik`, `next_mean` and `next_volatility`."""
        days = zip(self._day.assets, _window(self._returns).returns, strict=True)
        params = pd.DataFrame([dict(asset.margin.params) for asset in self._day.assets], index=self.assets)
        return params.assign(
            loglik=[asset.margin.loglik(returns) for asset, returns in days],
            next_mean=[asset.mean for asset in self._day.assets],
            next_volatility=[asset.volatility for asset in self._day.assets],
        )

    @property
    def copula(self) -> dict[str, Any] | None:
        """Its `family`, `params`, `loglik`, `aic` and `bic`; None for a single asset."""
        if len(self.assets) == 1:
            return None
        fit = criteria(self._day.copula, self._scores)
        return {"family": self._day.family, "params": self._day.copula.params, **fit._asdict()}

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """On the data, on every fallback, and on fits that ended at a limit."""
        caveat = self._day.copula.caveat()
        return (
            *self._data_notes,
            *stale_price_doubts(self._returns, self.settings.window),
            *self._day.fallbacks,
            *self._residual_notes(),
            *([caveat] if caveat else []),
        )

    def simulated_returns(self, weights: Weights = None) -> Array:
        """The portfolio's return in each scenario."""
        return weight_vector(weights, self.assets) @ self._scenarios

    def risk(self, weights: Weights = None, levels: Levels = DEFAULT_LEVEL) -> pd.DataFrame:
        """A row for each level: `var`, `es`, and their simulation errors `var_error` and `es_error`."""
        returns, chosen = self.simulated_returns(weights), level_tuple(levels, self.settings.draws)
        return pd.DataFrame(
            np.hstack([var_and_es(returns, chosen), simulation_errors(returns, chosen)]),
            index=pd.Index(chosen, name="level"),
            columns=["var", "es", "var_error", "es_error"],
        )

    def es_contributions(self, weights: Weights = None, level: float = DEFAULT_LEVEL) -> pd.Series:
        """Each asset's part of the ES."""
        vector, chosen = weight_vector(weights, self.assets), level_tuple([level], self.settings.draws)[0]
        return pd.Series(es_contributions(self._scenarios, vector, chosen), index=self.assets)

    def compare_copulas(self, weights: Weights = None, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
        """Every family on the same margins and Sobol points, best AIC first."""
        chosen = level_tuple([level], self.settings.draws)[0]
        risks = {name: rival.risk(weights, chosen).iloc[0] for name, rival in self._rivals.items()}
        return self._family_fits.join(pd.DataFrame(risks).T)

    def _residual_notes(self) -> Iterator[str]:
        for asset, fit, scores in zip(self.assets, self._day.assets, self._scores, strict=True):
            if days := int((np.abs(scores) >= MAX_SCORE).sum()):
                yield (
                    f"{asset} has {count(days, 'day')} that its margin finds all but impossible; the copula was "
                    "fitted as if their probability were 1e-16. Fatter-tailed errors would suit it better."
                )
            recent = self._returns[asset].iloc[-_RECENT_DAYS:]
            if recent.abs().max() > _SHOCK * fit.volatility + abs(fit.mean):
                date = recent.abs().idxmax()
                yield (
                    f"{asset} moved by {np.expm1(recent[date]):+.2%} on {date:%Y-%m-%d}, yet its margin forecasts a "
                    f"volatility of only {fit.volatility:.2%}. Its risk may be far too low; compare other margins."
                )

    @cached_property
    def _scenarios(self) -> Array:
        return self._day.scenarios()

    @cached_property
    def _residuals(self) -> Array:
        days = zip(self._day.assets, _window(self._returns).returns, strict=True)
        return np.array([asset.margin.filter(returns).residuals for asset, returns in days])

    @cached_property
    def _scores(self) -> Array:
        return copula_scores(self._day.assets, self._residuals, self.settings.method)

    @cached_property
    def _rivals(self) -> dict[str, "Forecast"]:
        if not has_dependence(_window(self._returns)):
            raise CopulaVarError(
                "Dependence needs at least two assets, all with prices that move. "
                "Add an asset, or leave out the one whose price is constant."
            )
        others = [name for name in FAMILIES if name not in self._day.candidates]
        fitted = {**self._day.candidates, **fit_families(self._scores, others, {})}
        return {
            name: Forecast(self._returns, replace(self._day, family=name, copula=fitted[name]), ())
            for name in FAMILIES
            if name in fitted
        }

    @cached_property
    def _family_fits(self) -> pd.DataFrame:
        rows = {}
        for name, rival in self._rivals.items():
            copula = rival._day.copula
            lower, upper = copula.tail_dependence()
            measures = {"tau": copula.kendall_tau(), "lower_tail": lower, "upper_tail": upper}
            rows[name] = criteria(copula, self._scores)._asdict() | measures
        return pd.DataFrame(rows).T.rename_axis("family").sort_values("aic", kind="stable")

    def __repr__(self) -> str:
        return f"<Forecast for {', '.join(self.assets)} as of {self.as_of:%Y-%m-%d}>"


def _window(returns: pd.DataFrame) -> Window:
    return Window(tuple(returns.columns), np.array(returns.to_numpy().T, order="C"))
