"""Baskets: each line lists the items of one sample."""

import re
from dataclasses import dataclass

import numpy as np

from dpplearn.aliases import Bools
from dpplearn.errors import InputError
from dpplearn.files.cells import is_missing, is_numeric, keyword
from dpplearn.files.grid import Grid, Row
from dpplearn.files.items import Items, are_numbers
from dpplearn.files.names import Names
from dpplearn.files.options import SampleOptions
from dpplearn.files.reading import Reading
from dpplearn.files.source import Source, counted, shown
from dpplearn.files.tally import PREVIEW_ROWS, Tally

_HEADING = re.compile(r"(item|product|basket|sample|transaction|column)s?(id)?[0-9]*|id")
_MOST_TITLE_LINES = 20


def read_baskets(
    grid: Grid, source: Source, options: SampleOptions, names: Names | None
) -> Reading:
    start = _first_line(grid, source, options)
    body = [row for row in grid.head if row.line >= start]
    indexed = bool(options.index_column)
    items = Items(source, options, names, (cell for row in body for cell in row.cells[indexed:]))
    rule = options.blank_lines or ("empty" if grid.bracketed else None)
    if rule is None:
        _refuse_double_spacing(body)
    tally, blanks, repeats = Tally(source), _Blanks(), 0
    for block in grid.blocks(start):
        codes, rows = block.codes, block.rows
        blank = np.bincount(rows, block.filled[codes], len(block.lines)) == 0
        if indexed:
            codes, rows = codes[block.columns > 0], rows[block.columns > 0]
        columns = items.columns(block.words, codes, block.lines[rows])
        # Empty cells have column −1, so they land in a spare one at the end.
        table = np.zeros((len(blank), len(items) + 2), dtype=bool)
        table[rows, columns] = True
        table = table[:, :-1]
        repeats += int(np.count_nonzero(columns >= 0) - np.count_nonzero(table))
        tally.add(table[~blank] if blank.any() else table)
        blanks.count(blank)
    empty_sets = blanks.empty_sets(rule, source)
    tally.add(np.zeros((min(empty_sets, 1), 1), dtype=bool), np.array([empty_sets]))
    if repeats:
        source.note(
            f"An item is repeated within its line {counted(repeats, 'time')}, and was counted "
            'once. If the cells are quantities, make them 0 or 1 and set `form="table"`.'
        )
    labels, places, how = items.arrange(grid.bracketed)
    samples, first = tally.finish(labels, places)
    if empty_sets:
        filled = iter(first)
        first = [next(filled) if row.cells else [] for row in body[: min(PREVIEW_ROWS, samples.n)]]
    return Reading(samples, first, "baskets", [*grid.details, how])


@dataclass
class _Blanks:
    inside: int = 0
    at_end: int = 0

    def count(self, blank: Bools) -> None:
        filled = np.flatnonzero(~blank)
        if filled.size:
            self.inside += self.at_end + int(filled[-1]) + 1 - filled.size
            self.at_end = len(blank) - 1 - int(filled[-1])
        else:
            self.at_end += len(blank)

    def empty_sets(self, rule: str | None, source: Source) -> int:
        """Editors leave blank lines at the end, so those count only if some come earlier too."""
        total = self.inside + self.at_end
        if rule is not None or not total:
            return total if rule == "empty" else 0
        if self.inside:
            source.note(
                f"The empty set was read from {counted(total, 'blank line')}. If blank lines are "
                'only spacing, set `blank_lines="skip"`.'
            )
            return total
        source.note(
            f"Skipped {counted(total, 'blank line')} at the end of the file. If they are empty "
            'sets, set `blank_lines="empty"`.'
        )
        return 0


def _refuse_double_spacing(body: list[Row]) -> None:
    filled = [bool(row.cells) for row in body]
    if len(filled) >= 15 and all(filled[::2]) and not any(filled[1::2]):
        raise InputError(
            "Every other line is blank, which may be double spacing or empty sets. Set "
            '`blank_lines="skip"` or `blank_lines="empty"`.'
        )


def _first_line(grid: Grid, source: Source, options: SampleOptions) -> int:
    """The line of the first basket, past any title and header."""
    rows = grid.filled_head
    if grid.bracketed or not rows or options.header is False:
        return 0
    if options.header:
        return rows[0].line + 1
    if options.numbering == "names" or options.index_column:
        titles = []
    elif are_numbers(cell for row in rows[len(rows) // 2 :] for cell in row.cells):
        titles = _titles(rows)
    else:
        titles = _header_above_names(rows, source)
    if not titles:
        return 0
    start = rows[len(titles)].line
    source.note(
        f"Everything above line {start}, from {shown(' '.join(titles[0].cells))} on, was skipped "
        "as a title. If it is data, set `header=False`."
    )
    return start


def _titles(rows: list[Row]) -> list[Row]:
    """Above numbered baskets, rows that start with a word. With numbers too, a gap must follow."""
    count = 0
    for row in rows[: min(_MOST_TITLE_LINES, len(rows) - 1)]:
        first = next(filter(None, row.cells))
        if is_numeric(first) or is_missing(first):
            break
        count += 1
    if count and rows[count].line > rows[count - 1].line + 1:
        return rows[:count]
    return rows[:count] if not any(is_numeric(c) for r in rows[:count] for c in r.cells) else []


def _header_above_names(rows: list[Row], source: Source) -> list[Row]:
    top = rows[0]
    if len(rows) == 1 or not {c for r in rows[1:] for c in r.cells if c}.isdisjoint(top.cells):
        return []
    if all(_HEADING.fullmatch(keyword(cell)) for cell in top.cells) and not any(
        _HEADING.fullmatch(keyword(cell)) for cell in rows[1].cells
    ):
        return [top]
    if len(rows) >= 10 or any(row.line != top.line + i for i, row in enumerate(rows[:6])):
        source.note(
            f"Line {top.line}, {shown(' '.join(top.cells))}, was read as a sample, but its items "
            "occur nowhere else. If it is a title, leave it out with `skip`."
        )
    return []
