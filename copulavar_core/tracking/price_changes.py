"""What an update's prices change in the stored ones: the basis of a whole history, as a split does, or single days."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from copulavar_core.analysis.parts import Positions
from copulavar_core.data.prices import Prices
from copulavar_core.tracking.joining import LIKE_A_SPLIT, MOST_ROUNDING

ROUNDING = 1e-4  # by which a return may differ when a vendor adjusts and rounds its prices anew


class Split(NamedTuple):
    factor: float  # the new prices over the stored ones
    last: str  # the last stored day that it applies to


class PriceChanges(NamedTuple):
    days: list[str]  # on which some asset's return is no longer what it was
    splits: dict[str, Split]
    corrections: dict[str, dict[str, float]]  # by day and asset, the factor beyond any change of basis

    @classmethod
    def none(cls) -> Self:
        return cls([], {}, {})

    @classmethod
    def between(cls, before: Prices, after: Prices) -> Self:
        """Within the span of `before`."""
        was, now = [(each / each.ffill().shift()).to_numpy() for each in _aligned(before.quotes, after.quotes)]
        has_changed = ~np.isclose(was, now, rtol=0, atol=ROUNDING, equal_nan=True).all(axis=1)

        # A move that is left out rescales the quotes before it, and is no split.
        old, new = _aligned(before.loaded_quotes, after.loaded_quotes)
        days = old.index.strftime("%Y-%m-%d")
        ratios = (new.where(new > 0) / old.where(old > 0)).set_axis(days).dropna(axis=1, how="all")
        ratios = ratios.drop(columns=list(after.indices), errors="ignore")
        bases = ratios.median()
        # An adjustment fades towards the present, so its ratios lie between the basis and 1.
        low = bases.clip(upper=1) * (1 - MOST_ROUNDING)
        high = bases.clip(lower=1) * (1 + MOST_ROUNDING)
        corrections: dict[str, dict[str, float]] = {}
        for row, column in np.argwhere((ratios < low) | (ratios > high)):
            factor = float(ratios.iat[row, column] / bases.iloc[column])
            corrections.setdefault(days[row], {})[bases.index[column]] = factor
        splits = {}
        for asset, factor in bases[np.abs(np.log(bases)) > LIKE_A_SPLIT].items():
            is_rebased = np.abs(np.log(ratios[asset] / factor)) < np.abs(np.log(ratios[asset]))
            splits[asset] = Split(factor, max(days[is_rebased], default=""))
        return cls(list(days[has_changed]), splits, corrections)

    def restated(self, held: Positions, day: str) -> Positions:
        """That day's share counts, so that they are worth at the new prices what they were at the stored ones."""
        if held.kind != "shares":
            return held
        factors = {asset: split.factor for asset, split in self.splits.items() if day <= split.last}
        return replace(held, sizes={asset: size / factors.get(asset, 1.0) for asset, size in held.sizes.items()})


def _aligned(old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    return old.align(new.reindex(columns=old.columns).loc[old.index[0] : old.index[-1]])
