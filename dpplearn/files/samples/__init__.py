"""Samples from a file: which form it has, and the one pass over its rows that counts them.

In that pass each item is one letter, and a sample is a word of those letters. Words are small and
quick to count, however many items there are.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import zip_longest
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from dpplearn._support.words import plural
from dpplearn.errors import MAX_SAMPLES, InputError, check_item_count
from dpplearn.files.parsing.cells import BLANKS, is_missing, mostly, number
from dpplearn.files.parsing.contents import contents, reading
from dpplearn.files.parsing.grid import MAX_WIDTH, Grid, Row, as_row, as_text
from dpplearn.files.parsing.source import NAME_THE_COLUMNS, Source, listed, offer, shown
from dpplearn.files.samples import baskets, tables
from dpplearn.files.samples.options import DROPPED, Layout, ParsedSamples, SampleOptions
from dpplearn.samples import Samples

_LAYOUTS = {"baskets": baskets.layout, "table": tables.wide_layout, "long": tables.long_layout}
_TOTAL = re.compile(r"(?i)(grand|row)? ?(totals?|sum):?")
_SHOWN = 5


def load_samples(source: Source, options: SampleOptions) -> ParsedSamples:
    with reading(source, options.encoding, options.part) as found:
        grid = contents(source, found, "samples", options.separator, options.skip)
        grid = _with_bits_split(grid, options)
        grid = _transposed(grid, source) if options.transpose else grid
        settled = {k: v for k, v in grid.settled.items() if getattr(options, k) is None}
        options = replace(options, **settled)
        source.top_rows = [(n, cells[:MAX_WIDTH]) for n, cells in grid.filled[:6]]
        if row := next((row for row in grid.filled if len(row.cells) > MAX_WIDTH), None):
            problem = f"has {len(row.cells):,} cells, and the limit is {MAX_WIDTH:,} columns"
            raise InputError(f"Line {row.line} {problem}. {offer('transpose', True)}")
        form = (options.form or _form(grid, options)) if grid.filled else "baskets"
        return _parsed(grid, form, source, options)


def _form(grid: Grid, options: SampleOptions) -> str:
    """Any text can be read as baskets, so they are what remains when no other form is plausible."""
    rows = grid.filled
    if options.names_columns or (not grid.stamped and tables.is_long(rows)):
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
    if tables.is_table(grid, options):
        return "table"
    if not grid.bracketed and options.index_column is None:
        if tables.are_records(rows):
            finding = f"Each column seems to hold one kind of value, as in {listed(rows[-1].cells)}"
            raise InputError(f"{finding}. {NAME_THE_COLUMNS} {offer('form', 'baskets')}")
        body = rows[len(rows) > 4 :]  # past a title
        gapless = len(body) > 1 and body[-1].line - body[0].line < len(body)  # so no empty set
        are_pairs = gapless and all(len(row.cells) == 2 for row in body)
        options.decide("form", {"long": are_pairs, "baskets": True}, "Every line has two cells.")
    return "baskets"


def _with_bits_split(grid: Grid, options: SampleOptions) -> Grid:
    """Give each bit a column, if one cell of every line is a row of bits such as 01100."""
    rows = grid.filled
    is_open = options.form in (None, "table") and not (options.numbering or options.names_columns)
    if not is_open or not rows or len(rows[-1].cells) > 2 or tables.named_columns(rows):
        return grid
    # The bits stand before their count, or after their label.
    is_first = all(re.fullmatch("[01]{2,}", row.cell(0)) for row in rows[1:] or rows)
    last = rows[-1].cell(i := 0 if is_first else 1)
    header = None if rows[0].cell(i).isdigit() else rows[0]
    bits = {row.cell(i) for row in rows if row is not header}
    if not bits or not all(re.fullmatch("[01]{2,}", cell) for cell in bits):
        return grid
    # Without a leading 0, a few bits may be a number: items 10 and 11, or orders 1000 and 1001.
    if len(last) < 4 * len(rows[-1].cells) and min(bits) > "1" and not grid.settled:
        return grid

    def split(row: Row) -> Row:
        cells = map(str, range(1, len(last) + 1)) if row == header else row.cell(i)
        return Row(row.line, [*row.cells[:i], *cells, *row.cells[i + 1 :]])

    return Grid((split(as_row(*row)) for row in grid.rows()), "a column a bit", **grid.settled)


def _transposed(grid: Grid, source: Source) -> Grid:
    """Turn each column into a line. Messages count those lines, and so say "transposed"."""
    source.name += " (transposed)"
    if grid.array is not None:
        return Grid.of_array(grid.array.T, source)
    rows = grid.all_filled(MAX_WIDTH, source.most_cells // 8)
    while len(rows) > 1 and len(rows[0].cells) == 1 and len(rows[1].cells) > 2:
        source.note_title(*rows.pop(0))
    table = [row.cells for row in rows]
    if {len(cells) for cells in table[1:]} == {len(table[0]) + 1} and table[0][0]:
        table[0] = ["", *table[0]]  # R leaves out the cell above the row names
    columns = source.numbered(zip_longest(*table, fillvalue=""), max(map(len, table)))
    return Grid(columns, *grid.details, "transposed", bracketed=grid.bracketed)


def _parsed(grid: Grid, form: str, source: Source, options: SampleOptions) -> ParsedSamples:
    layout = _LAYOUTS[form](grid, source, options)
    is_whole = form == "table" and (grid.stamped or not (layout.start or options.index_column))
    if grid.binary and is_whole and options.count_column in (None, "none"):
        # Reading such an array cell by cell would take ten times as long.
        rows, times, labels = grid.binary[0] != 0, grid.binary[1], layout.arrange()[0]
        how, first = list[str](), [(i, "") for i in range(min(len(rows), _SHOWN))]
    else:
        rows, times, labels, how, first = _tally(grid, form, layout, source)
    if options.top_items:  # a sample that loses all its items stays, or this would be no DPP
        totals = times @ rows if issparse(rows) else np.einsum("r,ri->i", times, rows)
        kept = np.sort(np.argsort(-totals, kind="stable")[: options.top_items])
        how.append(f"the {len(kept)} most frequent of {len(labels):,} items")
        rows, labels = rows[:, kept], [labels[i] for i in kept]
    check_item_count(len(labels))
    _check_count(len(times), len(labels), source)
    table = rows.toarray() if issparse(rows) else rows
    sets = [np.flatnonzero(table[i]).tolist() for i, _ in first]
    names = [name.replace("\t", " / ") for _, name in first if name]
    samples = Samples.from_matrix(table, times, labels=labels)
    return ParsedSamples(samples, form, layout, [*grid.details, *how], sets, names)


def _tally(
    grid: Grid, form: str, layout: Layout, source: Source
) -> tuple[Any, Any, Sequence[str], list[str], list[tuple[int, str]]]:
    """Return the sparse rows, their counts, the labels, the details, and the first few samples."""
    merges = form == "long" and set(layout.roles.values()) == {"sample", "item"}
    counts: dict[str | None, int] = defaultdict(int)
    first: list[tuple[str | None, str]] = []
    inner_blanks = 0
    for word, count, name in _samples(grid, layout, merges, source):
        counts[DROPPED if word and DROPPED in word else word] += count
        inner_blanks = inner_blanks if word is None else counts[None]
        if len(counts) % 1024 == 0:
            _check_count(len(counts), 1, source)
        if len(first) < 4 * _SHOWN:
            first.append((word, name))
    if dropped := counts.pop(DROPPED, 0):
        source.note(f"Left out {plural(dropped, 'sample')} with a missing value.")
    # Editors leave blank lines at the end, so those count only if some come earlier too.
    rule = layout.blank_lines or ("empty" if inner_blanks else "skip")
    if counts[None] and not layout.blank_lines:
        done = "The empty set was read from {}." if inner_blanks else "Skipped {} at the end."
        other = offer("blank_lines", "skip" if inner_blanks else "empty")
        source.note(f"{done.format(plural(counts[None], 'blank line'))} {other}")
    counts[None] *= rule == "empty"
    if not any(counts.values()):
        raise InputError("The file holds no samples. Check that it is the right one.")

    labels, places, how = layout.arrange()
    words = [word or "" for word in counts]
    letters = np.frombuffer("".join(words).encode("utf-32-le", "surrogatepass"), "<u4")
    columns = np.array([0, *places], dtype=np.int32)[letters]
    ends = np.cumsum([0, *map(len, words)], dtype=np.int32)
    rows = csr_array((np.ones(len(columns), dtype=bool), columns, ends), (len(words), len(labels)))
    rows.sum_duplicates()
    if rows.nnz < len(letters) and not merges:
        source.note("An item that is repeated within its line was counted once.")
    for role in ("sample", "count"):
        numbers = [str(i + 1) for i in layout.roles if layout.roles[i] == role]
        how += [f"{role}s in column {' and '.join(numbers)}"] if numbers else []
    places_of_first = [(words.index(word or ""), name) for word, name in first if counts.get(word)]
    return rows, np.array([*counts.values()], float), labels, how, places_of_first[:_SHOWN]


def _samples(
    grid: Grid, layout: Layout, merges: bool, source: Source
) -> Iterator[tuple[str | None, int, str]]:
    """Yield each sample's word, count and name. The word of a blank line is None.

    If the form ``merges``, rows with the same name are one sample.
    """
    keys = [i for i, role in layout.roles.items() if role == "sample"]
    counts = next((i for i, role in layout.roles.items() if role == "count"), None)
    word_of, width, held = layout.word, layout.width, dict[str, str]()
    key_of = itemgetter(*keys, keys[0]) if keys else None  # one column alone would give no tuple

    @lru_cache(2**16)
    def name_of(key: tuple[Hashable, ...]) -> str | None:
        parts = [as_text(cell).removesuffix(".0") for cell in key[:-1]]  # a data frame's 7.0 is 7
        if merges and any(part in BLANKS or is_missing(part) for part in parts):
            raise InputError(f"Line {grid.line} names no sample: it is missing. Fill it in.")
        _check_count(len(held), 200, source)  # a name costs as much as a row of 200 items
        return None if _TOTAL.fullmatch(parts[0]) else "\t".join(parts)

    for line, cells in grid.rows(layout.start):
        if not any(map(as_text, cells)):
            yield None, 1, ""
            continue
        if width and len(cells) != width:
            if any(map(as_text, cells[width:])):
                raise InputError(f"Line {line} has cells past the last of the {width} columns.")
            cells = [*cells, *[""] * width]
        if (name := name_of(key_of(cells)) if key_of else "") is None:
            source.note("Lines that are labelled as totals were left out.")
        elif not merges:
            yield word_of(cells), 1 if counts is None else _count(cells[counts], line), name
        elif (word := word_of(cells)) not in (before := held.setdefault(name, "")):
            held[name] = before + word
    yield from ((word, 1, name) for name, word in held.items())


def _count(cell: Hashable, line: int) -> int:
    value = number((text := as_text(cell)).replace(" ", ""))
    may_be_thousands = re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", text)
    if value is None or may_be_thousands or value % 1 or not 0 <= value <= MAX_SAMPLES:
        remedy = "Write a whole number from 0 to 10^15, with no mark between the thousands."
        raise InputError(f"Line {line} has the count or weight {shown(text)}. {remedy}")
    return int(value)


def _check_count(rows: int, n_items: int, source: Source) -> None:
    # A row costs some dozens of bytes to sort and count, however few items it has.
    if rows > (most := source.most_cells // max(n_items, 25)):
        raise InputError(f"There are more than {most:,} different samples. Use a part of the file.")
