"""Files that are easy to misread. Each is read right, or refused for its cause."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from dpplearn.errors import InputError
from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.parsing.source import offered
from tests.files.examples import read, source

EXPECTED = {
    name: case | {"path": listing.with_name(name)}
    for listing in (Path(__file__).parent / "cases").glob("*/expected.json")
    for name, case in json.loads(listing.read_text("utf-8")).items()
}

# The words of the refusal that name its cause, and the answer with which the file is then right.
# Every other file must be read right with no question.
REFUSED = {
    "cell_of_tables.mat": ("cell array", {"part": "train{:}"}),
    "counts_on_two_lines.txt": ("counts of vertices and edges", {"header": True}),
    "total_column.csv": ("'Total' may be a total", {"extra_columns": "skip"}),
    "count_line_first.txt": ("counts of vertices and edges", {"header": True}),
    "labelled_kernel_with_total.csv": ("3 rows and 2 columns", None),
    "pandas_to_json.json": ("a JSON object, not a list of rows", None),
    "triangle.lgl": ("No edge was found", None),
    "abundance_counts.csv": ("above 0", {"present": "positive"}),
    "abundance_scores.tsv": ("above 0", {"present": "positive"}),
    "spins.txt": ("above 0", {"present": "positive"}),
    "blank_for_absent.csv": ("a blank absent", {"present": "marked"}),
    "raster_items_in_rows.csv": ("sample is a column", {"transpose": True}),
    "graph_600_vertices.txt": ("has 600 vertices", None),
    "narrow_similarity.csv": ("L-ensemble.*`l_ensemble=True`", None),
    "item_named_like_a_count.csv": ("count_column", {"count_column": "none"}),
    "unknown_among_marks.csv": ("Line 3, column 2 has a missing value", None),
    "unknown_quantity.csv": ("Line 3 has a missing value", None),
    "missing_item.csv": ("Line 4 has a missing value", {"missing": "absent"}),
    "customer_and_date.csv": ("sample_column", {"sample_column": [1, 2]}),
    "items_in_rows.csv": ("transpose", {"transpose": True}),
    "formula_with_no_value.xlsx": ("Cell B2 has a formula", None),
    "draws_in_columns.csv": ("transpose", {"transpose": True}),
    "continuous_points.txt": ("coordinates", None),
}


def facts(case, **answer):
    data, options = case["path"].read_bytes(), case.get("options", {}) | answer
    if case["reader"] == "samples":
        samples = read(data, **options)[0].samples
        counts = dict(zip(samples.labels, samples.counts @ samples.patterns, strict=True))
        return {"n": samples.n, "n_items": samples.n_items, "counts": counts}
    if case["reader"] == "kernel":
        kernel, _ = load_kernel(source(data), **options)
        return {"size": len(kernel), "trace": pytest.approx(np.trace(kernel))}
    graph = load_graph(source(data), **options)
    magnitudes = sorted(abs(weight) for *_, weight in graph.edges(data="weight", default=1))
    return {"n_vertices": len(graph), "n_edges": len(graph.edges), "magnitudes": magnitudes}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_is_read_right_or_told_why_not(name):
    case, (cause, answer) = EXPECTED[name], REFUSED.get(name, (None, {}))
    if cause:
        with pytest.raises(InputError, match=cause) as refusal:
            facts(case)
        message = str(refusal.value)
        assert all(each in offered(message) for each in (answer or {}).items())
        assert case["refusal"]
        assert case["path"].parent.name != "guesses" or re.search(case["refusal"], message)
    if answer is not None:
        found = facts(case, **answer)
        assert {key: found[key] for key in case["right"]} == case["right"]
