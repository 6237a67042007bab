"""Rows of cells: from an array, from text that a separator splits, or from lists in brackets.

The lists may be JSON, or as Python, NumPy, R, Julia or MATLAB print them.
"""

import csv
import json
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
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

_QUOTED = r"""(?<!\\)"(?:[^"\\\n]|\\.){0,2000}+"|(?<!\w)'[^'\n]{0,2000}+'"""
_LIST = re.compile(rf"""[\[{{(]((?:[^\[\]{{}}()"']++|{_QUOTED}|["'])*+)[\]}})]""")
"""A list that holds no other."""
_CELL = re.compile(rf"({_QUOTED})|([^,\s][^,]*)")
_TYPE = r"\b(?:np\.\w+|array|(?:frozen)?set|list|c|\w*(?:Set|View)|Vector|U?Int\d*|Any|Bool|String)"
_NOISE = re.compile(
    rf"({_QUOTED})|np\.(?!array)\w+\(([^()]*)\)|{_TYPE}(?:\{{[\w{{}}, ]{{1,50}}\}})?+(?=[\[(])"
    r"|, *dtype=\w+|^\d+-element .*:$|\A[\w.]+ *(?:=|<-) *(?=\S*[\[{(])",
    re.MULTILINE,
)
"""The names of types, and an assignment. What the two groups hold is kept."""
_GAP = re.compile(r"[\s\[\]{}(),;]*+")
_ARULES = re.compile(r"(?m)^ *\[?[0-9]+\]? +(\{.*\}).*")
_R_NAME = r"(?m)^(?:\[\[[0-9]+\]\]|\$\S.*) *\n"
_R_FIRST = r'(?m)^(?= *\[1\] +["\w-]|(?:integer|numeric|character)\(0\))'
_R_VECTOR = re.compile(r"(?m)^ *(?:\[[0-9]+\] (.*)|\w+\(0\)|NULL|\d* ?Levels:.*|(\S.*))")
_R_CELL = re.compile(r'"([^"]*)"|(\S+)')
_DETAIL = "lists, each counted as a line"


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
    binary: tuple[NDArray[Any], NDArray[Any]] | None = None
    """The rows and their counts, if the file holds them as arrays and every cell is 0 or 1."""

    def __init__(
        self, rows: Iterable[Cells], *details: str, bracketed: bool = False, **settled: Any
    ) -> None:
        """``bracketed`` rows are lists, so an empty one is meant, and none is a title.

        ``settled`` are options that the format settles, as Parquet does that there is a header.
        """
        self.details, self.bracketed, self.settled = [*details], bracketed, settled
        self._rest = iter(rows)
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
        if array.ndim != 2 or not 0 < array.shape[1] < LONGEST_LINE or array.dtype.kind == "V":
            raise InputError(f"The array has shape {array.shape}. Save a plain table or matrix.")
        array = np.real_if_close(array, 1e-12)
        rows = source.numbered((row.tolist() for row in array), len(array))
        grid = cls(rows, "an array, each row counted as a line", bracketed=True)
        grid.array = array
        if is_binary(array):
            grid.binary = array, np.ones(len(array))
            grid.settled = {"present": "positive", "header": False, "index_column": False}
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
                problem = f"more rows or cells than the limit of {MAX_ITEMS} items allows"
                raise InputError(f"The file has {problem}. Check that it is the right one.")
        if not rows:
            raise InputError("The file holds no data. Check that it is the right one.")
        if self.stamped:
            return [Row(n, [cell.removeprefix("'") for cell in cells]) for n, cells in rows]
        margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
        return [Row(row.line, row.cells[margin:]) for row in rows] if margin else rows


def is_binary(array: NDArray[Any]) -> bool:
    return array.dtype.kind in "biuf" and bool(((array == 0) | (array == 1)).all())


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


def listed_grid(text: str, source: Source) -> Grid | None:
    """Return a row for each list, or None if the text is not made of lists."""
    top, rows = text[:20_000], None
    if re.match(r".*\n *\[[0-9]+,\]", top):
        return Grid(_r_matrix(text))
    if re.match(r"""(Counter\()?\{\s*("[^"]*"|'[^']*')\s*:""", top):
        text = text.removeprefix("Counter(").removesuffix(")")
        rows = _json(text if '"' in top else text.replace("'", '"'), source)
        if isinstance(rows, dict):
            rows = rows.get("samples", rows.get("list_of_samples", rows))
        if not isinstance(rows, list):
            return _counted(rows)
    elif re.match(r"\[\s*[\[{]", top) and not re.search(_R_NAME, top):
        rows = _json(text, source)
    if rows is not None:
        if not all(type(row) is list and {list, dict}.isdisjoint(map(type, row)) for row in rows):
            raise InputError("A list holds an object or more lists. Give [[0, 2], [], [1]].")
        return Grid(source.numbered(rows, len(rows)), _DETAIL, bracketed=True)
    if re.search(_R_NAME + r" *(\[1\] |\w+\(0\)|NULL)", top) or len(re.findall(_R_FIRST, top)) > 1:
        rows = _r_vectors(text)
    elif (start := _first_list(_plain(top))) is not None:
        rows = _printed(_plain(text), start)
    else:
        return None
    size = sum(map(text.count, "[{(")) + 1
    return Grid(source.numbered(rows, size), _DETAIL, bracketed=True)


def _json(text: str, source: Source) -> Any:
    """Return the document, or None if it is no JSON. It takes many times the memory of its text."""
    if 25 * sum(map(text.count, "[{:")) + 4 * text.count(",") > source.most_cells:
        raise InputError("The lists are too many for the limit. Save them as CSV, one a line.")
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return None


def _counted(counts: dict[str, Any] | None) -> Grid:
    """Return the table of a mapping from samples to counts, as quantum samplers give."""
    if not counts or not all(type(count) in (int, float) for count in counts.values()):
        raise InputError("This is a JSON object, not a list of rows or samples with their counts.")
    # Qiskit puts a space between the bits of two registers.
    are_bits = len(set(map(len, counts))) == 1 and not "".join(counts).strip("01 ")
    rows = ([key.replace(" ", "") if are_bits else key, count] for key, count in counts.items())
    return Grid(enumerate([["subset", "count"], *rows], 1), header=True, count_column="last")


def _plain(text: str) -> str:
    """Drop all that is printed around lists: types, an assignment, arules' numbers and columns."""
    if _ARULES.search(text, 0, 2000):
        return _ARULES.sub(r"\1", text)
    return _NOISE.sub(lambda m: m[1] or m[2] or "", text) if re.search("[A-Za-z]", text) else text


def _first_list(top: str) -> int | None:
    """Return where the lists start, past any header. None if other text stands between them."""
    start = len(re.findall(r"\A[^\[{(\n]*\n|", top)[0])
    gaps = _LIST.split(top[start:], 20)[::2]
    are_lists = len(gaps) > 1 and all(map(_GAP.fullmatch, gaps[:-1]))
    ends_well = len(gaps) > 2 or gaps[-1].lstrip(" \n,")[:1] in "[]{}();"
    return start if (are_lists and ends_well) or top.startswith("[[") else None


def _printed(text: str, position: int) -> Iterator[list[str]]:
    depth = 0
    for match in _LIST.finditer(text + " (\0)", position):  # the last one checks the text's end
        gap, position = text[position : match.start()], match.end()
        depth += sum(map(gap.count, "[{(")) - sum(map(gap.count, "]})"))
        if (match[1] == "\0" and depth) or len(match[1]) > LONGEST_LINE:
            raise InputError("A bracket is not closed, so the file may be cut short. Check it.")
        if not _GAP.fullmatch(gap):
            raise InputError(f"{shown(gap.strip())} stands outside the lists. Remove it.")
        # MATLAB ends each row of a matrix with a semicolon.
        rows = [match[1]] if re.search("[\"']", match[1]) else match[1].strip("; \n").split(";")
        yield from (_cells(row) for row in rows if row != "\0")


def _cells(inside: str) -> list[str]:
    if re.fullmatch(r"[0-9eE+\-.,\s]*|\s*((True|False)\s*)+", inside):
        return inside.replace(",", " ").split()
    return [_unquoted(quoted) if quoted else bare for quoted, bare in _CELL.findall(inside)]


def _unquoted(cell: str) -> str:
    with suppress(ValueError):
        return json.loads(cell) if "\\" in cell else cell[1:-1]
    return cell[1:-1]


def cells_of_list(cell: str) -> list[str] | None:
    """Return the items of a cell such as {tea,milk} or ['tea', 'milk'], or None for any other."""
    if not cell.endswith(("]", "}", ")")):
        return None
    text = _plain(cell)
    match = _LIST.fullmatch(text[1:-1] if text.startswith(("([", "({")) else text)
    return _cells(match[1]) if match else None


def _r_matrix(text: str) -> list[tuple[int, list[str]]]:
    """Return the rows of a matrix that R printed, joining the bands of columns of a wide one."""
    if len(text) > 30 * MAX_ITEMS**2 or "max.print" in text:
        raise InputError("R's printout is too long, or cut short. Save it with write.csv.")
    rows: dict[int, list[str]] = {}
    for number, rest in re.findall(r"(?m)^ *(?:\[([0-9]{1,9}),\])?(.*)", text):
        cells = _R_CELL.findall(re.sub(r"\[,\d+\]", "", rest))
        rows.setdefault(int(number or 0) + 1, []).extend(map("".join, cells))
    return [row for row in rows.items() if row[1]]


def _r_vectors(text: str) -> Iterator[list[str]]:
    """Yield the vectors that R printed, each under its name in a list, or one after another."""
    for n, element in enumerate(re.split(_R_NAME, text)[1:] or re.split(_R_FIRST, text)[1:], 1):
        parts = _R_VECTOR.findall(element)
        if stray := next((stray for _, stray in parts if stray), None):
            raise InputError(f"List {n} holds {shown(stray)}, no plain vector. Save it as JSON.")
        yield ["".join(cell) for values, _ in parts for cell in _R_CELL.findall(values)]
