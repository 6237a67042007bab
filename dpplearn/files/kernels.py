"""A square matrix from a file, and as a kernel."""

from collections import Counter

import numpy as np

from dpplearn import kernels
from dpplearn._support.types import Floats
from dpplearn.errors import MAX_ITEMS, InputError, check_item_count
from dpplearn.files.names import distinct_labels
from dpplearn.files.parsing.cells import are_consecutive, is_missing, is_numeric, mostly, number
from dpplearn.files.parsing.contents import contents, reading
from dpplearn.files.parsing.grid import Row
from dpplearn.files.parsing.source import Source, shown

MOST_CELLS = 4 * MAX_ITEMS**2


def load_kernel(
    source: Source, l_ensemble: bool = False, encoding: str | None = None, part: str | None = None
) -> tuple[Floats, tuple[str, ...]]:
    """The kernel and its items' labels. Only an estimate that we wrote may be no valid kernel."""
    with reading(source, encoding, part) as found:
        grid = contents(source, found, "kernel")
        rows = grid.all_filled(2 * MAX_ITEMS, MOST_CELLS)
        given, labels = parse_matrix(rows, source, grid.stamped)
        if not (l_ensemble or grid.stamped):
            return kernels.check_kernel(given, source.note, "set `l_ensemble=True`"), labels
        matrix = kernels.check_symmetric(given, "The matrix", source.note)
        spectrum, vectors = np.linalg.eigh(matrix)
        if not l_ensemble:
            if not kernels.spectrum_is_valid(spectrum):
                source.note("This estimate has eigenvalues outside [0, 1]. It was read as it is.")
            return matrix, labels
        rounding = kernels.TOLERANCE * max(spectrum[-1], 1)
        if spectrum[0] < -max(kernels.rounding_slack(given), rounding):
            raise InputError(f"L has the eigenvalue {spectrum[0]:.6g}, but may have none below 0.")
        if spectrum[0] < -rounding:
            source.note(f"L had the eigenvalue {spectrum[0]:.2g}. It was raised to 0.")
        kernel = (vectors * (spectrum.clip(0) / (1 + spectrum.clip(0)))) @ vectors.T
        return kernels.without_rounding((kernel + kernel.T) / 2), labels


def parse_matrix(
    rows: list[Row], source: Source, is_labelled: bool = False
) -> tuple[Floats, tuple[str, ...]]:
    """The entries, and the labels of the columns or rows, or else 1 to N."""
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    start = next((i for i, row in enumerate(rows) if _is_data(row.cells, width)), len(rows) - 1)
    # Numbers above the columns make one row too many. They count up, or label the rows too.
    top, stubs = [*filter(None, rows[start].cells)], [row.cells[0] for row in rows[start + 1 :]]
    are_codes = top == stubs and len(top) == len(set(top)) < width and "." not in "".join(top)
    start += len(top) == len(stubs) in (width, width - 1) and (are_consecutive(top) or are_codes)
    start = 1 if is_labelled and len(rows) == width > 1 else start
    body, header = rows[start:], rows[start - 1].cells if start else []
    check_item_count(min(len(body), width))
    if odd := next((row for row in body if len(row.cells) != width), None):
        raise InputError(f"Line {odd.line} has {len(odd.cells)} cells, but most have {width}.")
    stubs = [row.cells[0] for row in body]
    may_label = width > len(body) and (is_labelled or are_codes or are_consecutive(stubs))
    size = width - (width > 1 and (may_label or not mostly(map(is_numeric, stubs))))
    matrix = np.array([[_entry(row, i) for i in range(width - size, width)] for row in body])
    if len(body) != size:
        raise InputError(f"The matrix has {len(body)} rows and {size} columns. Make it square.")
    labels = header[-size:] if len(header) in (size, width) and all(header[-size:]) else []
    if start > bool(labels):
        source.note_title(*rows[0])
    if size < width and labels != stubs and sorted(labels) == sorted(stubs):
        matrix = matrix[[stubs.index(label) for label in labels]]
    elif size < width and not (labels and are_consecutive(stubs)):
        labels = stubs
    is_named = labels and (is_labelled or not are_consecutive(labels))
    return matrix, distinct_labels(labels if is_named else [""] * size, source)


def _is_data(cells: list[str], width: int) -> bool:
    share = sum(is_numeric(cell) or is_missing(cell) for cell in cells) / len(cells)
    return share == 1 or (share >= 0.5 and len(cells) == width)


def _entry(row: Row, column: int) -> float:
    if (value := number(cell := row.cells[column])) is None or abs(value) > 1e100:
        is_complex = cell.rstrip(")")[-1:] in ("i", "j") and any(map(str.isdigit, cell))
        problem = "is complex" if is_complex else "is missing, huge or not a number"
        raise InputError(f"Line {row.line}, column {column + 1}: {shown(cell)} {problem}. Mend it.")
    return value
