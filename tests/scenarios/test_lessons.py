"""Each lesson's question and answer, held against the computation."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn.distance import compare
from dpplearn.lab.trials import ladders
from dpplearn.plots.pages import PAGES
from dpplearn.scenarios import storage
from dpplearn.scenarios.lessons import LESSONS, staging_of
from dpplearn.scenarios.scenario import LESSON_PAGES

CLAIMS = {}


def claim(key, answer):
    return lambda check: CLAIMS.setdefault(key, (answer, check))


def learn(scenario, seed=None, vote="paper", n=None):
    kernel = scenario.kernel()
    samples = dl.sample(kernel, n or scenario.n, scenario.seed if seed is None else seed)
    fit = dl.estimate(samples, scenario.estimator_alpha, vote, scenario.cycles)
    return fit, compare(kernel, fit)


def success_rate(scenario, **settings):
    return np.mean([learn(scenario, seed, **settings)[1].recovered for seed in range(100)])


def needed(scenario, vote="paper"):
    return dl.samples_needed(scenario.kernel(), scenario.alpha, vote=vote)


@claim("repulsion", "Less than a quarter")
def _(lesson):
    moments = learn(lesson.scenario)[0].moments
    assert moments.diagonal == pytest.approx(0.5, abs=0.02)
    assert moments.together[0, 1] == pytest.approx(0.25 - lesson.scenario.alpha**2, abs=0.01)


@claim("signs", "No, never")
def _(lesson):
    kernel = lesson.scenario.kernel()
    assert np.argwhere(np.triu(kernel) < 0).tolist() == [[0, 1], [1, 2]]
    for size in range(1, 5):
        for subset in itertools.combinations(range(4), size):
            minor = kernel[np.ix_(subset, subset)]
            assert np.linalg.det(minor) == pytest.approx(np.linalg.det(np.abs(minor)))
    fit, truth = learn(lesson.scenario)
    assert truth.recovered
    assert (fit.kernel >= 0).all()


@claim("tree", "Two items")
def _(lesson):
    fit, truth = learn(lesson.scenario)
    assert {edge.weight for edge in lesson.scenario.drawing.edges} == {1, -1}
    assert (fit.votes, fit.cycle_sparsity, truth.recovered) == ((), 2, True)


@claim("long cycle", "No, it is a coin flip")
def _(lesson):
    scenario = lesson.scenario
    assert scenario.n == 1000 * 10**6
    assert all(learn(scenario, seed, n=10**6)[1].graph_recovered for seed in range(20))
    assert success_rate(scenario) == pytest.approx(0.5, abs=0.13)
    assert learn(scenario)[0].votes[0].confidence < 0.55
    assert needed(scenario) > 10**5 * needed(lesson.contrast[1])


@claim("chord", "They fall over a thousandfold")
def _(lesson):
    chorded, plain = lesson.scenario, lesson.contrast[1]
    assert set(chorded.drawing.pairs) - set(plain.drawing.pairs) == {(0, 5)}
    assert needed(plain) > 1000 * needed(chorded)
    assert success_rate(chorded) > 0.95
    assert success_rate(plain, n=1000 * chorded.n) < 0.8


@claim("cliques", "The clique")
def _(lesson):
    clique, cycle = lesson.scenario, lesson.contrast[1]
    assert (clique.alpha, clique.n, clique.n_items) == (cycle.alpha, cycle.n, cycle.n_items)
    assert len(learn(clique)[0].votes) == 21
    assert success_rate(clique) > 0.95
    assert success_rate(cycle) < 0.65


@claim("chordal", "One, taken in the right order")
def _(lesson):
    fit, truth = learn(lesson.scenario)
    assert nx.is_chordal(nx.Graph(lesson.scenario.drawing.pairs))
    assert truth.recovered
    assert {len(step.cycles) for step in fit.signs.steps} == {1}


@claim("wrong alpha", "No edges at all")
def _(lesson):
    scenario = lesson.scenario
    kernel = scenario.kernel()
    assert scenario.n == 10**12
    assert not learn(scenario)[0].graph.edges
    assert not dl.estimate(dl.exact_moments(kernel), scenario.assumed_alpha).graph.edges
    assert compare(kernel, dl.estimate(dl.sample(kernel, 10**12, 0), scenario.alpha / 10)).recovered


@claim("no alpha", "Only the stronger ones")
def _(lesson):
    scenario = lesson.scenario
    fit, truth = learn(scenario, vote=scenario.vote)
    assert (len(scenario.drawing.edges), scenario.n, fit.alpha) == (29, 10**7, None)
    sizes = {pair: abs(scenario.kernel()[pair]) for pair in scenario.drawing.pairs}
    found = [sizes.pop(pair) for pair in fit.graph.edges]
    assert min(found) > max(sizes.values())
    assert truth.rho == pytest.approx(max(sizes.values()))


@claim("score", "Nearly all there is to know")
def _(lesson):
    scenario = lesson.scenario
    assert needed(scenario) > 50 * needed(scenario, "score")
    assert success_rate(scenario, vote="score") > 0.95
    assert success_rate(scenario) < 0.75
    assert learn(scenario, vote="score")[1].recovered


@claim("larger graphs", "Less than twice as many")
def _(lesson):
    small, large = (ladders(4, lesson.scenario.alpha, squares).draw(0) for squares in (24, 249))
    assert (len(small), len(large)) == (50, 500)
    for vote in ("paper", "score"):
        few, many = (dl.samples_needed(each, 0.125, vote=vote) for each in (small, large))
        assert few < many < 2 * few


@claim("all cycles", "The wrong votes are outvoted")
def _(lesson):
    everyone, basis = lesson.scenario, replace(lesson.scenario, cycles="basis")
    fit, truth = learn(everyone)
    assert (len(fit.decoding.votes), len(fit.votes), truth.recovered) == (220, 55, True)
    assert learn(basis)[1].first_failure == "signs"
    assert sum(learn(basis, seed)[1].first_failure == "signs" for seed in range(30)) > 15
    assert sum(learn(everyone, seed)[1].recovered for seed in range(30)) >= 24


@pytest.mark.parametrize("key", LESSONS)
def test_the_lesson_tells_the_truth(key):
    lesson = LESSONS[key].scenario.lesson
    answer, check = CLAIMS[key]
    assert lesson.choices[lesson.answer] == answer
    check(LESSONS[key])


@pytest.mark.parametrize("key", LESSONS)
def test_a_built_in_lesson_is_known_again_from_its_link(key):
    opened = storage.scenario_from_link(storage.scenario_to_link(LESSONS[key].scenario))
    assert staging_of(opened) is LESSONS[key]
    assert staging_of(replace(opened, seed=99)).view is None


def test_a_lesson_may_open_any_page_that_shows_the_scenario():
    assert set(LESSON_PAGES) == set(PAGES) - {"your_data"}
