"""A vote that is shown as p sure is right about p of the time, in every band of p."""

import networkx as nx
import numpy as np
import pytest
from scipy.special import expit

import dpplearn as dl
from dpplearn.edges import select_edges
from dpplearn.sampling import SampleStack
from dpplearn.votes import PROBABLY_WRONG, TRUSTED, VOTES
from tests.reference import brute_law

BANDS = [0.1, 0.3, PROBABLY_WRONG, 0.55, 0.65, 0.75, 0.85, TRUSTED, 0.99]
UNEVEN = (0.1, 0.3, 0.5, 0.7, 0.9)


def cycle(length, alpha, diagonal, sign):
    return dl.kernel_from_graph(
        nx.cycle_graph(length), alpha, diagonal, [sign] + [1] * (length - 1)
    )


def trials(kind, length, alpha, diagonal, n):
    """Of 2,500 trials with each sign, those with the right Ĝ: the confidence, and whether right."""
    rng, confidence, right = np.random.default_rng(0), [], []
    for sign in 1, -1:
        law = brute_law(cycle(length, alpha, diagonal, sign))
        stack = SampleStack.from_counts(rng.multinomial(n, law / law.sum(), 2500))
        found = select_edges(stack.moments, alpha).adjacency
        has_graph = (found == nx.to_numpy_array(nx.cycle_graph(length))).all(axis=(1, 2))
        votes = VOTES[kind](SampleStack(n, stack.held[has_graph]), np.arange(length)[None])
        signs = np.where(votes.direction[:, 0] < 0, -1, 1)
        confidence.append(expit(signs * votes.log_odds[:, 0]))
        right.append(signs == sign)
    return np.concatenate(confidence), np.concatenate(right)


def bands(*setting):
    """For each band of 30 votes or more: mean confidence, share right, and its standard error."""
    confidence, right = trials(*setting)
    members = np.digitize(confidence, BANDS) == np.arange(len(BANDS) + 1)[:, None]
    members = members[members.sum(axis=1) >= 30]
    sizes = members.sum(axis=1)
    shown = members @ confidence / sizes
    return shown, (members & right).sum(axis=1) / sizes, np.sqrt(shown * (1 - shown) / sizes)


@pytest.mark.parametrize(
    ("kind", "length", "alpha", "diagonal", "n"),
    [
        ("paper", 3, 0.135, 0.3, 1000),
        ("paper", 4, 0.175, 0.5, 2000),
        ("paper", 6, 0.225, 0.5, 10_000),
        ("paper", 6, 0.045, 0.1, 160_000_000),
        ("paper", 5, 0.11, UNEVEN, 1_000_000),
        ("score", 3, 0.135, 0.3, 1000),
        ("score", 4, 0.175, 0.5, 1200),
        ("score", 6, 0.225, 0.5, 900),
        ("score", 6, 0.045, 0.1, 120_000_000),
        ("score", 5, 0.11, UNEVEN, 50_000),
    ],
)
def test_every_band_is_right_as_often_as_it_says(kind, length, alpha, diagonal, n):
    shown, right, error = bands(kind, length, alpha, diagonal, n)
    assert len(shown) >= 5
    assert (np.abs(right - shown) <= 0.015 + 3 * error).all(), np.round([shown, right], 2)


@pytest.mark.parametrize(
    ("kind", "length", "alpha", "diagonal", "n"),
    [
        ("paper", 4, 0.25, 0.5, 250),
        ("paper", 6, 0.25, 0.5, 800),
        ("paper", 8, 0.25, 0.5, 30_000),
        ("paper", 5, 0.05, 0.1, 1_600_000),
        ("score", 4, 0.25, 0.5, 60),
        ("score", 6, 0.25, 0.5, 440),
        ("score", 8, 0.25, 0.5, 2000),
        ("score", 5, 0.05, 0.1, 500_000),
    ],
)
def test_at_the_largest_alpha_a_band_may_be_underconfident_but_not_overconfident(
    kind, length, alpha, diagonal, n
):
    shown, right, error = bands(kind, length, alpha, diagonal, n)
    modesty = np.where(shown > 0.5, right - shown, shown - right)
    decided = np.abs(shown - 0.5) > 0.05
    assert decided.sum() >= 3
    assert (modesty >= -0.04 - 3 * error)[decided].all(), np.round([shown, right], 2)


@pytest.mark.parametrize(("kind", "length", "n"), [("paper", 4, 30), ("score", 6, 120)])
def test_rough_magnitudes_seldom_make_a_wrong_vote_look_trustworthy(kind, length, n):
    confidence, right = trials(kind, length, 0.25, 0.5, n)
    assert np.mean((confidence >= TRUSTED) & ~right) < 0.01


def test_a_lone_sample_that_holds_the_whole_cycle_makes_the_vote_probably_wrong():
    # Were the 8-cycle positive, no sample could hold it. Yet 1 in 30,000 leaves Ĥ near 0.
    kernel = cycle(8, 0.25, 0.5, -1)
    votes = [dl.estimate(dl.sample(kernel, 30_000, seed), 0.25).votes[0] for seed in range(150)]
    doubted = [vote for vote in votes if vote.confidence < PROBABLY_WRONG]
    assert len(doubted) >= 5
    assert {vote.sign for vote in doubted} == {1}
    assert doubted[0].overturn().confidence == pytest.approx(1 - doubted[0].confidence)
    assert doubted[0].overturn().overturn() == doubted[0]


@pytest.mark.parametrize("kind", ["paper", "score"])
@pytest.mark.parametrize("n", [10**9, 10**15])
@pytest.mark.parametrize(("length", "alpha", "sign"), [(3, 0.1, 1), (6, 0.1 / 3**0.5, -1)])
def test_a_cycle_that_no_sample_holds_is_sure_where_only_its_sign_gives_a_kernel(
    length, alpha, sign, n, kind
):
    samples = dl.sample(cycle(length, alpha, 0.1, sign), n, seed=0)
    (vote,) = dl.estimate(samples, alpha, kind).votes
    assert (samples.minors(np.array([vote.cycle]))[0], vote.sign, vote.confidence) == (0, sign, 1)
