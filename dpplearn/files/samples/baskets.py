"""Baskets: each line lists the items of one sample."""

import re
from dataclasses import replace

import numpy as np

from dpplearn._support.words import plural
from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import are_consecutive, keyword, mostly, number
from dpplearn.files.parsing.grid import Grid, Row, count_titles
from dpplearn.files.parsing.source import Source, shown
from dpplearn.files.samples.options import REMEDIES, ParsedSamples, SampleOptions
from dpplearn.files.samples.plausibility import doubt_baskets, padding
from dpplearn.files.samples.tally import Items, Tally, are_numbers


def load_baskets(grid: Grid, source: Source, options: SampleOptions) -> ParsedSamples:
    start, indexed, filler = _layout(grid, source, options)
    source.doubt(doubt_baskets(grid, options, start, indexed, filler))
    body = [row for row in grid.head if row.line >= start]
    cells = (cell for row in body for cell in row.cells[indexed:] if cell != filler)
    alone = all(len(row.cells) <= 1 + indexed for row in body)
    items = Items(source, options, cells, alone)
    if not indexed and len({row.cell(0) for row in body}) > 0.9 * sum(bool(r.cells) for r in body):
        items.remedy += " If each line starts with an identifier, set `index_column=True`."
    rule = options.blank_lines or ("empty" if grid.bracketed else None)
    if rule is None:
        _refuse_double_spacing(body)
    tally, blanks, repeats = Tally(source, options.top_items), [], 0
    for block in grid.blocks(start):
        codes, rows = block.codes, block.rows
        if indexed:
            codes, rows = codes[block.columns > 0], rows[block.columns > 0]
        words = ["" if word == filler else word for word in block.words]
        rows, columns = items.columns(words, codes, block.lines, rows)
        repeats += tally.add_cells(rows, columns, ~block.blank, len(items))
        blanks.append(block.blank)
    tally.add_blank_lines(np.concatenate(blanks), rule)
    if repeats:
        source.note(
            f"An item is repeated within its line {plural(repeats, 'time')}, and was counted "
            f"once. This may be a table of quantities. {REMEDIES['positive']}"
        )
    labels, places, how = items.arrange(grid.bracketed)
    parsed = tally.finish("baskets", [*grid.details, how], labels, places)
    width = max((len(row.cells) for row in body), default=0)
    roles = {i: "sample" if i < indexed else "item" for i in range(width)}
    return replace(parsed, start=start, roles=roles)


def _refuse_double_spacing(body: list[Row]) -> None:
    filled = [bool(row.cells) for row in body]
    if len(filled) >= 15 and all(filled[::2]) and not any(filled[1::2]):
        raise InputError(
            "Every other line is blank, which may be double spacing or empty sets. Set "
            '`blank_lines="skip"` or `blank_lines="empty"`.'
        )


_HEADING = re.compile(
    r"(item|product|basket|sample|transaction|column|var)s?(id|list)?[0-9]*|t?id|v[0-9]+"
)
_IDENTIFIER = re.compile(r"(basket|sample|transaction|order|t)?id|basket|sample|transaction")
_COUNTER = re.compile(r"[0-9][0-9.]{0,30}:?$")
_FEWEST_ROWS = 10
"""In fewer, a pattern among the rows may be chance."""


def _layout(grid: Grid, source: Source, options: SampleOptions) -> tuple[int, bool, str | None]:
    """Return the first basket's line, whether each starts with a label, and what fills them up."""
    start = _first_line(grid, source, options)
    body = [row for row in grid.filled_head if row.line >= start]
    indexed = options.index_column
    if indexed is None and not grid.bracketed:
        above = [row.cells for row in grid.filled_head if row.line < start][-1:]
        titled = any(len(top) > 1 and _IDENTIFIER.fullmatch(keyword(top[0])) for top in above)
        indexed = titled or _has_corner(grid.filled_head) or _has_row_labels(body)
        if indexed:
            source.note(
                "The first column was read as the samples' labels. If it holds items, set "
                "`index_column=False`."
            )
    filler = padding([row._replace(cells=row.cells[bool(indexed) :]) for row in body])
    if filler and number(filler) == 0 and options.numbering in ("from-0", "names"):
        filler = None
    if filler:
        source.note(f"Lines are filled up with {shown(filler)}, which was not read as an item.")
    return start, bool(indexed), filler


def _has_corner(rows: list[Row]) -> bool:
    """Whether the first column holds row labels under an empty cell, as a data frame's does."""
    return len({row.cells[0] for row in rows}) == len(rows) > 1 and not rows[0].cells[0]


def _has_row_labels(rows: list[Row]) -> bool:
    firsts = [row.cells[0] for row in rows]
    others = [cell for row in rows for cell in row.cells[1:]]
    # Such as T1, T2, T3, or numbers before names, or each basket's size.
    stems = {_COUNTER.sub("0", cell) for cell in firsts[:200]}
    is_serial = (
        len(rows) > 2 and len(stems) == 1 and (len(set(firsts)) == len(rows) or "0" in stems)
    )
    if is_serial and others and stems.isdisjoint(_COUNTER.sub("0", cell) for cell in set(others)):
        return True
    if len(rows) >= _FEWEST_ROWS and all(row.cells[0] == str(len(row.cells) - 1) for row in rows):
        return len(set(firsts)) > 1
    if len(set(firsts)) < max(len(rows), _FEWEST_ROWS) or len(others) < 2 * len(set(others)):
        return False
    return bool(others) and (are_consecutive(firsts) or set(firsts).isdisjoint(others))


def _first_line(grid: Grid, source: Source, options: SampleOptions) -> int:
    """The line of the first basket, past any title and header."""
    rows = grid.filled_head
    if grid.bracketed or not rows or options.header is False:
        return 0
    if options.header:
        return rows[0].line + 1
    if _has_corner(rows) or _numbers_the_columns(rows, source):
        titles = rows[:1]
    elif options.numbering == "names" or options.index_column:
        titles = []
    elif are_numbers(cell for row in rows[len(rows) // 2 :] for cell in row.cells):
        titles = rows[: count_titles(rows)]
    else:
        titles = _header_above_names(rows, source)
    if not titles:
        return 0
    # Blank lines under a title are spacing, but under a full header they are empty sets.
    is_header = len(titles) == 1 and len(titles[0].cells) >= max(len(row.cells) for row in rows)
    source.note_title(*titles[0], " If it is data, set `header=False`.")
    return titles[-1].line + 1 if is_header else rows[len(titles)].line


def _numbers_the_columns(rows: list[Row], source: Source) -> bool:
    """Whether the first row is the 0, 1, 2, … that a data frame writes above unnamed columns."""
    top, below = rows[0], [cell for row in rows[1:] for cell in row.cells if cell]
    width = max((len(row.cells) for row in rows[1:]), default=0)
    if len(top.cells) < max(width, 2) or top.cells != list(map(str, range(len(top.cells)))):
        return False
    if below and (not are_numbers(below) or any(cell.endswith(".0") for cell in below)):
        return True
    if len(rows) >= _FEWEST_ROWS and mostly(len(row.cells) == width for row in rows):
        source.note(
            f"Line {top.line} was read as a sample. If it numbers the columns, set `header=True`."
        )
    return False


def _header_above_names(rows: list[Row], source: Source) -> list[Row]:
    top = rows[0]
    if len(rows) == 1 or not {c for r in rows[1:] for c in r.cells if c}.isdisjoint(top.cells):
        return []
    if all(_HEADING.fullmatch(keyword(cell)) for cell in top.cells) and not any(
        _HEADING.fullmatch(keyword(cell)) for cell in rows[1].cells
    ):
        return [top]
    gaps = [i for i in range(1, len(rows)) if rows[i].line > rows[i - 1].line + 1]
    # The only blank line of a long file, under words that never recur, is no empty set.
    if len(gaps) == 1 and gaps[0] <= 3 and len(rows) >= _FEWEST_ROWS:
        titles, below = rows[: gaps[0]], {cell for row in rows[gaps[0] :] for cell in row.cells}
        if all(below.isdisjoint(row.cells) for row in titles):
            return titles
    others = [cell for row in rows[1:] for cell in row.cells if cell]
    # Words within a cell may recur, as in a quoted basket.
    below = set(re.findall(r"[^,;|]+", ",".join(set(others))))
    is_odd = below.isdisjoint(re.findall(r"[^,;|]+", ",".join(top.cells)))
    if is_odd and (len(set(others)) < len(others) or gaps or len(rows) >= _FEWEST_ROWS):
        source.note(
            f"Line {top.line}, {shown(' '.join(top.cells))}, was read as a sample, but its items "
            f"occur nowhere else. If it is a title or a header, set `skip={rows[1].line - 1}`."
        )
    return []
