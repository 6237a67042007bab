"""Text as a grid: which character splits the cells, and which lines are only comments."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import is_missing, is_numeric, mostly, truth
from dpplearn.files.parsing.grid import Block, Grid, as_row
from dpplearn.files.parsing.source import Source, shown, text_chunks
from dpplearn.files.parsing.stamps import is_stamped

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}

_ANY_SEPARATOR = re.compile(r"[\t;, ]+")
_SPLIT = re.compile(r"[\t;, |]")
_QUOTED = re.compile(r'"[^"]*"')
_DECLARATION = re.compile(r'"?sep=(.)"?\s*', re.I)
_MARKERS = ("#", "%", "//", "```")
_MARKED_LINE = re.compile(rf"\n[^\S\n]*+(?:{'|'.join(_MARKERS)})")
_PLAIN_COMMENT = re.compile(r"(#+|%+|//+)( |$)|```")

Lines = list[tuple[int, str]]


def delimited_grid(source: Source, kind: str, separator: str | None, skip: int) -> Grid:
    """The cells of a text file. ``kind`` is the file of ours that may stand here."""
    pieces = _numbered(text_chunks(source, whole_lines=True), skip)
    first_line, top = next(pieces, (1, None))
    lines = [] if top is None else top.split("\n")
    stamped = bool(lines) and is_stamped(lines[0], kind)
    mark = SEPARATORS[separator] if separator else None
    if lines and (declared := _DECLARATION.fullmatch(lines[0])):
        mark, first_line, lines = mark or declared[1], first_line + 1, lines[1:]
    sample = _telling(lines)
    if not _is_split(sample):
        # Sorted samples start with all the empty sets and single items, which show no separator.
        later = (text for _, text in _numbered(text_chunks(source), skip))
        samples = (_telling(text.split("\n")) for text in later if _SPLIT.search(text))
        sample = next(filter(_is_split, samples), sample)
    numeric = [line for line in sample if _is_numeric_line(line)]
    among_numbers = 2 * len(numeric) >= len(sample) > 0 and not stamped
    mark = mark or _separator(numeric if among_numbers else sample, among_numbers)

    def content(start: int, text: str) -> Lines:
        """Number the lines, and leave out the comments."""
        kept = []
        for n, line in enumerate(text.split("\n"), start):
            if not (line.lstrip().startswith(_MARKERS) and _is_comment(line, among_numbers)):
                kept.append((n, line))
            elif not (among_numbers or stamped):  # among names, "# 2 pencil" might be data
                notice = f"Lines like line {n}, {shown(line)}, were skipped as comments."
                source.note(notice, once="as comments")
        return kept

    def block(start: int, text: str) -> Block:
        quick = None if _MARKED_LINE.search("\n" + text) else split_block(text, mark, start)
        return quick or Block.of(list(_split(content(start, text), mark)))

    head = [as_row(*row) for row in _split(content(first_line, "\n".join(lines)), mark) if lines]
    rest = (block(*piece) for piece in pieces)
    name = next((name for name, each in SEPARATORS.items() if each == mark), shown(mark))
    return Grid(head, rest, [f"split at each {name}"], stamped)


def _numbered(chunks: Iterable[str], skip: int) -> Iterator[tuple[int, str]]:
    """Each chunk without its last line end, and the number of its first line."""
    done = 0
    for chunk in chunks:
        text = chunk.rstrip("\x1a").removesuffix("\n")
        count = text.count("\n") + 1
        if done + count > skip:
            yield max(done, skip) + 1, text.split("\n", max(skip - done, 0))[-1]
        done += count


def _telling(lines: list[str]) -> list[str]:
    """Some lines from the start and some from the end, to judge the separator by."""
    filled = list(filter(str.strip, lines))
    return [line for line in filled[:500] + filled[500:][-500:] if not _is_comment(line, True)]


def _is_split(lines: list[str]) -> bool:
    return any(map(_SPLIT.search, lines))


def _is_comment(line: str, among_numbers: bool) -> bool:
    """Among names, #tag is an item. A column called #, and a spreadsheet's #N/A, are cells."""
    line = line.strip()
    if _PLAIN_COMMENT.match(line):
        return True
    first = _ANY_SEPARATOR.split(line, maxsplit=1)[0]
    is_cell = first in _MARKERS or is_missing(first)
    return among_numbers and line.startswith(_MARKERS) and not is_cell


def _is_numeric_line(line: str) -> bool:
    cells = _ANY_SEPARATOR.split(line[:200].replace('"', "").strip("\t;, "))[:12]
    return mostly(is_numeric(cell) or truth(cell) is not None for cell in cells)


def _separator(lines: list[str], among_numbers: bool) -> str:
    bare = [_QUOTED.sub("q", line).strip(" ") for line in lines]
    uses = {mark: sum(mark in line.rstrip("\t") for line in bare) for mark in "\t;,"}
    if not any(uses.values()):
        return "\t" if any("\t" in line for line in bare) and not among_numbers else _plain(bare)
    # A comma may also be a decimal mark or part of a name, so the other two go first.
    mark = next(mark for mark, count in uses.items() if 2 * count >= max(uses.values()))
    # But under a header of commas, with as many in each line, they part the items within a cell.
    is_even = len({line.count(",") for line in bare}) == 1 and "," in bare[0]
    if is_even and mark not in bare[0] and len({line.count(mark) for line in bare[1:]}) > 1:
        return ","
    if mark == "," and among_numbers:
        spaced = sum(bool(re.search(r"\d +[-+−]?\d", line)) for line in bare)
        if 2 * spaced > uses[","] and not any(re.search(r", |,\d+,", line) for line in bare):
            return " "
    return mark


def _plain(lines: list[str]) -> str:
    if 5 * sum("|" in line for line in lines) > len(lines):
        return "|"
    return " " if any(" " in line for line in lines) else ","


def _split(lines: Lines, mark: str) -> Iterator[tuple[int, list[str]]]:
    texts = (text.replace("\t", " ").strip() if mark == " " else text for _, text in lines)
    # The last line is a sentinel: a quote that is never closed swallows it.
    reader = csv.reader(
        chain((text + "\n" for text in texts), ["\n"]), delimiter=mark, skipinitialspace=True
    )
    done = 0
    try:
        while done < len(lines):
            cells = next(reader)
            # A header cell may wrap, as it does in a spreadsheet. A sample never does.
            if reader.line_num > len(lines) or (reader.line_num > done + 1 and lines[done][0] > 5):
                raise csv.Error
            yield lines[done][0], cells
            done = reader.line_num
    except (csv.Error, ValueError):
        raise InputError(
            f"Line {lines[done][0]} has a quote that is not closed, or a cell that is far too "
            "long. Mend that line."
        ) from None


def split_block(text: str, mark: str, start: int) -> Block | None:
    """Split lines as `csv` does, three times as fast. Return None if their quotes need `csv`."""
    import pyarrow as pa

    if not mark.isascii():
        return None
    data = (text.replace("\t", " ") if mark == " " else text).encode(errors="replace") + b"\n"
    octets = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((octets == ord(mark)) | (octets == ord("\n")))
    # Arrow hashes the cells where they lie, each with the separator that ends it.
    offsets = np.append(0, ends + 1).astype(np.int32)
    cells = pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(data))
    coded = cells.dictionary_encode()
    codes = np.frombuffer(coded.indices.buffers()[1], np.int32, len(ends)).astype(np.intp)
    words = [word[:-1].strip() for word in coded.dictionary.to_pylist()]
    if any(word.startswith('"') and not _QUOTED.fullmatch(word) for word in words):
        return None
    row_ends = np.searchsorted(ends, np.flatnonzero(octets == ord("\n"))) + 1
    if mark == " " and "" in words:  # a run of spaces is one separator
        kept = np.flatnonzero(np.array([bool(word) for word in words])[codes])
        codes, row_ends = codes[kept], np.searchsorted(kept, row_ends)
    words = [word[1:-1].strip() if word.startswith('"') else word for word in words]
    return Block(words, codes, np.diff(row_ends, prepend=0), start + np.arange(len(row_ends)))
