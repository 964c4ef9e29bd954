"""How often the default margin, rolled as in a backtest, ends below a cold fit from five starts: in every window."""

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
        found.append(fit_margin(window, SPEC).loglik(window) - margin.loglik(window))
    return found


if __name__ == "__main__":
    for name in SAMPLES:
        gaps = np.concatenate([shortfalls(returns.copy()) for returns in cv.load_sample(name).returns.to_numpy().T])
        share = f"{np.mean(gaps <= 0.01):.2%} of {len(gaps):,} windows within 0.01 (99.5% wanted)"
        print(f"{name}: {share}; the other {np.sum(gaps > 0.01)} are at most {gaps.max():.2f} below")
