"""Item names: from a file with one a line, and made fit to label things with."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass

from dpplearn.errors import MAX_ITEMS, InputError, check_item_count
from dpplearn.files.cells import are_consecutive, keyword, printable
from dpplearn.files.source import Source, naming, shown
from dpplearn.files.text import text_chunks
from dpplearn.files.workbooks import workbook_grid

MAX_NAME = 1000

_NUMBERED = re.compile(r'"?([0-9]+)"?(?:\s*[,;:.)]\s*|\s+)(\S.*)')
_HEADER = re.compile(r"(id|index|no|number|item|itemid)?(item|product)?(name|label|item|title)s?")


@dataclass(frozen=True)
class Names:
    labels: tuple[str, ...]
    first: int | None = None
    """The number of the first, where the file numbers them."""


def load_names(source: Source, encoding: str | None = None) -> Names:
    """One name a line, bare or after its number, as in ``3 Sleep aid`` or ``3,Sleep aid``."""
    with naming(source):
        lines = _lines(source, encoding)
        if len(lines) > 1 and _HEADER.fullmatch(keyword(lines[0])):
            source.note(f"The first line, {shown(lines[0])}, was taken for a header.")
            lines = lines[1:]
        matches = [_NUMBERED.fullmatch(line) for line in lines if line]
        numbered = [match for match in matches if match]
        first = None
        if len(numbered) == len(matches) and are_consecutive([match[1] for match in numbered]):
            first, lines = int(numbered[0][1]), [match[2] for match in numbered]
        elif len(numbered) == len(matches) > 2:
            source.note(
                "Each name starts with a number, but they do not count up from 0 or 1. They were "
                "kept as part of the names, which go to the items in the order of the lines."
            )
        if "" in lines:
            raise InputError(
                f"Name {lines.index('') + 1} is a blank line, which would shift those after it. "
                "Fill it in or remove it."
            )
        return Names(distinct_labels(map(_unquoted, lines), source), first)


def distinct_labels(names: Iterable[str], source: Source | None = None) -> tuple[str, ...]:
    """Printable names, none empty and no two alike."""
    labels: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        check_item_count(position)
        label = printable(name[:MAX_NAME]) or str(position)
        if source and label in labels:
            source.note("Some items share a name, so their numbers were added to it.")
        while label in labels:
            label = f"{label} ({position})"
        labels[label] = None
    return tuple(labels)


def _lines(source: Source, encoding: str | None) -> list[str]:
    container = source.unwrap()
    if container == "xlsx":
        rows = workbook_grid(source, ("names",), None).filled_rows(MAX_ITEMS + 1, 50 * MAX_ITEMS)
        return [" ".join(row.cells) for row in rows]
    if container != "text":
        raise InputError("Item names must be text or .xlsx, with one name a line.")
    text = ""
    for chunk in text_chunks(source, encoding):
        text += chunk
        if text.strip().count("\n") > 2 * MAX_ITEMS or len(text) > 4 * MAX_NAME * MAX_ITEMS:
            raise InputError(f"There are more names than the limit of {MAX_ITEMS}. Keep fewer.")
    lines = [line.strip() for line in text.strip().split("\n")]
    lines = [line for line in lines if not line.startswith(("# ", "```"))]
    if not any(lines):
        raise InputError("The file holds no names. Give one a line.")
    return lines


def _unquoted(name: str) -> str:
    if re.fullmatch(r'"(?:[^"]|"")*"', name[: 2 * MAX_NAME]):
        return next(csv.reader([name[: 2 * MAX_NAME]]))[0]
    return name
