"""A graph from a file of any form.

networkx parses the standard formats, and what it would lose is seen to here.
"""

import io
import json
import re
import shlex
from typing import Any, Literal, TypeAlias, get_args
from xml.etree import ElementTree

import networkx as nx
import numpy as np

from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import Floats
from dpplearn.errors import MAX_ITEMS, InputError, check_item_count
from dpplearn.files.graphs import edge_lists
from dpplearn.files.graphs.edge_lists import GraphBuilder
from dpplearn.files.kernels import MOST_CELLS, array_matrix, check_entries, parse_matrix, symmetric
from dpplearn.files.parsing.cells import is_numeric, is_stamped
from dpplearn.files.parsing.contents import GRAPH_FORMATS, contents, prepare, reading
from dpplearn.files.parsing.grid import Grid, Row
from dpplearn.files.parsing.source import Source, check_choice, damaged, shown, text_chunks
from dpplearn.kernels import without_rounding

GraphForm: TypeAlias = Literal["edges", "matrix", "adjacency"]

_MOST_EDGES = MAX_ITEMS * (MAX_ITEMS - 1) // 2
_LONGEST_TYPED = 2**23
_BIPARTITE = re.compile(r"\s*% *bip\b")
_BY_NETWORKX = re.compile(r"(#.*\n)+# GMT")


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
        if found in GRAPH_FORMATS and (found := prepare(source, found)) != "text":
            return _standard_graph(source.text(), found, source)
        top = next(text_chunks(source), "") if found == "text" else ""
        form = form or ("adjacency" if _BY_NETWORKX.match(top) else None)
        if found == "text" and (graph := _from_notation(source, form, header)):
            return graph
        grid = contents(source, found, "edges")
        if not isinstance(grid, Grid):
            lists_edges = grid.ndim == 2 and grid.shape[1] in (2, 3) and len(grid) != grid.shape[1]
            if form == "matrix" or not (lists_edges or (form and grid.ndim == 2)):
                return _from_matrix(*array_matrix(grid), source)
            grid, form = Grid.of_array(grid), form or "edges"
        if _BIPARTITE.match(top) and form in (None, "edges"):
            return edge_lists.bipartite_graph(grid.filled_rows(_MOST_EDGES, MOST_CELLS), source)
        header = True if header is None and grid.headed else header
        is_array = grid.bracketed and found != "text"
        return _from_grid(grid, form, False if is_array else header, source)


def _from_notation(source: Source, form: GraphForm | None, header: bool | None) -> nx.Graph | None:
    """Read a text in a notation that only graphs have. Return None for any other."""
    start = source.start()
    if re.match(r'\{\s*["}]', start):
        _check_size(text := source.text(), '"id"', '"source"')
        with damaged("JSON file"):
            document = json.loads(text)
        return _node_link_graph(document, source)
    if form == "matrix" or len(source.data) > _LONGEST_TYPED:
        return None
    text = source.text()
    if form is None and _is_graph6(start):
        return _standard_graph(text, "graph6", source)
    if form == "adjacency" and re.search(r"(?m)^\S+ \{", text):
        return _standard_graph(text, "multiline adjacency list", source)
    if form != "edges" and (rows := edge_lists.colon_rows(text)):
        return edge_lists.adjacency_graph(rows, source)
    if form != "adjacency" and (rows := edge_lists.typed_rows(text)):
        return edge_lists.edge_list_graph(rows, source, header)
    return None


def _from_grid(grid: Grid, form: GraphForm | None, header: bool | None, source: Source) -> nx.Graph:
    rows = grid.filled_rows(2 * _MOST_EDGES + 1000, MOST_CELLS)
    if form == "adjacency":
        return edge_lists.adjacency_graph(rows[bool(header) :], source)
    is_open = form is None and not edge_lists.header_roles(rows)
    if is_open and edge_lists.could_be_adjacency(rows):
        source.doubt('If this is an adjacency list, a vertex a line, set `form="adjacency"`.')
    if form == "matrix" or (is_open and _is_matrix(rows)):
        return _from_matrix(*parse_matrix(rows, source), source)
    return edge_lists.edge_list_graph(rows, source, header, grid.stamped)


def _is_matrix(rows: list[Row]) -> bool:
    """Whether the rows are a matrix. A small one, read as an edge list, would repeat edges."""
    last = rows[-1].cells
    if len(last) > 4 and all(map(is_numeric, last[-3:])):
        return True
    try:
        matrix, _ = parse_matrix(rows, Source("", b""))
    except InputError:
        return len(last) == 4 and last[-1] == "0"
    if len(matrix) == 4 or np.isin(matrix, (-1, 0, 1)).all():
        return True
    return bool((matrix == matrix.T).all() and not matrix.diagonal().any())


def _from_matrix(matrix: Floats, labels: tuple[str, ...], source: Source) -> nx.Graph:
    if largest := np.abs(matrix).max():  # weights have any scale, unlike a kernel's entries
        matrix = np.where(without_rounding(matrix / largest), matrix, 0)
    problem = ", which is a loop. Set the diagonal to 0, or read the file as a kernel."
    check_entries(matrix, np.diag(matrix.diagonal() != 0), problem)
    if not np.tril(matrix).any() or not np.triu(matrix).any():
        matrix = matrix + matrix.T
    matrix = symmetric(matrix, 0, source)
    weighted = not np.isin(matrix, (0, 1)).all()
    builder = GraphBuilder(source, labels)
    for i, j in pairs_of(matrix != 0):
        weight = float(matrix[i, j]) if weighted else None
        builder.add_edge(labels[i], labels[j], f"Row {i + 1}, column {j + 1}", weight)
    return builder.finish()


def _standard_graph(text: str, name: str, source: Source) -> nx.Graph:
    parsers = {"GraphML": _xml, "GEXF": _xml, "GML": _gml, "Pajek": _pajek, "graph6": _graph6}
    parsers["multiline adjacency list"] = _multiline
    with damaged(f"{name} file"):
        graph = parsers[name](text.strip(), source)
    is_stamped(str(graph.graph.get("format", "")), "graph")
    document = nx.node_link_data(graph, edges="edges")
    document["edges"] = [graph.graph.get("edge_default", {}) | edge for edge in document["edges"]]
    return _node_link_graph(document, source)


def _xml(text: str, source: Source) -> nx.Graph:
    if "<!ENTITY" in text:
        raise InputError("The file defines XML entities, which a graph needs none of. Remove them.")
    _check_size(text, "<node ", "<edge ")
    root = ElementTree.fromstring(text)
    for edge in root.iterfind(".//{*}edge"):
        edge.attrib.pop("id", None)  # networkx merges edges that share one, and hides the repeat
    for key in root.iterfind("{*}key"):
        key.set("for", key.get("for", "all").replace("all", "edge"))  # or its default is dropped
        key.set("attr.type", key.get("attr.type", "string").replace("boolean", "string"))
    if root.tag.endswith("gexf"):
        graph = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    else:
        graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    declared = {node.get("id") for node in root.iterfind(".//{*}node")}
    if len(root.findall("{*}graph")) > 1 or not declared <= set(graph):
        source.note("The file holds more than one graph, and only the first, outermost was read.")
    if added := [node for node in graph if node not in declared]:
        source.note(f"An edge ends at {shown(added[0])}, which is not declared. It was added.")
    return graph


def _gml(text: str, source: Source) -> nx.Graph:
    _check_size(text, "node", "edge")
    # networkx reads 1e-05 as 1 and an attribute e, unless the number has a point.
    text = re.sub(
        r'"[^"]*"|(?<![\w.])(\d+)(?=[eE][+-]?\d)', lambda m: m[0] + "." * bool(m[1]), text
    )
    # As a multigraph, so that a repeated edge is named by its vertices below.
    text = re.sub(r"\bmultigraph +[01]", "", text)
    text = re.sub(r"(?m)^[ \t]*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
    return nx.parse_gml(text, label="id")


def _pajek(text: str, source: Source) -> nx.Graph:
    _check_size(text, "\n", "\n")
    text = re.sub(r"(?i)\*arcs\s+(?=\*)", "", text)  # Pajek writes this even with no arcs
    lines = [line for line in map(str.strip, text.split("\n")) if line and line[0] != "%"]
    heads = [i for i, line in enumerate(lines) if line[0] == "*" and line[:4].lower() != "*net"]
    for line in [lines[i] for i in heads[1:]]:
        if line.lower() not in ("*edges", "*arcs", "*matrix"):
            raise InputError(f"Pajek's {shown(line)} is not read. Save one network, with *Edges.")
    size, end = int(lines[heads[0]].split()[1]), [*heads, len(lines)][1]
    check_item_count(size)
    # Pajek lets vertices go unlisted and share a label. networkx would misread both.
    listed = dict([*shlex.split(line), line][:2] for line in lines[heads[0] + 1 : end])
    numbers = [str(i + 1) for i in range(size)]
    graph = nx.parse_pajek([f"*vertices {size}", *(f"{i} {i}" for i in numbers), *lines[end:]])
    if len(graph) > size:
        raise ValueError(f"an edge ends past the last of its {size} vertices")
    nx.set_node_attributes(graph, listed, "label")
    return graph


def _multiline(text: str, source: Source) -> nx.Graph:
    _check_size(text, "\n", "\n")
    graph = nx.parse_multiline_adjlist(iter(text.split("\n")), create_using=nx.MultiGraph)
    order = sorted(graph, key=int) if all(map(str.isdecimal, graph)) else graph
    return nx.compose(nx.empty_graph(order, nx.MultiGraph), graph)


def _is_graph6(start: str) -> bool:
    """Without a header, graph6 is known by a length that fits the size in its first characters."""
    first = start.partition("\n")[0].strip()
    size = ord(first[0]) - 63 if re.fullmatch(r"[?-~]{2,}", first) else 0
    fits = len(first) - 1 == -(-size * (size - 1) // 12) or (size == 63 and len(first) > 300)
    marked = re.match(r">>(graph|sparse)6<<|:[?-~]{2,}\s*$", first)
    return bool(marked or (size and fits and re.fullmatch(r"[?-~\s]*", start)))


def _graph6(text: str, source: Source) -> nx.Graph:
    first, *others = text.split(maxsplit=1)
    source.note(f"It was read as graph6 or sparse6{', and only its first graph' * bool(others)}.")
    code = re.sub(r">>\w+<<", "", first)
    if (digits := code.lstrip(":"))[0] == "~":  # the size in base 64, in three digits or six
        size = digits[2:8] if digits[1] == "~" else digits[1:4]
        check_item_count(sum((ord(c) - 63) * 64**i for i, c in enumerate(reversed(size))))
    if len(code) > 3 * _MOST_EDGES:
        raise ValueError("it is too long for its number of vertices")
    return (nx.from_sparse6_bytes if code[0] == ":" else nx.from_graph6_bytes)(code.encode())


def _node_link_graph(document: Any, source: Source) -> nx.Graph:
    """Build a simple graph from node-link data, to which every standard format is brought."""
    links = document.get("edges", document.get("links")) if isinstance(document, dict) else None
    if not isinstance(links, list) or not isinstance(document.get("nodes"), list):
        raise InputError('Node-link JSON needs a list of "nodes" and one of "edges" or "links".')
    with damaged("node-link JSON"):
        nodes = [
            (_key(node.get("id", position)), node) if isinstance(node, dict) else (_key(node), {})
            for position, node in enumerate(document["nodes"])
        ]
        edges = [(_key(link["source"]), _key(link["target"]), link) for link in links]
    check_item_count(len(nodes))
    named = {node: data.get("label", data.get("name")) for node, data in nodes}
    labels = {node: str(node if name is None else name) for node, name in named.items()}
    if len(set(labels.values())) < len(labels) or "" in labels.values():
        labels = {node: str(node) for node in labels}
    builder = GraphBuilder(source, labels.values())
    if len(builder.graph) < len(nodes):
        raise InputError("Two vertices have the same identifier. Give each its own.")
    for position, (u, v, data) in enumerate(edges, 1):
        if u not in labels or v not in labels:
            unknown = shown(v if u in labels else u)
            raise InputError(f"Edge {position} ends at {unknown}, which is no vertex. Add it.")
        values = {str(key).lower(): value for key, value in data.items()}
        weight = values.get("weight", values.get("value"))
        builder.add_edge(labels[u], labels[v], f"Edge {position}", weight, values.get("sign"))
    if document.get("directed") is True:
        source.note("The graph is directed. A kernel is symmetric, so directions were dropped.")
    return builder.finish()


def _key(identifier: Any) -> str:
    if isinstance(identifier, float) and identifier.is_integer():
        identifier = int(identifier)
    return str(tuple(identifier) if isinstance(identifier, list) else identifier)


def _check_size(text: str, node: str, edge: str) -> None:
    """Refuse a huge graph before parsing, which takes many times the memory of the text."""
    marks = sum(map(text.count, "<[{"))
    if max(text.count(node), text.count(edge)) > 2 * _MOST_EDGES or marks > 2 * 10**6:
        raise InputError(f"The graph is larger than the limit of {MAX_ITEMS} vertices allows.")
