"""Results shared by all visitors, within a budget of bytes. Uploads never come here."""

import sys
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import cachetools
import numpy as np

MAX_BYTES, _KEY_BYTES = 128 * 2**20, 1000

_PLAIN = frozenset({bool, bytes, float, int, str, type(None)})

T = TypeVar("T")

_entries: cachetools.LRUCache[Hashable, Any] = cachetools.LRUCache(
    MAX_BYTES, lambda value: _KEY_BYTES + size_of(value)
)


@cachetools.cached(_entries, lambda key, compute: key, condition=threading.Condition())
def cached(key: Hashable, compute: Callable[[], T]) -> T:
    """Return the value stored under ``key``, computed first if need be. Treat it as read-only.

    Visitors who ask for a key together, as a class that opens one link does, compute it once.
    """
    return compute()


def size_of(value: Any, depth: int = 8) -> int:
    """About the bytes that a value keeps alive. A long collection is judged by a few members."""
    if type(value) in _PLAIN:
        return sys.getsizeof(value)
    if isinstance(value, np.ndarray):
        return value.nbytes + 128
    if isinstance(value, dict):
        members = [*value.keys(), *value.values()]
    elif isinstance(value, list | tuple | set | frozenset):
        members = list(value)
    else:
        fields = getattr(value, "__slots__", None) or getattr(value, "__dict__", ())
        members = [getattr(value, name, None) for name in list(fields)]
    probes = members[:: len(members) // 12 + 1] if depth else []
    inside = sum(size_of(member, depth - 1) for member in probes)
    return sys.getsizeof(value) + inside * len(members) // max(len(probes), 1)
