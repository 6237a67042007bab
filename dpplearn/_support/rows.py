"""Sets, tables and counts as callers hold them, checked and turned into boolean rows."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.types import Bools, Ints
from dpplearn.errors import (
    MAX_ITEMS,
    MAX_SAMPLES,
    InputError,
    check_item_count,
    check_whole,
    is_number,
)

Labels = Sequence[str] | None

_BINARY = frozenset({0, 1, "0", "1"})
"""The cells of a 0/1 table. True and 1.0 equal 1, and the csv module leaves digits as text."""


def is_frame(data: Any) -> bool:
    """Whether this is a DataFrame. Asking pandas would mean importing it."""
    return hasattr(data, "columns") and hasattr(data, "to_numpy")


def is_sparse(data: Any) -> bool:
    return hasattr(data, "tocsr")


def is_graph(data: Any) -> bool:
    return hasattr(data, "edges") and hasattr(data, "is_directed")


def edge_names(graph: Any) -> list[str]:
    """Name each edge by its ends, in either order alike. A multigraph's key follows them."""
    names = []
    for edge in graph.edges:
        u, v, *key = map(str, edge)
        ends = f"{u}→{v}" if graph.is_directed() else "–".join(sorted((u, v), key=natural_order))
        names.append(" #".join([ends, *key]))
    return names


def natural_order(name: str) -> tuple[list[str], str]:
    """A key that puts item 2 before item 10.

    >>> sorted(["item 10", "Item 2"], key=natural_order)
    ['Item 2', 'item 10']
    """
    parts = re.split(r"([0-9]+)", name.casefold())
    return [part.zfill(30) if part.isdigit() else part for part in parts], name


def item_lists(sets: Any) -> tuple[list[list[Any]], list[Any] | None]:
    """Return the items of each sample, and a mapping's counts. Its bit strings become booleans."""
    if is_frame(sets) or is_sparse(sets):
        raise InputError("This is a table. For rows of 0 and 1, use Samples.from_matrix.")
    if is_graph(sets):
        raise InputError("This is one graph. Give a list of graphs, whose edges are the items.")
    if isinstance(sets, str | bytes | os.PathLike) or hasattr(sets, "read"):
        raise InputError("Expected samples, not text or a file. Read it with read_samples.")
    if not np.iterable(sets):
        raise InputError(
            f"Expected samples, not {type(sets).__name__}. Give Samples, a list of sets, a table "
            "of 0 and 1, or a DPPy object that holds samples."
        )
    counts = list(sets.values()) if isinstance(sets, Mapping) else None
    if counts and not all(map(is_number, counts)):
        raise InputError(
            "A dict could hold samples or columns. For samples, give data.values(). For columns of "
            "0 and 1, give pandas.DataFrame(data)."
        )
    if counts and all(isinstance(key, str) and not key.strip("01 ") for key in sets):
        return [[bit == "1" for bit in key if bit != " "] for key in sets], counts
    return [_items_of(sample, number) for number, sample in enumerate(sets, 1)], counts


def _items_of(sample: Any, number: int) -> list[Any]:
    if isinstance(sample, str | bytes):
        raise InputError(
            f"Sample {number} is the text {sample!r:.40}. Split it into a list of items, or read "
            "the file with read_samples."
        )
    if isinstance(sample, Mapping):
        raise InputError(
            f"Sample {number} is a dict. Give list(sample) if its keys are the items drawn, or a "
            "DataFrame of the dicts if its values are 0 and 1."
        )
    if not np.iterable(sample):
        raise InputError("Each sample must be a list of item indices or names, like [0, 3].")
    if is_graph(sample):
        return edge_names(sample)
    return sample.tolist() if isinstance(sample, np.ndarray) else list(sample)


def are_binary(lists: list[list[Any]]) -> bool:
    try:
        return all(map(_BINARY.issuperset, lists))
    except TypeError:  # an item that is a list itself
        return False


def are_rows(lists: list[list[Any]]) -> bool:
    """Whether these are rows of 0 and 1 and no lists of items: a cell repeats, or is a boolean."""
    return are_binary(lists) and any(
        len(set(cells)) < len(cells) or isinstance(cells[0], bool | np.bool_)
        for cells in filter(None, lists)
    )


def rows_of_sets(
    lists: list[list[Any]], n_items: int | None, labels: Labels
) -> tuple[Bools, Labels]:
    """A row for each list of indices or of names, and the items' labels if any are known."""
    flat = [item for items in lists for item in items]
    if flat and all(isinstance(item, str) for item in flat):
        labels = sorted(set(flat), key=natural_order) if labels is None else labels
        check_item_count(len(labels))
        flat = _positions(flat, labels)
    if n_items is None and labels is not None:
        n_items = len(labels)
    if n_items is not None:
        n_items = check_whole(n_items, "n_items", 1, MAX_ITEMS)
    elif lists and not flat:
        raise InputError(
            "Every sample is empty, so N is unknown. Give n_items to Samples.from_sets."
        )
    owners = np.repeat(np.arange(len(lists)), [len(items) for items in lists])
    _check_indices(flat, owners, n_items or MAX_ITEMS)
    columns = np.array(flat, dtype=np.int64)
    rows = np.zeros((len(lists), n_items or columns.max(initial=0) + 1), dtype=bool)
    rows[owners, columns] = True
    return rows, labels


def _positions(names: list[str], labels: Sequence[str]) -> list[int]:
    position = {str(label): i for i, label in enumerate(labels)}
    if len(position) < len(labels):
        raise InputError("Two labels are the same, so a name could mean either. Rename one.")
    try:
        return [position[name] for name in names]
    except KeyError as error:
        raise InputError(f"A sample holds {error!s:.40}, which is not among the labels.") from None


def _check_indices(flat: list[Any], owners: Iterable[int], n_items: int) -> None:
    if set(map(type, flat)) <= {int, np.int64} and set(flat).issubset(range(n_items)):
        return  # the usual case, which the loop would take many times as long to pass
    has_names = any(isinstance(item, str) for item in flat)
    for owner, item in zip(owners, flat, strict=True):
        held = f"Sample {owner + 1} holds {item!r:.40}"
        if has_names and not isinstance(item, str):
            raise InputError(f"{held}, but other items are names. Drop it, or make it text.")
        if not (has_names or (is_number(item) and item in range(n_items))):
            remedy = (
                "For rows of true and false, use Samples.from_matrix."
                if isinstance(item, bool | np.bool_)
                else "If they are names, give them as text: [map(str, each) for each in data]."
            )
            raise InputError(
                f"{held}, but items are whole numbers from 0 to {n_items - 1}. {remedy}"
            )


def rows_of_table(table: Any) -> tuple[Bools, Labels]:
    """The rows of an array, a sparse matrix or a DataFrame, and the names of its columns."""
    if isinstance(table, np.ma.MaskedArray):
        table = np.ma.filled(table.astype(float), np.nan)
    try:
        table = table if is_frame(table) or is_sparse(table) else np.asarray(table)
    except ValueError:
        raise InputError(
            "The rows differ in length. Make them equally long, or if they list items, give each "
            "as a set."
        ) from None
    if 0 in table.shape:
        raise InputError("There are no samples. Give at least one, of at least one item.")
    if len(table.shape) != 2:
        raise InputError("Samples must be a table of 0 and 1, a row a sample and a column an item.")
    check_item_count(table.shape[1])
    if isinstance(table, np.ndarray) and table.dtype == bool:
        return table, None
    # Columns that nobody named are a RangeIndex from 0, and count from 1 like an array's.
    is_named = is_frame(table) and getattr(table.columns, "start", None) != 0
    names = list(map(str, table.columns)) if is_named else None
    rows = np.empty(table.shape, dtype=bool, order="F")
    for j, cells in enumerate(_columns(table)):
        # Other cells go one by one, since pandas' NA is neither equal nor unequal to anything.
        numbers = cells if cells.dtype.kind in "biuf" else np.array(list(map(_as_float, cells)))
        rows[:, j] = numbers == 1
        for i in np.flatnonzero(numbers != rows[:, j]):
            place = f"Row {i + 1}, column " + (f"{names[j]!r:.40}" if names else str(j + 1))
            remedy = _frame_remedy(cells[i]) if is_frame(table) else ""
            raise InputError(f"{place} is {cells[i]!s:.40}, but must be 0 or 1.{remedy}")
    return rows, names


def _columns(table: Any) -> Iterator[np.ndarray]:
    """One at a time, so that a sparse matrix is never dense, and a DataFrame's keep their types."""
    if is_sparse(table):
        table = table.tocsc()
        return (table[:, [j]].toarray().ravel() for j in range(table.shape[1]))
    return (np.array(getattr(table, "iloc", table)[:, j]) for j in range(table.shape[1]))


def _as_float(cell: Any) -> float:
    return float(cell) if are_binary([[cell]]) else np.nan


def _frame_remedy(cell: Any) -> str:
    if cell is None or str(cell) in ("nan", "<NA>"):
        return " Drop such rows with frame.dropna(), or fill them if missing means absent."
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return " If that column holds the samples, give it alone."
    return (
        " For a column of counts, use Samples.from_matrix(frame, frame.pop(column)). For a line "
        "for each sample and item, give pandas.crosstab(samples, items) > 0."
    )


def row_counts(counts: ArrayLike | None, n_rows: int) -> Ints:
    if counts is None:
        return np.ones(n_rows, dtype=np.int64)
    try:
        values = np.asarray(counts, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("Counts must be whole numbers, one for each row.") from None
    if values.shape != (n_rows,):
        raise InputError(f"There are {values.size} counts for {n_rows} rows. Give one a row.")
    bad = np.flatnonzero(~((values >= 0) & (values <= MAX_SAMPLES) & (values == np.floor(values))))
    if bad.size:
        raise InputError(
            f"Count {bad[0] + 1} is {values[bad[0]]:g}, but must be a whole number from 0 to 10^15."
        )
    if not 1 <= values.sum() <= MAX_SAMPLES:
        raise InputError(f"The counts add up to {values.sum():g}, but n must be from 1 to 10^15.")
    return values.astype(np.int64)
