"""A graph from a file of any form."""

import re
from typing import Literal, TypeAlias, get_args

import networkx as nx
import numpy as np

from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import Floats
from dpplearn.errors import InputError
from dpplearn.files.graphs import edge_lists
from dpplearn.files.graphs.edge_lists import GraphBuilder
from dpplearn.files.graphs.formats import MOST_EDGES, is_graph6, node_link_graph, standard_graph
from dpplearn.files.kernels import MOST_CELLS, array_matrix, parse_matrix
from dpplearn.files.names import distinct_labels
from dpplearn.files.parsing.cells import is_numeric
from dpplearn.files.parsing.contents import GRAPH_FORMATS, contents, prepare, reading
from dpplearn.files.parsing.grid import Grid, Row
from dpplearn.files.parsing.source import Source, check_choice, text_chunks, text_start, whole_text
from dpplearn.kernels import without_rounding
from dpplearn.moments import default_labels

GraphForm: TypeAlias = Literal["edges", "matrix", "adjacency"]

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
            return standard_graph(whole_text(source), found, source)
        top = next(text_chunks(source), "") if found == "text" else ""
        form = form or ("adjacency" if _BY_NETWORKX.match(top) else None)
        if found == "text" and (graph := _from_notation(source, form, header)):
            return graph
        grid = contents(source, found, "edges")
        if not isinstance(grid, Grid):
            lists_edges = grid.ndim == 2 and grid.shape[1] in (2, 3) and len(grid) != grid.shape[1]
            if form == "matrix" or not (lists_edges or (form and grid.ndim == 2)):
                return _from_matrix(array_matrix(grid), None, source)
            grid, form = Grid.of_array(grid), form or "edges"
        if _BIPARTITE.match(top) and form in (None, "edges"):
            return edge_lists.bipartite_graph(grid.filled_rows(MOST_EDGES, MOST_CELLS), source)
        header = True if header is None and grid.headed else header
        is_array = grid.bracketed and found != "text"
        return _from_grid(grid, form, False if is_array else header, source)


def _from_notation(source: Source, form: GraphForm | None, header: bool | None) -> nx.Graph | None:
    """None unless the text is in a notation that only graphs have."""
    start = text_start(source)
    if re.match(r'\{\s*["}]', start):
        return node_link_graph(whole_text(source), source)
    if form == "matrix" or len(source.data) > _LONGEST_TYPED:
        return None
    text = whole_text(source)
    if form is None and is_graph6(start):
        return standard_graph(text, "graph6", source)
    if form == "adjacency" and re.search(r"(?m)^\S+ \{", text):
        return standard_graph(text, "multiline adjacency list", source)
    if form != "edges" and (rows := edge_lists.colon_rows(text)):
        return edge_lists.adjacency_graph(rows, source)
    if form != "adjacency" and (rows := edge_lists.typed_rows(text)):
        return edge_lists.edge_list_graph(rows, source, header)
    return None


def _from_grid(grid: Grid, form: GraphForm | None, header: bool | None, source: Source) -> nx.Graph:
    rows = grid.filled_rows(2 * MOST_EDGES + 1000, MOST_CELLS)
    if form == "adjacency":
        return edge_lists.adjacency_graph(rows[bool(header) :], source)
    is_open = form is None and not edge_lists.header_roles(rows)
    if is_open and edge_lists.could_be_adjacency(rows):
        source.doubt('If this is an adjacency list, a vertex a line, set `form="adjacency"`.')
    if form == "matrix" or (is_open and _is_matrix(rows)):
        return _from_matrix(*parse_matrix(rows, source), source)
    return edge_lists.edge_list_graph(rows, source, header, grid.stamped)


def _is_matrix(rows: list[Row]) -> bool:
    """Only a small matrix could be an edge list too, and as one it would repeat its edges."""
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


def _from_matrix(matrix: Floats, names: list[str] | None, source: Source) -> nx.Graph:
    if largest := np.abs(matrix).max():  # weights have any scale, unlike a kernel's entries
        matrix = np.where(without_rounding(matrix / largest), matrix, 0)
    for i in np.flatnonzero(matrix.diagonal())[:1]:
        raise InputError(
            f"Row {i + 1}, column {i + 1} is {matrix[i, i]:g}, which is a loop. Set the diagonal "
            "to 0, or read the file as a kernel."
        )
    if not np.tril(matrix).any() or not np.triu(matrix).any():
        matrix = matrix + matrix.T
    for i, j in np.argwhere(matrix != matrix.T)[:1]:
        raise InputError(
            f"The matrix is not symmetric: row {i + 1}, column {j + 1} is {matrix[i, j]:g}, and "
            f"its mirror is {matrix[j, i]:g}. Make them equal."
        )
    labels = distinct_labels(names, source) if names else default_labels(len(matrix))
    weighted = not np.isin(matrix, (0, 1)).all()
    builder = GraphBuilder(source)
    for label in labels:
        builder.add_vertex(label)
    for i, j in pairs_of(matrix != 0):
        weight = float(matrix[i, j]) if weighted else None
        builder.add_edge(labels[i], labels[j], f"Row {i + 1}, column {j + 1}", weight)
    return builder.finish()
