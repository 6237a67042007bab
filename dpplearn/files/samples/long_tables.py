"""Long tables: each line says that one sample holds one item, or the items in one cell."""

import re
from collections.abc import Hashable, Sequence
from functools import lru_cache, partial

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import are_flags, is_numeric, keyword, mostly, number
from dpplearn.files.parsing.grid import Grid, Row, as_text, columns_of, odd_words
from dpplearn.files.parsing.lists import cells_of_list
from dpplearn.files.parsing.source import Source, listed, shown
from dpplearn.files.questions import NAME_THE_COLUMNS, decide
from dpplearn.files.samples import tables
from dpplearn.files.samples.items import Items
from dpplearn.files.samples.options import SampleOptions
from dpplearn.files.samples.tally import DROPPED, Layout, presence

_ID = "(id|no|num|number|index|name|code|description)?"
_SAMPLE = f"(sample|basket|transaction|order|invoice|receipt|bill|registry|draw|set|trial){_ID}|tid"
_OWNER = f"(user|customer|member|session){_ID}|id|index"
_ITEM = f"(items?|products?|element|vertex|node|article|variable){_ID}|sku|stockcode"
_DATE = r"\w*(date|day|time|timestamp|visit)"
_AMOUNT = "value|present|included|selected|quantity|qty|count|abundance|cover"


def _find(pattern: str, titles: list[str]) -> list[int]:
    return [i for i, title in enumerate(titles) if re.fullmatch(pattern, keyword(title))]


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
    is_counted = len(titles) == 2 and _find(tables.COUNT, titles)
    named = _find("items|itemset|basket|subset|set", titles) if is_counted else []
    return (lists or named) if len(titles) > 1 else []


def is_long(grid: Grid) -> bool:
    """Whether the columns' roles are plain, and their cells could not be a table's instead."""
    if (named := named_columns(grid.filled)) is None:
        return bool(_set_column(grid.filled))
    header, (key,), item = named
    body = [row for row in grid.filled if row.line > header.line]
    keys, items = ([row.cell(i) for row in body] for i in (key, item))
    if body and are_flags(items):  # the items 0 and 1, or a column for an item called "product"
        return len(header.cells) == 2 and not are_flags(keys)
    return len(set(keys)) < len(keys) or len(header.cells) <= 4 or not any(map(is_numeric, items))


def layout(grid: Grid, source: Source, options: SampleOptions) -> Layout:
    header, keys, item = _columns(grid, options)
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
        words = {i: keyword(header.cell(i)) if header else "" for i in columns if i not in roles}
        words = {i: w for i, w in words.items() if mostly(map(is_numeric, columns[i]))}
        words = {i: w for i, w in words.items() if not (header and re.fullmatch(tables.INDEX, w))}
        counts = tables.count_column(words, columns, [] if keys else [columns[item]], options)
        roles, amounts = roles | dict.fromkeys(counts, "count"), []

    @lru_cache(2**16)
    def meaning(cell: Hashable) -> str:
        if (number(text := as_text(cell)) or 0) < 0:
            source.note("A negative amount, such as a return, adds no item.")
        return presence(text, options.present or "positive", options, f"Line {grid.line}")

    def word(cells: Sequence[Hashable]) -> str:
        letters = items.letters(cells[item])
        if not letters or not amounts or (means := meaning(cells[amounts[0]])) == "present":
            return letters
        return DROPPED * (means == "drop")

    can_swap = len(keys) == 1 and not items.are_sets
    swap = {"sample_column": [item + 1], "item_column": keys[0] + 1} if can_swap else None
    merges = bool(keys) and "count" not in roles.values()
    return Layout(start, roles, word, partial(items.arrange, True), width, "skip", swap, merges)


def _columns(grid: Grid, options: SampleOptions) -> tuple[Row | None, list[int], int]:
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
    is_odd = not sets and all(odd_words([top, *body])[0])
    plausible = {True: is_sure or is_odd, False: not is_sure}
    finding = f"Line {top.line} is {listed(top.cells, 3)}, whose words occur nowhere else."
    return top if decide("header", options.header, plausible, finding) else None, keys, item


def _position(column: object, top: Row, width: int) -> int:
    """By its number, or else by its name, however that is capitalised."""
    numbers = [str(i + 1) for i in range(width)]
    for spell, titles in ((str, numbers), (str, top.cells), (keyword, top.cells)):
        if spell(str(column)) in (spelled := list(map(spell, titles))):
            return spelled.index(spell(str(column)))
    choices = f"a number from 1 to {width}, or one of {listed(top.cells)}"
    raise InputError(f"There is no column {shown(column)}. Give {choices}.")
