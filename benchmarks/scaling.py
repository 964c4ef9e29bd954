"""How the default backtest's cost grows with assets, days and draws, and its memory for 50 assets over 10 years."""

import resource
import time
from functools import partial

import copulavar_core as cv
from benchmarks.timing import made_up_prices, race

if __name__ == "__main__":
    # First, so that the peak is this run's.
    prices, began = made_up_prices(50, 500 + 2520), time.perf_counter()
    cv.run_backtest(prices)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(f"50 assets over 10 years: {seconds:.0f} s, and {peak / 1e6:.0f} MB at most (under 2,000 wanted)")

    for assets, days in (2, 200), (10, 100), (50, 50), (100, 50):
        short, long = made_up_prices(assets, 500 + days), made_up_prices(assets, 500 + 2 * days)
        runs = {
            "base": partial(cv.run_backtest, short),
            "days": partial(cv.run_backtest, long),
            "draws": partial(cv.run_backtest, short, cv.Settings(draws=4 * cv.Settings().draws)),
        }
        base, more_days, more_draws = race(runs, 1).values()
        print(
            f"{assets:3} assets: {1000 * base / days:5.1f} ms a day; twice the days cost {more_days / base:.1f} times "
            f"as much, and four times the draws {more_draws / base:.1f}"
        )
