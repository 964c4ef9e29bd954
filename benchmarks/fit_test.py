"""One replicate of the Cramér-von Mises test by parametric bootstrap, for 2 assets and 500 days."""

import warnings

import rcopula
from scipy import special

import copulavar_core as cv
from benchmarks.timing import OURS, race, report
from copulavar_core.copulas import FAMILIES
from copulavar_core.copulas.fit_tests import bootstrap_test
from copulavar_core.numerics.ranks import pseudo_observations

REPLICATES = 30
U = pseudo_observations(cv.load_sample("stocks").returns.to_numpy()[-500:, :2].T)
PEERS = {
    "gaussian": "Gaussian",
    "t": "Student",
    "clayton": "Clayton",
    "gumbel": "Gumbel",
    "frank": "Frank",
    "joe": "Joe",
}


def compare(name: str) -> None:
    theirs = getattr(rcopula, f"{PEERS[name]}Copula")()
    runs = {
        OURS: lambda: bootstrap_test(FAMILIES[name].fit(special.ndtri(U)), U, REPLICATES, 0),
        "rcopula": lambda: rcopula.gof_test(theirs, U.T, n_rep=REPLICATES, random_state=0),
    }
    report(name, race(runs, 2), REPLICATES, 20)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for family in PEERS:
        compare(family)
