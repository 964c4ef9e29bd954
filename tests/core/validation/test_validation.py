"""Dates, the supervisors' counts and the decision, for forecasts from elsewhere."""

import numpy as np
import pandas as pd
import pytest

import copulavar_core as cv
from copulavar_core.evaluation.supervisors import light_history
from tests.support.forecasts import desk, exceedances, with_exceedances


def codes(frame, **options):
    return {note.code for note in cv.backtest_forecasts(frame, level=0.99, **options).notes}


def historical(frame):
    return frame[["pnl"]].assign(var=-frame["pnl"].rolling(250).quantile(0.01).shift()).dropna()


@pytest.mark.parametrize("model", [lambda frame: frame[["pnl", "var"]], historical], ids=["garch", "historical"])
def test_a_var_dated_the_evening_before_is_noticed_and_can_be_shifted(model):
    for seed in range(5):
        right = model(desk(1250, seed))
        early = right.assign(var=right["var"].shift(-1))
        assert not codes(right) & {"dated-early", "overlap"}
        assert "dated-early" in codes(early)
    assert cv.backtest_forecasts(early, level=0.99).summary["decision"].item() != "accept"
    shifted = cv.backtest_forecasts(early, level=0.99, shift=True).summary
    assert shifted[["days", "exceedances"]].to_numpy().tolist() == [[len(right) - 1, exceedances(right[1:])]]


def test_overlapping_periods_are_noticed_and_can_be_thinned():
    frame = desk(2000)
    frame = pd.DataFrame({"pnl": frame["pnl"].rolling(10).sum().shift(-9), "var": frame["var"] * 10**0.5}).dropna()
    found = cv.backtest_forecasts(frame, level=0.99).summary
    assert "overlap" in codes(frame)
    assert found["decision"].item() == "too little evidence"
    assert found["basel_multiplier"].isna().all()
    assert "overlap" not in codes(frame, horizon=10)
    thinned = cv.backtest_forecasts(frame, level=0.99, horizon=10).summary
    assert thinned[["days", "exceedances"]].to_numpy().tolist() == [[200, exceedances(frame[::10])]]


def test_missing_days_are_listed_and_count_under_frtb_only():
    frame = with_exceedances(300, [100, 150, 200, 250])
    days = frame.index
    frame.loc[days[120], "var"] = frame.loc[days[[130, -1]], "pnl"] = np.nan
    found = cv.backtest_forecasts(frame.drop(days[140]), level=0.99)
    assert found.missing[["date", "reason"]].to_numpy().tolist() == [
        [days[120], "no VaR"],
        [days[130], "no P&L"],
        [days[140], "no row"],
        [days[-1], "no P&L"],
    ]
    figures = found.summary[["days", "exceedances", "basel_multiplier", "frtb_multiplier"]]
    assert figures.to_numpy().tolist() == [[296, 4, 3.0, 1.76]]


@pytest.mark.parametrize(
    ("number", "basel", "frtb"),
    [(0, 3, 1.5), (4, 3, 1.5), (5, 3.4, 1.7), (6, 3.5, 1.76), (7, 3.65, 1.83), (8, 3.75, 1.88), (9, 3.85, 1.92)]
    + [(number, 4, 2) for number in (10, 12, 13)],
)
def test_the_rules_count_the_last_250_days(number, basel, frtb):
    found = cv.backtest_forecasts(with_exceedances(300, [49, *range(50, 50 + 7 * number, 7)]), level=0.99)
    assert found.counts("VaR", 0.99) == (250, number, number, 12, number <= 12, basel, frtb, number > 4)


def test_the_desk_limit_takes_the_worse_pnl_and_a_short_record_leaves_the_rules_open():
    frame = with_exceedances(250, range(0, 210, 7))
    assert cv.backtest_forecasts(frame, level=0.975).counts("VaR", 0.975).frtb_desk_passes
    both = frame.assign(hypothetical=with_exceedances(250, range(1, 218, 7))["pnl"])
    assert cv.backtest_forecasts(both, level=0.975).counts("VaR, actual", 0.975)[1:5] == (30, 31, 30, False)
    short = cv.backtest_forecasts(with_exceedances(100, [5]), level=0.99).counts("VaR", 0.99)
    assert short == (100, 1, 1, 12, None, None, None, None)


def test_the_light_through_time_is_the_light_of_each_day():
    frame = with_exceedances(330, range(0, 100, 9))
    history = light_history(cv.backtest_forecasts(frame, level=0.99).series["VaR"].records)
    assert history.index[0] == frame.index[249]
    assert set(history["zone"]) == {"green", "yellow", "red"}
    for day in history.index[::9]:
        assert history.loc[day, "zone"] == cv.backtest_forecasts(frame[:day], level=0.99).summary["zone"].item()


def test_a_var_of_zero_is_doubted():
    frame = desk(100)
    frame.iloc[50, 1] = 0
    assert "zero-var" in codes(frame)


def test_decisions():
    def decision(frame):
        return cv.backtest_forecasts(frame, level=0.99).summary["decision"].item()

    right = desk(2500)
    assert decision(right) == "accept"
    assert decision(right.assign(var=0.7 * right["var"])) == "reject"
    assert decision(right.assign(es=1.01 * right["var"])) == "reject"
    assert decision(right[:250]) == "too little evidence"


def test_models_are_ranked_on_their_shared_dates():
    frame = desk(1500)
    frame = pd.DataFrame({"pnl": frame["pnl"], "true VaR": frame["var"][100:], "low VaR": 0.6 * frame["var"][:-200]})
    found = cv.backtest_forecasts(frame, level=0.99)
    shared = frame.dropna()
    loss = -shared["pnl"] - shared["true VaR"]
    league = found.league.loc[0.99]
    assert list(league.index) == ["true", "low"]
    assert league.loc["true", "quantile_loss"] == pytest.approx(100 * np.maximum(0.99 * loss, -0.01 * loss).mean())
    assert found.summary["days"].tolist() == [1400, 1300]


@pytest.mark.parametrize("header", ["Odd VaR", "Odd 10d VaR"], ids=["dated early", "another horizon"])
def test_a_series_whose_dates_or_horizon_are_in_doubt_is_not_ranked(header):
    frame = desk(1250)
    odd = frame["var"] * 10**0.5 if "10d" in header else frame["var"].shift(-1)
    models = {"A VaR": frame["var"], "B VaR": 1.1 * frame["var"], header: odd}
    found = cv.backtest_forecasts(frame[["pnl"]].assign(**models), level=0.99)
    assert set(found.league.loc[0.99].index) == {"A", "B"}
    assert ["Odd" in note for note in found.notes if note.code == "not-ranked"] == [True]


def test_a_verdict_that_does_not_count_is_given_at_face_value():
    frame = desk(600)
    found = cv.backtest_forecasts(frame[["pnl"]].assign(**{"VaR 10d": frame["var"] * 10**0.5}), level=0.99)
    (decision,) = found.decisions.values()
    assert decision.outcome == "too little evidence"
    assert "the tests do not hold" in decision.reasons[0]
    assert decision.reasons[1].startswith("At face value, the 99% VaR failed")


@pytest.mark.parametrize("shift", [False, True])
@pytest.mark.parametrize("filler", ["zero", "empty", "no figures"])
def test_rows_for_weekends_without_trading_change_nothing(filler, shift):
    frame = desk(600)
    filled = frame.asfreq("D")
    if filler != "no figures":
        filled[["var", "es"]] = filled[["var", "es"]].ffill()
    if filler == "zero":
        filled["pnl"] = filled["pnl"].fillna(0)
    found = cv.backtest_forecasts(filled, level=0.99, shift=shift)
    expected = cv.backtest_forecasts(frame, level=0.99, shift=shift)
    pd.testing.assert_frame_equal(found.summary, expected.summary)
    pd.testing.assert_frame_equal(found.missing, expected.missing)
    assert "weekends" in {note.code for note in found.notes}


def test_a_market_that_trades_every_day_keeps_its_weekends():
    frame = desk(600).set_axis(pd.date_range("2020-01-01", periods=600))
    frame.loc["2020-01-04", "pnl"] = 0
    assert cv.backtest_forecasts(frame, level=0.99).summary["days"].item() == 600


@pytest.mark.parametrize(("days", "warns"), [(24, False), (200, True)])
def test_more_days_without_pnl_than_holidays_explain_bring_a_warning(days, warns):
    frame = desk(600)
    frame.loc[frame.index[-days:], "pnl"] = 0
    assert ("zero-pnl" in codes(frame)) == warns


def test_a_var_is_not_rejected_for_the_exceedances_that_its_early_date_hides():
    frame = desk(1250)
    early = frame[["pnl"]].assign(var=frame["var"].shift(-1)).dropna()
    for factor, decision in (1.2, "too little evidence"), (0.6, "reject"):
        summary = cv.backtest_forecasts(early.assign(var=factor * early["var"]), level=0.99).summary
        assert summary["kupiec"].item() < 0.01
        assert summary["decision"].item() == decision


def test_parts_of_a_total_var_that_have_no_pnl_of_their_own_bring_a_warning():
    frame = desk(300)
    parts = frame[["pnl"]].assign(**{"FX VaR": frame["var"] / 2, "Total VaR": frame["var"]})
    assert "parts-of-total" in codes(parts)
    assert "parts-of-total" not in codes(parts.rename(columns={"Total VaR": "MC VaR"}))
    assert "parts-of-total" not in codes(parts.assign(**{"FX P&L": frame["pnl"] / 2}))


def test_a_var_that_stops_before_the_pnl_does_is_a_warning():
    frame = desk()[["pnl", "var"]]
    assert "ends-early" not in codes(frame.assign(var=frame["var"].iloc[:-1]))
    assert "ends-early" in codes(frame.assign(var=frame["var"].iloc[:-30]))
