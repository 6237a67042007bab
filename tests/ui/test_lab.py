"""The Threshold and Lower bound pages, in every state that a visitor can bring about."""

import math
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import dpplearn as dl
from dpplearn.lab import scaling
from dpplearn.lab.lower_bound import TwoPoint
from dpplearn.lab.sweeps import figure_one, spaced
from dpplearn.lab.trials import cliques
from dpplearn.plots import text
from dpplearn.plots.lab.heat_maps import heat_maps
from dpplearn.scenarios import stages
from dpplearn.scenarios.drawing import Drawing, Vertex
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.ui import pictures, running
from tests.reference import csv_cases, same_rate
from tests.ui.driver import App

DEFAULT = default_scenario()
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
def only_previews(monkeypatch):
    """Every study runs one task, and then waits for Run."""
    monkeypatch.setattr(running, "_STARTS_UNASKED", 0)
    monkeypatch.setattr(running, "_PREVIEW", 0)


def opened(page, view, scenario=DEFAULT, **settings):
    app = App(scenario=scenario)
    app.test.session_state[f"{page}_view"] = view
    for key, value in settings.items():
        app.test.session_state[f"{key} kept"] = value
    return app.go(page)


def rest(app):
    """Look again, as the page's timer would, until the study no longer runs."""
    for _ in range(600):
        if app.test.button(key="run_study").label == "Run":
            return app
        time.sleep(0.2)
        app.run()
    raise AssertionError("the study did not end")


def finish(app):
    rest(app)
    return app if app.test.button(key="run_study").disabled else rest(app.press("Run"))


def has_marks(figure):
    values = (trace.z if trace.type == "heatmap" else trace.y for trace in figure.data)
    return any(np.isfinite(np.array(each, dtype=float)).any() for each in values)


def notes(app):
    return " ".join(each.proto.body for each in app.test.get("html"))


def test_this_graph_shows_the_prediction_and_a_simulation_that_follows_it(drawn):
    scenario = gallery("cycle", 5, 0.2, 5000)
    app = finish(opened("threshold", "This graph", scenario, graph_trials=25))
    for vote in ("paper", "score"):
        needed = dl.samples_needed(scenario.kernel(), 0.2, vote=vote)
        assert f"about {text.number(text.round_up(needed), 2)} " in app.said("takeaway")
    assert "the sign of cycle 1–2–3–4–5." in app.said("takeaway")
    for name in ("Graph alone", "Paper's vote", "Score vote"):
        curve, rates = (trace for trace in drawn["success"].data if trace.name == name)
        predicted = np.interp(np.log(rates.x), np.log(curve.x), curve.y)
        assert np.abs(rates.y - predicted).mean() < 0.07
    assert app.press("See its vote").said("takeaway").startswith("Cycle 1–2–3–4–5 voted")


SCENARIOS = {
    "a forest": (gallery("tree", 11, 0.2, 10**4), "with either vote"),
    "a forest, all cycles": (replace(gallery("tree", 11, 0.2, 99), cycles="all"), "either vote"),
    "one vertex": (gallery("path", 1, 0.2, 100), "One sample is enough"),
    "never drawn": (Scenario(Drawing((Vertex(0, 0),) * 2), 0.2, 9, diagonal=0), "One sample"),
    "a projection": (gallery("path", 2, 0.5, 100), "finding the edge 1–2"),
    "a pilot": (gallery("clique", 30, 0.045, 10**9), "one of"),
    "100 vertices": (gallery("cycle", 100, 0.001, 100), "over 10³⁰⁰"),
    "all cycles": (replace(DEFAULT, cycles="all"), "only simulation gives"),
    "n = 1": (replace(DEFAULT, n=1), "At n = 1 the predicted chance is under 1%"),
    "n = ∞": (replace(DEFAULT, n=math.inf, vote="score"), "samples with the score vote, and"),
    "assumed too large": (replace(DEFAULT, assumed_alpha=0.9), "No n is enough"),
    "assumed too small": (replace(DEFAULT, assumed_alpha=1e-12), "ruling out the pair"),
    "the least α": (replace(DEFAULT, alpha=1e-12, n=10**15), "the sign of cycle"),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_this_graph_has_something_to_say_of_every_kernel(name, drawn):
    scenario, expected = SCENARIOS[name]
    app = rest(opened("threshold", "This graph", scenario, graph_trials=400))
    assert expected in app.said("takeaway")
    assert not app.said("problem")
    assert all(map(has_marks, drawn.values()))


def test_a_large_graph_is_simulated_past_its_threshold_and_says_how(drawn):
    scenario = gallery("clique", 21, 0.03, 10**9)
    app = finish(opened("threshold", "This graph", scenario, graph_trials=25))
    assert "The simulation reaches 90% at" in app.said("takeaway")
    assert "each trial&#x27;s noise is scaled from a pilot" in notes(app)


def test_with_all_cycles_the_curve_is_simulated_and_the_prediction_is_named_a_basis_s(drawn):
    scenario = replace(gallery("clique", 9, 0.08, 10**5), cycles="all")
    app = finish(opened("threshold", "This graph", scenario, graph_trials=25))
    assert app.said("takeaway").startswith("With all short cycles voting, the simulation reaches")
    assert "predicted chance" not in app.said("takeaway")
    curve, rates = (trace for trace in drawn["success"].data if trace.name == "Paper's vote")
    assert list(curve.x) == list(rates.x)
    assert np.mean(curve.y) == pytest.approx(np.mean(rates.y))
    (basis,) = (trace for trace in drawn["success"].data if trace.name.startswith("A basis"))
    assert (rates.y - np.interp(np.log(rates.x), np.log(basis.x), basis.y)).max() > 0.2


def named(figure, start):
    return [trace for trace in figure.data if trace.name.startswith(start)]


def change(app, scenario):
    app.test.session_state["scenario"] = scenario
    return app.run()


def test_the_previous_curve_stays_faint_and_a_pinned_one_outlasts_it(drawn):
    cycle = gallery("cycle", 10, 0.125, 10**9)
    chord, chords = (Scenario.from_recipe(Recipe("chords", (10, k)), 0.125, 10**9) for k in (1, 2))
    app = opened("threshold", "This graph", cycle)
    first = named(drawn["success"], "Paper's vote")[0]
    assert not named(drawn["success"], "Before")
    change(app, chord).run()  # a second look does not replace it
    (faint,) = named(drawn["success"], "Before: N = 10, ℓ = 10, α = 0.125, paper's vote")
    assert np.array_equal([faint.x, faint.y], [first.x, first.y])
    ratio = dl.samples_needed(cycle.kernel(), 0.125) / dl.samples_needed(chord.kernel(), 0.125)
    assert f"needs {text.number(ratio, 2)} times fewer" in app.said("takeaway")

    change(app, cycle).press("Pin")
    assert not named(drawn["success"], "Pinned")
    change(change(app, chord), chords)
    assert np.array_equal(named(drawn["success"], "Pinned: N = 10, ℓ = 10")[0].x, first.x)
    app.press("Unpin")
    assert not np.array_equal(named(drawn["success"], "Before")[0].x, first.x)


def test_the_limit_is_drawn_for_a_small_graph_and_explained_for_a_large_one(drawn):
    app = finish(opened("threshold", "This graph", gallery("cycle", 5, 0.2, 5000), graph_trials=25))
    (limit,), exact = named(drawn["success"], "The limit"), TwoPoint(5, 0.2)
    assert limit.y == pytest.approx([1 - exact.best_error(n) for n in limit.x], abs=0.02)
    assert "from the 2 that would give a kernel" in notes(app)
    assert "drawn for up to 12 vertices" in notes(change(app, gallery("cycle", 13, 0.2, 5000)))
    assert not named(drawn["success"], "The limit")


def test_a_chance_that_a_coin_would_give_is_called_luck():
    app = opened("threshold", "This graph", gallery("cycle", 12, 0.1, 10**8))
    assert "chance is 50%, so right signs would be luck" in app.said("takeaway")
    assert "luck" not in change(app, DEFAULT).said("takeaway")


def test_the_hidden_truth_gives_away_neither_the_graph_nor_its_n(drawn):
    app = opened("threshold", "This graph", replace(DEFAULT, hide_truth=True))
    assert not drawn
    assert not any("drawing" in each.proto.json for each in app.test.main.get("bidi_component"))
    assert not any(map(str.isdigit, app.said("takeaway")))
    assert not app.test.get("download_button")
    assert "90% success takes" in app.press("Show the truth").said("takeaway")


def test_the_predicted_figure_needs_no_simulation_and_no_heavy_library():
    script = """
import sys
sys.modules.update(dict.fromkeys(["streamlit", "scipy", "joblib", "pandas", "plotly", "psutil"]))
from dpplearn.lab.prediction import predict_curves
from dpplearn.kernels import cycle_kernel
from dpplearn.plots.lab.curves import Curve, success_figure, success_finding
old, new = (Curve(None, predict_curves(cycle_kernel(k, seed=0), 0.25)) for k in (8, 4))
assert len(success_figure(new, 100, old).to_json()) > 1000
assert "times fewer" in success_finding(new, 100, old)[1]
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (replace(DEFAULT, drawing=Drawing(), recipe=None), "blank"),
        (replace(DEFAULT, alpha=0.4), "largest valid α"),
    ],
)
def test_a_scenario_with_no_kernel_stops_only_the_view_that_needs_one(scenario, cause):
    app = opened("threshold", "This graph", scenario)
    assert cause in app.said("problem")
    assert not app.view("threshold", "Figure 1").said("problem")
    assert not app.go("lower_bound").said("problem")


def shares(figure):
    """A heat map's values, by N and n."""
    trace = figure.data[0]
    return {
        (place[1], place[2]): share
        for places, row in zip(trace.customdata, trace.z, strict=True)
        for place, share in zip(places, row, strict=True)
    }


def test_the_heat_maps_agree_with_the_stored_rates():
    cases = csv_cases("recovery_rates.csv")
    sizes = {int(row["n"]) for row in cases}
    maps = heat_maps(figure_one([4, 6, 8], sizes, trials=100).run(workers=1))
    for row in cases:
        for signs, column in enumerate(("graph", "graph_and_signs")):
            figure = go.Figure(*maps[row["family"], signs])
            percent = shares(figure)[int(row["N"]), int(row["n"])]
            assert same_rate(percent, 100, float(row[column]), 2000), row


def test_a_rate_that_guessing_the_signs_could_give_stands_in_brackets():
    maps = heat_maps(figure_one([12], [10**4, 10**9], trials=40, vote="score").run(workers=1))
    ((guessed, learned),) = maps["cycle", True].data[0]["text"]
    assert (guessed[0], learned) == ("(", "100")
    assert maps["cycle", False].data[0]["text"] == [["100", "100"]]
    assert maps["clique", True].data[0]["text"][0][1] == "100"


def test_a_cell_blames_the_weakest_of_its_wrong_votes_as_error_does():
    ranges = {"lab_items": (10, 10), "lab_sizes": (30_000, 30_000), "lab_trials": 50}
    app = finish(opened("threshold", "Figure 1", **ranges))
    app.test.session_state["clicked cell"] = ["clique", 10, 30_000, True]
    run = stages.run_of(app.run().scenario)
    wrong = [run.fit.votes[at] for at in sorted(run.truth.wrong_votes)]
    weakest = min(wrong, key=lambda vote: vote.standard_score)
    assert weakest is not wrong[0]
    assert app.test.session_state["selection"] == weakest.cycle


def test_the_heat_maps_show_signs_far_behind_on_cycles_and_close_behind_on_cliques(drawn):
    app = finish(opened("threshold", "Figure 1", lab_items=(8, 9)))
    sizes = spaced(100, 3 * 10**6, 10)

    def columns_behind(family, n_items):
        maps = (shares(drawn[f"{family}_{what}"]) for what in ("graph", "signs"))
        graph, signs = ([each[n_items, n] >= 90 for n in sizes].index(True) for each in maps)
        return signs - graph

    assert min(columns_behind("cycle", 8), columns_behind("cycle", 9)) >= 3
    assert max(columns_behind("clique", 8), columns_behind("clique", 9)) <= 1
    assert app.said("takeaway").startswith("On the 9-cycle, the signs take")


@pytest.mark.parametrize(
    ("cell", "failure"),
    [
        (["cycle", 6, 1000, True], "signs"),
        (["clique", 6, 1000, True], "edges"),
        (["cycle", 6, 10**6, False], None),
    ],
)
@pytest.mark.parametrize("vote", ["paper", "score"])
def test_a_cell_opens_that_very_trial_and_the_way_back(cell, failure, vote):
    own = replace(DEFAULT, vote=vote)
    ranges = {"lab_items": (6, 6), "lab_sizes": (100, 10**6), "lab_steps": 5}
    app = finish(opened("threshold", "Figure 1", own, **ranges))
    app.test.session_state["clicked cell"] = cell
    scenario = app.run().scenario

    sweep = figure_one([6], [cell[2]], vote=vote).run(workers=1)
    (wanted,) = sweep.curves()[cell[0], 6]
    trial = sweep.trial(wanted, wanted.example(cell[3])[0])
    assert np.array_equal(scenario.kernel(), trial.kernel)
    assert (scenario.n, scenario.seed, scenario.vote) == (trial.n, trial.seed, vote)
    assert scenario.estimator_alpha == trial.alpha
    titles = {"edges": "Which pairs", "signs": "How does each cycle vote", None: "How close"}
    assert app.test.title[0].value.startswith(titles[failure])
    assert app.go("threshold").press("Restore").scenario == own


def test_a_scaled_cell_opens_its_very_trial_with_all_cycles_voting():
    ranges = {"lab_items": (25, 25), "lab_sizes": (10**9, 10**9), "lab_trials": 10}
    app = finish(opened("threshold", "Figure 1", replace(DEFAULT, cycles="all"), **ranges))
    assert "In 2 of 2 cells" in notes(app)
    app.test.session_state["clicked cell"] = ["clique", 25, 10**9, True]
    scenario, trial = app.run().scenario, cliques(25).trial(10**9, 0, seed=0)
    again = dl.estimate(dl.simulate(trial.kernel, trial.n, trial.seed), trial.alpha, cycles="all")
    assert scenario.cycles == "all"
    assert np.array_equal(stages.run_of(scenario).fit.kernel, again.kernel)


@pytest.mark.parametrize(
    "ranges",
    [
        {"lab_items": (3, 3), "lab_sizes": (10, 10), "lab_trials": 10},
        {"lab_items": (100, 100), "lab_sizes": (10**15,) * 2, "lab_trials": 10},
        {"lab_grid": "To N = 100"},
        {"lab_items": (3, 20), "lab_sizes": (10, 3 * 10**12), "lab_steps": 15, "lab_trials": 10},
    ],
)
def test_the_ends_of_the_ranges_give_four_maps(ranges, drawn):
    app = rest(opened("threshold", "Figure 1", **ranges))
    assert len([key for key in drawn if key.startswith(("cycle_", "clique_"))]) == 4
    assert "press Run" in app.said("takeaway")
    assert "s to go" in app.test.get("progress")[0].proto.text


def test_a_grid_past_the_limit_gets_fewer_trials_until_it_is_narrowed():
    app = opened("threshold", "Figure 1", lab_items=(3, 100), lab_trials=200)
    assert "the most that the dashboard runs" in notes(app)
    assert "200 fresh kernels a cell:" in notes(app.set("select_slider", "lab_items", (3, 5)))


def test_the_law_on_connected_graphs_compares_ten_times_the_vertices(monkeypatch, drawn):
    monkeypatch.setitem(scaling._VALUES, "items", [4, 10, 40])
    app = finish(opened("threshold", "Larger graphs"))
    (points,) = (trace for trace in drawn["scaling"].data if trace.mode == "markers")
    fitted = np.polyval(np.polyfit(np.log(points.x), points.y, 1), np.log([4, 40]))
    growth = f"From 4 vertices to 40, the samples grow {fitted[1] / fitted[0]:.1f} times"
    assert growth in app.said("takeaway")
    assert "At N = 40, the noise is scaled" in notes(app)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"law": "length", "law_alpha": 16}, "1/α² = 256"),
        ({"law": "length", "law_alpha": 4}, "1/α² = 16"),
        ({"law": "alpha", "law_length": 5}, "gives 1,024"),
        ({"law": "copies", "law_length": 3, "law_alpha": 4}, "From N = 3 to 192"),
    ],
)
def test_each_scaling_law_is_fitted(settings, expected, drawn):
    assert expected in finish(opened("threshold", "Scaling laws", **settings)).said("takeaway")
    fitted = "more as N doubles" if settings.get("law") == "copies" else "slope"
    assert sum(fitted in trace.name for trace in drawn["scaling"].data) >= 3


@pytest.mark.parametrize(
    ("length", "alpha", "n"),
    [(3, 0.25, 1), (4, 0.9, 10**15), (12, 0.25, math.inf), (12, 1e-12, 1), (6, 0.125, 10**7)],
)
def test_every_view_of_the_lower_bound_holds_at_the_extremes(length, alpha, n, drawn):
    scenario = replace(DEFAULT, alpha=alpha, n=n)
    settings = {"bound_length": length, "bound_items": 20, "bound_share": "α"}
    app = opened("lower_bound", BOUND_VIEWS[0], scenario, game_level="Sidebar's n", **settings)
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


def test_a_right_guess_from_one_sample_is_called_luck():
    said = {
        opened("lower_bound", "Game", replace(DEFAULT, n=1), game_level="Sidebar's n")
        .press(f"It is {kernel}")
        .said("takeaway")
        for kernel in ("K⁺", "K⁻")
    }
    assert {(each[:5], "luck" in each) for each in said} == {("Right", True), ("Wrong", False)}


def test_the_game_keeps_score_until_its_settings_change(drawn):
    app = opened("lower_bound", "Game", game_level="Sidebar's n", bound_length=3)
    for read_rightly in (True, True, False, True):
        surplus = list(drawn["round"].data[0].y)
        odd_surplus = sum(surplus[1::2]) > 0
        app.press("It is K⁺" if odd_surplus == read_rightly else "It is K⁻")
        assert app.said("takeaway").startswith("Right" if read_rightly else "Wrong")
        assert list(drawn["round"].data[0].y) == surplus
        app.press("It was")
        assert list(drawn["round"].data[0].y) != surplus
    assert app.test.table[0].value["Right"].tolist() == ["3 of 4", *["4 of 4"] * 3]
    app.set("segmented_control", "game_level", "Hard")
    assert app.test.table[0].value["Right"].tolist() == ["0 of 0"] * 4
