import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulavar_core as cv
from copulavar_core.copulas import COPULAS
from copulavar_core.models.factor.specific import Regression, SpecificRisk
from copulavar_core.numerics.principal_components import leading_components
from tests.support.data import garch_shocks
from tests.support.factor_markets import factor_market, named

FACTOR = cv.Settings(model="factor")


def factor(**changes):
    return cv.Settings(model="factor", **changes)


@pytest.fixture(scope="module")
def sectors():
    frame, covariance = factor_market(30, 3000, sectors=3)
    return cv.WhatIf(cv.Prices(frame), factor(window=3000, aggregate="log")), covariance


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("kind", ["long", "sector against sector", "within a sector"])
def test_var_is_that_of_a_known_normal_market(kind, horizon):
    """As a mean over histories, since a fitted volatility wanders about the true one."""
    places = np.arange(30)
    weights = {
        "long": np.full(30, 1 / 30),
        "sector against sector": np.select([places % 3 == 0, places % 3 == 1], [0.1, -0.1]),
        "within a sector": np.where(places % 3 == 0, 0.2 * (-1.0) ** places, 0.0),
    }[kind]
    settings = factor(window=2000, aggregate="log", horizon=horizon, draws=4096)
    ratios = []
    for seed in range(12):
        frame, covariance = factor_market(30, 2000, sectors=3, seed=seed)
        true = np.sqrt(horizon * weights @ covariance @ weights) * stats.norm.ppf(0.975)
        ratios.append(cv.forecast_risk(cv.Prices(frame), settings).risk(weights, 0.975).iloc[0]["var"] / true)
    assert np.mean(ratios) == pytest.approx(1, rel=0.06)


@pytest.mark.parametrize(("sectors", "expected"), [(0, 1), (2, 2), (4, 4)])
@pytest.mark.parametrize("assets", [24, 600])
def test_the_data_choose_the_number_of_factors(assets, sectors, expected):
    """With equal betas the sectors span the market, so they are all the factors that there are."""
    frame, _ = factor_market(assets, 500, sectors, beta_spread=0)
    assert len(cv.forecast_risk(cv.Prices(frame), factor(draws=1024)).factors) == expected


def test_factors_are_named_by_what_loads_on_them():
    what_if = cv.WhatIf(cv.Prices(factor_market(12, 500, sectors=2)[0]), FACTOR)
    names = list(what_if.factor_attribution(sectors=["Oil", "Banks"] * 6).index)
    assert names in (["Market", f"{a} against {b}", "specific"] for a, b in [("Oil", "Banks"), ("Banks", "Oil")])
    rising, falling = (side.split(", ") for side in what_if.forecast.factors.index[1].split(" against "))
    assert len({int(name[1:]) % 2 for name in rising}) == len({int(name[1:]) % 2 for name in falling}) == 1


@pytest.mark.parametrize("horizon", [1, 10])
def test_near_twins_hedge_each_other(horizon):
    returns = cv.Prices(factor_market(40, 500)[0]).returns.to_numpy()
    twin = returns[:, 0] + 0.001 * np.random.default_rng(1).standard_normal(500)
    forecast = cv.forecast_risk(cv.Prices(named(np.column_stack([returns, twin]))), factor(horizon=horizon))
    spread = forecast.simulated_returns([1] + [0] * 39 + [-1]).std()
    assert spread == pytest.approx(0.001 * np.sqrt(horizon), rel=0.25)


def test_a_common_storm_raises_the_portfolios_risk_as_its_own_garch_would():
    rng = np.random.default_rng(2)
    market = garch_shocks(rng.standard_normal(1500))
    prices = cv.Prices(named(market[:, None] + 0.02 * rng.standard_normal((1500, 60))))
    variance = [1e-4]
    for shock in market[:-1]:
        variance.append(2e-6 + 0.1 * shock**2 + 0.88 * variance[-1])
    true = np.sqrt(np.array(variance[1000::10]) + 0.02**2 / 60)
    var = cv.run_backtest(prices, factor(window=1000, draws=2048), levels=0.975, step=10).forecasts["var"]
    assert np.corrcoef(var, true)[0, 1] > 0.9
    assert (var / true).mean() == pytest.approx(1.96, rel=0.08)


def test_leading_components_are_numpys():
    rows = cv.Prices(factor_market(300, 200, sectors=3)[0]).returns.to_numpy().T
    variances, axes = leading_components(rows, 3)
    left, singular, _ = np.linalg.svd(rows, full_matrices=False)
    assert_allclose(variances, singular[:3] ** 2 / 200, rtol=1e-8)
    assert_allclose(np.abs(axes.T @ left[:, :3]), np.eye(3), atol=1e-4)


def test_betas_are_weighted_least_squares():
    rng = np.random.default_rng(3)
    factors, returns, volatility = rng.normal(size=(2, 80)), rng.normal(size=(3, 80)), rng.uniform(1, 3, 80)
    regression = Regression.on(factors, volatility)
    betas, residuals = regression.betas_and_residuals(returns)

    def before(day):
        recent = np.where(np.arange(80) < day, 0.02 * 0.98 ** (day - 1.0 - np.arange(80)), 0)
        roots = np.sqrt((recent + 1 / 80) / volatility)[:, None]
        return np.linalg.lstsq(factors.T * roots, returns.T * roots)[0].T

    assert_allclose(betas, before(80))
    assert_allclose(residuals[50], returns[:, 50] - before(50) @ factors[:, 50])
    assert_allclose(regression.beta_path(returns[1])[50], before(50)[1])


def test_specific_variances_follow_their_formula():
    e = np.random.default_rng(4).normal(size=(60, 3)) * [1, 2, 3]
    v = (e**2).mean(axis=0)
    h = v
    for today in e:
        h = 0.05 * v + 0.08 * (0.6 * today**2 + 0.4 * np.mean(today**2 / v) * v) + 0.87 * h
    assert_allclose(SpecificRisk.of(e, v).volatilities(1) ** 2, h)


def test_factors_and_the_specific_part_add_up_and_match_the_true_shares(sectors):
    what_if, _ = sectors
    long = what_if.factor_attribution(level=0.975)
    assert_allclose(long.sum(), what_if.forecast.risk(levels=0.975)[["var", "es"]].iloc[0])
    assert long["es"].iloc[0] > 0.95 * long["es"].sum()
    within = what_if.factor_attribution(np.where(np.arange(30) % 3 == 0, 0.2 * (-1.0) ** np.arange(30), 0.0))
    assert within.loc["specific", "es"] > 0.9 * within["es"].sum()


def test_a_shock_moves_the_others_by_their_true_regression(sectors):
    what_if, covariance = sectors
    moves = what_if.shock("S000", -0.05).assets["return"].to_numpy()
    assert moves[0] == pytest.approx(np.log(0.95))
    expected = np.log(0.95) * covariance[0] / covariance[0, 0]
    for sector in range(3):
        assert moves[3 + sector :: 3].mean() == pytest.approx(expected[3 + sector :: 3].mean(), rel=0.25)


def test_stresses_do_what_they_say(sectors):
    what_if, _ = sectors
    usual = what_if.forecast.risk().iloc[0]["es"]
    doubled = what_if.stress(volatility=2).risk["es"]
    assert doubled.tolist() == pytest.approx([usual, 2 * usual], rel=1e-3)
    alone = what_if.attribution()["alone_es"].sum()
    assert what_if.stress(correlation=1).risk.loc["stressed", "es"] == pytest.approx(alone)
    assert usual < what_if.stress(tail_df=3).risk.loc["stressed", "es"] < alone


def test_each_horizon_is_the_forecast_for_that_horizon(markets):
    table = cv.forecast_risk(markets, FACTOR).by_horizon(days=4)
    for days in 1, 4:
        assert_allclose(
            table.loc[days, ["var", "es"]], cv.forecast_risk(markets, factor(horizon=days)).risk().iloc[0, :2]
        )


def test_the_implied_pair_copula_has_the_true_and_the_seen_tau(sectors):
    what_if, covariance = sectors
    fit = what_if.forecast.factor_fit
    for other in 1, 3:
        pair = ["S000", f"S00{other}"]
        true = 2 / np.pi * np.arcsin(covariance[0, other] / np.sqrt(covariance[0, 0] * covariance[other, other]))
        assert fit.implied_copula(pair).kendall_tau() == pytest.approx(true, abs=0.04)
        assert stats.kendalltau(*fit.pair_ranks(pair)).statistic == pytest.approx(true, abs=0.04)


@pytest.mark.parametrize("copula", [*(name for name in COPULAS if name != "countermonotone"), "auto"])
def test_every_family_can_join_the_factors(copula):
    prices = cv.Prices(factor_market(12, 510, sectors=3)[0])
    var = cv.run_backtest(prices, factor(copula=copula, draws=2048), step=3, refit_every=2).forecasts["var"]
    assert var.between(0.015, 0.05).all()


def test_the_order_of_the_assets_and_their_units_do_not_matter():
    # Without calm and stormy spells a GARCH likelihood has a ridge, and rounding decides where on it a search ends.
    spells = np.exp(0.7 * np.sin(np.arange(500) / 20))
    frame = named(spells[:, None] * cv.Prices(factor_market(80, 500, sectors=2)[0]).returns.to_numpy())
    weights = dict(zip(frame, np.random.default_rng(5).normal(size=80), strict=True))
    one, other = (cv.forecast_risk(cv.Prices(each), FACTOR).risk(weights) for each in (frame, 7 * frame.iloc[:, ::-1]))
    assert_allclose(one, other, rtol=1e-6)


@pytest.mark.parametrize("model", ["factor", "recommended"])
def test_more_assets_than_days_is_fine(model):
    frame, covariance = factor_market(300, 110)
    var = cv.run_backtest(cv.Prices(frame), cv.Settings(model=model, window=100, draws=2048), levels=0.95).forecasts[
        "var"
    ]
    assert var.mean() == pytest.approx(1.645 * np.sqrt(covariance.mean()), rel=0.25)
    with pytest.raises(cv.CopulaVarError, match="--model factor"):
        cv.forecast_risk(cv.Prices(frame), cv.Settings(window=100))


@pytest.mark.parametrize("moving", [0, 1, 3])
def test_cash_has_no_risk_and_takes_none_away(markets, moving):
    table = markets.table.iloc[-505:, :moving]
    forecast = cv.forecast_risk(cv.Prices(table.assign(CASH=1.0)), FACTOR)
    assert forecast.risk([0] * moving + [1]).iloc[0]["es"] == 0
    assert [note.subject for note in forecast.notes if note.code == "riskless-asset"] == ["CASH"]
    if moving:
        assert_allclose(
            forecast.risk([1] * moving + [0]), cv.forecast_risk(cv.Prices(table), FACTOR).risk([1] * moving)
        )


def test_a_day_is_explained_by_its_scenarios(markets):
    day = cv.explain_day(markets, "2008-09-29", FACTOR)
    before = cv.forecast_risk(markets.select(end="2008-09-26"), FACTOR).simulated_returns([0, 0, 1])
    wti = day.assets.loc["WTI"]
    assert wti["chance"] == pytest.approx(np.mean(before <= wti["return"]), abs=1e-4)
    assert day.coincidence["chance"] <= day.assets["chance"].iloc[:2].min()


def test_a_backtest_day_is_that_days_forecast_on_any_number_of_workers():
    prices = cv.Prices(factor_market(12, 560, sectors=2)[0])
    settings = factor(draws=2048)
    backtest = cv.run_backtest(prices, settings)
    last = cv.forecast_risk(prices.select(end=prices.returns.index[-2]), settings).risk().iloc[0]
    assert backtest.forecasts["var"].iloc[-1] == pytest.approx(last["var"], rel=0.01)
    assert backtest.tests["statistic"].loc[0.99, "berkowitz"] >= 0
    pd.testing.assert_frame_equal(cv.run_backtest(prices, settings, workers=2).forecasts, backtest.forecasts)


@pytest.mark.parametrize(
    ("model", "assets", "warns"), [("copula", 19, False), ("copula", 20, True), ("factor", 20, False)]
)
def test_the_copula_model_warns_of_many_assets(model, assets, warns):
    forecast = cv.forecast_risk(cv.Prices(factor_market(assets, 100)[0]), cv.Settings(model=model, window=100))
    assert ("many-assets" in [note.code for note in forecast.notes]) == warns
