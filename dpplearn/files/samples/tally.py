"""The one pass over a file's rows that counts its samples, whatever its form.

In that pass each item is one letter, and a sample is a word of those letters. Words are small and
quick to count, however many items there are.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from dpplearn._support.rows import row_counts
from dpplearn._support.words import plural
from dpplearn.errors import MAX_ITEMS, MAX_SAMPLES, InputError
from dpplearn.files.parsing.cells import BLANKS, is_missing, number, truth
from dpplearn.files.parsing.grid import Grid, as_text
from dpplearn.files.parsing.source import Source, shown
from dpplearn.files.questions import NAME_THE_COLUMNS, decide, offer
from dpplearn.files.samples.options import ParsedSamples, SampleOptions
from dpplearn.samples import Samples

PREVIEW_ROWS = 5
DROPPED = "\0"
"""The letter of a missing value whose sample is to be left out. Item i has ``chr(i + 1)``."""
TOTAL = re.compile(r"(?i)(grand|row)? ?(totals?|sum):?")


class Layout(NamedTuple):
    """What a form of file makes of the rows from line ``start`` on."""

    start: int
    roles: dict[int, str]
    word: Callable[[Sequence[Hashable]], str]
    """Returns the letters of a row's items."""
    arrange: Callable[[], tuple[Sequence[str], Sequence[int], list[str]]]
    """Returns in the end the labels, each letter's place among them, and how they were read."""
    width: int | None = None
    blank_lines: str | None = "skip"
    swap: dict[str, Any] | None = None
    merges: bool = False
    """Rows with the same name are one sample."""


def read(grid: Grid, layout: Layout, source: Source, options: SampleOptions) -> ParsedSamples:
    counts: dict[str | None, int] = defaultdict(int)
    first: list[tuple[str | None, str]] = []
    rule, inner_blanks = layout.blank_lines, 0
    for word, count, name in _samples(grid, layout, source):
        counts[DROPPED if word and DROPPED in word else word] += count
        if word is not None:
            inner_blanks = counts[None]
        if len(counts) % 1024 == 0:
            _check_count(len(counts), 1, source)
        if len(first) < 4 * PREVIEW_ROWS:
            first.append((word, name.replace("\t", " ")))
    if dropped := counts.pop(DROPPED, 0):
        source.note(f"Left out {plural(dropped, 'sample')} with a missing value.")
    if counts[None] and rule is None:
        # Editors leave blank lines at the end, so those count only if some come earlier too.
        rule, other = ("empty", "skip") if inner_blanks else ("skip", "empty")
        done = "The empty set was read from {}." if inner_blanks else "Skipped {} at the end."
        blanks = plural(counts[None], "blank line")
        source.note(f"{done.format(blanks)} {offer('blank_lines', other)}")
    counts[None] *= rule == "empty"
    if not any(counts.values()):
        raise InputError("The file holds no samples. Check that it is the right one.")
    labels, places, how = layout.arrange()
    words = [word or "" for word in counts]
    letters = np.frombuffer("".join(words).encode("utf-32-le", "surrogatepass"), "<u4")
    columns = np.array([0, *places], dtype=np.int32)[letters]
    ends = np.cumsum([0, *map(len, words)], dtype=np.int32)
    rows = csr_array((np.ones(len(columns), dtype=bool), columns, ends), (len(words), len(labels)))
    rows.sum_duplicates()
    if rows.nnz < len(letters) and not layout.merges:
        source.note("An item that is repeated within its line was counted once.")
    first = [each for each in first if counts.get(each[0])][:PREVIEW_ROWS]
    shown_rows = [words.index(word or "") for word, _ in first]
    parsed = finish(rows, list(counts.values()), labels, shown_rows, source, options)
    how += [f"{role}s in column {i + 1}" for i, role in layout.roles.items() if role != "item"]
    names = [name for _, name in first] * ("sample" in layout.roles.values())
    parsed = replace(parsed, details=[*grid.details, *how, *parsed.details], sample_names=names)
    return replace(parsed, start=layout.start, roles=layout.roles, swap=layout.swap)


def _samples(grid: Grid, layout: Layout, source: Source) -> Iterator[tuple[str | None, int, str]]:
    """Yield each sample's word, count and name. The word of a blank line is None."""
    keys = [i for i, role in layout.roles.items() if role == "sample"]
    counts = next((i for i, role in layout.roles.items() if role == "count"), None)
    word_of, width, merges = layout.word, layout.width, layout.merges
    held: dict[str, str] = {}
    key_of = itemgetter(*keys, keys[0]) if keys else None  # one column alone would give no tuple

    @lru_cache(2**16)
    def name_of(key: tuple[Hashable, ...]) -> str | None:
        parts = [as_text(cell).removesuffix(".0") for cell in key[:-1]]  # a data frame's 7.0 is 7
        if merges and any(part in BLANKS or is_missing(part) for part in parts):
            raise InputError(f"Line {grid.line} names no sample: it is missing. Fill it in.")
        _check_count(len(held), 200, source)  # a name costs as much as a row of 200 items
        return None if TOTAL.fullmatch(parts[0]) else "\t".join(parts)

    for line, cells in grid.rows(layout.start):
        if not any(map(as_text, cells)):
            yield None, 1, ""
            continue
        if width and len(cells) != width:
            if any(map(as_text, cells[width:])):
                raise InputError(f"Line {line} has cells past the last of the {width} columns.")
            cells = [*cells, *[""] * width]
        if (name := name_of(key_of(cells)) if key_of else "") is None:
            source.note(f"Line {line} holds totals, and was left out.", "holds totals")
        elif not merges:
            yield word_of(cells), 1 if counts is None else _count(cells[counts], line), name
        elif (word := word_of(cells)) not in (before := held.setdefault(name, "")):
            held[name] = before + word
    yield from ((word, 1, name) for name, word in held.items())


def presence(cell: str, rule: str | None, options: SampleOptions, place: str) -> str:
    """Return whether a cell means "present" or "absent", or that its sample is to "drop"."""
    if (value := number(cell) if rule and number(cell) else truth(cell)) is not None:
        return "present" if value > 0 else "absent"
    if is_missing(cell) or (cell in BLANKS and rule != "marked" and (rule or options.missing)):
        # Nothing in a file can tell what a missing value means.
        plausible = dict.fromkeys(("absent", "present", "drop"), True)
        finding = f"{place} has a missing value, {shown(cell)}."
        return decide("missing", options.missing, plausible, finding)
    if rule == "marked":
        return "absent" if cell in BLANKS else "present"
    remedies = [offer("present", "marked" if number(cell) is None else "positive")]
    remedies += [offer("missing", "drop")] * (cell in BLANKS)
    remedies += [offer("form", "baskets"), NAME_THE_COLUMNS] * (not options.form and not rule)
    found = f"{shown(cell) if cell else 'empty'}, and not {'a number' if rule else '0 or 1'}"
    raise InputError(f"{place} is {found}. {' '.join(remedies)}")


def _count(cell: Hashable, line: int) -> int:
    value = number((text := as_text(cell)).replace(" ", ""))
    may_be_thousands = re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", text)
    if value is None or may_be_thousands or value % 1 or not 0 <= value <= MAX_SAMPLES:
        remedy = "Write a whole number from 0 to 10^15, with no mark between the thousands."
        raise InputError(f"Line {line} has the count or weight {shown(text)}. {remedy}")
    return int(value)


def finish(
    rows: Any,
    counts: Any,
    labels: Sequence[str],
    first: Iterable[int],
    source: Source,
    options: SampleOptions,
) -> ParsedSamples:
    """Return the samples of a dense or sparse table. ``first`` are the rows to show of it."""
    counts, details, is_sparse = row_counts(counts, rows.shape[0]), [], hasattr(rows, "toarray")
    if options.top_items:  # a sample that loses all its items stays, or this would be no DPP
        totals = counts @ rows if is_sparse else np.einsum("r,ri->i", counts, rows)
        kept = np.sort(np.argsort(-totals, kind="stable")[: options.top_items])
        details = [f"the {len(kept)} most frequent of {len(labels):,} items"]
        rows, labels = rows[:, kept], [labels[i] for i in kept]
    check_item_limit(len(labels), MAX_ITEMS)
    _check_count(len(counts), len(labels), source)
    rows = rows.toarray() if is_sparse else rows
    sets = [np.flatnonzero(rows[i]).tolist() for i in first]
    return ParsedSamples(Samples.from_matrix(rows, counts, labels=labels), sets, "table", details)


def check_item_limit(n_items: int, most: int) -> None:
    if n_items > most:
        remedies = f"{offer('top_items', 100)} {offer('transpose', True)}"
        raise InputError(f"There are {n_items:,} items, and the limit is {most:,}. {remedies}")


def _check_count(rows: int, n_items: int, source: Source) -> None:
    # A row costs some dozens of bytes to sort and count, however few items it has.
    if rows > (most := source.most_cells // max(n_items, 25)):
        raise InputError(f"There are more than {most:,} different samples. Use a part of the file.")
