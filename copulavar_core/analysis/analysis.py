"""The one value that describes an analysis. Flags, sidebar, address, saved file and snippets are views of it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

import copulavar_core.glossary as glossary
from copulavar_core.analysis.contracts import Contracts
from copulavar_core.analysis.mandate import Limits
from copulavar_core.analysis.parts import Positions, Selection, Source
from copulavar_core.analysis.questions import Questions
from copulavar_core.backtest.schedule import Schedule
from copulavar_core.data.files.holdings.positions import table_of
from copulavar_core.data.prices import Prices
from copulavar_core.data.quality.findings import some_of
from copulavar_core.data.rates.rates import Rates
from copulavar_core.errors import CopulaVarError
from copulavar_core.models.requirements import inspected_model, span_of
from copulavar_core.models.settings import Settings
from copulavar_core.notes import Note, warning
from copulavar_core.numerics import Array
from copulavar_core.options import Option
from copulavar_core.portfolio.book.book import Book
from copulavar_core.portfolio.holdings import (
    Holdings,
    Portfolio,
    Snapshot,
    book_amounts,
    gross_value_note,
    latest_weights,
)
from copulavar_core.portfolio.measures import DEFAULT_LEVEL
from copulavar_core.portfolio.weights import cash_note

DEFAULT_VALUE = 1e6
COPULA_MODEL = Settings.model
# The fields of `Analysis` whose own fields are declared as options, as copulavar_core/options.py describes.
PARTS: dict[str, type[Any]] = {
    "source": Source,
    "data": Selection,
    "holdings": Positions,
    "settings": Settings,
    "backtest": Schedule,
    "limits": Limits,
    "questions": Questions,
}
LEVEL = Option(
    "Level",
    glossary.LEVEL.meaning,
    "number",
    dashboard_range=(0.5, 0.999),
    key="level",
    default=DEFAULT_LEVEL,
)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """Data, portfolio, model, levels and schedule. The properties need the prices, which `on` gives it."""

    source: Source = field(default_factory=Source)
    data: Selection = field(default_factory=Selection)
    holdings: Positions = field(default_factory=Positions)
    settings: Settings = field(default_factory=Settings)
    levels: tuple[float, ...] = (DEFAULT_LEVEL,)
    backtest: Schedule = field(default_factory=Schedule)
    limits: Limits = field(default_factory=Limits)
    questions: Questions = field(default_factory=Questions)
    notes: tuple[str, ...] = ()  # on how it was put together, such as how its holdings were read; they are not saved
    contracts: Contracts | None = field(default=None, compare=False, repr=False)  # with them, the prices are a book
    chosen_prices: Prices | None = field(default=None, compare=False, repr=False)

    def on(self, prices: Prices) -> Self:
        """With the prices that `data` has chosen. Source and data then name what is in use, on any machine."""
        if isinstance(prices, Book) or self.contracts:
            return self._on_book(prices)
        if self.holdings.rows:  # of positions that are no longer in use
            return replace(self, holdings=Positions()).on(prices)
        benchmark = self.limits.benchmark
        if benchmark is not None and benchmark not in prices.assets:
            raise CopulaVarError(
                f"The benchmark {benchmark} is not among the prices ({some_of(list(prices.assets))}). "
                "Add its prices, or choose one of those."
            )
        source = self.source.without_folders()
        if source.tickers:
            source = replace(source, tickers=prices.assets)
        data = replace(self.data, calendar=prices.calendar, leave_out=prices.left_out)
        return replace(self, source=source, data=data, chosen_prices=prices)._in_force()

    def _on_book(self, prices: Prices) -> Self:
        """The book has the quantities, and `holdings` only mirror them."""
        if isinstance(prices, Book):
            book = prices.watching(self.needed)
        else:
            assert self.contracts is not None
            book = Book.of(prices, self.contracts.file, self.contracts.rates or Rates(), self.needed)
        if self.source.tickers and self.source.currency and book.rates.fx is None:
            raise CopulaVarError(
                "A base currency would convert Yahoo's prices, and not the positions' strikes. Leave it out, or give "
                "each position its Currency and add a file of exchange rates (--fx)."
            )
        replace(self, contracts=None, holdings=Positions()).on(book.offered)  # which checks the benchmark
        plain = Analysis(source=self.source, data=self.data).on(book.prices)
        sizes = dict(zip(book.positions, book.quantities.tolist(), strict=True))
        return replace(
            self,
            source=plain.source,
            data=plain.data,
            holdings=Positions(kind="shares", sizes=sizes, sectors=book.sectors, rows=table_of(book.file.rows)),
            contracts=Contracts(book.file, book.rates),
            chosen_prices=book,
        )

    def with_rates_of(self, source: Source) -> Self:
        """For positions that were saved without their rates, or that are given others."""
        if self.contracts is None or (self.contracts.rates is not None and not source.has_rates):
            return self
        rates = source.load_rates().over(self.contracts.rates)
        return replace(self, contracts=self.contracts._replace(rates=rates))

    @property
    def book(self) -> Book | None:
        return self.chosen_prices if isinstance(self.chosen_prices, Book) else None

    @property
    def quoted_prices(self) -> Prices:
        """As the source has them, without a book's rates."""
        return self.book.prices if self.book else self.prices

    def holding(self, portfolio: Portfolio) -> Self:
        if book := self.book:
            if not (portfolio is None or isinstance(portfolio, Holdings)):
                raise CopulaVarError("Positions with types are held in quantities, not in weights. Give those.")
            sizes = book.valuation.sizes
            held = (
                book
                if portfolio is None
                else book.holding(book_amounts(portfolio, book.positions, book.valuation) / sizes)
            )
            return self if held is book else self.on(held)
        return replace(self, holdings=self.holdings.holding(portfolio, self.prices.positions, self.watched))._in_force()

    def _in_force(self) -> Self:
        if not self.holdings.by_date:
            return self
        return replace(self, holdings=self.holdings.at(self.prices.table.index[-1], self.prices.positions))

    @property
    def watched(self) -> tuple[str, ...]:
        """The assets that equal weights leave out, and that a list of sizes need not cover."""
        return () if self.limits.benchmark is None else (self.limits.benchmark,)

    @property
    def needed(self) -> tuple[str, ...]:
        """The assets whose prices stay in use, whether or not they are chosen or held."""
        return tuple(dict.fromkeys([*self.watched, *self.questions.hedge]))

    @property
    def prices(self) -> Prices:
        assert self.chosen_prices is not None, "call `on` first"
        return self.chosen_prices

    @cached_property
    def portfolio(self) -> Snapshot:
        """What is held at the last close. Whatever looks at past days takes `weights`."""
        return self.holdings.portfolio(self.prices.positions, self.watched)

    @property
    def weights(self) -> Portfolio:
        """The portfolio on every date that it is known for, under the name of the public functions' argument."""
        return self.holdings.dated(self.prices.positions) if self.holdings.by_date else self.portfolio

    @cached_property
    def latest_weights(self) -> Array:
        """What the portfolio comes to at the last prices."""
        return latest_weights(self.portfolio, self.prices)

    @cached_property
    def proposed(self) -> Array | None:
        """The proposed weights, in the order of the assets. None if there are none, or if they are for other assets."""
        given = self.questions.proposed
        assets = self.prices.positions
        held = {asset for asset, weight in zip(assets, self.latest_weights, strict=True) if weight}
        if not (given and held <= given.keys() <= set(assets)):
            return None
        return np.array([given.get(asset, 0.0) for asset in assets])

    @cached_property
    def value(self) -> float | None:
        """What VaR and ES are fractions of. None for weights that were given no value."""
        return self.portfolio.value(self.prices) if isinstance(self.portfolio, Holdings) else self.holdings.value

    @property
    def value_or_default(self) -> float:
        return DEFAULT_VALUE if self.value is None else self.value

    @property
    def value_note(self) -> Note | None:
        if self.book:  # its own notes have it
            return None
        if isinstance(self.portfolio, Holdings):
            return gross_value_note(self.portfolio, self.latest_weights, self.value)
        return cash_note(self.latest_weights)

    @property
    def is_net(self) -> bool:
        """Whether VaR and ES are fractions of the net assets, and not of a gross value that stands in."""
        if book := self.book:
            return bool(np.isclose(self.latest_weights @ book.valuation.paid, 1))
        return gross_value_note(self.portfolio, self.latest_weights, self.value) is None

    def cash_note(self, weights: Array) -> Note | None:
        """On what other weights leave in cash. A future's weight takes none."""
        if book := self.book:
            return cash_note(np.array([1 + (weights - self.latest_weights) @ book.valuation.paid]))
        return cash_note(weights)

    @property
    def date_note(self) -> Note | None:
        """Which holdings the latest figures are for, if there are later ones."""
        by_date = self.holdings.by_date
        if not by_date or max(by_date) == (used := self.holdings.date_in_force(self.prices.table.index[-1])):
            return None
        text = f"The holdings of {max(by_date)} are later than the last price, so those of {used} are in force."
        return warning("later-holdings", text, "holdings")

    @property
    def sectors(self) -> tuple[str, ...] | None:
        """In the order of the positions, if each has one."""
        known = self.holdings.sectors
        assets = self.prices.positions
        return tuple(known[asset] for asset in assets) if known.keys() >= set(assets) else None

    @property
    def asset_sectors(self) -> tuple[str, ...] | None:
        """Of the risk factors. Those of a book's positions are not theirs."""
        return None if self.book else self.sectors

    @property
    def level(self) -> float:
        return self.levels[0]

    @property
    def span(self) -> str:
        """As in "the next day" or "the next 10 days"."""
        return span_of(self.prices, self.settings)

    @property
    def schedule(self) -> dict[str, Any]:
        """The keywords for `run_backtest`."""
        return self.backtest.keywords(self.prices, self.settings)

    @property
    def largest_first(self) -> list[str]:
        """The assets by the size of their positions. Equal ones keep their order."""
        assets = self.prices.assets
        sizes = self.book.valuation.exposures(self.latest_weights) if self.book else self.latest_weights
        return [assets[place] for place in np.argsort(-np.abs(sizes), kind="stable")]

    @property
    def inspected_settings(self) -> Settings:
        """For what looks into margins and dependence: the copula model or the factor model."""
        window = self.settings.window
        has_gaps = bool(self.prices.returns.iloc[-window:].isna().any(axis=None))
        return replace(
            self.settings, model=inspected_model(self.settings.model, len(self.prices.assets), window, has_gaps)
        )

    @property
    def copula_settings(self) -> Settings:
        """For what looks into the copula model, whichever model forecasts."""
        return replace(self.settings, model=COPULA_MODEL)
