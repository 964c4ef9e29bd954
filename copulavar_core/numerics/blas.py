"""Linear algebra on one thread.

Our matrices are too small to gain from more. With more, the last digits would depend on the number of cores, and
workers would crowd each other.
"""

import threading
from contextlib import ContextDecorator, ExitStack
from functools import cache
from typing import Any


class _OneThread(ContextDecorator):
    """The limit is the whole process's, so it holds until the last thread has left."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._limit = ExitStack()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.close()


@cache
def one_blas_thread() -> _OneThread:
    return _OneThread()


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (scipy brings a BLAS of its own, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
