"""What a file holds. Its format is told from its signature, and a library reads it.

One wrong byte can crash the interpreter inside `scipy.io.loadmat`, a small file can expand without
bound, and pydot can take minutes. So those libraries run in a child process, which can be ended.
"""

import csv
import io
import json
import math
import os
import pickle
import re
import subprocess
import sys
import threading
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from itertools import chain, product
from typing import Any

import networkx as nx
import numpy as np

from dpplearn._support.rows import row_counts
from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import is_stamped, printable, shield
from dpplearn.files.parsing.grid import Grid, delimited_grid, is_binary, listed_grid
from dpplearn.files.parsing.source import MAX_BYTES, Source, check_size, damaged

GRAPH_FORMATS = ("GraphML", "GEXF", "GML", "Pajek", "DOT")

_BINARY = {
    "npy": rb"\x93NUMPY",
    "Parquet": rb"PAR1\x15",
    "a MATLAB 7.3 file (save -v7 writes one that is read)": rb"MATLAB 7\.3",
    # Version 4 has no mark: only a type, two sizes, a flag, and the length of a name.
    "MATLAB": rb"MATLAB 5\.0 MAT|.{124}(\0\x01IM|\x01\0MI)|[\0-4]\0{3}.{8}[\0\x01]\0{3}.\0{3}\w"
    rb"|\0\0[\x03\x04].{9}\0{3}[\0\x01]\0{3}.\w",
    "an old or password-protected Excel file": rb"\xd0\xcf\x11\xe0",
    "a pickle, which could run code": rb"\x80[\x02-\x05]",
    "a PDF": rb"%PDF",
    "a picture": rb"\x89PNG|\xff\xd8\xff",
    "an HDF5 file": rb"\x89HDF",
    "an Arrow or Feather file": rb"ARROW1\0",
    "an R data file": rb"RD[XA][23]\n|X\n\0\0\0",
    "an SQLite database": rb"SQLite format 3\0",
    "an SPSS or Stata file": rb"\$FL[23]@|<stata_dta>",
    "a bzip2, xz, Zstandard or 7z archive": rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf",
}
_TEXT = {
    "GraphML": r"(?=<)(?s:.*?)<(\w+:)?graphml\b",
    "GEXF": r"(?=<)(?s:.*?)<gexf\b",
    "XML or HTML, and neither GraphML nor GEXF": r"<(\?xml|!--|!doctype|html\b|table\b)",
    "DOT": r'(strict\s+)?(di)?graph\b\s*("[^"]*"\s*|\w+\s*)?\{',
    "GML": r"(.*\n){0,50}?[ \t]*graph\s*\[",
    "Pajek": r"\*(network\b|vertices[ \t]+\d)",
    "ARFF": r"@relation\s",
    "a DIMACS graph": r"(c\b.*\n)*+p (edges?|col|sp|max|min) +\d+ +\d",
    "a LEDA, GDF, Tulip or UCINET graph": r"LEDA\.GRAPH|nodedef>|\(tlp |dl[\s,]+n *=",
    "a multiline adjacency list": r"\S+ \d+\n\S+ \{",
}
_NO_VALUE = re.compile(r'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_TOO_LARGE = 9
"""The exit status of a child that took too much memory."""


@contextmanager
def reading(source: Source, encoding: str | None, part: str | None = None) -> Iterator[str]:
    """Yield the name of the file's format. Errors raised inside start with the file's name."""
    source.encoding, source.part = encoding, part
    try:
        binary = (name for name, mark in _BINARY.items() if re.match(mark, source.data, re.DOTALL))
        text = (name for name, mark in _TEXT.items() if re.match(mark, source.body[:20_000], re.I))
        found = source.unpack() or next(binary, None) or next(text, "text")
        if found == "text" and re.search(r"(?im)^%%matrixmarket", source.text[:2000]):
            found = "Matrix Market"
        if found not in (*GRAPH_FORMATS, *CONVERTERS, "npy", "npz", "text"):
            raise InputError(f"This is {found}. Save the data as CSV, .xlsx or .npy.")
        yield found
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def contents(
    source: Source, found: str, kind: str, separator: str | None = None, skip: int = 0
) -> Grid:
    """Return the cells of a file of format ``found``. A stamp, if any, must say ``kind``."""
    if found in GRAPH_FORMATS:
        raise InputError(f"This is a {found} file, which holds a graph. Read it as a graph.")
    if found == "text":
        listed = None if skip or separator else listed_grid(source.body, source)
        return listed or delimited_grid(source.text, source, kind, separator, skip)
    if found in ("npy", "npz"):
        with damaged("NumPy file"):
            held = np.load(io.BytesIO(source.data), allow_pickle=False)
            return Grid.of_array(held, source) if found == "npy" else _npz(held, source, kind)
    if not isinstance(held := convert(source, found), str):
        return Grid.of_array(held, source)
    if found == "Parquet" and (listed := listed_grid(held, source)):
        return listed
    grid = delimited_grid(held, source, kind, "comma", skip)
    grid.settled, grid.details = {} if found == "Excel" else {"header": True}, [f"from {found}"]
    return grid


def _npz(arrays: Any, source: Source, kind: str) -> Grid:
    """Return one array, or the arrays of `Samples` as the table that we would write of them."""
    if {"format", "shape", "data"} <= set(arrays):
        raise InputError("This is a SciPy sparse matrix. Save its toarray() with numpy.save.")
    if source.part or kind != "samples" or "patterns" not in arrays:
        return Grid.of_array(arrays[source.choose_part(arrays.files, "array")], source)
    is_stamped(str(arrays.get("format", "")), kind)
    n, size = (patterns := arrays["patterns"]).shape
    labels, counts = arrays.get("labels", np.full(size, "")), arrays.get("counts", np.ones(n))
    if not is_binary(patterns) or (labels.shape, counts.shape) != ((size,), (n,)):
        raise InputError("'patterns' must be 0 or 1, with a label a column and a count a row.")
    rows = ([*row.tolist(), count] for row, count in zip(patterns, counts.tolist(), strict=True))
    header = [*map(shield, labels.astype(str)), "count"]
    grid = Grid(source.numbered(chain([header], rows), n + 1), "an array")
    grid.stamped, grid.binary = True, (patterns, row_counts(counts, n))
    return grid


def convert(source: Source, name: str) -> Any:
    """Return what the function of this name in `CONVERTERS` makes of the file, in a child."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
            input=pickle.dumps((name, source.data, source.encoding, source.part)),
            capture_output=True,
            timeout=source.most_seconds,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    except subprocess.TimeoutExpired as late:
        raise InputError(
            f"It takes more than {late.timeout:.3g} seconds. Save it as CSV."
        ) from None
    check_size(math.inf if child.returncode == _TOO_LARGE else len(child.stdout))
    if child.returncode:
        raise InputError(f"This {name} file is damaged (its reader crashed). Save it again.")
    if isinstance(result := pickle.loads(child.stdout), InputError):
        raise result
    return result


def _serve() -> None:
    import psutil

    def watch_memory() -> None:
        while psutil.Process().memory_info().rss < 4 * MAX_BYTES:
            time.sleep(0.02)
        os._exit(_TOO_LARGE)

    threading.Thread(target=watch_memory, daemon=True).start()
    name, data, encoding, part = pickle.load(sys.stdin.buffer)
    try:
        with damaged(f"{name} file"), redirect_stdout(io.StringIO()):
            result = CONVERTERS[name](Source("", data, encoding=encoding, part=part))
    except InputError as error:
        result = error
    pickle.dump(result, sys.stdout.buffer)


def _workbook(source: Source) -> str:
    import pandas as pd

    file = io.BytesIO(source.data)
    book = pd.read_excel(file, None, header=None, dtype=object, na_filter=False, engine="openpyxl")
    filled = [name for name in book if book[name].size]
    # A few lines in one column are notes, unless nothing else is there.
    tables = [k for k in filled if book[k].shape[1] > 1 or len(book[k]) > 20 or k == source.part]
    name = source.choose_part(tables or filled, "sheet with data")
    # A formula that no spreadsheet has worked out would be read as an empty cell.
    archive = zipfile.ZipFile(file)
    for member in [each for each in archive.namelist() if each.startswith("xl/worksheets/")]:
        if unset := _NO_VALUE.search(archive.read(member).decode(errors="replace")):
            remedy = "Open the workbook in a spreadsheet program, and save it."
            raise InputError(f"Cell {unset[1]} has a formula but no value. {remedy}")
    return str(book[name].map(lambda cell: printable(str(cell))).to_csv(header=False, index=False))


def _dense(matrix: Any) -> Any:
    is_sparse = hasattr(matrix, "toarray")
    if is_sparse and np.isin(matrix.data, (0, 1)).all():
        matrix = matrix.astype(np.uint8)
    check_size(math.prod(matrix.shape) * matrix.dtype.itemsize)
    return matrix.toarray() if is_sparse else matrix


def _matrix_market(source: Source) -> Any:
    import scipy.io

    text = source.text[source.text.index("%%") :].rstrip("`\n") + "\n"
    return _dense(scipy.io.mmread(io.StringIO(text), spmatrix=False))


def _matlab(source: Source) -> Any:
    """Return one array. Beside a matrix, a number or a vector is not what is meant."""
    import scipy.io

    variables = scipy.io.loadmat(io.BytesIO(source.data), spmatrix=False).items()
    found = dict(each for name, value in variables if name[0] != "_" for each in _in(name, value))
    matrices = [k for k in found if min(found[k].shape) > 1 or "{:}" in k or k == source.part]
    what = "matrix" + " in a struct or cell array" * (not all(map(str.isidentifier, found)))
    return _dense(found[source.choose_part(matrices or list(found), what)])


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


def _arff(source: Source) -> str:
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
    return out.getvalue()


def _parquet(source: Source) -> str:
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.parquet

    table = pa.parquet.read_table(io.BytesIO(source.data), use_threads=False)
    check_size(table.nbytes // 4)  # a number takes 8 bytes, and 2 as text
    # A data frame's index is stored last, but is known by standing first.
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    columns = {k: table[k] for k in sorted(table.column_names, key=lambda name: name not in index)}
    if lists := [name for name, column in columns.items() if pa.types.is_nested(column.type)]:
        chosen = source.choose_part(lists, "column of lists")
        columns = {k: v for k, v in columns.items() if k == chosen or k not in lists}
        columns[chosen] = list(map(json.dumps, table[chosen].to_pylist()))
        if len(columns) == 1:
            return "\n".join(columns[chosen])
    titles = [re.sub(r"__index_level_\d+__", "", name) for name in columns]
    pa.csv.write_csv(pa.table(list(columns.values()), titles), out := io.BytesIO())
    return out.getvalue().decode(errors="replace")


def _dot(source: Source) -> nx.Graph:
    """`networkx.nx_pydot` would drop subgraphs and edge defaults."""
    import pydot

    check_size(len(source.data), "For DOT, the file is", megabytes=5)
    # igraph gives nodes the attribute name, which pydot takes only in quotes.
    text = re.sub(r'("(?:[^"\\]|\\.)*")|\bname(?=\s*=)', lambda m: m[1] or '"name"', source.body)
    if not (graphs := pydot.graph_from_dot_data(text)):
        raise ValueError("it breaks the grammar of DOT")
    top, others = graphs[0].obj_dict, graphs[1:]
    graph = nx.MultiDiGraph() if top["type"] == "digraph" else nx.MultiGraph()

    def visit(part: Any, defaults: dict[str, str]) -> list[str]:
        if isinstance(part, str):  # a vertex, perhaps with a port
            graph.add_node(name := re.sub(r'(?s)^"(.*?)"(?::.*)?$|^([^":]*):.*', r"\1\2", part))
            return [name]
        seen, kinds = [], ("nodes", "edges", "subgraphs")
        statements = [each for kind in kinds for same in part[kind].values() for each in same]
        for each in sorted(statements, key=lambda each: each["sequence"]):
            given = {k.strip('"'): str(v).strip('"') for k, v in each["attributes"].items()}
            if "points" in each:
                starts, ends = (visit(end, defaults) for end in each["points"])
                seen += starts + ends
                for u, v in product(starts, ends):
                    # In a strict graph, a repeated edge is the same edge with more attributes.
                    if top["strict"] and graph.has_edge(u, v):
                        graph.edges[u, v, 0].update(given)
                    else:
                        graph.add_edges_from([(u, v, defaults | given)])
            elif "edges" in each:
                seen += visit(each, defaults)
            elif each["name"] == "edge":
                defaults = defaults | given
            elif each["name"] not in ("node", "graph"):
                seen += visit(each["name"], defaults)
                graph.nodes[seen[-1]].update({k: v for k, v in given.items() if v != r"\N"})
        return list(dict.fromkeys(seen))

    visit(top, {})
    graph.graph["is_one_of_several"] = bool(others)
    return graph


CONVERTERS = {
    "Excel": _workbook,
    "MATLAB": _matlab,
    "Matrix Market": _matrix_market,
    "ARFF": _arff,
    "Parquet": _parquet,
    "DOT": _dot,
}
