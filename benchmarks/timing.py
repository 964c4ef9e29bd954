"""What the benchmarks share."""

import statistics
import time
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

import copulavar_core as cv

OURS = "copulavar"


def race(runs: Mapping[str, Callable[[], object]], rounds: int = 3) -> dict[str, float]:
    """Median seconds, after a run that is not timed. They take turns, so that a busy moment costs all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    for _ in range(rounds + 1):
        for name, run in runs.items():
            began = time.perf_counter()
            run()
            seconds[name].append(time.perf_counter() - began)
    return {name: statistics.median(times[1:]) for name, times in seconds.items()}


def report(work: str, seconds: Mapping[str, float], units: int, target: float) -> None:
    """Against the fastest peer. Each run did the work `units` times."""
    ratio = min(time for name, time in seconds.items() if name != OURS) / seconds[OURS]
    times = ", ".join(f"{name} {1000 * time / units:.3g} ms" for name, time in seconds.items())
    print(f"{work}: {ratio:.3g} times as fast ({'reaches' if ratio >= target else 'MISSES'} {target:g}); {times}")


def made_up_prices(assets: int, days: int) -> cv.Prices:
    """GJR-GARCH returns with one common factor and a t copula, for more assets than the samples have."""
    rng = np.random.default_rng(0)
    loadings = rng.uniform(0.4, 0.8, assets)
    z = loadings * rng.standard_normal((days, 1)) + np.sqrt(1 - loadings**2) * rng.standard_normal((days, assets))
    z *= np.sqrt(4 / rng.chisquare(6, (days, 1)))
    returns, variance = np.empty_like(z), np.full(assets, 2e-4)
    for day, shocks in enumerate(z):
        returns[day] = np.sqrt(variance) * shocks
        variance = 4e-6 + (0.04 + 0.08 * (shocks < 0)) * returns[day] ** 2 + 0.9 * variance
    levels = 100 * np.exp(np.vstack([np.zeros(assets), returns]).cumsum(axis=0))
    return cv.Prices(pd.DataFrame(levels, pd.bdate_range("1990-01-01", periods=days + 1)))
