"""The site's Python, run here: its answers, and that it needs nothing that a browser lacks."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.scenarios.storage import scenario_from_link, scenario_to_json, scenario_to_link
from dpplearn.site.visit import PAGES, Visit

DEFAULT = default_scenario()


def ask(visit, *changes, page="graph", view=None):
    request = {"changes": changes, "page": page, "view": view, "at": None}
    return json.loads(visit.answer(json.dumps(request)))


def first_frame(answer):
    [view] = answer["page"]["story"]["views"].values()
    return json.loads(next(iter(view["pieces"].values())))["frames"][0]


@pytest.fixture
def visit():
    return Visit(scenario_to_json(DEFAULT))


def test_every_view_is_built_with_only_what_a_browser_has():
    code = """
import json, sys
for name in ("scipy", "pandas", "plotly", "pyvis", "joblib", "psutil", "tqdm", "streamlit"):
    sys.modules[name] = None
from dpplearn.plots import frames
from dpplearn.site.visit import PAGES, Visit

visit = Visit(sys.argv[1])
one = {"vertices": [{"x": 0, "y": 0}], "edges": [], "tidy": True}
for changes in [
    [], [["n", "1"]], [["n", "inf"]], [["n", "300"], ["vote", "score"]], [["hide_truth", True]],
    [["hide_truth", False], ["n", "1e9"], ["family", "chordal"], ["uneven", True]],
    [["family", "random"], ["size_0", 18], ["size_1", 2], ["assumed_alpha", "0.3"]],
    [["family", "tree"], ["assumed_alpha", ""]], [["drawing", one]], [["diagonal", 1]],
    [["drawing", one | {"vertices": []}]],
]:
    request = {"changes": changes, "page": "graph", "view": None, "at": None}
    assert "unchanged" not in json.loads(visit.answer(json.dumps(request)))["notice"]
    for name in PAGES:
        for build in visit.page(name).views.values():
            json.dumps(visit.described(visit.page(name), {name: frames.packed(build(), 0)}))
"""
    subprocess.run([sys.executable, "-c", code, scenario_to_json(DEFAULT)], check=True, timeout=600)


def test_changes_apply_in_order_and_the_address_holds_the_result(visit):
    changes = ["family", "grid"], ["size_1", 5], ["shuffle", None], ["n", "2e4"], ["resample", None]
    answer = ask(visit, *changes)
    scenario = scenario_from_link(answer["ending"])
    assert scenario.recipe == Recipe("grid", (3, 5), seed=DEFAULT.recipe.seed + 1)
    assert (scenario.n, scenario.seed) == (20_000, DEFAULT.seed + 1)
    assert scenario.alpha <= scenario.largest_alpha < DEFAULT.alpha
    assert f"lowered α to {scenario.alpha:g}" in answer["notice"]
    assert (answer["values"]["n"], answer["values"]["seed"]) == ("20,000", scenario.seed)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (["n", "0"], "whole number"),
        (["alpha", "a lot"], "α must be a number"),
        (["seed", ""], "The seed"),
        (["diagonal", 2], "probability"),
        (["link", "99.abc"], "newer dpplearn"),
    ],
)
def test_a_refused_change_is_named_and_spares_the_others(visit, change, cause):
    assert cause in ask(visit, change, ["vote", "score"])["notice"]
    assert visit.scenario == replace(DEFAULT, vote="score")


def test_too_large_an_alpha_keeps_the_view_open_and_says_why(visit):
    answer = ask(visit, ["alpha", "0.5"], page="signs", view="Ax = b")
    assert answer["page"]["story"]["names"] == ["Ax = b"]
    assert first_frame(answer)["tone"] == "wrong"
    assert "α may be at most" in answer["prediction"]


def test_a_hidden_truth_is_on_no_page(visit):
    hidden = Scenario.from_recipe(Recipe("cycle", (5,)), 0.2, 1, hide_truth=True)
    ask(visit, ["link", scenario_to_link(hidden)])
    for page in set(PAGES) - {"watch"}:  # which grows a sample of its own
        answer = ask(visit, page=page)
        assert "changes" not in first_frame(answer), page
        assert "hidden" in answer["prediction"]


def test_a_weight_of_minus_two_outdates_the_frames_of_minus_one(visit):
    """Python gives those two numbers one hash."""
    versions = set()
    for weight in (-1, -2):
        drawing = {"vertices": [{"x": 0, "y": 0}, {"x": 9, "y": 0}], "edges": [[1, 2, weight]]}
        answer = ask(visit, ["drawing", drawing | {"tidy": False}])
        versions.add(answer["page"]["story"]["version"])
    assert len(versions) == 2
