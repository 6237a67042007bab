"""A graph from a file: a matrix, or edges, paths and neighbours as people type or print them."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Literal, TypeAlias, get_args

import networkx as nx
import numpy as np

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.graphs.standard import MOST_EDGES, SIGNS, simple_graph, standard_graph
from dpplearn.files.kernels import MOST_CELLS, parse_matrix
from dpplearn.files.names import check_names
from dpplearn.files.parsing.cells import are_consecutive, is_numeric, keyword, mostly, number
from dpplearn.files.parsing.contents import contents, reading
from dpplearn.files.parsing.grid import Row, count_titles
from dpplearn.files.parsing.source import Source, check_choice, decide, listed, shown
from dpplearn.kernels import check_symmetric, without_rounding

GraphForm: TypeAlias = Literal["edges", "matrix", "adjacency", "paths"]

_END = "(node|vertex|item)?(id|name|label)?"
_ROLES = {
    "source": re.compile(f"{_END}(source|from|src|start){_END}|(node|vertex|item|endnodes)[1a]"),
    "target": re.compile(f"{_END}(target|to|dst|dest|end){_END}|(node|vertex|item|endnodes)[2b]"),
    "weight": re.compile(r"weight|value|entry|magnitude|w|v3"),
    "sign": re.compile(r"sign"),
}
_PAIRED = re.compile(r"(\D+)(1 \1[2]|a \1b)|u v|i j")
_EDGE_LIKE = re.compile(r"--|->|^[^(]*[,;|:]|^\d+-\d+$|^-?\d*\.\d+$|\de-\d+$")
_LINK = r" *(?:--|--?>|[—→]) *|[-–]| +[-–] +"
_PATH = re.compile(rf"\(?(\w+({_LINK})\w+(?:\2\w+)*)\)?(?:\s+(\S+))?")
"""Vertices with one kind of link between them, and then perhaps a weight."""
_BETWEEN_PATHS = re.compile(r"[,;]|(?<=[\w)])\s+(?!\d+e-)(?=\(?\w+[-–—→]+>?\w)")
_LONG_NAME = re.compile(r"(?!(\w+)-.*-\1$)(?=.*[^\W\d]{2}|\d{4}).*-.*-")
"""Such as Aix-en-Provence or a date. A path that comes round to its start is none."""
_TUPLE = re.compile(r"""(?<!["\w])\((?:-?\d+|'\w+')(?:, ?(?:-?\d+|'\w+')){1,5}\)""")
_ATTRIBUTE = re.compile(r"""["'](weight|sign)["']: *(?:np\.\w+\()?([^,})]+)""")


def load_graph(
    source: Source,
    form: GraphForm | None = None,
    encoding: str | None = None,
    part: str | None = None,
    header: bool | None = None,
) -> nx.Graph:
    check_choice(form, "form", get_args(GraphForm))
    check_choice(header, "header", (True, False))
    with reading(source, encoding, part) as found:
        if graph := standard_graph(source, found, form is None):
            return graph
        text = source.text if found == "text" and len(source.data) < 2**23 else ""
        lines = dict(enumerate(map(str.strip, text.split("\n")), 1))
        lines = {n: line for n, line in lines.items() if line and not re.match("#|```", line)}
        if form in (None, "adjacency") and (rows := _colon_rows(lines)):
            return _from_edges(_pairs(rows), source)
        if form in (None, "edges", "paths") and (rows := _typed_rows(lines, form)):
            return _from_edges(rows, source)
        if (plain := _as_cells(text)) != text:
            source = replace(source, data=plain.encode(), encoding="utf-8")
        grid = contents(source, found, "edges")
        rows = grid.all_filled(2 * MOST_EDGES + 1000, MOST_CELLS)
        if grid.stamped:
            return _from_ours(rows[1:], source)
        if re.match(r"\s*% *bip\b", text) and form in (None, "edges"):  # KONECT numbers each side
            source.note("The graph is bipartite, so its sides were named L1, L2, … and R1, R2, …")
            rows = [Row(r.line, [f"L{r.cell(0)}", f"R{r.cell(1)}", r.cell(2)]) for r in rows]
            return _from_edges(rows, source)
        form = form or ("adjacency" if re.match(r"(#.*\n)+# GMT", text) else None)  # by networkx
        if form is None and not _header_roles(rows):
            form = "matrix" if _is_matrix(rows, grid.array is not None) else _list_form(rows)
        if form == "matrix":
            return _from_matrix(rows, source)
        if form == "adjacency":
            return _from_edges(_pairs(rows[bool(header) :]), source)
        if header is None:
            header = False if grid.bracketed else grid.settled.get("header")
        return _from_edges(rows if header is False else _past_header(rows, source, header), source)


def _is_matrix(rows: list[Row], is_array: bool) -> bool:
    """Whether the rows are a matrix. A small one, read as an edge list, would repeat edges."""
    try:
        matrix, _ = parse_matrix(rows, Source("", b""))
    except InputError:  # a faulty matrix, if the rows are too long for edges and equally long
        is_even = len(rows[len(rows) // 2].cells) == len(last := rows[-1].cells)
        return is_even and (last[3:] == ["0"] or (len(last) > 4 and is_numeric(last[-3])))
    is_adjacency = (matrix == matrix.T).all() and not matrix.diagonal().any()
    return is_array or len(matrix) >= 4 or is_adjacency or set(matrix.flat) <= {-1, 0, 1}


def _list_form(rows: list[Row]) -> GraphForm:
    """Rows of unequal length that each start with another vertex may be an adjacency list."""
    cells = {cell for row in rows for cell in row.cells}
    lengths = {len(row.cells) for row in rows}
    alike = all(map(str.isdigit, cells)) or not any(map(_is_weight, cells))
    distinct = len({row.cells[0] for row in rows}) == len(rows)
    may_be = alike and distinct and len(lengths) > 1 and max(lengths) > 2
    may_be &= len(set(rows[0].cells)) == len(rows[0].cells)  # unlike the counts "4 4 2"
    plausible: dict[GraphForm, object] = {"adjacency": may_be, "edges": True}
    return decide("form", None, plausible, "The lines differ in length.")


def _from_matrix(rows: list[Row], source: Source) -> nx.Graph:
    matrix, labels = parse_matrix(rows, source)
    if largest := np.abs(matrix).max():  # weights have any scale, unlike a kernel's entries
        matrix = np.where(without_rounding(matrix / largest), matrix, 0)
    is_half = not np.tril(matrix).any() or not np.triu(matrix).any()
    matrix = matrix + matrix.T if is_half else check_symmetric(matrix, "The matrix", source.note)
    weights = matrix if set(matrix.flat) - {0, 1} else np.full(matrix.shape, "")
    pairs = np.argwhere(np.triu(matrix)).tolist()
    edges = [Row(i + 1, [labels[i], labels[j], str(weights[i, j])]) for i, j in pairs]
    return simple_graph(labels, edges, source, "Row")


def _from_ours(rows: list[Row], source: Source) -> nx.Graph:
    """Read the rows that `edges_csv` wrote: i, j, source, target and weight."""
    ranks = {r.cell(k + 2): number(r.cell(k)) or 0 for r in rows for k in (0, 1) if r.cell(k + 2)}
    edges = [Row(row.line, row.cells[2:]) for row in rows if row.cell(2) and row.cell(3)]
    return simple_graph(sorted(ranks, key=ranks.__getitem__), edges, source, "Line")


def _is_weight(cell: str) -> bool:
    return is_numeric(cell) or cell.lower() in SIGNS


def _as_cells(text: str) -> str:
    """Make one cell of an edge's printed attributes, and of a vertex such as (0, 1)."""

    def weight(match: re.Match[str]) -> str:
        found = dict(_ATTRIBUTE.findall(match[0]))
        sign = {"1": "+", "-1": "-"}.get(found.get("sign", "").removesuffix(".0"), "")
        is_signed = found.get("weight", "").startswith("-")
        return sign * (not is_signed) + found.get("weight", "")

    text = re.sub(r"\A#(?=.*\n# GMT)", "# ", text)  # networkx's first comment has no space
    # A vertex may recur, but an edge may not.
    if len(set(tuples := _TUPLE.findall(text))) < len(tuples):
        text = _TUPLE.sub(r'"\g<0>"', text)
    return re.sub(r"""\{(?:["']\w+["']:[^{}\n]*)?\}""", weight, text)


def _typed_rows(lines: dict[int, str], form: GraphForm | None) -> list[Row] | None:
    """Edges and paths as people type them: ``1-2, 2-3-1``, or ``a -> b +``."""
    rows, words = [], list[str]()
    for n, line in lines.items():
        pieces = [*map(str.strip, _BETWEEN_PATHS.split(line.strip(",;")))]
        may_be_lone = len(pieces) == 1 or (len(lines) == 1 and len(pieces) > 2)
        for piece in pieces:
            if (path := _PATH.fullmatch(piece)) and _is_weight(path[3] or "+"):
                rows += [Row(n, [u, v, path[3] or ""]) for u, v in pairwise(path[1].split(path[2]))]
                words += [path[1]] if len(pieces) <= 2 and path[2] in ("-", "–") else []
            elif may_be_lone and re.fullmatch(r"\w+", piece):
                rows.append(Row(n, [piece]))
            else:
                return None
    # Two hyphenated words in a line may also name the ends of one edge, and do if a word recurs.
    are_pairs = len(words) > len(lines) and (len(lines) > 1 or re.search(r"[^\W\d]{2}", words[0]))
    if are_pairs or any(map(_LONG_NAME.match, words)):
        plausible: dict[GraphForm, bool] = {"paths": len(set(words)) == len(words), "edges": True}
        finding = f"{shown(words[0])} may be one name, or vertices that hyphens join."
        return rows if decide("form", form, plausible, finding) == "paths" else None
    return rows if any(row.cells[1:] for row in rows) else None


def _colon_rows(lines: dict[int, str]) -> list[Row] | None:
    """An adjacency list in which a colon follows each line's own vertex: ``1: 2 3``."""
    rows, mark = [], "[,;]" if re.search("[,;]", "".join(lines.values())) else r"\s+"
    for n, line in lines.items():
        if not (match := re.fullmatch(r"([^:{]+):(?=\s|$|[\d ,]+$)([^:]*)", line)):
            return None
        if re.search(r"\d[\s,-]+\d+:|:.*\d\.\d", line[:2000]):  # an edge and its weight
            return None
        others = re.split(mark, match[2].strip(" []"))
        rows.append(Row(n, [cell.strip(" \t'\"") for cell in [match[1], *others]]))
    return rows


def _pairs(rows: list[Row]) -> list[Row]:
    """Return the edges of rows of a vertex and its neighbours, once if both ends list them."""
    pairs = (Row(n, [first, other]) for n, (first, *others) in rows for other in others or [""])
    return list({frozenset(pair.cells): pair for pair in pairs}.values())


def _header_roles(rows: list[Row]) -> tuple[int, dict[str, int]] | None:
    """The position of a row that names the two ends' columns, and the column of each role."""
    for position, row in enumerate(rows[:20]):
        words = [keyword(cell) for cell in row.cells]
        roles = {k: i for k in _ROLES for i, w in enumerate(words) if _ROLES[k].fullmatch(w)}
        # Names such as v1 and v2 may also be vertices, but then they tend to recur.
        for i in range(min(len(words) - 1, 5)):
            if _PAIRED.fullmatch(" ".join(words[i : i + 2])) and _is_odd_one(rows[position:], i):
                roles = {"source": i, "target": i + 1} | roles
        # A data frame numbers its rows. With as many rows as titles, it is a matrix.
        if not (row.cells[0] or "source" in roles) and len(rows) - position != len(words) in (3, 4):
            is_numbered = are_consecutive([each.cells[0] for each in rows[position + 1 :]])
            roles = {"source": 1, "target": 2, "weight": 3} if is_numbered else {}
        if "source" in roles and "target" in roles and position + 1 < len(rows):
            return position, roles
    return None


def _is_odd_one(rows: list[Row], column: int = 0) -> bool:
    """Whether no later row has the first row's two words here, or them with other digits."""
    stems = [{re.sub(r"\d+$", "0", c) for c in row.cells[column : column + 2]} for row in rows]
    return all(map(stems[0].isdisjoint, stems[1:]))


def _past_header(rows: list[Row], source: Source, header: bool | None) -> list[Row]:
    """Return the rows below any title and header, with their cells in the order of `_ROLES`."""
    position, roles = _header_roles(rows) or (0, {})
    top, (lines, counted) = rows[position], _counts_on_top(rows)
    if roles:
        lines, is_sure = position + 1, position > 0 or _is_odd_one(rows, roles["source"])
        finding, may_be = "recur as vertices", True
    elif lines:
        finding, may_be, is_sure = "may be the counts of vertices and edges", True, False
    else:
        ends = [cell for row in rows[1:] for cell in row.cells[:2] if row.cells[1:]]
        is_numbered = mostly(is_numeric(row.cells[0]) for row in rows[len(rows) // 2 :])
        is_sure = is_numbered and count_titles(rows) > 0
        finding, may_be = "never recur", len(set(ends)) < len(ends) and _is_odd_one(rows)
        lines = count_titles(rows) if is_sure else 1
    finding = f"Line {top.line} holds {listed(top.cells[:2])}, which {finding}."
    if not decide("header", header, {True: may_be or is_sure, False: not is_sure}, finding):
        return rows
    if position or not (roles or header):
        source.note_title(*rows[0])
    if not roles:
        return [Row(top.line, [str(vertex)]) for vertex in counted] + rows[lines:]
    columns, width = [roles.get(role, MOST_CELLS) for role in _ROLES], len(top.cells)
    return [Row(row.line, [*map(row.cell, columns), *row.cells[width:]]) for row in rows[lines:]]


def _counts_on_top(rows: list[Row]) -> tuple[int, range]:
    """Return how many top lines may count the vertices and edges, and the vertices they count."""
    lines = 2 if all(len(row.cells) == 1 for row in rows[:2]) else 1
    top = [number(cell) or 0 for row in rows[:lines] for cell in row.cells]
    ends = {cell for row in rows[lines:] for cell in row.cells[:2]}
    numbers = [int(end) for end in ends if re.fullmatch("[0-9]{1,6}", end)]
    first, size = min([1, *numbers]), int(top[0])
    holds_all = max([len(ends) + first - 1, *numbers]) - first < size <= MAX_ITEMS
    counts_edges = len(rows) - lines in (top[-1], 2 * top[-1]) and len(set(top[:-1])) == 1
    if not (ends and holds_all and rows[-1].cells[1:] and (len(top) == 1 or counts_edges)):
        return 0, range(0)
    return lines, range(first, first + size * (len(numbers) == len(ends)))


def _from_edges(rows: list[Row], source: Source) -> nx.Graph:
    """Read an edge a row. Numbered vertices are sorted, and named ones keep their order."""
    is_numbered = mostly(is_numeric(row.cells[0]) for row in rows)
    vertices, edges = dict[str, None](), []
    for row in rows:
        if row.cells[4:] or not row.cells[0] or (row.cell(2) and not row.cell(1)):
            raise InputError(
                f"Line {row.line} is no edge. Give two vertices and perhaps a sign or a weight, "
                "with one edge a line, or give a square adjacency matrix."
            )
        ends = [_whole_number(end, row) if is_numbered else end for end in row.cells[:2] if end]
        vertices |= dict.fromkeys(ends)
        edges += [Row(row.line, ends + row.cells[2:])] if ends[1:] else []
    odd = next(filter(_EDGE_LIKE.search, vertices), None)
    if not edges and (odd or len(vertices) < len(rows)):
        raise InputError(
            f"No edge was found: each line, such as {shown(odd or rows[0].cells[0])}, reads as one "
            "vertex. Give two vertices a line, as in 1 2, or save the graph as GraphML."
        )
    check_names(list(vertices), source, "Put each name in quotes, or save the graph as GraphML.")
    if odd or (rows and not edges):
        source.note(f"{shown(odd or rows[0].cells[0])} was read as the name of one vertex.")
    order = sorted(vertices, key=int) if is_numbered else vertices
    return simple_graph(order, edges, source, "Line")


def _whole_number(cell: str, row: Row) -> str:
    if (value := number(cell)) is None or value % 1 or value < 0:
        problem = f"has the vertex {shown(cell)}, but the others are whole numbers"
        raise InputError(f"Line {row.line} {problem}. Mend it, or make the matrix square.")
    return str(int(cell) if cell.isdecimal() else int(value))
