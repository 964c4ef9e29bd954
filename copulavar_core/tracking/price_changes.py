"""What an update's prices change in the stored ones: the basis of a whole history, as a split does, or single days."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from copulavar_core.analysis.parts import Positions
from copulavar_core.data.prices import Prices, prices_with_indices
from copulavar_core.tracking.history import Issued
from copulavar_core.tracking.joining import LIKE_A_SPLIT, MOST_ROUNDING, rounding_of

_ROUNDING = 1e-4  # by which a return may differ when a vendor adjusts and rounds its prices anew
_MOST_CORRECTED = 0.2  # of its days. Beyond that it is another series, as in another currency.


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
        # A move that is left out rescales the quotes before it, and is no split.
        old, new = _aligned(before.loaded_quotes, after.loaded_quotes)
        days = old.index.strftime("%Y-%m-%d")
        ratios = new.where(new > 0) / old.where(old > 0)
        ratios.loc[:, ratios.columns.isin(after.indices)] = np.nan
        bases = ratios.dropna(axis=1, how="all").median().reindex(ratios.columns, fill_value=1.0)
        # Prices on a new basis are rounded anew, which is no correction.
        noise = pd.DataFrame(0.0, old.index, old.columns)
        for asset in bases.index[bases != 1]:
            known = ratios[asset].notna()
            noise.loc[known, asset] = rounding_of(old.loc[known, asset]) + rounding_of(new.loc[known, asset])

        was, now = [(each / each.ffill().shift()).to_numpy() for each in _aligned(before.quotes, after.quotes)]
        slack = _ROUNDING + 2 * noise.rolling(2, min_periods=1).max().to_numpy()
        has_changed = ~np.isclose(was, now, rtol=slack, atol=0, equal_nan=True).all(axis=1)

        # An adjustment fades towards the present, so its ratios lie between the basis and 1.
        low = (1 - MOST_ROUNDING - noise) * bases.clip(upper=1)
        high = (1 + MOST_ROUNDING + noise) * bases.clip(lower=1)
        differs = (ratios < low) | (ratios > high)
        is_same_series = differs.sum() <= _MOST_CORRECTED * ratios.count()
        corrections: dict[str, dict[str, float]] = {}
        for row, column in np.argwhere(differs.to_numpy() & is_same_series.to_numpy()):
            factor = float(ratios.iat[row, column] / bases.iloc[column])
            corrections.setdefault(days[row], {})[bases.index[column]] = factor
        splits = {}
        for asset, factor in bases[is_same_series & (np.abs(np.log(bases)) > LIKE_A_SPLIT)].items():
            is_rebased = np.abs(np.log(ratios[asset] / factor)) < np.abs(np.log(ratios[asset]))
            splits[asset] = Split(factor, max(days[is_rebased], default=""))
        return cls(list(days[has_changed]), splits, corrections)

    def corrected(self, forecast: Issued) -> Issued:
        """Of one that was issued before these changes."""
        known = forecast.corrections
        new = {asset: x * known.get(asset, 1.0) for asset, x in self.corrections.get(forecast.as_of, {}).items()}
        return replace(forecast, corrections={**known, **new}) if new else forecast

    def restated(self, held: Positions, day: str, earlier: Positions | None) -> Positions:
        """The share counts given for a day, so that they are worth at the new prices what they were at the old ones.

        One that went from the `earlier` count by the split's own ratio, on its eve, is on the new basis already.
        """
        if held.kind != "shares":
            return held
        sizes = dict(held.sizes)
        for asset, (factor, last) in self.splits.items():
            if asset in sizes and day <= last:
                before = earlier.sizes.get(asset, 0.0) if earlier and day == last else 0.0
                if not math.isclose(sizes[asset] * factor, before, rel_tol=0.02):
                    sizes[asset] /= factor
        return replace(held, sizes=sizes)

    def before_splits(self, prices: Prices) -> Prices:
        """The new prices on the old basis, at which contracts with their old terms have their true value."""
        if not self.splits:
            return prices
        quotes = prices.loaded_quotes
        for asset, split in self.splits.items():
            quotes[asset] /= split.factor
        return prices_with_indices(quotes, prices.indices, prices.source_notes, prices.faults)


def _aligned(old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    return old.align(new.reindex(columns=old.columns).loc[old.index[0] : old.index[-1]])
