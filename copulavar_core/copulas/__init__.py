"""The registry of copula families. Flags, pages and the contract tests read it."""

from copulavar_core.copulas.base import Copula
from copulavar_core.copulas.bounds import Comonotone, Countermonotone, Independence
from copulavar_core.copulas.clayton import Clayton
from copulavar_core.copulas.empirical import Empirical
from copulavar_core.copulas.frank import Frank
from copulavar_core.copulas.gaussian import Gaussian
from copulavar_core.copulas.gumbel import Gumbel
from copulavar_core.copulas.joe import Joe
from copulavar_core.copulas.student import StudentT
from copulavar_core.copulas.survival import SurvivalClayton, SurvivalGumbel
from copulavar_core.copulas.vine import Vine

FAMILIES: dict[str, type[Copula]] = {
    "gaussian": Gaussian,
    "t": StudentT,
    "clayton": Clayton,
    "gumbel": Gumbel,
    "frank": Frank,
    "survival-gumbel": SurvivalGumbel,
    "survival-clayton": SurvivalClayton,
    "joe": Joe,
}
# These can be chosen too, but take no part in the contest by AIC.
COPULAS: dict[str, type[Copula]] = FAMILIES | {
    "vine": Vine,
    "empirical": Empirical,
    "independence": Independence,
    "comonotone": Comonotone,
    "countermonotone": Countermonotone,
}
