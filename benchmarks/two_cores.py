"""The default backtest of the currencies sample on two workers against one. The second worker's start is included."""

from loky import get_reusable_executor

import copulavar_core as cv
from benchmarks.timing import OURS, race, report

PRICES = cv.load_sample("currencies")


def on_two() -> None:
    cv.run_backtest(PRICES, workers=2)
    get_reusable_executor(1, reuse=True).shutdown(kill_workers=True)


if __name__ == "__main__":
    seconds = race({OURS: on_two, "one worker": lambda: cv.run_backtest(PRICES)}, 1)
    report("One day on two workers", seconds, len(PRICES.returns) - cv.Settings().window, 1.6)
