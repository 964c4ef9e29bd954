"""The copula's parameters from window to window."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.sectors import Sectors
from copulavar_core.numerics.ranks import mean_over_pairs

DatedCopula = tuple[pd.Timestamp, str, Copula]  # with the day that it forecasts, and its family


def copula_path(copulas: Sequence[DatedCopula], pair: tuple[int, int] | None = None) -> pd.DataFrame:
    """For a pair, or as means over all pairs. Of sectors it is the copula that ties the pair, or that joins them."""
    rows = []
    for date, family, whole in copulas:
        if isinstance(whole, Sectors):
            copula = whole.between if pair is None else whole.link(*pair)
        else:
            copula = whole if pair is None else whole.pair(*pair)
        params = {name: mean_over_pairs(np.array(x)) if np.ndim(x) else x for name, x in copula.params.items()}
        rows.append({"date": date, "family": family, "tau": copula.kendall_tau(), **params})
    return pd.DataFrame(rows or {"date": [], "family": [], "tau": []}).set_index("date")


def limit_notes(copulas: Sequence[DatedCopula]) -> list[str]:
    """One for each window in which the family could not express the data."""
    return [caveat for *_, copula in copulas if (caveat := copula.warning())]
