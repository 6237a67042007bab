"""Kernels: symmetric matrices with eigenvalues in [0, 1], and how a graph gives one."""

import math
from collections.abc import Hashable, Mapping, Sequence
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

_LOOSEST = 2e-3
"""The tolerance of a float32 or float16 kernel grows with N, up to this."""

UNEVEN_SPREAD = 1.5
"""Uneven magnitudes are uniform between α and this multiple of α."""

PerEdge = Mapping[tuple[Hashable, Hashable], float] | Sequence[float]


def kernel_from_graph(
    G: nx.Graph,
    alpha: float,
    diagonal: ArrayLike = 0.5,
    signs: str | PerEdge | None = None,
    seed: Seed = None,
    *,
    magnitudes: str | PerEdge = "equal",
) -> Floats:
    """The kernel K whose graph is ``G``, with rows in ``G``'s node order.

    Values for each edge come as a mapping from ``(u, v)``, or in the order of ``G.edges``.

    Parameters
    ----------
    G : networkx.Graph
        Simple and undirected, with up to 500 vertices.
    alpha : float
        α, the smallest magnitude of an edge's entry.
    diagonal : float or array_like of shape (N,), default 0.5
        Each item's probability of being drawn.
    signs : {"random", "positive"} or ±1 for each edge, optional
        By default the graph's own, if an edge has a ``sign`` or a negative ``weight``; edges with
        neither are then positive. A graph that has none gets random signs.
    seed : int or numpy.random.Generator, optional
        Fixes what is random.
    magnitudes : {"equal", "uneven"} or a number ≥ α for each edge, default "equal"
        All α, or uniform between α and 1.5α. The sizes of the graph's weights are not used.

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
    alpha = check_alpha(alpha)
    nodes, edges = numbered(G)
    if not nodes:
        raise InputError("The graph has no vertices. Add at least one.")
    check_item_count(len(nodes))
    rng = generator(seed)
    signs = _own_signs(G) if signs is None else signs
    entries = _signs(signs, G, rng) * _magnitudes(magnitudes, alpha, G, rng)
    off_diagonal = symmetric_matrix(len(nodes), edges, entries)
    probabilities = _diagonal(diagonal, len(nodes))
    check_alpha_fits(alpha, largest_alpha(off_diagonal / alpha, probabilities))
    return off_diagonal + np.diag(probabilities)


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


def check_alpha_fits(alpha: float, largest: float) -> None:
    if largest == 0:
        raise InputError(
            "An item that is always or never drawn can have no edge. "
            "Move its diagonal entry strictly between 0 and 1."
        )
    if not alpha_fits(alpha, largest):
        raise InputError(
            f"α = {alpha:g} is too large for this graph: an eigenvalue of K leaves [0, 1]. "
            f"The largest valid α is {round_down(largest):g}."
        )


def round_down(value: float, digits: int = 4) -> float:
    """Round a positive limit down to a few digits, so that typing it back is valid."""
    places = digits - 1 - math.floor(math.log10(value))
    return round(math.floor(value * (1 + 1e-12) * 10**places) / 10**places, places)


def check_symmetric(matrix: ArrayLike, name: str = "The kernel") -> Floats:
    """Return a real, finite, symmetric matrix as floats, or name the entry that is not."""
    return _symmetric(matrix, name)[0]


def _symmetric(matrix: Any, name: str) -> tuple[Floats, float]:
    """The matrix as float64, and the tolerance that suits the precision it came in."""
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
    # Rounding the entries moves an eigenvalue by up to ε√N / 2; the rest is for computing them.
    epsilon = float(np.finfo(given.dtype).eps) if given.dtype.kind == "f" else 0.0
    tolerance = min(max(TOLERANCE, 16 * epsilon * math.sqrt(len(array))), _LOOSEST)
    if not np.isfinite(array).all():
        i, j = np.argwhere(~np.isfinite(array))[0]
        raise InputError(f"{name} has {array[i, j]} in row {i + 1}, column {j + 1}. Replace it.")
    halves = array / 2
    gap = np.abs(halves - halves.T)
    if gap.max() > tolerance:
        i, j = np.unravel_index(gap.argmax(), gap.shape)
        raise InputError(
            f"{name} is not symmetric: row {i + 1}, column {j + 1} is {array[i, j]:g}, "
            f"but its mirror is {array[j, i]:g}. Make them equal."
        )
    return halves + halves.T, tolerance


def check_kernel(matrix: ArrayLike) -> Floats:
    """Return a valid kernel as floats, or say why it is none."""
    kernel, tolerance = _symmetric(matrix, "The kernel")
    spectrum = np.linalg.eigvalsh(kernel)
    if spectrum_is_valid(spectrum):
        return kernel
    if max(-spectrum[0], spectrum[-1] - 1) > tolerance:
        raise InputError(
            f"The kernel's eigenvalues run from {spectrum[0]:.6g} to {spectrum[-1]:.6g}, but must "
            "lie in [0, 1]. Shrink the off-diagonal entries, or convert an L-ensemble by "
            "K = L(I + L)⁻¹."
        )
    return squeezed(kernel)


def squeezed(matrix: Floats) -> Floats:
    """Shift and scale a matrix to a kernel. Clipping its spectrum would fill in its zeros."""
    spectrum = np.linalg.eigvalsh(matrix)
    low, high = min(spectrum[0], 0), max(spectrum[-1], 1)
    return (matrix - low * np.eye(len(matrix))) / (high - low)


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
    by_weight = [-1 if is_number(w := data.get("weight")) and w < 0 else 1 for data in edges]
    signs = [data.get("sign", sign) for data, sign in zip(edges, by_weight, strict=True)]
    signs = [{"+": 1, "-": -1}.get(sign, sign) if isinstance(sign, str) else sign for sign in signs]
    # read_graph gives a positive weight the sign 1, and notes when its file said no more than that.
    is_signed = any("sign" in data for data in edges) and graph.graph.get("signed", True)
    return signs if is_signed or any(sign != 1 for sign in signs) else "random"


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
    magnitudes: str | PerEdge, alpha: float, graph: nx.Graph, rng: np.random.Generator
) -> Floats:
    if isinstance(magnitudes, str):
        if magnitudes == "equal":
            return np.full(len(graph.edges), alpha)
        if magnitudes == "uneven":
            return alpha * rng.uniform(1, UNEVEN_SPREAD, len(graph.edges))
        raise InputError(
            f'magnitudes must be "equal", "uneven" or a number for each edge, not {magnitudes!r}.'
        )
    values = _per_edge(magnitudes, "magnitude", graph)
    for (u, v), value in zip(graph.edges(), values, strict=True):
        if value < alpha:
            raise InputError(
                f"The magnitude of {u!r}–{v!r} is {value:g}, below α = {alpha:g}. "
                "Raise it, or lower α."
            )
    return values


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
