"""Signatures, and the child process in which other libraries read their formats."""

import bz2
import contextlib
import io
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
import scipy.io

import dpplearn as dl
from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.parsing import conversion
from dpplearn.files.parsing.contents import parse_npy
from dpplearn.files.parsing.source import Source
from tests.files.examples import FRAME, GRAPHS, KERNEL, as_bytes, read, saved, source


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


def test_a_logical_sparse_matlab_matrix_is_read():
    path = Path(scipy.io.matlab.__file__).parent / "tests" / "data" / "logical_sparse.mat"
    if not path.exists():
        pytest.skip("this SciPy comes without its test data")
    rows = scipy.io.loadmat(path, spmatrix=False)["sp_log_5_4"].toarray()
    assert dl.read_samples(path) == dl.Samples.from_matrix(rows)


def test_a_variable_goes_before_a_struct_and_says_so():
    data = saved(scipy.io.savemat, {"K": KERNEL, "old": {"K": KERNEL / 2}})
    assert np.array_equal(load_kernel(opened := source(data))[0], KERNEL)
    assert "`part` picks another" in opened.notices[0]
    assert np.array_equal(load_kernel(source(data), part="old.K")[0], KERNEL / 2)


@pytest.mark.parametrize(
    "content",
    [
        "%%MatrixMarket matrix coordinate real general\n9000 9000 1\n1 2 0.5\n",
        saved(pd.DataFrame(np.zeros((10**5, 8), dtype=int)).to_parquet),
    ],
    ids=["Matrix Market", "Parquet"],
)
def test_a_small_file_that_expands_too_far_is_refused(content):
    with pytest.raises(dl.InputError, match="expands to more than the limit of 1 MB"):
        load_kernel(Source("file", as_bytes(content), most_bytes=2**20))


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
    with pytest.raises(dl.InputError, match="limit is 500"):
        load_graph(source(content))


def test_a_long_dot_file_is_refused_before_it_is_parsed():
    with pytest.raises(dl.InputError, match="limit of 5 MB"):
        load_graph(source("graph {" + "a -- b;\n" * 10**6 + "}"))


def test_the_child_hands_back_the_data_and_the_notices(child_process):
    opened = source(saved(scipy.io.savemat, {"K": KERNEL, "old": {"K": KERNEL / 2}}))
    child_process(opened, "MATLAB")
    assert np.array_equal(parse_npy(opened.data), KERNEL)
    assert "'K' was read" in opened.notices[0]


def test_a_file_that_crashes_scipy_is_only_refused(child_process):
    data = bytearray(saved(scipy.io.savemat, {"K": KERNEL}))
    data[176] = 0  # the type of the entries
    with pytest.raises(dl.InputError, match="MATLAB file is damaged"):
        dl.read_kernel(io.BytesIO(data))


def test_the_child_is_ended_for_its_time_or_its_memory(child_process, monkeypatch):
    def out_of_time(share):
        raise dl.InputError("too long")

    before = set(psutil.Process().children())
    with pytest.raises(dl.InputError, match="too long"):
        child_process(Source("file", b"graph {}", progress=out_of_time), "DOT")
    monkeypatch.setattr(conversion, "_IDLE_BYTES", 0)
    with pytest.raises(dl.InputError, match="expands to"):
        child_process(Source("file", b"graph {}", most_bytes=2**20), "DOT")
    assert set(psutil.Process().children()) <= before


@pytest.mark.skipif(os.name == "nt", reason="the launcher is a shell script")
def test_a_reader_behind_a_launcher_is_watched_and_ended(child_process, monkeypatch, tmp_path):
    """As in a Windows venv, the launcher stays small, and its child does the work."""
    launcher, record = tmp_path / "launcher", tmp_path / "pid"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    hoard = (
        f"import os, time, pathlib; pathlib.Path({str(record)!r}).write_text(str(os.getpid())); "
        "held = b'x' * 2**27; time.sleep(30); os.remove(" + repr(str(record)) + ")"
    )
    monkeypatch.setattr(sys, "executable", str(launcher))
    monkeypatch.setattr(conversion, "_CHILD", hoard)
    monkeypatch.setattr(conversion, "_IDLE_BYTES", 2**26)
    with pytest.raises(dl.InputError, match="expands to"):
        child_process(Source("file", b"", most_bytes=2**20), "DOT")
    assert record.exists(), "the reader ran to its end"
    with contextlib.suppress(psutil.NoSuchProcess):
        assert psutil.Process(int(record.read_text())).memory_info().rss < 2**26
