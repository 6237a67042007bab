"""Tables: a row is a sample, or a pattern with its count, and a column is an item."""

import re
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import compress, pairwise
from operator import itemgetter

from dpplearn.errors import InputError
from dpplearn.files.names import distinct_labels
from dpplearn.files.parsing.cells import are_consecutive, are_flags, is_numeric, keyword, number
from dpplearn.files.parsing.grid import Grid, Row, as_text, columns_of, split_header, text_columns
from dpplearn.files.parsing.source import Source, listed
from dpplearn.files.questions import NAME_THE_COLUMNS, decide
from dpplearn.files.samples.options import SampleOptions
from dpplearn.files.samples.tally import DROPPED, TOTAL, Layout, check_item_limit, presence

COUNT = r"counts?|freq(uency)?|multiplicity|occurrences|shots"
INDEX = r"(sample|basket|transaction|order|row|draw|plot|site|time)?(id|no)?|index|unnamed0"
_ITEMS = r"(species|tax(on|a)|items?|products?|otu|gene|neuron)(id|name)?"
_ABOUT = (
    r"\w*total\w*|sum|richness|year|month|day|date|time|age|size|price|weight|area|depth|elevation"
    r"|altitude|lat(itude)?|long?(itude)?|temp(erature)?|ph"
)
_JUDGED_ROWS = 200

Columns = dict[int, list[str]]


def is_table(grid: Grid) -> bool:
    """Whether the rows have repeats, gaps for absent items or named columns, as baskets do not."""
    header, body = split_header(grid.filled[:_JUDGED_ROWS])
    texts = text_columns(columns := columns_of(body))
    is_labelled = 0 in texts or len(set(columns.get(0, []))) == len(body) > 2
    used = [i for i, cells in columns.items() if any(cells) and i not in texts and i >= is_labelled]
    if not used or len(texts) > max(len(used), 2):
        return False
    rows = [[row.cell(i) for i in used] for row in body]
    words = {cell for cells in rows for cell in cells if cell}
    # A fifth of the rows is enough for repeats or gaps, and may be short in a full table.
    repeat = 5 * sum(len({*cells} - {""}) < sum(map(bool, cells)) for cells in rows) >= len(rows)
    gaps = 5 * sum(any(b and not a for a, b in pairwise(cells)) for cells in rows) >= len(rows)
    is_full, is_binary = 5 * sum(map(all, rows)) >= 4 * len(rows), are_flags(words)
    is_named = header is not None and are_names([*map(header.cell, used)])
    if (repeat and (is_full or is_binary)) or (gaps and (repeat or is_named or len(words) == 1)):
        return True
    if is_full and is_named and texts in ([], [0]) and all(map(is_numeric, words)):
        return True
    is_sure = bool(header or is_labelled) or not any(map(is_numeric, words))
    has_empty_sets = len(grid.filled) <= grid.filled[-1].line - grid.head[0].line
    may_be = is_binary and is_full and (is_sure or not has_empty_sets)
    plausible = {"table": may_be, "baskets": not is_sure}
    return decide("form", None, plausible, "Every cell is 0 or 1, and none repeats.") == "table"


def are_names(cells: list[str]) -> bool:
    """Whether these name the columns, as V1, V2 and V3 do not."""
    return len({cell.rstrip("0123456789") for cell in cells if cell}) > 1


def ask_which_way(rows: int, columns: int, options: SampleOptions, named: str = "") -> None:
    """Ask if the samples seem too few. ``named`` is "rows" if those have names, else "columns"."""
    is_wide = {"rows": columns > rows, "columns": False, "": columns >= max(20, 3 * rows)}[named]
    finding = f"The table has {columns:,} columns, but only {rows:,} rows."
    decide("transpose", options.transpose, {True: is_wide and rows > 1, False: True}, finding)


def layout(grid: Grid, source: Source, options: SampleOptions) -> Layout:
    start, titles, columns = grid.filled[0].line + 1, grid.filled[0].cells, Columns()
    if grid.stamped and titles[1:] and titles[-1] == "count":
        roles = dict.fromkeys(range(len(titles) - 1), "item") | {len(titles) - 1: "count"}
        titles = [title.removeprefix("'") for title in titles]
    else:
        start, titles, columns = _columns(grid, source, options)
        roles = _roles(columns, titles, source, options)
    items = [i for i, role in roles.items() if role == "item"]
    if not items or (len(items) == 1 < len(columns) - 1 and not options.form):
        raise InputError(f"Few columns hold 0 and 1. Check the `separator`. {NAME_THE_COLUMNS}")
    header = [titles[i] for i in items]
    if are_consecutive([*filter(None, header)]) and not grid.stamped:
        header = [""] * len(items)
    stubs = [i for i, role in roles.items() if role == "sample" and not are_consecutive(columns[i])]
    if can_swap := "count" not in roles.values():
        rows = sum(row.line >= start for row in grid.filled)
        ask_which_way(rows, len(items), options, "rows" if stubs else "columns" * any(header))
        corner = [titles[i] for i in stubs if re.fullmatch(_ITEMS, keyword(titles[i]))]
        finding = f"The rows are labelled {listed(corner)}, as items would be."
        decide("transpose", options.transpose, {True: corner, False: True}, finding)
    labels, rule = column_labels(header, source, options), options.present
    seen = {cell.lower() for i in items for cell in columns.get(i, [])}
    # With no T or Y to answer it, F or N is a mark, as for "frequent" or "nest".
    marks = {no for no, yes in (("f", "t"), ("n", "y")) if rule == "marked" and yes not in seen}
    letters, pick = [chr(i + 1) for i in range(len(items))], itemgetter(*items, items[0])

    @lru_cache(2**16 if rule or options.missing else None)  # with no bound it is quicker
    def holds(cell: Hashable) -> bool:
        if (meaning := presence(text := as_text(cell), rule, options, "")) == "drop":
            raise InputError
        return meaning == "present" or text.lower() in marks

    def word(cells: Sequence[Hashable]) -> str:
        try:
            return "".join(compress(letters, map(holds, pick(cells))))
        except InputError:  # again, cell by cell, to name the place
            for i in items:
                presence(as_text(cells[i]), rule, options, f"Line {grid.line}, column {i + 1}")
            return DROPPED

    how = [f"any {'mark' if rule == 'marked' else 'value above 0'} as present"] * bool(rule)
    is_bare = rule == "marked" and "sample" not in roles.values()  # an empty set is a blank line
    blank_lines, places = options.blank_lines if is_bare else "skip", range(len(labels))
    swap = {"transpose": not options.transpose} if can_swap else None
    return Layout(start, roles, word, lambda: (labels, places, how), len(titles), blank_lines, swap)


def column_labels(header: list[str], source: Source, options: SampleOptions) -> tuple[str, ...]:
    """The labels of a table's items: from the names file, else the header, else 1 to N."""
    check_item_limit(len(header), options.most_items)
    names = options.names.labels if options.names else ()
    if (size := len(names) or options.n_items) not in (None, len(header)):
        given = "names" if names else "items in `n_items`"
        raise InputError(f"The table has {len(header)} items, but there are {size} {given}.")
    # A header that already holds these names says better than the file's order which is which.
    return names if names and sorted(header) != sorted(names) else distinct_labels(header, source)


def _columns(grid: Grid, source: Source, options: SampleOptions) -> tuple[int, list[str], Columns]:
    """Return the first line of the samples, each column's title, and the top of each in use."""
    rows = grid.filled[:_JUDGED_ROWS]
    header, body = (None, rows) if options.header is False else split_header(rows)
    if header is None and body[1:] and not grid.bracketed:
        top, (first, *others) = body[0].cells, ([*filter(is_numeric, r.cells)] for r in body)
        is_sure = not top[0] and len({row.cells[0] for row in body}) == len(body)  # an empty corner
        is_sure |= bool(re.fullmatch(COUNT, keyword(top[-1])))
        plausible = {True: True} if is_sure else _labels_or_data(first, others)
        if decide("header", options.header, plausible, f"Line {body[0].line} repeats no number."):
            header, *body = body
    if not body:
        raise InputError("The table has a header but no samples. Check that it is complete.")
    if rows[0] not in (header, body[0]):
        source.note_title(*rows[0])
    titles = header.cells if header else []
    if titles and titles[0] and all(len(row.cells) == len(titles) + 1 for row in body):
        titles = [""] * (not are_flags(row.cells[0] for row in body)) + titles  # R's row names
    keeps_all = options.present == "marked" and not header  # an item may never be marked
    columns = columns_of([Row(0, titles), *body])
    used = {i: cells[1:] for i, cells in columns.items() if any(cells) or keeps_all}
    start = header.line + 1 if header else body[0].line * (body[0] != rows[0])
    return start, [cells[0] for cells in columns.values()], used


def _labels_or_data(cells: list[str], others: list[list[str]]) -> dict[bool, object]:
    """Whether a first row or column of numbers may be labels (True), and may be data (False)."""

    def all_differ(cells: list[str]) -> bool:
        values = [value for value in map(number, cells) if value is not None]
        are_codes = all(map(str.isdecimal, cells)) and "0" not in cells[1:]
        return len(set(values)) == len(cells) > 2 and (are_codes or values == sorted(values))

    is_sure = are_consecutive(cells) and (len(cells) > 3 or all(are_flags(c[1:]) for c in others))
    is_sure |= len(cells) >= 10 and not all_differ(others[0])
    return {True: all_differ(cells), False: not (is_sure and all_differ(cells))}


def _roles(
    columns: Columns, titles: list[str], source: Source, options: SampleOptions
) -> dict[int, str]:
    """Return the role of each column that is used. A name alone settles none."""
    words, texts = {i: keyword(titles[i]) for i in columns}, text_columns(columns)
    amounts = [i for i, cells in columns.items() if i not in texts and not are_flags(cells)]
    serials = [i for i in columns if any(titles) and re.fullmatch(INDEX, words[i])]
    (first, stubs), *others = columns.items()
    plausible: dict[bool, object] = {False: True}
    if others and options.count_column != "first" and not re.fullmatch(COUNT, words[first]):
        are_distinct = len(set(stubs)) == len(stubs) and not words[first]
        is_sure = first in texts or (first in serials and (first in amounts or are_distinct))
        plausible = {True: True} if is_sure else _labels_or_data(stubs, [c for _, c in others])
    finding = f"Column {first + 1} repeats no number."
    labels = [first] * decide("index_column", options.index_column, plausible, finding)
    items = [i for i in columns if i not in labels]
    values = ([number(columns[i][row]) or 0 for i in items] for row in range(len(stubs)))
    halves = [round(sum(row) / 2, 6) for row in values]  # a total is half of its row's sum
    row_numbers = [i for i in serials if i in amounts and are_consecutive(columns[i])]
    for i in list(items):
        may_be_total = TOTAL.fullmatch(words[i]) or (i in amounts and stubs[4:] and items[2:])
        adds_up = options.extra_columns != "keep" and list(map(number, columns[i])) == halves
        if i in texts or (may_be_total and adds_up) or i in row_numbers:
            source.note(f"Column {i + 1}, {listed([titles[i]])}, is no item, and was left out.")
            items.remove(i)
    amounts = [i for i in amounts if i in items]
    # The only column of other numbers among 0 and 1 stands out, unless it too is often 0.
    is_apart = [i for i in amounts if "0" not in columns[i] or re.fullmatch(COUNT, words[i])]
    stands_out = len(amounts) == 1 and is_apart and not options.present
    rest = [columns[i] for i in items if i not in amounts] if stands_out else []
    counts = count_column({i: words[i] for i in items if items[1:]}, columns, rest, options)
    # Numbers among columns of 0 and 1, or under a name such as "year", may describe the sample.
    extra = [i for i in amounts if re.fullmatch(_ABOUT, words[i]) or len(rest) > 2]
    extra = [i for i in extra if i not in counts]
    finding = f"{listed([titles[i] or i + 1 for i in extra], 5)} may be a total or a year, say."
    answer = decide("extra_columns", options.extra_columns, {"skip": extra, "keep": True}, finding)
    items = [i for i in items if answer == "keep" or i not in extra]
    return dict.fromkeys(labels, "sample") | {i: "count" if i in counts else "item" for i in items}


def count_column(
    words: dict[int, str], columns: Columns, sets: list[list[str]], options: SampleOptions
) -> list[int]:
    """Return which of these titled columns says how often each row was seen, if one does.

    ``sets`` are the columns that hold the samples, where that is plain without the counts.
    """
    ends = {"first": list(words)[:1], "last": list(words)[-1:], "none": []}
    if options.count_column or not words:
        return ends[options.count_column or "none"]
    named = [i for i in words if re.fullmatch(COUNT, words[i])]
    column = [*named, *(i for i in words if sets and columns[i] not in sets), max(words)][0]
    cells, word, side = columns[column], words[column], "last" if column == max(words) else "first"
    are_whole = not are_flags(cells) and all(re.fullmatch(r"[\d, ]+(\.0+)?", c) for c in cells)
    is_named = named or (are_whole and word in ("n", "times", "weight"))
    is_tally = are_whole and len(set(zip(*sets, strict=True))) == len(cells)  # no row is repeated
    is_sure = is_tally and (is_named or (not word and side == "last"))
    if [column] != ends[side]:  # the option cannot name a column in the middle
        return [column] * bool(is_named and are_whole and sets)
    plausible = {side: is_named or is_tally, "none": not is_sure}
    finding = f"The {side} column, {listed([word or cells[0]])}, may hold counts."
    return ends[decide("count_column", None, plausible, finding)]
