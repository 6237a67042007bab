"""0/1 tables: a row is a sample, or a pattern with its count, and a column is an item."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpplearn.aliases import Ints
from dpplearn.errors import MAX_SAMPLES, InputError, check_item_count
from dpplearn.files.cells import number, truth
from dpplearn.files.grid import Grid
from dpplearn.files.names import Names, distinct_labels
from dpplearn.files.options import SampleOptions
from dpplearn.files.reading import Reading
from dpplearn.files.source import Source, shown
from dpplearn.files.table_layout import table_layout
from dpplearn.files.tally import Tally
from dpplearn.samples import default_labels

_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_NEITHER = 2


def read_table(grid: Grid, source: Source, options: SampleOptions, names: Names | None) -> Reading:
    layout = table_layout(grid, source, options)
    labels = column_labels(layout.labels, len(layout.items), source, options, names)
    tally = Tally(source)
    for block in grid.blocks(layout.start):
        table, lines = block.rectangle(layout.width)
        words = [*block.words, ""]
        meanings = [_NEITHER if (value := truth(word)) is None else value for word in words]
        values = np.array(meanings, dtype=np.uint8)[table].take(layout.items, axis=1)
        if values.max(initial=0) == _NEITHER:
            row, item = np.argwhere(values == _NEITHER)[0]
            column = layout.items[item]
            raise _not_a_flag(lines[row], column, words[table[row, column]], layout.width)
        counts = None if layout.count is None else _counts(words, table[:, layout.count], lines)
        tally.add(values.view(bool), counts)
    return Reading(*tally.finish(labels), "table", [*grid.details, *layout.details])


def column_labels(
    header: Sequence[str] | None,
    size: int,
    source: Source,
    options: SampleOptions,
    names: Names | None,
) -> tuple[str, ...]:
    """The labels of a table's items: from the names file, else the header, else 1 to N."""
    check_item_count(size)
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
    place = f"Line {line}, column {column + 1}"
    if not cell:
        return InputError(f"{place} is empty, but must be 0 or 1. Fill it in.")
    hint = ""
    if number(cell) is not None and column == 0:
        hint = ', or set `index_column=True` or `count_column="first"`'
    elif number(cell) is not None and column == width - 1:
        hint = ', or set `count_column="last"`'
    return InputError(f"{place} is {shown(cell)}, but must be 0 or 1. Mend it{hint}.")


def _counts(words: list[str], codes: NDArray[Any], lines: Ints) -> Ints:
    values = np.zeros(len(words), dtype=np.int64)
    for code in np.unique(codes).tolist():
        word = words[code]
        value = number("".join(word.split()))
        ambiguous = _MAYBE_THOUSANDS.fullmatch(word)
        if value is None or ambiguous or not value.is_integer() or not 0 <= value <= MAX_SAMPLES:
            raise InputError(
                f"Line {lines[np.argmax(codes == code)]} has the count {shown(word)}. Write a "
                "whole number from 0 to 10^15, with no mark between the thousands."
            )
        values[code] = value
    return values[codes]
