"""Filtered historical simulation: the portfolio's past returns, each rescaled from its own volatility to tomorrow's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from copulavar_core.margins.laws.empirical import EmpiricalLaw
from copulavar_core.margins.model import Filtered
from copulavar_core.numerics import Array
from copulavar_core.risk.outlook import Outlook
from copulavar_core.risk.portfolio import additive_returns
from copulavar_core.risk.portfolio_filter import PortfolioFilter
from copulavar_core.risk.settings import Settings
from copulavar_core.risk.window import Window


class _FilteredHistory(PortfolioFilter):
    def _standardise(self, weights: Array, series: Array, own: Filtered) -> tuple[Array, float, float]:
        return own.residuals, own.next_mean, own.next_volatility

    def _law_of(self, ascending: Array) -> EmpiricalLaw:
        return EmpiricalLaw(ascending)

    def _outcomes(self, law: EmpiricalLaw) -> Array:
        return law.ascending

    def _plain_scenarios(self, weights: Array) -> Array:
        own, means = self._filtered(weights), self._past.mean(axis=1, keepdims=True)
        days = self._settings.horizon
        return days * means + (self._past - means) * (days**0.5 * own.next_volatility / own.volatility)


@dataclass(frozen=True, eq=False)
class FilteredDay:
    window: Window
    settings: Settings
    refit: bool
    fallbacks: tuple[str, ...] = ()

    @classmethod
    def fit(cls, window: Window, settings: Settings, previous: Self | None = None, refit: bool = True) -> Self:
        """Nothing can be fitted before the weights are known."""
        return cls(window, previous.settings if previous else replace(settings, shape=None), refit)

    def outlook(self, previous: Outlook | None = None) -> Outlook:
        past = additive_returns(self.window.returns, self.settings.aggregate)
        return _FilteredHistory(past, self.settings, self.refit, previous)

    def ahead(self, days: int) -> Iterator[Outlook]:
        for horizon in range(1, days + 1):
            yield replace(self, settings=replace(self.settings, horizon=horizon)).outlook()
