"""Results shared by all visitors, within a budget of bytes. Uploads never come here."""

import sys
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from cachetools import LRUCache

MAX_BYTES = 128 * 2**20

_PLAIN = frozenset({bool, bytes, float, int, str, type(None)})

T = TypeVar("T")

_entries: LRUCache[Hashable, tuple[Any, int]] = LRUCache(MAX_BYTES, lambda entry: entry[1])
_lock = threading.Lock()
_computing: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
"""A lock for each key in the making, so that a class that opens one link computes it once."""


def cached(key: Hashable, compute: Callable[[], T]) -> T:
    """The value stored under ``key``, computed first if need be. Treat it as read-only."""
    with _lock:
        if (entry := _entries.get(key)) is not None:
            return entry[0]
        turn = _computing.setdefault(key, threading.RLock())
    with turn:
        with _lock:
            entry = _entries.get(key)
        if entry is None:
            value = compute()
            entry = value, size_of(key) + size_of(value)
            if entry[1] <= MAX_BYTES:
                with _lock:
                    _entries[key] = entry
    return entry[0]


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
    if _PLAIN.issuperset(map(type, probes)):
        inside = sum(map(sys.getsizeof, probes))
    else:
        inside = sum(size_of(member, depth - 1) for member in probes)
    return sys.getsizeof(value) + inside * len(members) // max(len(probes), 1)
