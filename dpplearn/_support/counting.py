"""Exact, fast tallies over patterns with counts."""

from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from dpplearn._support.types import Bools, Floats, Ints

_BLOCK = 1 << 18
"""Array elements handled at a time, to bound memory and stay in cache."""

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


def odd_patterns(n_items: int) -> Floats:
    """For all 2^N patterns in binary order: 1 if it holds an odd number of items, or else 0."""
    return np.bitwise_count(np.arange(2**n_items)) % 2.0


def spread_to_subsets(tables: Ints, combine: np.ufunc) -> Ints:
    """Turn counts of "exactly S" into "all of S" with ``np.add``, or back with ``np.subtract``."""
    # With the subsets on the first axis, each step works on long runs of memory.
    result = np.moveaxis(tables, -1, 0).copy()
    for bit in range(len(result).bit_length() - 1):
        without, within = result.reshape(len(result) >> (bit + 1), 2, -1).swapaxes(0, 1)
        combine(without, within, out=without)
    return np.moveaxis(result, 0, -1)


def merge_rows(rows: Bools, counts: Ints) -> tuple[Bools, Ints]:
    """The distinct rows, sorted as binary numbers, with their counts added up."""
    words = pack_rows(rows)
    order = _sorting_order(words, rows.shape[1])
    words, counts = words.take(order, axis=0), counts[order]
    is_new = reduce(np.logical_or, (word[1:] != word[:-1] for word in words.T))
    first = np.flatnonzero(np.r_[True, is_new])
    octets = words.take(first, axis=0).view(np.uint8)
    distinct = np.unpackbits(octets, axis=1, count=rows.shape[1], bitorder="little")
    return distinct.view(bool), np.add.reduceat(counts, first)


def _sorting_order(words: NDArray[np.uint64], n_bits: int) -> NDArray[np.intp]:
    if words.shape[1] == 1:
        return np.argsort(words[:, 0])
    # The leading 64 bits mostly settle the order, at a fraction of the cost of all the words.
    spare = -n_bits % 64
    leading = words[:, -1] << spare | words[:, -2] >> (64 - spare)
    order = np.argsort(leading)
    return order if np.diff(leading[order]).all() else np.lexsort(words.T)


class SubsetCounter:
    """Counts samples by what they hold of small sets of items."""

    def __init__(self, patterns: Bools, counts: Ints) -> None:
        self._patterns = patterns
        self._counts = counts

    @cached_property
    def pairs(self) -> Ints:
        """Samples that hold both i and j; on the diagonal, those that hold i."""
        # Whole numbers stay exact in floats, which lets BLAS do the work.
        dtype = np.float32 if self._counts.sum() < 2**24 else np.float64
        n_items = self._patterns.shape[1]
        total = np.zeros((n_items, n_items), dtype=dtype)
        step = max(_BLOCK // n_items, 2048)
        for start in range(0, len(self._counts), step):
            block = self._patterns[start : start + step].astype(dtype)
            total += (block.T * self._counts[start : start + step].astype(dtype)) @ block
        return total.astype(np.int64)

    def holding(self, subsets: Ints) -> Ints:
        """For each row of ``subsets``, the samples that hold all of its items."""
        size = subsets.shape[1]
        if size == 0:
            return np.full(len(subsets), self._counts.sum())
        if size <= 2:
            return self.pairs[subsets[:, 0], subsets[:, -1]]
        totals, digits = np.zeros(len(subsets), dtype=np.int64), self._count_digits
        values = 2 ** np.arange(len(digits), dtype=np.int64)
        step = max(_BLOCK // 8 // digits.size, 1)
        for start in range(0, len(subsets), step):
            hits = np.bitwise_and.reduce(self._columns[subsets[start : start + step]], axis=1)
            seen = np.bitwise_count(hits[:, None] & digits).sum(axis=2, dtype=np.int64)
            totals[start : start + step] = seen @ values
        return totals

    def tables(self, subsets: Ints) -> Ints:
        """For each row of ``subsets``, the samples that meet it in each of the 2^ℓ ways."""
        size = subsets.shape[1]
        if size > 4:
            return np.array([self._table(subset) for subset in subsets], dtype=np.int64)
        ways = rows_from_codes(np.arange(2**size), size)
        held = np.stack([self.holding(subsets[:, way]) for way in ways], axis=1)
        return np.ascontiguousarray(spread_to_subsets(held, np.subtract))

    def _table(self, subset: Ints) -> NDArray[np.number]:
        codes = np.zeros(len(self._counts), dtype=np.uint32)
        for item in subset[::-1]:
            codes <<= 1
            codes |= np.unpackbits(
                self._columns[item].view(np.uint8), count=len(codes), bitorder="little"
            )
        return np.bincount(codes, self._counts, 2 ** len(subset))

    @cached_property
    def _columns(self) -> NDArray[np.uint64]:
        """For each item, a bit for each pattern."""
        step = 64 * 64
        blocks = range(0, len(self._counts), step)
        return np.hstack([pack_rows(self._patterns[at : at + step].T.copy()) for at in blocks])

    @cached_property
    def _count_digits(self) -> NDArray[np.uint64]:
        """For each binary digit of the counts, a bit for each pattern: a sum is then bit counts."""
        digits = range(int(self._counts.max()).bit_length())
        return pack_rows(np.array([self._counts & (1 << digit) != 0 for digit in digits]))
