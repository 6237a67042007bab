"""Tables, wide and long: what each column is for, and what its cells say.

In a wide table, a row is a sample or a pattern with its count, and a column is an item. In a long
table, each line says that one sample holds one item, or the items in one cell.
"""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import lru_cache, partial
from itertools import compress, pairwise
from operator import itemgetter

from dpplearn._support.rows import natural_order
from dpplearn.errors import InputError
from dpplearn.files.names import distinct_labels
from dpplearn.files.parsing.cells import (
    are_consecutive,
    are_flags,
    is_numeric,
    keyword,
    mostly,
    number,
)
from dpplearn.files.parsing.grid import Grid, Row, as_text, cells_of_list, columns_of, split_header
from dpplearn.files.parsing.source import NAME_THE_COLUMNS, Source, listed, offer, shown
from dpplearn.files.samples.baskets import Items
from dpplearn.files.samples.options import DROPPED, Layout, SampleOptions

_ID = "(id|no|num|number|index|name|code|description)?"
_SAMPLE = f"(sample|basket|transaction|order|invoice|receipt|bill|registry|draw|set|trial){_ID}|tid"
_OWNER = f"(user|customer|member|session){_ID}|id|index"
_ITEM = f"(items?|products?|element|vertex|node|article|variable){_ID}|sku|stockcode"
_DATE = r"\w*(date|day|time|timestamp|visit)"
_AMOUNT = "value|present|included|selected|quantity|qty|count|abundance|cover"
_COUNT = r"counts?|freq(uency)?|multiplicity|occurrences|shots"
_INDEX = r"(sample|basket|transaction|order|row|draw|plot|site|time)?(id|no)?|index|unnamed0"
_ONE_SAMPLE = r"(sample|draw|basket|transaction|trial|shot|plot|site|quadrat)[0-9]+"
_ITEMS = r"(species|tax(on|a)|items?|products?|otu|gene|neuron)(id|name)?"
_ABOUT = r"\w*total\w*|sum|richness|year|month|day|date|time|age|size|price|weight|area|depth"
_ABOUT += r"|elevation|altitude|lat(itude)?|long?(itude)?|temp(erature)?|ph"
_JUDGED_ROWS = 200

Columns = dict[int, list[str]]


def _find(pattern: str, titles: list[str]) -> list[int]:
    return [i for i, title in enumerate(titles) if re.fullmatch(pattern, keyword(title))]


def _text_columns(columns: Columns) -> list[int]:
    """The columns of names. A word that is in several columns is a mark, such as x."""
    homes = Counter(word for cells in columns.values() for word in {c.lower() for c in cells})
    names = {w for w, n in homes.items() if n == 1 and not (is_numeric(w) or are_flags([w]))}
    return [i for i, cells in columns.items() if mostly(c.lower() in names for c in cells if c)]


def is_table(grid: Grid, options: SampleOptions) -> bool:
    """Whether the rows have repeats, gaps for absent items or named columns, as baskets do not."""
    header, body = split_header(grid.filled[:_JUDGED_ROWS])
    texts = _text_columns(columns := columns_of(body))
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
    is_named = header is not None and _are_names([*map(header.cell, used)])
    has_gaps = gaps and (repeat or is_named or len(words) == 1)
    has_amounts = is_full and is_named and texts in ([], [0]) and all(map(is_numeric, words))
    if (repeat and (is_full or is_binary)) or has_gaps or has_amounts:
        return True
    plausible = {"table": is_binary and is_full, "baskets": not (header or is_labelled)}
    return options.decide("form", plausible, "Every cell is 0 or 1, and none repeats.") == "table"


def _are_names(cells: list[str]) -> bool:
    """Whether these name the columns, as V1, V2 and V3 do not."""
    return len({cell.rstrip("0123456789") for cell in cells if cell}) > 1


def wide_layout(grid: Grid, source: Source, options: SampleOptions) -> Layout:
    start, titles, columns = grid.filled[0].line + 1, grid.filled[0].cells, Columns()
    if grid.stamped and titles[1:] and titles[-1] == "count":
        roles = dict.fromkeys(range(len(titles) - 1), "item") | {len(titles) - 1: "count"}
        titles = [title.removeprefix("'") for title in titles]
    else:
        start, titles, columns = _top(grid, source, options)
        roles = _roles(columns, titles, source, options)
    items = [i for i, role in roles.items() if role == "item"]
    if not items or (len(items) == 1 < len(columns) - 1 and not options.form):
        raise InputError(f"Few columns hold 0 and 1. Check the `separator`. {NAME_THE_COLUMNS}")
    header = [titles[i] for i in items]
    if are_consecutive([*filter(None, header)]) and not grid.stamped:
        header = [""] * len(items)
    if can_swap := "count" not in roles.values():
        stubs = [titles[i] for i in roles if i not in items and not are_consecutive(columns[i])]
        _ask_which_way(sum(row.line >= start for row in grid.filled), header, stubs, options)
    labels, rule = _column_labels(header, source, options), options.present
    seen = {cell.lower() for i in items for cell in columns.get(i, [])}
    # With no T or Y to answer it, F or N is a mark, as for "frequent" or "nest".
    marks = {no for no, yes in (("f", "t"), ("n", "y")) if rule == "marked" and yes not in seen}
    letters, pick = [chr(i + 1) for i in range(len(items))], itemgetter(*items, items[0])
    holds: dict[Hashable, bool] = {}

    def word(cells: Sequence[Hashable]) -> str:
        try:
            return "".join(compress(letters, map(holds.__getitem__, pick(cells))))
        except KeyError:  # the row has a cell of a new kind
            if len(holds) > 2**16:
                holds.clear()
        for i in (i for i in items if cells[i] not in holds):
            text, place = as_text(cells[i]), f"Line {grid.line}, column {i + 1}"
            if (meaning := options.presence(text, rule, place)) == "drop":
                return DROPPED
            holds[cells[i]] = meaning == "present" or text.lower() in marks
        return word(cells)

    how = [f"any {'mark' if rule == 'marked' else 'value above 0'} as present"] * bool(rule)
    is_bare = rule == "marked" and "sample" not in roles.values()  # an empty set is a blank line
    blank_lines, places = options.blank_lines if is_bare else "skip", range(len(labels))
    swap = {"transpose": not options.transpose} if can_swap else None
    return Layout(start, roles, word, lambda: (labels, places, how), blank_lines, len(titles), swap)


def _ask_which_way(n: int, header: list[str], stubs: list[str], options: SampleOptions) -> None:
    """Ask if the n rows may be the items. ``stubs`` are the titles of columns that name rows."""
    is_wide = len(header) > n if stubs else not any(header) and len(header) >= max(20, 3 * n)
    is_hinted = _find(_ITEMS, stubs) or len(_find(_ONE_SAMPLE, header)) == len(header)
    shape = f"The table has {len(header):,} columns, but only {n:,} rows."
    finding = f"The header has {listed([*stubs, *header][:3])}." if is_hinted else shape
    options.decide("transpose", {True: is_hinted or (is_wide and n > 1), False: True}, finding)


def _column_labels(header: list[str], source: Source, options: SampleOptions) -> tuple[str, ...]:
    """The labels of a table's items: from the names file, else the header, else 1 to N."""
    if len(header) > (most := options.most_items):
        remedies = f"{offer('top_items', 100)} {offer('transpose', True)}"
        raise InputError(f"There are {len(header):,} items, and the limit is {most}. {remedies}")
    names = options.names.labels if options.names else ()
    if (size := len(names) or options.n_items) not in (None, len(header)):
        given = "names" if names else "items in `n_items`"
        raise InputError(f"The table has {len(header)} items, but there are {size} {given}.")
    # A header that already holds these names says better than the file's order which is which.
    return names if names and sorted(header) != sorted(names) else distinct_labels(header, source)


def _top(grid: Grid, source: Source, options: SampleOptions) -> tuple[int, list[str], Columns]:
    """Return the first line of the samples, each column's title, and the top of each in use."""
    rows = grid.filled[:_JUDGED_ROWS]
    header, body = (None, rows) if options.header is False else split_header(rows)
    if header is None and body[1:] and (options.header or not grid.bracketed):
        top, (first, *others) = body[0].cells, ([*filter(is_numeric, r.cells)] for r in body)
        is_sure = not top[0] and len({row.cells[0] for row in body}) == len(body)  # an empty corner
        plausible = _may_label(first, others, is_sure or bool(_find(_COUNT, top[-1:])))
        if options.decide("header", plausible, f"Line {body[0].line} repeats no number."):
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


def _may_label(cells: list[str], others: list[list[str]], is_sure: bool) -> dict[bool, bool]:
    """Whether a first row or column of numbers may be labels (True), and may be data (False)."""
    values = [value for value in map(number, cells) if value is not None]
    are_codes = all(map(str.isdecimal, cells)) and "0" not in cells[1:]
    may_be = len(set(values)) == len(cells) > 2 and (are_codes or values == sorted(values))
    count_up = are_consecutive(cells) and (len(cells) > 3 or all(are_flags(c[1:]) for c in others))
    stand_out = len(cells) >= 10 and len(set(others[0])) < len(others[0])
    is_sure = is_sure or (may_be and (count_up or stand_out))
    return {True: is_sure or may_be, False: not is_sure}


def _roles(
    columns: Columns, titles: list[str], source: Source, options: SampleOptions
) -> dict[int, str]:
    """Return the role of each column that is used. A name alone settles none."""
    serials = _find(_INDEX, titles) if any(titles) else []
    texts, amounts = _text_columns(columns), [i for i in columns if not are_flags(columns[i])]
    (first, stubs), *others = columns.items()
    labels = [first] if options.index_column else []
    if others and options.count_column != "first" and first not in _find(_COUNT, titles):
        is_bare = not titles[first] and len(set(stubs)) == len(stubs)
        is_sure = first in texts or (first in serials and (first in amounts or is_bare))
        plausible = _may_label(stubs, [cells for _, cells in others], is_sure)
        labels = [first] * options.decide("index_column", plausible, "Column 1 repeats no number.")
    row_numbers = [i for i in amounts if i in serials and are_consecutive(columns[i])]
    for i in sorted({*texts, *row_numbers} - {*labels}):
        source.note(f"Column {i + 1}, {shown(titles[i])}, is no item, and was left out.")
    items = [i for i in columns if i not in (*labels, *texts, *row_numbers)]
    # The only column of other numbers among 0 and 1 stands out, unless it too is often 0.
    apart = [i for i in items if i in amounts]
    stands_out = len(apart) == 1 and ("0" not in columns[apart[0]] or _find(_COUNT, titles))
    rest = [columns[i] for i in items if i not in apart and stands_out and not options.present]
    counts = _count_column(items if items[1:] else [], titles, columns, rest, options)
    # Numbers among columns of 0 and 1, or under a name such as "year", may describe the sample.
    extra = [i for i in apart if i in _find(_ABOUT, titles) or len(rest) > 2]
    sums = [sum(number(columns[i][row]) or 0 for i in items) for row in range(len(stubs))]
    halves = [round(total / 2, 6) for total in sums]  # a total is half of its row's sum
    may_add = [*_find("totals?|sum", titles), *(apart if stubs[4:] and items[2:] else [])]
    extra += [i for i in items if i in may_add and list(map(number, columns[i])) == halves]
    extra = sorted({*extra} - {*counts})
    finding = f"{listed([titles[i] or i + 1 for i in extra], 5)} may be a total or a year, say."
    if options.decide("extra_columns", {"skip": extra, "keep": True}, finding) == "skip":
        items = [i for i in items if i not in extra]
    return dict.fromkeys(labels, "sample") | {i: "count" if i in counts else "item" for i in items}


def _count_column(
    free: list[int], titles: list[str], top: Columns, sets: list[list[str]], options: SampleOptions
) -> list[int]:
    """Return which of the ``free`` columns says how often each row was seen, if one does.

    ``sets`` are the columns that hold the samples, where that is plain without the counts.
    """
    ends = {"first": free[:1], "last": free[-1:], "none": []}
    if options.count_column or not free:
        return ends[options.count_column or "none"]
    named = [i for i in _find(_COUNT, titles) if i in free]
    i = [*named, *(i for i in free if sets and top[i] not in sets), free[-1]][0]
    side, cells = "last" if i == free[-1] else "first", top[i]
    are_whole = not are_flags(cells) and all(re.fullmatch(r"[\d, ]+(\.0+)?", c) for c in cells)
    if [i] != ends[side]:  # the option cannot name a column in the middle
        return [i] if named and are_whole and sets else []
    is_tally = are_whole and len(set(zip(*sets, strict=True))) == len(cells)  # no row is repeated
    is_sure = is_tally and (named or (side == "last" and not titles[i]))
    finding = f"The {side} column, {shown(titles[i] or cells[0])}, may hold counts."
    plausible = {side: named or is_tally, "none": not is_sure}
    return ends[options.decide("count_column", plausible, finding)]


def named_columns(rows: list[Row]) -> tuple[Row, list[int], int] | None:
    """The row that names a sample column and an item column, and which they are."""
    for position, top in enumerate(rows[:20]):
        keys = _find(_SAMPLE, top.cells) or _find(_OWNER, top.cells)
        if keys and (items := _find(_ITEM, top.cells)):
            # Under "id,items" may stand baskets: each with its own identifier, and of any length.
            wider = any(len(row.cells) > len(top.cells) for row in rows[position:])
            distinct = len({row.cell(keys[0]) for row in rows}) == len(rows)
            return None if wider and distinct else (top, keys[:1], items[0])
    return None


def _set_column(rows: list[Row]) -> list[int]:
    """The columns whose cells are whole samples, with others beside them."""
    titles, columns = rows[0].cells, columns_of(rows[1:50]).items()
    lists = [i for i, cells in columns if mostly(cells_of_list(c) is not None for c in cells)]
    is_counted = len(titles) == 2 and _find(_COUNT, titles)
    named = _find("items|itemset|basket|subset|set", titles) if is_counted else []
    return (lists or named) if len(titles) > 1 else []


def is_long(rows: list[Row]) -> bool:
    """Whether the columns' roles are plain, and their cells could not be a table's instead."""
    if (named := named_columns(rows)) is None:
        return bool(_set_column(rows))
    header, (key,), item = named
    body = [row for row in rows if row.line > header.line]
    keys, items = ([row.cell(i) for row in body] for i in (key, item))
    if body and are_flags(items):  # the items 0 and 1, or a column for an item called "product"
        return len(header.cells) == 2 and not are_flags(keys)
    return len(set(keys)) < len(keys) or len(header.cells) <= 4 or not any(map(is_numeric, items))


def are_records(rows: list[Row]) -> bool:
    """Whether each column has values of its own, as those of a long table with other names do."""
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
    is_named = header is not None and _are_names(header.cells)
    return is_named or (any(own) and is_mixed) or (len(body) >= 10 and (own[0] or in_runs))


def long_layout(grid: Grid, source: Source, options: SampleOptions) -> Layout:
    header, keys, item = _long_columns(grid, options)
    start, titles = (header.line + 1, header.cells) if header else (0, [])
    body = [row for row in grid.filled if row.line >= start]
    width = max(2, len(titles), *(len(row.cells) for row in (body[:1] if header else body)))
    width = max(width, item + 1, *(key + 1 for key in keys))
    columns = {i: [row.cell(i) for row in body] for i in range(width)}
    alone = not keys or len({tuple(map(row.cell, keys)) for row in body}) == len(body)
    items = Items(grid, source, options, columns[item], alone)
    roles = dict.fromkeys(keys, "sample") | {item: "item"}
    amounts = [i for i in _find(_AMOUNT, titles) if i not in roles]
    if items.are_sets or not keys:  # beside whole samples, a number may say how often each was seen
        titles = [*titles, *[""] * width]
        taken = [*roles, *(_find(_INDEX, titles) if header else [])]
        free = [i for i in columns if i not in taken and mostly(map(is_numeric, columns[i]))]
        counts = _count_column(free, titles, columns, [] if keys else [columns[item]], options)
        roles, amounts = roles | dict.fromkeys(counts, "count"), []

    @lru_cache(2**16)
    def meaning(cell: Hashable) -> str:
        if (number(text := as_text(cell)) or 0) < 0:
            source.note("A negative amount, such as a return, adds no item.")
        return options.presence(text, options.present or "positive", f"Line {grid.line}")

    def word(cells: Sequence[Hashable]) -> str:
        letters = items.letters(cells[item])
        if not letters or not amounts or (means := meaning(cells[amounts[0]])) == "present":
            return letters
        return DROPPED * (means == "drop")

    can_swap = len(keys) == 1 and not items.are_sets
    swap = {"sample_column": [item + 1], "item_column": keys[0] + 1} if can_swap else None
    return Layout(start, roles, word, partial(items.arrange, True), "skip", width, swap)


def _long_columns(grid: Grid, options: SampleOptions) -> tuple[Row | None, list[int], int]:
    """The header, the columns that together identify a sample, and the column of the items."""
    rows, given = grid.filled, options.sample_column
    named = None if options.header is False else named_columns(rows)
    width = len(named[0].cells) if named else max(len(row.cells) for row in rows)
    top = named[0] if named else next((r for r in rows[:20] if len(r.cells) == width), rows[0])
    body, sets = rows[rows.index(top) + 1 :], [] if named else _set_column(rows)
    wanted = list(given) if isinstance(given, list | tuple) else [given] * (given is not None)
    keys = [_position(each, top, width) for each in wanted]
    chosen = [] if options.item_column is None else [_position(options.item_column, top, width)]
    last = [int(keys != [1])] * (width <= 2)
    item = next(iter(chosen or sets or _find(_ITEM, top.cells) or last), None)
    if not keys and not sets and (named or width == 2):
        keys = [key for key in (named[1] if named else [int(item == 0)]) if key != item]
    if item is None or item in keys:
        raise InputError(f"The columns are {listed(top.cells)}. {NAME_THE_COLUMNS}")
    if keys and not wanted and not _find(_SAMPLE, top.cells) and (dates := _find(_DATE, top.cells)):
        who, when = keys[0], dates[0]
        visits = {(row.cell(who), row.cell(when)) for row in body}
        if not grid.is_whole or len(visits) > len(dict(visits)):
            raise InputError(
                f"One {shown(top.cell(who))} may have more than one {shown(top.cell(when))}. If "
                f"each visit is a sample, set `sample_column={[who + 1, when + 1]}`. If together "
                f"they are one, set `sample_column={[who + 1]}`."
            )
    is_sure = named or any(not str(each).isdigit() for each in (*wanted, options.item_column or 1))
    is_sure = is_sure or (bool(sets) and cells_of_list(top.cell(item)) is None)
    numeric = [i for i, cells in columns_of(body[:50]).items() if mostly(map(is_numeric, cells))]
    is_sure = is_sure or not all(is_numeric(top.cell(i)) for i in numeric)
    words = {cell for row in body for cell in row.cells}
    is_odd = not sets and not any(cell in words or is_numeric(cell) for cell in top.cells)
    finding = f"Line {top.line} is {listed(top.cells, 3)}, whose words occur nowhere else."
    return top if options.confirm("header", is_odd, is_sure, finding) else None, keys, item


def _position(column: object, top: Row, width: int) -> int:
    """By its number, or else by its name, however that is capitalised."""
    numbers = [str(i + 1) for i in range(width)]
    for spell, titles in ((str, numbers), (str, top.cells), (keyword, top.cells)):
        if spell(str(column)) in (spelled := list(map(spell, titles))):
            return spelled.index(spell(str(column)))
    choices = f"a number from 1 to {width}, or one of {listed(top.cells)}"
    raise InputError(f"There is no column {shown(column)}. Give {choices}.")
