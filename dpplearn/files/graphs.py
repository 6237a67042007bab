"""A graph from a file of any form."""

import re
from typing import Literal, TypeAlias, get_args

import networkx as nx
import numpy as np

from dpplearn.aliases import Floats
from dpplearn.errors import InputError
from dpplearn.files.arrays import only_array
from dpplearn.files.cells import is_numeric
from dpplearn.files.delimited import delimited_grid
from dpplearn.files.edge_lists import edge_list_graph, header_roles, typed_rows
from dpplearn.files.graph_builder import GraphBuilder
from dpplearn.files.graph_formats import (
    MOST_EDGES,
    gml_graph,
    graphml_graph,
    is_gml,
    node_link_graph,
)
from dpplearn.files.grid import Grid, Row
from dpplearn.files.json_lists import is_json, json_grid
from dpplearn.files.matrices import MOST_CELLS, array_matrix, parse_matrix
from dpplearn.files.names import distinct_labels
from dpplearn.files.source import Source, check_choice, naming
from dpplearn.files.text import opening, whole_text
from dpplearn.files.workbooks import workbook_grid
from dpplearn.graphs import pairs_of
from dpplearn.samples import default_labels

GraphForm: TypeAlias = Literal["edges", "matrix"]

_KINDS = ("edges",)
_LONGEST_TYPED = 2**23


def load_graph(
    source: Source,
    form: GraphForm | None = None,
    encoding: str | None = None,
    part: str | None = None,
) -> nx.Graph:
    check_choice(form, "form", get_args(GraphForm))
    with naming(source):
        container = source.unwrap()
        if container == "xlsx":
            return _from_grid(workbook_grid(source, _KINDS, part), form, source)
        if container != "text":
            return _from_matrix(array_matrix(only_array(source, container, part)), None, source)
        start = opening(source, encoding)
        if re.match(r"<(\?xml|!--|!DOCTYPE|graphml)", start):
            return graphml_graph(whole_text(source, encoding), source)
        if start.startswith("{"):
            return node_link_graph(whole_text(source, encoding), source)
        if is_gml(start):
            return gml_graph(whole_text(source, encoding), source)
        if is_json(start):
            return _from_grid(json_grid(whole_text(source, encoding)), form, source)
        could_be_typed = form != "matrix" and len(source.data) < _LONGEST_TYPED
        if could_be_typed and (rows := typed_rows(whole_text(source, encoding))):
            return edge_list_graph(rows, source)
        return _from_grid(delimited_grid(source, _KINDS, encoding), form, source)


def _from_grid(grid: Grid, form: GraphForm | None, source: Source) -> nx.Graph:
    rows = grid.filled_rows(MOST_EDGES + 1000, MOST_CELLS)
    if form == "matrix" or (form is None and not header_roles(rows) and _is_matrix(rows)):
        return _from_matrix(*parse_matrix(rows, source), source)
    return edge_list_graph(rows, source, grid.stamped)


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
    builder = GraphBuilder()
    for label in labels:
        builder.add_vertex(label)
    for i, j in pairs_of(matrix != 0):
        weight = float(matrix[i, j]) if weighted else None
        builder.add_edge(labels[i], labels[j], f"Row {i + 1}, column {j + 1}", weight)
    return builder.finish()
