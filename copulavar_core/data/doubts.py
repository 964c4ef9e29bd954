"""Warnings about prices that can be used but may mislead."""

import pandas as pd

# A two-for-one split is the smallest common one, and the price moves that day as well.
_SPLIT = 0.55
# Longer than any ordinary run of holidays, in calendar days and in unchanged prices.
_LONG_GAP = 12
_LONG_RUN = 10
_MANY_ZEROS = 0.25


def price_doubts(quotes: pd.DataFrame, table: pd.DataFrame) -> list[str]:
    """`table` is `quotes` on one calendar."""
    doubts = []
    gaps = table.index.to_series().diff().dt.days
    spacing = gaps.median()
    if spacing > 4:
        doubts.append(f"Prices are about {spacing:.0f} days apart, so each 'day' in the results is such a period.")
    if gaps.max() > _LONG_GAP + spacing:
        after = gaps.idxmax()
        before = after - pd.Timedelta(days=gaps.max())
        between = quotes.loc[before:after].iloc[1:-1]
        who = f"{between.count().idxmin()} lacks prices" if len(between) else "There are no prices"
        doubts.append(
            f"{who} between {before:%Y-%m-%d} and {after:%Y-%m-%d}, so those {gaps.max():,.0f} days count as one. "
            "Fill the gap, or choose dates on one side of it."
        )
    if (quotes.index[-1] - table.index[-1]).days > _LONG_GAP + spacing:
        doubts.append(
            f"The data end on {table.index[-1]:%Y-%m-%d} because {quotes.loc[table.index[-1] :].count().idxmin()} "
            f"lacks later prices. Leave it out to reach {quotes.index[-1]:%Y-%m-%d}."
        )
    for asset, growth in (table / table.shift()).items():
        jumps = growth[(growth < _SPLIT) | (growth > 1 / _SPLIT)]
        if len(jumps):
            doubts.append(
                f"{asset} moves by {jumps.iloc[0] - 1:+.0%} on {jumps.index[0]:%Y-%m-%d}. "
                "If that is a split or a change of units, use adjusted prices."
            )
    return doubts


def stale_price_doubts(returns: pd.DataFrame, window: int) -> list[str]:
    """A run of zero returns drives GARCH's volatility to zero, and a fat-tailed law fits many with a spike."""
    doubts = []
    for asset, unchanged in (returns == 0).items():
        runs, share = unchanged.groupby((~unchanged).cumsum()).cumsum(), unchanged.rolling(window).mean().max()
        if unchanged.all():  # no margin can be fitted, and that fallback has its own note
            continue
        if runs.max() >= _LONG_RUN:
            finding = f"for {runs.max():,} days in a row up to {runs.idxmax():%Y-%m-%d}"
        elif share > _MANY_ZEROS:
            finding = f"on {share:.0%} of a window's days"
        else:
            continue
        doubts.append(
            f"{asset} does not move {finding}, so its risk may be far too low. "
            "Leave it out, or use constant variance with normal errors."
        )
    return doubts
