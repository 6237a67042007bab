"""Samples of a point process, kept as distinct patterns with counts."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dpplearn._support import rows as inputs
from dpplearn._support.counting import merge_rows, pack_rows, rows_from_codes, spread_to_subsets
from dpplearn._support.types import Bools, Floats, Ints
from dpplearn.errors import InputError
from dpplearn.moments import Moments, Observations, default_labels

_BLOCK = 1 << 18
"""Array elements handled at a time, to bound memory and stay in cache."""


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
        lists, counts = inputs.item_lists(sets)
        if counts and inputs.are_rows(lists):
            return cls.from_matrix(lists, counts, labels=labels)
        rows, labels = inputs.rows_of_sets(lists, n_items, labels)
        if inputs.are_rows(lists):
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
        matrix, columns = inputs.rows_of_table(rows)
        labels = columns if labels is None else labels
        weights = inputs.row_counts(counts, len(matrix))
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
    def moments(self) -> Moments:
        return Moments.from_shares(self.n, self._pair_counts / self.n)

    def minors(self, subsets: Ints) -> Floats:
        return self._holding(subsets) / self.n

    def tables(self, subsets: Ints) -> Floats:
        size = subsets.shape[1]
        if size > 4:
            return np.array([self._table(subset) for subset in subsets]) / self.n
        # A small table follows by inclusion and exclusion, which is quicker for many subsets.
        parts = rows_from_codes(np.arange(2**size), size)
        held = np.stack([self._holding(subsets[:, part]) for part in parts], axis=1)
        return spread_to_subsets(held, np.subtract) / self.n

    def parity_score(
        self, cycle: Ints, weigh: Callable[[Bools], Floats], signal: float, information: float
    ) -> float:
        total, step = 0.0, 2**20 // len(cycle)
        for start in range(0, len(self.counts), step):
            patterns = np.asfortranarray(self.patterns[start : start + step, cycle])
            parity = 2.0 * (patterns.sum(axis=1) % 2) - 1
            total += float((weigh(patterns) * parity) @ self.counts[start : start + step])
        return total / self.n

    def size_shares(self) -> Floats:
        return np.bincount(self.patterns.sum(axis=1), self.counts, self.n_items + 1) / self.n

    @cached_property
    def _pair_counts(self) -> Ints:
        """The samples that hold both i and j; on the diagonal, those that hold i."""
        # Whole numbers stay exact in floats, which lets BLAS do the work.
        dtype = np.float32 if self.n < 2**24 else np.float64
        total = np.zeros((self.n_items, self.n_items), dtype=dtype)
        step = max(_BLOCK // self.n_items, 2048)
        for start in range(0, len(self.counts), step):
            block = self.patterns[start : start + step].astype(dtype)
            total += (block.T * self.counts[start : start + step].astype(dtype)) @ block
        return total.astype(np.int64)

    def _holding(self, subsets: Ints) -> Ints:
        """For each row of ``subsets``, the samples that hold all of its items."""
        if subsets.shape[1] == 0:
            return np.full(len(subsets), self.n, dtype=np.int64)
        if subsets.shape[1] <= 2:
            return self._pair_counts[subsets[:, 0], subsets[:, -1]]
        totals, digits = np.zeros(len(subsets), dtype=np.int64), self._count_bits
        values = 2 ** np.arange(len(digits), dtype=np.int64)
        step = max(_BLOCK // 8 // digits.size, 1)
        for start in range(0, len(subsets), step):
            hits = np.bitwise_and.reduce(self._item_bits[subsets[start : start + step]], axis=1)
            seen = np.bitwise_count(hits[:, None] & digits).sum(axis=2, dtype=np.int64)
            totals[start : start + step] = seen @ values
        return totals

    def _table(self, subset: Ints) -> NDArray[np.number]:
        codes = np.zeros(len(self.counts), dtype=np.uint32)
        for bits in self._item_bits[subset[::-1]].view(np.uint8):
            codes <<= 1
            codes |= np.unpackbits(bits, count=len(codes), bitorder="little")
        return np.bincount(codes, self.counts, 2 ** len(subset))

    @cached_property
    def _item_bits(self) -> NDArray[np.uint64]:
        """For each item, a bit for each pattern."""
        blocks = range(0, len(self.counts), 4096)
        return np.hstack([pack_rows(self.patterns[at : at + 4096].T.copy()) for at in blocks])

    @cached_property
    def _count_bits(self) -> NDArray[np.uint64]:
        """For each binary digit of the counts, a bit for each pattern: a sum is then bit counts."""
        digits = range(int(self.counts.max()).bit_length())
        return pack_rows(np.array([self.counts & (1 << digit) != 0 for digit in digits]))

    def __add__(self, other: "Samples") -> "Samples":
        """Both sets of samples together."""
        if not isinstance(other, Samples):
            return NotImplemented
        if other.labels != self.labels:
            raise InputError("Only samples of the same items can be added.")
        rows, counts = np.vstack([self.patterns, other.patterns]), np.r_[self.counts, other.counts]
        return Samples.from_matrix(rows, counts, labels=self.labels)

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
    if inputs.is_frame(data) or inputs.is_sparse(data):
        return Samples.from_matrix(data)
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.dtype.kind in "biuf":
        return _from_numbers(data, None)
    data = list(data) if isinstance(data, Iterator) and not hasattr(data, "read") else data
    lists, counts = inputs.item_lists(data)
    is_table = len(set(map(len, lists))) == 1 and len(lists[0]) > 0
    if not any(isinstance(each, set | frozenset) for each in data):
        if inputs.are_rows(lists):
            return Samples.from_matrix(lists, counts)
        if is_table and inputs.are_binary(lists):
            raise _ambiguous("0 and 1", "list(data)" if counts else "data", counts)
        is_numeric = is_table and all(isinstance(cell, Real) for row in lists for cell in row)
        if is_numeric and any(len(set(row)) < len(row) for row in lists):
            return _from_numbers(np.array(lists, dtype=float), counts)
    samples = Samples.from_sets(data if counts else lists)
    if samples.labels[0] == "1" and not samples.patterns[:, 0].any():
        warnings.warn(
            "No sample holds item 0, but it is counted, since indices start there. If that is "
            "right, use Samples.from_sets(data). If the numbers are names, or count from 1, use "
            "Samples.from_sets(map(str, each) for each in data).",
            stacklevel=3,
        )
    return samples


def _from_dppy(dpp: Any) -> Samples:
    if not dpp.list_of_samples:
        raise InputError("This DPPy object holds no samples yet. Call its sample_exact() first.")
    if hasattr(dpp, "graph"):  # spanning trees, whose kernel has a row for each of its edges
        return Samples.from_sets(dpp.list_of_samples, labels=inputs.edge_names(dpp.graph))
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


def _from_numbers(table: np.ndarray, counts: list[Any] | None) -> Samples:
    if (table > 1).any() and (np.isfinite(table) & (table == np.abs(table.round()))).all():
        raise _ambiguous("quantities", "np.array(list(data)) > 0", counts)
    return Samples.from_matrix(table, counts)


def _ambiguous(cells: str, rows: str, counts: list[Any] | None) -> InputError:
    arguments = f"{rows}, list(data.values())" if counts else rows
    return InputError(
        f"These could be lists of item indices, or rows of {cells}. For indices, use "
        f"Samples.from_sets(data). For rows, use Samples.from_matrix({arguments})."
    )
