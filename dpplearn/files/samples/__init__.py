"""Samples from a file of any form."""

import re
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpplearn._support.rows import row_counts
from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.parsing.cells import is_stamped
from dpplearn.files.parsing.contents import contents, npz_array, npz_names, reading
from dpplearn.files.parsing.grid import MAX_WIDTH, Grid, Row
from dpplearn.files.parsing.source import Source
from dpplearn.files.samples.baskets import load_baskets
from dpplearn.files.samples.long_tables import is_long, load_long
from dpplearn.files.samples.options import REMEDIES, ParsedSamples, SampleOptions
from dpplearn.files.samples.plausibility import check_result, guess_form
from dpplearn.files.samples.tables import column_labels, load_table
from dpplearn.files.samples.tally import PREVIEW_ROWS, Tally, check_cells

_BITS = re.compile("[01]{2,}")
_LOADERS = {"baskets": load_baskets, "table": load_table, "long": load_long}


def load_samples(source: Source, options: SampleOptions) -> ParsedSamples:
    with reading(source, options.encoding, options.part) as found:
        if found == "npz" and options.part is None and "patterns" in npz_names(source):
            return _from_patterns(source, options)
        held = contents(source, found, "samples", options.separator, options.skip)
        if isinstance(held, Grid):
            if held.headed and options.header is None and not options.transpose:
                options = replace(options, header=True)
            held = _with_bits_split(held, source, options)
            held = _transposed(held, source) if options.transpose else held
            parsed = _from_grid(held, source, options)
        elif _is_plain_table(array := held.T if options.transpose else held, options):
            parsed = _from_arrays({"patterns": array}, source, options)
        else:
            parsed = _from_grid(Grid.of_array(array), source, options)
        check_result(parsed, source, options)
        return parsed


def _from_grid(grid: Grid, source: Source, options: SampleOptions) -> ParsedSamples:
    source.top_rows = [(n, cells[:MAX_WIDTH]) for n, cells in grid.filled_head[: PREVIEW_ROWS + 1]]
    if row := next((row for row in grid.filled_head if len(row.cells) > MAX_WIDTH), None):
        raise InputError(
            f"Line {row.line} has {len(row.cells):,} cells, and the limit is {MAX_ITEMS} items. "
            f"{REMEDIES['transpose']}"
        )
    form = options.form or guess_form(grid, options)
    if form != "baskets" and not grid.filled_head:
        raise InputError("The file holds no samples. Check that it is the right one.")
    return _LOADERS[form](grid, source, options)


def _with_bits_split(grid: Grid, source: Source, options: SampleOptions) -> Grid:
    """Give each bit a column, if one cell of every line is a row of bits such as 01100."""
    rows = grid.filled_head
    if options.form not in (None, "table") or options.numbering or options.names_columns:
        return grid
    if not rows or len(rows[-1].cells) > 2 or is_long(grid):
        return grid
    size, i = max((len(c) * (not c.strip("01")), i) for i, c in enumerate(rows[-1].cells))
    header = None if rows[0].cell(i).isdigit() else rows[0]
    bits = {row.cell(i) for row in rows if row is not header}
    # Without a leading 0, a few bits may be a number: items 10 and 11, or orders 1000 and 1001.
    is_long_enough = size >= 4 * len(rows[-1].cells) or min(bits, default="") < "1"
    if len(bits) < 2 or not is_long_enough or not all(map(_BITS.fullmatch, bits)):
        return grid

    def split(row: Row) -> Row:
        cells = map(str, range(1, size + 1)) if row == header else row.cell(i)
        return Row(row.line, [*row.cells[:i], *cells, *row.cells[i + 1 :]])

    if options.form is None:
        source.note('Each bit was read as an item. If not, set `form="baskets"`.')
    return Grid.of(map(split, grid.rows()), "a column for each bit")


def _transposed(grid: Grid, source: Source) -> Grid:
    """Turn each column into a line. Messages count those lines, and so say "transposed"."""
    rows = grid.filled_rows(MAX_WIDTH, source.most_cells // 8, widest=source.most_cells)
    while len(rows) > 1 and len(rows[0].cells) == 1 and len(rows[1].cells) > 2:
        source.note_title(*rows.pop(0))
    table = [row.cells for row in rows]
    if {len(cells) for cells in table[1:]} == {len(table[0]) + 1} and table[0][0]:
        table[0] = ["", *table[0]]  # R leaves out the cell above the row names
    source.name += " (transposed)"
    columns = enumerate(zip_longest(*table, fillvalue=""), 1)
    return Grid.of(columns, *grid.details, "transposed", bracketed=grid.bracketed)


def _is_plain_table(array: NDArray[Any], options: SampleOptions) -> bool:
    if array.ndim != 2 or array.dtype.kind == "c":
        raise InputError(
            f"The array has shape {array.shape} and holds {array.dtype}. Save a real table with "
            "a row for each sample."
        )
    if options.form not in (None, "table") or options.count_column or options.index_column:
        return False
    if options.names_columns or array.dtype.kind == "U":
        return False
    is_flag = np.isfinite(array) if options.present else (array == 0) | (array == 1)
    return bool(is_flag.all())


def _from_patterns(source: Source, options: SampleOptions) -> ParsedSamples:
    """Read a .npz file with the arrays of `Samples`: patterns, and perhaps counts and labels."""
    wanted = {"patterns", "counts", "labels", "format"}.intersection(npz_names(source))
    arrays = {name: npz_array(source, name) for name in wanted}
    if "format" in arrays:
        is_stamped(str(arrays["format"].flat[0]), "samples")
    if not _is_plain_table(arrays["patterns"], SampleOptions()):
        raise InputError("The array 'patterns' must hold only 0 and 1. Mend it.")
    return _from_arrays(arrays, source, options)


def _from_arrays(arrays: dict[str, Any], source: Source, options: SampleOptions) -> ParsedSamples:
    rows, counts, header = arrays["patterns"], arrays.get("counts"), arrays.get("labels")
    if counts is not None and counts.dtype.kind not in "iuf":
        raise InputError("The array 'counts' must hold whole numbers. Mend it.")
    if header is not None and header.shape != rows.shape[1:]:
        raise InputError(f"There are {header.size} labels for {rows.shape[1]} items.")
    titles = None if header is None else [str(label) for label in header]
    labels = column_labels(titles, rows.shape[1], source, options)
    check_cells(len(rows), len(labels), source)
    tally = Tally(source, options.top_items)
    tally.add(np.ascontiguousarray(rows > 0), row_counts(counts, len(rows)))
    details = ["an array" if counts is None else "an array with counts"]
    return tally.finish("table", details, labels, range(len(labels)))
