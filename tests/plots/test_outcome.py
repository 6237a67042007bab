"""What Start, Error and Watch say of luck, and the cures that Error offers."""

import math
from dataclasses import replace
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

import dpplearn as dl
from dpplearn.confidence import describe
from dpplearn.distance import compare
from dpplearn.plots import error, marks, start, text, watch
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import UNKNOWN, WITHOUT_ALPHA, Scenario, default_scenario
from dpplearn.scenarios.stages import run_of

DEFAULT = default_scenario()
FAILING = replace(DEFAULT, n=20_000)
LONG_CYCLE = Scenario.from_recipe(Recipe("cycle", (100,)), 0.2, 10**9)


def first_seed(scenario, wanted):
    variants = (replace(scenario, seed=seed) for seed in range(200))
    return next(each for each in variants if wanted(run_of(each).truth))


def offered(scenario):
    cause, cures = error.remedies(scenario, run_of(scenario))
    return cause, [changes for _, changes in cures]


@pytest.mark.parametrize(
    "scenario",
    [LONG_CYCLE, Scenario.from_recipe(Recipe("path", (4,)), 0.2, 100)],
    ids=["sign", "graph"],
)
def test_a_lucky_success_is_called_luck_and_is_not_green(scenario):
    scenario = first_seed(scenario, lambda truth: truth.recovered)
    run = run_of(scenario)
    for steps in (error.result_steps(run), error.error_steps(run)):
        assert "by luck" in steps.frame(0).headline
        assert steps.frame(0).tone == "plain"
    assert "by luck" in start.result(run, run.truth)[0]
    assert error.remedies(scenario, run)[1]


def test_a_supported_success_is_green_with_its_confidence_and_needs_no_cure():
    run = run_of(DEFAULT)
    frame = error.result_steps(run).frame(0)
    assert frame.tone == "right"
    assert frame.detail.endswith(describe(run.fit).removeprefix("If Ĝ is right"))
    assert error.remedies(DEFAULT, run) == ("", [])


def test_watch_never_says_that_a_coin_flip_was_learned():
    scenario = Scenario.from_recipe(Recipe("cycle", (16,)), 0.05, 10**9)
    stages = max(
        (watch.growth_of(replace(scenario, seed=seed))[1] for seed in range(3)),
        key=lambda stages: sum(stage.recovered for stage in stages),
    )
    steps = watch.growth_steps(stages, True)
    right = [steps.frame(at) for at, stage in enumerate(stages) if stage.recovered]
    assert right
    assert all("but by luck" in each.detail and each.tone == "plain" for each in right)


def test_watch_dates_success_from_the_first_stage_after_luck():
    stages = watch.growth_of(replace(DEFAULT, seed=0))[1]
    learned = len(stages) - [s.confidence >= 0.75 and s.recovered for s in stages][::-1].index(
        False
    )
    assert stages[learned - 1].luck
    steps = watch.growth_steps(stages, True)
    assert f"since n = {text.count(stages[learned].n)};" in steps.frame(steps.start).detail


def test_watch_gives_nothing_away_while_the_truth_is_hidden():
    hidden = replace(DEFAULT, n=10**5, hide_truth=True)
    stages = watch.growth_of(hidden)[1]
    steps = watch.growth_steps(stages, False)
    opening = steps.frame(steps.start)
    assert set(opening.edges) != set(hidden.drawing.pairs)
    assert stages[-1].n == hidden.n
    assert [trace["name"] for trace in opening.panel.data] == ["confidence"]
    for frame in map(steps.frame, range(steps.count)):
        assert (frame.tone, frame.lit_edges, {*frame.edges.values()}) == ("plain", (), {"plain"})


@pytest.mark.parametrize(
    ("scenario", "kind"),
    [
        (replace(DEFAULT, assumed_alpha=0.5), "missed"),
        (replace(DEFAULT, assumed_alpha=0.01), "spurious"),
    ],
)
def test_the_error_view_lights_and_marks_the_wrong_pair(scenario, kind):
    run = run_of(scenario)
    frame = error.error_steps(run).frame(0)
    (pair,) = frame.lit_edges
    assert frame.edges[pair] == kind
    assert (pair in scenario.drawing.pairs) == (kind == "missed")
    assert text.walk(pair) in frame.detail


def test_every_view_blames_the_same_of_several_wrong_cycles():
    clique = Scenario.from_recipe(Recipe("clique", (8,)), 0.08, 30_000)
    run = run_of(
        first_seed(
            clique, lambda t: t.graph_recovered and t.wrong_votes != tuple(sorted(t.wrong_votes))
        )
    )
    wrong = [vote for vote in run.fit.votes if vote.cycle in run.truth.wrong_cycles]
    weakest = min(wrong, key=lambda vote: vote.standard_score).cycle
    assert marks.lit_culprit(run.truth)["lit_vertices"] == weakest
    assert error.diagnose(run, run.truth)[1].startswith(f"Cycle {text.walk(weakest)} voted")
    assert error.result_steps(run).frame(0).lit_vertices == weakest


def test_the_score_vote_leads_the_cures_of_a_weak_vote():
    cause, (score, larger) = offered(FAILING)
    assert "too few samples for the signs" in cause
    assert (score["vote"], list(larger)) == ("score", ["n"])
    for cure, vote in ((score, "score"), (larger, "paper")):
        assert 1 <= cure["n"] / dl.samples_needed(DEFAULT.kernel(), 0.18, vote=vote) < 1.1


@pytest.mark.parametrize(
    ("assumed", "n", "fault"),
    [(0.01, 10**7, "too small"), (0.5, 10**7, "too large"), (0.254, 10**7, "too large")],
)
def test_a_wrong_alpha_is_named_and_its_cure_comes_first(assumed, n, fault):
    cause, cures = offered(replace(DEFAULT, assumed_alpha=assumed, n=n))
    assert f"α = {assumed} is {fault}" in cause
    assert cures[0] == {"assumed_alpha": None}


def test_the_score_vote_is_offered_with_the_true_alpha_where_only_both_help():
    _, cures = offered(replace(DEFAULT, assumed_alpha=0.01, n=10**4))
    assert cures[0].keys() == {"assumed_alpha", "vote", "n"}
    assert cures[1].keys() == {"assumed_alpha", "n"}
    assert 20 * cures[0]["n"] < cures[1]["n"]


def test_a_harmless_alpha_is_not_blamed():
    cause, cures = offered(replace(FAILING, assumed_alpha=0.17))
    assert "α" not in cause
    assert not any("assumed_alpha" in cure for cure in cures)


@pytest.mark.parametrize(
    "scenario",
    [FAILING, replace(DEFAULT, n=100), replace(DEFAULT, n=10**4, assumed_alpha=0.02)],
    ids=["sign", "graph", "alpha"],
)
def test_every_cure_succeeds_about_as_often_as_it_promises(scenario):
    for changes in offered(scenario)[1]:
        cured = (replace(scenario, seed=seed, **changes) for seed in range(40))
        assert np.mean([run_of(each).truth.recovered for each in cured]) > 0.78, changes


def test_all_cycles_are_offered_only_where_they_help():
    clique = Scenario.from_recipe(Recipe("clique", (12,), seed=2), 0.07, 10**5, seed=1)
    assert offered(clique)[1][0] == {"cycles": "all"}
    assert {"cycles": "all"} not in offered(FAILING)[1]


def test_a_need_past_the_limit_is_stated_and_exact_moments_are_offered():
    cause, cures = offered(LONG_CYCLE)
    assert "10⁹⁹" in cause
    assert cures == [{"n": math.inf}]


DENSE = replace(DEFAULT.with_recipe(Recipe("gaussian", (9,), seed=3)), n=10**7)
TOLD = replace(DENSE, assumed_alpha=None, vote="paper", cycles="basis")


@pytest.mark.parametrize(
    "scenario",
    [FAILING, replace(DEFAULT, n=100, vote="score"), replace(FAILING, assumed_alpha=UNKNOWN), TOLD],
    ids=["sign", "graph", "unknown", "dense"],
)
def test_a_cure_that_fails_leaves_a_next_step(scenario):
    def failures(failed):
        for changes in offered(failed)[1]:
            assert replace(failed, **changes) != failed
            tries = (replace(replace(failed, seed=seed), **changes) for seed in range(15))
            yield from islice((each for each in tries if not run_of(each).truth.learned), 1)

    again = list(failures(scenario))
    assert again
    for failed in again:
        cause, cures = offered(failed)
        assert cause
        assert cures
        assert all(replace(failed, **changes) != failed for changes in cures)


def test_a_dense_kernel_is_cured_first_by_an_unknown_alpha_with_the_error_that_it_gives():
    cause, ((label, changes), *_) = error.remedies(TOLD, run_of(TOLD))
    assert "entries of every size" in cause
    assert changes == WITHOUT_ALPHA
    assert f"ρ = {text.number(run_of(DENSE).truth.rho, 2)} on these samples" in label
    assert run_of(DENSE).truth.rho < run_of(TOLD).truth.rho / 1.5
    assert not any(cure.get("assumed_alpha") == UNKNOWN for cure in offered(FAILING)[1])


def test_an_unknown_alpha_is_offered_where_the_assumed_one_is_far_too_small():
    assert WITHOUT_ALPHA in offered(replace(DEFAULT, assumed_alpha=0.001))[1]


def test_without_alpha_faint_entries_are_no_failure_and_no_n_is_promised():
    run = run_of(DENSE)
    headline, _, tone = error.diagnose(run, run.truth)
    assert ("too small to tell from noise" in headline, tone) == (True, "plain")
    cause, cures = offered(DENSE)
    assert ("no n is predicted" in cause, cures) == (True, [{"n": 10**9}])
    assert run_of(replace(DENSE, **cures[0])).truth.rho < run.truth.rho


@pytest.mark.parametrize("n", [300, 20_000, 10**7])
@pytest.mark.parametrize("hidden", [False, True])
def test_error_says_that_a_vote_was_overturned(n, hidden):
    run = run_of(replace(DEFAULT, n=n))
    fit = run.fit.overturn([0])
    turned = replace(run, fit=fit, truth=None if hidden else compare(DEFAULT.kernel(), fit))
    detail = error.error_steps(turned).frame(0).detail
    assert "overturned" in detail
    assert text.walk(fit.basis[0]) in detail


def test_the_pilot_line_names_the_first_simulated_size():
    drawn, *scaled = (SimpleNamespace(n=n, is_exact=n < 5000) for n in (100, 5000, 9000))
    assert text.pilot_line(drawn) == ""
    assert "the noise of 9,000 samples is scaled" in text.pilot_line(scaled[1])
    assert "from n = 5,000 on, the noise is scaled" in text.pilot_line(drawn, *scaled)
