"""Every model gives the figures of the release 02ed8a4, which `support/released_cases.py` recorded."""

import json

import numpy as np
import pytest

import copulavar_core as cv
from copulavar_core.backtest.contenders import line_up
from tests.support.data import ROOT
from tests.support.released_cases import CASES, figures

RECORDED = json.loads((ROOT / "tests" / "reference" / "released-02ed8a4.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES)
def test_the_figures_are_those_of_the_release(case):
    for name, values in figures(case).items():
        # Another processor rounds otherwise, and an optimiser then stops a little elsewhere.
        np.testing.assert_allclose(values, RECORDED[case][name], rtol=1e-6, atol=1e-9, err_msg=name)


def test_compare_names_the_models_as_the_release_did():
    """The names are values and keys in the JSON of `compare`."""
    names = {
        "t": "t copula",
        "recommended": "Recommended",
        "fhs": "Filtered historical simulation",
        "ewma": "EWMA (RiskMetrics)",
        "historical": "Historical simulation",
        "normal": "Variance-covariance",
        "sum": "Sum of stand-alone VaRs",
        "dcc": "t copula with DCC",
        "gaussian": "Gaussian copula",
        "evt": "t copula with Pareto tails",
        "vine": "Vine copula",
    }
    own = [cv.Settings(copula="clayton"), cv.Settings(model="fhs", vol="garch")]
    assert list(line_up(own, names)) == ["Your copula model", "Your Filtered historical simulation", *names.values()]
