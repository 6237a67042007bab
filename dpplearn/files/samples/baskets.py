"""Baskets: each line lists the items of one sample."""

import re
from collections.abc import Hashable, Sequence

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import are_consecutive, is_missing, is_numeric, keyword, number
from dpplearn.files.parsing.grid import Grid, Row, count_titles, odd_words
from dpplearn.files.parsing.source import Source, shown
from dpplearn.files.questions import decide, offer
from dpplearn.files.samples.items import Items, are_numbers
from dpplearn.files.samples.options import SampleOptions
from dpplearn.files.samples.tally import Layout

_IDENTIFIER = re.compile(r"(basket|sample|transaction|order|t)?(id)?")
_HEADING = r"(item|product|basket|sample|transaction|column|var)s?(id|list)?\d*|t?id|v\d+"
_FEWEST_ROWS = 10
"""In fewer, a pattern among the rows may be chance."""


def layout(grid: Grid, source: Source, options: SampleOptions) -> Layout:
    is_bare = grid.bracketed or not grid.filled
    start = 0 if is_bare or options.header is False else _first_line(grid.filled, source, options)
    body = [row for row in grid.filled if row.line >= start]
    first = int(options.index_column or 0)
    if options.index_column is None and body and not is_bare:
        first = _has_row_labels(grid.filled[-len(body) - 1 : -len(body)], body)
    filler = padding([Row(line, cells[first:]) for line, cells in body])
    if number(filler or "") == 0 and options.numbering in ("from-0", "names"):
        filler = None
    cells = [cell for row in body for cell in row.cells[first:] if cell != filler]
    width = max((len(row.cells) for row in body), default=0)
    items = Items(grid, source, options, cells, alone=width <= first + 1)
    if filler:
        source.note(f"Lines are filled up with {shown(filler)}, which was not read as an item.")
        items.nothing.add(filler)
    if len(grid.filled) == 1 and not are_numbers(cells):
        source.note("There is only one sample. If that line is a header, the rows are missing.")
    rule = options.blank_lines or ("empty" if grid.bracketed else None)
    filled = [bool(row.cells) for row in grid.head if row.line >= start]
    if len(filled) >= 15 and all(filled[::2]) and not any(filled[1::2]):
        decide("blank_lines", rule, {"skip": True, "empty": True}, "Every other line is blank.")

    def word(cells: Sequence[Hashable]) -> str:
        return "".join(map(items.letters, cells[first:]))

    roles = {i: "sample" if i < first else "item" for i in range(width)}
    return Layout(start, roles, word, items.arrange, blank_lines=rule)


def padding(rows: list[Row]) -> str | None:
    """The cell that fills short baskets up to one length, as in a matrix: NaN, −1 or 0."""
    if len(rows) < 3 or len({len(row.cells) for row in rows}) > 1 or not rows[0].cells:
        return None
    for filler in dict.fromkeys(row.cells[-1] for row in rows):
        if is_missing(filler) or (number(filler) in (0, -1) and is_numeric(rows[0].cells[0])):
            lists = [row.cells[: len(row.cells) - row.cells.count(filler)] for row in rows]
            trails = all(filler not in items and len(set(items)) == len(items) for items in lists)
            # Once in a line, 0 could be an item; and beside nothing but 1, it makes a table.
            twice = min(map(len, lists)) + 2 <= len(rows[0].cells)
            varied = len({cell for items in lists[1:] for cell in items[:1]}) > 1
            return filler if trails and twice and varied else None
    return None


def _has_row_labels(header: list[Row], rows: list[Row]) -> bool:
    firsts, others = [r.cells[0] for r in rows], [cell for r in rows for cell in r.cells[1:]]
    if header and header[0].cells[1:] and _IDENTIFIER.fullmatch(keyword(header[0].cells[0])):
        return True
    # Such as T1, T2, T3, or numbers before names.
    stems = [{re.sub(r"\d[\d.]{0,30}:?$", "0", c) for c in set(each)} for each in (firsts, others)]
    is_serial = len(rows) > 2 and len(stems[0]) == 1 and bool(others) and not stems[0] & stems[1]
    are_many = len(rows) >= _FEWEST_ROWS and len(others) >= 2 * len(set(others)) > 0
    stand_apart = are_many and (are_consecutive(firsts) or set(firsts).isdisjoint(others))
    are_sizes = all(cells[0] == str(len(cells) - 1) for _, cells in rows) and len(set(firsts)) > 1
    is_sure = (is_serial or stand_apart) and len(set(firsts)) == len(rows)
    is_sure |= are_sizes and (is_serial or are_many)
    may_be = (is_serial and stems[0] == {"0"}) or (stand_apart and 2 * len(set(firsts)) > len(rows))
    finding = f"Each line starts with a cell such as {shown(firsts[0])}, unlike its others."
    return decide("index_column", None, {True: is_sure or may_be, False: not is_sure}, finding)


def _first_line(rows: list[Row], source: Source, options: SampleOptions) -> int:
    """The line of the first basket, past any title and header."""
    (line, top), below = rows[0], [cell for row in rows[1:] for cell in row.cells]
    widths = [len(row.cells) for row in rows]
    # A data frame writes 0, 1, 2, … above unnamed columns, and nothing above its row labels.
    is_numbering = len(top) == max(2, *widths) and top == list(map(str, range(len(top))))
    is_sure = is_numbering and (not are_numbers(below) or any(c.endswith(".0") for c in below))
    is_sure |= not top[0] and len({row.cells[0] for row in rows}) == len(rows) > 1
    may_be = is_sure or (is_numbering and len(rows) >= _FEWEST_ROWS and min(widths) == len(top))
    finding = f"Line {line} counts up from 0, as the numbers of columns do."
    if decide("header", options.header, {True: may_be, False: not is_sure}, finding):
        return line + 1
    is_numbered = are_numbers(below[len(below) // 2 :]) and not options.index_column
    count = count_titles(rows) if is_numbered and options.numbering != "names" else _odd_lines(rows)
    if not count:
        return 0
    source.note_title(line, top)
    # Blank lines under a title are spacing, but under a full header they are empty sets.
    return line + 1 if count == 1 and len(top) == max(widths) else rows[count].line


def _odd_lines(rows: list[Row]) -> int:
    """Count the lines above named baskets that are a header or a title, whose words are odd."""
    parts = [Row(n, [*map(str.strip, re.split("[,;|]", ",".join(cells)))]) for n, cells in rows]
    is_odd = [all(flags) for flags in odd_words(parts)]
    headings = [[re.fullmatch(_HEADING, keyword(c)) for c in row.cells] for row in rows[:2]]
    if len(rows) > 1 and is_odd[0] and all(headings[0]) and not any(headings[1]):
        return 1
    count = [*is_odd, False].index(False)
    if not 0 < count <= min(3, len(rows) - 3) or 20 * sum(is_odd[count:]) > len(rows):
        return 0  # lines of rare items are common here
    gaps = [i for i in range(1, len(rows)) if rows[i].line > rows[i - 1].line + 1]
    if gaps == [count] and len(rows) >= _FEWEST_ROWS:  # the file's only blank line is no empty set
        return count
    raise InputError(
        f"Line {rows[0].line} is {shown(' '.join(rows[0].cells))}, whose items occur nowhere "
        f"else. {offer('skip', rows[count].line - 1)} {offer('header', False)}"
    )
