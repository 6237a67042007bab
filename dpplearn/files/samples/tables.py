"""Tables: a row is a sample, or a pattern with its count, and a column is an item."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import dropwhile, takewhile
from typing import NamedTuple

import numpy as np

from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.files.names import distinct_labels
from dpplearn.files.parsing.cells import (
    are_consecutive,
    is_blank,
    is_numeric,
    keyword,
    mostly,
    number,
    presence,
    truth,
    unshield,
)
from dpplearn.files.parsing.grid import Grid, Row
from dpplearn.files.parsing.source import Source, shown
from dpplearn.files.samples.options import REMEDIES, ParsedSamples, SampleOptions
from dpplearn.files.samples.tally import Tally, check_item_limit
from dpplearn.moments import default_labels

_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_NEITHER = 2

Columns = dict[int, list[str]]
Flag = Callable[[str], int | None]
"""Reads a cell as 1 for present or 0 for absent. None is for any other cell, such as a label."""


def load_table(grid: Grid, source: Source, options: SampleOptions) -> ParsedSamples:
    flag = _flag(grid, options.present)
    layout = _layout(grid, source, options, flag)
    unknown = 1 if options.present == "marked" else _NEITHER
    labels = column_labels(layout.labels, len(layout.items), source, options)
    tally, blanks = Tally(source, options.top_items), []
    for block in grid.blocks(layout.start):
        words, codes, lines = table = block.rectangle(layout.width)
        meanings = [unknown if (value := flag(word)) is None else value for word in words]
        values = np.array(meanings, dtype=np.uint8)[codes].take(layout.items, axis=1)
        if values.max(initial=0) == _NEITHER:
            row, item = np.argwhere(values == _NEITHER)[0]
            column = layout.items[item]
            raise _not_a_flag(lines[row], column, words[codes[row, column]], layout.width)
        counts = None if layout.counts is None else table.read(layout.counts, _count).astype(int)
        tally.add(values.view(bool), counts)
        if options.present == "marked" and 0 in layout.items:  # unlabelled, an empty row is blank
            blanks.append(block.blank)
        if options.present and not {"Total", "total", "TOTAL", "Sum"}.isdisjoint([*words, *labels]):
            source.note("A row or column of totals was read as data. Remove it.")
    if blanks:
        tally.add_blank_lines(np.concatenate(blanks), options.blank_lines)
    parsed = tally.finish("table", [*grid.details, *layout.details], labels, range(len(labels)))
    counted = {} if layout.counts is None else {layout.counts: "count"}
    return replace(parsed, start=layout.start, roles=dict.fromkeys(layout.items, "item") | counted)


def _flag(grid: Grid, rule: str | None) -> Flag:
    """Return the reader of cells. A word is a mark if it is in several columns, else a label."""
    if rule != "marked":
        return lambda cell: presence(cell, rule)
    places = {(cell.lower(), i) for row in grid.filled_head for i, cell in enumerate(row.cells)}
    homes = Counter(cell for cell, _ in places)

    def flag(cell: str) -> int | None:
        # With no T or Y to answer it, F or N is a mark, as for "frequent" or "nest".
        if (answer := {"f": "t", "n": "y"}.get(cell.lower())) and not homes[answer]:
            return 1
        return presence(cell, rule if homes[cell.lower()] > 1 or is_blank(cell) else "positive")

    return flag


def column_labels(
    header: Sequence[str] | None, size: int, source: Source, options: SampleOptions
) -> tuple[str, ...]:
    """The labels of a table's items: from the names file, else the header, else 1 to N."""
    check_item_limit(size, options.most_items)
    names = options.names
    expected = len(names.labels) if names else options.n_items
    if expected not in (None, size):
        given = "names" if names else "items in `n_items`"
        raise InputError(
            f"The table has {size} items, but there are {expected} {given}. Check both."
        )
    if names is None:
        return distinct_labels(header, source) if header else default_labels(size)
    # A header that already holds these names says better than the file's order which is which.
    return tuple(header) if header and sorted(header) == sorted(names.labels) else names.labels


def _not_a_flag(line: int, column: int, cell: str, width: int) -> InputError:
    remedy = REMEDIES["positive" if is_numeric(cell) else "marked"]
    if is_numeric(cell) and column == 0:
        remedy += ' For this column alone, set `index_column=True` or `count_column="first"`.'
    elif is_numeric(cell) and column == width - 1:
        remedy += ' For this column alone, set `count_column="last"`.'
    found = shown(cell) if cell else "empty"
    return InputError(f"Line {line}, column {column + 1} is {found}, and not 0 or 1. {remedy}")


def _count(cell: str, line: int) -> int:
    value = number("".join(cell.split()))
    ambiguous = _MAYBE_THOUSANDS.fullmatch(cell)
    if value is None or ambiguous or not value.is_integer() or not 0 <= value <= MAX_SAMPLES:
        raise InputError(
            f"Line {line} has the count {shown(cell)}. Write a whole number from 0 to 10^15, with "
            "no mark between the thousands."
        )
    return int(value)


_COUNT = re.compile(r"counts?|freq(uency)?|multiplicity|occurrences")
_MAYBE_COUNT = re.compile(r"n|times|weight")
_INDEX = re.compile(r"(sample|basket|transaction|row|draw)(id|no)?|id|index|unnamed0")
_JUDGED_ROWS = 200
_PRESENT = {"positive": "value above 0", "marked": "mark"}


class Layout(NamedTuple):
    start: int
    width: int
    items: list[int]
    counts: int | None
    labels: list[str] | None
    details: list[str]


def is_table(grid: Grid) -> bool:
    """Whether the rows are a table and not baskets. Rows that could be either are refused."""
    rows = grid.filled_head[:_JUDGED_ROWS]
    flags = _flag_columns(rows, truth)
    body = _body(rows, flags, truth)
    if not flags or not body:
        return False
    others = {i for row in body for i, cell in enumerate(row.cells) if cell} - set(flags)
    if len(others) > max(len(flags), 2):
        return False
    # No basket holds an item twice, and none is called "true".
    values = [[truth(row.cell(column)) for column in flags] for row in body]
    repeats = sum(max(each.count(0), each.count(1)) > 1 for each in values)
    worded = all(body[-1].cell(column).lower() in ("true", "false") for column in flags)
    if 5 * repeats >= len(body) or worded:
        return True
    if len({len(row.cells) for row in body}) > 1 or any(None in each for each in values):
        return False
    above = rows[: rows.index(body[0])]
    if above and len(above[-1].cells) == len(body[0].cells):
        return True
    has_blanks = body[-1].line - body[0].line >= len(body) or not grid.head[0].cells
    numbers_above = any(is_numeric(row.cells[0]) for row in above)
    if others or has_blanks or numbers_above or not all(map(is_numeric, body[0].cells)):
        return False
    raise InputError(
        "Every cell is 0 or 1 and no line repeats a value, so these may be the rows of a table or "
        'baskets of the items 0 and 1. Set `form="table"` or `form="baskets"`.'
    )


def _layout(grid: Grid, source: Source, options: SampleOptions, flag: Flag) -> Layout:
    rows = grid.filled_head[:_JUDGED_ROWS]
    if grid.stamped and (width := len(rows[0].cells)) > 1 and rows[0].cells[-1] == "count":
        labels = [unshield(cell) for cell in rows[0].cells[:-1]]
        details = ["written by dpplearn, with counts"]
        return Layout(rows[0].line + 1, width, list(range(width - 1)), width - 1, labels, details)
    flags = _flag_columns(rows, flag)
    if options.present and not grid.bracketed:
        options = _with_numbered_labels(rows, flags, source, options)
        flags = [i for i in flags if i or not options.index_column]
    header, body = _split_header(rows, flags, flag, source, options)
    if not body:
        raise InputError("The table has a header but no samples. Check that it is complete.")
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    usual = max(len(row.cells) for row in body) if options.present == "marked" else usual
    titles = list(header.cells) if header else []
    if header and len(titles) == usual - 1 and 0 not in flags and titles[0]:
        titles.insert(0, "")  # R leaves out the cell above the row names
    width = max(usual, len(titles))
    titles += [""] * (width - len(titles))
    filled = {i for row in body for i, cell in enumerate(row.cells) if cell}
    used = (i for i in range(width) if titles[i] or i in filled or (i in flags and not header))
    columns = {i: [row.cell(i) for row in body] for i in used}
    distinct = len({tuple(row.cell(i) for i in flags) for row in body}) == len(body)
    details = [f"header in line {header.line}"] if header else []
    first = min(columns)
    indexed = options.index_column
    if indexed is None and options.count_column != "first" and len(columns) > 1:
        title = titles[first] if header else None
        indexed = _is_index(columns[first], title, first in flags, distinct)
    if indexed:
        del columns[first]
        details.append(f"column {first + 1} as row labels")
    if header and options.index_column is None and not options.count_column:
        # A frame that was saved twice has two columns of row numbers.
        for i in [i for i in columns if i not in flags and are_consecutive(columns[i])]:
            if not titles[i] or _INDEX.fullmatch(keyword(titles[i])):
                del columns[i]
                details.append(f"column {i + 1} as row numbers")
    for i in [i for i in columns if i not in flags and _is_remark(columns[i], flag)]:
        first_word = columns.pop(i)[0]
        source.note(f"Column {i + 1}, {shown(titles[i] or first_word)}, is text and was ignored.")
    may_be_last = distinct and max(columns, default=0) not in flags
    count = _count_column(columns, titles, may_be_last, source, options)
    if count is not None:
        details.append(f"counts in column {count + 1}")
    items = [i for i in columns if i != count]
    if not items:
        raise InputError("No column holds 0 and 1. Check the `form` and the `separator`.")
    labels = [titles[i] for i in items]
    is_named = header is not None and not are_consecutive(labels)
    details += [f"any {_PRESENT[options.present]} as present"] if options.present else []
    start = header.line + 1 if header else body[0].line * (body[0] is not grid.filled_head[0])
    return Layout(start, width, items, count, labels if is_named else None, details)


def _with_numbered_labels(
    rows: list[Row], flags: list[int], source: Source, options: SampleOptions
) -> SampleOptions:
    """Take a first column or row for labels if its numbers, unlike counts, are all different."""

    def are_labels(cells: list[str], any_order: bool) -> bool:
        values = [value for value in map(number, cells) if value is not None]
        are_codes = any_order and all(map(str.isdecimal, cells)) and "0" not in cells[1:]
        return len(set(values)) == len(cells) > 2 and (are_codes or values == sorted(values))

    stubs = [*dropwhile(lambda cell: not is_numeric(cell), (row.cells[0] for row in rows[1:]))]
    if options.index_column is None and are_labels(stubs, True) and not options.count_column:
        options = replace(options, index_column=True)
        source.note("Column 1 was read as the samples' labels. If not, set `index_column=False`.")
    top = rows[0].cells[1:]
    is_labelled = options.index_column or 0 not in flags
    if options.header is None and are_labels(top, is_labelled):
        options = replace(options, header=True)
        source.note(f"Line {rows[0].line} was read as the header. If not, set `header=False`.")
    return options


def _flag_columns(rows: list[Row], flag: Flag) -> list[int]:
    """Return the columns that are mostly 0 or 1 in the later rows, which are past any title."""
    later = rows[len(rows) // 2 :][-30:]
    width = max((len(row.cells) for row in rows), default=0)
    shares = [sum(flag(row.cell(i)) is not None for row in later) for i in range(width)]
    least = len(later) / 2 if len(later) < 3 else len(later) / 2 + 0.5
    return [i for i, share in enumerate(shares) if share >= least]


def _body(rows: list[Row], flags: list[int], flag: Flag) -> list[Row]:
    """The rows from the first that is mostly 0 and 1, and is not a header of column numbers."""
    titles = len([*takewhile(lambda row: flag(row.cells[0]) is None and not row.cells[1:], rows)])
    if flag("") is not None and len(flags) > 2:  # with its blanks, an upper header passes for data
        named = [i for i, r in enumerate(rows[:5]) if all(flag(r.cell(c)) is None for c in flags)]
        titles = max([titles, *named])
    for position, row in enumerate(rows[titles:], titles):
        cells = [row.cell(column) for column in flags]
        marks = sum(flag(cell) is not None for cell in cells)
        if marks == len(cells) or (2 * marks >= len(cells) > 0 and not _are_titles(cells)):
            return rows[position:]
    return []


def _are_titles(cells: list[str]) -> bool:
    letters = all(len(cell) == 1 and cell.isalpha() for cell in cells)
    return are_consecutive(cells) or (letters and len(set(cells)) == len(cells))


def _split_header(
    rows: list[Row], flags: list[int], flag: Flag, source: Source, options: SampleOptions
) -> tuple[Row | None, list[Row]]:
    if options.header is False:
        return None, rows
    body = _body(rows, flags, flag)
    above = rows[: len(rows) - len(body)]
    if not above or not body:
        # With the items 0 and 1, only the cell above the row labels gives a header away.
        corner = len(rows) > 1 and not rows[0].cells[0] and all(row.cells[0] for row in rows[1:])
        corner = corner and 0 not in flags and are_consecutive(rows[0].cells[1:])
        named = not any(is_numeric(cell) or flag(cell) is not None for cell in rows[0].cells)
        return (rows[0], rows[1:]) if options.header or corner or named else (None, rows)
    full = [row for row in above if sum(map(bool, row.cells)) >= len(flags)]
    wide = [row for row in full if len(row.cells) >= len(body[0].cells) - 1]
    header = above[-1] if above[-1] in wide or options.header else None
    rivals = [row for row in wide if row is not header and row.line >= above[-1].line - 1]
    if rivals and len(flags) > 1 and not options.header:
        raise InputError(
            f"Lines {rivals[-1].line} and {above[-1].line} could both be the header. Keep one, "
            "leave out the upper lines with `skip`, or set `header=True` to take the lower."
        )
    if above[0] is not header:
        source.note_title(*above[0])
    return header, body


def _is_index(cells: list[str], title: str | None, is_flag: bool, distinct: bool) -> bool:
    unique = len(set(cells)) == len(cells)
    if title is not None and (not title or _INDEX.fullmatch(keyword(title))):
        return unique or not is_flag
    if is_flag or _COUNT.fullmatch(keyword(title or "")):
        return False
    if not mostly(map(is_numeric, cells)):
        return True
    return (len(cells) > 2 and are_consecutive(cells)) or (unique and not distinct)


def _is_remark(cells: list[str], flag: Flag) -> bool:
    return any(cells) and not any(is_numeric(cell) or flag(cell) is not None for cell in cells)


def _count_column(
    columns: Columns, titles: list[str], may_be_last: bool, source: Source, options: SampleOptions
) -> int | None:
    if options.count_column == "none" or not columns:
        return None
    if options.count_column:
        return min(columns) if options.count_column == "first" else max(columns)
    for i, cells in columns.items():
        word = keyword(titles[i])
        binary = options.present or all(truth(cell) is not None for cell in cells)
        if _COUNT.fullmatch(word) or (_MAYBE_COUNT.fullmatch(word) and not binary):
            return i
    last = max(columns)
    numbers = [cell for cell in columns[last] if is_numeric(cell) and truth(cell) is None]
    if may_be_last and len(numbers) > 1 and not titles[last]:
        source.note(f"No row is repeated, so the numbers in column {last + 1} were read as counts.")
        return last
    return None
