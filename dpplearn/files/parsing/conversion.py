"""Formats that another library reads, converted to .npy, CSV or JSON in a process of their own.

One wrong byte can crash the interpreter inside `scipy.io.loadmat`, a small file can expand without
bound, and pydot can take minutes. A child process can crash or be ended, and a server goes on.
"""

import contextlib
import csv
import io
import itertools
import json
import math
import os
import re
import subprocess
import sys
import threading
import time
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import printable
from dpplearn.files.parsing.source import Source, check_size, damaged, shown

_LONGEST_DOT = 5 * 2**20
_NO_VALUE = re.compile(r'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_IDLE_BYTES = 300 * 2**20
"""What the child may take before it holds any data."""
_TOO_LARGE = 9
"""The exit status of a child that took too much memory."""


def convert(source: Source, name: str) -> bytes:
    """Return the file as the function of this name in `CONVERTERS` makes it."""
    request = json.dumps([name, source.most_bytes, source.encoding, source.part])
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()", request],
            input=source.data,
            capture_output=True,
            timeout=source.most_seconds,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    except subprocess.TimeoutExpired:
        limit = f"{source.most_seconds:g} seconds"
        raise InputError(f"Reading it takes more than {limit}. Save it as CSV.") from None
    too_large = child.returncode == _TOO_LARGE
    check_size(math.inf if too_large else len(child.stdout), source.most_bytes)
    if child.returncode:
        raise InputError(f"This {name} file is damaged (its reader crashed). Save it again.")
    report, _, data = child.stdout.partition(b"\n")
    error, notices = json.loads(report)
    if error:
        raise InputError(error)
    source.notices += notices
    return data


def _serve() -> None:
    import psutil

    def watch_memory() -> None:
        while psutil.Process().memory_info().rss < _IDLE_BYTES + 3 * most_bytes:
            time.sleep(0.02)
        os._exit(_TOO_LARGE)

    name, most_bytes, encoding, part = json.loads(sys.argv[1])
    threading.Thread(target=watch_memory, daemon=True).start()
    source = Source("", sys.stdin.buffer.read(), most_bytes, encoding=encoding, part=part)
    try:
        with damaged(f"{name} file"), contextlib.redirect_stdout(io.StringIO()):
            error, data = "", CONVERTERS[name](source)
    except InputError as problem:
        error, data = str(problem), b""
    sys.stdout.buffer.writelines([json.dumps([error, source.notices]).encode(), b"\n", data])


def _workbook(source: Source) -> bytes:
    import pandas as pd

    file = io.BytesIO(source.data)
    book = pd.read_excel(file, None, header=None, dtype=object, na_filter=False, engine="openpyxl")
    filled = [name for name, sheet in book.items() if sheet.size]
    numeric = [name for name in filled if set(map(type, book[name].values.flat)) != {str}]
    guessed = source.part is None and len(numeric) == 1
    name = source.choose_part(numeric if guessed else filled, "sheet with data")
    if guessed and len(filled) > 1:
        source.note(f"Sheet {shown(name)} alone holds numbers, and was read. `part` picks another.")
    # A formula that no spreadsheet has worked out would be read as an empty cell.
    archive = zipfile.ZipFile(file)
    for member in [each for each in archive.namelist() if each.startswith("xl/worksheets/")]:
        if unset := _NO_VALUE.search(archive.read(member).decode(errors="replace")):
            remedy = "Open the workbook in a spreadsheet program, and save it."
            raise InputError(f"Cell {unset[1]} has a formula but no value. {remedy}")
    cells = book[name].map(lambda cell: printable(str(cell)))
    return cells.to_csv(header=False, index=False, lineterminator="\n").encode()


def _npy(matrix: Any, source: Source) -> bytes:
    is_sparse = hasattr(matrix, "toarray")
    if is_sparse and np.isin(matrix.data, (0, 1)).all():
        matrix = matrix.astype(np.uint8)
    check_size(math.prod(matrix.shape) * matrix.dtype.itemsize, source.most_bytes)
    np.save(buffer := io.BytesIO(), matrix.toarray() if is_sparse else matrix, allow_pickle=False)
    return buffer.getvalue()


def _matrix_market(source: Source) -> bytes:
    import scipy.io

    text = source.text[source.text.index("%%") :].rstrip("`\n") + "\n"
    return _npy(scipy.io.mmread(io.StringIO(text), spmatrix=False), source)


def _matlab(source: Source) -> bytes:
    """Convert one array. Prefer a matrix to a vector, and a variable to a field or a cell."""
    import scipy.io

    variables = scipy.io.loadmat(io.BytesIO(source.data), spmatrix=False).items()
    found = dict(each for name, value in variables if name[0] != "_" for each in _in(name, value))
    matrices = [name for name in found if min(found[name].shape) > 1 or "{:}" in name]
    plain = [name for name in matrices if name.isidentifier()]
    names = (plain or matrices or list(found)) if source.part is None else list(found)
    nested = "" if all(map(str.isidentifier, names)) else " in a struct or cell array"
    name = source.choose_part(names, f"numeric matrix{nested}")
    if source.part is None and len(found if nested else matrices) > 1:
        source.note(f"Of several arrays, {shown(name)} was read. `part` picks another.")
    return _npy(found[name], source)


def _in(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The numeric arrays in a variable, named as in MATLAB. ``c{:}`` has the rows of every cell."""
    if value.dtype.names:
        for i, record in enumerate(value.ravel("F"), 1):
            for field in value.dtype.names:
                yield from _in(f"{name}{f'({i})' * (value.size > 1)}.{field}", record[field])
    elif value.dtype.kind in "biufc":
        yield name, value
    elif value.dtype.kind == "O":
        cells = [np.zeros(0) if cell is None else cell for cell in value.ravel("F")]
        if len(cells) > 1 and all(type(c) is np.ndarray and c.dtype.kind in "biuf" for c in cells):
            if all(cell.size in (0, max(cell.shape)) for cell in cells):
                rows = [list(map(str, cell.ravel())) for cell in cells]
                width = max(map(len, rows))
                yield f"{name}{{:}}", np.array([row + [""] * (width - len(row)) for row in rows])
                return
            if len({cell.shape[1:] for cell in cells}) == 1:
                yield f"{name}{{:}}", np.vstack(cells)
        for i, cell in enumerate(cells, 1):
            yield from _in(f"{name}{{{i}}}", cell)


def _arff(source: Source) -> bytes:
    """Its data are CSV already. SciPy's reader would drop the weights, and refuse accents."""
    top, data = re.split(r"(?im)^[ \t]*@data.*", source.body, maxsplit=1)
    found = re.findall(r"""(?im)^[ \t]*@attribute\s+('.*?'|".*?"|[^\s{]+) *(.*)""", top)
    if re.search(r"(?m)^[ \t]*\{", data) or any(kind.lower() == "string" for _, kind in found):
        raise InputError("This ARFF file is sparse or has string attributes. Save it as CSV.")
    # Weka writes a basket with one value for "present", and a missing value for "absent".
    marks = {i for i, (_, kind) in enumerate(found) if re.fullmatch(r"\{[^,]*\}\s*", kind)}
    has_weights = bool(re.search(r"(?m)\} *$", data))  # as in 0,1,{5}
    lines = (line for line in map(str.strip, data.split("\n")) if line and line[0] != "%")
    writer = csv.writer(out := io.StringIO(), lineterminator="\n")
    writer.writerow([name.strip("'\"") for name, _ in found] + ["count"] * has_weights)
    for row in csv.reader(lines, quotechar="'", skipinitialspace=True):
        weight = [row.pop().strip("{}") if row[-1].endswith("}") else 1] * has_weights
        writer.writerow([*(int(c != "?") if i in marks else c for i, c in enumerate(row)), *weight])
    return out.getvalue().encode()


def _parquet(source: Source) -> bytes:
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.parquet

    table = pa.parquet.read_table(io.BytesIO(source.data), use_threads=False)
    check_size(table.nbytes // 4, source.most_bytes)  # a number takes 8 bytes, and 2 as text
    # A data frame's index is stored last, but is known by standing first.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    columns = {k: table[k] for k in sorted(table.column_names, key=lambda name: name not in index)}
    if lists := [name for name, column in columns.items() if pa.types.is_nested(column.type)]:
        chosen = source.choose_part(lists, "column of lists")
        columns = {k: v for k, v in columns.items() if k == chosen or k not in lists}
        columns[chosen] = list(map(json.dumps, table[chosen].to_pylist()))
        if len(columns) == 1:
            return "\n".join(columns[chosen]).encode()
    titles = [re.sub(r"__index_level_\d+__", "", name) for name in columns]
    pa.csv.write_csv(pa.table(list(columns.values()), titles), out := io.BytesIO())
    return out.getvalue()


def _dot(source: Source) -> bytes:
    """Convert to node-link JSON. `networkx.nx_pydot` would drop subgraphs and edge defaults."""
    import pydot

    check_size(len(source.data), _LONGEST_DOT, "For DOT, the file is")
    # igraph gives nodes the attribute name, which pydot takes only in quotes.
    text = re.sub(r'("(?:[^"\\]|\\.)*")|\bname(?=\s*=)', lambda m: m[1] or '"name"', source.body)
    graphs = pydot.graph_from_dot_data(text)
    if not graphs:
        raise ValueError("it breaks the grammar of DOT")
    if len(graphs) > 1:
        source.note(f"The file holds {len(graphs)} graphs, and only the first was read.")
    nodes: dict[str, dict[str, str]] = {}
    edges: dict[object, dict[str, str]] = {}
    top = graphs[0].obj_dict

    def visit(graph: Any, defaults: dict[str, str]) -> list[str]:
        if isinstance(graph, str):  # a vertex, perhaps with a port
            name = re.sub(r'(?s)^"(.*?)"(?::.*)?$|^([^":]*):.*', r"\1\2", graph)
            return [nodes.setdefault(name, {"id": name})["id"]]
        seen, kinds = [], ("nodes", "edges", "subgraphs")
        statements = [each for kind in kinds for same in graph[kind].values() for each in same]
        for each in sorted(statements, key=lambda each: each["sequence"]):
            given = {k.strip('"'): str(v).strip('"') for k, v in each["attributes"].items()}
            if "points" in each:
                starts, ends = (visit(end, defaults) for end in each["points"])
                seen += starts + ends
                for u, v in itertools.product(starts, ends):
                    # In a strict graph, a repeated edge is the same edge with more attributes.
                    key = frozenset((u, v)) if top["type"] == "graph" else (u, v)
                    new = defaults | {"source": u, "target": v}
                    edges.setdefault(key if top["strict"] else len(edges), new).update(given)
            elif "edges" in each:
                seen += visit(each, defaults)
            elif each["name"] == "edge":
                defaults = defaults | given
            elif each["name"] not in ("node", "graph"):
                seen += visit(each["name"], defaults)
                nodes[seen[-1]] |= {k: v for k, v in given.items() if k != "id" and v != r"\N"}
        return list(dict.fromkeys(seen))

    visit(top, {})
    document = {"nodes": [*nodes.values()], "edges": [*edges.values()]}
    return json.dumps(document | {"directed": top["type"] == "digraph"}).encode()


CONVERTERS = {
    "Excel": _workbook,
    "MATLAB": _matlab,
    "Matrix Market": _matrix_market,
    "ARFF": _arff,
    "Parquet": _parquet,
    "DOT": _dot,
}
