"""Splits, corrections and gaps in a tracked portfolio's prices, against the fund's true values."""

import json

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


def test_a_count_that_is_changed_a_day_early_gets_no_reminder(track):
    track(FIRST, CLOSES.iloc[:-2])
    track(DOUBLED, CLOSES.iloc[:-1])
    assert "share count of" not in track("", SPLIT)


def test_a_dividend_changes_no_count_and_no_outcome(track):
    track(FIRST, CLOSES.iloc[:-1])
    adjusted = CLOSES.copy()
    adjusted.iloc[:-1, 0] *= 0.98
    track("", adjusted)
    fund = Store().open("Fund")
    assert len(fund.holdings) == 1
    weights = CLOSES.iloc[-2] * [100, 50, 20] / VALUES.iloc[-2]
    assert fund.last_day.outcome.realized == pytest.approx(weights @ adjusted.pct_change().iloc[-1])


@pytest.mark.parametrize("noticed", [1, 2], ids=["the next morning", "a morning later"])
def test_after_a_corrected_price_every_days_profit_or_loss_is_true(track, noticed):
    wrong = CLOSES.copy()
    wrong.iloc[-4, 0] *= 0.1
    track(FIRST, CLOSES.iloc[:-5])
    for end in range(-4, -3 + noticed):
        track("", wrong.iloc[:end])
    track("", CLOSES)
    earlier_fault = CLOSES.copy()
    earlier_fault.iloc[-20, 1] *= 1.1
    for closes in CLOSES, earlier_fault:  # another correction must not undo it
        track("", closes)
        history = Store().open("Fund").history()
        np.testing.assert_allclose(history["realized"] * history["value"], VALUES.diff().iloc[-5:])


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
