"""Each fast path against the plain way, with the error bound that it claims."""

import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate, signal, special, stats

import copulavar_core as cv
from copulavar_core.byte_caches import cached_within
from copulavar_core.copulas.selection import criteria, fit_families
from copulavar_core.margins.distributions import DISTRIBUTIONS
from copulavar_core.margins.equations import MarginSpec
from copulavar_core.margins.optimise import evaluate
from copulavar_core.margins.recursion import decay
from copulavar_core.margins.search_space import search_space
from copulavar_core.numerics import elementary
from copulavar_core.numerics.score_maps import MAX_SCORE, NODES, invert_odd
from copulavar_core.numerics.t_quantiles import log_chi_square_quantiles, precise_t_quantiles, t_quantiles
from copulavar_core.portfolio.valuation import Valuation
from tests.support.data import ROOT

DFS = [2, 2.1, *np.exp(np.random.default_rng(0).uniform(np.log(2), np.log(1000), 6)), 1000]


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_elementary_functions_are_numpys_to_the_last_places(name):
    function, rng = getattr(elementary, name), np.random.default_rng(0)
    sizes = np.exp(rng.uniform(-700, 700 if "log" in name else 6.5, 20_000))
    x = np.concatenate([sizes, -sizes, rng.uniform(-2, 2, 20_000), [0, 1, -1, 800, -800, np.inf, -np.inf, np.nan]])

    @numba.njit
    def over(x):
        out = np.empty(len(x))
        for i in range(len(x)):
            out[i] = function(x[i])
        return out

    with np.errstate(all="ignore"):
        assert_allclose(over(x), getattr(np, name)(x), rtol=7e-16, atol=0)


def test_the_reciprocal_root_is_numpys_to_the_last_places():
    x = np.exp(np.random.default_rng(0).uniform(np.log(1e-37), np.log(1e38), 20_000))
    compiled = numba.njit(lambda value: elementary.reciprocal_root(value))
    assert_allclose([compiled(value) for value in x], 1 / np.sqrt(x), rtol=7e-16)


@pytest.mark.parametrize("days", [1, 3, 4, 5, 6, 7, 1001])
@pytest.mark.parametrize("beta", [0.0, 0.5, 0.999])
def test_decaying_four_days_at_once_is_scipys_filter(days, beta):
    row = np.random.default_rng(days).exponential(size=days)
    expected = signal.lfilter([1], [1, -beta], row)
    decay(row, beta)
    assert_allclose(row, expected, rtol=1e-13)


@pytest.mark.parametrize("mean", ["zero", "constant", "ma1-zero", "arma22"])
@pytest.mark.parametrize("vol", ["constant", "garch", "gjr"])
@pytest.mark.parametrize(("dist", "shape"), [*((name, None) for name in DISTRIBUTIONS), ("t", 5.0), ("skewt", 5.0)])
def test_the_gradient_carried_backward_is_the_sum_of_the_days_and_the_slope(mean, vol, dist, shape):
    space, rng = search_space(MarginSpec(mean, vol, dist, shape)), np.random.default_rng(0)
    usual = {"omega": 0.1, "alpha": 0.05, "beta": 0.8, "skew": 0.9, "shape": 0.25}
    point = np.array([usual.get(name, rng.uniform(0.02, 0.1)) for name in space.names])
    problem = space.layout, 0.8 * rng.standard_t(6, 203)

    def in_total(point, floor=-np.inf):
        return evaluate(problem, point, np.False_, floor)

    by_day, ours = space.evaluate(problem[1], point), in_total(point)
    assert ours.loglik == pytest.approx(by_day.loglik, rel=1e-13)
    assert_allclose(ours.gradient, by_day.daily_gradients.sum(axis=1), rtol=1e-10, atol=1e-10)
    slopes = [
        (in_total(point + step).loglik - in_total(point - step).loglik) / 2e-6 for step in 1e-6 * np.eye(len(point))
    ]
    assert_allclose(ours.gradient, slopes, rtol=1e-6, atol=1e-6)
    assert in_total(point, floor=ours.loglik + 1).loglik == ours.loglik


def test_a_table_is_scipys_cubic_and_constant_beyond_its_ends():
    table = t_quantiles(4.0)
    scores = np.concatenate([np.random.default_rng(0).uniform(-9, 9, 5000), NODES, [np.inf, -np.inf, np.nan]])
    expected = interpolate.CubicHermiteSpline(*table)(scores.clip(NODES[0], NODES[-1]))
    assert_allclose(table(scores), expected, rtol=1e-13, atol=1e-14)
    scaled = np.empty(len(scores))
    table.write(scaled, scores, 0.5, 3.0)
    assert_allclose(scaled, 0.5 + 3 * expected, rtol=1e-13, atol=1e-14)


def test_digamma_is_scipys():
    x = np.geomspace(0.01, 1000, 300)
    assert_allclose([elementary.digamma(value) for value in x], special.psi(x), rtol=1e-14, atol=1e-14)


@pytest.mark.parametrize("df", DFS)
def test_tables_for_any_degrees_of_freedom_hold_into_the_farthest_tail(df):
    left, scores = NODES[NODES < 0], np.linspace(-MAX_SCORE, -0.001, 3001)
    assert_allclose(t_quantiles(df).values[: len(left)], stats.t.ppf(special.ndtr(left), df), rtol=1e-11)
    assert_allclose(precise_t_quantiles(df, scores), stats.t.ppf(special.ndtr(scores), df), rtol=2e-6, atol=2e-6)
    for side, quantile in (1, stats.chi2.ppf), (-1, stats.chi2.isf):
        assert_allclose(
            log_chi_square_quantiles(df)(side * scores), np.log(quantile(special.ndtr(scores), df + 1)), atol=1e-6
        )


@pytest.mark.parametrize("df", DFS)
def test_inverting_by_buckets_is_inverting_by_search(df):
    table = t_quantiles(df)
    x = np.concatenate([table(np.random.default_rng(0).uniform(-8.5, 8.5, 20_000)), table.values, [np.inf, -1e300]])
    expected = table.inverse(x)
    invert_odd(table.values, table.slopes, x)
    assert_allclose(x, expected, atol=1e-12)


@pytest.mark.parametrize("dist", DISTRIBUTIONS)
def test_a_days_fit_and_scenarios_are_those_of_exact_transforms(markets, dist):
    fit = cv.forecast_risk(markets.select(end="2008-10-10"), cv.Settings(dist=dist)).copula_fit
    day, scores = fit.model, fit.margins.scores()
    exact_fit = fit_families(scores, ["t"], {})["t"]
    assert criteria(day.copula, scores).loglik == pytest.approx(criteria(exact_fit, scores).loglik, abs=1e-4)

    u, df = day.copula.points(16_384, 0).uniforms, day.copula.df
    first = stats.t.ppf(u[1], df)
    others = special.ndtri(u[2:-1]) * np.sqrt((df + first**2) / stats.chi2.ppf(u[0], df + 1))
    uniforms = stats.t.cdf(day.copula._loadings() @ np.vstack([first, others]), df)
    for ours, asset, row in zip(
        Valuation(day.settings.aggregate).revalue(day.scenarios(1)), day.assets, uniforms, strict=True
    ):
        log_returns = np.minimum(asset.mean + asset.volatility * asset.margin.distribution.quantile(row), np.log(3))
        assert_allclose(ours, np.expm1(log_returns), rtol=1e-4, atol=1e-4 * asset.volatility)


@pytest.mark.slow
def test_a_change_in_one_file_reaches_the_cached_kernels_of_another(tmp_path):
    package = tmp_path / "core"
    (package / "numerics").mkdir(parents=True)
    shutil.copy(ROOT / "copulavar_core" / "numerics" / "__init__.py", package / "numerics")
    head = "from core.numerics import kernel\n"
    (package / "outer.py").write_text(f"{head}from core.inner import inner\n@kernel\ndef outer(): return inner()\n")
    script = "from core.outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))"
    answers = []
    for value in 1, 1, 22:
        (package / "inner.py").write_text(f"{head}@kernel\ndef inner(): return {value}\n")
        answers.append(subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split())
    assert answers == [["1", "0"], ["1", "1"], ["22", "0"]]


def test_the_command_starts_without_the_heavy_libraries():
    script = "import sys, copulavar_ui.cli.arguments; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    heavy = [
        "arch",
        "statsmodels",
        "scipy.stats",
        "scipy.interpolate",
        "yfinance",
        "streamlit",
        "plotly",
        "distributed",
        "loky",
    ]
    assert [name for name in heavy if name in loaded] == []


@pytest.mark.slow
def test_the_number_of_threads_changes_no_digit():
    script = (
        "import copulavar_core as cv, numpy as np; from tests.support.data import prices_from; "
        "r = np.random.default_rng(0).standard_t(5, (500, 61)); "
        "p = cv.Prices(prices_from(0.01 * (r[:, 1:] + r[:, :1]), list(map(str, range(60))))); "
        "print(cv.forecast_risk(p).risk().to_numpy().tolist())"
    )
    one, four = (
        subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=os.environ | {"OPENBLAS_NUM_THREADS": n})
        for n in "14"
    )
    assert one == four


def test_a_cache_drops_what_was_used_longest_ago_to_stay_within_its_bytes():
    made = []

    @cached_within(1, len)
    def block(name, size=400_000):
        made.append(name)
        return bytes(size)

    for name in "abacab":
        block(name)
    block("huge", 5_000_000), block("huge", 5_000_000), block("a")
    assert made == ["a", "b", "c", "b", "huge", "a"]
