"""The Likelihood page, and the files of a simulated run."""

import io
import math
import time
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import dpplearn as dl
from dpplearn.lab.starts import MOST_ITEMS, Ascents
from dpplearn.plots import likelihood, palette
from dpplearn.scenarios import stages
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui.your_data import downloads
from tests.ui.driver import App

RING = Scenario.from_recipe(Recipe("cycle", (5,), seed=0), alpha=0.24, n=10**6, seed=0)


def climbs_of(scenario):
    fit = stages.run_of(scenario).fit
    return Ascents(fit, scenario.seed).run(workers=1).judge(scenario.kernel(), scenario.alpha)


def climbed(scenario):
    """Look again, as the page's timer would, until the workers have finished."""
    app = App("likelihood", scenario)
    for _ in range(600):
        if not app.test.get("progress"):
            return app
        time.sleep(0.2)
        app.run()
    raise AssertionError("the climbs did not end")


def said(app):
    return " ".join(each.value for each in app.test.markdown)


def test_the_page_counts_the_ends_and_explains_each():
    app, climbs = climbed(RING), climbs_of(RING)
    right = [each.number for each in climbs[1:] if each.recovery.learned]
    assert 1 < len(right) < 20
    assert app.said("takeaway").startswith(f"{len(right)} of 20 random starts end right")
    assert "wrong sign on cycle 1–2–3–4–5" in said(app)
    assert "ends with the right graph" in said(app.select("climb_choice", right[0]))
    figure = go.Figure(*likelihood.climbs_figure(climbs, climbs[0], 400))
    assert [each[0] for each in figure.data[-2].customdata] == [0, *right]


def test_an_end_that_is_right_by_a_coin_flip_is_called_luck():
    faint = replace(RING, alpha=0.05)  # the graph is sure at this n, and the sign needs 10¹⁰
    app, climbs = climbed(faint), climbs_of(faint)
    right = [each for each in climbs if each.recovery.recovered]
    assert right
    assert "too few to settle the signs, so every right end is luck" in app.said("takeaway")
    assert "signs, by luck" in said(app.select("climb_choice", right[0].number))
    assert palette.RIGHT not in likelihood.climbs_figure(climbs, right[0], 400).to_json()


@pytest.mark.parametrize(
    ("scenario", "phrase"),
    [
        (replace(RING, n=1), "beats the true kernel"),
        (RING.with_recipe(Recipe("gaussian", (5,))), "The climb from K̂ takes ρ from"),
        (replace(RING, n=math.inf), "K̂ ends right"),
        (replace(RING, hide_truth=True), "Only the truth"),
        (Scenario.from_recipe(Recipe("path", (3,)), alpha=0.2, n=10**6), "no cycle"),
    ],
)
def test_no_scenario_is_a_dead_end(scenario, phrase):
    assert phrase in climbed(scenario).said("takeaway")


def test_a_graph_too_large_to_climb_can_be_left_and_brought_back():
    large = Scenario.from_recipe(Recipe("cycle", (30,)), 0.2, 100)
    app = App("likelihood", large)
    assert f"up to {MOST_ITEMS} vertices" in app.said("takeaway")
    app.press("Use the default scenario")
    assert app.scenario.n_items <= MOST_ITEMS
    app.command("undo")
    assert app.scenario == large


def test_the_moments_get_credit_only_for_a_start_that_was_learned():
    def detail(start):
        return likelihood.summary(climbs, start, has_cycles=True)[1]

    climbs, learned = climbs_of(RING), stages.run_of(RING).truth
    assert "Moments find the right hill" in detail(learned)
    assert "was wrong in its edges" in detail(stages.run_of(replace(RING, assumed_alpha=0.4)).truth)
    assert "was right only by luck" in detail(replace(learned, confidence=0.5))


def test_the_files_of_a_simulation_say_so_and_hold_only_real_counts():
    run = stages.run_of(Scenario.from_recipe(Recipe("cycle", (24,)), alpha=0.2, n=10**12))
    files = {each.file_name: each.write() for each in downloads.files_of(run)}
    assert "samples.csv" not in files
    assert dl.read_samples(io.BytesIO(files["pilot.csv"])) == run.fit.samples.pilot
    assert np.array_equal(dl.read_kernel(io.BytesIO(files["kernel.csv"])), run.fit.kernel)
    for name in ("edges.csv", "graph.graphml"):
        assert dl.read_graph(io.BytesIO(files[name])).number_of_edges() == 24
    for name, content in files.items():
        assert name.endswith(".html") or b"simulation of 1000000000000 samples" in content, name
