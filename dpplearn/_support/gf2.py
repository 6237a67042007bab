"""Gaussian elimination over GF(2). A row is given as the columns in which it has a 1."""

from collections.abc import Iterable, Iterator

import numpy as np

from dpplearn._support.types import Floats, Ints


def columns_of(bits: int) -> Iterator[int]:
    """Yield the positions of the set bits, the highest first."""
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


class Span:
    """The sums of the rows kept so far, which tell independent rows from dependent ones.

    Each kept row is solved for one column, which later rows replace by its value: a sum of the
    columns still free, as bits. A dependent row then cancels after one look-up for each column.
    """

    def __init__(self, ignored: Iterable[int], constant_bits: int = 0) -> None:
        """``ignored`` are columns that follow from the others in every row to come.

        The lowest ``constant_bits`` of a value hold right-hand sides, one system to a bit. If
        the k-th kept row is given ``1 << k``, a dependent row's value names those that sum to it.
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
