"""One rolling GARCH(1,1)-t fit on 1,000 days. Everyone starts from the fit of the day before."""

import warnings
from functools import partial

import numpy as np
import scivol
from arch import arch_model

import copulavar_core as cv
from benchmarks.timing import OURS, race, report
from copulavar_core.backtest.plan import CHUNK
from copulavar_core.margins.equations import MarginSpec
from copulavar_core.margins.fit import fit_margin

# Assets × windows × days: one chunk of each stock, its cold start included.
PERCENT = 100 * cv.load_sample("stocks").returns.to_numpy().T[:, -999 - CHUNK :].copy()
WINDOWS = np.lib.stride_tricks.sliding_window_view(PERCENT, 1000, axis=1)


def ours() -> None:
    """With a constant mean, which scivol's model does without."""
    for windows in WINDOWS:
        margin = None
        for window in windows:
            margin = fit_margin(window.copy(), MarginSpec("constant", "garch", "t"), margin)


def with_scivol(solver: str) -> None:
    model = scivol.GARCH(1, 1) + scivol.StudentT()
    for windows in WINDOWS:
        fit = None
        for window in windows:
            fit = model.fit(window.copy(), solver=solver, initial_params=fit)


def with_arch() -> None:
    for windows in WINDOWS:
        start = None
        for window in windows:
            start = arch_model(window, dist="t").fit(starting_values=start, disp="off", show_warning=False).params


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    peers = {f"scivol ({solver})": partial(with_scivol, solver) for solver in ("slsqp", "trust")}
    report("One fit", race({OURS: ours, **peers, "arch": with_arch}), WINDOWS[..., 0].size, 10)
