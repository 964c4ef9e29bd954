"""How often a warm-started margin ends below a cold fit from several starts, on the samples.

Windows roll as in a default backtest. Every tenth is also fitted cold.
"""

import numpy as np

import copulavar_core as cv
from copulavar_core.backtest.plan import CHUNK
from copulavar_core.data.samples import SAMPLES
from copulavar_core.margins.equations import MarginSpec
from copulavar_core.margins.fit import fit_margin
from copulavar_core.numerics import Array

SETTINGS = cv.Settings()
SPEC = MarginSpec(SETTINGS.mean, SETTINGS.vol, SETTINGS.dist)


def shortfalls(returns: Array) -> list[float]:
    found, margin = [], None
    for number in range(len(returns) - SETTINGS.window):
        window = returns[number : number + SETTINGS.window]
        margin = fit_margin(window, SPEC, margin if number % CHUNK else None)
        if number % 10 == 5:
            found.append(fit_margin(window, SPEC).loglik(window) - margin.loglik(window))
    return found


if __name__ == "__main__":
    for name in SAMPLES:
        gaps = np.concatenate([shortfalls(returns) for returns in cv.load_sample(name).returns.to_numpy().T])
        print(f"{name:11}{len(gaps):6,} windows, {np.mean(gaps <= 0.01):.1%} within 0.01, worst {gaps.max():.1f}")
