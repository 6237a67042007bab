"""Rows that are lists in brackets: JSON, or as Python, NumPy, R, Julia or MATLAB print them."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.parsing.grid import LONGEST_LINE, Grid
from dpplearn.files.parsing.source import Source, shown

_QUOTED = r"""(?<!\\)"(?:[^"\\\n]|\\.){0,2000}+"|(?<!\w)'[^'\n]{0,2000}+'"""
_LIST = re.compile(rf"""[\[{{(]((?:[^\[\]{{}}()"']++|{_QUOTED}|["'])*+)[\]}})]""")
"""A list that holds no other."""
_CELL = re.compile(rf"({_QUOTED})|([^,\s][^,]*)")
_TYPE = r"\b(?:np\.\w+|array|(?:frozen)?set|list|c|\w*(?:Set|View)|Vector|U?Int\d*|Any|Bool|String)"
_NOISE = re.compile(
    rf"({_QUOTED})|np\.(?!array)\w+\(([^()]*)\)|{_TYPE}(?:\{{[\w{{}}, ]{{1,50}}\}})?+(?=[\[(])"
    r"|, *dtype=\w+|^\d+-element .*:$|\A[\w.]+ *(?:=|<-) *(?=\S*[\[{(])",
    re.MULTILINE,
)
"""The names of types, and an assignment. What the two groups hold is kept."""
_GAP = re.compile(r"[\s\[\]{}(),;]*+")
_ARULES = re.compile(r"(?m)^ *\[?[0-9]+\]? +(\{.*\}).*")
_R_NAME = r"(?m)^(?:\[\[[0-9]+\]\]|\$\S.*) *\n"
_R_FIRST = r'(?m)^(?= *\[1\] +["\w-]|(?:integer|numeric|character)\(0\))'
_R_VECTOR = re.compile(r"(?m)^ *(?:\[[0-9]+\] (.*)|\w+\(0\)|NULL|\d* ?Levels:.*|(\S.*))")
_R_CELL = re.compile(r'"([^"]*)"|(\S+)')
_DETAIL = "lists, each counted as a line"


def listed_grid(text: str, source: Source) -> Grid | None:
    """Return a row for each list, or None if the text is not made of lists."""
    top, rows = text[:20_000], None
    if re.match(r".*\n *\[[0-9]+,\]", top):
        return Grid(_r_matrix(text))
    if re.match(r"""(Counter\()?\{\s*("[^"]*"|'[^']*')\s*:""", top):
        text = text.removeprefix("Counter(").removesuffix(")")
        rows = _json(text if '"' in top else text.replace("'", '"'), source)
        if isinstance(rows, dict):
            rows = rows.get("samples", rows.get("list_of_samples", rows))
        if not isinstance(rows, list):
            return _counted(rows)
    elif re.match(r"\[\s*[\[{]", top) and not re.search(_R_NAME, top):
        rows = _json(text, source)
    if rows is not None:
        if not all(type(row) is list and {list, dict}.isdisjoint(map(type, row)) for row in rows):
            raise InputError("A list holds an object or more lists. Give [[0, 2], [], [1]].")
        return Grid(source.numbered(rows, len(rows)), _DETAIL, bracketed=True)
    if re.search(_R_NAME + r" *(\[1\] |\w+\(0\)|NULL)", top) or len(re.findall(_R_FIRST, top)) > 1:
        rows = _r_vectors(text)
    elif (start := _first_list(_plain(top))) is not None:
        rows = _printed(_plain(text), start)
    else:
        return None
    size = sum(map(text.count, "[{(")) + 1
    return Grid(source.numbered(rows, size), _DETAIL, bracketed=True)


def _json(text: str, source: Source) -> Any:
    """Return the document, or None if it is no JSON. It takes many times the memory of its text."""
    if 25 * sum(map(text.count, "[{:")) + 4 * text.count(",") > source.most_cells:
        raise InputError("The lists are too many for the limit. Save them as CSV, one a line.")
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return None


def _counted(counts: dict[str, Any] | None) -> Grid:
    """Return the table of a mapping from samples to counts, as quantum samplers give."""
    if not counts or not all(type(count) in (int, float) for count in counts.values()):
        raise InputError("This is a JSON object, not a list of rows or samples with their counts.")
    # Qiskit puts a space between the bits of two registers.
    are_bits = len(set(map(len, counts))) == 1 and not "".join(counts).strip("01 ")
    rows = ([key.replace(" ", "") if are_bits else key, count] for key, count in counts.items())
    grid = Grid(enumerate([["subset", "count"], *rows], 1), "samples with their counts")
    grid.settled = {"header": True, "count_column": "last"}
    return grid


def _plain(text: str) -> str:
    """Drop all that is printed around lists: types, an assignment, arules' numbers and columns."""
    if _ARULES.search(text, 0, 2000):
        return _ARULES.sub(r"\1", text)
    return _NOISE.sub(lambda m: m[1] or m[2] or "", text) if re.search("[A-Za-z]", text) else text


def _first_list(top: str) -> int | None:
    """Return where the lists start, past any header. None if other text stands between them."""
    start = len(re.findall(r"\A[^\[{(\n]*\n|", top)[0])
    gaps = _LIST.split(top[start:], 20)[::2]
    are_lists = len(gaps) > 1 and all(map(_GAP.fullmatch, gaps[:-1]))
    ends_well = len(gaps) > 2 or gaps[-1].lstrip(" \n,")[:1] in "[]{}();"
    return start if (are_lists and ends_well) or top.startswith("[[") else None


def _printed(text: str, position: int) -> Iterator[list[str]]:
    depth = 0
    for match in _LIST.finditer(text + " (\0)", position):  # the last one checks the text's end
        gap, position = text[position : match.start()], match.end()
        depth += sum(map(gap.count, "[{(")) - sum(map(gap.count, "]})"))
        if (match[1] == "\0" and depth) or len(match[1]) > LONGEST_LINE:
            raise InputError("A bracket is not closed, so the file may be cut short. Check it.")
        if not _GAP.fullmatch(gap):
            raise InputError(f"{shown(gap.strip())} stands outside the lists. Remove it.")
        # MATLAB ends each row of a matrix with a semicolon.
        rows = [match[1]] if re.search("[\"']", match[1]) else match[1].strip("; \n").split(";")
        yield from (_cells(row) for row in rows if row != "\0")


def _cells(inside: str) -> list[str]:
    if re.fullmatch(r"[0-9eE+\-.,\s]*|\s*((True|False)\s*)+", inside):
        return inside.replace(",", " ").split()
    return [_unquoted(quoted) if quoted else bare for quoted, bare in _CELL.findall(inside)]


def _unquoted(cell: str) -> str:
    with suppress(ValueError):
        return json.loads(cell) if "\\" in cell else cell[1:-1]
    return cell[1:-1]


def cells_of_list(cell: str) -> list[str] | None:
    """Return the items of a cell such as {tea,milk} or ['tea', 'milk'], or None for any other."""
    if not cell.endswith(("]", "}", ")")):
        return None
    text = _plain(cell)
    match = _LIST.fullmatch(text[1:-1] if text.startswith(("([", "({")) else text)
    return _cells(match[1]) if match else None


def _r_matrix(text: str) -> list[tuple[int, list[str]]]:
    """Return the rows of a matrix that R printed, joining the bands of columns of a wide one."""
    if len(text) > 30 * MAX_ITEMS**2 or "max.print" in text:
        raise InputError("R's printout is too long, or cut short. Save it with write.csv.")
    rows: dict[int, list[str]] = {}
    for number, rest in re.findall(r"(?m)^ *(?:\[([0-9]{1,9}),\])?(.*)", text):
        cells = _R_CELL.findall(re.sub(r"\[,\d+\]", "", rest))
        rows.setdefault(int(number or 0) + 1, []).extend(map("".join, cells))
    return [row for row in rows.items() if row[1]]


def _r_vectors(text: str) -> Iterator[list[str]]:
    """Yield the vectors that R printed, each under its name in a list, or one after another."""
    for n, element in enumerate(re.split(_R_NAME, text)[1:] or re.split(_R_FIRST, text)[1:], 1):
        parts = _R_VECTOR.findall(element)
        if stray := next((stray for _, stray in parts if stray), None):
            raise InputError(f"List {n} holds {shown(stray)}, no plain vector. Save it as JSON.")
        yield ["".join(cell) for values, _ in parts for cell in _R_CELL.findall(values)]
