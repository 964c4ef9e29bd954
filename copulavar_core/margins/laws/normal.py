"""The standard normal law."""

import numpy as np
from scipy import special

from copulavar_core.margins.laws.base import Law, LawFamily, LogDensity
from copulavar_core.numerics import Array
from copulavar_core.numerics.score_maps import normal_log_density


class Normal(Law):
    def log_density(self, z: Array) -> LogDensity:
        return LogDensity(normal_log_density(z), -z, np.empty((0, len(z))))

    def cdf(self, z: Array) -> Array:
        return special.ndtr(z)

    def quantile(self, p: Array) -> Array:
        return special.ndtri(p)


NORMAL = LawFamily("Normal", (), Normal)
