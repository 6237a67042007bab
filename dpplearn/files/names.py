"""The names of items: a file that lists them, and labels made from any names."""

import csv
import json
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import are_consecutive, is_numeric, keyword, number, printable
from dpplearn.files.parsing.contents import reading, workbook_grid
from dpplearn.files.parsing.grid import Row
from dpplearn.files.parsing.source import Source, damaged, shown, text_chunks

MAX_NAME = 1000
MAX_CATALOGUE = 200_000
"""Items in a file of which only the most frequent are kept."""

_NUMBERED = re.compile(r'"?([0-9]{1,9})(?:\.0+)?"?(?:\s*[,;:.)]\s*|\s+)(\S.*)')
_HEADER = re.compile(r"(id|index|no|number|item|itemid)?(item|product)?(name|label|item|title)s?")


@dataclass(frozen=True)
class Names:
    labels: tuple[str, ...]
    first: int | None = None
    """The number of the first, where the file numbers them."""


def load_names(source: Source, encoding: str | None = None) -> Names:
    """One name a line, bare or after its number; a table with a column of names; or a JSON list."""
    with reading(source, encoding) as found:
        if found == "xlsx":
            rows = workbook_grid(source, "names").filled_rows(MAX_CATALOGUE, 10**6)
            lines = [" ".join(row.cells).strip() for row in rows]
            tables: Iterable[list[list[str]]] = [[row.cells for row in rows]]
        elif found == "text":
            lines = _lines(source)
            tables = (_cells(lines, mark) for mark in "\t;,")
        else:
            raise InputError("Item names must be text or .xlsx, with one name a line.")
        table = next(filter(None, map(_from_table, tables)), None)
        numbers, names = table or _from_lines(lines, source)
        if not names:
            raise InputError("The file holds no names. Give one a line.")
        if "" in names:
            raise InputError(
                f"Name {names.index('') + 1} is blank, which would shift those after it. "
                "Fill it in or remove it."
            )
        order = sorted(range(len(numbers)), key=lambda i: number(numbers[i]) or 0)
        if are_consecutive([numbers[i] for i in order]):
            first = int(number(numbers[order[0]]) or 0)
            return Names(distinct_labels((names[i] for i in order), source), first)
        return Names(distinct_labels(names, source))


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


def _lines(source: Source) -> list[str]:
    text = ""
    for chunk in text_chunks(source):
        text += chunk
        if text.count("\n") > MAX_CATALOGUE or len(text) > 50 * MAX_CATALOGUE:
            raise InputError(f"The limit is {MAX_CATALOGUE:,} names, or 10 MB. Keep fewer.")
    lines = [line.strip(" ") for line in text.strip("\x1a \n").split("\n")]
    lines = [line for line in lines if not line.startswith(("# ", "```", "sep="))]
    if re.match(r'\[\s*"', text := "\n".join(lines)):
        with damaged("JSON list"):
            return [str(name) for name in json.loads(text)]
    return lines if any(lines) else []


def _cells(lines: list[str], mark: str) -> list[list[str]]:
    with damaged("table of names"):
        rows = list(csv.reader(lines, delimiter=mark, skipinitialspace=True))
    return [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]


def _from_table(rows: list[list[str]]) -> tuple[list[str], list[str]] | None:
    """The items' numbers, if any, and their names, where a header says which column is which."""
    for position, header in enumerate(rows[:-1][:5]):
        body = [Row(0, cells) for cells in rows[position + 1 :]]
        columns = [[row.cell(i) for row in body] for i in range(min(len(header), 50))]
        numbers = [cells for cells in columns if all(map(is_numeric, cells))]
        worded = [i for i, cells in enumerate(columns) if cells not in numbers]
        named = [i for i in worded if _HEADER.fullmatch(keyword(header[i]))]
        if position == 0 and not header[0] and numbers:
            named = named or worded
        if len(header) > 1 and named and all(len(row.cells) <= len(header) for row in body):
            return numbers[0] if numbers else [], columns[named[0]]
    return None


def _from_lines(lines: list[str], source: Source) -> tuple[list[str], list[str]]:
    lines = [line.strip().rstrip(",;") for line in lines]
    if len(lines) == 1 and "," in lines[0]:
        return [], [name for row in _cells(lines, ",") for name in row]
    matches = [_NUMBERED.fullmatch(line) for line in lines]
    numbered = [match for match in matches if match]
    start = matches.index(numbered[0]) if numbered else 0
    counts_up = are_consecutive(sorted((match[1] for match in numbered), key=int))
    if counts_up and len(numbered) > start and len(numbered) == sum(map(bool, lines[start:])):
        if start:
            source.note(f"The first line, {shown(lines[0])}, was taken for a header.")
        return [match[1] for match in numbered], [_unquoted(match[2]) for match in numbered]
    if len(numbered) == len(lines) > 2:
        source.note(
            "Each name starts with a number, but they do not count up from 0 or 1. They were "
            "kept as part of the names, which go to the items in the order of the lines."
        )
    # A data frame calls an unnamed column 0.
    unnamed = lines[:1] == ["0"] and not any(map(is_numeric, lines[1:]))
    if len(lines) > 1 and (unnamed or _HEADER.fullmatch(keyword(lines[0]))):
        source.note(f"The first line, {shown(lines[0])}, was taken for a header.")
        lines = lines[1:]
    return [], list(map(_unquoted, lines))


def _unquoted(name: str) -> str:
    is_quoted = re.fullmatch(r'"(?:[^"]|"")*"', name[: 2 * MAX_NAME])
    return name[1:-1].replace('""', '"') if is_quoted else name
