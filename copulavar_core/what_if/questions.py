"""The public face of the what-if questions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from numbers import Real
from typing import Any

import pandas as pd

from copulavar_core.data.prices import Date, Prices, to_date
from copulavar_core.errors import CopulaVarError, require_choice
from copulavar_core.models.base import CommonFactors, StressTester
from copulavar_core.models.requirements import stand_in_for, usable_levels
from copulavar_core.models.settings import Settings, entry_of
from copulavar_core.notes import info, warning
from copulavar_core.numerics import Array
from copulavar_core.portfolio.book.book import Book
from copulavar_core.portfolio.holdings import Holdings, Portfolio, held_at, latest_weights
from copulavar_core.portfolio.measures import DEFAULT_LEVEL, level_tuple
from copulavar_core.portfolio.weights import Weights, holding_vector
from copulavar_core.risk.forecast import Forecast, forecast_risk
from copulavar_core.what_if import attribution, change, protection, suggestions
from copulavar_core.what_if.factors import factor_table
from copulavar_core.what_if.hedge import Hedge, best_hedge
from copulavar_core.what_if.history import History
from copulavar_core.what_if.kinds import kind_table
from copulavar_core.what_if.stress import PortfolioStress, Stressed, require_within
from copulavar_core.what_if.trades import trade_table
from copulavar_core.wording import shock_odds

_LARGEST_YIELD_MOVE = 0.05


class WhatIf:
    """Where risk comes from, what would lower it, and what a crisis would do. One fit serves all weights.

    `weights` are fractions of the portfolio's value, in the order of the assets or by name, and equal if left out; or
    else `Holdings`. A level is a confidence such as 0.99. Moves, losses, VaR and ES are fractions: -0.1 is a fall of
    10%. `.forecast` is the `Forecast` of the same prices and settings.

    >>> what_if = WhatIf(load_sample("stocks"), Settings(horizon=10))
    >>> what_if.attribution(what_if.minimum_es(upper=0.4))
    >>> what_if.shock("AAPL", -0.1).risk
    """

    def __init__(self, prices: Prices, settings: Settings | None = None) -> None:
        self._prices = prices
        self._settings = settings or Settings()
        self.forecast = self._fit(prices, self._settings)
        self._distribution = self.forecast.distribution
        self._last_stress: tuple[object, PortfolioStress] | None = None

    def attribution(
        self, weights: Portfolio = None, level: float = DEFAULT_LEVEL, *, brief: bool = False
    ) -> pd.DataFrame:
        """By asset: `weight`, its part of `var` and `es`, and the `marginal_`, `incremental_` and `alone_` ones.

        `brief` leaves out the last two kinds, which take seconds for hundreds of positions.
        """
        return attribution.attribution_table(
            self._distribution, *self._read(weights, level), self._prices.positions, brief
        )

    def factor_attribution(
        self, weights: Portfolio = None, level: float = DEFAULT_LEVEL, *, sectors: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """Under the factor model: each factor's part of `var` and `es`, and last the `specific` part.

        `sectors`, one for each asset, help to name the factors.
        """
        vector, level = self._read(weights, level)
        if sectors is not None and len(sectors) != len(vector):
            raise CopulaVarError(f"Got {len(sectors):,} sectors for {len(vector):,} assets. Give one for each.")
        if self.forecast.book:
            sectors = None  # they are the positions', and the factors are of the risk factors
        factors = self._common_factors._replace(names=self.forecast.factor_fit.model.names(sectors))
        returns = self._distribution.returns(vector)
        return factor_table(factors, self._settings.horizon, self.forecast.valuation, returns, vector, level)

    def kind_attribution(self, weights: Portfolio = None, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
        """For a `Book`, by full revaluation: the part of `var` and `es` from each kind of risk factor, from `time`,
        and from kinds that move `together`.
        """
        vector, level = self._read(weights, level)
        valuation = self._book().valuation
        if not entry_of(self._settings).diversifies:
            raise CopulaVarError("The sum of stand-alone VaRs has no joint scenarios. Choose another model.")
        returns = self.forecast.full_revaluation.returns(vector)
        return kind_table(self.forecast.scenarios, valuation, returns, vector, level)

    def protect(
        self,
        underlying: str,
        weights: Portfolio = None,
        level: float = DEFAULT_LEVEL,
        *,
        strike: float = protection.STRIKE,
        days: int = protection.DAYS,
        volatility: str | float | None = None,
        units: float | None = None,
    ) -> protection.Protection:
        """For a `Book`: a European put's `cost`, and the `risk` in money `before` and `after` buying it.

        `strike` is a part of today's price. Without `units` it covers the book's beta to the underlying.
        """
        vector, level = self._read(weights, level)
        book = self._book()
        amounts = vector * (self._value(weights, None) or book.value)
        fit = partial(self._fit, settings=self._settings)
        return protection.protect(book, fit, amounts, level, underlying, strike, days, volatility, units)

    def risk_curve(self, asset: str, weights: Portfolio = None, level: float = DEFAULT_LEVEL) -> pd.DataFrame:
        """`var` and `es` by this asset's weight, with the others keeping their proportions and the total."""
        return attribution.risk_curve(self._distribution, *self._read(weights, level), self._place(asset))

    def risk_change(
        self, since: Date, weights: Portfolio = None, level: float = DEFAULT_LEVEL, *, weights_then: Portfolio = None
    ) -> pd.DataFrame:
        """`var` and `es` `then` and `now`, and between them the parts of `positions`, `volatilities`, `dependence`."""
        dates = self._prices.returns.index
        day = to_date(since)
        first = dates[self._settings.window - 1]
        if day is None or not first <= day <= dates[-1]:
            raise CopulaVarError(
                f"There is no forecast as of {since}. Choose a date from {first:%Y-%m-%d}, when the first window is "
                f"full, to {dates[-1]:%Y-%m-%d}."
            )
        now, level = self._read(weights, level)
        earlier = self._prices.until(day)
        if earlier.positions != self._prices.positions:
            raise CopulaVarError(
                f"Other positions were held on {since}, so the change has no parts. Choose a later date."
            )
        if isinstance(earlier, Book) and earlier.is_dated:
            weights = weights_then = None
        then = latest_weights(weights if weights_then is None else weights_then, earlier)
        return change.risk_change(
            (self._fit(earlier, self._settings).distribution, self._distribution), (then, now), level
        )

    def minimum_es(
        self,
        weights: Portfolio = None,
        level: float = DEFAULT_LEVEL,
        *,
        lower: Weights | float = 0.0,
        upper: Weights | float = 1.0,
        turnover: float | None = None,
    ) -> pd.Series:
        """The weights with the least ES that add up to what `weights` do. A bound is for all assets, or by asset.

        `turnover` is the most that purchases and sales together may come to, as a fraction of the value.
        """
        vector, level = self._read(weights, level)
        assets = self._prices.positions
        if book := self.forecast.book:
            _require_a_budget(book)
        low, high = (
            holding_vector([bound] * len(assets) if isinstance(bound, Real) else bound, assets, noun, "as fractions")  # type: ignore[arg-type]
            for bound, noun in [(lower, "lower bound"), (upper, "upper bound")]
        )
        suggestions.require_reachable(assets, low, high, vector.sum())
        limit = None if turnover is None else suggestions.turnover_limit(turnover, vector, low, high)
        found = suggestions.minimum_es(self._to_fit(vector), level, low, high, vector.sum(), limit)
        if abs(found).max() < 1e-9:
            raise CopulaVarError(
                "The weights add up to zero, so the least ES is to hold nothing. Set bounds that keep a position."
            )
        # A model that is refitted to the new weights, or priced by formula, can find them worse after all.
        allowed = [found]
        if (low <= vector).all() and (vector <= high).all():
            allowed.append(vector)
        return pd.Series(min(allowed, key=lambda each: self._distribution.risk(each, [level])[0, 1]), assets)

    def equal_es(self, weights: Portfolio = None, level: float = DEFAULT_LEVEL) -> pd.Series:
        """The weights whose parts of the ES are equal, with the signs and the gross size of `weights`."""
        vector, level = self._read(weights, level)
        return pd.Series(suggestions.equal_es(self._to_fit(vector), level, vector), self._prices.positions)

    def hedge(
        self,
        assets: str | Sequence[str] | None = None,
        weights: Portfolio = None,
        level: float = DEFAULT_LEVEL,
        *,
        value: float | None = None,
    ) -> Hedge:
        """The trade in one asset that leaves the least ES: in this one, or in the best of these or of all.

        An asset that is not held takes a weight of zero. `value` turns weights into money; `Holdings` have their own.
        """
        vector, level = self._read(weights, level)
        names = [assets] if isinstance(assets, str) else assets or self._prices.positions
        places = [self._place(name) for name in names]
        worth = self._value(weights, value)
        return best_hedge(self._distribution, self._to_fit(vector), vector, level, places, self._prices, worth)

    def trades(self, proposed: Weights, weights: Portfolio = None, *, value: float | None = None) -> pd.DataFrame:
        """By asset: its `current` and `proposed` weight, and the `weight`, `amount` and `shares` to add."""
        current, target = (latest_weights(each, self._prices) for each in (weights, proposed))
        return trade_table(self._prices, current, target, self._value(weights, value))

    def shock(self, asset: str, move: float, weights: Portfolio = None, level: float = DEFAULT_LEVEL) -> Stressed:
        """Tomorrow the asset returns `move`, or a yield rises by it. The others are drawn given that."""
        require_within("move", move)
        vector, level = self._read(weights, level)
        require_choice("asset", asset, self._prices.assets)
        place = self._prices.assets.index(asset)
        if self.forecast.book and self.forecast.book.factors.is_yield[place]:
            move = _yield_move(asset, move)
        stress = self._stress(vector, level)
        shock = stress.tester.shocked(place, move, stress.scale)
        notes = list(shock.notes)
        if shock.chance and stress.scale == 1 and self._prices.period == "day":
            notes.append(info("shock-odds", shock_odds(shock.chance, self._settings.window), asset))
        return stress.outcome(shock.scenarios, vector, level, notes)

    def stress(
        self,
        weights: Portfolio = None,
        level: float = DEFAULT_LEVEL,
        *,
        volatility: float = 1.0,
        correlation: float = 0.0,
        tail_df: float | None = None,
    ) -> Stressed:
        """Volatilities are multiplied, correlations go that share of the way to 1, and a common shock is added."""
        require_within("volatility", volatility)
        require_within("correlation", correlation)
        if tail_df is not None:
            require_within("tail_df", tail_df)
        vector, level = self._read(weights, level)
        stress = self._stress(vector, level)
        return stress.outcome(stress.tester.stressed(stress.scale * volatility, correlation, tail_df), vector, level)

    def reverse_stress(self, loss: float, weights: Portfolio = None) -> pd.DataFrame:
        """By asset, given this loss: the mean `return`, its 10% and 90% points `low` and `high`, and `contribution`."""
        if not (isinstance(loss, Real) and 0 < loss < math.inf):
            raise CopulaVarError(f"{loss!r} will not do for a loss. Give a positive fraction, such as 0.05 for 5%.")
        vector = latest_weights(weights, self._prices)
        return attribution.typical_moves(self._distribution, vector, loss, self._prices.positions)

    def worst_periods(self, weights: Portfolio = None) -> pd.DataFrame:
        """The ten worst in all the data: `first` and `last` day, `return`, `worst_asset` and `its_contribution`."""
        return self._history.worst_periods(latest_weights(weights, self._prices))

    def crises(self, weights: Portfolio = None) -> pd.DataFrame:
        """As `worst_periods`, for each named crisis in the data."""
        return self._history.crises(latest_weights(weights, self._prices))

    def worst_year(self, weights: Portfolio = None, level: float = DEFAULT_LEVEL) -> dict[str, Any]:
        """Its `first` and `last` day, and the stressed `var` and `es`: those of historical simulation on it."""
        return self._history.worst_year(latest_weights(weights, self._prices), level_tuple([level], None)[0])

    def _fit(self, prices: Prices, settings: Settings) -> Forecast:
        """The dashboard overrides this with its cache."""
        return forecast_risk(prices, settings)

    def _read(self, weights: Portfolio, level: float) -> tuple[Array, float]:
        return latest_weights(weights, self._prices), usable_levels([level], self._settings)[0]

    def _value(self, weights: Portfolio, value: float | None) -> float | None:
        if weights is None and isinstance(self._prices, Book):
            return self._prices.value
        held = held_at(weights, self.forecast.as_of, self._prices.positions)
        return held.value(self._prices) if isinstance(held, Holdings) else value

    def _book(self) -> Book:
        if not isinstance(self._prices, Book):
            raise CopulaVarError("That question is for positions with types, such as options. Give such holdings.")
        return self._prices

    def _place(self, asset: str) -> int:
        require_choice("asset", asset, self._prices.positions)
        return self._prices.positions.index(asset)

    def _to_fit(self, weights: Array) -> Array:
        if not entry_of(self._settings).diversifies:
            raise CopulaVarError("The sum of stand-alone VaRs knows no diversification. Choose another model.")
        if not weights.any():
            raise CopulaVarError("The portfolio is all cash, so it has no risk. Give some weight to an asset.")
        return self._distribution.unit_pnl(weights)

    @cached_property
    def _history(self) -> History:
        return History(self._prices.returns, self._settings.horizon, self.forecast.valuation, self._prices.positions)

    @cached_property
    def _stress_tester(self) -> StressTester:
        window = self.forecast.window
        tester = self.forecast.model.stress_tester(window)
        tester = tester or self._fit(self._prices, stand_in_for(self._settings, window)).model.stress_tester(window)
        assert tester is not None
        return tester

    @cached_property
    def _common_factors(self) -> CommonFactors:
        factors = self.forecast.model.common_factors(self._settings.horizon)
        if factors is None:
            raise CopulaVarError(f"The {self._settings.model} model has no factors. Choose the factor model.")
        return factors

    def _stress(self, weights: Array, level: float) -> PortfolioStress:
        """The last one is kept, as several stresses of one portfolio share it."""
        key = weights.tobytes(), level
        last = self._last_stress
        if last is None or last[0] != key:
            last = key, self._new_stress(weights, level)
            self._last_stress = last
        return last[1]

    def _new_stress(self, weights: Array, level: float) -> PortfolioStress:
        """A model that cannot stress itself borrows a copula model, with volatilities that give the same ES."""
        stress = PortfolioStress(self._stress_tester, self.forecast.valuation, self._prices.positions)
        entry = entry_of(self._settings)
        if entry.stresses_itself:
            return stress
        level_tuple([level], self._settings.draws)
        scale = stress.scale_for(self._distribution.risk(weights, [level])[0, 1], weights, level)
        if scale is None:
            text = f"Stresses run on {stress.tester.label}, whose ES differs from that of the model chosen."
            return replace(stress, notes=(warning("stand-in-model", text, "model"),))
        text = (
            f"Stresses run on {stress.tester.label}, with volatilities {scale:.2f} times its own so that its ES is "
            f"that of the model chosen ({entry.label})."
        )
        return replace(stress, scale=scale, notes=(info("stand-in-model", text, "model"),))

    def __repr__(self) -> str:
        return repr(self.forecast).replace("Forecast", "WhatIf", 1)


def _yield_move(name: str, move: float) -> float:
    """As the return that a model takes it for."""
    if abs(move) > _LARGEST_YIELD_MOVE:
        raise CopulaVarError(f"{name} is a yield, which moves by a difference. Write 0.005 for half a point.")
    return math.expm1(move)


def _require_a_budget(book: Book) -> None:
    if free := next((each for each in book.held if not each.instrument.is_paid_for), None):
        raise CopulaVarError(
            f"The least ES shares out the portfolio's value, and {free.name} ({free.terms.type}) takes none of it. "
            "Ask for a hedge instead."
        )
