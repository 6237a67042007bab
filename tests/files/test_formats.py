"""Signatures, and the child process in which other libraries read their formats."""

import bz2
import io
import struct
import zipfile
import zlib

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import dpplearn as dl
from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.parsing.source import Source
from tests.files.examples import (
    FRAME,
    GRAPH,
    GRAPHS,
    KERNEL,
    as_bytes,
    by_networkx,
    read,
    saved,
    source,
)


@pytest.mark.parametrize("reader", [dl.read_samples, dl.read_graph, dl.read_kernel])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        (saved(FRAME.to_feather), "Feather"),
        (saved(FRAME[["jam"]].to_stata, version=118), "Stata"),
        (bz2.compress(b"1,2"), "bzip2"),
        (b"RDX3\nX\n", "R data"),
        (FRAME.to_html(), "HTML"),
        ("c a triangle\np edge 3 3\ne 1 2\ne 2 3\ne 3 1\n", "DIMACS"),
        (by_networkx(nx.write_multiline_adjlist, GRAPH), "multiline adjacency list"),
        ("DL n=3\nformat=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("@relation r\n@attribute a {0,1}\n@data\n{0 1}\n", "ARFF file is sparse"),
    ],
    ids=lambda value: value if len(value) < 20 and isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_refused_by_name(reader, content, name):
    with pytest.raises(dl.InputError, match=name):
        reader(io.BytesIO(as_bytes(content)))


@pytest.mark.parametrize("name", ["GraphML", "GEXF", "GML", "Pajek", "DOT"])
def test_a_graph_is_not_taken_for_baskets(name):
    with pytest.raises(dl.InputError, match=f"{name} file, which holds a graph"):
        read(GRAPHS[name])


@pytest.mark.parametrize(
    "content",
    [
        "%%MatrixMarket matrix coordinate real general\n9000 9000 1\n1 2 0.5\n",
        saved(pd.DataFrame(np.zeros((10**5, 8), dtype=int)).to_parquet),
    ],
    ids=["Matrix Market", "Parquet"],
)
def test_a_small_file_that_expands_too_far_is_refused(content, limit_of_1_mb):
    with pytest.raises(dl.InputError, match="expands to more than the limit of 1 MB"):
        load_kernel(source(content))


@pytest.mark.parametrize(
    "content",
    [
        "*Vertices 999999999\n",
        ":~~??~~~~\n",
        "graph {" + "".join(f"{i};" for i in range(501)) + "}",
    ],
    ids=["Pajek", "sparse6", "DOT"],
)
def test_too_many_vertices_are_refused(content):
    with pytest.raises(dl.InputError, match="500"):
        load_graph(source(content))


def test_a_long_dot_file_is_refused_before_it_is_parsed():
    with pytest.raises(dl.InputError, match="limit of 5 MB"):
        load_graph(source("graph {" + "a -- b;\n" * 10**6 + "}"))


def test_a_child_asks_which_matrix_and_returns_it(child_process):
    data = saved(scipy.io.savemat, {"K": KERNEL, "old": {"K": KERNEL / 2}})
    with pytest.raises(dl.InputError, match=r'`part="K"`, `part="old\.K"`'):
        load_kernel(source(data))
    assert np.array_equal(load_kernel(source(data), part="old.K")[0], KERNEL / 2)


def test_a_reader_is_ended_for_its_time(child_process):
    with pytest.raises(dl.InputError, match=r"takes more than 0\.01 seconds"):
        load_graph(Source("file", b"graph { a -- b }", most_seconds=0.01))


def test_a_reader_is_ended_for_its_memory(child_process):
    """The 1,100 MB of zeros are in a variable that would not even be the one to read."""
    top = saved(scipy.io.savemat, {"K": KERNEL})
    header = saved(scipy.io.savemat, {"z": np.zeros(8, np.uint8)})[128:-16]
    packer, size = zlib.compressobj(1), 1100 * 2**20
    start = struct.pack("<II", 14, len(header) + size) + header[8:] + struct.pack("<II", 2, size)
    packed = b"".join(map(packer.compress, [start, *[bytes(2**20)] * 1100])) + packer.flush()
    with pytest.raises(dl.InputError, match="expands to more than the limit of 250 MB"):
        load_kernel(source(top + struct.pack("<II", 15, len(packed)) + packed))


def test_a_formula_that_gives_an_empty_text_has_a_value():
    book = saved(pd.DataFrame({"a": ["x", "=B2"], "b": ["x", "x"]}).to_excel, index=False)
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(new := io.BytesIO(), "w") as out:
        for name in old.namelist():
            out.writestr(name, old.read(name).replace(b'<c r="A3"', b'<c r="A3" t="str"'))
    with pytest.raises(dl.InputError, match="Cell A3 has a formula but no value"):
        read(book, present="marked")
    assert read(new.getvalue(), present="marked")[0].first_rows == [[0, 1], [1]]


def test_a_file_that_crashes_scipy_is_only_refused(child_process):
    data = bytearray(saved(scipy.io.savemat, {"K": KERNEL}))
    data[176] = 0  # the type of the entries
    with pytest.raises(dl.InputError, match="MATLAB file is damaged"):
        dl.read_kernel(io.BytesIO(data))
