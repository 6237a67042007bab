"""Which items the cells of baskets and long tables mean: names, codes or positions."""

import re
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache

from dpplearn._support.rows import natural_order
from dpplearn.errors import InputError
from dpplearn.files.names import as_label, note_lookalikes, refuse_scraps
from dpplearn.files.parsing.cells import is_missing, is_numeric, mostly, number
from dpplearn.files.parsing.grid import Grid, as_text
from dpplearn.files.parsing.lists import cells_of_list
from dpplearn.files.parsing.source import Source, shown
from dpplearn.files.questions import decide, offer
from dpplearn.files.samples.options import SampleOptions
from dpplearn.files.samples.tally import DROPPED, presence
from dpplearn.moments import default_labels

_NOTHING = ("", "{}", "[]", "∅")
_AS_NAMES = offer("numbering", "names")


def are_numbers(cells: Iterable[str]) -> bool:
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
        self._are_numbers = are_numbers(part for cell in cells for part in self._split(cell))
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
        plausible = {True: may_be, False: not is_sure}
        splits = decide("split_cells", None, plausible, f"A cell holds {shown(min(held[mark]))}.")
        return mark if splits else None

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
        if is_missing(name) and name not in self._given:
            meaning = presence(name, None, self._options, f"Line {line}")
            if meaning != "present":
                return DROPPED * (meaning == "drop")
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
        if options.numbering is None and not self._given:
            refuse_scraps(names, _AS_NAMES)
        note_lookalikes(names, self._source)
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
        return (self._are_numbers or are_numbers(names)) and not are_codes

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
        first = int(decide("numbering", options.numbering, plausible, finding) == "from-1")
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
