"""From cells to samples, block by block.

`Items` says which items each cell means. `Tally` counts the sets, and can keep only the most
frequent items.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array

from dpplearn._support.counting import merge_rows
from dpplearn._support.rows import natural_order
from dpplearn._support.types import Bools, Ints
from dpplearn._support.words import plural
from dpplearn.errors import MAX_ITEMS, MAX_SAMPLES, InputError
from dpplearn.files.names import as_label, distinct_labels, note_lookalikes
from dpplearn.files.parsing.cells import is_missing, is_numeric, mostly, number
from dpplearn.files.parsing.source import Source, shown
from dpplearn.files.samples.options import REMEDIES, Form, ParsedSamples, SampleOptions
from dpplearn.moments import default_labels
from dpplearn.samples import Samples

PREVIEW_ROWS = 5

_NOTHING = ("", "{}", "[]", "∅")
_LIST = re.compile(r"(?:frozenset\(|c(?=\())?[\[{(](.*?)[\]})]\)?")


class Items:
    """Gives each item a column as it turns up, and in the end its place and label."""

    def __init__(
        self, source: Source, options: SampleOptions, cells: Iterable[str], alone: bool
    ) -> None:
        """``cells`` are the first that hold items. ``alone`` says that each is a whole sample."""
        self._source, self._options, self._names = source, options, options.names
        self._named = set(options.names.labels if options.names else ())
        self._known = dict.fromkeys(_NOTHING, -1)
        self._columns: dict[int | str, int] = {}
        self.remedy = "" if options.top_items else f" {REMEDIES['top_items']}"
        """What to advise if there are too many items."""
        filled = [cell for cell in cells if cell not in self._known]
        unknown = set(filled) - self._named
        lists = [match[1] for match in map(_LIST.fullmatch, unknown) if match]
        self._listed = alone and options.split_cells is not False and "," in "".join(lists)
        self._mark = "," if self._listed else self._mark_within(unknown, alone)
        self.numbered: bool | None = options.numbering != "names"
        if options.numbering is None:
            # Among the most frequent items, a number is of use only as the file writes it.
            as_codes = options.top_items and not options.names
            filled = self._split(filled)[0] if self._mark else filled
            self.numbered = False if as_codes else self._judge(filled)

    def _mark_within(self, cells: set[str], alone: bool) -> str | None:
        """Return the separator in cells like "tea,milk", if the parts recur in other cells."""
        wanted = self._options.split_cells
        held = {mark: [c for c in cells if mark in c.removesuffix(",0")] for mark in ";|, "}
        mark = next((mark for mark in held if held[mark]), None)
        if wanted is not None or mark is None:
            return (mark or ",") if wanted else None
        parts = {part.strip() for cell in held[mark] for part in cell.split(mark)}
        known = cells | self._named
        whole = cells - set(held[mark])
        sizes = [cell.count(mark) + 1 for cell in held[mark]]
        recur = len(parts | whole) < (len(cells) if max(sizes) < 3 else len(whole) + sum(sizes))
        recur = recur and (mark != " " or (len(parts | whole) < len(cells) and bool(parts & known)))
        example = shown(min(held[mark]))
        if alone and (recur or parts <= known):
            self._source.note(
                f"Cells such as {example} were read as several items. If each is one name, set "
                "`split_cells=False`."
            )
            return mark
        if parts <= known or (mark != " " and (alone or parts & known)):
            self._source.note(
                f"{example} was read as one item. If it lists several, set `split_cells=True`."
            )
        return None

    def _split(self, words: list[str]) -> tuple[list[str], Ints]:
        """Return the parts of all the words, and how many each has."""
        if self._listed:  # as in {tea,milk} or ['tea', 'milk']
            words = [match[1] if (match := _LIST.fullmatch(word)) else word for word in words]
        lists = [word.split(self._mark) for word in words]
        parts = [part.strip().strip("'\"" * self._listed) for each in lists for part in each]
        return parts, np.array([*map(len, lists)], int)

    def _judge(self, cells: Iterable[str]) -> bool | None:
        """Whether the items are numbers. None while there is none to go by."""
        items = [cell for cell in cells if cell not in self._known]
        values = {number(cell) for cell in set(items) if not is_missing(cell)}
        # Large numbers with a 40117B among them are codes, and no positions.
        if None in values and (numbers := [value for value in values if value is not None]):
            return are_numbers(items) and min(numbers) < 100 and max(numbers) <= MAX_ITEMS
        return are_numbers(items) if items else None

    def __len__(self) -> int:
        return len(self._columns)

    def columns(
        self, words: list[str], codes: NDArray[np.integer], lines: Ints, rows: Ints
    ) -> tuple[Ints, Ints]:
        """The row and column of each item in these cells. An empty cell has the column −1."""
        if self._mark:
            words, sizes = self._split(words)
            ends, sizes = np.cumsum(sizes)[codes], sizes[codes]
            codes = np.repeat(ends - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
            rows = np.repeat(rows, sizes)
        if self.numbered is None:
            self.numbered = self._judge(words[code] for code in np.unique(codes))
        table = np.full(len(words), -1)
        for code in np.flatnonzero(np.bincount(codes, minlength=len(words))).tolist():
            word = words[code]
            if word not in self._known:
                try:
                    self._known[word] = self._admit(word)
                except InputError as error:
                    line = lines[rows[np.argmax(codes == code)]]
                    raise InputError(f"Line {line} holds {shown(word)}, {error}") from None
            table[code] = self._known[word]
        return rows, table.take(codes)

    def _admit(self, word: str) -> int:
        key = self._number(word) if self.numbered else self._name(word)
        if key not in self._columns and len(self) == self._options.most_items:
            raise InputError(f"one item more than the limit of {len(self):,}.{self.remedy}")
        return self._columns.setdefault(key, len(self))

    def _number(self, word: str) -> int:
        value = number(word)
        if value is None or value < 0 or not value.is_integer():
            raise InputError(
                "but the other items are whole numbers from 0 or 1 up. Mend it, or set "
                '`numbering="names"` to take every cell as a name.'
            )
        if value > self._options.most_items:
            raise InputError(
                f"but the limit is {self._options.most_items:,} items. If the numbers are codes "
                f'and not positions, set `numbering="names"`.{self.remedy}'
            )
        if value == 0 and self._options.numbering == "from-1":
            raise InputError('so items are not counted from 1. Set `numbering="from-0"`.')
        return int(value)

    def _name(self, word: str) -> str:
        if "\n" in word:
            raise InputError("whose quote is not closed on that line. Close it.")
        word = as_label(word)
        if self._names and word not in self._named:
            raise InputError("which is not among the item names. Add it there.")
        if is_missing(word) and not self._names:
            self._source.note(f"{shown(word)} was read as an item. If it marks a gap, remove it.")
        return word

    def arrange(self, bracketed: bool = False) -> tuple[tuple[str, ...], list[int], str]:
        """The labels, the place among them of each column, and how the items were understood."""
        given = self._names.labels if self._names else None
        size = len(given) if given else self._options.n_items
        if not self._columns:
            if size is None:
                raise InputError(
                    "The file holds no items. If every sample is empty, set `n_items`."
                )
            return given or default_labels(size), [], "no item ever seen"
        if not self.numbered:
            return self._arrange_names()
        numbers = [int(key) for key in self._columns]
        first = self._first_number(min(numbers), max(numbers), size, bracketed)
        needed = max(numbers) + 1 - first
        if needed > (size or self._options.most_items):
            raise InputError(
                f"Item {max(numbers)}, counted from {first}, is past the last of "
                f"{size or needed - 1} items. Check the `numbering`, the names and `n_items`."
            )
        labels = given or default_labels(size or needed)
        if size is None and len(numbers) < needed / 2:
            self._source.note(
                f"Only {len(numbers)} of the {needed} items ever occur. If the numbers are codes "
                'and not positions, set `numbering="names"`.'
            )
        how = "items counted from 1" if first else "items counted from 0, and shown from 1"
        return labels, [each - first for each in numbers], how

    def _arrange_names(self) -> tuple[tuple[str, ...], list[int], str]:
        seen = [str(key) for key in self._columns]
        order = list(self._names.labels) if self._names else sorted(seen, key=natural_order)
        if self._options.n_items not in (None, len(order)):
            raise InputError(
                f"The file names {len(order)} items, not {self._options.n_items}. To add items "
                "that never occur, give a file of names in place of `n_items`."
            )
        note_lookalikes(seen, self._source)
        labels = distinct_labels(order, self._source)
        places = {name: place for place, name in enumerate(order)}
        return labels, [places[name] for name in seen], "items by name"

    def _first_number(self, least: int, most: int, size: int | None, bracketed: bool) -> int:
        if self._options.numbering is not None:
            return int(self._options.numbering == "from-1")
        if least == 0:
            return 0
        if self._names and self._names.first is not None:
            return self._names.first
        if self._names and most < len(self._names.labels):
            raise InputError(
                f"Neither item 0 nor item {size} occurs, so the names could be counted from 0 or "
                'from 1. Set `numbering="from-0"` or `numbering="from-1"`.'
            )
        if most != size and (bracketed or least > 1 or size is not None):
            self._source.note(
                "Item 0 never occurs, so items were counted from 1. If they are counted from 0, "
                'as in DPPy, set `numbering="from-0"`.'
            )
        return 1


def are_numbers(cells: Iterable[str]) -> bool:
    filled = [cell for cell in cells if cell not in _NOTHING]
    numeric = {cell: is_numeric(cell) for cell in set(filled)}
    return mostly(numeric[cell] for cell in filled)


class Tally:
    """With ``top``, the rows stay sparse until it is known which items are the most frequent."""

    def __init__(self, source: Source, top: int | None = None) -> None:
        self._source, self._top = source, top
        self._sparse: list[tuple[csr_array, Ints]] = []
        self._blocks: list[tuple[NDArray[np.uint8], Ints]] = []
        self._size = 0
        self._n = 0.0
        self._first: list[Ints] = []
        self._empty_places: list[int] = []

    def add_cells(self, rows: Ints, columns: Ints, kept: Bools, width: int) -> int:
        """Add the ``kept`` rows, given each item's row and column. Return how many repeat."""
        filled = columns >= 0
        marks = np.ones(np.count_nonzero(filled), dtype=bool)
        cells = coo_array((marks, (rows[filled], columns[filled])), shape=(len(kept), width + 1))
        table = cells.tocsr() if self._top else cells.toarray()
        self.add(table if kept.all() else table[kept])
        return len(marks) - int(table.sum())

    def add(self, rows: Bools | csr_array, counts: Ints | None = None) -> None:
        if not rows.shape[0]:
            return
        counts = np.ones(rows.shape[0], dtype=np.int64) if counts is None else counts
        self._n += counts.sum(dtype=float)
        if self._n > MAX_SAMPLES:
            raise InputError("The counts add up to more than the limit of 10^15. Check them.")
        if self._top:
            self._sparse.append((csr_array(rows), counts))
            self._size += 16 * len(counts) + 8 * self._sparse[-1][0].nnz
            if self._size > self._source.most_cells:
                raise InputError("The file is too large for `top_items`. Use a part of it.")
            return
        self._first += map(np.flatnonzero, rows[: PREVIEW_ROWS - len(self._first)])
        patterns, counts = merge_rows(rows, counts)
        self._size += len(counts)
        check_cells(self._size, rows.shape[1], self._source)
        self._blocks.append((np.packbits(patterns, axis=1), counts))

    def add_blank_lines(self, blank: Bools, rule: str | None) -> None:
        """Add the blank lines as empty sets. ``blank`` has a flag for every line of the samples."""
        total = int(blank.sum())
        # Editors leave blank lines at the end, so those count only if some come earlier too.
        if rule is None and blank[: len(blank) - total].any():
            rule = "empty"
            self._source.note(
                f"The empty set was read from {plural(total, 'blank line')}. If blank lines are "
                'only spacing, set `blank_lines="skip"`.'
            )
        elif rule is None and total:
            self._source.note(
                f"Skipped {plural(total, 'blank line')} at the end of the file. If they are empty "
                'sets, set `blank_lines="empty"`.'
            )
        if rule == "empty" and total:
            self.add(np.zeros((1, 1), dtype=bool), np.array([total]))
            self._empty_places = np.flatnonzero(blank[:PREVIEW_ROWS]).tolist()

    def finish(
        self, form: Form, details: list[str], labels: Sequence[str], places: Sequence[int]
    ) -> ParsedSamples:
        """Return the samples, with column c moved to ``places[c]`` among the labels."""
        if not self._n:
            raise InputError("The file holds no samples. Check that it is the right one.")
        # One more column than was used is all zeros, and stands for each item never seen.
        columns = np.full(len(labels), len(places))
        columns[list(places)] = np.arange(len(places))
        if self._top:
            kept, tally = self._most_frequent(columns, len(places) + 1)
            details = [*details, f"the {len(kept)} most frequent of {len(labels):,} items"]
            return tally.finish(form, details, [labels[i] for i in kept], range(len(kept)))
        check_item_limit(len(labels), MAX_ITEMS)
        check_cells(self._size, len(labels), self._source)
        packed, counts = zip(*self._blocks, strict=True)
        bits = (np.unpackbits(block, axis=1, count=len(places) + 1).view(bool) for block in packed)
        rows = np.vstack([block.take(columns, axis=1) for block in bits])
        first = [sorted(places[column] for column in row) for row in self._first]
        for place in self._empty_places:
            first.insert(place, [])
        samples = Samples.from_matrix(rows, np.concatenate(counts), labels=labels)
        return ParsedSamples(samples, first[: min(PREVIEW_ROWS, samples.n)], form, details)

    def _most_frequent(self, columns: Ints, width: int) -> tuple[Ints, "Tally"]:
        """Return the top items and their tally. Emptied samples stay, or it would be no DPP."""
        totals = np.zeros(width, dtype=np.int64)
        for rows, counts in self._sparse:
            rows.resize(len(counts), width)
            totals += counts @ rows
        kept = np.sort(np.argsort(-totals[columns], kind="stable")[: self._top])
        tally = Tally(self._source)
        tally._empty_places = self._empty_places
        for rows, counts in self._sparse:
            tally.add(rows[:, columns[kept]].toarray(), counts)
        return kept, tally


def check_item_limit(n_items: int, most: int) -> None:
    if n_items > most:
        raise InputError(
            f"There are {n_items:,} items, and the limit is {most:,}. {REMEDIES['top_items']} "
            f"{REMEDIES['transpose']}"
        )


def check_cells(rows: int, n_items: int, source: Source) -> None:
    # A row costs some dozens of bytes to sort and count, however few items it has.
    most = source.most_cells // max(n_items, 25)
    if rows > most:
        raise InputError(
            f"The file has more than {most:,} different samples, the limit for {n_items} items. "
            "Use a part of it."
        )
