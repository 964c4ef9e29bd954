"""The cost of one backtest day, against a loop over arch and scipy in the same run.

Both refit GARCH(1,1)-t margins and a t copula for 4 assets on 1,000 days, and take 10,000 draws, on one core.
"""

import cProfile
import pstats

import numpy as np
from arch import arch_model
from scipy import optimize, stats

import copulavar_core as cv
from benchmarks.timing import OURS, race, report
from copulavar_core.numerics import Array

WINDOW, DRAWS, DAYS, LEVEL = 1000, 10_000, 100, 0.99
ROUNDS = 9  # our run takes a tenth of a second, which one busy moment can double
PRICES = cv.load_sample("stocks")


def copulavar() -> Array:
    settings = cv.Settings(vol="garch", dist="t", window=WINDOW, draws=DRAWS)
    backtest = cv.run_backtest(PRICES, settings, levels=LEVEL, start=PRICES.returns.index[-DAYS])
    return backtest.forecasts["var"].to_numpy()


def arch_and_scipy() -> Array:
    """Warm-started margins, and the usual shortcut for the copula: correlations from Kendall's tau."""
    percent, rng = 100 * PRICES.returns.to_numpy(), np.random.default_rng(0)
    starts, forecasts = [None] * percent.shape[1], []
    for end in range(len(percent) - DAYS, len(percent)):
        fits = [
            arch_model(returns, dist="t").fit(starting_values=start, disp="off", show_warning=False)
            for returns, start in zip(percent[end - WINDOW : end].T, starts, strict=True)
        ]
        starts = [fit.params for fit in fits]
        shapes = np.array([fit.params["nu"] for fit in fits])
        scales = np.sqrt((shapes - 2) / shapes)
        correlation, df = _t_copula(stats.t.cdf(np.array([fit.std_resid for fit in fits]).T / scales, shapes))
        u = stats.t.cdf(stats.multivariate_t(shape=correlation, df=df).rvs(DRAWS, random_state=rng), df)
        means = np.array([fit.params["mu"] for fit in fits])
        volatilities = np.sqrt([fit.forecast().variance.iloc[-1, 0] for fit in fits])
        scenarios = np.expm1((means + volatilities * scales * stats.t.ppf(u, shapes)) / 100)
        forecasts.append(-np.quantile(scenarios.mean(axis=1), 1 - LEVEL))
    return np.array(forecasts)


def _t_copula(u: Array) -> tuple[Array, float]:
    correlation = np.eye(u.shape[1])
    for i, j in zip(*np.triu_indices(u.shape[1], 1), strict=True):
        tau = stats.kendalltau(u[:, i], u[:, j]).statistic
        correlation[i, j] = correlation[j, i] = np.sin(np.pi / 2 * tau)

    def cost(df: float) -> float:
        x = stats.t.ppf(u, df)
        return stats.t.logpdf(x, df).sum() - stats.multivariate_t.logpdf(x, shape=correlation, df=df).sum()

    return correlation, optimize.minimize_scalar(cost, bounds=(2, 50), options={"xatol": 0.05}).x


def print_profile() -> None:
    profile = cProfile.Profile()
    profile.runcall(copulavar)
    found = pstats.Stats(profile).get_stats_profile()
    largest = sorted(found.func_profiles.items(), key=lambda item: -item[1].tottime)[:7]
    print("  profile: " + ", ".join(f"{name} {part.tottime / found.total_tt:.0%}" for name, part in largest))


if __name__ == "__main__":
    report("One day", race({OURS: copulavar, "arch and scipy": arch_and_scipy}, ROUNDS), DAYS, 80)
    print(f"  the two VaRs differ by {np.median(np.abs(copulavar() / arch_and_scipy() - 1)):.1%} on the median day")
    print_profile()
