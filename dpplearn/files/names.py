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
from dpplearn.files.parsing.grid import Row
from dpplearn.files.parsing.source import Source, check_size, damaged, listed, shown

MAX_NAME = 1000
MAX_CATALOGUE = 200_000
"""Items in a file of which only the most frequent are kept."""

_NUMBERED = re.compile(r'"?([0-9]{1,9})(?:\.0+)?"?(?:\s*[,;:.)]\s*|\s+)(\S.*)', re.DOTALL)
_HEADER = r"(id|index|no|number|item|itemid)?(item|product)?(name|label|item|title)s?"


class Names(NamedTuple):
    labels: tuple[str, ...]
    first: int | None = None
    """The number of the first, where the file numbers them."""


def load_names(source: Source, encoding: str | None = None) -> Names:
    """One name a line, bare or after its number; a table with a column of names; or a JSON list."""
    with reading(source, encoding) as found:
        check_size(len(source.data), "For names, the file is", megabytes=10)
        lines = [line.strip().rstrip(",;") for line in _lines(source, found)]
        numbered = sorted((int(m[1]), m[2]) for m in map(_NUMBERED.fullmatch, lines) if m)
        titles = sum(1 for _ in takewhile(lambda line: not _NUMBERED.fullmatch(line), lines))
        counts_up = are_consecutive([str(number) for number, _ in numbered])
        if counts_up and titles < len(numbered) == sum(map(bool, lines[titles:])):
            first, names = numbered[0][0], [name for _, name in numbered]
        else:  # a data frame calls an unnamed column 0
            titles = int(len(lines) > 1 and bool(re.fullmatch(f"0|{_HEADER}", keyword(lines[0]))))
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
        body = rows[position + 1 :]
        named = [i for i, title in enumerate(titles) if re.fullmatch(_HEADER, keyword(title))]
        named = [i for i in named or [1] * (not titles[0]) if not is_numeric(body[0].cell(i))]
        if named and max(2, *(len(row.cells) for row in body)) <= len(titles):
            marks = sorted((row.cell(0) for row in body), key=lambda mark: number(mark) or 0)
            columns = [0, named[0]] if are_consecutive(marks) else named[:1]
            return [" ".join(map(row.cell, columns)) if row.cell(named[0]) else "" for row in body]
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


def check_names(names: Sequence[str], source: Source, remedy: str | None) -> None:
    """Note names that look alike. With a ``remedy``, refuse pieces of a list, such as "(1"."""
    depths = [sum(map(name.count, "([{")) - sum(map(name.count, ")]}")) for name in names]
    scraps = [name for name, depth in zip(names, depths, strict=True) if depth]
    are_halves = min(depths, default=0) < 0 < max(depths)
    if remedy and (are_halves or len(scraps) > max(1, len(names) / 5)):  # a stray one may stay
        raise InputError(f"Pieces of bracketed text are no names: {listed(scraps, 3)}. {remedy}")
    seen: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        # Single letters that differ in case are usually meant to.
        if seen.setdefault(key, name) != name and len(key) > 1:
            source.note(f"{shown(seen[key])} and {shown(name)} were read as different items.")
            return
