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
from tests.dense import dense_kernel
from tests.files.examples import (
    FROM_1,
    KERNEL,
    KERNELS,
    NAME_FILES,
    NAMED,
    NAMES,
    as_bytes,
    lines,
    saved,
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


def enter(app, kind, key, value):
    (widget,) = (each for each in getattr(app.test, kind) if each.key.startswith(key))
    widget.set_value(value)
    return app.run()


def words(app):
    return html.unescape(" ".join(each.proto.body for each in app.test.get("html")))


def upload(app):
    return app.test.session_state["upload"]


@pytest.mark.parametrize(
    ("button", "verdict"),
    [
        ("Try samples of the scenario", "A DPP fits"),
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
    app.command("upload_alpha", "0.19")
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
    enter(app, "selectbox", "samples_blank_lines", "automatic")
    enter(app, "number_input", "samples_n_items", 9)
    assert (upload(app).samples.n, upload(app).samples.n_items) == (len(FROM_1), 9)


def test_an_ambiguous_file_asks_and_loses_nothing(app):
    drop(drop(app, "samples", DRAWN), "samples", "1,2\n1,3\n2,3\n", "pairs.csv")
    assert all(f"“Form: {form}”" in app.said("problem") for form in ("baskets", "long table"))
    assert upload(app).name == "mine.csv"
    assert app.press("Back to `mine").said("takeaway").startswith("A DPP fits")
    drop(app, "samples", "1,2\n1,3\n2,3\n", "pairs.csv").press("Form: long table")
    assert (upload(app).name, upload(app).samples.n) == ("pairs.csv", 2)
    assert upload(app.press("Forget")) is None


def test_columns_are_picked_from_the_top_of_the_file(app):
    drop(app, "samples", SALES.replace(SALES.what.iloc[0], "<x>").to_csv(index=False))
    assert "“Sample columns” and its “Item column”" in app.said("problem")
    assert "&lt;x&gt;" in "".join(each.proto.body for each in app.test.get("html"))
    enter(app, "multiselect", "samples_sample_column", [1, 2])
    enter(app, "selectbox", "samples_item_column", 3)
    assert (upload(app).samples.n, upload(app).samples.n_items) == (len(BASKETS), 6)
    assert all(role in words(app) for role in ("1: sample", "2: sample", "3: item"))


def test_a_large_catalogue_is_cut_at_a_press(app):
    drop(app, "samples", lines(["tea", f"a{i}", "jam"][: 2 + i % 2] for i in [0, *range(600)]))
    enter(app.press("Most frequent items: 100"), "number_input", "samples_top_items", 2)
    assert upload(app).samples.labels == ("jam", "tea")


def test_a_reading_that_takes_too_long_is_ended(app, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_SECONDS", 0)
    assert "takes longer than the dashboard's limit" in drop(app, "samples", DRAWN).said("problem")


def test_old_names_do_not_label_a_new_file(app):
    drop(drop(drop(app, "samples", DRAWN), "names", NAME_FILES["numbered"]), "samples", DRAWN)
    assert upload(app).samples.labels == tuple("123456")


def test_names_outlast_a_refused_first_file(app):
    drop(drop(drop(app, "names", NAME_FILES["numbered"]), "samples", b"%PDF"), "samples", DRAWN)
    assert upload(app).samples.labels == tuple(NAMES)


def test_a_new_file_leaves_a_way_back_to_each_earlier_one(app):
    first = upload(drop(app, "samples", DRAWN, "*one*.csv"))
    learned, _ = first.findings()
    second = upload(drop(app, "samples", lines(FROM_1), "two.csv"))
    drop(app, "samples", lines(FROM_1[:-1]), "three.csv")
    assert upload(app.press("Back to `*one*.csv`")) is first
    assert first.findings()[0] is learned
    assert upload(app.press("Back to `two")) is second
    app.press("Forget")
    assert not [each for each in app.test.button if each.label.startswith("Back to")]


@pytest.mark.parametrize("view", ["Graph", "Kernel"])
def test_pasted_text_outlasts_a_refused_file_and_the_example(app, view):
    typed = "0.5 0.1\n0.1 0.5" if view == "Kernel" else "1-2"
    enter(app.view("your_data", view), "text_area", f"{view.lower()}_text", typed)
    drop(app, view.lower(), b"%PDF").press("Try an example").press("Try an example")
    assert app.press(f"Back to `{typed[:3]}").test.text_area[0].value == typed


def test_retyped_text_can_be_had_back_and_pushes_out_no_file(app):
    drop(app.view("your_data", "Graph"), "graph", "a b\nb c\n")
    for last in range(3, 9):
        enter(app, "text_area", "graph_text", f"1-{last}")
    assert app.press("Back to `1-7").test.text_area[0].value == "1-7"
    assert app.press("Back to `mine").said("takeaway").startswith("mine.csv: 3 vertices")


def test_an_array_is_chosen_at_a_press(app):
    both = saved(np.savez, **{"K": KERNEL, "old *K*": KERNEL / 2})
    drop(app.view("your_data", "Kernel"), "kernel", both).press("Sheet or array: `old *K*`")
    assert app.press("Make it the scenario").scenario.kernel() == pytest.approx(KERNEL / 2)


def test_the_page_learns_and_saves_a_valid_kernel_where_the_moments_give_none(app):
    truth = dense_kernel(8, 0)
    drop(app, "samples", b"".join(samples_csv(dl.sample(truth, 10**6, seed=0))))
    (learned, _), run = upload(app).findings(), upload(app).run()
    assert learned.method == "likelihood"
    assert learned.reason in words(app)
    assert np.array_equal(run.fit.kernel, learned.estimate.kernel)
    files = {f.file_name: io.BytesIO(f.write()) for f in downloads.learned_files(run, learned)}
    kernel = dl.read_kernel(files["kernel.csv"])
    assert np.array_equal(kernel, learned.kernel)
    assert dl.rho(truth, kernel) < dl.rho(truth, run.fit.kernel)
    assert dl.read_samples(files["draws.csv"]).n == 1000


def test_dropped_empty_samples_give_no_false_edges(app):
    drawn = dl.sample(np.eye(6) / 8, 10**6, seed=0)
    kept = dl.Samples.from_matrix(drawn.patterns[1:], drawn.counts[1:])
    drop(app, "samples", b"".join(samples_csv(kept)))
    learned, _ = upload(app).findings()
    assert not upload(app).run().fit.graph.edges
    files = {f.file_name: f for f in downloads.learned_files(upload(app).run(), learned)}
    assert dl.read_samples(io.BytesIO(files["samples.csv"].write())) == kept


def test_a_table_names_its_samples_and_items_and_can_be_swapped(app):
    drop(app, "samples", "plot,oak,elm\nnorth,1,0\nsouth,1,1\neast,0,1\n")
    assert "Items: oak, elm. First samples: north, south, east." in words(app)
    assert upload(app.press("Swap")).samples.labels == ("north", "south", "east")


def test_a_dense_kernel_becomes_a_scenario_with_an_unknown_alpha(app):
    drop(app.view("your_data", "Kernel"), "kernel", lines(dense_kernel(9, 0).tolist()))
    scenario = app.press("Make it the scenario").scenario
    assert (scenario.estimator_alpha, scenario.vote, scenario.cycles) == (None, "score", "all")
    assert app.command("undo", None).scenario == default_scenario()


def test_a_pasted_graph_becomes_the_scenario_on_request(app):
    enter(app.view("your_data", "Graph"), "text_area", "graph_text", "a b +\nb c -\nc a +")
    assert "3 vertices and 3 edges" in app.said("takeaway")
    assert app.scenario == default_scenario()
    app.press("Make it the scenario")
    assert app.scenario.drawing.labels == ("a", "b", "c")
    assert np.sign(app.scenario.kernel()).tolist() == [[1, 1, 1], [1, 1, -1], [1, -1, 1]]


def test_an_imported_graph_keeps_the_visitors_settings():
    settings = {"n": 777, "seed": 5, "vote": "score", "cycles": "all", "hide_truth": True}
    app = App("your_data", replace(default_scenario(), assumed_alpha=0.01, **settings))
    app.view("your_data", "Graph").press("Try an example").press("Make it the scenario")
    assert {name: getattr(app.scenario, name) for name in settings} == settings
    assert (app.scenario.n_items, app.scenario.assumed_alpha) == (5, None)


def test_counts_with_items_in_rows_are_read_at_two_presses(app):
    drop(app, "samples", COUNTS.T.to_csv())
    app.press("Items in rows: yes").press("Counts as present: above 0")
    assert tally(upload(app).samples) == tally_of(NAMED)


def test_a_kernel_file_becomes_the_scenario(app):
    drop(app.view("your_data", "Kernel"), "kernel", KERNELS["decimal commas"])
    app.press("Make it the scenario")
    assert app.scenario.kernel() == pytest.approx(KERNEL)
    assert app.scenario.drawing.labels == tuple(NAMES)


def test_an_l_ensemble_is_converted_at_a_press(app):
    enter(app.view("your_data", "Kernel"), "text_area", "kernel_text", "1 0\n0 3")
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
    assert app.said("takeaway").startswith("Example:")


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
