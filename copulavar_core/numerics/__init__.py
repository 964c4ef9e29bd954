"""Numerical tools that know nothing of finance."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the machine code on disk, and release the GIL while it runs.

    A kernel may call only kernels of its own file: numba's cache misses changes in other files.
    """
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
