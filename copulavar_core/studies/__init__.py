"""Five published studies, rerun beside their tables."""

from copulavar_core.studies.choros import CHOROS
from copulavar_core.studies.haverinen import HAVERINEN
from copulavar_core.studies.mathews import MATHEWS
from copulavar_core.studies.study import Study
from copulavar_core.studies.suttakulpiboon import SUTTAKULPIBOON
from copulavar_core.studies.xiong import XIONG

STUDIES: dict[str, Study] = {
    "xiong": XIONG,
    "suttakulpiboon": SUTTAKULPIBOON,
    "mathews": MATHEWS,
    "haverinen": HAVERINEN,
    "choros": CHOROS,
}
