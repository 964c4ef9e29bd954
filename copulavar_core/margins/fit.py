"""Joint maximum likelihood of a margin's mean, variance and innovation distribution.

It maximises Σ log f(e(t) / σ(t)) − log σ(t), with f the density of the innovations. The mean `auto` is the
order with the lowest BIC = k log n − 2 log L (Schwarz, 1978).
"""

import itertools
import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from copulavar_core.errors import NotConvergedError
from copulavar_core.margins.arch_fit import fit_through_arch
from copulavar_core.margins.distributions import EVT, FROM_RESIDUALS
from copulavar_core.margins.distributions.empirical import EmpiricalDistribution
from copulavar_core.margins.distributions.pareto_tails import ParetoTails
from copulavar_core.margins.equations import BY_BIC, MEANS, THROUGH_ARCH, MarginSpec
from copulavar_core.margins.idle_days import counted_returns, suspended_days
from copulavar_core.margins.model import Margin, WarmStart
from copulavar_core.margins.optimise import LocalMaxima, find_maxima
from copulavar_core.margins.search_space import SearchSpace, search_space
from copulavar_core.numerics import Array
from copulavar_core.numerics.elementary import deviation
from copulavar_core.numerics.quasi_newton import PRECISION

# Returns that differ by less than this differ by rounding error alone.
MIN_DEVIATION = 1e-12

# Enough to rank the means by BIC. The winner is then fitted in full.
_SCREENING_PRECISION = 5e-3
# With a root closer than this to the unit circle, AR and MA all but cancel and fit the window's noise.
_MIN_ROOT = 1.01
_PROBE_EVERY = 3  # windows
_TERMS = {name: set(equation.coefficients) for name, equation in MEANS.items()}


def is_flat(returns: Array) -> bool:
    return bool(abs(returns[0] - returns[-1]) < MIN_DEVIATION and returns.max() - returns.min() < MIN_DEVIATION)


def fit_margin(returns: Array, spec: MarginSpec, start: Margin | None = None) -> Margin:
    """Fit from `start`; without one, or if that fails, from several standard points."""
    window = returns
    returns = np.ascontiguousarray(counted_returns(window, spec))
    if is_flat(returns):
        raise NotConvergedError
    if start is not None and start.spec[1:] != spec[1:]:
        start = None
    if spec.vol in THROUGH_ARCH:
        margin = fit_through_arch(returns, spec, start)
    elif spec.mean == BY_BIC:
        penalty = math.log(len(returns)) / 2
        _, best = max(
            _fit_nested_means(returns, spec, MEANS, _SCREENING_PRECISION).values(),
            key=lambda fit: (not _is_near_unit_root(fit[1]), fit[0] - penalty * fit[1].parameter_count),
        )
        margin = _fit_one_mean(returns, best.spec, replace(best, warm_start=None))
    else:
        margin = _fit_one_mean(returns, spec, start)
    if spec.dist in FROM_RESIDUALS:
        skipped = suspended_days(window) if len(returns) < len(window) else np.empty(0, int)
        residuals = np.delete(margin.filter(window).residuals, skipped)
        if spec.dist == EVT:
            return replace(margin, empirical=ParetoTails.fit(np.sort(residuals)))
        return replace(margin, empirical=EmpiricalDistribution(np.sort(residuals)))
    return margin


def plain_margin(returns: Array) -> Margin:
    """The last resort, which needs no optimiser: normal, with the window's mean and variance."""
    variance = max(float(returns.var()), MIN_DEVIATION**2)
    return Margin(MarginSpec("constant", "constant", "normal"), {"mu": float(returns.mean()), "omega": variance})


def _is_near_unit_root(margin: Margin) -> bool:
    """Whether the coefficients leave their triangle when every root moves in by the factor `_MIN_ROOT`."""
    for kind, sign in ("ar", 1), ("ma", -1):
        first, second = (sign * margin.params.get(f"{kind}{lag}", 0.0) * _MIN_ROOT**lag for lag in (1, 2))
        if abs(first) + second >= 1 or second <= -1:
            return True
    return False


def _fit_one_mean(returns: Array, spec: MarginSpec, start: Margin | None) -> Margin:
    if start is not None and start.spec == spec and start.warm_start is not None:
        if followed := follow(start, [returns]):
            return followed[0]
        start = None
    scale = deviation(returns)
    space = search_space(spec)
    scaled = returns / scale
    if start is not None:
        with suppress(NotConvergedError):
            return _best_fit(space, scaled, scale, [space.to_point(start, scale)])[1]
    if MEANS[spec.mean].starts:
        return _best_fit(space, scaled, scale, space.cold_starts(scaled))[1]
    inside = [name for name in MEANS if _TERMS[name] <= _TERMS[spec.mean]]
    fits = _fit_nested_means(returns, spec, inside, PRECISION)
    if spec.mean not in fits:
        raise NotConvergedError
    return fits[spec.mean][1]


def is_followed(start: Margin, spec: MarginSpec) -> bool:
    """Whether `follow` is all that `fit_margin` does from this start, on lively returns."""
    is_plain = spec.vol not in THROUGH_ARCH and spec.dist not in FROM_RESIDUALS
    return is_plain and start.spec == spec and start.warm_start is not None


def follow(start: Margin, windows: Sequence[Array]) -> list[Margin]:
    """The fits that follow the local maxima of `start` from window to window, up to the first that fails."""
    assert start.warm_start is not None
    space = search_space(start.spec)
    maxima, last_scale, last_age = start.warm_start
    scales = [deviation(returns) for returns in windows]
    scaled = [returns / scale for returns, scale in zip(windows, scales, strict=True)]
    factors = [space.rescaling(old, new) for old, new in itertools.pairwise([last_scale, *scales])]
    probes = [_probes(space, returns, age) for age, returns in enumerate(scaled, last_age + 1)]
    # The steps before and after run in loops of their own, as each search would evict them from the processor's caches.
    found = []
    for returns, growth, others in zip(scaled, factors, probes, strict=True):
        maxima = find_maxima(space.layout, returns, maxima, growth, others, PRECISION)
        if not len(maxima.logliks):
            break
        found.append(maxima)
    return [_at_highest(space, WarmStart(*each)) for each in zip(found, scales, itertools.count(last_age + 1))]


def _probes(space: SearchSpace, scaled: Array, age: int) -> Array:
    """New local maxima appear too, so now and then each cold start has another try."""
    if age % _PROBE_EVERY == 0:
        # The first start is the typical one, near which a maximum is known anyway.
        others = space.cold_starts(scaled)[:0:-1]
        if len(others):
            return others[[(age // _PROBE_EVERY - 1) % len(others)]]
    return np.empty((0, len(space.names)))


def _fit_nested_means(
    returns: Array, spec: MarginSpec, means: Collection[str], precision: float
) -> dict[str, tuple[float, Margin]]:
    """Those that converge. Each starts from the best of the means inside it, so a larger one never fits worse."""
    scale = deviation(returns)
    scaled = returns / scale
    fits = dict[str, tuple[float, Margin]]()
    for name in means:
        space = search_space(spec._replace(mean=name))
        inside = [fit for other, fit in fits.items() if _TERMS[other] < _TERMS[name]]
        points = [space.to_point(max(inside, key=lambda fit: fit[0])[1], scale)] if inside else []
        if _TERMS[name] <= {"mu"}:
            points += list(space.cold_starts(scaled))
        elif points:
            lags = slice(1 if "mu" in _TERMS[name] else 0, len(_TERMS[name]))
            for ridge in MEANS[name].starts[1:]:
                points.append(points[0].copy())
                points[-1][lags] = ridge[lags]
        with suppress(NotConvergedError):
            fits[name] = _best_fit(space, scaled, scale, points, precision)
    if not fits:
        raise NotConvergedError
    return fits


def _best_fit(
    space: SearchSpace, scaled: Array, scale: float, starts: list[Array] | Array, precision: float = PRECISION
) -> tuple[float, Margin]:
    """With its log-likelihood in the optimiser's units."""
    size = len(space.names)
    none_yet = LocalMaxima(np.empty((0, size)), np.empty(0), np.empty((0, size, size)))
    maxima = find_maxima(space.layout, scaled, none_yet, np.ones(size), np.reshape(starts, (-1, size)), precision)
    margin = _at_highest(space, WarmStart(maxima, scale, 0))
    return maxima.logliks[0], margin


def _at_highest(space: SearchSpace, warm_start: WarmStart) -> Margin:
    if not len(warm_start.maxima.logliks):
        raise NotConvergedError
    return space.to_margin(warm_start.maxima.points[0], warm_start.scale, warm_start)
