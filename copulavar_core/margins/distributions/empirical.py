"""The residuals' own distribution: the i-th smallest of n has probability i / (n + 1), with lines between.

These are the plotting positions of Weibull (1939).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from copulavar_core.numerics import Array


@dataclass(frozen=True, eq=False)
class EmpiricalDistribution:
    """It ends at the smallest and the largest residual, and has no density."""

    ascending: Array

    def cdf(self, z: Array) -> Array:
        # Tied residuals share their mean rank.
        values, counts = np.unique(self.ascending, return_counts=True)
        ranks = counts.cumsum() - (counts - 1) / 2
        return np.interp(z, values, ranks / (len(self.ascending) + 1))

    def quantile(self, p: Array) -> Array:
        count = len(self.ascending)
        return np.interp(p * (count + 1), np.arange(1.0, count + 1), self.ascending)

    def normal_scores(self, z: Array) -> Array:
        return special.ndtri(self.cdf(z))

    def share_at_or_below(self, z: Array) -> Array:
        """As `cdf`, but tied residuals and the two ends count in full, as they do among draws."""
        return np.interp(z, self.ascending, np.arange(1, len(self.ascending) + 1) / (len(self.ascending) + 1), 0.0, 1.0)

    def score_map(self) -> "EmpiricalMap":
        return EmpiricalMap(self)


@dataclass(frozen=True, eq=False)
class EmpiricalMap:
    """What `ScoreMap` is to a smooth distribution."""

    distribution: EmpiricalDistribution
    shift: float = 0.0
    factor: float = 1.0

    def __call__(self, scores: Array) -> Array:
        return self.shift + self.factor * self.distribution.quantile(special.ndtr(scores))

    def write(self, out: Array, scores: Array, shift: float, factor: float) -> None:
        out[:] = self.scaled(shift, factor)(scores)

    def scaled(self, shift: float, factor: float) -> "EmpiricalMap":
        return EmpiricalMap(self.distribution, shift + factor * self.shift, factor * self.factor)

    def inverse(self, values: Array) -> Array:
        return special.ndtri(self.distribution.share_at_or_below((values - self.shift) / self.factor))
