"""Which form a file of samples seems to have, and whether that reading is plausible.

Any text can be read as baskets, so that guess has to earn acceptance: `doubt_baskets` looks at the
cells before they are read. `check_result` looks at what came of any guess.
"""

import re
from collections import Counter
from itertools import dropwhile, pairwise

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import is_blank, is_missing, is_numeric, number
from dpplearn.files.parsing.grid import Grid, Row
from dpplearn.files.parsing.source import Source, listed
from dpplearn.files.samples.long_tables import is_long, long_header, names_samples
from dpplearn.files.samples.options import REMEDIES, Form, ParsedSamples, SampleOptions
from dpplearn.files.samples.tables import is_table

_JUDGED_ROWS = 2000
_OTHERWISE = 'If every cell is an item, set `form="baskets"`.'


def guess_form(grid: Grid, options: SampleOptions) -> Form:
    if options.names_columns:
        return "long"
    if grid.stamped or options.count_column in ("first", "last"):
        return "table"
    if is_long(grid):
        return "long"
    if options.present:
        return "table"
    if padding(grid.filled_head):
        return "baskets"
    if options.numbering is None and is_table(grid):
        return "table"
    if long_header(grid):
        return "long"
    if not grid.bracketed and options.index_column is None and _all_pairs(grid):
        raise InputError(
            "Every line has two cells, so these may be baskets of two items or a long table of "
            'sample and item. Set `form="baskets"` or `form="long"`.'
        )
    return "baskets"


def _all_pairs(grid: Grid) -> bool:
    """Whether each line past a title has two cells. A blank line, an empty set, rules it out."""
    rows = grid.filled_head
    rows = rows[1:] if len(rows) > 4 else rows
    gapless = len(rows) > 1 and rows[-1].line - rows[0].line < len(rows)
    return gapless and all(len(row.cells) == 2 for row in rows)


def padding(rows: list[Row]) -> str | None:
    """The cell that fills short baskets up to one length, as in a matrix: NaN, −1 or 0."""
    if len(rows) < 3 or len({len(row.cells) for row in rows}) > 1 or not rows[0].cells:
        return None
    for filler in dict.fromkeys(row.cells[-1] for row in rows):
        if is_missing(filler) or number(filler) in (0, -1):
            lists = [[cell for cell in row.cells if cell != filler] for row in rows]
            trails = all(
                row.cells[: len(items)] == items and len(set(items)) == len(items)
                for row, items in zip(rows, lists, strict=True)
            )
            # Once in a line, 0 could be an item; and beside nothing but 1, it makes a table.
            twice = any(len(items) + 2 <= len(rows[0].cells) for items in lists)
            varied = len({cell for items in lists[1:] for cell in items[:1]}) > 1
            among_numbers = is_missing(filler) or all(map(is_numeric, rows[0].cells))
            return filler if trails and twice and varied and among_numbers else None
    return None


def doubt_baskets(
    grid: Grid, options: SampleOptions, start: int, indexed: bool, filler: str | None
) -> str | None:
    """Refuse rows that are evidently no baskets. Return a doubt if they only may not be.

    The baskets would begin at line ``start``, perhaps with a label, and end in ``filler``.
    """
    rows = grid.filled_head[:_JUDGED_ROWS]
    if options.form or len(rows) < 2:
        return None
    baskets = [[c for c in row.cells[indexed:] if c != filler] for row in rows if row.line >= start]
    above = [row.cells[indexed:] for row in rows if row.line < start]
    is_open = not (grid.bracketed or options.index_column or options.numbering)
    doubt = _as_table(above[-1:], baskets, indexed) if len(baskets) > 1 else None
    return (is_open and _as_records(rows)) or doubt


def _as_table(above: list[list[str]], rows: list[list[str]], indexed: bool) -> str | None:
    """Refuse or doubt rows with repeats, or with gaps for absent items, which baskets lack."""
    top, *below = above + rows
    width, words = max(map(len, below)), set().union(*below)
    named = len(top) + 1 >= width and _is_header(top, words - {""})
    body = [cells + [""] * (width - len(cells)) for cells in (below if named else rows)]
    columns = [set(cells) for cells in zip(*body, strict=False)]
    is_full = not any("" in cells for cells in body)
    # Zeros at the end of a line may only fill up a short basket, even where 0 is also an item.
    unfilled = [[*dropwhile(lambda cell: number(cell) == 0, reversed(cells))] for cells in body]
    repeats, inner_repeats = sum(map(_has_repeat, body)), sum(map(_has_repeat, unfilled))
    kinds = [("marked", {"", *filter(is_blank, words)})]
    kinds += [("positive", {w for w in words if number(w) == gap}) for gap in (0, -1) if is_full]
    for rule, gaps in kinds:
        # Gaps at the end of a line only fill up a short basket.
        holed = sum(any(a in gaps and b not in gaps for a, b in pairwise(row)) for row in body)
        marks = [cells - gaps for cells in columns if cells & gaps and cells - gaps]
        values = set().union(*marks)
        if rule == "marked":  # unless each item has a column of its own
            is_tabular = len(values) < sum(map(len, marks)) and (named or len(values) == 1)
        else:
            is_tabular = named and inner_repeats > 0
        most_gaps = max(sum(cell in gaps for cell in cells) for cells in unfilled)
        is_tabular |= 5 * repeats >= len(body) and most_gaps > 1
        if is_tabular and 5 * holed >= len(body) and 2 * len(marks) + 2 > width:
            raise InputError(
                f"This looks like a table with a column for each item, but its cells are not all "
                f"0 or 1. {REMEDIES[rule]} {_OTHERWISE}"
            )
    is_tabular = is_full and ((named and inner_repeats > 0) or 2 * len(words) <= width)
    if 2 * repeats > len(body) and (is_tabular or (len(body) >= 5 and not indexed)):
        raise InputError(f"Most lines repeat a cell, as in a table. Make each 0 or 1. {_OTHERWISE}")
    numbers = [number(cell) for cells in body for cell in cells[1:]]
    if numbers and None not in numbers and (named or any(each and each % 1 for each in numbers)):
        return f"This may be a table, with a column for each item. {REMEDIES['positive']}"
    return None


def _has_repeat(cells: list[str]) -> bool:
    return len(set(cells) - {""}) < len(cells) - cells.count("")


def _is_header(cells: list[str], below: set[str]) -> bool:
    """Whether these name the columns, as V1, V2 and V3 do not."""
    stems = {cell.rstrip("0123456789") for cell in cells}
    return len(stems) > 1 and below.isdisjoint(cells) and not any(map(is_numeric, cells))


def _as_records(rows: list[Row]) -> str | None:
    """Refuse or doubt rows whose columns each have values of their own, as a long table's do."""
    rows = [row for row in rows[:5] if len(row.cells) >= len(rows[-1].cells)] + rows[5:]
    top, body, width = rows[0].cells, rows[1:], len(rows[0].cells)
    if width < 3 or len(rows) < 4 or 10 * sum(len(r.cells) != width for r in rows) > len(rows):
        return None
    columns = [{row.cell(i) for row in body} - {""} for i in range(width)]
    homes = Counter(cell for cells in columns for cell in cells)
    repeating = [i for i, cells in enumerate(columns) if 1 < len(cells) < len(body)]
    own = [i for i in repeating if all(homes[cell] == 1 for cell in columns[i])]
    has_header = _is_header(top, set(homes))
    is_named = has_header and any(names_samples(top[i]) for i in repeating)
    is_mixed = len({all(map(is_numeric, cells)) for cells in columns[0 not in repeating :]}) > 1
    if is_named or (own and (has_header or is_mixed)):
        raise InputError(
            f"Each column seems to hold one kind of value, as in {listed(top)}. {REMEDIES['long']} "
            f"{_OTHERWISE}"
        )
    runs = sum(a.cells[0] == b.cells[0] for a, b in pairwise(body))
    if len(body) >= 10 and (0 in own or 2 * runs > len(body)):
        return f"Column 1 was read as items, but may identify the samples. {REMEDIES['long']}"
    return None


def check_result(parsed: ParsedSamples, source: Source, options: SampleOptions) -> None:
    """Refuse samples whose items are scraps of syntax, and give a notice of lesser oddities."""
    samples, labels = parsed.samples, parsed.samples.labels
    if options.form is None and parsed.form != "table":
        scraps = [label for label in labels if _is_scrap(label)]
        problem = f"Pieces of bracketed text were read as items: {listed(scraps, 3)}."
        if len(scraps) > max(1, len(labels) / 5):
            raise InputError(
                f'{problem} Save the lists as JSON. If these are names, set `form="{parsed.form}"`.'
            )
        if scraps:
            source.note(f"{problem} Check the `separator` and the quotes.")
        words = [label for label in labels if not is_numeric(label)]
        if options.numbering is None and 0 < len(words) < len(labels) / 2:
            source.note(f"Most items are numbers, but not {listed(words, 3)}. All are names here.")
        if samples.n == 1 and words and parsed.form == "baskets":
            source.note("There is only one sample. If that line is a header, the rows are missing.")
    if options.transpose is None and samples.n_items >= max(20, 3 * samples.n) and samples.n > 1:
        source.note(
            f"There are {samples.n_items} items, but only {samples.n} samples. "
            f"{REMEDIES['transpose']}"
        )
    if options.present and parsed.form == "table":
        always = [label for i, label in enumerate(labels) if samples.patterns[:, i].all()]
        if always and samples.n >= 5:
            source.note(f"Every sample holds {listed(always, 3)}. Remove what is no item.")
        if samples.n_items == 1:
            source.note(f"The table has only one item, {listed(labels)}. {REMEDIES['long']}")


def _is_scrap(label: str) -> bool:
    unbalanced = any(label.count(left) != label.count(right) for left, right in ("()", "[]", "{}"))
    return unbalanced or bool(re.fullmatch(r"\[+[\d,]*\]+|\w+(\(0?\)|\[\])", label))
