"""Caches whose bound is in bytes."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from cachetools import LRUCache, cached, keys

_Function = TypeVar("_Function", bound=Callable[..., Any])


def cached_within(
    megabytes: int, size_of: Callable[[Any], int], key: Callable[..., Any] = keys.hashkey
) -> Callable[[_Function], _Function]:
    """The result that was used longest ago goes first, and one beyond the bound is kept alone.

    A thread that asks for a result while another computes it waits for that one.
    """
    bound = megabytes * 10**6

    def decorate(function: _Function) -> _Function:
        cache = LRUCache[Any, Any](bound, lambda result: min(size_of(result), bound))
        return cast(_Function, cached(cache, key, condition=threading.Condition())(function))

    return decorate
