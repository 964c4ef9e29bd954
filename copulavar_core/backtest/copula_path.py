"""The copula's parameters from window to window."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.dcc import Dcc
from copulavar_core.copulas.sectors import Sectors
from copulavar_core.copulas.vine import Vine
from copulavar_core.numerics.ranks import mean_over_pairs


class CopulaSummary(NamedTuple):
    """What a backtest keeps of a day's copula. A whole correlation matrix for every day would outweigh all else."""

    figures: dict[str, Any]
    warning: str | None


def summarise(family: str, whole: Copula, pair: tuple[int, int] | None = None) -> CopulaSummary | None:
    """For a pair, or as means over all pairs. Of sectors it is the copula that ties the pair, or that joins them."""
    if not whole.parameter_count or isinstance(whole, Vine):
        return None
    copula: Copula
    if isinstance(whole, Dcc):
        copula = whole if pair is None else whole.next_day.pair(*pair)
    elif isinstance(whole, Sectors):
        copula = whole.between if pair is None else whole.link(*pair)
    else:
        copula = whole if pair is None else whole.pair(*pair)
    params = {name: mean_over_pairs(np.array(x)) if isinstance(x, list) else x for name, x in copula.params.items()}
    return CopulaSummary({"family": family, "tau": copula.kendall_tau(), **params}, whole.warning())


def path_table(dates: Iterable[pd.Timestamp], copulas: Iterable[CopulaSummary | None]) -> pd.DataFrame:
    rows = [{"date": date, **copula.figures} for date, copula in zip(dates, copulas, strict=True) if copula]
    return pd.DataFrame(rows or {"date": [], "family": [], "tau": []}).set_index("date")
