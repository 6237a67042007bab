"""Graphs as people type and programs print them: edge lists, paths and adjacency lists."""

import re
from itertools import pairwise, permutations, takewhile

import networkx as nx

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.graphs.standard import SIGNS, Edge, simple_graph
from dpplearn.files.names import note_lookalikes, refuse_scraps
from dpplearn.files.parsing.cells import are_consecutive, is_numeric, keyword, mostly, number
from dpplearn.files.parsing.grid import Row, count_titles
from dpplearn.files.parsing.source import Source, listed, shown
from dpplearn.files.questions import decide

_END = "(node|vertex|item)?(id|name|label)?"
_ROLES = {
    "source": re.compile(f"{_END}(source|from|src|start){_END}|(node|vertex|item|endnodes)[1a]"),
    "target": re.compile(f"{_END}(target|to|dst|dest|end){_END}|(node|vertex|item|endnodes)[2b]"),
    "weight": re.compile(r"weight|value|entry|magnitude|w|v3"),
    "sign": re.compile(r"sign"),
}
_PAIRED = re.compile(r"(\D+)(1 \1[2]|a \1b)|u v|i j")
_EDGE_LIKE = re.compile(r"--|->|^[^(]*[,;|:]|^\d+-\d+$|^-?\d*\.\d+$|\de-\d+$")
_LINK = r" *(?:-{1,2}>?|[–—→]) *"
_TYPED_PATH = re.compile(rf"\(?(\w+({_LINK})\w+(?:\2\w+(?![\w.]))*)\)?")
_TUPLE = re.compile(r"""(?<!["\w])\((?:-?\d+|'\w+')(?:, ?(?:-?\d+|'\w+')){1,5}\)""")
_ATTRIBUTE = re.compile(r"""["'](weight|sign)["']: *(?:np\.\w+\()?([^,})]+)""")

Roles = dict[str, int]


def is_weight(cell: str) -> bool:
    return is_numeric(cell) or cell.lower() in SIGNS


def as_cells(text: str) -> str:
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


def typed_rows(text: str) -> list[Row] | None:
    """Edges and paths as people type them: ``1-2, 2-3-1``, or ``a -> b +``."""
    lines = _lines(text)
    parts = [(n, p.strip()) for n in lines for p in re.split("[,;]", lines[n].strip(",;"))]
    is_series = len(lines) == 1 and sum(bool(_TYPED_PATH.match(p[:2000])) for _, p in parts) > 1
    rows, paths, doubtful = [], [], list[str]()
    for n, part in parts:
        if re.fullmatch(r"\w+", part) and (is_series or part == lines[n]):
            rows.append(Row(n, [part]))
            continue
        # In "1-2 2-3" spaces part the edges; in "1 - 2 -" they do not.
        words = part.split()
        for piece in words if all(map(_TYPED_PATH.fullmatch, words)) else [part]:
            match = _TYPED_PATH.match(piece)
            rest = piece[match.end() :].split() if match else []
            if match is None or re.match(r"\w+ +-\w", piece) or not all(map(is_weight, rest)):
                return None
            paths.append(path := match[1].split(match[2]))
            rows += [Row(n, [*pair, *rest]) for pair in pairwise(path)]
            # No name holds an arrow or a spaced dash, or comes round to its start as a-b-c-a does.
            is_open = len(path) == 3 or (len(path) > 3 and path[0] != path[-1])
            doubtful += path if is_open and match[2] in ("-", "–") else []
    pieces = len(paths) + sum(len(row.cells) == 1 for row in rows)
    if not paths or not (len(lines) in (1, pieces) or all(is_numeric(path[0]) for path in paths)):
        return None  # hyphens within names, as in "north-east south-west"
    # Letters or numbers still make paths, if these have no loop and one starts where another ends.
    are_symbols = all(re.fullmatch(r"\w|[1-9][0-9]{0,2}", name) for name in doubtful)
    has_loop = any(row.cell(0) == row.cell(1) for row in rows)
    meet = any(one[-1] == other[0] for one, other in permutations(paths[:100], 2))
    if pieces == 2 * len(lines):  # two a line may be the ends of one edge
        are_paths = are_symbols and not has_loop and meet and len(lines) == 1
    else:
        are_paths = are_symbols and not has_loop and (meet or len(lines) == 1)
    return rows if are_paths or not doubtful else None


def _lines(text: str) -> dict[int, str]:
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return {n: line for n, line in lines if line and not line.startswith(("#", "```"))}


def colon_rows(text: str) -> list[Row] | None:
    """An adjacency list in which a colon follows each line's own vertex: ``1: 2 3``."""
    rows, mark = [], "[,;]" if re.search("[,;]", text) else r"\s+"
    for n, line in _lines(text).items():
        if not (match := re.fullmatch(r"([^:{]+):(?=\s|$|[\d ,]+$)([^:]*)", line)):
            return None
        if re.search(r"\d[\s,-]+\d+:|:.*\d\.\d", line[:2000]):  # an edge and its weight
            return None
        others = re.split(mark, match[2].strip(" []"))
        rows.append(Row(n, [cell.strip(" \t'\"") for cell in [match[1], *others]]))
    return rows


def adjacency_graph(rows: list[Row], source: Source) -> nx.Graph:
    """Read rows of a vertex and its neighbours. An edge may stand in the rows of both ends."""
    pairs = {
        frozenset((row.cells[0], other)): Row(row.line, [row.cells[0], other])
        for row in rows
        for other in row.cells[1:] or [""]
    }
    return edge_list_graph(list(pairs.values()), source, header=False)


def header_roles(rows: list[Row]) -> tuple[int, Roles] | None:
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


def edge_list_graph(
    rows: list[Row], source: Source, header: bool | None = None, stamped: bool = False
) -> nx.Graph:
    """Read an edge a row. Numbered vertices are sorted, and named ones keep their order."""
    start, roles, counted = _layout(rows, source, True if stamped else header)
    body, edges = rows[start:], []
    is_numbered = not stamped and mostly(is_numeric(row.cell(roles["source"])) for row in body)
    ranks = dict.fromkeys(map(str, counted), 0.0)
    for row in body:
        u, v, weight, sign = (row.cell(roles.get(role, len(row.cells))) for role in _ROLES)
        if len(row.cells) > roles["width"] or not u or (weight and not v):
            raise InputError(
                f"Line {row.line} is no edge. Give two vertices and perhaps a sign or a weight, "
                "with one edge a line, or give a square adjacency matrix."
            )
        ends = [_whole_number(end, row) if is_numbered else end for end in (u, v) if end]
        ranks |= {end: number(row.cell(i)) or 0 for i, end in enumerate(ends)}
        edges += [Edge(f"Line {row.line}", ends[0], ends[1], weight, sign)] if v else []
    if stamped:
        return simple_graph(sorted(ranks, key=ranks.__getitem__), edges, source)
    odd = [name for name in ranks if _EDGE_LIKE.search(name)]
    if not edges and (odd or len(ranks) < len(body)):
        raise InputError(
            f"No edge was found: each line, such as {shown((odd or [*ranks])[0])}, reads as one "
            "vertex. Give two vertices a line, as in 1 2, or save the graph as GraphML."
        )
    refuse_scraps(list(ranks), "Put each name in quotes, or save the graph as GraphML.")
    note_lookalikes(ranks, source)
    if odd:
        source.note(f"{shown(odd[0])} was read as the name of one vertex.")
    if not edges:
        source.note("No edge was found: each line was read as a lone vertex.")
    return simple_graph(sorted(ranks, key=int) if is_numbered else ranks, edges, source)


def _layout(rows: list[Row], source: Source, header: bool | None) -> tuple[int, Roles, range]:
    """Return the first row of edges, the column of each role, and vertices that a header counts."""
    plain = {"source": 0, "target": 1, "weight": 2, "sign": 3, "width": 4}
    lines, counted = _counts_on_top(rows)
    position, roles = (header is not False and header_roles(rows)) or (0, {})
    top, may_be = rows[position], True
    is_numbered = mostly(is_numeric(row.cells[0]) for row in rows[len(rows) // 2 :])
    lone = sum(takewhile(bool, (len(row.cells) == 1 for row in rows[:3])))
    titles = count_titles(rows) if is_numbered else lone
    if roles:
        finding, is_sure = "recur as vertices", position > 0 or _is_odd_one(rows, roles["source"])
    elif lines:
        finding = "may be the counts of vertices and edges"
        is_sure = lines == 2 and int(rows[1].cells[0]) == len(rows) - 2
    else:
        ends = [cell for row in rows[1:] for cell in row.cells[:2] if row.cells[1:]]
        finding, is_sure = "never recur", is_numbered and titles > 0
        may_be = is_sure or (len(set(ends)) < len(ends) and _is_odd_one(rows))
    finding = f"Line {top.line} holds {listed(top.cells[:2])}, which {finding}."
    if not decide("header", header, {True: may_be, False: not is_sure}, finding):
        return 0, plain, range(0)
    if position if roles else not header:
        source.note_title(*rows[0])
    if roles:
        return position + 1, roles | {"width": len(top.cells)}, range(0)
    return lines or titles or 1, plain, counted


def _counts_on_top(rows: list[Row]) -> tuple[int, range]:
    """Return how many top lines may count the vertices and edges, and the vertices they count."""
    lone = len([*takewhile(lambda row: len(row.cells) == 1, rows[:3])])
    lines = lone or 1
    top = [cell for row in rows[:lines] for cell in row.cells]
    ends = {cell for row in rows[lines:] for cell in row.cells[:2]}
    if lone > 2 or not ends or not all(re.fullmatch("[0-9]{1,6}", cell) for cell in top):
        return 0, range(0)
    size, listed = int(top[0]), len(rows) - lines
    numbers = [int(end) for end in ends if re.fullmatch("[0-9]{1,6}", end)]
    first = min([1, *numbers])
    holds_all = max([len(ends) + first - 1, *numbers]) - first < size <= MAX_ITEMS
    counts_edges = listed in (int(top[-1]), 2 * int(top[-1])) and len(set(top[:-1])) == 1
    if not holds_all or not (lone or counts_edges):
        return 0, range(0)
    return lines, range(first, first + size * (len(numbers) == len(ends)))


def _whole_number(cell: str, row: Row) -> str:
    if (value := number(cell)) is None or value % 1 or value < 0:
        problem = f"has the vertex {shown(cell)}, but the others are whole numbers"
        raise InputError(f"Line {row.line} {problem}. Mend it, or make the matrix square.")
    return str(int(cell) if cell.isdecimal() else int(value))
