"""Maximum likelihood of the margins and the copula together (Joe 1997, chapter 10).

    log L = Σ log fᵢ(rᵢ) + log c(F₁(r₁) … Fₙ(rₙ)),  summed over the days

The search runs over the margins' parameters, with the copula fitted anew at each point. At its best the copula's own
slope is zero, so the gradient is that of the joint likelihood with the copula held still.
"""

import itertools
import math

import numpy as np
from scipy.linalg import block_diag

from copulavar_core.copulas.base import Copula
from copulavar_core.data.risk_factors import Window
from copulavar_core.errors import NotConvergedError
from copulavar_core.margins.inference import Estimate, estimates
from copulavar_core.margins.likelihood import likelihood
from copulavar_core.margins.optimise import distribution_at, recursions, within_persistence
from copulavar_core.margins.search_space import search_space
from copulavar_core.models.margin_set import MarginSet
from copulavar_core.numerics import Array
from copulavar_core.numerics.covariance import Uncertainty, uncertainty
from copulavar_core.numerics.quasi_newton import Evaluation, maximise
from copulavar_core.numerics.score_maps import MAX_SCORE, normal_log_density

_PRECISION = 1e-4  # ten times that of the copula's own fit
_BUMP = 1e-6


def model_loglik(window: Window, margins: MarginSet, copula: Copula) -> float:
    """Of the returns under the whole model; NaN where a part has no density."""
    if any(asset.margin.empirical for asset in margins.assets):
        return math.nan
    own = sum(asset.margin.loglik(returns) for asset, returns in zip(margins.assets, window.returns, strict=True))
    return own + float(copula.log_density(margins.scores()).sum())


def fit_jointly(
    window: Window, margins: MarginSet, copula: Copula, distributions_only: bool
) -> tuple[MarginSet, Copula]:
    """Optimise from the two-step fit. With `distributions_only` the means and variances stay as they are."""
    problem = JointProblem(window, margins, copula, distributions_only)
    if not len(problem.start):
        return margins, copula
    point = problem.start
    converged = False
    for _ in range(4):
        optimum = maximise(problem.evaluate, point, *problem.constraints(point), _PRECISION)
        # The limit on persistence moves a little with a skewed distribution, as in a single margin's fit.
        point = problem.within_persistence(optimum.point)
        converged = optimum.converged
        if np.allclose(point, optimum.point, rtol=1e-5, atol=0):
            break
    if not converged:
        raise NotConvergedError
    found = problem.margins(point)
    joint = found, problem.copula.refit(found.scores())
    return max(joint, (margins, copula), key=lambda fit: model_loglik(window, *fit))


class JointProblem:
    """The margins' coordinates, end to end."""

    def __init__(self, window: Window, margins: MarginSet, copula: Copula, distributions_only: bool = False) -> None:
        self.copula = copula
        self._window = window
        self._best = -math.inf
        self._spaces = [search_space(asset.margin.spec) for asset in margins.assets]
        self._scales = window.returns.std(axis=1)
        self._scaled = window.returns / self._scales[:, None]
        parts = zip(self._spaces, margins.assets, self._scales, strict=True)
        self._whole = np.concatenate([space.to_point(asset.margin, scale) for space, asset, scale in parts])
        ends = np.cumsum([0, *(len(space.names) for space in self._spaces)])
        self._slices = [slice(*pair) for pair in itertools.pairwise(ends)]
        free = [np.ones(len(space.names), bool) for space in self._spaces]
        if distributions_only:
            for flags, space in zip(free, self._spaces, strict=True):
                flags[: space.first_of_distribution] = False
        self._free = np.concatenate(free)
        self.start = self._whole[self._free]

    def evaluate(self, point: Array) -> Evaluation:
        parts = list(zip(self._spaces, self._split(point), strict=True))
        paths = [recursions(space.layout, x, part) for (space, part), x in zip(parts, self._scaled, strict=True)]
        scores = np.array([self._scores(i, part, paths[i][0]) for i, (_, part) in enumerate(parts)])
        try:
            copula = self.copula.refit(scores)
        except NotConvergedError:
            return Evaluation(-math.inf, np.zeros(len(point)), np.zeros((len(point), 1)))
        pulls = copula.score_gradient(scores) * (np.abs(scores) < MAX_SCORE)
        loglik = float(copula.log_density(scores).sum())
        daily = []
        for i, ((space, part), (z, per_sigma, de, dh)) in enumerate(zip(parts, paths, strict=True)):
            value, by_z, by_distribution = space.distribution(part).rounded().log_density(z)
            by_z += pulls[i] * np.exp(value - normal_log_density(scores[i]))
            slopes = distribution_at(space.layout, part)[2]
            own, _, rows = likelihood(z, per_sigma, de, dh, space.layout.free, value, by_z, by_distribution, slopes)
            for k in range(space.first_of_distribution, len(part)):
                bumped = self._scores(i, part + _BUMP * (np.arange(len(part)) == k), z)
                rows[k] += pulls[i] * (bumped - scores[i]) / _BUMP
            loglik += own
            daily.append(rows)
        if loglik > self._best:
            self.copula = copula
            self._best = loglik
        gradients = np.vstack(daily)[self._free]
        return Evaluation(loglik, gradients.sum(axis=1), gradients)

    def constraints(self, point: Array) -> tuple[Array, Array]:
        parts = zip(self._spaces, self._split(point), strict=True)
        rows = block_diag(*(space.constraints(part)[0] for space, part in parts))
        limits = np.concatenate([space.layout.limits for space in self._spaces])
        touched = rows[:, self._free].any(axis=1)
        return np.ascontiguousarray(rows[touched][:, self._free]), limits[touched]

    def within_persistence(self, point: Array) -> Array:
        parts = zip(self._spaces, self._split(point), strict=True)
        shrunk = [within_persistence(part, space.constraints(part)[0]) for space, part in parts]
        return np.concatenate(shrunk)[self._free]

    def margins(self, point: Array) -> MarginSet:
        parts = zip(self._spaces, self._split(point), self._scales, strict=True)
        return MarginSet.at(self._window, [space.to_margin(part, scale) for space, part, scale in parts])

    def estimates(self) -> list[list[Estimate]]:
        """Standard errors at the start, which allow for the copula being estimated too."""
        found = uncertainty(self.evaluate, self.start, *self.constraints(self.start))
        tables = []
        for space, rows, scale in zip(self._spaces, self._slices, self._scales, strict=True):
            part = self.start[rows]
            own = Uncertainty(found.covariance[rows, rows], found.on_bound[rows])
            jacobian = np.diag(space.parameter_slopes(part, scale))
            tables.append(estimates(space.to_margin(part, scale), space.names, own, jacobian))
        return tables

    def _scores(self, asset: int, part: Array, z: Array) -> Array:
        return np.clip(self._spaces[asset].distribution(part).normal_scores(z), -MAX_SCORE, MAX_SCORE)

    def _split(self, point: Array) -> list[Array]:
        whole = self._whole.copy()
        whole[self._free] = point
        return [whole[rows] for rows in self._slices]
