"""Fits made in batches, stage by stage, are those made one day at a time."""

import numpy as np
import pytest

import copulavar_core as cv
from copulavar_core.backtest import plan
from copulavar_core.backtest.engine import RollingFits
from copulavar_core.models.sync import fit_model
from tests.support.data import garch_shocks, prices_from


def assert_batches_change_no_digit(prices, settings, monkeypatch):
    sizes, fit_batch = [], plan.Plan._fit_batch
    one_by_one = RollingFits(prices, settings, fitter=fit_model).backtest(None, 0.95)
    monkeypatch.setattr(plan.Plan, "_fit_batch", lambda *args: sizes.append(len(args[1])) or fit_batch(*args))
    for seconds in 1e-9, 1e9:
        monkeypatch.setattr(plan, "_BATCH_SECONDS", seconds)
        batched = cv.run_backtest(prices, settings, levels=0.95)
        assert batched.forecasts.equals(one_by_one.forecasts)
        assert batched.copula_path.equals(one_by_one.copula_path)
        assert batched.fallbacks.equals(one_by_one.fallbacks)
        assert (max(sizes) > 1) == (seconds > 1)
    return batched


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"mean": "arma11", "dist": "t", "shape": [4.0, 5.0, 6.0]},
        {"mean": "auto"},
        {"vol": "egarch", "dist": "t"},
        {"vol": "aparch", "dist": "normal"},
        {"dist": "evt"},
        {"dist": "empirical"},
        {"copula": "auto"},
        {"dynamics": "dcc"},
        {"method": "fml-laws"},
        {"sync": True},
        {"model": "factor"},
        {"model": "recommended"},
    ],
    ids=str,
)
def test_under_any_settings(markets, changes, monkeypatch):
    prices = markets.select(start=markets.table.index[-258])
    assert_batches_change_no_digit(prices, cv.Settings(window=250, draws=1024, **changes), monkeypatch)


def test_when_a_price_stops_and_starts_within_a_batch(monkeypatch):
    returns = garch_shocks(np.random.default_rng(0).standard_normal((260, 2)))
    returns[70:76, 0] = returns[140:205, 1] = 0
    backtest = assert_batches_change_no_digit(
        cv.Prices(prices_from(returns)), cv.Settings(window=60, draws=1024), monkeypatch
    )
    assert {"idle-days", "riskless-asset"} <= {note.code for note in backtest.notes}
