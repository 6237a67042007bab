"""Baskets, in which each line lists one sample, and the items that such cells name or number."""

import re
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache

from dpplearn._support.rows import natural_order
from dpplearn.errors import InputError
from dpplearn.files.names import as_label, check_names
from dpplearn.files.parsing.cells import is_missing, is_numeric, keyword, mostly, number
from dpplearn.files.parsing.grid import Grid, Row, as_text, cells_of_list, count_titles, odd_words
from dpplearn.files.parsing.source import Source, offer, shown
from dpplearn.files.samples.options import DROPPED, Layout, SampleOptions
from dpplearn.moments import default_labels

_IDENTIFIER = r"(basket|sample|transaction|order|t)?(id)?"
_HEADING = r"(item|product|basket|sample|transaction|column|var)s?(id|list)?\d*|t?id|v\d+"
_NOTHING = ("", "{}", "[]", "∅")
_AS_NAMES = offer("numbering", "names")
_FEWEST_ROWS = 10
"""In fewer, a pattern among the rows may be chance."""


def layout(grid: Grid, source: Source, options: SampleOptions) -> Layout:
    is_bare = grid.bracketed or not grid.filled
    start = 0 if is_bare or options.header is False else _first_line(grid.filled, source, options)
    body = [row for row in grid.filled if row.line >= start]
    first = int(options.index_column or 0)
    if options.index_column is None and body and not is_bare:
        first = _has_row_labels(grid.filled[-len(body) - 1 : -len(body)], body, options)
    filler = padding([Row(line, cells[first:]) for line, cells in body])
    cells = [cell for row in body for cell in row.cells[first:] if cell != filler]
    width = max((len(row.cells) for row in body), default=0)
    items = Items(grid, source, options, cells, alone=width <= first + 1)
    if filler and (number(filler) != 0 or options.numbering not in ("from-0", "names")):
        source.note(f"Lines are filled up with {shown(filler)}, which was not read as an item.")
        items.nothing.add(filler)
    if len(grid.filled) == 1 and not _are_numbers(cells):
        source.note("There is only one sample. If that line is a header, the rows are missing.")
    rule = options.blank_lines or ("empty" if grid.bracketed else None)
    filled = [bool(row.cells) for row in grid.head if row.line >= start]
    if not rule and len(filled) >= 15 and all(filled[::2]) and not any(filled[1::2]):
        raise InputError(f"Every other line is blank. {offer('blank_lines', 'skip', 'empty')}")
    roles = {i: "sample" if i < first else "item" for i in range(width)}
    letters = items.letters
    return Layout(start, roles, lambda row: "".join(map(letters, row[first:])), items.arrange, rule)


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


def _has_row_labels(header: list[Row], rows: list[Row], options: SampleOptions) -> bool:
    """Whether each line starts with its name, its number or its size, and not with an item."""
    firsts, others = [r.cells[0] for r in rows], [cell for r in rows for cell in r.cells[1:]]
    if header and header[0].cells[1:] and re.fullmatch(_IDENTIFIER, keyword(header[0].cells[0])):
        return True
    are_many = len(rows) >= _FEWEST_ROWS and len(others) >= 2 * len(set(others)) > 0
    stand_apart = are_many and set(firsts).isdisjoint(others) and 2 * len(set(firsts)) > len(rows)
    # Such as T1, T2, T3, or numbers before names.
    stems = [{re.sub(r"\d[\d.]{0,30}:?$", "0", c) for c in set(each)} for each in (firsts, others)]
    are_serial = len(rows) > 2 and len(stems[0]) == 1 and bool(others) and not stems[0] & stems[1]
    count_up = all(cell == str(i + (firsts[0] == "1")) for i, cell in enumerate(firsts))
    are_counted = are_serial or (are_many and count_up)
    are_sizes = are_many and all(cells[0] == str(len(cells) - 1) for _, cells in rows)
    is_sure = (are_counted or stand_apart) and len(set(firsts)) == len(rows)
    may_be = is_sure or stand_apart or are_sizes or (are_counted and _are_numbers(firsts))
    finding = f"Each line starts with a cell such as {shown(firsts[0])}, unlike its others."
    return options.confirm("index_column", may_be, is_sure, finding)


def _first_line(rows: list[Row], source: Source, options: SampleOptions) -> int:
    """The line of the first basket, past any title and header."""
    (line, top), below = rows[0], [cell for row in rows[1:] for cell in row.cells]
    widths = [len(row.cells) for row in rows]
    # A data frame writes 0, 1, 2, … above unnamed columns, and nothing above its row labels.
    is_numbering = len(top) == max(2, *widths) and top == list(map(str, range(len(top))))
    is_sure = is_numbering and (not _are_numbers(below) or any(c.endswith(".0") for c in below))
    is_sure |= not top[0] and len({row.cells[0] for row in rows}) == len(rows) > 1
    may_be = is_sure or (is_numbering and len(rows) >= _FEWEST_ROWS and min(widths) == len(top))
    finding = f"Line {line} counts up from 0, as the numbers of columns do."
    if options.confirm("header", may_be, is_sure, finding):
        return line + 1
    is_numbered = _are_numbers(below[len(below) // 2 :]) and not options.index_column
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
    finding = f"Line {rows[0].line} is {shown(' '.join(rows[0].cells))}, which never recurs."
    raise InputError(f"{finding} {offer('skip', rows[count].line - 1)} {offer('header', False)}")


def _are_numbers(cells: Iterable[str]) -> bool:
    return mostly(is_numeric(c.strip()) for c in cells if c not in _NOTHING and not is_missing(c))


class Items:
    """Gives each item a letter as it turns up, and in the end its place and label."""

    def __init__(
        self, grid: Grid, source: Source, options: SampleOptions, cells: list[str], alone: bool
    ) -> None:
        """``cells`` are the first that hold items. ``alone`` says that each is a whole sample."""
        self._grid, self._source, self._options = grid, source, options
        self._given = options.names.labels if options.names else ()
        self._seen: dict[str, tuple[str, int]] = {}
        self._fewer = "" if options.top_items else offer("top_items", 100)
        self.nothing = set(_NOTHING)
        unknown = set(cells).difference(self._given, _NOTHING)
        self._listed = options.split_cells is not False and mostly(map(cells_of_list, unknown))
        self._mark = None if self._listed else self._mark_within(unknown, alone)
        self.are_sets = bool(self._listed or self._mark)
        self._is_numbered = _are_numbers(part for cell in cells for part in self._split(cell))
        self._letter = lru_cache(2**18)(self._new_letter)
        self.letters = lru_cache(2**18)(self._letters)

    def _mark_within(self, cells: set[str], alone: bool) -> str | None:
        """Return the separator in cells like "tea,milk", if they list several items."""
        held = {mark: [c for c in cells if mark in c.removesuffix(",0")] for mark in ";|, "}
        mark = next((mark for mark in held if held[mark]), None)
        if mark is None or self._options.split_cells is not None:
            return (mark or ",") if self._options.split_cells else None
        parts = {part.strip() for cell in held[mark] for part in cell.split(mark)}
        whole = cells.difference(held[mark]).union(self._given)
        recur = len(parts | whole) < len(cells) and (mark != " " or not parts.isdisjoint(whole))
        is_sure = alone and (recur or parts <= whole)
        may_be = is_sure or (mark != " " and (alone or parts <= whole))
        finding = f"A cell holds {shown(min(held[mark]))}."
        return mark if self._options.confirm("split_cells", may_be, is_sure, finding) else None

    def _split(self, cell: str) -> list[str]:
        items = cells_of_list(cell) if self._listed else None
        return items if items is not None else cell.split(self._mark) if self._mark else [cell]

    def _letters(self, cell: Hashable) -> str:
        return "".join(map(self._letter, self._split(as_text(cell))))

    def _new_letter(self, word: str) -> str:
        line, name = self._grid.line, as_label(word)
        if name in self.nothing:
            return ""
        if "\n" in word:
            raise InputError(f"Line {line} has a quote that is not closed on that line. Close it.")
        is_item = name in self._given or not is_missing(name)
        if not is_item and self._options.presence(name, None, f"Line {line}") != "present":
            return DROPPED if self._options.missing == "drop" else ""
        name = re.sub(r"^([0-9]+)[.,]0+$", r"\1", name)  # a data frame's 7.0 is 7
        self._seen.setdefault(name, (chr(len(self._seen) + 1), line))
        if len(self._seen) > (most := self._options.most_items) + 1:  # positions may run from 0
            raise self._refusal(name, f"past the limit of {most:,} items. {self._fewer}")
        return self._seen[name][0]

    def _refusal(self, name: str, problem: str) -> InputError:
        return InputError(f"Line {self._seen[name][1]} holds {shown(name)}, {problem}".strip())

    def arrange(self, are_products: bool = False) -> tuple[Sequence[str], list[int], list[str]]:
        """Return the labels, each letter's place among them, and how the items were understood."""
        options, names = self._options, sorted(self._seen, key=natural_order)
        size = len(self._given) or options.n_items
        if not names and size is None:
            raise InputError("The file holds no items. If every sample is empty, set `n_items`.")
        if not names or self._are_positions(names, are_products):
            places, first = self._positions(size)
            how = "items counted from 1" if first else "items counted from 0, and shown from 1"
            return self._given or default_labels(size or max(places) + 1), places, [how]
        place = {name: i for i, name in enumerate(self._given or names)}
        if unknown := [name for name in self._seen if name not in place]:
            raise self._refusal(unknown[0], "which is not among the item names. Add it there.")
        if size not in (None, len(place)):
            raise InputError(f"It names {len(place)} items, not {size}. Give `names` for the rest.")
        check_names(names, self._source, None if options.numbering or self._given else _AS_NAMES)
        return list(place), [place[name] for name in self._seen], ["items by name"]

    def _are_positions(self, names: list[str], are_products: bool) -> bool:
        options = self._options
        if options.numbering is not None:
            return options.numbering != "names"
        values = [value for value in map(number, names) if value is not None] or [0]
        large = [value > options.most_items for value in values]
        has_letters = len(values) < len(names) and min(values) >= 100  # such as 40117B
        are_codes = mostly(large) or has_letters or (are_products and any(large))
        are_codes &= are_products or all(re.fullmatch(r"\w*\d\w*", name) for name in names)
        # Among the most frequent items, a number is of use only as the file writes it.
        are_codes |= bool(options.top_items and not options.names)
        return (self._is_numbered or _are_numbers(names)) and not are_codes

    def _positions(self, size: int | None) -> tuple[list[int], int]:
        """Return the place of each item, and the number of the first."""
        options = self._options
        for name in sorted(self._seen, key=is_numeric):
            if (value := number(name)) is None or value < 0 or value % 1:
                raise self._refusal(name, f"but the other items are whole numbers. {_AS_NAMES}")
            if value > (limit := options.most_items):
                raise self._refusal(name, f"but the limit is {limit:,}. {_AS_NAMES} {self._fewer}")
        numbers = [int(number(name) or 0) for name in self._seen]
        least, most = min(numbers, default=1), max(numbers, default=size or 0)
        known = 0 if least == 0 else options.names.first if options.names else None
        may_be_0 = known == 0 or (known is None and most < len(self._given))
        finding = f"Neither item 0 nor item {size} occurs, so the names may be off by one."
        plausible = {"from-0": may_be_0, "from-1": known != 0}
        first = int(options.decide("numbering", plausible, finding) == "from-1")
        if least < first or (size and most - first >= size):
            problem = f"Item {least if least < first else most} is not among {size or 'the'} items"
            raise InputError(f"{problem} counted from {first}. Check `numbering` and `n_items`.")
        # These change no sample, only how many items are never seen.
        is_sure = options.numbering or known is not None or most == size
        if size is None and 2 * len(numbers) < most:
            self._source.note(f"Only {len(numbers)} of {most} items ever occur. {_AS_NAMES}")
        elif not is_sure and (self._grid.bracketed or least > 1 or size):
            self._source.note(f"Item 0 never occurs. {offer('numbering', 'from-0')}")
        return [each - first for each in numbers], first
