"""A day's joint distribution of returns, ready to price any weights."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from copulavar_core.numerics import Array
from copulavar_core.numerics.blas import one_blas_thread
from copulavar_core.risk.measures import es_contributions, simulation_errors, var_and_es


class Outlook(ABC):
    @abstractmethod
    def returns(self, weights: Array) -> Array:
        """Equally likely returns of the portfolio."""

    @abstractmethod
    def contributions(self, weights: Array, level: float) -> Array:
        """Each position's part of the ES."""

    def risk(self, weights: Array, levels: Sequence[float]) -> Array:
        """Levels × (VaR, ES)."""
        return var_and_es(self.returns(weights), levels)

    def errors(self, weights: Array, levels: Sequence[float]) -> Array:
        """The simulation errors of `risk`: zero where nothing is simulated."""
        return np.zeros((len(levels), 2))


@dataclass(frozen=True, eq=False)
class Scenarios(Outlook):
    scenarios: Array  # assets × scenarios, as `additive_returns`

    @one_blas_thread()
    def returns(self, weights: Array) -> Array:
        return weights @ self.scenarios

    def contributions(self, weights: Array, level: float) -> Array:
        return es_contributions(self.scenarios, weights, level)


class SimulatedScenarios(Scenarios):
    def errors(self, weights: Array, levels: Sequence[float]) -> Array:
        return simulation_errors(self.returns(weights), levels)
