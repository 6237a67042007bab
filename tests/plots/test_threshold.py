"""The predicted views of Threshold, which both hosts show, and the lab's other figures."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import dpplearn as dl
from dpplearn._support.graphs import edges_of
from dpplearn.lab.lower_bound import Limit, TwoPoint
from dpplearn.lab.sweeps import Sweep, figure_one, kernel_sweep
from dpplearn.lab.trials import Method, one_kernel
from dpplearn.plots import commands, frames, text
from dpplearn.plots.lab import curves
from dpplearn.plots.lab.heat_maps import lag_finding, maps
from dpplearn.plots.threshold import ERROR, MAP, SIGNS, SUCCESS, views
from dpplearn.scenarios import stages
from dpplearn.scenarios.drawing import Drawing, Vertex
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from tests.reference import csv_cases, same_rate

DEFAULT = default_scenario()


def gallery(family, size, alpha, n):
    return Scenario.from_recipe(Recipe(family, (size,)), alpha, n)


def shown(scenario, view, at=None):
    steps = views(scenario)[view]()
    return steps.frame(steps.start if at is None else at)


def said(frame):
    return f"{frame.headline} {frame.detail}"


def named(figure, start):
    return [trace for trace in figure.data if trace.get("name", "").startswith(start)]


SCENARIOS = {
    "a forest": (gallery("tree", 11, 0.2, 10**4), "with either vote"),
    "one vertex": (gallery("path", 1, 0.2, 100), "One sample is enough"),
    "never drawn": (Scenario(Drawing((Vertex(0, 0),) * 2), 0.2, 9, diagonal=0), "One sample"),
    "a projection": (gallery("path", 2, 0.5, 100), "finding the edge 1–2"),
    "a clique": (gallery("clique", 21, 0.045, 10**9), "one of 190 about as hard"),
    "a coin flip": (gallery("cycle", 12, 0.1, 10**8), "is 50%, so right signs would be luck"),
    "100 vertices": (gallery("cycle", 100, 0.001, 100), "over 10³⁰⁰"),
    "n = 1": (replace(DEFAULT, n=1), "At n = 1 the predicted chance is under 1%"),
    "n = ∞": (replace(DEFAULT, n=math.inf, vote="score"), "samples with the score vote, and"),
    "assumed too large": (replace(DEFAULT, assumed_alpha=0.9), "No n is enough"),
    "assumed too small": (replace(DEFAULT, assumed_alpha=1e-12), "ruling out the pair"),
    "the least α": (replace(DEFAULT, alpha=1e-12, n=10**15), "the sign of cycle"),
    "no α": (DEFAULT.with_recipe(Recipe("gaussian", (6,), seed=3)), "not predicted"),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_view_has_something_to_say_of_every_kernel(name):
    scenario, expected = SCENARIOS[name]
    assert expected in said(shown(scenario, SUCCESS))
    for build in views(scenario).values():
        steps = build()
        assert frames.packed(steps)["pieces"]
        for frame in map(steps.frame, {0, steps.count - 1}):
            assert not {"nan", "inf", "None"} & set(said(frame).replace(".", " ").split())
        if frame.panel:
            go.Figure(*frame.panel)  # Plotly validates it, which the pages skip for speed


def test_the_hidden_truth_gives_away_neither_the_graph_nor_its_n():
    for view in views(DEFAULT):
        frame = shown(replace(DEFAULT, hide_truth=True), view)
        assert (frame.edges, frame.panel) == ({}, None)
        assert not any(map(str.isdigit, said(frame)))


def test_with_alpha_unknown_only_the_votes_are_predicted_and_only_if_the_graph_is_right():
    unknown = replace(DEFAULT, assumed_alpha="unknown", n=10**4)
    for view in (SUCCESS, MAP, ERROR):
        frame = shown(unknown, view)
        assert (frame.headline, frame.panel) == ("With α unknown, this is not predicted.", None)
    frame = shown(unknown, SIGNS)
    assert "2 of 3 signs, if Ĝ is right" in frame.headline
    assert not named(frame.panel, "The graph")


@pytest.mark.parametrize(
    "scenario",
    [DEFAULT, replace(DEFAULT, vote="score"), replace(DEFAULT, assumed_alpha=0.1)],
    ids=["paper", "score", "assumed"],
)
def test_a_cell_of_the_map_has_the_simulated_chance_of_the_scenario_that_it_sets(scenario):
    cells = shown(scenario, MAP).panel.data[0]
    for column, chance in [(-1, 0.3), (-1, 0.8), (-5, 0.6), (-8, 0.9)]:
        row = np.abs(cells["z"][:, column] - chance).argmin()
        (command,) = cells["meta"]["commands"]
        work = commands.apply(commands.begun(scenario), command, cells["customdata"][row][column])
        there = work.scenario
        assert commands.apply(work, "undo").scenario == scenario
        assert (there.alpha, there.n) == (cells["x"][column], cells["y"][row])
        family = one_kernel(there.kernel(), there.estimator_alpha)
        (cell,) = Sweep([family], [there.n], 300, Method([there.vote]), 0).run(workers=1).cells()
        assert cell.recovered / 300 == pytest.approx(cells["z"][row, column], abs=0.08)


@pytest.mark.parametrize("length", [3, 6])
def test_the_map_s_lines_are_the_90_percent_points_with_the_paper_s_slopes(length):
    scenario = gallery("cycle", length, 0.1, 5000)
    frame = shown(scenario, MAP)
    _, graph, signs, star = frame.panel.data
    assert graph["name"].endswith("α<sup>−4</sup>")
    slope = float(signs["name"].split("−")[1].removesuffix("</sup>"))
    assert slope == pytest.approx(2 * length, abs=0.25)
    alpha = signs["x"][7]
    assert signs["y"][7] == dl.samples_needed(replace(scenario, alpha=alpha).kernel(), alpha)
    assert (star["x"], star["y"]) == ([0.1], [5000])
    assert "by 16 for the graph alone" in frame.headline


def test_the_map_holds_the_present_alpha_and_is_thinner_on_a_large_graph():
    def alphas(scenario):
        return shown(scenario, MAP).panel.data[0]["x"]

    assert alphas(replace(DEFAULT, alpha=0.05)) == alphas(DEFAULT)
    assert alphas(replace(DEFAULT, alpha=0.003))[0] <= 0.003
    assert len(alphas(gallery("path", 100, 0.1, 100))) < len(alphas(DEFAULT)) / 2


@pytest.mark.parametrize(
    ("n", "lengths"),
    [(500, []), (5000, [3]), (10**5, [3, 4]), (10**7, [3, 4, 6]), (math.inf, [3, 4, 6])],
)
def test_signs_come_within_reach_as_n_grows_but_not_before_the_graph(n, lengths):
    frame = shown(replace(DEFAULT, n=n), SIGNS)
    assert sorted(len(cycle) for cycle, _ in frame.regions) == lengths
    marked = {edge for edge, style in frame.edges.items() if style == "reached"}
    assert marked == {edge for cycle, _ in frame.regions for edge in edges_of(cycle)}
    assert f"{len(lengths)} of 3 signs" in frame.headline
    assert ("The graph comes first" in frame.detail) == (n == 500)


def test_many_signs_within_reach_are_not_passed_off_as_success():
    frame = shown(gallery("clique", 12, 0.07, 10**5), SIGNS)
    assert "55 of 55" in frame.headline
    assert int(frame.detail.partition("%")[0].split()[-1]) < 50


def test_every_basis_cycle_stands_in_the_chart_with_its_n():
    scenario = gallery("petersen", 5, 0.15, 10**4)
    steps, prediction = views(scenario)[SIGNS](), stages.curves_of(scenario).predictions["paper"]
    needs = dict(zip(prediction.cycles, prediction.samples_for_cycles(), strict=True))
    (dots,) = named(steps.frame(0).panel, "Out of reach")
    assert list(dots["x"]) == [needs[steps.cycles[at]] for at in dots["customdata"]]
    assert list(dots["x"]) == sorted(needs.values(), reverse=True)
    assert text.walk(steps.cycles[4]) in steps.frame(4).detail


def test_the_cost_passes_from_the_signs_to_the_magnitudes_where_the_chart_says():
    steps = views(DEFAULT)[ERROR]()
    chart, kernel = steps.frame(0).panel, DEFAULT.kernel()
    (corner,), (_, dots) = chart.layout["annotations"], named(chart, "Predicted")
    signs = dl.samples_needed(kernel, 0.18)
    assert 10 ** corner["x"] == pytest.approx(signs)
    for at, (n, error) in enumerate(zip(dots["x"], dots["y"], strict=True)):
        assert n == dl.samples_needed(kernel, 0.18, error=error)
        is_past = error < 10 ** corner["y"]
        assert steps.frame(at).detail.startswith("The magnitudes set" if is_past else "Finding")
        assert (n > 1.5 * signs) == is_past
    assert max(dots["x"]) > 100 * signs


def test_the_views_need_no_simulation_and_no_heavy_library():
    script = """
import sys
sys.modules.update(dict.fromkeys(["streamlit", "scipy", "joblib", "pandas", "plotly", "psutil"]))
import networkx as nx, numpy as np, dpplearn as dl
from dpplearn.plots import frames, threshold
from dpplearn.scenarios.scenario import Scenario, default_scenario
diagonal = np.linspace(0.1, 0.9, 6)
alpha = dl.kernels.largest_alpha(nx.to_numpy_array(nx.cycle_graph(6)), diagonal)
kernel = dl.kernel_from_graph(nx.cycle_graph(6), alpha, diagonal, "positive")
views = threshold.views(default_scenario(), Scenario.from_kernel(kernel))
assert all(frames.packed(build())["pieces"] for build in views.values())
assert "Against the faint curve" in views[threshold.SUCCESS]().frame(0).detail
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=120)


def test_simulated_points_follow_the_predicted_lines():
    scenario = gallery("cycle", 5, 0.2, 5000)
    sweep = kernel_sweep(scenario.kernel(), 0.2, [300, 1000, 3000, 30_000], 40).run(workers=1)
    chart = curves.success_figure(curves.Curve(sweep, stages.curves_of(scenario)))
    for name in ("Graph alone", "Paper's vote", "Score vote"):
        curve, rates = named(chart, name)
        predicted = np.interp(np.log(rates["x"]), np.log(curve["x"]), curve["y"])
        assert np.abs(rates["y"] - predicted).mean() < 0.07


@pytest.mark.parametrize(
    ("alpha", "cause"), [(0.12, "all short cycles voting"), (None, "α unknown")]
)
def test_what_is_not_predicted_is_read_from_the_simulation_once_it_has_ended(alpha, cause):
    scenario, sizes = gallery("clique", 4, 0.12, 100), [100, 10**4, 10**6]
    sweep = kernel_sweep(scenario.kernel(), alpha, sizes, 20, cycles="all").run(workers=1)
    curve = curves.Curve(sweep, stages.curves_of(scenario))
    headline, detail = curves.success_finding(curve, 100)
    assert headline.startswith(f"With {cause}, the simulation reaches 90% at")
    assert "predicted chance" not in detail
    basis, rates = named(chart := curves.success_figure(curve, earlier=curve), "Paper's vote")
    assert (basis["line"]["dash"], rates["mode"]) == ("dot", "lines+markers")
    assert list(named(chart, "Before")[0]["y"]) == list(rates["y"])
    sweep.tasks[-1].result = None
    assert curve.needed is None


def test_the_limit_is_drawn_for_a_small_graph_and_explained_for_a_large_one():
    small, large = (stages.curves_of(gallery("cycle", size, 0.2, 5000)) for size in (5, 13))
    limit, exact = Limit(small.predictions["score"]).run(workers=1), TwoPoint(5, 0.2)
    (drawn,) = named(curves.bounds_figure(small, limit), "The limit")
    assert drawn["y"] == pytest.approx([1 - exact.best_error(n) for n in drawn["x"]], abs=0.02)
    assert "from the 2 that would give a kernel" in curves.limit_key(limit)
    none = Limit(large.predictions["score"])
    assert "drawn for up to 12 vertices" in curves.bounds_finding(large, none)[1]
    assert not named(curves.bounds_figure(large, none), "The limit")


def test_the_heat_maps_agree_with_the_stored_rates():
    cases = csv_cases("recovery_rates.csv")
    sweep = figure_one([4, 6, 8], {int(row["n"]) for row in cases}, trials=100).run(workers=1)
    shares = {}
    for (cells,), _ in maps(sweep).values():
        for places, row in zip(cells["customdata"], cells["z"], strict=True):
            shares |= dict(zip(map(tuple, places), row, strict=True))
    for row in cases:
        for signs, column in enumerate(("graph", "graph_and_signs")):
            percent = shares[row["family"], int(row["N"]), int(row["n"]), signs]
            assert same_rate(percent, 100, float(row[column]), 2000), row
    assert "-cycle, the signs take" in lag_finding(sweep)


def test_a_rate_that_guessing_the_signs_could_give_stands_in_brackets():
    drawn = maps(figure_one([12], [10**4, 10**9], trials=40, vote="score").run(workers=1))
    ((guessed, learned),) = drawn["cycle", True].data[0]["text"]
    assert (guessed[0], learned) == ("(", "100")
    assert drawn["cycle", False].data[0]["text"] == [["100", "100"]]
    assert drawn["clique", True].data[0]["text"][0][1] == "100"
