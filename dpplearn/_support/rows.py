"""Sets, tables and counts as callers hold them, checked and turned into boolean rows."""

import re
from collections.abc import Mapping, Sequence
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

BINARY = frozenset({0, 1, "0", "1"})
"""The cells of a 0/1 table. True and 1.0 equal 1, and the csv module leaves digits as text."""


def is_frame(data: Any) -> bool:
    """Whether this is a DataFrame. Asking pandas would mean importing it."""
    return hasattr(data, "columns") and hasattr(data, "to_numpy")


def is_sparse(data: Any) -> bool:
    return hasattr(data, "tocsr")


def is_graph(data: Any) -> bool:
    return hasattr(data, "edges") and hasattr(data, "is_directed")


def _edge_name(edge: tuple[Any, ...], is_directed: bool) -> str:
    """Name an edge by its ends, in either order alike. A multigraph's key follows them."""
    ends = [str(end) for end in edge[:2]]
    name = "→".join(ends) if is_directed else "–".join(sorted(ends, key=natural_order))
    return " #".join([name, *map(str, edge[2:])])


def natural_order(name: str) -> tuple[list[str], str]:
    """A key that puts item 2 before item 10.

    >>> sorted(["item 10", "Item 2"], key=natural_order)
    ['Item 2', 'item 10']
    """
    parts = re.split(r"([0-9]+)", name.casefold())
    return [part.zfill(30) if part.isdigit() else part for part in parts], name


def item_lists(sets: Any) -> list[list[Any]]:
    if is_frame(sets) or is_sparse(sets):
        raise InputError("This is a table. For rows of 0 and 1, use Samples.from_matrix.")
    if is_graph(sets):
        raise InputError("This is one graph. Give a list of graphs, whose edges are the items.")
    lists: list[list[Any]] = []
    try:
        for items in sets:
            if isinstance(items, str | bytes):
                raise InputError(
                    f"Sample {len(lists) + 1} is the text {items!r:.40}. Split it into a list of "
                    "items, or read the file with read_samples."
                )
            if isinstance(items, Mapping):
                raise InputError(
                    f"Sample {len(lists) + 1} is a dict. Give list(sample) if its keys are the "
                    "items drawn, or a DataFrame of the dicts if its values are 0 and 1."
                )
            if is_graph(items):
                items = [_edge_name(edge, items.is_directed()) for edge in items.edges]
            is_vector = isinstance(items, np.ndarray) and items.ndim == 1
            lists.append(items.tolist() if is_vector else list(items))
    except TypeError:
        raise InputError(
            "Each sample must be a list of item indices or names, like [0, 3]."
        ) from None
    return lists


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
    owners = np.repeat(np.arange(len(lists)), [len(items) for items in lists])
    columns = _indices(flat, owners, n_items or MAX_ITEMS)
    if n_items is None:
        if lists and not flat:
            raise InputError(
                "Every sample is empty, so N is unknown. Give n_items to Samples.from_sets."
            )
        n_items = int(columns.max(initial=0)) + 1
    rows = np.zeros((len(lists), n_items), dtype=bool)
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


def _indices(flat: list[Any], owners: Ints, n_items: int) -> Ints:
    is_plain = set(map(type, flat)) <= {int, np.int64}
    if is_plain and 0 <= min(flat, default=0) <= max(flat, default=0) < n_items:
        return np.array(flat, dtype=np.int64)
    has_names = any(isinstance(item, str) for item in flat)
    for owner, item in zip(owners, flat, strict=True):
        held = f"Sample {owner + 1} holds {item!r:.40}"
        if has_names:
            if not isinstance(item, str):
                raise InputError(f"{held}, but other items are names. Drop it, or make it text.")
        elif not is_number(item) or item != int(item) or not 0 <= item < n_items:
            remedy = (
                "For rows of true and false, use Samples.from_matrix."
                if isinstance(item, bool | np.bool_)
                else "If they are names, give them as text: [map(str, each) for each in data]."
            )
            raise InputError(
                f"{held}, but items are whole numbers from 0 to {n_items - 1}. {remedy}"
            )
    return np.array(flat, dtype=np.int64)


def rows_of_table(table: Any) -> tuple[Bools, Labels]:
    """The rows of an array, a sparse matrix or a DataFrame, and the names of its columns."""
    if not (is_frame(table) or is_sparse(table)):
        if isinstance(table, np.ma.MaskedArray):
            table = np.ma.filled(table.astype(float), np.nan)
        try:
            table = np.asarray(table)
        except ValueError:
            raise InputError("The rows differ in length. For item lists, use from_sets.") from None
    if 0 in table.shape:
        raise InputError("There are no samples. Give at least one, of at least one item.")
    if len(table.shape) != 2:
        raise InputError("Samples must be a table of 0 and 1, a row a sample and a column an item.")
    check_item_count(table.shape[1])
    if is_frame(table):
        return _frame_rows(table)
    if is_sparse(table):
        return _sparse_rows(table), None
    ones, stray = _ones(table)
    if stray is not None:
        raise _not_binary(stray[0], stray[1] + 1, table[stray])
    return ones, None


def _ones(cells: np.ndarray) -> tuple[Bools, tuple[int, ...] | None]:
    """Where the cells are 1, and the first place that is neither 0 nor 1."""
    if cells.dtype == bool:
        return cells, None
    if cells.dtype.kind not in "iuf":
        # One by one, since pandas' NA is neither equal nor unequal to anything.
        cells = np.frompyfunc(_as_float, 1, 1)(cells.astype(object)).astype(float)
    ones = cells == 1
    if np.count_nonzero(ones) == np.count_nonzero(cells):
        return ones, None
    return ones, tuple(np.argwhere(~ones & (cells != 0))[0])


def _as_float(cell: Any) -> float:
    is_binary = isinstance(cell, int | float | np.number | np.bool_ | str) and cell in BINARY
    return float(cell) if is_binary else np.nan


def _frame_rows(frame: Any) -> tuple[Bools, Labels]:
    names = [str(name) for name in frame.columns]
    rows = np.empty(frame.shape, dtype=bool, order="F")
    # Column by column: together, columns of different dtypes would all become objects.
    for j, name in enumerate(names):
        cells = np.asarray(getattr(frame, "iloc", frame)[:, j])
        rows[:, j], stray = _ones(cells)
        if stray is not None:
            raise _not_binary(stray[0], f"{name!r:.40}", cells[stray], _frame_remedy(cells[stray]))
    # Columns that nobody named are a RangeIndex from 0, and count from 1 like an array's.
    unnamed = getattr(frame.columns, "start", None) == 0 and frame.columns.step == 1
    return rows, None if unnamed else names


def _frame_remedy(cell: Any) -> str:
    if cell is None or str(cell) in ("nan", "<NA>"):
        return " Drop such rows with frame.dropna(), or fill them if missing means absent."
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return " If that column holds the samples, give it alone."
    return (
        " For a column of counts, use Samples.from_matrix(frame, frame.pop(column)). For a line "
        "for each sample and item, give pandas.crosstab(samples, items) > 0."
    )


def _sparse_rows(matrix: Any) -> Bools:
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    _, stray = _ones(entries.data)
    if stray is not None:
        raise _not_binary(entries.row[stray], entries.col[stray] + 1, entries.data[stray])
    return entries.astype(bool).toarray()


def _not_binary(row: int, column: object, cell: object, remedy: str = "") -> InputError:
    return InputError(
        f"Row {row + 1}, column {column} is {cell!s:.40}, but must be 0 or 1.{remedy}"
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
