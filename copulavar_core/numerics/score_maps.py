"""Quantile functions tabulated against the normal score x = Φ⁻¹(u).

Margins and copulas exchange normal scores instead of uniforms. A score keeps both tails to full precision,
where a uniform rounds to 1, and a quantile is so smooth a function of it that a cubic through 135 exact
points replaces a call that costs 400 to 2,000 ns.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from copulavar_core.numerics import Array, kernel

# The score of a probability of 1e-16, the closest that a double can come to 1.
MAX_SCORE = 8.2
SPACING = 0.125
NODES = SPACING * np.arange(-67.0, 68.0)


def normal_log_density(x: Array) -> Array:
    return -0.5 * (x * x + math.log(2 * math.pi))


class ScoreMap(NamedTuple):
    """An increasing function, from its values and slopes at evenly spaced scores. Constant beyond them."""

    nodes: Array
    values: Array
    slopes: Array

    def __call__(self, scores: Array) -> Array:
        out = np.empty(scores.shape)
        self.write(out.reshape(-1), scores.ravel(), 0.0, 1.0)
        return out

    def write(self, out: Array, scores: Array, shift: float, factor: float) -> None:
        """`scaled(shift, factor)` of a row of scores, straight into `out`."""
        look_up(out, self.nodes, self.values, self.slopes, scores, shift, factor)

    def scaled(self, shift: float, factor: float) -> "ScoreMap":
        return ScoreMap(self.nodes, shift + factor * self.values, factor * self.slopes)

    def inverse(self, values: Array) -> Array:
        return _on_uneven_nodes(self.values, self.nodes, self.slopes, values.ravel()).reshape(values.shape)


def log_gamma_quantiles(shape: float) -> ScoreMap:
    """The logarithm of a gamma variable with scale 1. At small shapes the variable itself underflows."""
    lower = NODES[NODES <= 0]
    upper = NODES[NODES > 0]
    quantiles = np.concatenate(
        [special.gammaincinv(shape, special.ndtr(lower)), special.gammainccinv(shape, special.ndtr(-upper))]
    )
    near_zero = (special.log_ndtr(NODES) + math.lgamma(shape + 1)) / shape
    logs = np.log(quantiles, out=near_zero, where=quantiles > 1e-20)
    log_density = shape * logs - quantiles - math.lgamma(shape)
    return ScoreMap(NODES, logs, np.exp(normal_log_density(NODES) - log_density))


@kernel
def _hermite_cubics(nodes: Array, values: Array, slopes: Array) -> Array:
    cubics = np.empty((len(nodes) - 1, 4))
    for i in range(len(nodes) - 1):
        width = nodes[i + 1] - nodes[i]
        secant = (values[i + 1] - values[i]) / width
        cubics[i, 0] = values[i]
        cubics[i, 1] = slopes[i]
        cubics[i, 2] = (3 * secant - 2 * slopes[i] - slopes[i + 1]) / width
        cubics[i, 3] = (slopes[i] + slopes[i + 1] - 2 * secant) / (width * width)
    return cubics


@kernel
def look_up(out: Array, nodes: Array, values: Array, slopes: Array, points: Array, shift: float, factor: float) -> None:
    cubics = _hermite_cubics(nodes, values, slopes).reshape(-1)
    for k in range(len(cubics)):
        cubics[k] = factor * cubics[k] + (0.0 if k % 4 else shift)
    places = np.empty(len(points), np.uint32)
    first = nodes[0]
    last = nodes[-1]
    width = nodes[1] - nodes[0]
    per_unit = 1 / width
    last_cell = len(nodes) - 2.0
    # On its own this loop takes several points at once.
    for k in range(len(points)):
        x = min(max(points[k], first), last) - first
        cell = np.floor(x * per_unit)
        cell = cell if cell < last_cell else last_cell  # NaN too
        places[k] = np.int32(4 * cell)
        out[k] = x - cell * width
    for k in range(len(points)):
        i = np.int64(places[k])
        t = out[k]
        out[k] = cubics[i] + t * (cubics[i + 1] + t * (cubics[i + 2] + t * cubics[i + 3]))


@kernel
def invert_odd(values: Array, slopes: Array, points: Array) -> None:
    """In place, as `ScoreMap.inverse` for an odd function at `NODES` whose slope is at least 1.

    The leading bits of 1 + |x| name a bucket so narrow that it holds at most one value, so no search is needed.
    """
    half = len(NODES) // 2
    edges = values[half:]
    shift = np.uint64(45)
    one = np.float64(1.0).view(np.uint64)
    inverse_slopes = np.empty(len(edges))
    for k in range(len(edges)):
        inverse_slopes[k] = 1 / slopes[half + k]
    cubics = _hermite_cubics(edges, NODES[half:].copy(), inverse_slopes)
    top = edges[-1] * (1 - 1e-15)
    cells = np.empty(((np.float64(1 + top).view(np.uint64) - one) >> shift) + np.uint64(1), np.uint8)
    cell = 0
    for bucket in range(len(cells)):
        while edges[cell + 1] <= np.uint64(one + (np.uint64(bucket) << shift)).view(np.float64) - 1:
            cell += 1
        cells[bucket] = cell
    for k in range(len(points)):
        x = abs(points[k]) if abs(points[k]) < top else top  # NaN too, so that it cannot pick a cell out of range
        i = np.uint32(cells[(np.float64(1 + x).view(np.uint64) - one) >> shift])
        i = np.uint32(i + np.uint32(edges[i + np.uint32(1)] <= x))
        t = x - edges[i]
        points[k] = math.copysign(cubics[i, 0] + t * (cubics[i, 1] + t * (cubics[i, 2] + t * cubics[i, 3])), points[k])


@kernel
def _on_uneven_nodes(nodes: Array, values: Array, inverse_slopes: Array, points: Array) -> Array:
    slopes = np.empty(len(nodes))
    for j in range(len(nodes)):
        slopes[j] = 1 / inverse_slopes[j]
    cubics = _hermite_cubics(nodes, values, slopes)
    # All points take each step of the binary search together, which leaves no branch to mispredict.
    cells = np.zeros(len(points), np.uint32)
    remaining = len(cubics)
    while remaining > 1:
        half = np.uint32(remaining // 2)
        for k in range(len(points)):
            cells[k] += half * np.uint32(nodes[cells[k] + half] <= points[k])
        remaining -= remaining // 2
    out = np.empty(len(points))
    for k in range(len(points)):
        i = cells[k]
        t = min(max(points[k], nodes[0]), nodes[-1]) - nodes[i]
        out[k] = cubics[i, 0] + t * (cubics[i, 1] + t * (cubics[i, 2] + t * cubics[i, 3]))
    return out
