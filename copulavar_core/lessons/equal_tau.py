"""Pairs that differ in their copula and agree in Kendall's tau."""

import math

import numpy as np
from scipy import optimize

from copulavar_core.copulas import COPULAS
from copulavar_core.copulas.archimedean import Archimedean
from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.gaussian import Gaussian
from copulavar_core.copulas.student import StudentT
from copulavar_core.copulas.survival import Survival

TAU, T_DF = 0.5, 4.0
TAU_MEANING = "A rank correlation: how much more often two days rank the same way for both assets than the opposite."


def with_tau(name: str, tau: float) -> Copula:
    """A copula without a parameter keeps the tau that it has."""
    family, rho = COPULAS[name], math.sin(math.pi / 2 * tau)
    correlation = np.array([[1.0, rho], [rho, 1.0]])
    if family is Gaussian:
        return Gaussian(correlation)
    if family is StudentT:
        return StudentT(correlation, T_DF)
    if issubclass(family, Survival):
        return family(_archimedean(family.base_family, tau))
    return _archimedean(family, tau) if issubclass(family, Archimedean) else family()


def _archimedean(family: type[Archimedean], tau: float) -> Archimedean:
    return family(optimize.brentq(lambda theta: family(theta).kendall_tau() - tau, *family._theta_range(2)))
