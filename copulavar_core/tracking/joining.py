"""New prices beside the stored ones. No return is ever taken from one basis of adjustment to another.

A split or a dividend multiplies all earlier prices by one factor. So where the new prices differ from the stored ones
by a steady factor at the start of their overlap, the stored prices before it are put on the new basis. Where the
overlap cannot tell a new basis from a corrected price, nothing is joined.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from copulavar_core.data.prices import Prices, prices_with_indices
from copulavar_core.data.quality.findings import some_of, usable
from copulavar_core.errors import CopulaVarError
from copulavar_core.notes import Note, info, warning
from copulavar_core.numerics import Array

_SAME = 1e-6  # a relative difference that single precision explains
MOST_ROUNDING = 2e-3
LIKE_A_SPLIT = 0.15  # a change of basis that no ordinary dividend makes
_LONGEST_BREAK = 4  # times the usual step between two dates, as over Easter


class Joined(NamedTuple):
    prices: Prices
    notes: tuple[Note, ...]


class _Series(NamedTuple):
    quotes: pd.Series
    factor: float = 1.0  # of the new basis over the stored one
    corrected: pd.Timestamp | None = None  # the first stored price that was replaced by another
    after_gap: bool = False
    is_unchecked: bool = False


def side_by_side(first: Prices, second: Prices) -> Prices:
    """Of other assets."""
    quotes = first.loaded_quotes.join(second.loaded_quotes, how="outer")
    both = prices_with_indices(
        quotes, first.indices | second.indices, first.source_notes, {**first.faults, **second.faults}
    )
    if first.source_jumps is None or second.source_jumps is None:
        return both
    return both.with_jumps([*first.source_jumps, *second.source_jumps])


def join_prices(stored: Prices, new: Prices) -> Joined:
    """The new prices stand wherever they have one. Their assets come first."""
    old_quotes = stored.loaded_quotes
    new_quotes = new.loaded_quotes
    shared = [asset for asset in stored.assets if asset in new_quotes]
    parts = {
        asset: _join(asset, old_quotes[asset].dropna(), new_quotes[asset].dropna(), stored, new) for asset in shared
    }
    columns = dict(old_quotes.items()) | dict(new_quotes.items()) | {name: part.quotes for name, part in parts.items()}
    assets = list(dict.fromkeys([*new.assets, *stored.assets]))
    quotes = pd.DataFrame(columns).sort_index()[assets]
    if len(assets) == len(stored.assets) and quotes.equals(old_quotes[assets]):
        return Joined(stored.select(assets=assets), ())
    faults = {
        (asset, day): cause
        for (asset, day), cause in {**stored.faults, **new.faults}.items()
        if not 0 < quotes[asset].get(day, np.nan) < np.inf
    }
    prices = prices_with_indices(quotes, (stored.indices - set(shared)) | new.indices, new.source_notes, faults)
    if new.source_jumps is not None and (stored.source_jumps is not None or len(shared) == len(stored.assets)):
        others = [jump for jump in stored.source_jumps or () if jump.asset not in new_quotes]
        prices.with_jumps([*new.source_jumps, *others])
    return Joined(prices, _notes(parts, new))


def _join(asset: str, old: pd.Series, new: pd.Series, stored: Prices, given: Prices) -> _Series:
    if old.empty or new.empty:
        return _Series(new if old.empty else old)
    is_index = asset in given.indices
    shared = usable(old).index.intersection(usable(new).index)
    covers = new.index[0] <= old.index[0] and new.index[-1] >= old.index[-1]
    if is_index != (asset in stored.indices):
        if covers:
            return _Series(new)
        raise _refusal(asset, "are prices in one and returns in the other", old)
    if shared.empty:
        if is_index and not covers:
            raise _refusal(asset, "come from returns and share no date, so a day may be missing between them", old)
        step = old.index.to_series().diff().median()
        after_gap = new.index[0] - old.index[-1] > (_LONGEST_BREAK + 1) * step
        return _Series(new if covers else new.combine_first(old), after_gap=after_gap, is_unchecked=not covers)

    ratios = (new[shared] / old[shared]).to_numpy()
    slack = _SAME + np.minimum(rounding_of(old[shared]) + rounding_of(new[shared]), MOST_ROUNDING)
    differs = np.abs(ratios - 1) > slack
    if not differs.any():
        return _Series(new.combine_first(old))
    is_steady = is_index or (len(shared) > 1 and abs(ratios[1] / ratios[0] - 1) <= slack[0] + slack[1])
    factor = float(ratios[0]) if differs[0] else 1.0
    if new.index[-1] < old.index[-1] and differs[-1]:
        # Yesterday's file again, from before an adjustment that the store already has.
        if is_steady and (np.abs(ratios / ratios[0] - 1) <= slack + slack[0]).all():
            return _Series(old)
        raise _refusal(asset, f"differ on {shared[-1]:%Y-%m-%d}, where the new ones end before the stored ones", old)
    has_earlier = old.index[0] < new.index[0]
    if differs[0] and not is_steady and has_earlier:
        cause = f"differ on {shared[0]:%Y-%m-%d} ({new[shared[0]]:.6g} against {old[shared[0]]:.6g})"
        raise _refusal(asset, f"{cause}, which may be another adjustment or a correction", old)
    # A stored date that the new prices lack stays only where the two agree around it.
    earlier = factor * old[old.index < new.index[0]]
    agrees = pd.Series(~differs, shared)
    before = agrees.reindex(old.index, method="ffill", fill_value=False)
    after = agrees.reindex(old.index, method="bfill", fill_value=True)
    quotes = new.combine_first(earlier).combine_first(old[before & after])
    # An adjustment fades towards the present, and a correction moves away from the stored prices.
    steps = np.abs(ratios[1:] / ratios[:-1] - 1) > slack[1:] + slack[:-1]
    corrected = shared[1:][steps & differs[1:] & (np.abs(ratios[1:] - 1) > np.abs(ratios[:-1] - 1))]
    is_rebased = is_steady and differs[0] and not is_index
    return _Series(
        quotes, float(ratios[-1] if differs[-1] else factor) if is_rebased else 1.0, min(corrected, default=None)
    )


def rounding_of(prices: pd.Series) -> Array:
    """Half a unit of the last decimal that the prices show, relative to each. Whole numbers count as cents."""
    values = prices.to_numpy()
    decimals = next((n for n in range(2, 9) if np.allclose(values, values.round(n), rtol=1e-12, atol=0)), 16)
    return 0.5 * 10.0**-decimals / values


def _refusal(asset: str, cause: str, old: pd.Series) -> CopulaVarError:
    return CopulaVarError(
        f"The new and the stored prices of {asset} {cause}. They were not joined. Give prices that run from a few "
        f"days earlier to {old.index[-1]:%Y-%m-%d} or later, or the whole history."
    )


def _notes(parts: dict[str, _Series], new: Prices) -> tuple[Note, ...]:
    notes = []
    first = f"{new.quotes.index[0]:%Y-%m-%d}"
    factors = {asset: part.factor for asset, part in parts.items() if part.factor != 1}
    if factors:
        named = some_of([f"{asset} × {factor:.4g}" for asset, factor in factors.items()])
        text = f"The new prices are adjusted differently ({named}). The whole history is now on their basis."
        notes.append(info("prices-rebased", text))
    if split := [asset for asset, factor in factors.items() if abs(np.log(factor)) > LIKE_A_SPLIT]:
        text = f"That looks like a split of {some_of(split)}. Check that any share counts are those after it."
        notes.append(warning("prices-split", text, split[0]))
    if corrected := [f"{asset} on {part.corrected:%Y-%m-%d}" for asset, part in parts.items() if part.corrected]:
        notes.append(warning("prices-corrected", f"The new prices replace stored ones: {some_of(corrected)}."))
    if late := [asset for asset, part in parts.items() if part.after_gap]:
        text = f"Prices of {some_of(late)} seem to be missing before {first}, so one return spans the gap. Add them."
        notes.append(warning("prices-gap", text, late[0]))
    if unchecked := [asset for asset, part in parts.items() if part.is_unchecked]:
        text = (
            f"The new prices of {some_of(unchecked)} share no date with the stored ones, so a split or a dividend "
            "between them counts as a move. Let each file repeat a few days."
        )
        notes.append(info("prices-unchecked", text, unchecked[0]))
    return tuple(notes)
