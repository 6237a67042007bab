"""What a file holds, an array or rows of cells. Its format is told from its signature."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import is_numeric, is_stamped, truth
from dpplearn.files.parsing.conversion import CONVERTERS, convert
from dpplearn.files.parsing.grid import Cells, Grid, as_text
from dpplearn.files.parsing.source import Source, damaged, naming, shown, text_chunks
from dpplearn.files.parsing.text import delimited_grid, listed_grid

GRAPH_FORMATS = ("GraphML", "GEXF", "GML", "Pajek", "DOT")

_READ = (*GRAPH_FORMATS, *CONVERTERS, "npy", "npz", "xlsx", "text")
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
_COMMENTS = re.compile(r"(?:\s*+(?:(?:[%#]|//|```).*|/\*(?s:.*?)\*/))*+\s*")


@contextmanager
def reading(source: Source, encoding: str | None, part: str | None = None) -> Iterator[str]:
    """Yield the name of the file's format. Errors raised inside start with the file's name."""
    source.encoding, source.part = encoding, part
    with naming(source):
        yield _identify(source)


def _identify(source: Source) -> str:
    """The name of the format, once the file is unpacked. One that is not read is refused."""
    found = source.unpack() or next(
        (name for name, mark in _BINARY.items() if re.match(mark, source.data, re.DOTALL)), None
    )
    if found is None:
        top = next(text_chunks(source), "")
        end = comments.end() if (comments := _COMMENTS.match(top)) else 0
        start = top[end : end + 20_000]
        found = next((name for name, mark in _TEXT.items() if re.match(mark, start, re.I)), "text")
        if "%%matrixmarket" in top[:end].lower():
            found = "Matrix Market"
    if found not in _READ:
        raise InputError(f"This is {found}. Save the data as CSV, .xlsx or .npy.")
    return found


def prepare(source: Source, found: str) -> str:
    """Convert a file that another library reads, and return the format that it then has."""
    if found not in CONVERTERS:
        return found
    if found not in ("MATLAB", "Parquet"):
        source.data = source.text().lstrip().encode() + b"\n"
    convert(source, found)
    return "npy" if source.data.startswith(b"\x93NUMPY") else "text"


def contents(
    source: Source, found: str, kind: str, separator: str | None = None, skip: int = 0
) -> Grid | NDArray[Any]:
    """Return the cells of a file of format ``found``. A stamp, if any, must say ``kind``."""
    if found in GRAPH_FORMATS:
        raise InputError(f"This is a {found} file, which holds a graph. Read it as a graph.")
    original, found = found, prepare(source, found)
    if found == "xlsx":
        return workbook_grid(source, kind, skip)
    if found == "npy":
        return parse_npy(source.data)
    if found == "npz":
        if {"format", "shape", "data"} <= set(names := npz_names(source)):
            raise InputError("This is a SciPy sparse matrix. Save its toarray() with numpy.save.")
        return npz_array(source, source.choose_part(names, "array"))
    listed = None if skip or separator else listed_grid(source)
    grid = listed or delimited_grid(source, kind, separator, skip)
    if original in ("ARFF", "Parquet") and not listed:
        grid.headed, grid.details = True, [f"{original}, with its columns' names counted as line 1"]
    return grid


def parse_npy(data: bytes) -> NDArray[Any]:
    """Return a view of the bytes. `numpy.load` would allocate whatever the header claims."""
    with damaged(".npy array"):
        stream = io.BytesIO(data)
        old = npy.read_magic(stream) == (1, 0)
        header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, by_columns, dtype = header(stream)
        if dtype.hasobject:
            raise InputError(
                "The array holds Python objects, which are pickled and could run code. Save a 0/1 "
                "array, or write the lists as JSON."
            )
        if dtype.kind not in "biufcU":
            raise InputError(f"The array holds {dtype!s:.40}. Save a plain array of numbers.")
        if math.prod(shape) == 0:
            raise InputError("The array is empty. Check that it is the right one.")
        if min(shape, default=1) < 0:
            raise ValueError("its shape is negative")
        flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        if dtype.kind == "U" and flat.view(dtype.byteorder + "u4").max() > 0x10FFFF:
            raise ValueError("its text is not Unicode")
        return flat.reshape(shape, order="F" if by_columns else "C")


def npz_names(source: Source) -> list[str]:
    return [name[:-4] for name in source.archive().namelist() if name.endswith(".npy")]


def npz_array(source: Source, name: str) -> NDArray[Any]:
    with damaged(".npz file"):
        return parse_npy(source.archive().read(f"{name}.npy"))


_LAST_ROW = 2**20


def workbook_grid(source: Source, kind: str, skip: int = 0) -> Grid:
    import openpyxl

    with damaged("workbook"):
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        heights = {name: sheet.max_row or _LAST_ROW for name, sheet in sheets.items()}
        tops = {name: _top_cells(sheet) for name, sheet in sheets.items()}
    filled = [name for name in sheets if tops[name]]
    numeric = [n for n in filled if any(is_numeric(c) or truth(c) is not None for c in tops[n])]
    guessed = source.part is None and len(numeric) == 1
    name = source.choose_part(numeric if guessed else filled, "sheet with data")
    if guessed and len(filled) > 1:
        source.note(f"Sheet {shown(name)} alone holds numbers, and was read. `part` picks another.")
    stamped = is_stamped(tops[name][0], kind)
    rows = islice(_rows(sheets[name], heights[name], source), max(skip, stamped), None)
    return Grid.of(rows, f"sheet {shown(name)}", stamped=stamped)


def _top_cells(sheet: Any) -> list[str]:
    # Many programs write a wrong size into the sheet, and openpyxl would cut the rows to it.
    sheet.reset_dimensions()
    rows = islice(sheet.iter_rows(values_only=True), 100)
    return [text for row in rows for cell in row if (text := as_text(cell))]


def _rows(sheet: Any, height: int, source: Source) -> Iterator[Cells]:
    rows = sheet.iter_rows(values_only=True)
    line = cells = 0
    while True:
        with damaged("workbook"):
            batch = list(islice(rows, 64))
        if not batch:
            return
        # A stray cell far down or far right makes a tiny file into a vast empty sheet.
        cells += sum(map(len, batch))
        if line > _LAST_ROW or cells > source.most_bytes // 4:
            raise InputError("The sheet has stray cells far from its table. Delete them.")
        yield from enumerate(batch, line + 1)
        line += len(batch)
        source.progress(min(line / height, 1))
