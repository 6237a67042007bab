"""A square matrix from a file, and as a kernel, mended if rounding has left it slightly off."""

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpplearn._support.types import Bools, Floats
from dpplearn.errors import MAX_ITEMS, InputError, check_item_count
from dpplearn.files.names import distinct_labels
from dpplearn.files.parsing.cells import are_consecutive, is_missing, is_numeric, mostly, number
from dpplearn.files.parsing.contents import contents, reading
from dpplearn.files.parsing.grid import Grid, Row
from dpplearn.files.parsing.source import Source, shown
from dpplearn.kernels import TOLERANCE, spectrum_is_valid, squeezed, without_rounding
from dpplearn.moments import default_labels

MOST_CELLS = 4 * MAX_ITEMS**2


def parse_matrix(rows: list[Row], source: Source) -> tuple[Floats, tuple[str, ...]]:
    """The entries, and the labels of the columns or rows, or else 1 to N."""
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    start = next((i for i, row in enumerate(rows) if _is_data(row, width)), len(rows) - 1)
    if len(rows) - start > 1 and _is_numbering(rows[start:], width):
        start += 1
    above, body = rows[:start], rows[start:]
    check_item_count(min(len(body), width))
    stubs = [row.cells[0] for row in body]
    header = above[-1].cells if above else []
    are_words = width > 1 and not any(is_numeric(stub) or is_missing(stub) for stub in stubs)
    repeat_header = header[-len(body) :] == stubs and _could_be_labels(stubs)
    are_labels = repeat_header or are_consecutive(stubs) or not mostly(map(is_numeric, stubs))
    has_stubs = are_words or (are_labels and width == len(body) + 1)
    size = width - has_stubs
    for row in body:
        if len(row.cells) != width:
            raise InputError(
                f"Line {row.line} has {len(row.cells)} cells, but most lines have {width}. "
                "Make the matrix square."
            )
    matrix = np.array(
        [[_entry(row, column) for column in range(has_stubs, width)] for row in body], dtype=float
    )
    if len(body) != size:
        raise InputError(f"The matrix has {len(body)} rows and {size} columns. Make it square.")
    labels = header[-size:] if len(header) in (size, width) and all(header[-size:]) else None
    if len(above) > (labels is not None):
        source.note_title(*above[0])
    if labels and has_stubs and labels != stubs and sorted(labels) == sorted(stubs):
        matrix = matrix[[stubs.index(label) for label in labels]]
    elif labels and has_stubs and labels != stubs and not are_consecutive(stubs):
        source.note("The rows and the columns have different labels. Those of the rows were kept.")
        labels = stubs
    labels = labels or (stubs if has_stubs else None)
    if labels is None or are_consecutive(labels):
        return matrix, default_labels(size)
    return matrix, distinct_labels(labels, source)


def array_matrix(array: NDArray[Any]) -> tuple[Floats, tuple[str, ...]]:
    """A square array as floats, with the labels 1 to N."""
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.dtype.kind == "U":
        raise InputError(
            f"The array has shape {array.shape} and holds {array.dtype}. Save a square matrix of "
            "numbers."
        )
    check_item_count(len(array))
    with np.errstate(all="ignore"):
        real = array.real.astype(float)
        unusable = ~np.isfinite(real) | ~(np.abs(array.imag) <= 1e-12)
    problem = ". Complex, infinite and NaN entries cannot be used: make it a real number."
    check_entries(array, unusable, problem)
    return real, default_labels(len(real))


def check_entries(matrix: NDArray[Any], wrong: Bools, problem: str) -> None:
    """Refuse a matrix by its first ``wrong`` entry, whose value ``problem`` follows."""
    if wrong.any():
        i, j = np.argwhere(wrong)[0]
        raise InputError(f"Row {i + 1}, column {j + 1} is {matrix[i, j]:g}{problem}")


def _is_data(row: Row, width: int) -> bool:
    marks = [is_numeric(cell) or is_missing(cell) for cell in row.cells]
    return all(marks) or (len(marks) == width and 2 * sum(marks) >= width)


def _is_numbering(rows: list[Row], width: int) -> bool:
    """Whether the first row holds the columns' numbers, as a data frame writes them."""
    top, below = [cell for cell in rows[0].cells if cell], rows[1:]
    if len(top) != len(below) or len(below) not in (width, width - 1):
        return False
    return are_consecutive(top) or (
        len(below) < width and top == [row.cells[0] for row in below] and _could_be_labels(top)
    )


def _could_be_labels(cells: list[str]) -> bool:
    """Whether cells that match across and down are labels, and no symmetric matrix's entries."""
    return len(set(cells)) == len(cells) and all((number(cell) or 0) % 1 == 0 for cell in cells)


def _entry(row: Row, column: int) -> float:
    cell = row.cells[column]
    value = number(cell)
    if value is not None:
        return value
    is_complex = cell.rstrip(")")[-1:] in ("i", "j") and any(map(str.isdigit, cell))
    problem = "is complex" if is_complex else "is not a number"
    raise InputError(
        f"Line {row.line}, column {column + 1}: {shown(cell)} {problem}. Make it a real number."
    )


_SLIGHT_ASYMMETRY = 0.001
_SLIGHT_EXCESS = 0.01
_LARGEST_EXCESS = 0.05
_LARGEST_ENTRY = 1e100


def load_kernel(
    source: Source, l_ensemble: bool = False, encoding: str | None = None, part: str | None = None
) -> tuple[Floats, tuple[str, ...]]:
    """The kernel and its items' labels. Only an estimate that we wrote may be no valid kernel."""
    with reading(source, encoding, part) as found:
        matrix, labels, stamped = _matrix(source, found)
        check_entries(matrix, np.abs(matrix) > _LARGEST_ENTRY, ". Check that entry.")
        unit = _last_digit(matrix)
        allowed = max(1.001 * unit, _SLIGHT_ASYMMETRY * max(np.abs(matrix).max(), 1))
        matrix = symmetric(matrix, allowed, source)
        # Errors of half a unit in every entry move the eigenvalues by about 0.6 √N units.
        slack = min(max(_SLIGHT_EXCESS, unit * math.sqrt(len(matrix))), _LARGEST_EXCESS)
        if l_ensemble:
            return _from_l_ensemble(matrix, slack, source), labels
        return _within_bounds(matrix, slack, stamped, source), labels


def _matrix(source: Source, found: str) -> tuple[Floats, tuple[str, ...], bool]:
    grid = contents(source, found, "kernel")
    if not isinstance(grid, Grid):
        return *array_matrix(grid), False
    rows = grid.filled_rows(2 * MAX_ITEMS, MOST_CELLS)
    if grid.stamped and len(rows) > 1:
        # Our own labels are known to be labels, even where they look like numbers.
        entries = [row._replace(cells=[f"line {row.line}", *row.cells[1:]]) for row in rows[1:]]
        matrix, _ = parse_matrix(entries, source)
        return matrix, distinct_labels((row.cells[0] for row in rows[1:]), source), True
    return *parse_matrix(rows, source), False


def _last_digit(matrix: Floats) -> float:
    """The unit to which the entries were rounded, taken to be 0.01 at the coarsest."""
    for digits in range(2, 7):
        if np.allclose(matrix, matrix.round(digits), rtol=0, atol=1e-9):
            return 10.0**-digits
    return 0.0


@np.errstate(over="ignore")
def symmetric(matrix: Floats, allowed: float, source: Source) -> Floats:
    """Average each entry with its mirror, if they differ by no more than is ``allowed``."""
    gaps = np.abs(matrix - matrix.T)
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    where = f"row {i + 1}, column {j + 1} is {matrix[i, j]:g}, and its mirror is {matrix[j, i]:g}"
    if gaps[i, j] > allowed:
        raise InputError(f"The matrix is not symmetric: {where}. Make them equal.")
    if gaps[i, j] > TOLERANCE:
        source.note(f"The matrix was slightly asymmetric ({where}), so mirrors were averaged.")
    return (matrix + matrix.T) / 2


def _within_bounds(matrix: Floats, slack: float, is_estimate: bool, source: Source) -> Floats:
    spectrum = np.linalg.eigvalsh(matrix)
    if spectrum_is_valid(spectrum):
        return matrix
    span = f"eigenvalues run from {spectrum[0]:.6g} to {spectrum[-1]:.6g}"
    if is_estimate:
        source.note(f"This estimate's {span}, outside [0, 1]. It was read as it is.")
        return matrix
    # An item that is always drawn repels no other, so such a matrix is no rounded kernel.
    is_similarity = matrix.diagonal().min() >= 1 and spectrum[-1] > 1 + 1e-6
    hint = " If this is an L-ensemble, set `l_ensemble=True`." if spectrum[-1] > 1 else ""
    if spectrum[0] < -slack:
        hint = " Shrink the off-diagonal entries, or raise the diagonal."
    if is_similarity or spectrum[0] < -slack or spectrum[-1] > 1 + slack:
        raise InputError(f"The {span}, but a kernel's lie in [0, 1].{hint}")
    kernel = squeezed(matrix)
    source.note(
        f"The {span}, just outside [0, 1]. They were squeezed into it, which moved no entry by "
        f"more than {np.abs(kernel - matrix).max():.2g}.{hint}"
    )
    return kernel


def _from_l_ensemble(matrix: Floats, slack: float, source: Source) -> Floats:
    spectrum, vectors = np.linalg.eigh(matrix)
    rounding = TOLERANCE * max(spectrum[-1], 1)
    if spectrum[0] < -max(slack, rounding):
        raise InputError(
            f"L has the eigenvalue {spectrum[0]:.6g}, but an L-ensemble has none below 0. "
            "Check the matrix."
        )
    if spectrum[0] < -rounding:
        source.note(f"L had the eigenvalue {spectrum[0]:.2g}, just below 0. It was raised to 0.")
    spectrum = np.maximum(spectrum, 0)
    kernel = (vectors * (spectrum / (1 + spectrum))) @ vectors.T
    return without_rounding((kernel + kernel.T) / 2)
