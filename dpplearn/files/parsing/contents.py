"""What a file holds, as rows of cells. Its format is told from its signature."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpplearn.errors import InputError
from dpplearn.files.parsing.conversion import CONVERTERS, convert
from dpplearn.files.parsing.grid import Grid, delimited_grid
from dpplearn.files.parsing.lists import listed_grid
from dpplearn.files.parsing.source import Source, damaged, naming

GRAPH_FORMATS = ("GraphML", "GEXF", "GML", "Pajek", "DOT")

_READ = (*GRAPH_FORMATS, *CONVERTERS, "npy", "npz", "text")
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
}


@contextmanager
def reading(source: Source, encoding: str | None, part: str | None = None) -> Iterator[str]:
    """Yield the name of the file's format. Errors raised inside start with the file's name."""
    source.encoding, source.part = encoding, part
    with naming(source):
        binary = (name for name, mark in _BINARY.items() if re.match(mark, source.data, re.DOTALL))
        text = (name for name, mark in _TEXT.items() if re.match(mark, source.body[:20_000], re.I))
        found = source.unpack() or next(binary, None) or next(text, "text")
        if found == "text" and re.search(r"(?im)^%%matrixmarket", source.text[:2000]):
            found = "Matrix Market"
        if found not in _READ:
            raise InputError(f"This is {found}. Save the data as CSV, .xlsx or .npy.")
        yield found


def contents(
    source: Source, found: str, kind: str, separator: str | None = None, skip: int = 0
) -> Grid:
    """Return the cells of a file of format ``found``. A stamp, if any, must say ``kind``."""
    if found in GRAPH_FORMATS:
        raise InputError(f"This is a {found} file, which holds a graph. Read it as a graph.")
    if found == "text":
        listed = None if skip or separator else listed_grid(source.body, source)
        return listed or delimited_grid(source.text, source, kind, separator, skip)
    if found == "npz":
        if {"format", "shape", "data"} <= set(names := array_names(source)):
            raise InputError("This is a SciPy sparse matrix. Save its toarray() with numpy.save.")
        return Grid.of_array(load_array(source.data, source.choose_part(names, "array")), source)
    data = source.data if found == "npy" else convert(source, found)
    if data.startswith(b"\x93NUMPY"):
        return Grid.of_array(load_array(data), source)
    if found == "Parquet" and (listed := listed_grid(data.decode(errors="replace"), source)):
        return listed
    grid = delimited_grid(data.decode(errors="replace"), source, kind, "comma", skip)
    grid.settled, grid.details = {} if found == "Excel" else {"header": True}, [f"from {found}"]
    return grid


def array_names(source: Source) -> list[str]:
    with damaged(".npz file"):
        return np.load(io.BytesIO(source.data)).files


def load_array(data: bytes, name: str | None = None) -> NDArray[Any]:
    """Return the array of a .npy file, or the one of this ``name`` in a .npz file."""
    with damaged("NumPy file"):
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        array = loaded if name is None else loaded[name]
        if array.dtype.kind not in "biufcU" or not array.nbytes:
            raise InputError("The array is empty or holds no numbers. Save a plain array of them.")
        return array.astype(object) if array.dtype.kind == "U" else array
