"""Kernels: symmetric matrices with eigenvalues in [0, 1], and how a graph gives one."""

import math
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.graphs import following, numbered
from dpplearn._support.rows import is_sparse
from dpplearn._support.types import Floats, Ints, Pair, Seed
from dpplearn.errors import (
    InputError,
    check_alpha,
    check_item_count,
    check_whole,
    generator,
    is_number,
)

TOLERANCE = 1e-9
"""How far rounding may push an eigenvalue out of [0, 1], or an entry away from its mirror."""

SMALLEST_ENTRY = 1e-12
"""An entry below this counts as zero. Matrix products and inverses leave up to 10⁻¹³ in a zero."""

_SMALLEST_FLOAT32_ENTRY = 1e-6

_SLIGHT_ASYMMETRY, _SLIGHT_EXCESS, _LARGEST_EXCESS = 0.001, 0.01, 0.05
"""How far a matrix that was typed or printed may miss being a kernel, and still be repaired."""

UNEVEN_SPREAD = 1.5
"""Uneven magnitudes are uniform between α and this multiple of α."""

PerEdge = Mapping[tuple[Hashable, Hashable], float] | Sequence[float]


def kernel_from_graph(
    G: nx.Graph,
    alpha: float | None = None,
    diagonal: ArrayLike = 0.5,
    signs: str | PerEdge | None = None,
    seed: Seed = None,
    *,
    magnitudes: str | PerEdge = "weights",
) -> Floats:
    """The kernel K whose graph is ``G``, with rows in ``G``'s node order.

    Values for each edge come as a mapping from ``(u, v)``, or in the order of ``G.edges``.

    Parameters
    ----------
    G : networkx.Graph
        Simple and undirected, with up to 500 vertices.
    alpha : float, optional
        α, the smallest magnitude of an edge's entry. By default the weights are the entries, if
        that gives a kernel. Otherwise α is the largest valid one, rounded down.
    diagonal : float or array_like of shape (N,), default 0.5
        Each item's probability of being drawn.
    signs : {"random", "positive"} or ±1 for each edge, optional
        By default each edge's ``sign``, or else that of its ``weight``, or else positive. A graph
        with no sign and no weight at all gets random signs.
    seed : int or numpy.random.Generator, optional
        Fixes what is random.
    magnitudes : {"weights", "equal", "uneven"} or a number ≥ α for each edge, default "weights"
        In the ratios of the edges' weights, where a missing one is 1 and 0 is no edge; or all α;
        or uniform between α and 1.5α.

    Returns
    -------
    ndarray of shape (N, N)

    Raises
    ------
    InputError
        If an eigenvalue would leave [0, 1]. The message gives the largest valid α.

    Examples
    --------
    >>> kernel_from_graph(nx.path_graph(3), 0.25, signs={(0, 1): 1, (1, 2): -1})
    array([[ 0.5 ,  0.25,  0.  ],
           [ 0.25,  0.5 , -0.25],
           [ 0.  , -0.25,  0.5 ]])
    """
    alpha = None if alpha is None else check_alpha(alpha)
    nodes, edges = numbered(G)
    if not nodes:
        raise InputError("The graph has no vertices. Add at least one.")
    check_item_count(len(nodes))
    rng = generator(seed)
    signed = _signs(_own_signs(G) if signs is None else signs, G, rng)
    sizes, unit = _magnitudes(magnitudes, alpha, G, rng)
    ratios = symmetric_matrix(len(nodes), edges, signed * sizes / unit)
    probabilities = _diagonal(diagonal, len(nodes))
    largest = largest_alpha(ratios, probabilities)
    if alpha is None:
        alpha = round_down(largest) if largest and not alpha_fits(unit, largest) else unit
    is_weighted = isinstance(magnitudes, str) and magnitudes == "weights" and (sizes > unit).any()
    cure = ' Or ignore the weights, with `magnitudes="equal"`.' if is_weighted else ""
    check_alpha_fits(alpha, largest, cure)
    entries = signed * (sizes if alpha == unit else sizes / unit * alpha)
    return symmetric_matrix(len(nodes), edges, entries) + np.diag(probabilities)


def symmetric_matrix(size: int, edges: Sequence[Pair], entries: ArrayLike) -> Floats:
    matrix = np.zeros((size, size))
    rows, columns = np.array(edges, dtype=int).reshape(-1, 2).T
    matrix[rows, columns] = matrix[columns, rows] = entries
    return matrix


def largest_alpha(adjacency: ArrayLike, diagonal: ArrayLike = 0.5) -> float:
    """The largest α for which diag(d) + αA is a kernel; infinite if A has no edges.

    For one diagonal value this is min(d / |λmin(A)|, (1 − d) / λmax(A)).

    Parameters
    ----------
    adjacency : array_like or sparse matrix of shape (N, N)
        A: symmetric, signed, and zero on the diagonal.
    diagonal : float or array_like of shape (N,), default 0.5
        d, each item's probability of being drawn.

    Returns
    -------
    float

    Examples
    --------
    >>> round(largest_alpha(nx.to_numpy_array(nx.cycle_graph(6))), 12)
    0.25
    """
    if getattr(adjacency, "shape", None) == (0, 0):
        return math.inf
    adjacency = check_symmetric(adjacency, "The adjacency matrix")
    touched = adjacency.any(axis=0)
    if not touched.any():
        return math.inf
    probabilities = _diagonal(diagonal, len(adjacency))[touched]
    if probabilities.min() == 0 or probabilities.max() == 1:
        return 0.0
    block = adjacency[np.ix_(touched, touched)]

    def reach(room: Floats, direction: int) -> float:
        scale = room**-0.5
        return float(1 / np.linalg.eigvalsh(direction * block * np.outer(scale, scale))[-1])

    return min(reach(probabilities, -1), reach(1 - probabilities, 1))


def alpha_fits(alpha: float, largest: float) -> bool:
    return alpha <= largest * (1 + TOLERANCE / 2)


def check_alpha_fits(alpha: float, largest: float, other_cure: str = "") -> None:
    if largest == 0:
        raise InputError(
            "An item that is always or never drawn can have no edge. "
            "Move its diagonal entry strictly between 0 and 1."
        )
    if not alpha_fits(alpha, largest):
        raise InputError(
            f"α = {alpha:g} is too large for this graph: an eigenvalue of K leaves [0, 1]. "
            f"The largest valid α is {round_down(largest):g}.{other_cure}"
        )


def round_down(value: float, digits: int = 4) -> float:
    """Round a positive limit down to a few digits, so that typing it back is valid."""
    places = digits - 1 - math.floor(math.log10(value))
    return round(math.floor(value * (1 + 1e-12) * 10**places) / 10**places, places)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)


def check_symmetric(
    matrix: Any, name: str = "The kernel", note: Callable[[str], object] = _warn
) -> Floats:
    """Return a real, finite, symmetric matrix as floats, or name the entry that is not.

    Mirrored entries that differ only as rounded ones may are averaged, and ``note`` is told so.
    """
    if is_sparse(matrix):
        check_item_count(max(matrix.shape))
        matrix = matrix.toarray()
    try:
        given = np.asarray(matrix)
        array = given if np.iscomplexobj(given) else given.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a square matrix of numbers.") from None
    if np.iscomplexobj(array):
        raise InputError(f"{name} is complex. Only real symmetric kernels are supported.")
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.size == 0:
        raise InputError(f"{name} must be a square matrix, but its shape is {array.shape}.")
    check_item_count(len(array))
    if not np.isfinite(array).all():
        i, j = np.argwhere(~np.isfinite(array))[0]
        raise InputError(f"{name} has {array[i, j]} in row {i + 1}, column {j + 1}. Replace it.")
    halves = array / 2
    gaps = np.abs(halves - halves.T)
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    if gaps[i, j] > _precision(given):
        where = f"row {i + 1}, column {j + 1} is {array[i, j]:g}, and its mirror is {array[j, i]:g}"
        slight = _SLIGHT_ASYMMETRY * max(np.abs(array).max(), 1)
        if gaps[i, j] > max(1.001 * _last_digit(array), slight) / 2:
            raise InputError(f"{name} is not symmetric: {where}. Make them equal.")
        note(f"{name} was slightly asymmetric ({where}), so mirrors were averaged.")
    return halves + halves.T


def check_kernel(
    matrix: Any,
    note: Callable[[str], object] = _warn,
    if_l_ensemble: str = "convert it by K = L(I + L)⁻¹",
) -> Floats:
    """Return a valid kernel as floats, or say why it is none. Arrays and files share this rule.

    A matrix that misses only as a rounded kernel may is `repaired`, and ``note`` is told so.
    """
    kernel = check_symmetric(matrix, note=note)
    spectrum = np.linalg.eigvalsh(kernel)
    if spectrum_is_valid(spectrum):
        return kernel
    given = matrix.toarray() if is_sparse(matrix) else np.asarray(matrix)
    excess, slack = max(-spectrum[0], spectrum[-1] - 1), rounding_slack(given.astype(float))
    span = f"The kernel's eigenvalues run from {spectrum[0]:.9g} to {spectrum[-1]:.9g}"
    cure = f" If this is an L-ensemble, {if_l_ensemble}." if spectrum[-1] > 1 else ""
    if spectrum[0] < -slack:
        cure = " Shrink the off-diagonal entries, or raise the diagonal."
    # An item that is always drawn repels no other, so such a matrix is no rounded kernel.
    if excess > slack or (kernel.diagonal().min() >= 1 and excess > 1e-6):
        raise InputError(f"{span}, but must lie in [0, 1].{cure}")
    valid = repaired(kernel)
    if excess > _precision(given):
        moved = f"which moved no entry by more than {np.abs(valid - kernel).max():.2g}"
        note(f"{span}, just outside [0, 1]. It was repaired, {moved}.")
    return valid


def rounding_slack(matrix: Floats) -> float:
    """How far outside its range an eigenvalue may lie and still be put down to rounded entries."""
    # Errors of half a unit in every entry move the eigenvalues by about 0.6 √N units.
    reach = _last_digit(matrix) * math.sqrt(len(matrix))
    return min(max(reach, _SLIGHT_EXCESS), _LARGEST_EXCESS)


def _last_digit(matrix: Floats) -> float:
    """The unit to which the entries were rounded, taken to be 0.01 at the coarsest."""
    small = matrix.clip(-1e9, 1e9)  # rounding a huge entry would overflow
    exact = (d for d in range(2, 7) if np.abs(small - small.round(d)).max() <= 1e-9)
    return 10.0 ** -next(exact, math.inf)


def _precision(given: np.ndarray) -> float:
    """The error that computing a matrix in its own type of number leaves, and needs no notice."""
    epsilon = float(np.finfo(given.dtype).eps) if given.dtype.kind == "f" else 0.0
    return min(max(TOLERANCE, 16 * epsilon * math.sqrt(len(given))), 2e-3)


def repaired(matrix: Floats, margin: float = 0.0) -> Floats:
    """Shrink a symmetric matrix's off-diagonal entries until it is a kernel.

    This is the one way in which a K̂ is made valid. It keeps each item's chance, and so the mean
    size of a sample, and it keeps the graph and the signs. Clipping the eigenvalues would change
    all of those. Adding t to the diagonal lifts the least eigenvalue by t, and scaling each row and
    column then restores the diagonal without making an eigenvalue negative. Likewise for I − K.
    With a ``margin``, eigenvalues that come that close to 0 or 1 are moved inwards too.

    >>> repaired(np.array([[0.5, -0.6], [-0.6, 0.5]])).round(12).tolist()
    [[0.5, -0.5], [-0.5, 0.5]]
    """
    chances, kernel = matrix.diagonal().clip(0, 1), matrix.copy()
    np.fill_diagonal(kernel, chances)
    spectrum, scales = np.linalg.eigvalsh(kernel), np.ones(len(kernel))
    for room, lift in ((chances, margin - spectrum[0]), (1 - chances, spectrum[-1] - 1 + margin)):
        if lift > 0:
            scales = np.minimum(scales, np.sqrt(room / (room + lift)))
    kernel *= np.outer(scales, scales)
    np.fill_diagonal(kernel, chances)
    return kernel


def without_rounding(kernel: Floats, given: Any = None) -> Floats:
    """Return the kernel with 0 in place of each off-diagonal entry that is only rounding error.

    This is the one rule for which pairs are edges. ``given`` is the matrix as it was passed in,
    before `check_kernel`: if that was float32 or float16, its rounding error is larger.

    >>> without_rounding(np.array([[0.5, 1e-17], [1e-17, 0.5]])).tolist()
    [[0.5, 0.0], [0.0, 0.5]]
    """
    is_coarse = (given if is_sparse(given) else np.asarray(given)).dtype in (np.float32, np.float16)
    is_entry = np.abs(kernel) >= (_SMALLEST_FLOAT32_ENTRY if is_coarse else SMALLEST_ENTRY)
    return np.where(is_entry | np.eye(len(kernel), dtype=bool), kernel, 0.0)


def spectrum_is_valid(spectrum: Floats) -> bool:
    return bool(spectrum.min() >= -TOLERANCE and spectrum.max() <= 1 + TOLERANCE)


def clip_spectrum(matrix: Floats, margin: float = 0.0) -> Floats:
    """The nearest matrix, in Frobenius norm, with eigenvalues in [margin, 1 − margin]."""
    spectrum, vectors = np.linalg.eigh(matrix)
    clipped = (vectors * np.clip(spectrum, margin, 1 - margin)) @ vectors.T
    return (clipped + clipped.T) / 2


def cycle_kernel(n_items: int, seed: Seed = None, alpha: float = 0.25) -> Floats:
    """The paper's first family: ½I + ¼A on a cycle with random signs.

    Parameters
    ----------
    n_items : int
        N, from 3 to 500.
    seed : int or numpy.random.Generator, optional
        Fixes the signs.
    alpha : float, default 0.25
        The edges' magnitude, in place of ¼.

    Returns
    -------
    ndarray of shape (N, N)

    Examples
    --------
    >>> abs(cycle_kernel(4, seed=0))[0].tolist()
    [0.5, 0.25, 0.0, 0.25]
    """
    return kernel_from_graph(nx.cycle_graph(check_whole(n_items, "N", 3, 500)), alpha, seed=seed)


def clique_alpha(n_items: int) -> float:
    return 1 / (4 * math.sqrt(n_items))


def clique_kernel(n_items: int, seed: Seed = None) -> Floats:
    """The paper's second family: ½I + A/(4√N) on a clique, redrawn until it is a kernel.

    Parameters
    ----------
    n_items : int
        N, from 2 to 500.
    seed : int or numpy.random.Generator, optional
        Fixes the signs.

    Returns
    -------
    ndarray of shape (N, N)

    Examples
    --------
    >>> abs(clique_kernel(4, seed=0))[0].tolist()
    [0.5, 0.125, 0.125, 0.125]
    """
    n_items = check_whole(n_items, "N", 2, 500)
    rng = generator(seed)
    while True:
        upper = np.triu(2.0 * rng.integers(2, size=(n_items, n_items)) - 1, 1)
        kernel = np.eye(n_items) / 2 + clique_alpha(n_items) * (upper + upper.T)
        if spectrum_is_valid(np.linalg.eigvalsh(kernel)):
            return kernel


def _diagonal(diagonal: ArrayLike, size: int) -> Floats:
    try:
        values = np.broadcast_to(np.asarray(diagonal, dtype=float), (size,))
    except (TypeError, ValueError):
        raise InputError(f"The diagonal must be one number, or {size}: one a vertex.") from None
    outside = values[~((values >= 0) & (values <= 1))]
    if outside.size:
        raise InputError(f"A diagonal entry is a probability, in [0, 1], not {outside[0]:g}.")
    return values


def _own_signs(graph: nx.Graph) -> str | list[Any]:
    """The signs that the edges carry, or "random" if they carry none."""
    edges = [data for *_, data in graph.edges(data=True)]
    if not any("sign" in data or "weight" in data for data in edges):
        return "random"
    by_weight = (-1 if is_number(w := data.get("weight")) and w < 0 else 1 for data in edges)
    signs = (data.get("sign", sign) for data, sign in zip(edges, by_weight, strict=True))
    return [{"+": 1, "-": -1}.get(sign, sign) if isinstance(sign, str) else sign for sign in signs]


def _signs(signs: str | PerEdge, graph: nx.Graph, rng: np.random.Generator) -> Floats:
    if isinstance(signs, str):
        if signs == "random":
            return 2.0 * rng.integers(2, size=len(graph.edges)) - 1
        if signs == "positive":
            return np.ones(len(graph.edges))
        raise InputError(f'signs must be "random", "positive" or ±1 for each edge, not {signs!r}.')
    values = _per_edge(signs, "sign", graph)
    for (u, v), value in zip(graph.edges(), values, strict=True):
        if abs(value) != 1:
            raise InputError(f"The sign of {u!r}–{v!r} is {value:g}. Use 1 or -1.")
    return values


def _magnitudes(
    magnitudes: str | PerEdge, alpha: float | None, graph: nx.Graph, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Return a size for each edge, and the size that α stands for."""
    if isinstance(magnitudes, str):
        if magnitudes == "weights":
            weights = [weight for *_, weight in graph.edges(data="weight", default=1)]
            sizes = np.abs(_per_edge(weights, "weight", graph))
            return sizes, min(sizes[sizes > 0], default=1.0)
        if magnitudes == "equal":
            return np.ones(len(graph.edges)), 1.0
        if magnitudes == "uneven":
            return rng.uniform(1, UNEVEN_SPREAD, len(graph.edges)), 1.0
        raise InputError(
            'magnitudes must be "weights", "equal", "uneven" or a number for each edge, '
            f"not {magnitudes!r}."
        )
    if alpha is None:
        raise InputError("Give α with the magnitudes, or make them the graph's weights.")
    values = _per_edge(magnitudes, "magnitude", graph)
    for (u, v), value in zip(graph.edges(), values, strict=True):
        if value < alpha:
            raise InputError(
                f"The magnitude of {u!r}–{v!r} is {value:g}, below α = {alpha:g}. "
                "Raise it, or lower α."
            )
    return values, alpha


def _per_edge(given: Any, what: str, graph: nx.Graph) -> Floats:
    if isinstance(given, Mapping):
        found: dict[frozenset[Hashable], Any] = dict.fromkeys(map(frozenset, graph.edges()))
        for key, value in given.items():
            if not isinstance(key, tuple) or len(key) != 2 or (edge := frozenset(key)) not in found:
                raise InputError(f"A {what} is given for {key!r}, which is no edge of the graph.")
            if found[edge] not in (None, value):
                raise InputError(f"The edge {key!r} is given two different {what}s. Keep one.")
            found[edge] = value
        given = list(found.values())
    if not hasattr(given, "__len__") or len(given) != len(graph.edges):
        raise InputError(f"Give one {what} for each of the graph's {len(graph.edges)} edges.")
    for (u, v), value in zip(graph.edges(), given, strict=True):
        if not is_number(value):
            raise InputError(f"The edge {u!r}–{v!r} needs a number as its {what}.")
    return np.array(given, dtype=float)


def sign_products(kernel: Floats, cycles: Ints) -> Floats:
    """The product of the signs around each row's cycle. A stack of kernels gives a row for each."""
    return np.sign(kernel[..., cycles, following(cycles)]).prod(axis=-1)
