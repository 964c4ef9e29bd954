"""Compiling the kernels, which happens once for each installation, and for each kernel when it is first used."""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numba.core import event

from copulavar_core.copulas.families.elliptical.dcc import Dcc
from copulavar_core.copulas.families.elliptical.student import StudentT
from copulavar_core.data.risk_factors import Scenarios, Window
from copulavar_core.margins.likelihood import coefficient_gradient, likelihood, variance_slopes
from copulavar_core.margins.optimise import find_maxima
from copulavar_core.margins.recursion import COEFFICIENTS
from copulavar_core.models.settings import Settings
from copulavar_core.models.sync import fit_model
from copulavar_core.numerics import keeps_compiled_code
from copulavar_core.numerics.quasi_newton import Evaluation, maximise
from copulavar_core.numerics.ranks import share_at_or_below
from copulavar_core.numerics.sobol import Points
from copulavar_core.numerics.t_quantiles import t_quantiles
from copulavar_core.portfolio.measures import var_and_es
from copulavar_core.portfolio.valuation import Valuation

if keeps_compiled_code():
    COMPILING = "Compiling the numerical engine. This happens once and takes up to half a minute."
else:
    COMPILING = (
        "Compiling the numerical engine, which takes up to a minute. The result cannot be kept, so this happens at "
        "every start. If no cache folder is writable, set NUMBA_CACHE_DIR to one that is."
    )
# The compiler makes millions of objects, and collecting them at the usual pace takes a tenth of its time.
_RARE_COLLECTIONS = 200_000
_WINDOW = Window(("A", "B"), 0.01 * np.random.default_rng(0).standard_normal((2, 100)))


def start_engine() -> None:
    """Compile or load what the default model needs."""
    with on_first_compilation(lambda: None):
        fit_model(_WINDOW, Settings(draws=1024)).distribution(Valuation(), 1)


def warm_up() -> None:
    """Run every kernel of the models, so that each is compiled or loaded from disk."""
    start_engine()
    for settings in Settings(copula="auto"), Settings(dist="sged", dynamics="dcc"), Settings(model="factor", sync=True):
        fit_model(_WINDOW, settings).distribution(Valuation(), 1)
    Dcc.fit(_WINDOW.returns * 100).variances(_WINDOW.returns * 100, np.ones((2, 101)))
    share_at_or_below(_WINDOW.returns, _WINDOW.returns)


@contextmanager
def on_first_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Within this context `announce` is called once if a kernel is not found on disk.

    While this process compiles the margins' search, another compiles its later parts and what the default model needs
    after it.
    """
    thresholds = gc.get_threshold()

    class Listener(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, compilation: Any) -> None:
            if not self.announced:
                self.announced = True
                gc.set_threshold(_RARE_COLLECTIONS)
                announce()
            if compilation.data["dispatcher"] is find_maxima:
                _compile_ahead()

        def on_end(self, _: object) -> None:
            """numba requires this method."""

    try:
        with event.install_listener("numba:compile", Listener()):
            yield
    finally:
        gc.set_threshold(*thresholds)


def run_the_later_kernels() -> None:
    """In the order in which a first forecast comes to them: gradients, the optimiser's steps, the copula, and VaR."""
    gc.set_threshold(_RARE_COLLECTIONS)
    row = np.ones(100)
    rows = np.ones((len(COEFFICIENTS), 100))
    coefficients = np.zeros(len(COEFFICIENTS))
    free = np.zeros(1, np.int64)
    coefficient_gradient(row, rows[:1], row, row, row, coefficients, False)
    likelihood(row, row, rows, rows, free, row, row, rows, np.ones(1))
    variance_slopes(row, rows, row, coefficients, False, free)
    maximise(lambda x: Evaluation(float(-(x @ x)), -2 * x, np.eye(1)), np.ones(1), np.eye(1), np.ones(1))
    scores = t_quantiles(5.0).inverse(_WINDOW.returns * 100)
    draws = StudentT.fit(scores).simulate(Points.random(4, 100, np.random.default_rng(0)))
    var_and_es(Valuation().revalue(Scenarios(draws, is_simulated=True))[0], [0.9])


def _compile_ahead() -> None:
    """The kernels come over by the disk. If the other process fails or is late, this one compiles them itself."""
    if (os.cpu_count() or 1) < 2 or not keeps_compiled_code():
        return
    script = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as this; this.run_the_later_kernels()"
    nowhere = subprocess.DEVNULL
    with suppress(OSError):
        helper = subprocess.Popen([sys.executable, "-c", script], stdin=nowhere, stdout=nowhere, stderr=nowhere)
        threading.Thread(target=helper.wait, name="compiler", daemon=True).start()
