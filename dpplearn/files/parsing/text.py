"""Text as a grid of cells.

Either a separator splits each line, or the rows are lists in brackets, as JSON or as Python, NumPy,
R, Julia or MATLAB print them.
"""

import csv
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.parsing.cells import is_missing, is_numeric, is_stamped, mostly, truth
from dpplearn.files.parsing.grid import MAX_WIDTH, Block, Cells, Grid, as_row
from dpplearn.files.parsing.source import Source, shown, text_chunks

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
    """Split a text file into cells. A stamp at its top, if any, must say ``kind``."""
    pieces = _numbered(text_chunks(source, whole_lines=True), skip)
    first_line, top = next(pieces, (1, None))
    lines = [] if top is None else top.split("\n")
    stamped = bool(lines) and is_stamped(lines[0], kind)
    mark = SEPARATORS[separator] if separator else None
    if lines and (declared := _DECLARATION.fullmatch(lines[0])):
        mark, first_line, lines = mark or declared[1], first_line + 1, lines[1:]
    # Sorted samples start with all the empty sets and single items, which show no separator.
    later = (text for _, text in _numbered(text_chunks(source), skip) if _SPLIT.search(text))
    samples = map(_telling, chain([lines], (text.split("\n") for text in later)))
    sample = next((each for each in samples if any(map(_SPLIT.search, each))), _telling(lines))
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
    """Yield the number of each chunk's first line, and the chunk without its last line end."""
    done = 0
    for chunk in chunks:
        text = chunk.rstrip("\x1a").removesuffix("\n")
        count = text.count("\n") + 1
        if done + count > skip:
            yield max(done, skip) + 1, text.split("\n", max(skip - done, 0))[-1]
        done += count


def _telling(lines: list[str]) -> list[str]:
    """Return some lines from the start and some from the end, to judge the separator by."""
    filled = list(filter(str.strip, lines))
    return [line for line in filled[:500] + filled[500:][-500:] if not _is_comment(line, True)]


def _is_comment(line: str, among_numbers: bool) -> bool:
    """Whether to skip a line. #tag among names, a column called #, and #N/A are all data."""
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


_STARTS = re.compile(r'\[\s*[\[\]{"\d]|\{\s*["}]')
_OUTER = re.compile(r'\s*(?:\{[^\[]*?"(?:list_of_)?samples"\s*:\s*)?\[\s*(?=\[)')
_GAP = re.compile(r"\s*,?\s*")
_SCALARS = {int, float, str, bool}
_LONGEST_LIST = 200 * MAX_WIDTH


def listed_grid(source: Source) -> Grid | None:
    """Return a row for each list, or None if the text is not made of lists."""
    start = _untyped(source.start())
    if _R_ROW.match(start.partition("\n")[2]):
        return Grid.of(_r_matrix(source.text()))
    if _R_LIST.match(start) or (_R_FIRST.match(start) and len(_R_FIRST.findall(start)) > 1):
        rows = _r_list(source.text())
    elif _is_printed(start):
        rows = enumerate(_printed(_untyped(source.text()), source), 1)
    elif _STARTS.match(start):
        rows = _json(_untyped(source.text()), source)
    else:
        return None
    return Grid.of(rows, "lists, each counted as a line", bracketed=True)


def _json(text: str, source: Source) -> Iterator[Cells]:
    """Read ``[[0, 2], []]``, the same under the key "samples", or one list a line."""
    outer = _OUTER.match(text)
    position = _past_gap(text, outer.end() if outer else 0)
    if text.startswith("{", position):
        raise _broken(text, position, "This is a JSON object, not a list of rows")
    decode = json.JSONDecoder().raw_decode
    count = 0
    while text.startswith("[", position):
        count += 1
        if count % 1024 == 0:
            source.progress(position / len(text))
        try:
            if text.find("]", position, position + _LONGEST_LIST) < 0:
                raise ValueError
            cells, end = decode(text, position)
        except (ValueError, RecursionError):
            raise _broken(text, position, f"List {count} is not valid JSON, or too long") from None
        if not _SCALARS.issuperset(map(type, cells)):
            raise _broken(text, position, f"List {count} holds null, an object or another list")
        yield count, cells
        position = _past_gap(text, end)
    ending = text[position : position + 100].strip()
    wrapped = outer is not None and "{" in outer[0]
    if not (ending.startswith("]") if wrapped else ending == ("]" if outer else "")):
        raise _broken(text, position, "The JSON is cut short or is no list of lists")


def _past_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _broken(text: str, position: int, problem: str) -> InputError:
    line = text.count("\n", 0, position) + 1
    return InputError(f"{problem} (line {line}). Expected lists such as [[0, 2], [], [1]].")


_LIST = re.compile(r"[\[{]([^\[\]{}]*+)[\]}]|set\(\)")
_ROW_LABEL = r'"?[0-9]+"?[,;\t]'
_R_LABEL = re.compile(r"^ *\[?[0-9]+\]? +(\{.*\}).*", re.MULTILINE)
_R_ROW = re.compile(r"^ *\[([0-9]+),\](.*)", re.MULTILINE)
_R_NAME = r"^(?:\[\[[0-9]+\]\]|\$\S.*) *\n"
_R_LIST = re.compile(rf"(?m)(> .*\n)?{_R_NAME} *(\[1\] |\w+\(0\)|NULL)")
_R_FIRST = re.compile(r'(?m)^(?= *\[1\] +["\w-]|(?:integer|numeric|character)\(0\))')
_R_VECTOR = re.compile(r"(?m)^ *(?:\[[0-9]+\] (.*)|\w+\(0\)|NULL|\d* ?Levels:.*|(\S.*))")
_R_CELL = re.compile(r'"([^"]*)"|(\S+)')
# A line on which a list is followed by another column is a row of a table.
_LINE = re.compile(
    rf'(?!.*[\]}}]"?[,;\t]"?\w)(?:{_ROW_LABEL})?"?(?:(?:np\.|array|[\[(])*[\[{{][^:]*|set\(\))'
)
_TYPE = r"\b(?:frozenset|BitSet|Set|Vector|U?Int\d*|Any|Bool|String)(?:\{[\w{}, ]{1,50}\})?+"
_TYPED = re.compile(
    rf"""("[^"\n]*"|'[^'\n]*')|({_TYPE}\(\))|{_TYPE}(?=\(?\w*[\[{{])|^\d+-element .*:\s+""", re.M
)
_BETWEEN = re.compile(rf'(?:^{_ROW_LABEL}|[\s\[\]"(),]|np\.|array|dtype=\w+)*+', re.MULTILINE)
_NOT_JSON = re.compile(
    r"""[\[,] *'|\(\[|np\.|array\(|[0-9.][ ;]+-?[0-9]|[0-9]\.[ ,\]]|True|False"""
)
_CELL = re.compile(r"""'([^']*)'|"+([^"]*)"+|([^,\s][^,]*)""")
_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_LONGEST_PRINTED = 30 * MAX_ITEMS**2


def _untyped(text: str) -> str:
    """Drop the names of types that stand outside quotes, as in ``Int64[]`` or ``BitSet([1])``."""
    if "(" not in text and "-element " not in text and not re.search(r"\[(?<=[\w}]\[)", text):
        return text
    return _TYPED.sub(lambda match: match[1] or "[]" * bool(match[2]), text)


def _is_printed(start: str) -> bool:
    """Whether the text is made of lists, past a header, and is not plain JSON."""
    if _R_LABEL.search(start):
        return True
    if start.startswith("[") and not start.startswith("[{"):
        return bool(_NOT_JSON.search(re.sub(r'"[^"]*"?', "", start)))
    lines = start.split("\n")[:20]
    body = [line.strip() for line in lines[1:-1] or lines if line.strip()]
    listed = all(map(_LINE.fullmatch, body)) or start.startswith(("array([", "np.array(["))
    return listed and any(match[1] for match in _LIST.finditer(start))


def _printed(text: str, source: Source) -> Iterator[list[str]]:
    text = _R_LABEL.sub(r"\1", text)  # arules numbers its baskets, and may add columns after them
    top, _, rest = text.lstrip("\n").partition("\n")
    if not re.search(r"[\[{(]", top):
        source.note(f"The first line, {shown(top)}, was taken for a header.")
        text = rest
    if text.count("[") != text.count("]") or text.count("{") != text.count("}"):
        raise InputError("A bracket is not closed, so the file may be cut short. Check its end.")
    position = 0
    for match in _LIST.finditer(text):
        _check_between(text, position, match.start())
        position = match.end()
        source.progress(position / len(text))
        if position - match.start() > _LONGEST_PRINTED:
            raise InputError("A list is far too long. Give each sample or row a list of its own.")
        inside = _SCALAR.sub(r"\1", match[1] or "")
        if re.fullmatch(r"[0-9eE+\-.,;\s]*", inside):
            # MATLAB ends each row of a matrix with a semicolon.
            yield from (row.replace(",", " ").split() for row in inside.strip("; \n").split(";"))
        else:
            yield ["".join(parts) for parts in _CELL.findall(inside)]
    _check_between(text, position, len(text))


def _check_between(text: str, start: int, end: int) -> None:
    if not _BETWEEN.fullmatch(text, start, end):
        stray = shown(text[start:end].strip())
        raise InputError(f"{stray} stands outside the lists. Remove it, or save the data as JSON.")


def _r_matrix(text: str) -> Iterator[Cells]:
    """Return the rows of a matrix that R printed, joining the bands of columns of a wide one."""
    if len(text) > _LONGEST_PRINTED or "max.print" in text:
        raise InputError("R's printout is too long, or cut short. Save it with write.csv.")
    rows: dict[int, list[str]] = {}
    for line in text.split("\n"):
        match = _R_ROW.match(line)
        cells = _R_CELL.findall(match[2] if match else re.sub(r"\[,\d+\]", "", line))
        rows.setdefault(int(match[1]) if match else 0, []).extend(map("".join, cells))
    return ((label + 1, cells) for label, cells in rows.items() if cells)


def _r_list(text: str) -> Iterator[Cells]:
    """Yield the vectors that R printed, each under its name in a list, or one after another."""
    elements = re.split(_R_NAME, text, flags=re.MULTILINE)[1:] or _R_FIRST.split(text)[1:]
    for n, element in enumerate(elements, 1):
        parts = _R_VECTOR.findall(element)
        if stray := next((stray for _, stray in parts if stray), None):
            raise InputError(f"List {n} holds {shown(stray)}, no plain vector. Save it as JSON.")
        yield n, ["".join(cell) for values, _ in parts for cell in _R_CELL.findall(values)]
