"""Samples from a file: which form it has, and which way round it is."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise, zip_longest
from typing import Any

from dpplearn._support.rows import natural_order
from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import is_numeric, is_stamped, keyword, mostly, number
from dpplearn.files.parsing.contents import array_names, contents, load_array, reading
from dpplearn.files.parsing.grid import MAX_WIDTH, Grid, Row, as_row, columns_of, split_header
from dpplearn.files.parsing.source import Source, listed
from dpplearn.files.questions import NAME_THE_COLUMNS, decide, offer
from dpplearn.files.samples import baskets, long_tables, tables, tally
from dpplearn.files.samples.options import Form, ParsedSamples, SampleOptions

_LAYOUTS = {"baskets": baskets.layout, "table": tables.layout, "long": long_tables.layout}
_BITS = re.compile("[01]{2,}")
_ONE_SAMPLE = re.compile(r"(sample|draw|basket|transaction|trial|shot|plot|site|quadrat)[0-9]+")


def load_samples(source: Source, options: SampleOptions) -> ParsedSamples:
    with reading(source, options.encoding, options.part) as found:
        if found == "npz" and options.part is None and "patterns" in array_names(source):
            wanted = {"patterns", "counts", "labels", "format"}.intersection(array_names(source))
            return _from_arrays({k: load_array(source.data, k) for k in wanted}, source, options)
        grid = contents(source, found, "samples", options.separator, options.skip)
        has_roles = options.count_column or options.index_column or options.names_columns
        if not has_roles and options.form in (None, "table") and _is_binary(array := grid.array):
            tables.ask_which_way(len(array), array.shape[1], options)
            arrays = {"patterns": array.T if options.transpose else array}
            swap = {"transpose": not options.transpose}
            return replace(_from_arrays(arrays, source, options), swap=swap)
        settled = {k: v for k, v in grid.settled.items() if getattr(options, k) is None}
        options = options if options.transpose else replace(options, **settled)
        grid = _with_bits_split(grid, options)
        grid = _transposed(grid, source) if options.transpose else grid
        source.top_rows = [(n, cells[:MAX_WIDTH]) for n, cells in grid.filled[:6]]
        if row := next((row for row in grid.filled if len(row.cells) > MAX_WIDTH), None):
            problem = f"has {len(row.cells):,} cells, and the limit is {MAX_WIDTH:,} columns"
            raise InputError(f"Line {row.line} {problem}. {offer('transpose', True)}")
        for top in [] if grid.stamped else grid.filled[:3]:
            names = [cell for cell in top.cells if _ONE_SAMPLE.fullmatch(keyword(cell))]
            plausible = {True: len(names) >= max(len(top.cells) - 1, 2), False: True}
            decide("transpose", options.transpose, plausible, f"A header has {listed(names, 3)}.")
        form = (options.form or _form(grid, options)) if grid.filled else "baskets"
        layout = _LAYOUTS[form](grid, source, options)
        return replace(tally.read(grid, layout, source, options), form=form)


def _form(grid: Grid, options: SampleOptions) -> Form:
    """Any text can be read as baskets, so they are what remains when no other form is plausible."""
    rows = grid.filled
    if options.names_columns or (not grid.stamped and long_tables.is_long(grid)):
        return "long"
    if grid.stamped or options.present or options.count_column in ("first", "last"):
        return "table"
    if options.numbering or baskets.padding(rows):
        return "baskets"
    if mostly("." in c and (number(c) or 0) % 1 for row in rows[:50] for c in row.cells):
        raise InputError(
            "These look like the coordinates of points in continuous space, but a sample is a set "
            f"of items. Sort the points into bins first. {offer('present', 'positive')}"
        )
    if tables.is_table(grid):
        return "table"
    if not grid.bracketed and options.index_column is None:
        if _are_records(rows):
            finding = f"Each column seems to hold one kind of value, as in {listed(rows[-1].cells)}"
            raise InputError(f"{finding}. {NAME_THE_COLUMNS} {offer('form', 'baskets')}")
        body = rows[len(rows) > 4 :]  # past a title
        gapless = len(body) > 1 and body[-1].line - body[0].line < len(body)  # so no empty set
        are_pairs = gapless and all(len(row.cells) == 2 for row in body)
        decide("form", None, {"long": are_pairs, "baskets": True}, "Every line has two cells.")
    return "baskets"


def _are_records(rows: list[Row]) -> bool:
    """Whether each column has values of its own, as those of a long table do."""
    header, body = split_header(rows)
    width = len(rows[-1].cells)
    if width < 3 or len(body) < 3 or 10 * sum(len(r.cells) != width for r in body) > len(body):
        return False
    columns = [set(cells) for cells in columns_of(body).values()]
    homes = Counter(cell for cells in columns for cell in cells)
    own = [1 < len(cells) < len(body) and all(homes[c] == 1 for c in cells) for cells in columns]
    is_mixed = len({all(map(is_numeric, cells)) for cells in columns[not own[0] :]}) > 1
    # Sorted baskets also start in runs, but each with its least item.
    in_runs = mostly(a[0] == b[0] != min(b, key=natural_order) for (_, a), (_, b) in pairwise(body))
    is_named = header is not None and tables.are_names(header.cells)
    return is_named or (any(own) and is_mixed) or (len(body) >= 10 and (own[0] or in_runs))


def _with_bits_split(grid: Grid, options: SampleOptions) -> Grid:
    """Give each bit a column, if one cell of every line is a row of bits such as 01100."""
    rows = grid.filled
    is_open = options.form in (None, "table") and not (options.numbering or options.names_columns)
    if not is_open or not rows or len(rows[-1].cells) > 2 or long_tables.named_columns(rows):
        return grid
    for i, last in enumerate(rows[-1].cells):
        header = None if rows[0].cell(i).isdigit() else rows[0]
        bits = {row.cell(i) for row in rows if row is not header}
        # Without a leading 0, a few bits may be a number: items 10 and 11, or orders 1000 and 1001.
        is_long_enough = len(last) >= 4 * len(rows[-1].cells) or min(bits, default="1") < "1"
        if (is_long_enough or options.count_column) and bits and all(map(_BITS.fullmatch, bits)):
            break
    else:
        return grid

    def split(row: Row) -> Row:
        cells = map(str, range(1, len(last) + 1)) if row == header else row.cell(i)
        return Row(row.line, [*row.cells[:i], *cells, *row.cells[i + 1 :]])

    return Grid((split(as_row(*row)) for row in grid.rows()), "a column for each bit")


def _transposed(grid: Grid, source: Source) -> Grid:
    """Turn each column into a line. Messages count those lines, and so say "transposed"."""
    rows = grid.all_filled(MAX_WIDTH, source.most_cells // 8)
    while len(rows) > 1 and len(rows[0].cells) == 1 and len(rows[1].cells) > 2:
        source.note_title(*rows.pop(0))
    table = [row.cells for row in rows]
    if {len(cells) for cells in table[1:]} == {len(table[0]) + 1} and table[0][0]:
        table[0] = ["", *table[0]]  # R leaves out the cell above the row names
    source.name += " (transposed)"
    columns = source.numbered(zip_longest(*table, fillvalue=""), max(map(len, table)))
    return Grid(columns, *grid.details, "transposed", bracketed=grid.bracketed)


def _is_binary(array: Any) -> bool:
    return array is not None and array.ndim == 2 and bool(((array == 0) | (array == 1)).all())


def _from_arrays(arrays: dict[str, Any], source: Source, options: SampleOptions) -> ParsedSamples:
    """Read the arrays of `Samples`: patterns, and perhaps counts and labels."""
    rows, titles = arrays["patterns"], arrays.get("labels")
    is_stamped(str(arrays["format"].flat[0]) if "format" in arrays else "", "samples")
    if not _is_binary(rows) or (titles is not None and titles.shape != rows.shape[1:]):
        raise InputError("'patterns' must be a table of 0 and 1, with a label for each column.")
    header = [""] * rows.shape[1] if titles is None else list(map(str, titles))
    labels = tables.column_labels(header, source, options)
    first = range(min(len(rows), tally.PREVIEW_ROWS))
    parsed = tally.finish(rows != 0, arrays.get("counts"), labels, first, source, options)
    return replace(parsed, details=["an array", *parsed.details])
