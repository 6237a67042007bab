"""The site's Python, run here: its answers, and that it needs nothing that a browser lacks."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import Lesson, Scenario, default_scenario
from dpplearn.scenarios.storage import scenario_from_link, scenario_to_json, scenario_to_link
from dpplearn.site.visit import OUR_LESSONS, PAGES, Visit

DEFAULT = default_scenario()


def ask(visit, *commands, page="graph", **wish):
    settings = json.loads(visit.apply(json.dumps(commands)))
    return settings | {"page": json.loads(visit.show(json.dumps({"page": page} | wish)))}


def first_frame(answer):
    [view] = answer["page"]["story"]["views"].values()
    return json.loads(next(iter(view["pieces"].values())))["frames"][0]


@pytest.fixture
def visit():
    return Visit(scenario_to_json(DEFAULT))


EVERY_VIEW = """
import json
from dpplearn.plots import frames
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.storage import scenario_to_json
from dpplearn.site.visit import PAGES, Visit, Wish

def say(rounds):
    visit, built = Visit(scenario_to_json(default_scenario())), set()
    for commands in json.loads(rounds):
        assert "unchanged" not in json.loads(visit.apply(json.dumps(commands)))["notice"]["text"]
        for name in PAGES:
            pasted = str(visit.work.scenario.matrix.tolist())
            page = visit.page(wish := Wish(name, pasted=pasted, wants_samples=True))
            for view, build in page.views.items():
                json.dumps(visit.described(wish, page, {view: frames.packed(build(), 0)}))
                built.add(view)
    return json.dumps(sorted(built))
"""
"""Builds every view after each round of commands. The browser's tests run it under Pyodide."""


def test_every_view_is_built_with_only_what_a_browser_has():
    only_those = """
import sys
from importlib.metadata import packages_distributions
for name in packages_distributions().keys() - {"dpplearn", "numpy", "networkx", "cachetools"}:
    sys.modules.setdefault(name, None)
"""
    one = {"vertices": [{"x": 0, "y": 0}], "edges": [], "tidy": True}
    rounds = [
        [["n", "1"]],
        [["n", "inf"]],
        [["n", "300"], ["vote", "score"]],
        [["hide_truth", True]],
        [["hide_truth", False], ["n", "1e9"], ["family", "chordal"], ["cycles", "all"]],
        [["family", "gaussian"]],
        [["family", "tree"], ["assumed_alpha", "0.3"]],
        [["drawing", one]],
        [["diagonal", 1]],
        [["family", "blank"]],
    ]
    code = f"{only_those}{EVERY_VIEW}print(say(sys.argv[1]))"
    built = subprocess.check_output([sys.executable, "-c", code, json.dumps(rounds)], timeout=600)
    assert {"Horton", "Stages", "Watch", "At each α"} <= set(json.loads(built))


def test_commands_apply_in_order_and_the_address_holds_the_result(visit):
    commands = ["family", "grid"], ["size_1", 5], ["n", "many"], ["n", "2e4"], ["resample", None]
    scenario = scenario_from_link(ask(visit, *commands)["ending"])
    assert scenario.recipe == Recipe("grid", (3, 5), seed=DEFAULT.recipe.seed)
    assert (scenario.n, scenario.seed) == (20_000, DEFAULT.seed + 1)


@pytest.mark.parametrize("key", OUR_LESSONS)
def test_a_lesson_withholds_its_picture_until_it_is_answered(visit, key):
    page = LESSONS[key].scenario.lesson.page
    asking = ask(visit, ["lesson", key], page=page)["page"]
    assert (asking["card"]["stage"], asking["story"]["names"]) == ("question", [""])
    opens = ask(visit, ["answer", 0], page="start")["opens"]
    answered = ask(visit, page=opens["page"], view=opens["view"])["page"]
    assert (opens["page"], answered["card"]["stage"]) == (page, "answer")
    assert answered["story"]["view"] == (opens["view"] or answered["story"]["names"][0]) != ""


def test_a_lesson_on_a_page_that_the_site_lacks_still_gives_its_answer(visit):
    lesson = Lesson("Mine", "Which?", ("This", "That"), 1, "likelihood", "Because.")
    file = scenario_to_json(replace(DEFAULT, lesson=lesson))
    answer = ask(visit, ["file", file], ["answer", 1], page="start")
    assert answer["opens"]["page"] == "start"
    assert answer["page"]["card"]["words"] == ["As you predicted: That.", "Because."]
    assert "Only the dashboard has" in answer["page"]["remark"]


def test_too_large_an_alpha_keeps_the_view_open_and_says_why(visit):
    answer = ask(visit, ["alpha", "0.5"], page="signs", view="Ax = b")
    assert answer["page"]["story"]["names"] == ["Ax = b"]
    assert first_frame(answer)["tone"] == "wrong"


def test_a_hidden_truth_is_on_no_page(visit):
    hidden = Scenario.from_recipe(Recipe("cycle", (5,)), 0.2, 1, hide_truth=True)
    ask(visit, ["link", scenario_to_link(hidden)])
    for page in set(PAGES) - {"watch"}:  # which grows a sample of its own
        assert "changes" not in first_frame(ask(visit, page=page)), page


def test_a_weight_of_minus_two_outdates_the_frames_of_minus_one(visit):
    """Python gives those two numbers one hash."""
    versions = set()
    for weight in (-1, -2):
        drawing = {"vertices": [{"x": 0, "y": 0}, {"x": 9, "y": 0}], "edges": [[1, 2, weight]]}
        answer = ask(visit, ["drawing", drawing | {"tidy": False}])
        versions.add(answer["page"]["story"]["version"])
    assert len(versions) == 2
