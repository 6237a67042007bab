"""Rows of cells, from any kind of file: the first as text to look at, the rest in coded blocks."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpplearn._support.types import Bools, Ints
from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.parsing.cells import is_missing, is_numeric, mostly, unshield
from dpplearn.files.parsing.source import shown

HEAD_CELLS = 2**16
"""About this many cells decide how a file is read."""

MAX_WIDTH = 4 * MAX_ITEMS
_CODE = re.compile(r"[A-Z]?[0-9]{3,}[A-Za-z]{0,2}")

Cells = tuple[int, Sequence[Hashable]]
"""A line's number, and its cells of any type."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the empty cells at its end, so a blank line has none."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Block:
    """Many rows, each cell as a position in a short list of words.

    Whatever has to be parsed or checked is done once for each word, and the rest is array work.
    """

    words: list[str]
    codes: NDArray[np.integer]
    lengths: Ints
    lines: Ints

    @classmethod
    def of(cls, rows: Sequence[Cells]) -> "Block":
        cells = list(chain.from_iterable(cells for _, cells in rows))
        index = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        return cls(
            [as_text(cell) for cell in index],
            np.fromiter(map(index.__getitem__, cells), np.int32, len(cells)),
            np.array([len(cells) for _, cells in rows], dtype=np.int64),
            np.array([line for line, _ in rows], dtype=np.int64),
        )

    @cached_property
    def rows(self) -> Ints:
        """The row of each cell."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @cached_property
    def columns(self) -> Ints:
        starts = np.cumsum(self.lengths) - self.lengths
        return np.arange(len(self.codes)) - starts[self.rows]

    @cached_property
    def filled(self) -> Bools:
        """For each word, whether it says anything."""
        return np.array([bool(word) for word in self.words], dtype=bool)

    @cached_property
    def blank(self) -> Bools:
        """For each row, whether none of its cells says anything."""
        gaps = np.flatnonzero(~self.filled[self.codes])
        return np.bincount(self.rows[gaps], minlength=len(self.lengths)) == self.lengths

    def rectangle(self, width: int) -> "Table":
        """Return the rows that are not blank, each with ``width`` cells."""
        words = [*self.words, ""]
        if self.filled.all() and (self.lengths == width).all():
            return Table(words, self.codes.reshape(-1, width), self.lines)
        filled = self.filled[self.codes]
        rows, columns, codes = self.rows[filled], self.columns[filled], self.codes[filled]
        if (far := columns >= width).any():
            raise InputError(
                f"Line {self.lines[rows[far][0]]} has {shown(words[codes[far][0]])} past the last "
                f"of the {width} columns. Remove it, or check the `form` and the `separator`."
            )
        kept, rows = np.unique(rows, return_inverse=True)
        table = np.full((len(kept), width), len(self.words), dtype=np.int32)
        table[rows, columns] = codes
        return Table(words, table, self.lines[kept])

    def as_rows(self) -> Iterator[Row]:
        cells = (self.words[code] for code in self.codes.tolist())
        for line, length in zip(self.lines.tolist(), self.lengths.tolist(), strict=True):
            yield as_row(line, islice(cells, length))


class Table(NamedTuple):
    words: list[str]
    codes: NDArray[np.integer]
    lines: Ints

    def read(self, column: int, meaning: Callable[[str, int], object]) -> NDArray[np.object_]:
        """Return ``meaning(word, line)`` for each cell of a column, calling it once a word."""
        codes, firsts, inverse = np.unique(self.codes[:, column], True, True)
        places = zip(codes.tolist(), self.lines[firsts].tolist(), strict=True)
        return np.array([meaning(self.words[code], line) for code, line in places], object)[inverse]


@dataclass
class Grid:
    head: list[Row]
    rest: Iterator[Block]
    details: list[str] = field(default_factory=list)
    """How the cells were found, in a few words each."""
    stamped: bool = False
    """The file is one of ours, so its layout is known."""
    bracketed: bool = False
    """Rows are lists, so an empty one is meant, and none is a title."""
    headed: bool = False
    """The format gives every column a name, so the first row is a header."""

    @classmethod
    def of(cls, rows: Iterable[Cells], *details: str, **traits: bool) -> "Grid":
        batches = _batches(rows)
        head = [as_row(*row) for row in next(batches, [])]
        return cls(head, map(Block.of, batches), [*details], **traits)

    @classmethod
    def of_array(cls, array: NDArray[Any]) -> "Grid":
        rows = enumerate((row.tolist() for row in array), 1)
        return cls.of(rows, "an array, each row counted as a line", bracketed=True)

    @cached_property
    def filled_head(self) -> list[Row]:
        return [row for row in self.head if row.cells]

    def blocks(self, first_line: int = 0) -> Iterator[Block]:
        """Every row from this line of the head on. A grid can be run through once."""
        return chain([Block.of([row for row in self.head if row.line >= first_line])], self.rest)

    def rows(self) -> Iterator[Row]:
        return (row for block in self.blocks() for row in block.as_rows())

    def filled_rows(self, most_rows: int, most_cells: int, widest: int = MAX_WIDTH) -> list[Row]:
        """Return all rows that are not blank, of a file that is small enough to be held whole."""
        rows: list[Row] = []
        cells = 0
        for block in self.blocks():
            rows += (filled := [row for row in block.as_rows() if row.cells])
            width = max((len(row.cells) for row in filled), default=0)
            cells += len(block.codes)
            if len(rows) > most_rows or cells > most_cells or width > widest:
                raise InputError(
                    f"The file has more rows or cells than the limit of {MAX_ITEMS} items allows. "
                    "Check that it is the right one."
                )
        if not rows:
            raise InputError("The file holds no data. Check that it is the right one.")
        if self.stamped:
            return [Row(row.line, [*map(unshield, row.cells)]) for row in rows]
        margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
        return [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows


def is_numeric_column(rows: list[Row], column: int) -> bool:
    return mostly(is_numeric(row.cell(column)) for row in rows)


def count_titles(rows: list[Row]) -> int:
    """Count the top rows that start with a word. If they hold numbers too, a gap must follow."""
    count = 0
    for first in (next(filter(None, row.cells)) for row in rows[:-1][:20]):
        if is_numeric(first) or is_missing(first) or _CODE.fullmatch(first):
            break
        count += 1
    has_gap = count and rows[count].line > rows[count - 1].line + 1
    return count if has_gap or not any(is_numeric(c) for r in rows[:count] for c in r.cells) else 0


def as_text(cell: Hashable) -> str:
    return "" if cell is None else str(cell).strip()


def as_row(line: int, cells: Iterable[Hashable]) -> Row:
    texts = [as_text(cell) for cell in cells]
    while texts and not texts[-1]:
        texts.pop()
    return Row(line, texts)


def _batches(rows: Iterable[Cells]) -> Iterator[list[Cells]]:
    batch, size = [], 0
    for row in rows:
        batch.append(row)
        size += len(row[1]) + 1
        if size >= HEAD_CELLS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
