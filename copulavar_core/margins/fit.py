"""Joint maximum likelihood of a margin's mean, variance and law."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from copulavar_core.errors import NotConvergedError
from copulavar_core.margins.arch_fit import fit_through_arch
from copulavar_core.margins.equations import BY_BIC, MEANS, THROUGH_ARCH, MarginSpec
from copulavar_core.margins.idle_days import counted_returns
from copulavar_core.margins.laws import EMPIRICAL
from copulavar_core.margins.laws.empirical import EmpiricalLaw
from copulavar_core.margins.model import Margin
from copulavar_core.margins.search_space import MAX_PERSISTENCE, SearchSpace, search_space
from copulavar_core.numerics import Array
from copulavar_core.numerics.quasi_newton import PRECISION, Optimum, maximise

# Returns that differ by less than this differ by rounding error alone.
MIN_DEVIATION = 1e-12

# Enough to rank the means by BIC. The winner is then fitted in full.
_SCREENING_PRECISION = 5e-3
# With a root closer than this to the unit circle, AR and MA all but cancel and fit the window's noise.
_MIN_ROOT = 1.01
_TERMS = {name: set(equation.coefficients) for name, equation in MEANS.items()}


def is_flat(returns: Array) -> bool:
    return bool(returns.max() - returns.min() < MIN_DEVIATION)


def fit_margin(returns: Array, spec: MarginSpec, start: Margin | None = None) -> Margin:
    """Fit from `start`; without one, or if that fails, from several standard points."""
    window, returns = returns, counted_returns(returns, spec)
    if is_flat(returns):
        raise NotConvergedError
    if start is not None and start.spec[1:] != spec[1:]:
        start = None
    if spec.vol in THROUGH_ARCH:
        margin = fit_through_arch(returns, spec, start)
    elif spec.mean == BY_BIC:
        fits = _fit_nested_means(returns, spec, MEANS, start, _SCREENING_PRECISION).values()
        best = min(fits, key=lambda fit: (_is_near_unit_root(fit), fit.bic(returns)))
        margin = _fit_one_mean(returns, best.spec, best)
    else:
        margin = _fit_one_mean(returns, spec, start)
    if spec.dist == EMPIRICAL:
        return replace(margin, empirical=EmpiricalLaw(np.sort(margin.filter(window).residuals)))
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
    scale = float(returns.std())
    space, scaled = search_space(spec), returns / scale
    if start is not None:
        with suppress(NotConvergedError):
            return _highest_peak(space, scaled, scale, [space.to_point(start, scale)])[1]
    if MEANS[spec.mean].starts:
        return _highest_peak(space, scaled, scale, space.cold_starts(scaled))[1]
    inside = [name for name in MEANS if _TERMS[name] <= _TERMS[spec.mean]]
    if (margin := _fit_nested_means(returns, spec, inside, None, PRECISION).get(spec.mean)) is None:
        raise NotConvergedError
    return margin


def _fit_nested_means(
    returns: Array, spec: MarginSpec, means: Collection[str], start: Margin | None, precision: float
) -> dict[str, Margin]:
    """Those that converge. Each climbs from the best of the means inside it, so a larger one never fits worse."""
    scale = float(returns.std())
    scaled, peaks = returns / scale, dict[str, tuple[float, Margin]]()
    for name in means:
        space = search_space(spec._replace(mean=name))
        inside = [peak for other, peak in peaks.items() if _TERMS[other] < _TERMS[name]]
        points = [space.to_point(max(inside, key=lambda peak: peak[0])[1], scale)] if inside else []
        if _TERMS[name] <= {"mu"}:
            points += space.cold_starts(scaled) if start is None else [space.to_point(start, scale)]
        elif points:
            lags = slice("mu" in _TERMS[name], len(_TERMS[name]))
            for ridge in MEANS[name].starts[1:]:
                points.append(points[0].copy())
                points[-1][lags] = ridge[lags]
        with suppress(NotConvergedError):
            peaks[name] = _highest_peak(space, scaled, scale, points, precision)
    if peaks:
        return {name: margin for name, (_, margin) in peaks.items()}
    if start is None:
        raise NotConvergedError
    return _fit_nested_means(returns, spec, means, None, precision)


def _highest_peak(
    space: SearchSpace, scaled: Array, scale: float, starts: list[Array], precision: float = PRECISION
) -> tuple[float, Margin]:
    peaks = [peak for point in starts if (peak := _climb(space, scaled, point, precision)).converged]
    if not peaks:
        raise NotConvergedError
    best = max(peaks, key=lambda peak: peak.loglik)
    return best.loglik, space.to_margin(best.point, scale)


def _climb(space: SearchSpace, returns: Array, point: Array, precision: float) -> Optimum:
    # Under a skewed law the limit on persistence moves a little with the law. It is held still for a
    # search, and the search is repeated if the limit mattered and has moved.
    row = space.persistence_row(point)
    for _ in range(5):
        point = space.within_persistence(point, row)
        peak = maximise(partial(space.evaluate, returns), point, space.rows(row), space.limits, precision)
        point, held = peak.point, row @ peak.point
        row = space.persistence_row(point)
        if max(held, row @ point) < MAX_PERSISTENCE - 1e-9 or abs(row @ point - held) < 1e-6:
            break
    return peak
