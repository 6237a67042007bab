"""Samples of a point process, kept as distinct patterns with counts."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.counting import SubsetCounter, merge_rows
from dpplearn._support.rows import (
    BINARY,
    is_frame,
    is_graph,
    is_sparse,
    item_lists,
    row_counts,
    rows_of_sets,
    rows_of_table,
)
from dpplearn._support.types import Bools, Floats, Ints
from dpplearn.errors import InputError, is_number
from dpplearn.moments import Moments, Observations, default_labels


@dataclass(frozen=True, eq=False, repr=False)
class Samples(Observations):
    """n subsets of N items. Build them with `from_sets`, `from_matrix` or `dpplearn.sample`.

    Equal subsets share a row, so 10¹⁵ samples of ten items take 1,024 rows. The order of the
    draws is not kept.

    Attributes
    ----------
    patterns : ndarray of bool, shape (rows, N)
        One row for each distinct subset.
    counts : ndarray of int, shape (rows,)
        How often each was seen.
    labels : tuple of str
        The items' names: "1" to "N" unless others were given.
    n, n_items : int
        The number of samples, and N.

    Examples
    --------
    >>> samples = Samples.from_sets([[0, 2], [], [2, 0]])
    >>> samples.n, samples.n_items, samples.counts.tolist()
    (3, 3, [1, 2])
    """

    patterns: Bools
    counts: Ints
    labels: tuple[str, ...]

    def __post_init__(self) -> None:
        # Tallies are cached, so the arrays must not change under them.
        self.patterns.setflags(write=False)
        self.counts.setflags(write=False)

    @classmethod
    def from_sets(
        cls,
        sets: Iterable[Any],
        n_items: int | None = None,
        *,
        labels: Sequence[str] | None = None,
    ) -> "Samples":
        """Samples from the items that each one holds.

        Parameters
        ----------
        sets : iterable of iterables or of graphs, or mapping
            Each sample's items: all indices from 0, or all names. A repeat counts once. The items
            of a graph, such as a spanning tree, are its edges. A mapping, such as a `Counter`,
            gives the count of each subset, or of each string of bits with the first item's first.
        n_items : int, optional
            N, if the last items are in no sample.
        labels : sequence of str, optional
            Every item's name, in order. Without it, the names in ``sets`` are sorted.

        Returns
        -------
        Samples

        Warns
        -----
        UserWarning
            If the lists look like rows of 0 and 1, which are for `from_matrix`.

        Examples
        --------
        >>> Samples.from_sets([{"tea", "milk"}, {"coffee"}]).labels
        ('coffee', 'milk', 'tea')
        >>> Samples.from_sets({"011": 20, "100": 5}) == Samples.from_sets({(1, 2): 20, (0,): 5})
        True
        """
        counts = list(sets.values()) if isinstance(sets, Mapping) else None
        are_bits = counts and all(isinstance(key, str) and not key.strip("01 ") for key in sets)
        lists = item_lists([list(key.replace(" ", "")) for key in sets] if are_bits else sets)
        if are_bits or (counts and _is_binary_table(lists) and _repeat_items(lists)):
            return cls.from_matrix(lists, counts, labels=labels)
        rows, labels = rows_of_sets(lists, n_items, labels)
        if _is_binary_table(lists) and _repeat_items(lists):
            warnings.warn(
                f"These lists look like rows of 0 and 1 for {len(lists[0])} items, but were read "
                "as the items 0 and 1, repeated. For rows, use Samples.from_matrix(data). For "
                "items, Samples.from_sets(map(set, data)) gives no warning.",
                stacklevel=2,
            )
        return cls.from_matrix(rows, counts, labels=labels)

    @classmethod
    def from_matrix(
        cls,
        rows: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        labels: Sequence[str] | None = None,
    ) -> "Samples":
        """Samples from a table of 0 and 1, with a column for each item.

        Parameters
        ----------
        rows : array_like, sparse matrix or DataFrame, of shape (rows, N)
            1 or True where the row's sample holds the column's item. No cell may be missing.
        counts : array_like of shape (rows,), optional
            How often each row was seen; once, by default.
        labels : sequence of str, optional
            The items' names. By default, a DataFrame's column names, or else "1" to "N".

        Returns
        -------
        Samples

        Examples
        --------
        >>> Samples.from_matrix([[1, 0, 1], [0, 0, 0]], counts=[2, 5])
        Samples(n=7, n_items=3, patterns=2)
        """
        matrix, columns = rows_of_table(rows)
        labels = columns if labels is None else labels
        weights = row_counts(counts, len(matrix))
        if not weights.all():
            matrix, weights = matrix[weights > 0], weights[weights > 0]
        names = default_labels(matrix.shape[1]) if labels is None else tuple(map(str, labels))
        if len(names) != matrix.shape[1]:
            raise InputError(f"There are {len(names)} labels for {matrix.shape[1]} items.")
        return cls(*merge_rows(matrix, weights), names)

    @cached_property
    def n(self) -> int:  # type: ignore[override]
        return int(self.counts.sum())

    @cached_property
    def counter(self) -> SubsetCounter:
        """Counts the samples that hold given items."""
        return SubsetCounter(self.patterns, self.counts)

    @cached_property
    def moments(self) -> Moments:
        return Moments.from_shares(self.n, self.counter.pairs / self.n)

    def minors(self, subsets: Ints) -> Floats:
        return self.counter.holding(subsets) / self.n

    def tables(self, subsets: Ints) -> Floats:
        return self.counter.tables(subsets) / self.n

    def parity_score(
        self, cycle: Ints, weigh: Callable[[Bools], Floats], signal: float, information: float
    ) -> float:
        total, step = 0.0, 2**20 // len(cycle)
        for start in range(0, len(self.counts), step):
            patterns = np.asfortranarray(self.patterns[start : start + step, cycle])
            parity = 2.0 * (patterns.sum(axis=1) % 2) - 1
            total += float((weigh(patterns) * parity) @ self.counts[start : start + step])
        return total / self.n

    def odd_share(self, subset: Ints) -> float:
        is_odd = np.logical_xor.reduce(self.patterns[:, subset], axis=1)
        return float(self.counts[is_odd].sum() / self.n)

    def size_counts(self) -> Ints:
        """How many samples have 0, 1, …, N items."""
        sizes = self.patterns.sum(axis=1)
        return np.bincount(sizes, self.counts, self.n_items + 1).astype(np.int64)

    def size_shares(self) -> Floats:
        return self.size_counts() / self.n

    def __add__(self, other: "Samples") -> "Samples":
        """Both sets of samples together."""
        if not isinstance(other, Samples):
            return NotImplemented
        if other.labels != self.labels:
            raise InputError("Only samples of the same items can be added.")
        return Samples.from_matrix(
            np.concatenate([self.patterns, other.patterns]),
            np.concatenate([self.counts, other.counts]),
            labels=self.labels,
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Samples)
            and self.labels == other.labels
            and np.array_equal(self.counts, other.counts)
            and np.array_equal(self.patterns, other.patterns)
        )

    def __repr__(self) -> str:
        return f"Samples(n={self.n}, n_items={self.n_items}, patterns={len(self.counts)})"


def as_samples(data: Any) -> Samples:
    """Samples from whatever holds them. `estimate` and the likelihood call this on their input.

    Parameters
    ----------
    data : Samples, iterable, mapping, array_like, DataFrame, sparse matrix or DPPy object
        Sets, lists, graphs and counts of samples are as in `Samples.from_sets`. An array, a
        DataFrame and a sparse matrix are tables of 0 and 1, as are rows of three or more of those.

    Returns
    -------
    Samples

    Raises
    ------
    InputError
        If ``data`` could be either items or rows. The message names the call for each.

    Examples
    --------
    >>> as_samples([[0, 2], [], [2, 0]]) == as_samples([[1, 0, 1], [0, 0, 0], [1, 0, 1]])
    True
    """
    if isinstance(data, Samples):
        return data
    if hasattr(data, "list_of_samples"):
        return _from_dppy(data)
    if is_frame(data) or is_sparse(data):
        return Samples.from_matrix(data)
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype.kind in "biuf":
        if (data > 1).any() and _are_counts(data):
            raise _ambiguous("np.asarray(data) > 0", "quantities")
        return Samples.from_matrix(data)
    if isinstance(data, str | bytes | os.PathLike) or hasattr(data, "read"):
        raise InputError("Expected samples, not text or a file. Read it with read_samples.")
    if isinstance(data, Mapping) and not all(map(is_number, data.values())):
        raise InputError(
            "A dict could hold samples or columns. For samples, give data.values(). For columns of "
            "0 and 1, give pandas.DataFrame(data)."
        )
    if not isinstance(data, Iterable) or (isinstance(data, np.ndarray) and data.ndim == 0):
        raise InputError(
            f"Expected samples, not {type(data).__name__}. Give Samples, a list of sets, a table "
            "of 0 and 1, or a DPPy object that holds samples."
        )
    if isinstance(data, Mapping) or is_graph(data):
        return Samples.from_sets(data)
    return _from_lists(list(data))


def _from_lists(given: list[Any]) -> Samples:
    lists = item_lists(given)
    if not any(isinstance(each, set | frozenset) for each in given):
        if _is_binary_table(lists):
            if _repeat_items(lists) or isinstance(lists[0][0], bool | np.bool_):
                return Samples.from_matrix(lists)
            raise _ambiguous("data", "0 and 1")
        if _is_table(lists, int | float | np.number) and _repeat_items(lists):
            if _are_counts(np.array(lists, dtype=float)):
                raise _ambiguous("np.asarray(data) > 0", "quantities")
            return Samples.from_matrix(lists)  # which names the cell that is wrong
        if all(_is_binary_table([items]) for items in lists) and _repeat_items(lists):
            raise InputError(
                "These look like rows of 0 and 1, but differ in length. Make them equally long for "
                "Samples.from_matrix(data), or use Samples.from_sets(data) if they are items."
            )
    samples = Samples.from_sets(lists)
    if samples.labels[0] == "1" and not samples.patterns[:, 0].any():
        warnings.warn(
            "No sample holds item 0, but it is counted, since indices start there. If that is "
            "right, use Samples.from_sets(data). If the numbers are names, or count from 1, use "
            "Samples.from_sets(map(str, each) for each in data).",
            stacklevel=4,
        )
    return samples


def _from_dppy(dpp: Any) -> Samples:
    if not dpp.list_of_samples:
        raise InputError("This DPPy object holds no samples yet. Call its sample_exact() first.")
    if is_graph(dpp.list_of_samples[0]):  # spanning trees, in the order of their kernel's rows
        return Samples.from_sets(dpp.list_of_samples, labels=item_lists([dpp.graph])[0])
    if any(len(each) and np.ndim(each[0]) for each in dpp.list_of_samples):
        raise InputError(
            "This DPPy object holds a Markov chain, whose steps are not independent samples. Thin "
            "it, as in Samples.from_sets(dpp.list_of_samples[0][::100], n_items)."
        )
    if getattr(dpp, "size_k_dpp", 0) and not dpp.projection:
        warnings.warn(
            "These samples were drawn at a fixed size, so they follow a k-DPP and not the DPP "
            "of this object's kernel.",
            stacklevel=4,
        )
    # The kernel says what N is, even if the last items were never drawn.
    axes = {"K": 0, "L": 0, "eig_vecs": 0, "X_data": 0, "L_gram_factor": 1, "A_zono": 1}
    sizes = (
        np.shape(matrix)[axis]
        for name, axis in axes.items()
        if (matrix := getattr(dpp, name, None)) is not None
    )
    return Samples.from_sets(dpp.list_of_samples, next(sizes, None))


def _is_table(lists: list[list[Any]], cell: Any) -> bool:
    """Whether the lists are equally long, not empty, and hold only cells of this type."""
    if len({len(items) for items in lists}) != 1 or not lists[0]:
        return False
    return all(issubclass(kind, cell) for kind in {type(item) for row in lists for item in row})


def _is_binary_table(lists: list[list[Any]]) -> bool:
    is_table = _is_table(lists, int | float | str | np.number | np.bool_)
    return is_table and all(BINARY.issuperset(items) for items in lists)


def _are_counts(cells: Floats) -> bool:
    return bool((np.isfinite(cells) & (cells == np.abs(cells.round()))).all())


def _repeat_items(lists: list[list[Any]]) -> bool:
    return any(len(set(items)) < len(items) for items in lists)


def _ambiguous(table: str, cells: str) -> InputError:
    return InputError(
        f"These could be lists of item indices, or rows of {cells}. For indices, use "
        f"Samples.from_sets(data). For rows, use Samples.from_matrix({table})."
    )
