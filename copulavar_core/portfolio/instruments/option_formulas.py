"""The value of a call (side 1) or a put (side −1) with a strike of 1, on arrays of scenarios.

European: side × (S e^(−qT) Φ(side d₁) − e^(−rT) Φ(side d₂)), with d₁,₂ = (ln S + (r − q ± σ²/2) T) / σ√T
(Black and Scholes 1973; Merton 1973). American: that, plus the premium A (S/S*)^Q for early exercise, where S* is the
price from which exercise pays (Barone-Adesi and Whaley 1987).
"""

import math
from typing import Any

import numpy as np
from scipy.special import exprel, ndtr

from copulavar_core.numerics import Array, kernel, kernel_inline
from copulavar_core.numerics.elementary import exp, log
from copulavar_core.portfolio.instruments.market import Figures

_MOST_STEPS = 60
_TOLERANCE = 1e-7  # the premium is at its maximum over S*, so its error is of the second order
_TOLERANCE_OF_CARRY = 3e-4  # the gap grows with the interest and the dividends until expiry
_TERMS = 16
_NODES = np.polynomial.chebyshev.chebpts1(_TERMS)
_TO_POLYNOMIAL = np.linalg.inv(np.vander(_NODES))
_TO_LAST_TERMS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_NODES, _TERMS - 1))[-2:]  # which show the error


def european(side: int, spot: Figures, years: float, volatility: Figures, rate: Figures, dividend: float) -> Figures:
    if years == 0:
        return np.maximum(side * (spot - 1), 0.0)
    spread = volatility * (side * math.sqrt(years))
    held = spot * math.exp(-dividend * years)
    interest = rate * years
    with np.errstate(divide="ignore"):
        first = (np.log(held) + interest) / spread + 0.5 * spread
    return np.maximum(side * (held * ndtr(first) - np.exp(-interest) * ndtr(first - spread)), 0.0)


def american(side: int, spot: Figures, years: float, volatility: Figures, rate: Figures, dividend: float) -> Figures:
    kept = european(side, spot, years, volatility, rate, dividend)
    exercised = side * (spot - 1)
    # Exercise brings one of the two yields and gives up the other. Where the first is negative the formula has no
    # S*, and the option is worth the more of keeping and exercising.
    gained, lost = (dividend, rate) if side > 0 else (rate, dividend)
    may_pay = np.logical_or(gained > 0, np.logical_and(gained == 0, lost < 0))
    if years == 0 or not may_pay.any():
        return np.maximum(kept, exercised)
    # The other scenarios get a rate that has an S*, and no premium.
    if not may_pay.all():
        rate = np.where(may_pay, rate, -0.01 * side)
    premium = _premium(side, spot, years, volatility, rate, dividend)
    return np.maximum(kept + (premium if may_pay.all() else np.where(may_pay, premium, 0.0)), exercised)


def _premium(side: int, spot: Figures, years: float, volatility: Figures, rate: Figures, dividend: float) -> Figures:
    """S* and A are smooth in the volatility. So at a fixed rate polynomials through a few volatilities mostly give
    them, and otherwise spare the scenarios most steps.
    """
    low, high = np.log([np.min(volatility), np.max(volatility)])
    usual_rate = float(np.mean(rate))
    if np.size(volatility) < _TERMS or high - low < 1e-9:
        start = _boundary(side, years, math.exp(high), usual_rate, dividend, 1.0)[0]
    else:
        middle = (high + low) / 2
        half = (high - low) / 2
        boundaries, sizes, powers = _boundary(side, years, np.exp(middle + half * _NODES), usual_rate, dividend, 1.0)
        logs = np.log(boundaries)
        places = (np.log(np.ravel(volatility)) - middle) / half
        log_start = _polynomial(_TO_POLYNOMIAL @ logs, places)
        error = (
            np.abs(_TO_LAST_TERMS @ sizes).sum() + np.abs(_TO_LAST_TERMS @ logs).sum() * np.abs(sizes * powers).max()
        )
        if np.ndim(rate) == 0 and error < _TOLERANCE and np.shape(spot) == np.shape(volatility) == places.shape:
            size = _polynomial(_TO_POLYNOMIAL @ sizes, places)
            return _premiums(side, spot, volatility, log_start, size, *_power_terms(years, usual_rate, dividend))
        start = np.exp(log_start.clip(logs.min() - 1, logs.max() + 1)).reshape(np.shape(volatility))
    boundary, size, power = _boundary(side, years, volatility, rate, dividend, start)
    with np.errstate(divide="ignore"):
        premium = size * np.exp(np.minimum(power * np.log(spot / boundary), 0.0))
    return np.where(side * (boundary - spot) > 0, premium, 0.0)


@kernel
def _premiums(
    side: int, spot: Array, volatility: Array, log_boundary: Array, size: Array, carry: float, cost: float
) -> Array:
    """The end of `_premium` in one pass, with a value of each array for every scenario."""
    out = np.empty(len(spot))
    for k in range(len(spot)):
        distance = log(spot[k]) - log_boundary[k]
        premium = size[k] * exp(_power(side, volatility[k], carry, cost) * distance)
        out[k] = premium if side * distance < 0 else 0.0
    return out


@kernel
def _polynomial(coefficients: Array, x: Array) -> Array:
    """As numpy's `polyval`, which takes a pass over `x` for each term."""
    out = np.empty(len(x))
    for k in range(len(x)):
        value = 0.0
        for term in range(_TERMS):
            value = value * x[k] + coefficients[term]
        out[k] = value
    return out


def _power_terms(years: float, rate: Any, dividend: float) -> tuple[Any, Any]:
    """The parts of Q that do not depend on the volatility."""
    return 2 * (rate - dividend), 8 / (years * exprel(-rate * years))


@kernel_inline
def _power(side: int, volatility: Any, carry: Any, cost: Any) -> Any:
    precision = 1 / volatility**2
    drift = carry * precision - 1
    return 0.5 * (side * np.sqrt(drift**2 + cost * precision) - drift)


def _boundary(
    side: int, years: float, volatility: Figures, rate: Figures, dividend: float, start: Figures
) -> tuple[Figures, Figures, Figures]:
    """S*, A and Q, by Newton's method."""
    power = _power(side, volatility, *_power_terms(years, rate, dividend))
    spread = volatility * math.sqrt(years)
    carry = math.exp(-dividend * years)
    discount = np.exp(-rate * years)
    shift = (rate - dividend) * years / spread + 0.5 * spread
    boundary = start
    tolerance = _TOLERANCE
    if np.size(start) > _TERMS:  # a good guess then needs no step
        tolerance += _TOLERANCE_OF_CARRY * years * (np.abs(rate).min() + abs(dividend))
    for _ in range(_MOST_STEPS):
        first = np.log(boundary) / spread + shift
        rest = 1 - carry * ndtr(side * first)
        gap = boundary * rest * (1 - 1 / power) - 1 + discount * ndtr(side * (first - spread))
        if np.abs(gap).max() < tolerance:
            break
        density = carry * np.exp(-0.5 * first**2) / (spread * math.sqrt(2 * math.pi))
        slope = np.maximum(rest * (1 - 1 / power) + side * density / power, 1e-300)
        boundary = np.clip(boundary - gap / slope, 0.5 * boundary, 2 * boundary)
    return boundary, side * (gap + rest * boundary / power), power
