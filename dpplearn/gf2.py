"""Gaussian elimination over GF(2), with Python integers as rows of bits."""

from collections.abc import Iterable, Iterator


def row_of(columns: Iterable[int]) -> int:
    row = 0
    for column in columns:
        row ^= 1 << column
    return row


def columns_of(row: int) -> Iterator[int]:
    while row:
        top = row.bit_length() - 1
        yield top
        row ^= 1 << top


class Echelon:
    """Independent rows, reduced until each has a highest bit, its pivot, of its own."""

    def __init__(self) -> None:
        self.rows: dict[int, int] = {}
        """The reduced row of each pivot."""
        self.sources: dict[int, frozenset[int]] = {}
        """For each pivot, which of the kept rows, counted in order, add up to its reduced row."""

    def add(self, row: int) -> frozenset[int] | None:
        """Keep an independent row and return None, or return the kept rows that add up to it."""
        sources: frozenset[int] = frozenset()
        while row:
            pivot = row.bit_length() - 1
            if pivot not in self.rows:
                self.sources[pivot] = sources | {len(self.rows)}
                self.rows[pivot] = row
                return None
            row ^= self.rows[pivot]
            sources ^= self.sources[pivot]
        return sources
