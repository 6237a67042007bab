"""A graph from a file of any form: a standard format, a matrix, or a list of edges."""

import re
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import networkx as nx
import numpy as np

from dpplearn._support.graphs import pairs_of
from dpplearn.errors import InputError
from dpplearn.files.graphs import edge_lists, standard
from dpplearn.files.graphs.standard import MOST_EDGES, Edge, simple_graph
from dpplearn.files.kernels import MOST_CELLS, parse_matrix
from dpplearn.files.parsing.cells import is_numeric
from dpplearn.files.parsing.contents import contents, reading
from dpplearn.files.parsing.grid import Row
from dpplearn.files.parsing.source import Source, check_choice
from dpplearn.files.questions import decide
from dpplearn.kernels import check_symmetric, without_rounding

GraphForm: TypeAlias = Literal["edges", "matrix", "adjacency"]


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
        if graph := standard.read(source, found, form is None):
            return graph
        text = source.text if found == "text" and len(source.data) < 2**23 else ""
        form = form or ("adjacency" if re.match(r"(#.*\n)+# GMT", text) else None)  # by networkx
        if form == "adjacency" and re.search(r"(?m)^\S+ \{", text):
            return standard.read(source, "multiline adjacency list", False)
        if form in (None, "adjacency") and (rows := edge_lists.colon_rows(text)):
            return edge_lists.adjacency_graph(rows, source)
        if form in (None, "edges") and (rows := edge_lists.typed_rows(text)):
            return edge_lists.edge_list_graph(rows, source, header)
        if (plain := edge_lists.as_cells(text)) != text:
            source = replace(source, data=plain.encode(), encoding="utf-8")
        grid = contents(source, found, "edges")
        rows = grid.all_filled(2 * MOST_EDGES + 1000, MOST_CELLS)
        if re.match(r"\s*% *bip\b", text) and form in (None, "edges"):  # KONECT numbers each side
            source.note("The graph is bipartite, so its sides were named L1, L2, … and R1, R2, …")
            rows = [Row(r.line, [f"L{r.cell(0)}", f"R{r.cell(1)}", r.cell(2)]) for r in rows]
            form, header = "edges", False
        if form is None and not edge_lists.header_roles(rows):
            is_square = grid.array is not None and len(set(grid.array.shape)) == 1
            form = "matrix" if is_square or _is_matrix(rows) else _list_form(rows)
        if form == "matrix":
            return _from_matrix(rows, source)
        if form == "adjacency":
            return edge_lists.adjacency_graph(rows[bool(header) :], source)
        header = grid.settled.get("header") if header is None else header
        header = bool(header) if grid.bracketed else header
        return edge_lists.edge_list_graph(rows, source, header, grid.stamped)


def _is_matrix(rows: list[Row]) -> bool:
    """Whether the rows are a matrix. A small one, read as an edge list, would repeat edges."""
    last = rows[-1].cells
    try:
        matrix, _ = parse_matrix(rows, Source("", b""))
    except InputError:  # a faulty matrix, if the rows are too long for edges and equally long
        is_even = len(rows[len(rows) // 2].cells) == len(last)
        return is_even and (last[3:] == ["0"] or (len(last) > 4 and is_numeric(last[-3])))
    is_adjacency = (matrix == matrix.T).all() and not matrix.diagonal().any()
    return bool(len(matrix) >= 4 or is_adjacency or np.isin(matrix, (-1, 0, 1)).all())


def _list_form(rows: list[Row]) -> GraphForm:
    """Rows of unequal length that each start with another vertex may be an adjacency list."""
    cells = {cell for row in rows for cell in row.cells}
    lengths = {len(row.cells) for row in rows}
    alike = all(map(str.isdigit, cells)) or not any(map(edge_lists.is_weight, cells))
    distinct = len({row.cells[0] for row in rows}) == len(rows)
    may_be = alike and distinct and len(lengths) > 1 and max(lengths) > 2
    may_be &= len(set(rows[0].cells)) == len(rows[0].cells)  # unlike the counts "4 4 2"
    plausible: dict[GraphForm, object] = {"adjacency": may_be, "edges": True}
    return decide("form", None, plausible, "The lines differ in length.")


def _from_matrix(rows: list[Row], source: Source) -> nx.Graph:
    matrix, labels = parse_matrix(rows, source)
    if largest := np.abs(matrix).max():  # weights have any scale, unlike a kernel's entries
        matrix = np.where(without_rounding(matrix / largest), matrix, 0)
    if matrix.diagonal().any():
        i = np.flatnonzero(matrix.diagonal())[0]
        raise InputError(
            f"Row {i + 1}, column {i + 1} is {matrix[i, i]:g}, which is a loop. Set the diagonal "
            "to 0, or read the file as a kernel."
        )
    is_half = not np.tril(matrix).any() or not np.triu(matrix).any()
    matrix = matrix + matrix.T if is_half else check_symmetric(matrix, "The matrix", source.note)
    weighted = not np.isin(matrix, (0, 1)).all()
    edges = (
        Edge(f"Row {i + 1}", labels[i], labels[j], float(matrix[i, j]) if weighted else "")
        for i, j in pairs_of(matrix != 0)
    )
    return simple_graph(labels, edges, source)
