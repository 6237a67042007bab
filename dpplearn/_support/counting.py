"""Patterns of present and absent items, as rows, as bits and as the cells of a table."""

import numpy as np
from numpy.typing import NDArray

from dpplearn._support.types import Bools, Floats, Ints

_BIT_VALUES = 1 << np.arange(8, dtype=np.uint8)


def pack_rows(rows: Bools) -> NDArray[np.uint64]:
    """Each row as 64-bit words, its first entry in the lowest bit."""
    packed = np.zeros((len(rows), -(-rows.shape[1] // 64) * 8), dtype=np.uint8)
    if rows.flags.f_contiguous and len(rows) >= 1024:
        # The samplers store item by item, and packbits is ten times slower across that grain.
        for octet, first in enumerate(range(0, rows.shape[1], 8)):
            bits = rows.T[first : first + 8].view(np.uint8)
            packed[:, octet] = np.einsum("ir,i->r", bits, _BIT_VALUES[: len(bits)])
    else:
        packed[:, : -(-rows.shape[1] // 8)] = np.packbits(rows, axis=1, bitorder="little")
    return packed.view("<u8")


def rows_from_codes(codes: NDArray[np.integer], n_items: int) -> Bools:
    """The patterns that these numbers spell in binary, item 0 in the lowest bit."""
    octets = codes.astype("<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(octets, axis=1, count=n_items, bitorder="little").view(bool)


def parities(n_items: int) -> Floats:
    """For all 2^N patterns in binary order: +1 if it holds an odd number of items, or else −1."""
    return np.where(np.bitwise_count(np.arange(2**n_items)) % 2, 1.0, -1.0)


def spread_to_subsets(tables: Ints, combine: np.ufunc) -> Ints:
    """Turn counts of "exactly S" into "all of S" with ``np.add``, or back with ``np.subtract``."""
    # With the subsets on the first axis, each step works on long runs of memory.
    result = np.moveaxis(tables, -1, 0).copy()
    for bit in range(len(result).bit_length() - 1):
        without, within = result.reshape(len(result) >> (bit + 1), 2, -1).swapaxes(0, 1)
        combine(without, within, out=without)
    return np.moveaxis(result, 0, -1)


def merge_rows(rows: Bools, counts: Ints) -> tuple[Bools, Ints]:
    """The distinct rows, in an order that depends on them alone, with their counts added up."""
    words = pack_rows(rows)
    keys = words if words.shape[1] == 1 else words.view(f"S{words[0].nbytes}")
    distinct, which = np.unique(keys.ravel(), return_inverse=True)
    octets = distinct.view(np.uint8).reshape(len(distinct), -1)
    patterns = np.unpackbits(octets, axis=1, count=rows.shape[1], bitorder="little").view(bool)
    return patterns, np.bincount(which, counts).astype(np.int64)
