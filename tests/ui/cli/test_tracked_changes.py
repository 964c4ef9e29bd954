"""Splits, corrections and gaps in a tracked portfolio's prices, against the fund's true values."""

import json
from pathlib import Path

import numpy as np
import pytest

from copulavar_core.tracking.store import Store
from tests.support.tracking import random_closes

CLOSES = random_closes()
DAYS = [f"{day:%Y-%m-%d}" for day in CLOSES.index]
SPLIT = CLOSES * [0.5, 1, 1]
VALUES = CLOSES @ [100, 50, 20]
FIRST = "--model historical --window 250 --shares 100,50,20"
DOUBLED = "--shares 200,50,20"
STALE = "not the share count of AAA (100, which would now be 200)"


@pytest.fixture
def track(run):
    def track(flags, closes):
        """What it says."""
        closes.to_csv("prices.csv", index_label="Date")
        return " ".join(json.loads(run(f"track Fund {flags} --prices prices.csv --json").out)["notes"])

    return track


def assert_history_is_true(days):
    history = Store().open("Fund").history()
    np.testing.assert_allclose(history["value"], VALUES.iloc[-days - 1 : -1])
    np.testing.assert_allclose(history["realized"], VALUES.pct_change().iloc[-days:])


def assert_profit_and_loss_is_true(days):
    history = Store().open("Fund").history()
    np.testing.assert_allclose(history["realized"] * history["value"], VALUES.diff().iloc[-days:])


def test_days_filled_in_across_a_split_keep_their_value(track):
    track(FIRST, CLOSES.iloc[:-3])
    assert "share count of" not in track(DOUBLED, SPLIT.iloc[-6:])
    assert_history_is_true(3)
    track(f"--start {DAYS[-8]}", SPLIT.iloc[-6:])
    assert_history_is_true(8)


def test_a_split_is_no_cause_of_the_change_in_var(track, run):
    changes = []
    for flags, closes in ("", CLOSES), (DOUBLED, SPLIT):
        track(FIRST, CLOSES.iloc[:-1])
        track(flags, closes)
        changes.append(Store().open("Fund").latest.overnight["change"]["parts"])
        run("track Fund --delete")
    assert changes[1] == pytest.approx(changes[0])


def test_a_count_from_before_a_split_is_pointed_out_until_it_changes(track):
    track(FIRST, CLOSES.iloc[:-3])
    assert STALE in track("", SPLIT.iloc[:-2])
    assert STALE in track("", SPLIT.iloc[:-1])
    assert "share count" not in track(DOUBLED, SPLIT)


def test_the_reminder_ends(track):
    track(FIRST, CLOSES.iloc[:-30])
    assert STALE in track("", SPLIT.iloc[:-29])
    assert STALE not in track("", SPLIT)


def test_a_history_that_is_adjusted_a_day_late_restates_only_the_days_before_the_split(track):
    track(FIRST, CLOSES.iloc[:-3])
    unadjusted = CLOSES.iloc[:-2].copy()
    unadjusted.iloc[-1] = SPLIT.iloc[-3]
    track(DOUBLED, unadjusted)
    assert "share count of" not in track("", SPLIT)
    assert_history_is_true(3)


def test_a_count_that_is_changed_a_day_early_is_not_doubled_again(track):
    track(FIRST, CLOSES.iloc[:-5])
    track(DOUBLED, CLOSES.iloc[:-4])
    assert "share count of" not in track("", SPLIT)
    np.testing.assert_allclose(Store().open("Fund").history()["value"].iloc[-3:], VALUES.iloc[-4:-1])


def test_earlier_trades_neither_hide_nor_fake_a_stale_count(track):
    track(FIRST.replace("100,", "50,"), CLOSES.iloc[:-7])
    track(FIRST, CLOSES.iloc[:-6])
    track("", CLOSES.iloc[:-5])
    assert STALE in track("", SPLIT.iloc[:-4])
    track(DOUBLED, SPLIT.iloc[:-3])
    assert "share count of" not in track("--shares 100,50,20", SPLIT.iloc[:-2])


def test_rounding_after_a_split_corrects_no_outcome(track):
    track(FIRST, CLOSES.iloc[:-22].round(2))
    track("", CLOSES.iloc[:-1].round(2))
    assert "correct the outcome" not in track("--shares 1000,50,20", (CLOSES * [0.1, 1, 1]).round(2))


def test_positions_with_types_keep_their_profit_and_loss_across_a_split(track):
    def holding(count):
        Path("held.csv").write_text(f"Name,Type,Quantity\nAAA,stock,{count}\nBBB,stock,50\nCCC,stock,20\nUSD,cash,900")
        return "--model historical --window 250 --holdings held.csv"

    track(holding(100), CLOSES.iloc[:-6])
    track("", CLOSES.iloc[:-3])
    assert "not restated for the split of AAA" in track(holding(200), SPLIT)
    assert Store().open("Fund").analysis.book
    assert_profit_and_loss_is_true(6)


def test_prices_in_another_currency_are_neither_a_split_nor_corrections(track):
    track(FIRST, CLOSES.iloc[:-3])
    track("", CLOSES.iloc[:-1])
    rate = 1.3 * np.exp(np.random.default_rng(0).normal(0, 0.005, len(CLOSES)).cumsum())
    assert "share count of" not in track("", CLOSES.mul(rate, axis=0))
    assert not any(each.corrections for each in Store().open("Fund").forecasts)


def test_a_dividend_changes_no_count_and_no_outcome(track):
    track(FIRST, CLOSES.iloc[:-1])
    adjusted = CLOSES.copy()
    adjusted.iloc[:-1, 0] *= 0.98
    track("", adjusted)
    fund = Store().open("Fund")
    assert len(fund.holdings) == 1
    weights = CLOSES.iloc[-2] * [100, 50, 20] / VALUES.iloc[-2]
    assert fund.last_day.outcome.realized == pytest.approx(weights @ adjusted.pct_change().iloc[-1])


@pytest.mark.parametrize("wrong_days", [1, 3])
@pytest.mark.parametrize("last_seen", [-4, -1], ids=["noticed at once", "noticed later"])
def test_after_a_corrected_price_every_days_profit_or_loss_is_true(track, wrong_days, last_seen):
    wrong = CLOSES.copy()
    wrong.iloc[-4 - wrong_days : -4, 0] *= 100
    track(FIRST, CLOSES.iloc[:-8])
    for end in range(-7, last_seen + 1):
        track("", wrong.iloc[:end])
    second_fault = CLOSES.copy()
    second_fault.iloc[-4, 1] += 0.5
    track("", second_fault)
    for closes in CLOSES, SPLIT:  # neither another correction nor a split may undo it
        track("", closes)
        assert_profit_and_loss_is_true(8)


def test_a_correction_is_kept_until_a_longer_horizon_has_its_outcome(track):
    wrong = CLOSES.iloc[:-5].copy()
    wrong.iloc[-1, 0] *= 0.1
    track(f"{FIRST} --horizon 5", wrong)
    track("", CLOSES.iloc[:-4])
    track("", CLOSES)
    first = Store().open("Fund").standing[0]
    assert first.outcome.realized * first.value == pytest.approx(VALUES.iloc[-1] - VALUES.iloc[-6])


def test_a_return_over_a_date_left_out_is_called_so(track):
    track(FIRST, CLOSES.iloc[:-3])
    holed = CLOSES.copy()
    holed.iloc[-3, 1] = np.nan
    assert f"spans 1 day more than its VaR is for, because {DAYS[-3]} lacks BBB" in track("", holed.iloc[:-1])
    assert "spans" not in track("", holed)


@pytest.mark.parametrize(("days", "words"), [(1, "later prices lack BBB"), (3, "because BBB lacks later prices")])
def test_an_asset_that_stops_is_named_once_as_holding_up_the_forecast(track, days, words):
    track(FIRST, CLOSES.iloc[:-days])
    halted = CLOSES.copy()
    halted.iloc[-days:, 1] = np.nan
    said = track("", halted)
    assert words in said
    assert said.count("--calendar ragged") == 1
