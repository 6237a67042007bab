import gzip
import io
import pickle

import numpy as np
import pytest
import scipy.io

import dpplearn as dl
from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.parsing.source import MAX_BYTES, Source
from dpplearn.files.samples import load_samples
from dpplearn.files.samples.options import SampleOptions
from tests.files.examples import lines, read, saved, source, zipped


def test_500_items_are_read():
    assert read("1,500,7\n3\n")[0].samples.n_items == 500
    assert read(lines(np.eye(500, dtype=int)))[0].samples.n_items == 500
    assert len(load_graph(source(lines((i, i + 1) for i in range(499))))) == 500
    assert len(load_kernel(source(saved(np.save, np.eye(500))))[0]) == 500


@pytest.mark.parametrize(
    ("reader", "content"),
    [
        (dl.read_samples, "1,2,3\n501\n"),
        (dl.read_samples, "1,2,3\n99999999999999999999\n"),
        (dl.read_samples, "[[0, 500]]"),
        (dl.read_samples, lines([f"item{i}"] for i in range(501))),
        (dl.read_samples, lines(np.eye(501, dtype=int))),
        (dl.read_graph, lines((i, i + 1) for i in range(500))),
        (dl.read_kernel, lines(np.eye(501, dtype=int))),
    ],
    ids=["501", "huge", "JSON", "names", "table", "graph", "kernel"],
)
def test_more_items_are_refused(reader, content):
    with pytest.raises(dl.InputError, match="500"):
        reader(io.StringIO(content))


def test_reading_stops_at_the_line_that_passes_the_limit():
    shares = []
    opened = Source("file", lines(["b", f"a{i}"][: 1 + i % 2] for i in range(10**5)).encode())
    opened.progress = shares.append
    with pytest.raises(dl.InputError, match=r"Line 1002 .* limit of 500 items"):
        load_samples(opened, SampleOptions())
    assert max(shares) < 0.05


def test_a_file_past_the_limit_is_refused_by_its_size(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(dl.InputError, match="limit of 250 MB"):
        dl.read_samples(tmp_path / "large.csv")


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        zipped,
        lambda data: saved(np.savez_compressed, np.frombuffer(data, np.uint8)),
        lambda data: saved(scipy.io.savemat, {"K": np.frombuffer(data)}, do_compression=True),
    ],
    ids=["gzip", "zip", "npz", "mat"],
)
def test_a_file_that_expands_too_far_is_refused(pack, limit_of_1_mb):
    packed = source(pack(bytes(2**21)))
    with pytest.raises(dl.InputError, match="expands to more than the limit of 1 MB"):
        load_samples(packed, SampleOptions())


def test_an_array_header_is_not_trusted():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with pytest.raises(dl.InputError, match="damaged"):
        read(saved(np.lib.format.write_array_header_1_0, header))


def test_too_many_distinct_samples_are_refused():
    rows = np.random.default_rng(0).integers(2, size=(300, 50))
    with pytest.raises(dl.InputError, match="more than 100 different samples"):
        load_samples(Source("file", lines(rows).encode(), most_cells=5000), SampleOptions())


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


@pytest.mark.parametrize("reader", [dl.read_samples, dl.read_graph, dl.read_kernel])
def test_nothing_is_unpickled(reader):
    array = np.array([Tripwire()], dtype=object)
    for data in (pickle.dumps(array), saved(np.save, array), saved(np.savez, array)):
        with pytest.raises(dl.InputError, match="pickle"):
            reader(io.BytesIO(data))
