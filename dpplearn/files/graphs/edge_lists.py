"""A simple graph put together edge by edge: from an edge list, typed paths or an adjacency list."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise, permutations, takewhile
from typing import Any, NamedTuple

import networkx as nx

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.names import as_label, note_lookalikes
from dpplearn.files.parsing.cells import are_consecutive, is_numeric, keyword, number
from dpplearn.files.parsing.grid import Row, count_titles, is_numeric_column
from dpplearn.files.parsing.source import Source, shown

SIGNS = {"+": 1, "positive": 1, "pos": 1, "-": -1, "−": -1, "negative": -1, "neg": -1}

Node = int | str


class GraphBuilder:
    def __init__(self, source: Source, vertices: Iterable[str] = ()) -> None:
        self._source = source
        self.graph = nx.Graph()
        self._places: dict[tuple[Node, Node], str] = {}
        for name in vertices:
            self.add_vertex(name)

    def add_vertex(self, name: object) -> Node:
        """A name that spells a whole number becomes that number."""
        text = as_label(str(name))
        is_whole = text.isascii() and text.isdigit() and (text == "0" or text[0] != "0")
        node = int(text) if is_whole else text
        self.graph.add_node(node)
        if len(self.graph) > MAX_ITEMS:
            raise InputError(f"There are more than {MAX_ITEMS} vertices, which is the limit.")
        return node

    def add_edge(
        self, source: object, target: object, place: str, weight: Any = None, sign: Any = None
    ) -> None:
        """``place`` says where the edge stands in the file, as in "Line 3"."""
        u, v = self.add_vertex(source), self.add_vertex(target)
        if u == v:
            raise InputError(
                f"{place} is a loop at {shown(u)}. Remove it: the diagonal is set apart."
            )
        data: dict[str, float] = {}
        if weight not in (None, ""):
            value = _value(weight, "weight", place)
            data = {"sign": 1 if value > 0 else -1}
            if str(weight).lower() not in SIGNS:
                data["weight"] = value
        if sign not in (None, ""):
            value = _value(sign, "sign", place)
            if abs(value) != 1 or (value > 0 > data.get("weight", 1)):
                raise InputError(
                    f"{place} has the sign {shown(sign)}. Use + or -, in agreement with the weight."
                )
            data["sign"] = int(value)
            if "weight" in data:
                data["weight"] = math.copysign(data["weight"], value)
        if earlier := self._places.get((u, v)) or self._places.get((v, u)):
            if (u, v) in self._places or self.graph[u][v] != data:
                raise InputError(
                    f"{place} repeats the edge {shown(u)}–{shown(v)} of {earlier.lower()}. A pair "
                    "has one edge, with one weight and no direction, so keep one copy."
                )
            self._source.note("Edges that are given in both directions were merged.")
        self._places[u, v] = place
        self.graph.add_edge(u, v, **data)

    def finish(self, order: Sequence[Node] = ()) -> nx.Graph:
        if not self.graph:
            raise InputError("The graph has no vertices. Give at least one, or an edge like 1 2.")
        bare = [at for ends, at in self._places.items() if "weight" not in self.graph.edges[ends]]
        if 0 < len(bare) < len(self._places):
            self._source.note(f"{bare[0]} has no weight, though other edges do. It counts as 1.")
        return nx.compose(nx.empty_graph(order), self.graph)


def _value(given: Any, what: str, place: str) -> float:
    text = str(given).strip()
    value = SIGNS.get(text.lower()) or number(text)
    if not value or not 1e-100 < abs(value) < 1e100:
        remedy = "Use + or -, or a number" if value is None else "Remove the edge, or use a number"
        raise InputError(f"{place} has the {what} {shown(given)}. {remedy} that is not 0.")
    return value


_END = "(node|vertex|item)?(id|name|label)?"
_ROLES = {
    "source": re.compile(f"{_END}(source|from|src|start){_END}|(node|vertex|item|endnodes)[1a]"),
    "target": re.compile(f"{_END}(target|to|dst|dest|end){_END}|(node|vertex|item|endnodes)[2b]"),
    "weight": re.compile(r"weight|value|entry|magnitude|w|v3"),
    "sign": re.compile(r"sign"),
}
_PAIRED = re.compile(r"(\D+)(1 \1[2]|a \1b)|u v|i j")
_EDGE_LIKE = re.compile(r"--|->|[,;|:{}()]|^\d+-\d+$|^-?\d*\.\d+$|\de-\d+$")
_LINK = r" *(?:-{1,2}>?|[–—→]) *"
_TYPED_PATH = re.compile(rf"\(?(\w+({_LINK})\w+(?:\2\w+(?![\w.]))*)\)?")
_SYMBOL = re.compile(r"\w|[1-9][0-9]{0,2}")
_TUPLE = re.compile(r"\(([^()]*)\)")
_VIEW = re.compile(r"^Edge(Data)?View\(|\)$")
_ATTRIBUTES = re.compile(r"\{.*\}$")
_ATTRIBUTE = re.compile(r"""["'](weight|sign)["']: *(?:np\.\w+\()?([^,})]+)""")

Header = tuple[int, dict[str, int]]


class _Path(NamedTuple):
    line: int
    vertices: list[str]
    link: str
    values: list[str]


def typed_rows(text: str) -> list[Row] | None:
    """Edges as people type or print them: ``1-2, 2-3-1``, ``[(0, 1), (1, 2)]``, ``0 1 {}``."""
    lines = _lines(text)
    if not lines or (len(lines) > 1 and any(len(line) > 2000 for _, line in lines)):
        return None
    if all(_ATTRIBUTES.search(line[-2000:]) for _, line in lines):
        return [_printed_edge(n, line, False) for n, line in lines]
    if all(not _VIEW.sub("", _TUPLE.sub("", line)).strip("[], ") for _, line in lines):
        return [_printed_edge(n, each, True) for n, line in lines for each in _TUPLE.findall(line)]
    parts = [(n, part.strip()) for n, line in lines for part in re.split("[,;]", line.strip(",;"))]
    is_series = len(lines) == 1 and sum(bool(_TYPED_PATH.match(part)) for _, part in parts) > 1
    whole = dict(lines)
    paths: list[_Path] = []
    for n, part in parts:
        if re.fullmatch(r"\w+", part) and (is_series or part == whole[n]):
            paths.append(_Path(n, [part], "-", []))
            continue
        # In "1-2 2-3" spaces part the edges; in "1 - 2 -" they do not.
        words = part.split()
        for piece in words if all(map(_TYPED_PATH.fullmatch, words)) else [part]:
            match = _TYPED_PATH.match(piece)
            rest = piece[match.end() :].split() if match else []
            if match is None or re.match(r"\w+ +-\w", piece) or not all(map(_is_value, rest)):
                return None
            paths.append(_Path(n, match[1].split(match[2]), match[2], rest))
    if _may_be_names(paths, len(lines)):
        return None
    return [
        Row(line, [*vertices[i : i + 2], *values])
        for line, vertices, _, values in paths
        for i in range(len(vertices) - 1 or 1)
    ]


def _may_be_names(paths: list[_Path], n_lines: int) -> bool:
    """Whether the hyphens may stand within names, as in "north-east" or "Aix-en-Provence"."""
    joined = [path.vertices for path in paths if len(path.vertices) > 1]
    is_numbered = all(is_numeric(vertices[0]) for vertices in joined)
    if not joined or not (is_numbered or n_lines in (1, len(paths))):
        return True
    # No name holds an arrow or a spaced dash, or comes round to its start as a-b-c-a does.
    long = [path.vertices for path in paths if len(path.vertices) > 2 and path.link in ("-", "–")]
    doubtful = [vertices for vertices in long if len(vertices) == 3 or vertices[0] != vertices[-1]]
    if not doubtful:
        return False
    # Letters or numbers still make paths, if these have no loop and one starts where another ends.
    are_symbols = all(_SYMBOL.fullmatch(name) for vertices in doubtful for name in vertices)
    has_loop = any(u == v for vertices in joined for u, v in pairwise(vertices))
    meet = any(one[-1] == other[0] for one, other in permutations(joined[:100], 2))
    is_edge_list = len(paths) == 2 * n_lines and n_lines > 1
    is_series = n_lines == 1 and len(paths) != 2  # two might be the ends of one edge
    return is_edge_list or has_loop or not (are_symbols and (meet or is_series))


def _lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return [(n, line) for n, line in lines if line and not line.startswith(("#", "```"))]


def _is_value(cell: str) -> bool:
    return is_numeric(cell) or cell.lower() in SIGNS


def _printed_edge(line: int, text: str, is_tuple: bool) -> Row:
    """Return the cells of an edge that networkx printed, perhaps with a dict of attributes."""
    ends, brace, attributes = text.partition("{")
    cells = re.split("," if is_tuple else r"[\s,;]+", ends.rstrip(" \t,;"))
    cells = [cell.strip(" '\"") for cell in cells] if is_tuple else cells
    found = dict(_ATTRIBUTE.findall(attributes))
    return Row(line, [*cells, found.get("weight", ""), found.get("sign", "")] if brace else cells)


def header_roles(rows: list[Row]) -> Header | None:
    """The position of a row that names the two ends' columns, and the column of each role."""
    for position, row in enumerate(rows[:20]):
        words = [keyword(cell) for cell in row.cells]
        roles = {
            role: column
            for role, pattern in _ROLES.items()
            for column, word in enumerate(words)
            if pattern.fullmatch(word)
        }
        # Names such as v1 and v2 may also be vertices, but then they tend to recur.
        for i in range(min(len(words) - 1, 5)):
            if _PAIRED.fullmatch(" ".join(words[i : i + 2])) and _is_odd_one(rows[position:], i):
                roles = {"source": i, "target": i + 1} | roles
        if not row.cells[0] and len(row.cells) in (3, 4) and _has_row_numbers(rows[position + 1 :]):
            unnamed = {"source": 1, "target": 2} | ({"weight": 3} if len(row.cells) == 4 else {})
            roles = roles if "source" in roles else unnamed
        if "source" in roles and "target" in roles and position + 1 < len(rows):
            return position, roles
    return None


def _is_odd_one(rows: list[Row], column: int = 0) -> bool:
    """Whether no later row has the first row's two words here, or them with other digits."""
    stems = [{re.sub(r"\d+$", "0", c) for c in row.cells[column : column + 2]} for row in rows]
    return all(map(stems[0].isdisjoint, stems[1:]))


def _has_row_numbers(rows: list[Row]) -> bool:
    """Whether the rows are numbered, as a data frame's are, and make no square matrix."""
    return are_consecutive([row.cells[0] for row in rows]) and len(rows) != len(rows[0].cells) - 1


def edge_list_graph(
    rows: list[Row], source: Source, header: bool | None = None, stamped: bool = False
) -> nx.Graph:
    """Read an edge a row. Numbered vertices are sorted, and named ones keep their order."""
    lines, counted = _counts_on_top(rows)
    if header is None and lines == 2 and int(rows[1].cells[0]) == len(rows) - 2:
        header = True
        source.note("The first two lines were read as counts. If not, set `header=False`.")
    if header and lines:
        graph = edge_list_graph(rows[lines:], source, header=False)
        return nx.compose(nx.empty_graph(counted), graph)
    named = None if header is False else header_roles(rows)
    if header is None and not stamped:
        source.doubt(_header_doubt(rows, named, lines > 0))
    graph = _edges(rows, named, header, source, stamped)
    odd = [] if stamped else [name for name in graph if _EDGE_LIKE.search(str(name))]
    if not graph.edges and (odd or len(graph) < len(rows) - 1) and not stamped:
        raise InputError(
            f"No edge was found: each line, such as {shown((odd or [*graph])[0])}, reads as one "
            "vertex. Give two vertices a line, as in 1 2, or save the graph as GraphML."
        )
    if not graph.edges and not stamped:
        source.note("No edge was found: each line was read as a lone vertex. Join them as a--b--c.")
    if odd:
        source.note(f"{shown(odd[0])} was read as the name of one vertex.")
    return graph


def _header_doubt(rows: list[Row], named: Header | None, has_counts: bool) -> str | None:
    if named:
        doubt = "The header's words recur as vertices. If it is an edge, set `header=False`."
        return None if _is_odd_one(rows[named[0] :], named[1]["source"]) else doubt
    ends = [cell for row in rows[1:] for cell in row.cells[:2]]
    if has_counts:
        kind = "the counts of vertices and edges"
    elif len(set(ends)) < len(ends) and _is_odd_one(rows) and not _count_titles(rows):
        kind = "a header, since its words never recur"
    else:
        return None
    return f"Line {rows[0].line} was read as data, but may be {kind}. If so, set `header=True`."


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


def bipartite_graph(rows: list[Row], source: Source) -> nx.Graph:
    """KONECT numbers each side of a bipartite graph from 1, so the sides get a letter each."""
    source.note("The graph is bipartite, so its two sides were named L1, L2, … and R1, R2, …")
    sides = [Row(r.line, [f"L{r.cell(0)}", r.cell(1) and f"R{r.cell(1)}", r.cell(2)]) for r in rows]
    return edge_list_graph(sides, source, header=False)


def _edges(
    rows: list[Row], named: Header | None, header: bool | None, source: Source, stamped: bool
) -> nx.Graph:
    titles = _count_titles(rows) if header is None else int(header)
    position, roles = named or (titles - 1, {"source": 0, "target": 1})
    if position > 0 or (position == 0 and not named and not header):
        source.note_title(*rows[0])
    if not named:
        roles |= {"weight": 2, "sign": 3}
    elif len(rows[position].cells) == 3 and len(roles) == 2 and max(roles.values()) == 1:
        source.note(f"Column 3, {shown(rows[position].cells[2])}, is no weight or sign: ignored.")
    body = rows[position + 1 :]
    numbered = not stamped and is_numeric_column(body, roles["source"])
    builder = GraphBuilder(source)
    ranks: dict[Node, float] = {}
    for row in body:
        cells = {role: row.cell(column) for role, column in roles.items()}
        complete = cells["source"] and (cells["target"] or not cells.get("weight"))
        if len(row.cells) > (len(rows[position].cells) if named else 4) or not complete:
            raise InputError(
                f"Line {row.line} is no edge. Give two vertices and perhaps a sign or a weight, "
                "with one edge a line, or give a square adjacency matrix."
            )
        ends = [cell for cell in (cells["source"], cells["target"]) if cell]
        ends = [_whole_number(end, row) for end in ends] if numbered else ends
        for column, end in enumerate(ends):
            ranks[builder.add_vertex(end)] = number(row.cell(column)) or 0
        if len(ends) == 2:
            place = f"Line {row.line}"
            builder.add_edge(ends[0], ends[1], place, cells.get("weight"), cells.get("sign"))
    note_lookalikes(map(str, ranks), source)
    if stamped:
        return builder.finish(sorted(ranks, key=ranks.__getitem__))
    return builder.finish(sorted(ranks) if all(isinstance(v, int) for v in ranks) else ())


def colon_rows(text: str) -> list[Row] | None:
    """An adjacency list in which a colon follows each line's own vertex: ``1: 2 3``."""
    rows, mark = [], "[,;]" if re.search("[,;]", text) else r"\s+"
    for n, line in _lines(text):
        if not (match := re.fullmatch(r"([^:{]+):(?=\s|$|[\d ,]+$)([^:]*)", line)):
            return None
        if re.search(r"\d[\s,-]+\d+:|:.*\d\.\d", line[:2000]):  # an edge and its weight
            return None
        others = re.split(mark, match[2].strip(" []"))
        rows.append(Row(n, [cell.strip(" \t'\"") for cell in [match[1], *others]]))
    return rows


def could_be_adjacency(rows: list[Row]) -> bool:
    """Whether rows of unequal length each start with another vertex, and hold only vertices."""
    cells = {cell for row in rows for cell in row.cells}
    lengths = {len(row.cells) for row in rows}
    alike = all(map(str.isdigit, cells)) or not any(map(_is_value, cells))
    distinct = len({row.cells[0] for row in rows}) == len(rows)
    return alike and distinct and len(lengths) > 1 and max(lengths) > 2


def adjacency_graph(rows: list[Row], source: Source) -> nx.Graph:
    """Read rows of a vertex and its neighbours. An edge may stand in the rows of both ends."""
    pairs = {
        frozenset((row.cells[0], other)): Row(row.line, [row.cells[0], other])
        for row in rows
        for other in row.cells[1:] or [""]
    }
    return edge_list_graph(list(pairs.values()), source, header=False)


def _count_titles(rows: list[Row]) -> int:
    return count_titles(rows) if is_numeric_column(rows[len(rows) // 2 :], 0) else 0


def _whole_number(cell: str, row: Row) -> str:
    value = number(cell)
    if value is None or not value.is_integer() or value < 0:
        raise InputError(
            f"Line {row.line} has the vertex {shown(cell)}, but the others are whole numbers. "
            "Mend it, or if this is a matrix, make it square."
        )
    return cell.lstrip("0") or "0" if cell.isascii() and cell.isdigit() else str(int(value))
