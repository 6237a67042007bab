"""The Threshold and Lower bound pages, without a browser. plots/test_threshold has their logic."""

import json
import math
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import dpplearn as dl
from dpplearn.lab import scaling
from dpplearn.lab.sweeps import figure_one
from dpplearn.lab.trials import cliques
from dpplearn.plots import text
from dpplearn.plots.threshold import ERROR, MAP, SIGNS, SUCCESS
from dpplearn.scenarios import stages
from dpplearn.scenarios.drawing import Drawing
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.ui import pictures, running
from tests.ui.driver import App

DEFAULT = default_scenario()
OWN_VIEWS = [SUCCESS, MAP, SIGNS, ERROR, "In theory"]
BOUND_VIEWS = ["Two kernels", "Two laws", "Best test", "Game"]


def gallery(family, size, alpha, n):
    return Scenario.from_recipe(Recipe(family, (size,)), alpha, n)


@pytest.fixture(autouse=True)
def drawn(monkeypatch):
    """The latest figure under each key, validated by Plotly, which the pages skip for speed."""
    figures, show = {}, pictures.chart

    def validate_and_show(figure, key, *arguments, **options):
        figures[key] = go.Figure(*figure)
        show(figure, key, *arguments, **options)

    monkeypatch.setattr(pictures, "chart", validate_and_show)
    return figures


@pytest.fixture(autouse=True)
def finish(monkeypatch):
    """No worker runs a study. This finishes the one on the page, and shows the page again."""
    studies, followed = {}, []

    def follow(row, key, plan, name):
        followed.append(studies.get(key) or studies.setdefault(key, plan()))
        return followed[-1], "The simulation is running." * bool(followed[-1].pending)

    def finish_and_show(app):
        followed[-1].run(workers=1)
        return app.run()

    monkeypatch.setattr(running, "follow", follow)
    monkeypatch.setattr(running, "MAX_SECONDS", 1)
    return finish_and_show


def opened(page, view, scenario=DEFAULT, **settings):
    app = App(scenario=scenario)
    app.test.session_state[f"{page}_view"] = view
    for key, value in settings.items():
        app.test.session_state[f"{key} kept"] = value
    return app.go(page)


def has_marks(figure):
    values = (trace.z if trace.type == "heatmap" else trace.y for trace in figure.data)
    return any(np.isfinite(np.array(each, dtype=float)).any() for each in values)


def notes(app):
    return " ".join(each.proto.body for each in app.test.get("html"))


def named(figure, start):
    return [trace for trace in figure.data if trace.name.startswith(start)]


def test_the_first_view_simulates_its_prediction_and_leads_to_the_hardest_vote(finish):
    scenario = gallery("cycle", 5, 0.2, 5000)
    app = finish(opened("threshold", SUCCESS, scenario))
    for vote in ("paper", "score"):
        needed = dl.samples_needed(scenario.kernel(), 0.2, vote=vote)
        assert f"about {text.number(text.round_up(needed), 2)} " in app.said("takeaway")
    assert "The simulation reaches 90% at" in app.said("takeaway")
    assert app.press("See its vote").said("takeaway").startswith("Cycle 1–2–3–4–5 voted")


def test_the_simulated_rho_reaches_the_n_of_the_smallest_error_and_meets_the_prediction(finish):
    app = finish(opened("threshold", ERROR, gallery("cycle", 4, 0.2, 5000)))
    (chart,) = json.loads(app.player["story"]["views"][ERROR]["pieces"]["0"])["charts"]
    traces = {trace["name"]: trace for trace in json.loads(chart)["data"]}
    simulated, predicted = traces["Simulated"], traces["Predicted"]
    assert simulated["x"][-1] >= predicted["x"][-1]
    there = np.interp(np.log(predicted["x"][-1]), np.log(simulated["x"]), np.log(simulated["y"]))
    assert np.exp(there) == pytest.approx(predicted["y"][-1], rel=0.3)


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (replace(gallery("tree", 7, 0.2, 99), cycles="all"), "either vote"),
        (gallery("path", 1, 0.2, math.inf), "One sample is enough"),
        (replace(DEFAULT, assumed_alpha=0.9), "No n is enough"),
        (replace(DEFAULT, assumed_alpha="unknown"), "With α unknown"),
    ],
)
def test_every_view_of_this_graph_holds_at_the_extremes(scenario, expected, drawn):
    app = opened("threshold", SUCCESS, scenario)
    assert expected in app.said("takeaway")
    for view in OWN_VIEWS[1:]:
        assert app.view("threshold", view).said("takeaway")
        assert scenario.estimator_alpha or "α unknown" in app.said("takeaway")
    assert has_marks(drawn["success"])


@pytest.mark.parametrize("change", [{}, {"cycles": "all"}, {"assumed_alpha": "unknown"}])
def test_the_bottleneck_is_lit_only_for_the_estimator_that_is_predicted(change):
    app = opened("threshold", SUCCESS, replace(DEFAULT, **change))
    assert len(app.data("editor")["glow"]) == (0 if change else 6)
    assert any(button.label == "See its vote" for button in app.test.button) == (not change)


def test_the_previous_curve_stays_faint_and_a_pinned_one_outlasts_it(drawn):
    app = opened("threshold", SUCCESS, gallery("cycle", 6, 0.1, 10**9))
    first = named(drawn["success"], "Paper's vote")[0]
    assert not named(drawn["success"], "Before")
    app.command("alpha", "0.2").run()  # a second look does not replace it
    (faint,) = named(drawn["success"], "Before: N = 6, ℓ = 6, α = 0.1, paper's vote")
    assert np.array_equal([faint.x, faint.y], [first.x, first.y])
    weak, strong = (dl.samples_needed(gallery("cycle", 6, a, 1).kernel(), a) for a in (0.1, 0.2))
    assert f"needs {text.number(weak / strong, 2)} times fewer" in app.said("takeaway")

    app.press("Pin").command("alpha", "0.15").command("alpha", "0.1")
    assert named(drawn["success"], "Pinned: N = 6, ℓ = 6, α = 0.2,")
    app.press("Unpin")
    assert named(drawn["success"], "Before: N = 6, ℓ = 6, α = 0.15,")


def test_the_hidden_truth_gives_away_neither_the_graph_nor_its_n(drawn):
    app = opened("threshold", SUCCESS, replace(DEFAULT, hide_truth=True))
    for view in OWN_VIEWS:
        assert not any(map(str.isdigit, app.view("threshold", view).said("takeaway")))
        assert (drawn, app.player, app.data("editor")) == ({}, None, {})
    assert "Theorem 3 proves" in app.press("Show the truth").said("takeaway")


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (replace(DEFAULT, drawing=Drawing(), recipe=None), "blank"),
        (replace(DEFAULT, alpha=0.4), "largest valid α"),
    ],
)
def test_a_scenario_with_no_kernel_stops_only_the_views_that_need_one(scenario, cause):
    app = opened("threshold", SUCCESS, scenario)
    assert app.data("editor")
    assert all(cause in app.view("threshold", view).said("problem") for view in OWN_VIEWS)
    assert not app.view("threshold", "Figure 1").said("problem")
    assert not app.go("lower_bound").said("problem")


@pytest.mark.parametrize(
    ("cell", "failure", "vote"),
    [
        (["cycle", 6, 1000, True], "signs", "paper"),
        (["clique", 6, 1000, True], "edges", "score"),
    ],
)
def test_a_cell_opens_that_very_trial_and_the_way_back(cell, failure, vote, finish):
    own = replace(DEFAULT, vote=vote)
    ranges = {"lab_items": (6, 6), "lab_sizes": (1000, 1000)}
    app = finish(opened("threshold", "Figure 1", own, **ranges))
    app.test.session_state["cell"] = cell
    scenario = app.run().scenario

    sweep = figure_one([6], [cell[2]], vote=vote).run(workers=1)
    (wanted,) = sweep.curves()[cell[0], 6]
    trial = sweep.trial(wanted, wanted.example(cell[3])[0])
    assert np.array_equal(scenario.kernel(), trial.kernel)
    assert (scenario.n, scenario.seed, scenario.vote) == (trial.n, trial.seed, vote)
    assert scenario.estimator_alpha == trial.alpha
    titles = {"edges": "Which pairs", "signs": "How does each cycle vote"}
    assert app.test.title[0].value.startswith(titles[failure])
    assert app.test.session_state["selection"] == stages.run_of(scenario).truth.culprit
    assert "A trial of Figure 1" in app.said("notice")
    assert app.command("undo").scenario == own


def test_a_scaled_cell_opens_its_very_trial_with_all_cycles_voting(finish):
    ranges = {"lab_items": (25, 25), "lab_sizes": (10**9, 10**9), "lab_trials": 10}
    app = finish(opened("threshold", "Figure 1", replace(DEFAULT, cycles="all"), **ranges))
    assert "In 2 of 2 settings" in notes(app)
    app.test.session_state["cell"] = ["clique", 25, 10**9, True]
    scenario, trial = app.run().scenario, cliques(25).trial(10**9, 0, seed=0)
    again = dl.estimate(dl.simulate(trial.kernel, trial.n, trial.seed), trial.alpha, cycles="all")
    assert scenario.cycles == "all"
    assert np.array_equal(stages.run_of(scenario).fit.kernel, again.kernel)


@pytest.mark.parametrize(
    "ranges",
    [
        {"lab_items": (3, 3), "lab_sizes": (10, 10), "lab_trials": 10},
        {"lab_items": (3, 100), "lab_sizes": (10, 10**15)},
    ],
)
def test_the_ends_of_the_ranges_give_four_maps(ranges, drawn):
    opened("threshold", "Figure 1", **ranges)
    assert len([key for key in drawn if key.startswith(("cycle_", "clique_"))]) == 4


def test_a_grid_past_the_limit_gets_fewer_trials_until_it_is_narrowed(monkeypatch):
    monkeypatch.setattr(running, "MAX_SECONDS", 400)
    app = opened("threshold", "Figure 1", lab_items=(3, 100), lab_trials=200)
    assert "runs no more on this grid" in notes(app)
    assert "200 fresh kernels a cell." in notes(app.set("select_slider", "lab_items", (3, 5)))


def test_the_law_on_connected_graphs_reads_the_growth_from_the_fitted_line(
    monkeypatch, drawn, finish
):
    monkeypatch.setitem(scaling._VALUES, "items", [4, 8, 22])
    app = finish(opened("threshold", "Larger graphs"))
    (points,) = (trace for trace in drawn["scaling"].data if trace.mode == "markers")
    fitted = np.polyval(np.polyfit(np.log(points.x), points.y, 1), np.log([4, 22]))
    growth = f"From 4 vertices to 22, the samples grow {fitted[1] / fitted[0]:.1f} times"
    assert growth in app.said("takeaway")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"law": "length", "length_alpha": 4}, "gives 16"),
        ({"law": "alpha", "alpha_length": 3}, "gives 64"),
        ({"law": "copies", "copies_length": 3, "copies_alpha": 4}, "From 3 vertices to 24"),
    ],
)
def test_each_scaling_law_is_fitted(settings, expected, drawn, finish, monkeypatch):
    monkeypatch.setitem(scaling._VALUES, "length", [3, 4, 5])
    monkeypatch.setitem(scaling._VALUES, "copies", [1, 2, 8])
    assert expected in finish(opened("threshold", "Scaling laws", **settings)).said("takeaway")
    fitted = "more as N doubles" if settings.get("law") == "copies" else "slope"
    assert sum(fitted in trace.name for trace in drawn["scaling"].data) >= 3


@pytest.mark.parametrize(
    ("length", "alpha", "n"),
    [(3, 0.25, 1), (4, 0.9, 10**15), (12, 1e-12, math.inf)],
)
def test_every_view_of_the_lower_bound_holds_at_the_extremes(length, alpha, n, drawn):
    scenario = replace(DEFAULT, alpha=alpha, n=n)
    app = opened(
        "lower_bound", BOUND_VIEWS[0], scenario, game_level="Sidebar's n", bound_length=length
    )
    for view in BOUND_VIEWS:
        assert app.view("lower_bound", view).said("takeaway")
        assert "nan" not in notes(app).split()
    assert app.press("It is K⁺").said("takeaway").startswith(("Right", "Wrong"))
    assert all(map(has_marks, drawn.values()))


def test_the_distances_stand_beside_lemma_2():
    app = opened("lower_bound", "Two laws", bound_length=4).press("Use α = 1/8")
    table = app.test.table[0].value
    # Total variation is 2^ℓ · 2α^ℓ, and the bounds are 4(6α)^ℓ, (8α²)^ℓ and its root.
    assert table["Exact"].tolist()[2] == "0.00781"
    assert table["Lemma 2"].tolist() == ["1.27", "2.44·10⁻⁴", "0.0156"]


@pytest.mark.parametrize(("level", "is_luck"), [("Hard", True), ("Fair", False)])
def test_a_right_guess_is_luck_where_the_best_test_has_under_75_percent(level, is_luck):
    apps = {kernel: opened("lower_bound", "Game", game_level=level) for kernel in ("K⁺", "K⁻")}
    said = {app.press(f"It is {kernel}").said("takeaway") for kernel, app in apps.items()}
    assert {(each[:5], "luck" in each) for each in said} == {("Right", is_luck), ("Wrong", False)}


def test_the_answers_of_one_level_do_not_serve_at_the_next():
    app, answers = opened("lower_bound", "Game", bound_length=3), set()
    for level in ("Easy", "Hard"):
        app.set("segmented_control", "game_level", level)
        said = []
        for _ in range(3):
            said.append(app.press("It is K⁺").said("takeaway")[:5])
            app.press("Next round")
        answers.add(tuple(said))
    assert len(answers) > 1


def test_the_game_keeps_score_until_its_settings_change(drawn):
    app = opened("lower_bound", "Game", game_level="Sidebar's n", bound_length=3)
    for read_rightly in (True, True, False, True):
        surplus = list(drawn["round"].data[0].y)
        odd_surplus = sum(surplus[1::2]) > 0
        app.press("It is K⁺" if odd_surplus == read_rightly else "It is K⁻")
        assert app.said("takeaway").startswith("Right" if read_rightly else "Wrong")
        assert list(drawn["round"].data[0].y) == surplus
        app.press("Next round")
        assert list(drawn["round"].data[0].y) != surplus
    assert app.test.table[0].value["Right"].tolist() == ["3 of 4", *["4 of 4"] * 3]
    app.set("segmented_control", "game_level", "Hard")
    assert app.test.table[0].value["Right"].tolist() == ["0 of 0"] * 4
