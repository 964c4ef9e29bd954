"""Two assets of a forecast: their ranks, and what each fitted family says about them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.contours import pseudo_observations
from copulavar_core.numerics import Array
from copulavar_core.risk.forecast import Forecast


@dataclass(frozen=True, eq=False)
class Pair:
    u: Array  # 2 × days: the ranks of the residuals, on which the empirical copula stands
    copulas: dict[str, Copula]
    caveats: dict[str, str]
    # Best AIC first. The likelihood and the criteria are for all assets; the rest is for this pair.
    table: pd.DataFrame

    def empirical_tau(self) -> float:
        from scipy.stats import kendalltau

        return float(kendalltau(*self.u).statistic)

    def joint_crashes(self, family: str, share: float) -> tuple[int, float]:
        """Days with both assets among their worst `share`: seen, and expected by the family."""
        expected = self.u.shape[1] * self.copulas[family].cdf(np.full((2, 1), share))[0]
        return int((self.u <= share).all(axis=0).sum()), float(expected)


def pair_of(forecast: Forecast, first: str, second: str) -> Pair:
    i, j = forecast.assets.index(first), forecast.assets.index(second)
    whole = {name: rival._day.copula for name, rival in forecast._rivals.items()}
    copulas = {name: copula.pair(i, j) for name, copula in whole.items()}
    table = forecast._family_fits.copy()
    for name, copula in copulas.items():
        table.loc[name, ["tau", "lower_tail", "upper_tail"]] = copula.kendall_tau(), *copula.tail_dependence()
    caveats = {name: caveat for name, copula in whole.items() if (caveat := copula.caveat())}
    return Pair(pseudo_observations(forecast._residuals[[i, j]]), copulas, caveats, table)
