"""A kernel from a file, mended if rounding has left it slightly off."""

import math

import numpy as np

from dpplearn._support.types import Floats
from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.names import distinct_labels
from dpplearn.files.parsing.cells import unshield
from dpplearn.files.parsing.contents import contents, reading
from dpplearn.files.parsing.grid import Grid
from dpplearn.files.parsing.matrices import MOST_CELLS, array_matrix, parse_matrix
from dpplearn.files.parsing.source import Source
from dpplearn.kernels import TOLERANCE, spectrum_is_valid, squeezed, without_rounding
from dpplearn.moments import default_labels

_SLIGHT_ASYMMETRY = 0.001
_SLIGHT_EXCESS = 0.01
_LARGEST_EXCESS = 0.05
_LARGEST_ENTRY = 1e100


def load_kernel(
    source: Source, l_ensemble: bool = False, encoding: str | None = None, part: str | None = None
) -> tuple[Floats, tuple[str, ...]]:
    """The kernel and its items' labels. Only an estimate that we wrote may be no valid kernel."""
    with reading(source, encoding, part) as found:
        matrix, names, stamped = _matrix(source, found)
        labels = distinct_labels(names, source) if names else default_labels(len(matrix))
        for i, j in np.argwhere(np.abs(matrix) > _LARGEST_ENTRY)[:1]:
            raise InputError(f"Row {i + 1}, column {j + 1} is {matrix[i, j]:g}. Check that entry.")
        unit = _last_digit(matrix)
        matrix = _symmetric(matrix, unit, source)
        # Errors of half a unit in every entry move the eigenvalues by about 0.6 √N units.
        slack = min(max(_SLIGHT_EXCESS, unit * math.sqrt(len(matrix))), _LARGEST_EXCESS)
        if l_ensemble:
            return _from_l_ensemble(matrix, slack, source), labels
        return _within_bounds(matrix, slack, stamped, source), labels


def _matrix(source: Source, found: str) -> tuple[Floats, list[str] | None, bool]:
    grid = contents(source, found, "kernel")
    if not isinstance(grid, Grid):
        return array_matrix(grid), None, False
    rows = grid.filled_rows(2 * MAX_ITEMS, MOST_CELLS)
    if grid.stamped and len(rows) > 1:
        # Our own labels are known to be labels, even where they look like numbers.
        entries = [row._replace(cells=["label", *row.cells[1:]]) for row in rows[1:]]
        return parse_matrix(entries, source)[0], [unshield(row.cells[0]) for row in rows[1:]], True
    return *parse_matrix(rows, source), False


def _last_digit(matrix: Floats) -> float:
    """The unit to which the entries were rounded, taken to be 0.01 at the coarsest."""
    for digits in range(2, 7):
        if np.allclose(matrix, matrix.round(digits), rtol=0, atol=1e-9):
            return 10.0**-digits
    return 0.0


def _symmetric(matrix: Floats, unit: float, source: Source) -> Floats:
    gaps = np.abs(matrix - matrix.T)
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    where = f"row {i + 1}, column {j + 1} is {matrix[i, j]:g}, and its mirror is {matrix[j, i]:g}"
    if gaps[i, j] > max(1.001 * unit, _SLIGHT_ASYMMETRY * max(np.abs(matrix).max(), 1)):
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
