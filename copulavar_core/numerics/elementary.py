"""Elementary functions for kernels. The C library's take one point at a time, and these take several.

They are good to a unit or two in the last place, and take numbers below 1e-307 for zero.
"""

import math

import numpy as np

from copulavar_core.numerics import Array, kernel, kernel_inline, summing_kernel

_LOG2_HIGH = 0.6931471803691238
_LOG2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves a whole number in the lowest bits
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


@kernel_inline
def _exp_parts(x: float) -> tuple[float, float]:
    """A power of two p and a small q with eˣ = p (1 + q)."""
    x = -708.0 if x < -708.0 else 709.0 if x > 709.0 else x
    shifted = x * (1 / math.log(2)) + _ROUNDER
    k = shifted - _ROUNDER
    r = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    power = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return float(power), r + r2 * (low + r4 * (middle + r4 * high))


@kernel_inline
def exp(x: float) -> float:
    power, rest = _exp_parts(x)
    return 0.0 if x < -708.0 else math.inf if x > 709.0 else power + power * rest


@kernel_inline
def expm1(x: float) -> float:
    power, rest = _exp_parts(x)
    return math.inf if x > 709.0 else (power - 1) + power * rest


@kernel_inline
def log(x: float) -> float:
    # x = 2ᵏ m with m from √½ to √2, and log m = 2 artanh(s).
    bits = np.float64(x).view(np.int64)
    biased = np.uint64(bits + (0x3FF0000000000000 - _ROOT_HALF_BITS)) >> np.uint64(52)
    k = np.uint64(biased | np.uint64(0x4330000000000000)).view(np.float64) - (2.0**52 + 1023)
    m = np.int64(bits - ((np.int64(biased) - 1023) << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    s2 = s * s
    s4 = s2 * s2
    low = (2 / 3 + s2 * (2 / 5)) + s4 * (2 / 7 + s2 * (2 / 9))
    high = (2 / 11 + s2 * (2 / 13)) + s4 * ((2 / 15 + s2 * (2 / 17)) + s4 * (2 / 19))
    value = k * _LOG2_HIGH + (2 * s + (s * s2 * (low + s4 * s4 * high) + k * _LOG2_LOW))
    special = math.inf if x > 1 else -math.inf if x >= 0 else math.nan
    return float(value if (x > 1e-307) & (x < math.inf) else special)


@kernel_inline
def log1p(x: float) -> float:
    rounded = 1 + x
    return log(rounded) + ((x - (rounded - 1)) / rounded if (rounded > 0) & (rounded < 4) else 0.0)


@kernel_inline
def reciprocal_root(x: float) -> float:
    """1 / √x for x from 1e-37 to 1e38: in single precision, which is far quicker, and then refined."""
    rough = np.float64(np.float32(1) / np.sqrt(np.float32(x)))
    error = 1 - x * rough * rough
    return float(rough + rough * error * (0.5 + 0.375 * error))


@kernel
def digamma(x: float) -> float:
    """For x > 0."""
    total = 0.0
    while x < 12:
        total -= 1 / x
        x += 1
    y = 1 / (x * x)
    series = y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y * (1 / 240 - y * (1 / 132 - y * 691 / 32760)))))
    return total + math.log(x) - 0.5 / x - series


@summing_kernel
def total(x: Array) -> float:
    result = 0.0
    for t in range(len(x)):
        result += x[t]
    return result


@summing_kernel
def total_of_logs(x: Array) -> float:
    """For x from 1e-35 to 1e35. One logarithm serves the product of eight."""
    part = len(x) // 8
    result = 0.0
    for t in range(part):
        first = x[t] * x[t + part] * x[t + 2 * part] * x[t + 3 * part]
        result += log(first * (x[t + 4 * part] * x[t + 5 * part] * x[t + 6 * part] * x[t + 7 * part]))
    rest = 1.0
    for t in range(8 * part, len(x)):
        rest *= x[t]
    return result + math.log(rest)


@summing_kernel
def dot(x: Array, y: Array) -> float:
    result = 0.0
    for t in range(len(x)):
        result += x[t] * y[t]
    return result


@summing_kernel
def deviation(x: Array) -> float:
    mean = total(x) / len(x)
    squares = 0.0
    for t in range(len(x)):
        squares += (x[t] - mean) ** 2
    return math.sqrt(squares / len(x))
