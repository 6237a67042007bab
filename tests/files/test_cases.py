"""Ordinary files that are easy to misread. Each is read right, or its message names the cause."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from dpplearn.errors import InputError
from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from tests.files.examples import read, source

FOLDER = Path(__file__).parent / "cases"
EXPECTED = {
    name: case | {"path": listing.with_name(name)}
    for listing in FOLDER.rglob("expected.json")
    for name, case in json.loads(listing.read_text("utf-8")).items()
}

# The words of the message that name the cause, and the options with which the file is then right.
DOUBTED = {
    "cell_of_tables.mat": (r"cell array.*'train\{:\}'.*`part`", {"part": "train{:}"}),
    "count_line_first.txt": ("counts of vertices and edges.*`header=True`", {"header": True}),
    "labelled_kernel_with_total.csv": ("3 rows and 2 columns", None),
    "pandas_to_json.json": ("a JSON object, not a list of rows", None),
    "triangle.lgl": ("No edge was found", None),
    "abundance_counts.csv": ('above 0.*`present="positive"`', {"present": "positive"}),
    "abundance_scores.tsv": ('above 0.*`present="positive"`', {"present": "positive"}),
    "spins.txt": ('above 0.*`present="positive"`', {"present": "positive"}),
    "blank_for_absent.csv": ('blank as absent.*`present="marked"`', {"present": "marked"}),
    "raster_items_in_rows.csv": ("sample is a column.*`transpose=True`", {"transpose": True}),
    "graph_600_vertices.txt": ("more than 500 vertices", None),
    "narrow_similarity.csv": ("L-ensemble.*`l_ensemble=True`", None),
}


def facts(name, **options):
    data, reader = EXPECTED[name]["path"].read_bytes(), EXPECTED[name]["reader"]
    if reader == "samples":
        parsed, notices = read(data, **options)
        samples = parsed.samples
        counts = dict(zip(samples.labels, samples.counts @ samples.patterns, strict=True))
        return {"n": samples.n, "n_items": samples.n_items, "counts": counts}, notices
    opened = source(data)
    if reader == "kernel":
        kernel, _ = load_kernel(opened, **options)
        found = {"size": len(kernel), "trace": pytest.approx(np.trace(kernel))}
    else:
        graph = load_graph(opened, **options)
        magnitudes = sorted(abs(weight) for *_, weight in graph.edges(data="weight", default=1))
        found = {"n_vertices": len(graph), "n_edges": len(graph.edges), "magnitudes": magnitudes}
    return found, " ".join(opened.notices)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_is_read_right_or_told_why_not(name):
    cause, options = DOUBTED.get(name, (None, {}))
    if cause:
        assert "refusal" in EXPECTED[name]
        try:
            message = facts(name)[1]
        except InputError as error:
            message = str(error)
        assert re.search(cause, message)
    if options is not None:
        found, right = facts(name, **options)[0], EXPECTED[name]["right"]
        assert {key: found[key] for key in right} == right
