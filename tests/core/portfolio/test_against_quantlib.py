"""Values and sensitivities of seeded random contracts. docs/positions.md states these tolerances."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from copulavar_core.data.rates.curves import bootstrap
from copulavar_core.data.risk_factors import Scenarios
from copulavar_core.portfolio.instruments.option_formulas import american
from tests.support import quantlib
from tests.support.books import TENORS, TODAY, book, market

SPOT = 2500.0
YEARS = np.array(list(TENORS.values()))


@pytest.fixture(autouse=True)
def _today():
    ql.Settings.instance().evaluationDate = quantlib.date_of(TODAY)


def curve(number=1, shift=0.0, today=TODAY):
    rates = market()[number].iloc[-1].to_numpy() / 100 + shift
    return ql.YieldTermStructureHandle(quantlib.zero_curve(today, YEARS, rates))


def option(row, engine=ql.AnalyticEuropeanEngine, spot=SPOT, more=0.0):
    return quantlib.option(row, ql.SimpleQuote(spot), ql.SimpleQuote(row["Volatility"] + more), engine)


def test_european_options():
    rows = quantlib.random_options(300, TODAY, SPOT)
    ours = book(rows).sensitivities
    theirs = [option(row) for row in rows]
    assert ours["value"].tolist() == pytest.approx([each.NPV() for each in theirs], abs=1e-12 * SPOT)
    assert ours["delta"].tolist() == pytest.approx([each.delta() for each in theirs], abs=1e-5)
    assert ours["gamma"].tolist() == pytest.approx([each.gamma() for each in theirs], rel=1e-4, abs=1e-9)
    assert ours["vega"].tolist() == pytest.approx([each.vega() / 100 for each in theirs], rel=1e-4, abs=1e-6)


def test_american_options_match_the_same_approximation():
    rows = [row for row in quantlib.random_options(300, TODAY, SPOT, 1, Style="american") if row["Rate"] > 0]
    ours = book(rows).sensitivities

    def values(**moved):
        return np.array([option(row, ql.BaroneAdesiWhaleyApproximationEngine, **moved).NPV() for row in rows])

    assert ours["value"].to_numpy() == pytest.approx(values(), abs=2e-6 * SPOT)  # QuantLib's own S* is to 1e-6
    assert ours["delta"].to_numpy() == pytest.approx(
        (values(spot=SPOT + 0.25) - values(spot=SPOT - 0.25)) * 2, abs=1e-4
    )
    assert ours["vega"].to_numpy() == pytest.approx((values(more=1e-3) - values(more=-1e-3)) * 5, rel=0.01, abs=0.02)


def test_american_options_are_near_a_tree_even_at_negative_rates():
    rows = quantlib.random_options(150, TODAY, SPOT, 2, Style="american")
    rows += [row | {"Name": f"{row['Name']} n", "Rate": -0.02} for row in rows[:50]]
    tree = np.array([option(row, lambda x: ql.BinomialVanillaEngine(x, "lr", 301)).NPV() for row in rows])
    errors = np.abs(book(rows).sensitivities["value"].to_numpy() - tree) / SPOT
    within_a_year = np.array([(row["Expiry"] - TODAY).days <= 365 for row in rows])
    assert errors[within_a_year].max() < 0.003
    assert errors.max() < 0.015


@pytest.mark.parametrize("style", ["european", "american"])
def test_a_price_implies_the_volatility(style):
    rows = quantlib.random_options(40, TODAY, SPOT, 3, Style=style, Strike=SPOT * 1.02, Rate=0.03)
    by_volatility = book(rows).sensitivities
    priced = [row | {"Volatility": "VOL", "Price": x} for row, x in zip(rows, by_volatility["value"], strict=True)]
    pd.testing.assert_frame_equal(book(priced).sensitivities, by_volatility, rtol=1e-5)


@pytest.mark.parametrize(("currency", "number", "rate"), [("USD", 1, 1.0), ("EUR", 2, 1.2)])
def test_bonds(currency, number, rate):
    rows = [row | {"Currency": currency} for row in quantlib.random_bonds(200, TODAY, number)]
    held = book(rows)

    def values(shift=0.0):
        handle = curve(number, shift)
        return rate * np.array([quantlib.bond(row, handle).NPV() for row in rows])

    dv01 = (values(-1e-4) - values(1e-4)) / 2
    assert held.sensitivities["value"].to_numpy() == pytest.approx(values(), rel=1e-10)
    assert held.sensitivities["dv01"].to_numpy() == pytest.approx(dv01, rel=1e-7)
    assert held.sensitivities["duration"].to_numpy() == pytest.approx(1e4 * dv01 / values(), rel=1e-7)
    for tenor, bump in zip(TENORS, 1e-4 * np.eye(len(TENORS)), strict=True):
        assert held.dv01[f"{currency} {tenor}"].to_numpy() == pytest.approx(
            (values(-bump) - values(bump)) / 2, abs=1e-9
        )


def test_a_clean_price_fixes_the_spread():
    rows = quantlib.random_bonds(60, TODAY, 4)
    theirs = [quantlib.bond(row, curve(shift=0.013)) for row in rows]
    held = book([row | {"Price": each.cleanPrice()} for row, each in zip(rows, theirs, strict=True)])
    assert held.sensitivities["value"].tolist() == pytest.approx([each.dirtyPrice() for each in theirs], rel=1e-10)
    assert [each.spread for each in held.valuation.instruments] == pytest.approx([0.013] * 60, abs=1e-8)


def test_scenarios_revalue_bonds_at_the_horizon_with_their_coupons():
    rows = quantlib.random_bonds(200, TODAY, 5)
    valuation = book(rows).valuation
    changes = np.random.default_rng(0).normal(0, 0.02, (len(YEARS), 3))
    ours = valuation.revalue(Scenarios(changes, 20, is_simulated=True)) * 100 * valuation.sizes[:, None]
    horizon = TODAY + pd.Timedelta(days=28)
    handle = ql.RelinkableYieldTermStructureHandle(curve().currentLink())
    bonds = [quantlib.bond(row, handle) for row in rows]
    before = np.array([each.NPV() for each in bonds])
    first, last = map(quantlib.date_of, (TODAY, horizon))
    paid = np.array([sum(x.amount() for x in each.cashflows() if first < x.date() <= last) for each in bonds])
    assert np.count_nonzero(paid) > 10
    ql.Settings.instance().evaluationDate = last
    for number, change in enumerate(changes.T):
        handle.linkTo(curve(shift=change, today=horizon).currentLink())
        assert ours[:, number] == pytest.approx([each.NPV() for each in bonds] + paid - before, abs=1e-8)


def test_scenarios_revalue_options_at_the_horizon():
    rows = quantlib.random_options(50, TODAY, SPOT, 6, Volatility="VOL", Expiry=TODAY + pd.Timedelta(days=60))
    valuation = book(rows).valuation
    ours = valuation.revalue(Scenarios(np.log([[0.9], [1.5]]), 4))[:, 0] * valuation.sizes
    before = np.array([option(row | {"Volatility": 0.2}).NPV() for row in rows])
    ql.Settings.instance().evaluationDate = quantlib.date_of(TODAY) + 6  # over a weekend
    after = [option(row | {"Volatility": 0.3}, spot=0.9 * SPOT).NPV() for row in rows]
    assert ours == pytest.approx(after - before, abs=1e-9)


def test_currency_forwards():
    random = np.random.default_rng(8)
    expiries = [TODAY + pd.Timedelta(days=int(days)) for days in random.integers(1, 2000, 30)]
    strikes = random.uniform(1.0, 1.4, 30)
    rows = {"Type": "fx-forward", "Quantity": 1e6, "Currency": "EUR", "Strike": strikes, "Expiry": expiries}
    dollar, euro = (np.array([curve(x).discount(quantlib.date_of(day)) for day in expiries]) for x in (1, 2))
    expected = 1e6 * (1.2 * euro / dollar - strikes) * dollar
    assert book(rows).sensitivities["value"].to_numpy() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("par", [[0.05, 0.047, 0.042, 0.04, 0.044], [-0.007, -0.006, -0.004, 0.0, 0.005]])
def test_the_bootstrap(par):
    years = [1, 2, 5, 10, 30]
    today = quantlib.date_of(TODAY)
    months = ql.Thirty360(ql.Thirty360.BondBasis)  # under which half a year is exactly that
    helpers = []
    for tenor, coupon in zip(years, par, strict=True):
        schedule = ql.MakeSchedule(today, today + ql.Period(tenor, ql.Years), ql.Period(6, ql.Months))
        helpers.append(
            ql.FixedRateBondHelper(ql.makeQuoteHandle(100), 0, 100, schedule, [coupon], months, ql.Unadjusted)
        )
    theirs = ql.PiecewiseLinearZero(today, helpers, months)
    expected = [theirs.zeroRate(float(tenor), ql.Continuous).rate() for tenor in years]
    assert bootstrap(np.array(years, float), np.array([par]))[0] == pytest.approx(expected, abs=1e-10)


def test_american_options_in_many_scenarios_match_each_alone():
    rows = quantlib.random_options(30, TODAY, SPOT, 9, Style="american", Volatility="VOL", Rate=None)
    valuation = book(rows).valuation
    changes = np.random.default_rng(0).normal(size=(len(valuation.factors.names), 40))
    changes *= np.where(valuation.factors.is_yield, 0.015, 0.4)[:, None]  # some rates fall below zero
    alone = np.hstack([valuation.revalue(Scenarios(change[:, None])) for change in changes.T])
    errors = (valuation.revalue(Scenarios(changes)) - alone) * valuation.sizes[:, None]
    assert np.abs(errors).max() < 1e-8 * SPOT


@pytest.mark.parametrize("spread", [0.02, 0.2, 1.0], ids=lambda spread: f"volatilities {spread} apart")
def test_american_options_at_a_fixed_rate_match_each_scenario_alone(spread):
    rng = np.random.default_rng(4)
    for _ in range(40):
        side, years = rng.choice([-1, 1]), np.exp(rng.uniform(np.log(1 / 365), np.log(10)))
        rate, dividend = rng.uniform(-0.01, 0.1), rng.choice([0, 1e-4, rng.uniform(0, 0.08)])
        spots, volatilities = np.exp(rng.standard_normal((2, 20)) * [[0.3], [spread]]) * [[1], [rng.uniform(0.05, 0.6)]]
        alone = [american(side, x, years, sigma, rate, dividend) for x, sigma in zip(spots, volatilities, strict=True)]
        np.testing.assert_allclose(american(side, spots, years, volatilities, rate, dividend), alone, rtol=0, atol=1e-7)
