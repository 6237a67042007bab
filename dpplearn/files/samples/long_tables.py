"""Long tables: each line says that one sample holds one item, or the items in one cell."""

import re
import unicodedata
from dataclasses import replace
from functools import partial

import numpy as np

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import is_missing, is_numeric, keyword, number, presence, truth
from dpplearn.files.parsing.grid import Grid, Row, is_numeric_column
from dpplearn.files.parsing.source import Source, listed, shown
from dpplearn.files.samples.options import ParsedSamples, SampleOptions
from dpplearn.files.samples.tally import Items, Tally, check_cells

_ID = "(id|no|num|number|index|name|code|description)?"
_SAMPLE = re.compile(
    f"(sample|basket|transaction|order|invoice|receipt|bill|registry|draw|set|trial){_ID}|tid"
)
_OWNER = re.compile(f"(user|customer|member|session){_ID}|id|index")
_ITEM = re.compile(f"(items?|products?|element|vertex|node|article|variable){_ID}|sku|stockcode")
_DATE = re.compile(r"\w*(date|day|time|timestamp)")
_AMOUNT = re.compile("value|present|included|selected|quantity|qty")
_COUNT = re.compile("count|abundance|cover")


def long_header(grid: Grid) -> tuple[Row, int, int] | None:
    """The row that names a sample column and an item column, and which two they are."""
    rows = grid.filled_head[:2000]
    for row in rows[:20]:
        sample = _find(_SAMPLE, row)
        sample, item = _find(_OWNER, row) if sample is None else sample, _find(_ITEM, row)
        if sample is not None and item is not None:
            # Under "id,items" may stand baskets: each with its own identifier, and of any length.
            wider = any(len(each.cells) > len(row.cells) for each in rows if each.line > row.line)
            distinct = len({each.cell(sample) for each in rows}) == len(rows)
            return None if wider and distinct else (row, sample, item)
    return None


def is_long(grid: Grid) -> bool:
    """Whether a header names the two columns, and the rows cannot be a 0/1 table instead."""
    if (named := long_header(grid)) is None:
        return False
    header, sample, item = named
    body = [row for row in grid.filled_head if row.line > header.line]
    repeats = len({row.cell(sample) for row in body}) < len(body)
    melted = _find(_AMOUNT, header) is not None and len(header.cells) <= 4
    flags = all(truth(row.cell(item)) is not None for row in body)
    return len(header.cells) == 2 or (not flags and (repeats or melted))


def names_samples(title: str) -> bool:
    return any(pattern.fullmatch(keyword(title)) for pattern in (_SAMPLE, _OWNER))


def load_long(grid: Grid, source: Source, options: SampleOptions) -> ParsedSamples:
    header, keys, item = _layout(grid, source, options)
    start = header.line + 1 if header else 0
    amount = _find(_AMOUNT, header) if header else None
    rule: str = options.present or "positive"
    if header and amount is None:  # a species that is listed but not counted was still seen
        amount, rule = _find(_COUNT, header), options.present or ""
    amount = None if amount in (item, *keys) else amount
    body = [row for row in grid.filled_head if row.line >= start]
    width = len(header.cells) if header else max((len(row.cells) for row in body), default=0)
    width = max(2, width, *(len(row.cells) for row in body[:1]))
    alone = not keys or len({tuple(map(row.cell, keys)) for row in body[:2000]}) == len(body[:2000])
    items = Items(source, options, (row.cell(item) for row in body), alone)
    identify = {key: partial(_identity, source, is_numeric_column(body[:200], key)) for key in keys}
    positions: dict[object, int] = {}
    pairs = []
    for block in grid.blocks(start):
        words, codes, lines = table = block.rectangle(width)
        parts = [table.read(key, identify[key]).tolist() for key in keys] or [lines.tolist()]
        identities = parts[0] if len(parts) == 1 else zip(*parts, strict=True)
        owners = np.array([positions.setdefault(each, len(positions)) for each in identities])
        rows, columns = items.columns(words, codes[:, item], lines, np.arange(len(lines)))
        if amount is not None:
            held = table.read(amount, partial(_holds, source, rule)).astype(bool)
            columns[~held[rows]] = -1
        # Each sample's identifier stays in memory, and costs as much as a row of 200 items.
        check_cells(len(positions), max(options.top_items or len(items), 200), source)
        pairs.append(np.array([owners[rows], columns], dtype=np.int32))
    rows, columns = np.hstack(pairs)
    del pairs
    tally = Tally(source, options.top_items)
    tally.add_cells(rows, columns, np.ones(len(positions), dtype=bool), len(items))
    labels, places, how = items.arrange()
    titles = [shown(header.cell(i)) if header else str(i + 1) for i in (*keys, item)]
    where = f"samples in column {' and '.join(titles[:-1])}" if keys else "one sample a line"
    details = [*grid.details, f"{where}, items in column {titles[-1]}", how]
    roles = dict.fromkeys(keys, "sample") | {item: "item"}
    return replace(tally.finish("long", details, labels, places), start=start, roles=roles)


def _layout(
    grid: Grid, source: Source, options: SampleOptions
) -> tuple[Row | None, list[int], int]:
    """The header, the columns that together identify a sample, and the column of the items."""
    rows, given = grid.filled_head, options.sample_column
    named = None if options.header is False else long_header(grid)
    width = max(len(row.cells) for row in rows)
    top = named[0] if named else next((r for r in rows[:20] if len(r.cells) == width), rows[0])
    wanted = list(given) if isinstance(given, list | tuple) else [given] * (given is not None)
    keys = [_position(each, top, width) for each in wanted]
    item = _find(_ITEM, top) if named or options.names_columns else None
    if options.item_column is not None:
        item = _position(options.item_column, top, width)
    if not keys and (named or width <= 2):
        keys = [key for key in [named[1] if named else int(item == 0)] if item != key < width]
    if item is None and width <= 2:
        item = int(keys != [1])
    if item is None or item in keys:
        raise InputError(
            f"Name a `sample_column`, and another as the `item_column`, among {listed(top.cells)}."
        )
    if not wanted and named and _find(_SAMPLE, top) is None and (date := _find(_DATE, top)):
        source.note(
            f"All lines with one {shown(top.cells[named[1]])} are one sample. If each "
            f"{shown(top.cells[date])} starts another, name both as the `sample_column`."
        )
    has_header = options.header
    if has_header is None:
        below = [row for row in rows[:2000] if row.line > top.line]
        chosen = [each for each in (*wanted, options.item_column) if each is not None]
        has_header = bool(named) or not all(str(each).isdigit() for each in chosen)
        has_header = has_header or any(
            not is_numeric(cell) and is_numeric_column(below, i) for i, cell in enumerate(top.cells)
        )
        if not has_header and below and not any(map(is_numeric, top.cells)):
            source.note(f"Line {top.line} was read as data. If it is not, set `header=True`.")
    return top if has_header else None, keys, item


def _position(column: object, top: Row, width: int) -> int:
    """By its name, however that is capitalised, or else by its number."""
    for spell in (str, keyword):
        titles = [spell(cell) for cell in top.cells]
        if isinstance(column, str) and not column.isdigit() and spell(column) in titles:
            return titles.index(spell(column))
    if str(column) not in map(str, range(1, width + 1)):
        raise InputError(
            f"There is no column {shown(column)}. Give a number from 1 to {width}, or one of "
            f"{listed(top.cells)}."
        )
    return int(str(column)) - 1


def _find(pattern: re.Pattern[str], row: Row) -> int | None:
    return next((i for i, cell in enumerate(row.cells) if pattern.fullmatch(keyword(cell))), None)


def _identity(source: Source, numbered: bool, word: str, line: int) -> str:
    """Return a sample's name. Whole numbers often come back from a data frame as 7.0."""
    if not word or is_missing(word):
        raise InputError(f"Line {line} names no sample, only {shown(word)}. Fill it in.")
    if numbered and not is_numeric(word):
        notice = f"Line {line} has {shown(word)}, no number. It was read as a sample."
        source.note(notice, once="no number")
    return unicodedata.normalize("NFKC", word).removesuffix(".0")


def _holds(source: Source, rule: str, word: str, line: int) -> bool:
    """Whether an amount adds its item. With no ``rule``, one that is no number does."""
    value = presence(word, rule or "positive")
    if value is None and rule:
        raise InputError(f"Line {line} has the amount {shown(word)}. Use 0, 1 or a quantity.")
    if (number(word) or 0) < 0:
        source.note("A negative amount, such as a return, adds no item. Its sample may be empty.")
    return value != 0
