"""The names of items: a file that lists them, and labels made from any names."""

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import are_consecutive, is_numeric, keyword, number, printable
from dpplearn.files.parsing.contents import contents, reading
from dpplearn.files.parsing.grid import Row, columns_of
from dpplearn.files.parsing.source import Source, check_size, damaged, listed, shown

MAX_NAME = 1000
MAX_CATALOGUE = 200_000
"""Items in a file of which only the most frequent are kept."""

_NUMBERED = re.compile(r'"?([0-9]{1,9})(?:\.0+)?"?(?:\s*[,;:.)]\s*|\s+)(\S.*)', re.DOTALL)
_HEADER = re.compile(r"(id|index|no|number|item|itemid)?(item|product)?(name|label|item|title)s?")


class Names(NamedTuple):
    labels: tuple[str, ...]
    first: int | None = None
    """The number of the first, where the file numbers them."""


def load_names(source: Source, encoding: str | None = None) -> Names:
    """One name a line, bare or after its number; a table with a column of names; or a JSON list."""
    with reading(source, encoding) as found:
        check_size(len(source.data), 10 * 2**20, "For names, the file is")
        lines = [line.strip().rstrip(",;") for line in _lines(source, found)]
        unnamed = lines[:1] == ["0"]  # a data frame calls an unnamed column 0
        matches = [_NUMBERED.fullmatch(line) for line in lines]
        numbered = sorted((int(match[1]), match[2]) for match in matches if match)
        titles = sum(takewhile(bool, (match is None for match in matches)))
        counts_up = are_consecutive([str(number) for number, _ in numbered])
        if counts_up and titles < len(numbered) == sum(map(bool, lines[titles:])):
            first, names = numbered[0][0], [name for _, name in numbered]
        else:
            titles = int(len(lines) > 1 and (unnamed or bool(_HEADER.fullmatch(keyword(lines[0])))))
            first, names = None, lines[titles:]
        if titles:
            source.note_title(1, lines[:1])
        if "" in names:
            raise InputError(f"Name {names.index('') + 1} is blank. Fill it in or remove it.")
        unquoted = (n[1:-1].replace('""', '"') if re.fullmatch('".*"', n) else n for n in names)
        return Names(distinct_labels(unquoted, source), first)


def _lines(source: Source, found: str) -> list[str]:
    """Return a line for each name, with its number in front if the file gives one."""
    if found == "text" and re.match(r'\[\s*"', source.body):
        with damaged("JSON list"):
            return [f'"{name}"' for name in json.loads(source.body)]
    # A name's own quotes and commas may spoil the cells, which matter only under a header.
    rows: list[Row] = []
    with suppress(*[InputError] * (found == "text")):
        rows = contents(source, found, "names").all_filled(MAX_CATALOGUE, 10**7)
    for position, (_, titles) in enumerate(rows[:-1][:5]):
        if not max(2, *(len(row.cells) for row in rows[position:])) <= len(titles) <= 50:
            continue
        columns = {i: cells[1:] for i, cells in columns_of(rows[position:]).items()}
        numbers = [i for i, cells in columns.items() if all(map(is_numeric, cells))]
        named = [i for i, title in enumerate(titles) if _HEADER.fullmatch(keyword(title))]
        named = [i for i in named or [1] * (titles[0] == "") if i not in numbers]
        if named:
            marks = columns[numbers[0]] if numbers else []
            if not are_consecutive(sorted(marks, key=lambda mark: number(mark) or 0)):
                return columns[named[0]]
            return [f"{mark} {name}" for mark, name in zip(marks, columns[named[0]], strict=True)]
    if found != "text":
        return [" ".join(row.cells) for row in rows]
    lines = source.text.strip(" \n").split("\n")
    lines = [line for line in lines if not line.startswith(("# ", "```", "sep="))] or [""]
    return rows[0].cells if len(lines) == len(rows) == 1 and "," in lines[0] else lines


def as_label(name: str) -> str:
    return printable(name[:MAX_NAME])


def distinct_labels(names: Iterable[str], source: Source | None = None) -> tuple[str, ...]:
    """Printable names, none empty and no two alike."""
    labels: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        label = as_label(name) or str(position)
        if source and label in labels:
            source.note("Some items share a name, so their numbers were added to it.")
        while label in labels:
            label = f"{label} ({position})"
        labels[label] = None
    return tuple(labels)


def note_lookalikes(names: Iterable[str], source: Source) -> None:
    seen: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        # Single letters that differ in case are usually meant to.
        if seen.setdefault(key, name) != name and len(key) > 1:
            source.note(f"{shown(seen[key])} and {shown(name)} were read as different items.")
            return


def refuse_scraps(names: Sequence[str], remedy: str) -> None:
    """Refuse names that are pieces of a list, such as "(1" and "2)". A stray bracket may stay."""
    depths = [sum(map(name.count, "([{")) - sum(map(name.count, ")]}")) for name in names]
    scraps = [name for name, depth in zip(names, depths, strict=True) if depth]
    if min(depths, default=0) < 0 < max(depths) or len(scraps) > max(1, len(names) / 5):
        raise InputError(f"Pieces of bracketed text are no names: {listed(scraps, 3)}. {remedy}")
