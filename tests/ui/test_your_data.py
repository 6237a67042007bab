import html
import io
import math
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import dpplearn as dl
from dpplearn._support import cache
from dpplearn.files.writers import samples_csv
from dpplearn.plots import draws, edges, matrices
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.ui.your_data import downloads, examples, uploads
from dpplearn.verdict import goodness_of_fit
from tests.files.examples import (
    FROM_1,
    KERNEL,
    KERNELS,
    NAME_FILES,
    NAMED,
    NAMES,
    as_bytes,
    lines,
    tally,
    tally_of,
)
from tests.files.test_columns import BASKETS, SALES
from tests.files.test_tables import COUNTS
from tests.ui.driver import App

DRAWN = b"".join(samples_csv(dl.sample(KERNEL, 10**9, seed=0)))


@pytest.fixture
def app():
    app = App("your_data")
    app.test.session_state["how"] = True  # "How to read" is open
    return app


def drop(app, kind, content, name="mine.csv"):
    picker = next(each for each in app.test.file_uploader if each.key.startswith(f"{kind}_file"))
    picker.set_value((name, as_bytes(content), "text/plain"))
    return app.run()


def words(app):
    return html.unescape(" ".join(each.proto.body for each in app.test.get("html")))


def upload(app):
    return app.test.session_state["upload"]


@pytest.mark.parametrize(
    ("button", "verdict"),
    [
        ("Try samples of the scenario", "No check speaks against a DPP."),
        ("Try made-up", "2 pairs attract"),
    ],
)
def test_a_visitor_with_no_file_has_something_to_try(app, button, verdict):
    assert verdict in app.press(button).said("takeaway")


def test_the_example_file_holds_real_draws_only():
    small = replace(default_scenario(), n=10**12)
    assert dl.read_samples(io.BytesIO(examples.scenario_samples(small).data)).n == 10**12
    file = examples.scenario_samples(replace(Scenario.from_kernel(np.eye(30) / 2), n=10**12))
    drawn = dl.read_samples(io.BytesIO(file.data))
    assert drawn.n <= 10**5
    assert f"cut to {drawn.n:,} real draws" in file.name


def test_a_scenario_with_no_kernel_says_so():
    app = App("your_data", replace(default_scenario(), alpha=0.9))
    assert "The scenario has no samples" in app.press("Try samples").said("problem")


def test_an_upload_feeds_steps_3_to_5_and_outlasts_them(app):
    drop(drop(app, "names", NAME_FILES["numbered"]), "samples", DRAWN)
    assert "1,000,000,000 samples of 6 items" in words(app)
    assert upload(app).samples.labels == tuple(NAMES)
    assert app.go("edges").said("takeaway").startswith("7 of 15 pairs")
    app.set("text_input", "upload_alpha", "0.19")
    assert app.said("takeaway").startswith("3 of 15 pairs")
    app.go("cycles").go("signs").go("error").go("your_data")
    assert "mine.csv" in words(app)
    assert upload(app).alpha == 0.19


def test_an_upload_is_seen_by_no_one_else(app):
    before = set(cache._entries)
    drop(app, "samples", DRAWN)
    assert set(cache._entries) <= before
    assert App("your_data").said("takeaway").startswith("Drop in your samples")


def test_blank_lines_are_announced_and_can_be_skipped(app):
    drop(app, "samples", lines(FROM_1))
    assert "The empty set was read from" in words(app)
    assert upload(app).samples.n == len(FROM_1)
    app.press("Blank lines: skip")
    assert upload(app).samples.n == len(list(filter(None, FROM_1)))
    app.set("selectbox", "samples_blank_lines", "automatic").set(
        "number_input", "samples_n_items", 9
    )
    assert (upload(app).samples.n, upload(app).samples.n_items) == (len(FROM_1), 9)


def test_an_ambiguous_file_asks_and_loses_nothing(app):
    drop(drop(app, "samples", DRAWN), "samples", "1,2\n1,3\n2,3\n", "pairs.csv")
    assert "“Form: baskets” or “Form: long table”" in app.said("problem")
    assert upload(app).name == "mine.csv"
    assert app.press("Go back").said("takeaway").startswith("No check speaks")
    drop(app, "samples", "1,2\n1,3\n2,3\n", "pairs.csv").press("Form: long table")
    assert (upload(app).name, upload(app).samples.n) == ("pairs.csv", 2)
    assert upload(app.press("Forget")) is None


def test_columns_are_picked_from_the_top_of_the_file(app):
    drop(app, "samples", SALES.replace(SALES.what.iloc[0], "<x>").to_csv(index=False))
    assert "“Sample columns” and its “Item column”" in app.said("problem")
    assert "&lt;x&gt;" in "".join(each.proto.body for each in app.test.get("html"))
    app.set("multiselect", "samples_sample_column", [1, 2]).set(
        "selectbox", "samples_item_column", 3
    )
    assert (upload(app).samples.n, upload(app).samples.n_items) == (len(BASKETS), 6)
    assert all(role in words(app) for role in ("1: sample", "2: sample", "3: item"))


def test_a_large_catalogue_is_cut_at_a_press(app):
    drop(app, "samples", lines([f"a{i}", "tea", "jam"][: 2 + i % 2] for i in [0, *range(600)]))
    app.press("Most frequent items: 100").set("number_input", "samples_top_items", 2)
    assert upload(app).samples.labels == ("jam", "tea")


def test_a_reading_that_takes_too_long_is_ended(app, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_SECONDS", 0)
    assert "takes longer than the dashboard's limit" in drop(app, "samples", DRAWN).said("problem")


def test_old_names_do_not_label_a_new_file(app):
    drop(drop(drop(app, "samples", DRAWN), "names", NAME_FILES["numbered"]), "samples", DRAWN)
    assert upload(app).samples.labels == tuple("123456")


def test_a_pasted_graph_becomes_the_scenario_on_request(app):
    app.view("your_data", "Graph").set("text_area", "graph_text", "a b +\nb c -\nc a +")
    assert "3 vertices and 3 edges" in app.said("takeaway")
    assert app.scenario == default_scenario()
    app.press("Make it the scenario")
    assert app.scenario.drawing.labels == ("a", "b", "c")
    assert np.sign(app.scenario.kernel()).tolist() == [[1, 1, 1], [1, 1, -1], [1, -1, 1]]


def test_an_imported_graph_keeps_the_visitors_settings(app):
    settings = {"n": 777, "seed": 5, "vote": "score", "cycles": "all", "hide_truth": True}
    app.test.session_state["scenario"] = replace(app.scenario, assumed_alpha=0.01, **settings)
    app.view("your_data", "Graph").press("Try an example").press("Make it the scenario")
    assert {name: getattr(app.scenario, name) for name in settings} == settings
    assert (app.scenario.n_items, app.scenario.assumed_alpha) == (5, None)


def test_counts_with_items_in_rows_are_read_at_two_presses(app):
    drop(app, "samples", COUNTS.T.to_csv())
    app.press("Counts as present: above 0").press("Items in rows: yes")
    assert tally(upload(app).samples) == tally_of(NAMED)


def test_a_kernel_file_becomes_the_scenario(app):
    drop(app.view("your_data", "Kernel"), "kernel", KERNELS[".xlsx"]).press("Make it the scenario")
    assert app.scenario.kernel() == pytest.approx(KERNEL)
    assert app.scenario.drawing.labels == tuple(NAMES)


def test_an_l_ensemble_is_converted_at_a_press(app):
    app.view("your_data", "Kernel").set("text_area", "kernel_text", "1 0\n0 3")
    app.press("L-ensemble: yes").press("Make it the scenario")
    assert app.scenario.kernel().tolist() == [[0.5, 0], [0, 0.75]]


def test_a_large_graph_keeps_the_visitors_n(app):
    app.view("your_data", "Graph")
    drop(app, "graph", lines((i, i + 1) for i in range(100)))
    assert "101 vertices, and a scenario holds up to 100" in app.said("problem")
    drop(app, "graph", lines((i, i + 1) for i in range(29))).press("Make it the scenario")
    assert (app.scenario.n_items, app.scenario.n) == (30, 10**7)


@pytest.mark.parametrize("view", ["Graph", "Kernel"])
def test_the_examples_are_read(app, view):
    app.view("your_data", view).press("Try an example")
    assert app.said("takeaway").startswith("Pasted text:")


def test_downloads_carry_the_scenarios_names():
    scenario = Scenario.from_kernel(KERNEL, labels=tuple(NAMES))
    run = stages.run_of(scenario)
    files = {each.file_name: io.BytesIO(each.write()) for each in downloads.files_of(run)}
    assert dl.read_samples(files["samples.csv"]).labels == tuple(NAMES)
    assert np.array_equal(dl.read_kernel(files["kernel.csv"]), run.fit.kernel)
    assert list(dl.read_graph(files["graph.graphml"])) == NAMES
    exact = downloads.files_of(stages.run_of(replace(scenario, n=math.inf)))
    assert {each.file_name for each in exact} == set(files) - {"samples.csv"}


def test_figures_are_valid_and_name_the_items_that_repel():
    kernel = np.eye(30) / 2
    kernel[24:, 24:] = KERNEL
    fit = dl.estimate(dl.sample(kernel, 20_000, seed=0), None)
    items = matrices.leading_items(kernel)
    assert items[-6:] == list(range(24, 30))
    named = go.Figure(*matrices.named_kernel_figure(kernel, ["<i>"] * 30, items, "K", 400))
    assert named.layout.yaxis.ticktext[-1] == "30 &lt;i&gt;"
    verdict = goodness_of_fit(fit)
    bars = go.Figure(*edges.repulsion_figure(verdict, 300))
    assert [trace.name for trace in bars.data] == ["attract", "neither", "repel"]
    assert sum(bars.data[2].y) == len(verdict.repelling)
    sizes = draws.sizes_figure(verdict.observed_sizes, {"fitted DPP": verdict.fitted_sizes}, "seen")
    assert len(go.Figure(*sizes).data) == 2
