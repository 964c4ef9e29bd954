"""The registry of copula families. Flags, pages and the contract tests read it."""

from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.clayton import Clayton
from copulavar_core.copulas.frank import Frank
from copulavar_core.copulas.gaussian import Gaussian
from copulavar_core.copulas.gumbel import Gumbel
from copulavar_core.copulas.student import StudentT
from copulavar_core.copulas.survival import SurvivalClayton, SurvivalGumbel

FAMILIES: dict[str, type[Copula]] = {
    "gaussian": Gaussian,
    "t": StudentT,
    "clayton": Clayton,
    "gumbel": Gumbel,
    "frank": Frank,
    "survival-gumbel": SurvivalGumbel,
    "survival-clayton": SurvivalClayton,
}
