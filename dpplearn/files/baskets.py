"""Baskets: each line lists the items of one sample."""

from dataclasses import dataclass

import numpy as np

from dpplearn.aliases import Bools
from dpplearn.errors import InputError
from dpplearn.files.basket_layout import basket_layout
from dpplearn.files.cells import mostly
from dpplearn.files.grid import Grid, Row
from dpplearn.files.items import Items
from dpplearn.files.names import Names
from dpplearn.files.options import SampleOptions
from dpplearn.files.reading import Reading
from dpplearn.files.source import Source, counted
from dpplearn.files.tally import PREVIEW_ROWS, Tally


def read_baskets(
    grid: Grid, source: Source, options: SampleOptions, names: Names | None
) -> Reading:
    layout = basket_layout(grid, source, options)
    start, indexed, filler = layout.start, layout.indexed, layout.filler
    body = [row for row in grid.head if row.line >= start]
    if options.form is None and not indexed:
        _refuse_repeats(body, filler)
    cells = (cell for row in body for cell in row.cells[indexed:])
    items = Items(source, options, names, cells, filler)
    rule = options.blank_lines or ("empty" if grid.bracketed else None)
    if rule is None:
        _refuse_double_spacing(body)
    tally, blanks, repeats = Tally(source), _Blanks(), 0
    for block in grid.blocks(start):
        codes, rows = block.codes, block.rows
        blank = block.blank
        if indexed:
            codes, rows = codes[block.columns > 0], rows[block.columns > 0]
        columns = items.columns(block.words, codes, block.lines, rows)
        # Empty cells have column −1, so they land in a spare one at the end.
        table = np.zeros((len(blank), len(items) + 2), dtype=bool)
        table.ravel()[rows * table.shape[1] + columns] = True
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


def _refuse_repeats(body: list[Row], filler: str | None) -> None:
    lists = [[cell for cell in row.cells if cell and cell != filler] for row in body if row.cells]
    if len(lists) >= 5 and mostly(len(set(cells)) < len(cells) for cells in lists):
        raise InputError(
            "Most lines repeat a cell, as in a table of marks or quantities. Make each cell 0 or "
            '1, or if these are baskets, set `form="baskets"`.'
        )
