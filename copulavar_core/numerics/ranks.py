"""Ranks, and how many points of a sample lie below others. Arrays are variables × points.

Kendall's (1945) tau-b is (concordant − discordant pairs) / √(pairs untied in x · pairs untied in y).
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from copulavar_core.numerics import Array, kernel

# This many points of the sample are handled at once, as the bits of 64 words.
_BLOCK = 4096


def pseudo_observations(x: Array) -> Array:
    """Each row's ranks over n + 1; ties share their mean rank."""
    from scipy.stats import rankdata

    return rankdata(x, axis=1) / (x.shape[1] + 1)


def kendall_matrix(x: Array) -> Array:
    """Kendall's tau-b of every pair; zero beside a variable that never changes."""
    from scipy.stats import kendalltau

    taus = np.eye(len(x))
    for i, j in itertools.combinations(range(len(x)), 2):
        taus[i, j] = taus[j, i] = np.nan_to_num(kendalltau(x[i], x[j], method="asymptotic").statistic)
    return taus


def mean_over_pairs(matrix: Array) -> float:
    """Of a symmetric matrix."""
    return float(np.add.reduce(matrix, None) - np.add.reduce(matrix.diagonal())) / (matrix.size - len(matrix))


def share_at_or_below(sample: Array, points: Array) -> Array:
    """For each point, the share of the sample that is at or below it in every coordinate."""
    order = np.argsort(points, axis=1)
    ascending = np.take_along_axis(points, order, axis=1)
    counts = _count_at_or_below(np.ascontiguousarray(sample), np.ascontiguousarray(ascending), order.copy())
    return counts / sample.shape[1]


@kernel
def _count_at_or_below(sample: Array, ascending: Array, order: NDArray[np.intp]) -> Array:
    """Each point keeps the set of draws that are below it so far as bits, which compares 64 at a time."""
    dim, count = ascending.shape
    totals = np.zeros(count)
    words = (min(sample.shape[1], _BLOCK) + 63) // 64
    below = np.empty((count, words), np.uint64)
    arrivals = np.empty((count + 1, words), np.uint64)
    for first in range(0, sample.shape[1], _BLOCK):
        size = min(_BLOCK, sample.shape[1] - first)
        below.fill(~np.uint64(0))
        for i in range(dim):
            arrivals.fill(0)
            places = _places(ascending[i], sample[i, first : first + size])
            for k in range(size):
                arrivals[places[k], k >> 6] |= np.uint64(1) << np.uint64(k & 63)
            for place in range(count):
                point = order[i, place]
                for word in range(words):
                    below[point, word] &= arrivals[place, word]
                    arrivals[place + 1, word] |= arrivals[place, word]
        for point in range(count):
            bits = np.uint64(0)
            for word in range(words):
                bits += _bit_count(below[point, word])
            totals[point] += bits
    return totals


@kernel
def _places(ascending: Array, values: Array) -> NDArray[np.uint32]:
    """How many of `ascending` lie strictly below each value, by a binary search without branches."""
    places = np.zeros(len(values), np.uint32)
    remaining = len(ascending) + 1
    while remaining > 1:
        half = np.uint32(remaining // 2)
        for k in range(len(values)):
            places[k] += half * np.uint32(ascending[places[k] + half - np.uint32(1)] < values[k])
        remaining -= remaining // 2
    return places


@kernel
def _bit_count(word: np.uint64) -> np.uint64:
    word -= (word >> np.uint64(1)) & np.uint64(0x5555555555555555)
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)
