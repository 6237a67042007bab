"""Whatever has happened to a file, a reader returns something valid or raises InputError."""

import io
import re
import zipfile
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.names import load_names
from dpplearn.files.samples.options import CHOICES
from tests.files.examples import GRAPHS, KERNELS, NAME_FILES, SAMPLES, as_bytes, read, source

PIECES = [
    *(bytes([octet]) for octet in b"\n\r,;\t \"'[]{}()<>#%-.|0129\x00\x81\xff"),
    *(word.encode() for word in ("NaN", "1e999", "-1", "9" * 5000, "null", "count", "²", "\n\n")),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 60) | st.integers(0, 10**4),
        st.sampled_from([0, 0, 1, 1, 2, 10, 100, 10**6]),
        st.sampled_from([b"", *PIECES]) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=4,
)
OPTIONS = st.just({}) | st.fixed_dictionaries(
    {},
    optional={name: st.sampled_from(choices) for name, choices in CHOICES.items()}
    | {"skip": st.integers(0, 50)}
    | dict.fromkeys(("n_items", "top_items", "sample_column", "item_column"), st.integers(1, 8)),
)


def edited(data, edits):
    for position, length, piece in edits:
        at = position % (len(data) + 1)
        data = data[:at] + piece + data[at + length :]
    return data


def edited_inside(data, edits, member):
    """An archive whose checksums hold, so that the damage reaches the parser behind it."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for position, name in enumerate(names := old.namelist()):
            chosen = position == member % len(names)
            new.writestr(name, edited(old.read(name), edits if chosen else []))
    return buffer.getvalue()


@st.composite
def damaged(draw, files):
    if draw(st.integers(0, 4)) == 0:
        return b"".join(draw(st.lists(st.sampled_from(PIECES), max_size=30)))
    # These could crash their native readers, which have no child process in this test.
    safe = [name for name in files if not re.search(r"\.mat|Matrix Market|Parquet", name)]
    data, edits = as_bytes(files[draw(st.sampled_from(safe))]), draw(EDITS)
    if data.startswith(b"PK") and draw(st.booleans()):
        return edited_inside(data, edits, draw(st.integers(0, 20)))
    return edited(data, edits)


def survives(check, examples, *strategies):
    """Run the check on damaged files. Both endings must be common, or the check shows nothing."""
    endings = Counter()

    @settings(max_examples=examples, derandomize=True, database=None)
    @given(st.tuples(*strategies))
    def attempt(arguments):
        try:
            check(*arguments)
            endings["read"] += 1
        except InputError:
            endings["refused"] += 1

    attempt()
    assert min(endings["read"], endings["refused"]) >= examples / 25, endings


def test_damaged_samples():
    def check(data, options):
        reading, _ = read(data, **options)
        assert reading.samples.n >= len(reading.first_rows) >= 1
        assert len(set(reading.samples.labels)) == reading.samples.n_items <= MAX_ITEMS

    survives(check, 400, damaged(SAMPLES), OPTIONS)


def test_damaged_graphs():
    def check(data, form):
        graph = load_graph(source(data), form)
        assert 1 <= len(graph) <= MAX_ITEMS
        assert nx.number_of_selfloops(graph) == 0

    forms = st.sampled_from([None, None, "edges", "matrix", "adjacency"])
    survives(check, 300, damaged(GRAPHS), forms)


def test_damaged_kernels():
    def check(data, l_ensemble):
        kernel, labels = load_kernel(source(data), l_ensemble)
        assert kernel.shape == (len(labels), len(labels))
        spectrum = np.linalg.eigvalsh(kernel)
        assert spectrum == pytest.approx(spectrum.clip(0, 1), abs=1e-8)

    survives(check, 300, damaged(KERNELS), st.booleans())


def test_damaged_names():
    def check(data):
        labels = load_names(source(data)).labels
        assert len(set(labels)) == len(labels) >= 1
        assert all(labels)

    survives(check, 200, damaged(NAME_FILES))
