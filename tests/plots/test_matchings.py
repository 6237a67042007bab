"""The Matchings view, against determinants, a listing of all matchings, and the estimator's Ĥ."""

import json
import math
import re
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn._support.graphs import edges_of
from dpplearn.plots import frames, matchings, signs, text
from dpplearn.scenarios.stages import Run
from tests.plots.test_frames import DEFAULT, gallery, run_of, said


def uneven_cycle(length, seed):
    """A cycle with shuffled vertices, and entries that all differ."""
    rng = np.random.default_rng(seed)
    kernel, cycle = np.diag(rng.uniform(0.4, 0.6, length)), tuple(rng.permutation(length).tolist())
    for i, j in edges_of(cycle):
        kernel[i, j] = kernel[j, i] = rng.choice([-1, 1]) * rng.uniform(0.14, 0.2)
    return kernel, cycle


def parts_of(run, at=0):
    return signs.views(run)["Matchings"]().frame(at).parts


@pytest.mark.parametrize("length", range(3, 13))
def test_the_terms_are_those_of_all_matchings_and_leave_the_cycles_own_term(length):
    kernel, cycle = uneven_cycle(length, seed=length)
    graph, edges = nx.Graph(edges_of(cycle)), edges_of(cycle)
    every = {
        frozenset(some): math.prod(-(kernel[edge] ** 2) for edge in some)
        * math.prod(kernel[i, i] for i in set(cycle).difference(*some))
        for size in range(length)
        for some in combinations(edges, size)
        if nx.is_matching(graph, set(some))
    }
    terms = matchings.terms(dl.exact_moments(kernel).moments, cycle)
    assert sum(term.number for term in terms) == len(every)
    assert len(terms) == {3: 4, 4: 7, 5: 11, 6: 18}.get(length, length // 2 + 1)
    for term in terms:
        alike = [value for some, value in every.items() if len(some) == len(term.edges)]
        own = every[frozenset(term.edges)]
        assert term.value == pytest.approx(own if length <= 6 else sum(alike), rel=1e-9, abs=0)
        assert term.number == (1 if length <= 6 else len(alike))
    assert [term.total for term in terms] == pytest.approx(np.cumsum([t.value for t in terms]))
    own_term = 2 * (-1) ** (length + 1) * math.prod(kernel[edge] for edge in edges)
    assert np.linalg.det(kernel) - terms[-1].total == pytest.approx(own_term, rel=1e-6, abs=0)


def test_the_100_cycle_adds_up_although_its_terms_cancel_to_38_digits():
    kernel = dl.kernel_from_graph(nx.cycle_graph(100), 0.25, signs="positive")
    terms = matchings.terms(dl.exact_moments(kernel).moments, tuple(range(100)))
    assert sum(term.number for term in terms) == 792070839848372253127  # the 100th Lucas number
    total = 0
    for size, term in enumerate(terms):
        total += term.number * Fraction(-1, 16) ** size * Fraction(1, 2) ** (100 - 2 * size)
        assert term.total == pytest.approx(float(total), rel=1e-12, abs=1e-75)
    assert total == 2 * Fraction(1, 4) ** 100  # so that this singular kernel's determinant is 0
    assert max(abs(term.value) for term in terms) > 1e36 * total


@pytest.mark.parametrize("length", [3, 4, 5, 6, 7, 10])
@pytest.mark.parametrize("seed", range(2))
def test_what_is_left_is_the_estimators_statistic_and_lies_on_the_side_of_its_vote(length, seed):
    kernel, _ = uneven_cycle(length, seed)
    samples = dl.sample(kernel, 10**7, seed)
    fit = dl.estimate(samples, 0.14)
    (vote,) = fit.votes
    *_, last_added, _, last = parts_of(Run(None, fit, None, np.eye(length, 2), samples.labels))
    (added,), (summed, observed, left) = last_added.panel.bars, last.panel.bars
    assert observed.value == samples.counts[samples.patterns.all(axis=1)].sum() / 10**7
    assert added.value == pytest.approx(summed.value, rel=1e-12, abs=0)
    assert observed.value - added.value == pytest.approx(vote.statistic, rel=1e-6, abs=0)
    assert (left.value, left.margin) == (vote.statistic, 2 * vote.standard_error)
    _, nearest = min(left.ticks, key=lambda tick: abs(tick[0] - left.value))
    assert nearest == f"if {text.sign(vote.sign)}"
    assert f"Ĥ votes {text.sign(vote.sign)}" in last.detail


@pytest.mark.parametrize("n", [2, 5, 30, 1000, 10**15])
@pytest.mark.parametrize("vote", ["paper", "score"])
def test_any_run_gives_frames_that_the_browser_can_read(n, vote):
    for scenario in (DEFAULT, gallery("cycle", (8,), 0.25, n), gallery("cycle", (30,), 0.25, n)):
        views = signs.views(run_of(replace(scenario, n=n, vote=vote, cycles="all")))
        (piece,) = frames.packed(views.get("Matchings", views["Votes"])(), 0)["pieces"].values()
        assert json.loads(piece, parse_constant=pytest.fail)["frames"]
        assert not re.search(r"\b(nan|inf)\b", piece)


def test_a_clicker_stops_after_each_size_and_crosses_a_long_cycle_in_as_few_clicks():
    def stops(parts):
        return [part.panel.added for part in parts if not part.is_passing]

    assert stops(parts_of(run_of(DEFAULT), 2)) == [0, 1, 7, 16, 18, 18, 18]
    long = parts_of(run_of(gallery("cycle", (100,), 0.2, 10**9)))
    assert stops(long) == [0, 13, 26, 39, 51, 51, 51]
    assert "simulated share" in long[-2].headline


def test_with_the_score_vote_it_says_that_it_shows_the_papers():
    paper, score = (run_of(replace(DEFAULT, n=20_000, vote=vote)) for vote in ("paper", "score"))
    frame = signs.views(score)["Matchings"]().frame(2)
    assert "This is the paper's vote" in frame.note
    assert frame.parts[-1].panel == parts_of(paper, 2)[-1].panel
    assert f"K̂ takes {text.sign(score.fit.votes[2].sign)}, from the score" in said(frame.parts[-1])


def test_exact_moments_say_when_the_term_is_too_small_for_the_subtraction():
    for length, is_lost in ((6, False), (100, True)):
        last = parts_of(run_of(gallery("cycle", (length,), 0.1, math.inf)))[-1]
        assert ("taken from K" in last.detail) == is_lost
        assert "noise" not in said(last)
