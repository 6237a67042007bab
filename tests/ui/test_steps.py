"""Start, the six steps and Watch, in every state that a visitor can bring about."""

import math
import re
from dataclasses import replace

import plotly.graph_objects as go
import pytest

import dpplearn as dl
from dpplearn.plots import cycles, draws, edges, error, signs, text
from dpplearn.plots.base import Figure
from dpplearn.plots.votes import votes_figure
from dpplearn.scenarios import stages
from dpplearn.scenarios.drawing import Drawing, Edge, Vertex
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import Scenario, default_scenario
from tests.ui.driver import App

PAGES = "start", "graph", "sample", "edges", "cycles", "signs", "error", "watch"
DEFAULT = default_scenario()
FAILING = replace(DEFAULT, n=20_000)


def gallery(family, sizes, alpha, n, **settings):
    return Scenario.from_recipe(Recipe(family, sizes), alpha, n, **settings)


WORKING = {
    "default": DEFAULT,
    "wrong vote": FAILING,
    "wrong graph, score vote": replace(DEFAULT, n=30, vote="score"),
    "one sample": replace(DEFAULT, n=1),
    "exact": replace(DEFAULT, n=math.inf, vote="score"),
    "most samples": replace(DEFAULT, n=10**15),
    "hidden": replace(DEFAULT, hide_truth=True),
    "assumed too large": replace(DEFAULT, assumed_alpha=0.5),
    "assumed too small": replace(DEFAULT, assumed_alpha=1e-12),
    "least alpha": replace(DEFAULT, alpha=1e-12, n=math.inf),
    "one vertex": gallery("path", (1,), 0.2, 100),
    "projection": gallery("path", (2,), 0.5, 100),
    "never drawn": Scenario(Drawing((Vertex(0, 0), Vertex(0, 0))), 0.2, 100, diagonal=0),
    "forest": gallery("tree", (11,), 0.2, 10**4),
    "clique": gallery("clique", (14,), 0.06, 10**4),
    "all cycles": gallery("clique", (6,), 0.1, 3000, cycles="all"),
    "no alpha": DEFAULT.with_recipe(Recipe("gaussian", (9,))),
    "vanishing signal": gallery("cycle", (100,), 1e-4, math.inf),
}
BROKEN = {
    "The canvas is blank": replace(DEFAULT, drawing=Drawing(), recipe=None),
    "largest valid α is 0.1854": replace(DEFAULT, alpha=0.4),
}


@pytest.mark.parametrize("name", WORKING)
def test_every_view_says_something_about_the_run_in_figures_that_plotly_accepts(name):
    run = stages.run_of(WORKING[name])
    views = draws.views(run, 0) | cycles.views(run) | signs.views(run)
    views |= {"Edges": lambda: edges.pair_steps(run), "Error": lambda: error.error_steps(run)}
    for steps in (build() for build in views.values()):
        for frame in (steps.frame(0), steps.frame(steps.count - 1)):
            assert frame.headline
            assert not re.search(
                r"\b(nan|inf|None)\b", f"{frame.headline} {frame.detail} {frame.formula}"
            )
        if isinstance(frame.panel, Figure):
            go.Figure(*frame.panel)  # the pages skip this validation, for speed


@pytest.mark.parametrize("name", ["one vertex", "one sample", "exact", "hidden", "no alpha"])
def test_every_page_opens_and_changes_nothing(name):
    app = App(scenario=WORKING[name])
    for page in PAGES:
        assert app.go(page).said("takeaway")
        assert not app.said("problem")
    assert app.scenario == WORKING[name]


@pytest.mark.parametrize("cause", BROKEN)
def test_a_scenario_that_cannot_run_names_the_cause(cause):
    app = App(scenario=BROKEN[cause])
    for page in ("start", "sample", "edges", "cycles", "signs", "error"):
        assert cause in app.go(page).said("problem")


@pytest.mark.parametrize("cause", list(BROKEN)[1:])
def test_the_remedy_offered_works(cause):
    app = App("error", BROKEN[cause]).press("Use ")
    assert "ρ = " in app.said("takeaway")


def test_visitors_do_not_share_a_scenario():
    first = App("edges", FAILING).command("seed", 7)
    assert App().scenario == DEFAULT
    assert first.run().scenario == replace(FAILING, seed=7)


def test_the_error_shown_is_the_librarys():
    kernel = DEFAULT.kernel()
    fit = dl.estimate(dl.sample(kernel, DEFAULT.n, DEFAULT.seed), DEFAULT.alpha)
    assert f"ρ = {text.number(dl.rho(kernel, fit.kernel))}:" in App("error").said("takeaway")


def test_the_diagnosis_leads_to_the_wrong_vote_and_overturning_it_mends_the_run():
    app = App("error", FAILING).press("Show cycle 2–3–9–8–7–6")
    assert app.said("takeaway").startswith("Cycle 2–3–9–8–7–6 voted −")
    # The button is the player's: tests/browser/test_player.py presses it.
    app.test.session_state["overturned in scope"] = stages.run_of(FAILING).key, frozenset({2})
    app.go("signs")
    assert "overturned to +: right" in app.said("takeaway")
    assert "thanks to your overturning" in app.go("error").said("takeaway")
    assert "You overturned" in app.command("hide_truth", True).said("takeaway")
    assert "overturned" not in app.press("Restore the votes").said("takeaway")
    assert "a sign is wrong" in app.press("Show the truth").said("takeaway")


def test_the_n_that_the_diagnosis_offers_succeeds():
    app = App("error", FAILING).press("Use n = ")
    assert app.scenario.n == pytest.approx(dl.samples_needed(DEFAULT.kernel(), 0.18), rel=0.1)
    assert "recovered" in app.said("takeaway")


def test_the_true_alpha_and_the_score_vote_are_one_click_away():
    app = App("error", replace(DEFAULT, assumed_alpha=0.01)).press("Assume the true α")
    assert app.scenario == DEFAULT
    app = App("error", FAILING).press("Use the score vote")
    assert app.scenario.vote == "score"
    assert app.scenario.n < dl.samples_needed(DEFAULT.kernel(), 0.18) / 20


def test_an_unknown_alpha_is_one_click_away_on_a_dense_kernel():
    dense = WORKING["no alpha"]
    app = App("error", replace(dense, assumed_alpha=None, vote="paper", cycles="basis"))
    assert app.press("Leave α unknown").scenario == dense


def test_hiding_the_truth_hides_every_judgement():
    app = App(scenario=replace(FAILING, hide_truth=True))
    for page in PAGES:
        said = app.go(page).said("takeaway")
        assert not any(word in said for word in ("wrong", "ρ =", "true sign", "true graph"))


def test_names_stay_text():
    vertices = Vertex(0, 0, "<b>x</b>"), Vertex(50, 0, "$a$ *b*")
    app = App("sample", Scenario(Drawing(vertices, (Edge(0, 1, 1),)), 0.2, 1000))
    assert "(<b>x</b> and $a$ *b*)" in app.view("sample", "One pair").said("takeaway")
    assert not any("<b>x" in each.value for each in app.go("edges").test.markdown)


def test_a_vote_past_the_end_of_the_axis_is_labelled_with_its_value():
    def labels(vote):
        return go.Figure(*votes_figure([vote], None)).layout.annotations

    (vote,) = stages.run_of(LESSONS["long cycle"].scenario).fit.votes
    (label,) = labels(vote)
    shown = float(label.text.removeprefix("off the scale: ").replace("−", "-"))
    assert shown == pytest.approx(vote.signed_statistic / vote.signal, rel=0.05)
    assert not labels(replace(vote, signal=abs(vote.signed_statistic)))


@pytest.mark.parametrize("cycles", ["basis", "all"])
def test_the_error_page_says_when_its_predicted_n_is_for_another_method(cycles):
    app = App("error", replace(DEFAULT, n=200, cycles=cycles))
    (cause,) = [each.value for each in app.test.markdown if "90% of the time" in each.value]
    assert cause.endswith("when a basis alone votes.") == (cycles == "all")


def test_the_lesson_on_signs_shows_the_estimate_before_any_flip():
    app = App().command("lesson", "signs").press("Show the answer").go("error")
    assert any("Your D gives 0.4" in each.value for each in app.test.markdown)
