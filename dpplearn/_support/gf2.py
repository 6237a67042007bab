"""Gaussian elimination over GF(2). A row is given as the columns in which it has a 1."""

from collections.abc import Iterable, Iterator

import numpy as np

from dpplearn._support.types import Floats, Ints


def columns_of(bits: int) -> Iterator[int]:
    while bits:
        top = bits.bit_length() - 1
        yield top
        bits ^= 1 << top


def parity_sums(codes: Ints, values: Floats, bits: int) -> Floats:
    """For each x below 2^bits, sum the values by the parity of ``code & x``: even, then odd.

    This is a Walsh–Hadamard transform with no subtraction, so a small sum survives beside a large.
    """
    sums = np.stack([np.bincount(codes, values, 1 << bits), np.zeros(1 << bits)])
    for _ in range(bits):
        low, high = sums[:, ::2], sums[:, 1::2]
        sums = np.hstack([low + high, low + high[::-1]])
    return sums


class Echelon:
    """Independent rows, reduced until each has a last column, its pivot, of its own."""

    def __init__(self) -> None:
        self.rows: dict[int, frozenset[int]] = {}
        """The reduced row of each pivot."""
        self.sources: dict[int, frozenset[int]] = {}
        """For each pivot, which of the kept rows, counted in order, add up to its reduced row."""

    def add(self, columns: Iterable[int]) -> frozenset[int] | None:
        """Keep an independent row and return None, or return the kept rows that add up to it."""
        row, sources = self.reduce(columns)
        if not row:
            return frozenset(sources)
        pivot = max(row)
        self.sources[pivot] = frozenset({*sources, len(self.rows)})
        self.rows[pivot] = frozenset(row)
        return None

    def reduce(self, columns: Iterable[int]) -> tuple[set[int], set[int]]:
        """What is left of a row once its last column is no pivot, and the kept rows added to it."""
        row = set(columns)
        sources: set[int] = set()
        while row and (pivot := max(row)) in self.rows:
            row ^= self.rows[pivot]
            sources ^= self.sources[pivot]
        return row, sources


class Span:
    """Tells independent rows from dependent ones, far sooner than `Echelon`, but not why.

    Each kept row is solved for one column, which later rows replace by its value: a sum of the
    columns still free, as bits. A dependent row then cancels after one look-up for each column.
    """

    def __init__(self, ignored: Iterable[int], constant_bits: int = 0) -> None:
        """``ignored`` are columns that follow from the others in every row to come.

        The lowest ``constant_bits`` of a value hold right-hand sides, one system to a bit.
        """
        self._values = dict.fromkeys(ignored, 0)
        self._shift = constant_bits
        self._solved = 0

    def add(self, columns: Iterable[int], constant: int = 0) -> bool:
        """Keep the row if it is independent of those kept, and say whether it was."""
        row = self.value(columns) ^ constant
        top = row.bit_length() - 1
        if top < self._shift:
            return False
        self._values[top - self._shift] = row ^ (1 << top)
        self._solved |= 1 << top
        return True

    def value(self, columns: Iterable[int]) -> int:
        """The sum of these columns. Once all are solved for, it is a constant alone."""
        values, solved, shift, row = self._values, self._solved, self._shift, 0
        for column in columns:
            if column not in values:
                row ^= 1 << (column + shift)
            elif value := values[column]:
                while stale := value & solved:  # columns solved since this value was last used
                    top = stale.bit_length() - 1
                    value = values[column] = value ^ (1 << top) ^ values[top - shift]
                row ^= value
        return row
