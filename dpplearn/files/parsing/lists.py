"""Lists in brackets, as JSON or as Python, NumPy, R, Julia or MATLAB print them."""

import json
import re
from collections.abc import Iterator

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.parsing.grid import MAX_WIDTH, Cells, Grid
from dpplearn.files.parsing.source import Source, shown, text_start, whole_text

_STARTS = re.compile(r'\[\s*[\[\]{"\d]|\{\s*["}]')
_OUTER = re.compile(r'\s*(?:\{[^\[]*?"(?:list_of_)?samples"\s*:\s*)?\[\s*(?=\[)')
_GAP = re.compile(r"\s*,?\s*")
_SCALARS = {int, float, str, bool}
_LONGEST_LIST = 200 * MAX_WIDTH


def listed_grid(source: Source) -> Grid | None:
    """Return a row for each list, or None if the text is not made of lists."""
    start = _untyped(text_start(source))
    if _R_ROW.match(start.partition("\n")[2]):
        return Grid.of(_r_matrix(whole_text(source)))
    if _R_LIST.match(start):
        rows = _r_list(whole_text(source))
    elif _is_printed(start):
        rows = enumerate(_printed(_untyped(whole_text(source)), source), 1)
    elif _STARTS.match(start):
        rows = _json(_untyped(whole_text(source)), source)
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
    """R prints a wide matrix in bands of columns, each under its own header."""
    if len(text) > _LONGEST_PRINTED or "max.print" in text:
        raise InputError("R's printout is too long, or cut short. Save it with write.csv.")
    rows: dict[int, list[str]] = {}
    for line in text.split("\n"):
        match = _R_ROW.match(line)
        cells = _R_CELL.findall(match[2] if match else re.sub(r"\[,\d+\]", "", line))
        rows.setdefault(int(match[1]) if match else 0, []).extend(map("".join, cells))
    return ((label + 1, cells) for label, cells in rows.items() if cells)


def _r_list(text: str) -> Iterator[Cells]:
    """R prints each vector of a list under its name, on lines that start with ``[position]``."""
    for n, element in enumerate(re.split(_R_NAME, text, flags=re.MULTILINE)[1:], 1):
        parts = _R_VECTOR.findall(element)
        for stray in [stray for _, stray in parts if stray][:1]:
            raise InputError(f"List {n} holds {shown(stray)}, no plain vector. Save it as JSON.")
        yield n, ["".join(cell) for values, _ in parts for cell in _R_CELL.findall(values)]
