"""The library's three readers. Each turns the notices of a file into Python warnings."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import IO, Literal, TypeAlias

import networkx as nx

from dpplearn._support.types import Floats
from dpplearn.errors import InputError
from dpplearn.files.graphs import GraphForm, load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.names import Names, distinct_labels, load_names
from dpplearn.files.parsing.source import Source, open_source
from dpplearn.files.samples import load_samples
from dpplearn.files.samples.options import SampleOptions
from dpplearn.samples import Samples

Origin: TypeAlias = str | PathLike[str] | IO[bytes] | IO[str]


def read_samples(
    path: Origin,
    *,
    names: Origin | Sequence[str] | None = None,
    form: Literal["baskets", "table", "long"] | None = None,
    numbering: Literal["from-0", "from-1", "names"] | None = None,
    blank_lines: Literal["empty", "skip"] | None = None,
    separator: Literal["comma", "semicolon", "tab", "space"] | None = None,
    header: bool | None = None,
    index_column: bool | None = None,
    count_column: Literal["first", "last", "none"] | None = None,
    n_items: int | None = None,
    skip: int = 0,
    encoding: str | None = None,
    part: str | None = None,
    sample_column: str | int | Sequence[str | int] | None = None,
    item_column: str | int | None = None,
    split_cells: bool | None = None,
    top_items: int | None = None,
    transpose: bool | None = None,
    present: Literal["positive", "marked"] | None = None,
    missing: Literal["absent", "present", "drop"] | None = None,
    extra_columns: Literal["skip", "keep"] | None = None,
) -> Samples:
    """Samples from baskets, a 0/1 table or a long table. docs/files.md lists the formats.

    An option that is left out is worked out from the file. Where two readings are plausible, the
    `InputError` names the option that settles it.

    Parameters
    ----------
    path : str, path or open file
    names : list of str, or a file with one a line, optional
        The items' names. Items that never occur are then kept.
    form : {"baskets", "table", "long"}, optional
    numbering : {"from-0", "from-1", "names"}, optional
        How numbered items are counted, or "names" if the numbers are codes.
    blank_lines : {"empty", "skip"}, optional
        Whether a blank line among baskets is the empty set.
    separator : {"comma", "semicolon", "tab", "space"}, optional
    header, index_column : bool, optional
        Whether the first row names the columns, and whether the first column labels the rows.
    count_column : {"first", "last", "none"}, optional
        The column of a table that says how often each row was seen.
    n_items : int, optional
        N, if the last numbered items never occur.
    skip : int, default 0
        How many lines to leave out at the top.
    encoding, part : str, optional
        The text's encoding, and the sheet, array or variable to read.
    sample_column, item_column : str or int, optional
        Columns of a long table, by name or counted from 1. A list of several may identify a sample.
    split_cells : bool, optional
        Whether a cell such as "tea,milk" lists several items.
    top_items : int, optional
        Keep this many items, those in the most samples. A sample left with none is the empty set.
    transpose : bool, optional
        Whether each sample is a column of the file, and each item a row.
    present : {"positive", "marked"}, optional
        What counts as present in a table that is not 0/1: any value above 0, or any mark at all.
    missing : {"absent", "present", "drop"}, optional
        What a cell such as NA or ? means. "drop" leaves out each sample that has one.
    extra_columns : {"skip", "keep"}, optional
        Whether to leave out a table's columns that describe the sample, such as its year.

    Returns
    -------
    Samples

    Examples
    --------
    >>> import io
    >>> samples = read_samples(io.StringIO("tea, milk\\ncoffee\\nmilk, tea\\n"))
    >>> samples.labels, samples.counts.tolist()
    (('coffee', 'milk', 'tea'), [1, 2])
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    with _warning_of(path) as source:
        if isinstance(names, Sequence) and not isinstance(names, str):
            if not names:
                raise InputError("The list of names is empty. Give one for each item, or None.")
            options["names"] = Names(distinct_labels(map(str, names), source))
        elif names is not None:
            with _warning_of(names) as listing:
                options["names"] = load_names(listing, encoding)
        return load_samples(source, SampleOptions(**options)).samples


def read_graph(
    path: Origin,
    *,
    form: GraphForm | None = None,
    encoding: str | None = None,
    part: str | None = None,
    header: bool | None = None,
) -> nx.Graph:
    """A graph from an edge list, an adjacency list or matrix, or a standard graph format.

    Parameters
    ----------
    path : str, path or open file
    form : {"edges", "matrix", "adjacency", "paths"}, optional
        What rows of cells are, if not what they appear to be.
    encoding, part : str, optional
        The text's encoding, and the sheet, array or variable to read.
    header : bool, optional
        Whether the first line of a list names the columns, or counts the vertices and edges.

    Returns
    -------
    networkx.Graph
        Edges carry ``sign`` (±1) and ``weight`` (signed) where the file gives them.

    Examples
    --------
    >>> import io
    >>> list(read_graph(io.StringIO("1 2 +\\n2 3 -\\n")).edges(data="sign"))
    [(1, 2, 1), (2, 3, -1)]
    """
    with _warning_of(path) as source:
        return load_graph(source, form, encoding, part, header)


def read_kernel(
    path: Origin, *, l_ensemble: bool = False, encoding: str | None = None, part: str | None = None
) -> Floats:
    """A kernel K from a square matrix. What rounding has spoiled is mended, with a warning.

    Parameters
    ----------
    path : str, path or open file
    l_ensemble : bool, default False
        The file holds L, and the result is K = L(I + L)⁻¹.
    encoding, part : str, optional
        The text's encoding, and the sheet, array or variable to read.

    Returns
    -------
    ndarray of shape (N, N)

    Examples
    --------
    >>> import io
    >>> read_kernel(io.StringIO("1 0\\n0 3\\n"), l_ensemble=True).tolist()
    [[0.5, 0.0], [0.0, 0.75]]
    """
    with _warning_of(path) as source:
        return load_kernel(source, l_ensemble, encoding, part)[0]


@contextmanager
def _warning_of(origin: Origin) -> Iterator[Source]:
    """Open a file. Once it is read, warn the reader's caller of each notice."""
    yield (source := open_source(origin))
    for notice in source.notices:
        warnings.warn(f"{source.name}: {notice}", stacklevel=4)
