"""Formats that another library reads, converted to .npy, CSV or JSON in a process of their own.

One wrong byte can crash the interpreter inside `scipy.io.loadmat`, a small file can expand without
bound, and pydot can take minutes. A child process can crash or be ended, and a server goes on.
"""

import codecs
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
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from dpplearn.errors import InputError
from dpplearn.files.parsing.source import Source, check_size, damaged, shown

_CHILD = f"from {__name__} import _serve; _serve()"
_LONGEST_DOT = 5 * 2**20
_IDLE_BYTES = 300 * 2**20
"""What the child may take before it holds any data."""


def convert(source: Source, name: str) -> None:
    """Replace the bytes of the source. Its ``progress`` may raise, which ends the child."""
    import psutil

    request = json.dumps([name, source.part, source.most_bytes])
    command = [sys.executable, "-P", "-c", _CHILD, request]
    paths = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    pipe = subprocess.PIPE
    child = psutil.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=paths)
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(child.communicate, source.data)
        # In a Windows venv, python.exe is a launcher, and the reader is that launcher's child.
        try:
            while not wait([answer], 0.02).done:
                source.progress(0)
                with contextlib.suppress(psutil.Error):
                    held = sum(each.memory_info().rss for each in [child, *child.children(True)])
                    check_size((held - _IDLE_BYTES) // 3, source.most_bytes)
        finally:
            with contextlib.suppress(psutil.Error):
                for each in [*child.children(True), child]:
                    with contextlib.suppress(psutil.Error):
                        each.kill()
    if child.returncode:
        raise InputError(f"This {name} file is damaged (its reader crashed). Save it again.")
    report, _, source.data = answer.result()[0].partition(b"\n")
    error, notices = json.loads(report)
    if error:
        raise InputError(error)
    source.notices += notices


def _serve() -> None:
    name, part, most_bytes = json.loads(sys.argv[1])
    source = Source("", sys.stdin.buffer.read(), most_bytes, part=part)
    try:
        with damaged(f"{name} file"), contextlib.redirect_stdout(io.StringIO()):
            error, data = "", CONVERTERS[name](source)
    except InputError as problem:
        error, data = str(problem), b""
    sys.stdout.buffer.writelines([json.dumps([error, source.notices]).encode(), b"\n", data])


def _npy(matrix: Any, source: Source) -> bytes:
    is_sparse = hasattr(matrix, "toarray")
    if is_sparse and np.isin(matrix.data, (0, 1)).all():
        matrix = matrix.astype(np.uint8)
    size = math.prod(matrix.shape) * matrix.dtype.itemsize
    check_size(size, source.most_bytes)
    np.save(buffer := io.BytesIO(), matrix.toarray() if is_sparse else matrix, allow_pickle=False)
    return buffer.getvalue()


def _matrix_market(source: Source) -> bytes:
    import scipy.io

    return _npy(scipy.io.mmread(io.BytesIO(source.data), spmatrix=False), source)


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
    from scipy.io import arff

    if re.search(rb"(?im)^[ \t]*(\{|@attribute\s.*\sstring[ \t]*$)", source.data):
        raise InputError("This ARFF file is sparse or has string attributes. Save it as CSV.")
    # SciPy keeps nominal values as ASCII, so other characters travel as references like &#233;.
    text = source.data.decode().encode("ascii", "xmlcharrefreplace").decode()
    text = re.sub(r"""(?im)^([ \t]*@attribute\s+(?:'.*?'|".*?"|[^\s{]+))(?=\{)""", r"\1 ", text)
    table, header = arff.loadarff(io.StringIO(text))
    columns = []
    for name in header.names():
        cells = table[name].astype(str)
        # Weka writes a basket with one value for "present", and a missing value for "absent".
        is_mark = header[name][0] == "nominal" and len(header[name][1]) == 1
        columns.append([name.strip("'\""), *((cells != "?").astype(int) if is_mark else cells)])
    csv.writer(out := io.StringIO()).writerows(zip(*columns, strict=True))
    return re.sub(r"&#(\d+);", lambda match: chr(int(match[1])), out.getvalue()).encode("utf-8-sig")


def _parquet(source: Source) -> bytes:
    import pyarrow as pa
    from pyarrow import csv as arrow_csv
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(source.data))
    schema = file.schema_arrow
    lists = [field.name for field in schema if pa.types.is_nested(field.type)]
    # A data frame's index is stored last, but is known by standing first.
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    names = sorted(schema.names, key=lambda name: name not in index)
    titles = ["" if name.startswith("__index_level_") else name for name in names]
    if lists:
        names = [source.choose_part(lists, "column of lists")]
    out = io.BytesIO()
    out.write(codecs.BOM_UTF8)
    for position, batch in enumerate(file.iter_batches(8192, columns=names, use_threads=False)):
        if lists:
            out.writelines(json.dumps(row or []).encode() + b"\n" for row in batch[0].to_pylist())
        else:
            table = pa.table([batch[name] for name in names], names=titles)
            arrow_csv.write_csv(table, out, arrow_csv.WriteOptions(include_header=not position))
        check_size(out.tell(), source.most_bytes)
    return out.getvalue()


def _dot(source: Source) -> bytes:
    """Convert to node-link JSON. `networkx.nx_pydot` would drop subgraphs and edge defaults."""
    import pydot

    check_size(len(source.data), _LONGEST_DOT, "For DOT, the file is")
    # igraph gives nodes the attribute name, which pydot takes only in quotes.
    text = re.sub(
        r'("(?:[^"\\]|\\.)*")|\bname(?=\s*=)', lambda m: m[1] or '"name"', source.data.decode()
    )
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
            given = {
                key.strip('"'): str(value).strip('"') for key, value in each["attributes"].items()
            }
            if "points" in each:
                starts, ends = (visit(end, defaults) for end in each["points"])
                seen += starts + ends
                for u, v in itertools.product(starts, ends):
                    key = (u, v) if top["strict"] else len(edges)
                    edges[key] = defaults | given | {"source": u, "target": v}
            elif "edges" in each:
                seen += visit(each, defaults)
            elif each["name"] == "edge":
                defaults = defaults | given
            elif each["name"] not in ("node", "graph"):
                seen += visit(each["name"], defaults)
                nodes[seen[-1]] |= {
                    k: given[k] for k in ("label", "name") if given.get(k, r"\N") != r"\N"
                }
        return list(dict.fromkeys(seen))

    visit(top, {})
    document = {"nodes": [*nodes.values()], "edges": [*edges.values()]}
    return json.dumps(document | {"directed": top["type"] == "digraph"}).encode("utf-8-sig")


CONVERTERS = {
    "MATLAB": _matlab,
    "Matrix Market": _matrix_market,
    "ARFF": _arff,
    "Parquet": _parquet,
    "DOT": _dot,
}
