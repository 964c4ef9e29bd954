import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import copulavar_core as cv
from copulavar_core.backtest.engine import RollingFits
from copulavar_core.backtest.plan import CHUNK
from copulavar_core.copulas import FAMILIES
from copulavar_core.data.calendars import CALENDARS
from copulavar_core.errors import NotConvergedError
from copulavar_core.evaluation.coverage import VAR_TESTS, traffic_light, verdict
from copulavar_core.evaluation.record import Record
from copulavar_core.margins.optimise import LocalMaxima, find_maxima
from copulavar_core.models.registry import MODELS
from tests.support.data import garch_shocks, prices_from, reference

SERIES = reference("backtests")["series"]
QUICK = cv.Settings(window=250, draws=2048)


def record_with(days, hit_days, level=0.99):
    realized = np.zeros(days)
    realized[list(hit_days)] = -2
    return Record(level, realized, np.ones(days))


@pytest.fixture(scope="module")
def crisis(markets):
    """One window and 70 days to forecast, which is more than one chunk."""
    return cv.Prices(markets.table.loc[:"2008-11-28"].iloc[-321:])


@pytest.mark.parametrize("name", SERIES)
def test_statistics_and_p_values_match_the_reference(name):
    case = SERIES[name]
    if "returns" in case:
        record = Record(1 - case["alpha"], np.array(case["returns"]), -np.broadcast_to(case["VaR"], case["n"]))
    else:
        record = record_with(case["n"], np.array(case["exceedance_days"]) - 1, 1 - case["alpha"])
    assert (np.flatnonzero(record.hits) + 1).tolist() == case["exceedance_days"]
    for test, key in ("kupiec", "uc"), ("independence", "ind"), ("conditional_coverage", "cc"):
        outcome = VAR_TESTS[test].run(record)
        assert outcome.statistic == pytest.approx(case["log_form"][f"{key}_LR"], abs=1e-9)
        assert outcome.p_value == pytest.approx(case["log_form"][f"{key}_p"], abs=1e-9)


@pytest.mark.parametrize("name", VAR_TESTS)
@pytest.mark.parametrize(("days", "hits"), [(250, []), (250, [7]), (5000, []), (5000, range(0, 5000, 99)), (2, [0, 1])])
def test_every_test_gives_a_finite_p_value_and_a_reading(name, days, hits):
    outcome = VAR_TESTS[name].run(record_with(days, hits))
    assert 0 <= outcome.p_value <= 1
    assert outcome.reading.endswith(".")


@pytest.mark.parametrize(
    ("days", "hits", "status", "words"),
    [
        (1000, range(0, 1000, 100), "held", "10 exceedances in 1,000 days, against 10.0 expected"),
        (1000, range(0, 1000, 30), "failed", "understates"),
        (1000, [], "failed", "overstates"),
        (1000, range(500, 510), "failed", "clusters"),
        (100, [3], "unclear", "too short"),
    ],
)
def test_verdicts(days, hits, status, words):
    found = verdict(record_with(days, hits))
    assert found.status == status
    assert words in found.sentence


@pytest.mark.parametrize(("hits", "zone"), [(0, "green"), (4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")])
def test_basel_zones_count_the_last_250_days(hits, zone):
    assert traffic_light(record_with(400, [*range(100), *range(150, 150 + hits)])) == (zone, hits, 250)


def test_a_loss_equal_to_var_is_no_exceedance():
    assert Record(0.99, np.array([-1.0, -1.0001]), np.ones(2)).hits.tolist() == [False, True]


@pytest.mark.parametrize(
    ("settings", "options", "calendar"),
    [({"copula": family}, {}, "common") for family in [*FAMILIES, "auto"]]
    + [({}, {}, calendar) for calendar in CALENDARS if calendar != "common"]
    + [
        ({"mean": "arma11", "dist": "sged", "method": "cml"}, {}, "common"),
        ({}, {"refit_every": 7, "step": 2}, "common"),
        ({"mean": "auto", "vol": "garch"}, {"step": 4}, "common"),
        ({"vol": "egarch", "dist": "empirical"}, {"step": 4}, "common"),
        ({"dynamics": "dcc"}, {"step": 2, "refit_every": 3}, "common"),
        ({"copula": "vine", "dist": "evt"}, {"step": 4}, "common"),
        ({"model": "recommended"}, {"step": 2, "refit_every": 3}, "common"),
        ({"method": "fml"}, {"step": 4}, "common"),
        ({"method": "tau", "sectors": ["a", "a", "b"]}, {"step": 4}, "common"),
        ({"copula": "empirical"}, {"scheme": "expanding", "step": 4}, "common"),
        ({}, {"scheme": "once", "weights": cv.Holdings(shares=[1, 1, 20])}, "own"),
        *(({"model": model}, {"weights": cv.Holdings(shares=[1, 1, 20])}, "fill") for model in MODELS),
    ],
    ids=str,
)
def test_changing_prices_from_day_t_on_leaves_forecasts_up_to_day_t_unchanged(crisis, settings, options, calendar):
    table = crisis.table.iloc[:-8].copy()
    table.iloc[[100, -9], 2] = np.nan  # the second gap is just before day t, where filling could look ahead
    day_t = table.index[-8]
    changed = table.copy()
    changed.loc[day_t:] *= np.random.default_rng(0).uniform(0.7, 1.3, (8, 3))
    before, after = (
        cv.run_backtest(
            cv.Prices(frame).select(calendar=calendar), cv.Settings(window=250, draws=2048, **settings), **options
        ).forecasts.set_index("date")
        for frame in (table, changed)
    )
    assert day_t in before.index
    assert before.loc[:day_t, ["var", "es"]].equals(after.loc[:day_t, ["var", "es"]])
    assert (before.loc[day_t:, "var"].iloc[1:] != after.loc[day_t:, "var"].iloc[1:]).all()


def test_each_day_is_the_forecast_of_the_evening_before_beside_the_exact_return(crisis):
    weights = [0.7, -0.2, 0.4]
    forecasts = cv.run_backtest(crisis, QUICK, weights=weights).forecasts.set_index("date")
    assert_allclose(forecasts["realized"], (crisis.table.pct_change() @ weights).iloc[251:], atol=1e-15)
    for number in 0, 1, CHUNK - 1, CHUNK, 69:
        evening = crisis.select(end=crisis.table.index[250 + number])
        alone = cv.forecast_risk(evening, QUICK).risk(weights)
        assert_allclose(forecasts[["var", "es"]].iloc[number], alone[["var", "es"]].iloc[0], rtol=2e-3)


def test_a_true_model_is_exceeded_as_often_as_its_level_says():
    rng, days = np.random.default_rng(0), 2500
    shocks = stats.multivariate_t(shape=[[1, 0.6], [0.6, 1]], df=6, seed=rng).rvs(days + 500) * np.sqrt(4 / 6)
    returns = garch_shocks(shocks)
    settings = cv.Settings(vol="garch", dist="t", draws=4096)
    summary = cv.run_backtest(cv.Prices(prices_from(returns)), settings, levels=[0.9, 0.99], refit_every=25).summary
    assert summary["days"].tolist() == [days, days]
    assert (summary[list(VAR_TESTS)] > 0.001).all(axis=None)


def test_dates_step_and_refits(crisis, margin_fits):
    backtest = cv.run_backtest(crisis, QUICK, start="2008-10-04", end="2008-11-14", step=5, refit_every=4)
    assert backtest.forecasts["date"].dt.strftime("%m-%d").tolist() == [
        "10-06",
        "10-13",
        "10-20",
        "10-27",
        "11-03",
        "11-10",
    ]
    assert len(margin_fits) == 2 * 3
    assert backtest.forecasts["var"].is_unique  # volatility moves on between refits


def test_runs_with_different_starts_agree_to_the_digit_from_their_first_shared_chunk(crisis):
    whole, late = (cv.run_backtest(crisis, QUICK, start=start).forecasts for start in (None, "2008-10-01"))
    assert whole["var"].iloc[CHUNK:].tolist() == late["var"].iloc[CHUNK - 70 :].tolist()


def test_days_between_refits_count_as_fallbacks_while_one_stands_in(crisis):
    backtest = cv.run_backtest(cv.Prices(crisis.table.assign(CASH=1.0)), QUICK, refit_every=21)
    assert backtest.fallbacks["date"].nunique() == 70


def test_an_empty_portfolio_does_not_fail():
    assert verdict(Record(0.99, np.zeros(1000), np.zeros(1000))).status == "unclear"


def test_one_day_has_no_test_of_timing(crisis):
    summary = cv.run_backtest(crisis, QUICK, start="2008-11-28").summary.iloc[0]
    assert summary[list(VAR_TESTS)].isna().tolist() == [False, True, True]


def test_new_weights_refit_nothing_and_threads_change_nothing(crisis, margin_fits):
    expected = cv.run_backtest(crisis, QUICK, weights=[1, 0, 0]).forecasts
    fits, results = RollingFits(crisis, QUICK), []
    threads = [threading.Thread(target=lambda: results.append(fits.backtest([1, 0, 0], 0.99))) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert [result.forecasts.equals(expected) for result in results] == [True] * 3
    margin_fits.clear()
    assert not fits.backtest([0, 0, 1], 0.99).forecasts.equals(expected)
    assert not margin_fits


@pytest.mark.parametrize("number", [3, CHUNK], ids=["within a chunk", "at a chunk's start"])
def test_a_window_that_fails_uses_the_last_good_fit_and_is_counted(crisis, monkeypatch, number):
    doomed = crisis.returns["WTI"].to_numpy()[number : number + 250]

    def failing(layout, scaled, *rest):
        found = find_maxima(layout, scaled, *rest)
        return LocalMaxima(*(part[:0] for part in found)) if np.allclose(scaled, doomed / doomed.std()) else found

    day, day_before = crisis.returns.index[[250 + number, 249 + number]]
    kept = cv.run_backtest(crisis, QUICK, weights=[0, 0, 1], start=day_before, end=day, refit_every=2)
    monkeypatch.setattr("copulavar_core.margins.fit.find_maxima", failing)
    backtest = cv.run_backtest(crisis, QUICK, weights=[0, 0, 1])
    assert backtest.fallbacks["date"].tolist() == [day]
    assert backtest.notes == ("In 1 window: WTI could not be fitted, so its last good fit stands in.",)
    assert backtest.forecasts["var"][number] == pytest.approx(kept.forecasts["var"][1], rel=0.02)


def test_a_copula_that_never_converges_does_not_end_the_run(crisis, monkeypatch):
    def failing(*_):
        raise NotConvergedError

    monkeypatch.setattr(FAMILIES["t"], "fit", failing)
    backtest = cv.run_backtest(crisis, QUICK, step=10)
    gaussian = cv.run_backtest(crisis, cv.Settings(window=250, draws=2048, copula="gaussian"), step=10)
    assert "In 7 windows: The copula could not be fitted" in backtest.notes[0]
    assert_allclose(backtest.forecasts["var"], gaussian.forecasts["var"], rtol=0.03)


@pytest.mark.parametrize("dist", ["normal", "skewt", "sged"])
def test_a_price_that_stops_and_starts_does_not_end_the_run(dist):
    returns = 0.01 * np.random.default_rng(0).standard_normal((260, 2))
    returns[:60, 0] = returns[130:200, 1] = 0
    backtest = cv.run_backtest(cv.Prices(prices_from(returns)), cv.Settings(window=50, draws=1024, dist=dist), step=3)
    assert np.isfinite(backtest.forecasts[["var", "es"]]).all(axis=None)
    assert "B does not move in the window, so it is treated as riskless." in set(backtest.fallbacks["fallback"])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"start": "2009-01-01"}, "choose dates between 2008-08-21 and 2008-11-28"), ({"step": 0}, "whole number")],
)
def test_mistakes(crisis, options, message):
    with pytest.raises(cv.CopulaVarError, match=message):
        cv.run_backtest(crisis, QUICK, **options)
