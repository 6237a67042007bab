"""Counting the samples of a file block by block, and keeping only the most frequent items."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dpplearn._support.counting import merge_rows
from dpplearn._support.types import Bools, Ints
from dpplearn._support.words import plural
from dpplearn.errors import MAX_ITEMS, MAX_SAMPLES, InputError
from dpplearn.files.parsing.source import Source
from dpplearn.files.samples.options import REMEDIES, Form, ParsedSamples
from dpplearn.samples import Samples

PREVIEW_ROWS = 5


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
        """The ``kept`` rows, from where their items are. Returns how many cells were repeats."""
        filled = columns >= 0
        if self._top:
            cells = np.ones(filled.sum(), dtype=bool), (rows[filled], columns[filled])
            table = csr_array(cells, shape=(len(kept), width + 1))
            self.add(table[kept])
            return int(filled.sum() - table.nnz)
        # Empty cells have column −1, so they land in a spare one at the end.
        dense = np.zeros((len(kept), width + 2), dtype=bool)
        dense.ravel()[rows.astype(np.intp, copy=False) * (width + 2) + columns] = True
        dense = dense[:, :-1]
        self.add(dense if kept.all() else dense[kept])
        return int(np.count_nonzero(filled) - np.count_nonzero(dense))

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
            return self._most_frequent(form, details, labels, columns, len(places) + 1)
        check_item_limit(len(labels), MAX_ITEMS)
        check_cells(self._size, len(labels), self._source)
        rows = np.empty((self._size, len(labels)), dtype=bool)
        start = 0
        for packed, _ in self._blocks:
            bits = np.unpackbits(packed, axis=1, count=len(places) + 1).view(bool)
            rows[start : start + len(bits)] = bits.take(columns, axis=1)
            start += len(bits)
        counts = np.concatenate([counts for _, counts in self._blocks])
        first = [sorted(places[column] for column in row) for row in self._first]
        for place in self._empty_places:
            first.insert(place, [])
        samples = Samples.from_matrix(rows, counts, labels=labels)
        return ParsedSamples(samples, first[: min(PREVIEW_ROWS, samples.n)], form, details)

    def _most_frequent(
        self, form: Form, details: list[str], labels: Sequence[str], columns: Ints, width: int
    ) -> ParsedSamples:
        """Every sample stays, even if it ends up empty: a DPP on fewer items is again a DPP."""
        totals = np.zeros(width, dtype=np.int64)
        for rows, counts in self._sparse:
            rows.resize(len(counts), width)
            totals += counts @ rows
        kept = np.sort(np.argsort(-totals[columns], kind="stable")[: self._top])
        tally = Tally(self._source)
        tally._empty_places = self._empty_places
        for rows, counts in self._sparse:
            for start in range(0, len(counts), 2**16):
                some = slice(start, start + 2**16)
                tally.add(rows[some][:, columns[kept]].toarray(), counts[some])
        details = [*details, f"the {len(kept)} most frequent of {len(labels):,} items"]
        return tally.finish(form, details, [labels[i] for i in kept], range(len(kept)))


def check_item_limit(n_items: int, most: int) -> None:
    if n_items > most:
        raise InputError(
            f"There are {n_items:,} items, and the limit is {most:,}. To keep the most frequent, "
            f"set `top_items=100`. {REMEDIES['transpose']}"
        )


def check_cells(rows: int, n_items: int, source: Source) -> None:
    # A row costs some dozens of bytes to sort and count, however few items it has.
    most = source.most_cells // max(n_items, 25)
    if rows > most:
        raise InputError(
            f"The file has more than {most:,} different samples, the limit for {n_items} items. "
            "Use a part of it."
        )
