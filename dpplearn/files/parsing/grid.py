"""Rows of cells, from any kind of file, and from text that a separator splits."""

import csv
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice, takewhile, zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.parsing.cells import is_numeric, is_stamped, is_value, mostly, truth
from dpplearn.files.parsing.source import Source, shown

MAX_WIDTH = 4 * MAX_ITEMS
LONGEST_LINE = 2**23
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}

_CODE = re.compile(r"[A-Z]?[0-9]{3,}[A-Za-z]{0,2}")
_PLAIN_COMMENT = re.compile(r"(?m)^[ \t]*+(?:(?:#+|%+|//+)(?!\S)|```).*")
_COMMENT = re.compile(r"(?m)^[ \t]*+(?:#|%|//|```)(?![,;]|N/A|[A-Z/0]+[!?]).*")
_SKIPPED = "\0"
"""Stands for a line that is left out, so that the others keep their numbers."""

Cells = tuple[int, Sequence[Hashable]]
"""A line's number, and its cells of any type."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Without the empty cells at its end, so a blank line has none."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Grid:
    """A file's rows. Those of the ``head`` decide how it is read, and the rest come once."""

    stamped = False
    """The file is one of ours, so its layout is known."""
    array: Any = None

    def __init__(self, rows: Iterable[Cells], *details: str, bracketed: bool = False) -> None:
        """``bracketed`` rows are lists, so an empty one is meant, and none is a title."""
        self.details, self.bracketed, self._rest = [*details], bracketed, iter(rows)
        self.settled: dict[str, Any] = {}
        """The options that the format settles, as Parquet does that there is a header."""
        self.head: list[Row] = []
        self.line = size = 0
        for row in islice(self._rest, MAX_WIDTH):
            self.head.append(as_row(*row))
            if (size := size + len(row[1])) > 2**20:
                break
        self.is_whole = len(self.head) < MAX_WIDTH and size <= 2**20
        self.filled = [row for row in self.head if row.cells]

    @classmethod
    def of_array(cls, array: NDArray[Any], source: Source) -> "Grid":
        if array.ndim != 2 or array.shape[1] > LONGEST_LINE:
            raise InputError(f"The array has shape {array.shape}. Save a table or a matrix.")
        array = np.real_if_close(array, 1e-12)
        rows = source.numbered((row.tolist() for row in array), len(array))
        grid = cls(rows, "an array, each row counted as a line", bracketed=True)
        grid.array = array
        return grid

    def rows(self, start: int = 0) -> Iterator[Cells]:
        """Yield every row from this line of the head on. ``line`` follows them, for messages."""
        for row in chain((row for row in self.head if row.line >= start), self._rest):
            self.line = row[0]
            yield row

    def all_filled(self, most_rows: int, most_cells: int) -> list[Row]:
        """Return all rows that are not blank, of a file that is small enough to be held whole."""
        rows = []
        for line, cells in self.rows():
            rows += [row] if (row := as_row(line, cells)).cells else []
            if len(rows) > most_rows or (most_cells := most_cells - len(cells) - 1) < 0:
                raise InputError(
                    f"The file has more rows or cells than the limit of {MAX_ITEMS} items allows. "
                    "Check that it is the right one."
                )
        if not rows:
            raise InputError("The file holds no data. Check that it is the right one.")
        if self.stamped:
            return [Row(n, [cell.removeprefix("'") for cell in cells]) for n, cells in rows]
        margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
        return [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows


@lru_cache(2**16, typed=True)
def as_text(cell: Hashable) -> str:
    return str(cell).strip()


def as_row(line: int, cells: Iterable[Hashable]) -> Row:
    texts = list(map(as_text, cells))
    while texts and not texts[-1]:
        texts.pop()
    return Row(line, texts)


def columns_of(rows: list[Row]) -> dict[int, list[str]]:
    return dict(enumerate(map(list, zip_longest(*(row.cells for row in rows), fillvalue=""))))


def text_columns(columns: dict[int, list[str]]) -> list[int]:
    """The columns of names. A word that is in several columns is a mark, such as x."""
    homes = Counter(word for cells in columns.values() for word in {c.lower() for c in cells})
    names = {word for word, n in homes.items() if n == 1 and not is_value(word)} - {*"ftny"}
    return [i for i, cells in columns.items() if mostly(c.lower() in names for c in cells if c)]


def odd_words(rows: list[Row]) -> list[list[bool]]:
    """For each filled cell, whether it is a word that no other row has, as a header's are."""
    uses = Counter(cell for row in rows for cell in set(row.cells))
    odd = {cell for cell, count in uses.items() if count == 1 and not is_value(cell)}
    return [[cell in odd for cell in row.cells if cell] for row in rows]


def split_header(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """Return the line of words above a table, if it has one, and the rows past any titles."""
    width = max(len(row.cells) for row in rows[len(rows) // 2 :])
    names: dict[int, int] = {}
    for i, odd in enumerate(odd_words(rows)[:20]):
        is_wide = len(rows[i].cells) >= max(width - 1, min(width, 2)) and 2 * len(odd) >= width - 1
        if is_wide and not mostly(odd):
            break
        names[i] = is_wide * min(sum(odd), width)
    if best := [i for i in names if names[i] == max(names.values()) > 0]:
        return rows[best[-1]], rows[best[-1] + 1 :]
    titles = (len(row.cells) == 1 < width - 1 and not is_value(row.cells[0]) for row in rows[:1])
    return None, rows[sum(titles) :]


def count_titles(rows: list[Row]) -> int:
    """Count the lines that stand above rows of numbers, and start with a word."""
    firsts = (next(filter(None, row.cells)) for row in rows[:-1][:20])
    count = sum(takewhile(bool, (not is_value(c) and not _CODE.fullmatch(c) for c in firsts)))
    # If they hold numbers too, they may be data with a fault, unless a blank line follows.
    has_gap = count and rows[count].line > rows[count - 1].line + 1
    return count if has_gap or not any(is_numeric(c) for r in rows[:count] for c in r.cells) else 0


def delimited_grid(text: str, source: Source, kind: str, separator: str | None, skip: int) -> Grid:
    """Split a text into cells. A stamp at its top, if any, must say ``kind``."""
    stamped = not skip and is_stamped(text, kind)
    mark = SEPARATORS.get(separator or "")
    if declared := re.match(r'(?i)"?sep=([^"\n])"? *\n', text):
        mark, skip = mark or declared[1], max(skip, 1)
    # The end is looked at too, since sorted samples start with sets that show no separator.
    top = text[: 2**16].split("\n")[skip:][:500] + text[2**16 :][-(2**16) :].split("\n")[1:][-500:]
    top = [line for line in top if line.strip() and not _COMMENT.match(line)]
    numeric = list(filter(_is_numeric_line, top))
    among_numbers = 2 * len(numeric) >= len(top) > 0 and not stamped
    mark = mark or _separator(numeric if among_numbers else top, among_numbers)
    starts = range(0, len(text) - LONGEST_LINE, 2**20)
    if any(text.find("\n", start, start + LONGEST_LINE) < 0 for start in starts):
        raise InputError("A line is longer than 8 MB. Put each sample on its own line.")
    if skip or stamped:
        text = re.sub("(?m)^.*", _SKIPPED, text, count=skip or 1)
    if any(marker in text for marker in ("#", "%", "//", "```")):  # among names, #tag is a name
        text, comments = (_COMMENT if among_numbers else _PLAIN_COMMENT).subn(_SKIPPED, text)
        if comments and not (among_numbers or stamped):  # "# 2 pencil" might be data
            source.note("Lines that start with #, % or // were skipped as comments.")
    text = text.replace("\t", " ") if mark == " " else text
    name = next((name for name, each in SEPARATORS.items() if each == mark), shown(mark))
    grid = Grid(_split(text, mark, source), f"split at each {name}")
    grid.stamped = stamped
    return grid


def _split(text: str, mark: str, source: Source) -> Iterator[Cells]:
    # The last line is a sentinel: a quote that is never closed swallows it.
    lines = chain(map(re.Match.group, re.finditer(r".*\n|.+", text)), [_SKIPPED])
    reader, line = csv.reader(lines, delimiter=mark, skipinitialspace=True), 1
    try:
        for _, cells in source.numbered(reader, text.count("\n") + 1):
            # A header's cell may wrap, as it does in a spreadsheet. A sample never does.
            if reader.line_num > line and (line > 5 or _SKIPPED in cells[-1]):
                raise csv.Error
            if cells != [_SKIPPED]:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        problem = "has a quote that is not closed, or a cell that is far too long"
        raise InputError(f"Line {line} {problem}. Mend that line.") from None


def _is_numeric_line(line: str) -> bool:
    cells = re.split(r"[\t;, ]+", line[:200].replace('"', "").strip("\t;, "))[:12]
    return mostly(is_numeric(cell) or truth(cell) is not None for cell in cells)


def _separator(lines: list[str], among_numbers: bool) -> str:
    """`csv.Sniffer` looks for lines with equally many cells, which baskets do not have."""
    bare = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines]
    uses = {mark: sum(mark in line.rstrip("\t") for line in bare) for mark in "\t;,"}
    if not any(uses.values()):
        if 5 * sum("|" in line for line in bare) > len(bare):
            return "|"
        marks = " \t" if among_numbers else "\t "
        return next((mark for mark in marks if any(mark in line for line in bare)), ",")
    # A comma may also be a decimal mark or part of a name, so the other two go first.
    mark = next(mark for mark, count in uses.items() if 2 * count >= max(uses.values()))
    # But under a header of commas, with as many in each line, they part the items within a cell.
    is_even = len({line.count(",") for line in bare}) == 1 and "," in bare[0]
    if is_even and mark not in bare[0] and len({line.count(mark) for line in bare[1:]}) > 1:
        return ","
    spaced = sum(bool(re.search(r"\d +[-+−]?\d", line)) for line in bare)
    is_decimal = 2 * spaced > uses[","] and not any(re.search(r", |,\d+,", line) for line in bare)
    return " " if mark == "," and among_numbers and is_decimal else mark
