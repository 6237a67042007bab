"""The confidence of the whole result and of decoded signs, against brute force and by band."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy.special import logsumexp

import dpplearn as dl
from dpplearn import decoding
from dpplearn.confidence import describe
from dpplearn.kernels import clique_alpha, clique_kernel
from dpplearn.votes import TRUSTED, cycle_signs
from tests.dense import dense_kernel, drawn, gaussian_kernel
from tests.test_decoding import every_signing, vote_of, voting

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5))
PETERSEN = dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0)


def brute_force(graph, cast, basis):
    """The chance that all these signs of the basis are right, and that each one is."""
    signings = every_signing(graph, [vote.cycle for vote in cast])
    log_weights = signings @ [vote.sign * vote.log_odds / 2 for vote in cast]
    chances = np.exp(log_weights - logsumexp(log_weights))
    agrees = signings[:, : len(basis)] == [vote.sign for vote in basis]
    return chances @ agrees.all(axis=1), chances @ agrees


def assert_calibrated(trials, bands, least_bands):
    shown, right = np.transpose(trials)
    members = np.digitize(shown, bands) == np.arange(len(bands) + 1)[:, None]
    members = members[members.sum(axis=1) >= 20]
    sizes = members.sum(axis=1)
    claimed, found = members @ shown / sizes, members @ right / sizes
    error = np.sqrt(claimed * (1 - claimed) / sizes)
    assert len(sizes) >= least_bands
    assert (np.abs(found - claimed) <= 0.04 + 3 * error).all(), np.round([claimed, found], 2)


@pytest.mark.parametrize("cycles", ["basis", "all"])
@pytest.mark.parametrize(("vote", "n"), [("score", 15_000), ("paper", 200_000)])
@pytest.mark.parametrize("overturned", [(), (0,), (1, 4)])
def test_it_is_the_share_of_all_signings_also_after_overturning(cycles, vote, n, overturned):
    for seed in range(4):
        plain = dl.estimate(dl.sample(PETERSEN, n, seed), 0.15, vote, cycles)
        fit = plain.overturn(overturned)
        whole, each = brute_force(fit.graph, (plain.decoding or plain).votes, fit.votes)
        assert fit.confidence == pytest.approx(whole, rel=1e-9)
        assert [vote.confidence for vote in fit.votes] == pytest.approx(each, rel=1e-9)
        assert "approximation" not in describe(fit)


@pytest.mark.parametrize(
    "graph",
    [nx.complete_graph(7), nx.disjoint_union(GRID, nx.complete_graph(4))],
    ids=["clique", "grid beside a clique"],
)
@pytest.mark.parametrize("strength", [0.7, 1.2, 2, 3])
def test_past_twelve_cycles_it_is_near_the_share_of_all_signings(graph, strength):
    (ordered, _, cycles, _), rng, errors = voting(graph), np.random.default_rng(0), []
    for _ in range(8):
        odds = 2 * strength * (strength + rng.normal(size=len(cycles)))
        cast = tuple(map(vote_of, cycles, np.sign(odds), np.abs(odds)))
        result = decoding.decode_votes(ordered, cast, True)
        whole, each = brute_force(graph, cast, result.basis_votes)
        found = [math.exp(result.log_confidence), *(v.confidence for v in result.basis_votes)]
        errors.append(np.abs(np.subtract(found, [whole, *each])))
        if whole > 0.99:
            assert 1 - found[0] == pytest.approx(1 - whole, rel=0.2, abs=1e-12)
    assert not result.is_exact
    assert np.mean(errors, axis=0).max() < 0.06


def test_signs_that_were_never_drawn_are_not_sure():
    ordered, _, cycles, _ = voting(nx.complete_graph(20))
    odds = np.random.default_rng(0).normal(size=len(cycles)) / 2
    cast = tuple(map(vote_of, cycles, np.sign(odds), np.abs(odds)))
    assert math.exp(decoding.decode_votes(ordered, cast, True).log_confidence) < 0.002


@pytest.mark.parametrize(
    ("graph", "alpha", "spread", "vote", "sizes"),
    [
        (nx.petersen_graph(), 1 / 6, 0, "score", [4000, 10_000, 20_000]),
        (nx.petersen_graph(), 1 / 6, 0, "paper", [60_000, 250_000]),
        (nx.petersen_graph(), 0.1, 0.2, "score", [600_000, 2_500_000]),
        (nx.complete_graph(8), 0.03, 0.2, "paper", [2 * 10**6, 5 * 10**6]),
    ],
    ids=["largest α, score", "largest α, paper", "uneven diagonal", "approximate"],
)
def test_every_band_is_right_as_often_as_it_says(graph, alpha, spread, vote, sizes):
    rng, whole, each = np.random.default_rng(0), [], []
    for trial in range(300):
        diagonal = 0.5 + rng.uniform(-spread, spread, len(graph))
        kernel = dl.kernel_from_graph(graph, alpha, diagonal, seed=rng)
        fit = dl.estimate(dl.sample(kernel, sizes[trial % len(sizes)], rng), alpha, vote, "all")
        if np.array_equal(fit.kernel != 0, kernel != 0):
            right = np.equal(cycle_signs(kernel, fit.basis), [vote.sign for vote in fit.votes])
            whole.append((fit.confidence, right.all()))
            each.append((fit.votes[trial % len(right)].confidence, right[trial % len(right)]))
    assert_calibrated(whole, [0.25, 0.5, 0.75, TRUSTED], 4)
    assert_calibrated(each, [0.65, 0.8, TRUSTED], 4)


def test_signs_that_were_outvoted_rightly_are_trusted():
    kernel, outvoted = clique_kernel(12, seed=0), 0
    for seed in range(10):
        fit = dl.estimate(dl.sample(kernel, 10**5, seed), clique_alpha(12), cycles="all")
        outvoted += sum(vote.overturned for vote in fit.votes)
        assert min(vote.confidence for vote in fit.decoding.votes) < TRUSTED
        assert min(vote.confidence for vote in fit.votes) >= fit.confidence > TRUSTED
        assert fit.overturn([3]).confidence < 0.01
    assert outvoted >= 5
    assert "approximation" in describe(fit)
    assert "confidence≈" in repr(fit)


@pytest.mark.parametrize("cycles", ["basis", "all"])
@pytest.mark.parametrize("kernel", [PETERSEN, clique_kernel(8, seed=0)], ids=["ν = 6", "ν = 21"])
def test_exact_moments_are_certain(kernel, cycles):
    fit = dl.estimate(dl.exact_moments(kernel), cycles=cycles)
    assert {fit.confidence, *(vote.confidence for vote in fit.votes)} == {1}
    assert (fit.overturn([2]).confidence, fit.overturn([2]).overturn([2]).confidence) == (0, 1)
    assert "over 99.9%" in describe(fit)
    assert "under 1%" in describe(fit.overturn([2]))


@pytest.mark.parametrize("cycles", ["basis", "all"])
def test_a_forest_has_no_sign_to_doubt(cycles):
    kernel = dl.kernel_from_graph(nx.path_graph(4), 0.2, seed=0)
    fit = dl.estimate(dl.sample(kernel, 10**4, seed=0), 0.2, cycles=cycles)
    assert fit.confidence == 1
    assert describe(fit) == "If Ĝ is right, no sign can be wrong: it has no cycle."


def test_on_dense_kernels_the_chords_that_were_missed_do_not_inflate_the_confidence():
    rng, trials = np.random.default_rng(0), []
    for _ in range(150):
        kernel = dense_kernel(12, rng)
        fit = dl.estimate(dl.sample(kernel, 30_000, rng), None, "paper", "basis")
        for vote, sign in zip(fit.votes, cycle_signs(kernel, fit.basis), strict=True):
            assert vote.is_judged_by_score == (len(vote.cycle) > 3)
            trials += [(vote.confidence, vote.sign == sign)] * (len(vote.cycle) > 3)
    for least, most in (0.55, 0.75), (0.75, TRUSTED), (TRUSTED, 1):
        # A vote that is 10% sure says as much as one that is 90% sure.
        band = [
            (max(shown, 1 - shown), right == (shown > 0.5))
            for shown, right in trials
            if least <= max(shown, 1 - shown) <= most
        ]
        claimed, found = np.mean(band, axis=0)
        assert len(band) >= 30
        assert claimed - 0.04 < found < claimed + 0.2


def test_a_vote_that_one_faint_chord_turned_is_called_wrong():
    kernel = dl.kernel_from_graph(nx.cycle_graph(6), 0.1, signs="positive")
    kernel[0, 2] = kernel[2, 0] = 0.003
    samples = dl.sample(kernel, 10**9, seed=0)
    (vote,), (unwary,) = (dl.estimate(samples, alpha, "paper").votes for alpha in (None, 0.1))
    assert (vote.sign, vote.statistic) == (-1, unwary.statistic)
    assert vote.confidence < 0.001 < 0.5 < unwary.confidence


def test_chords_just_under_the_line_do_not_make_a_wrong_sign_sure():
    angles = np.arange(6) * np.pi / 3
    ring = gaussian_kernel(np.column_stack([np.cos(angles), np.sin(angles)]), 0.85)
    runs = [(ring, dl.sample(ring, n, seed)) for n in (10**5, 10**7) for seed in range(20)]
    for n in 10**4, 10**6:
        runs += [drawn("Gaussian on a 3×3 grid", n, seed) for seed in range(60)]
    sure, wrong = [], []
    for kernel, samples in runs:
        if (fit := dl.estimate(samples)).votes:
            sure.append(fit.confidence >= TRUSTED)
            wrong.append(cycle_signs(kernel, fit.basis) != cycle_signs(fit.kernel, fit.basis))
    assert min(sum(sure), sum(wrong)) >= 25
    assert not np.logical_and(sure, wrong).any()


def test_a_sparse_kernel_loses_little_confidence_by_having_no_alpha():
    runs = [dl.sample(PETERSEN, 60_000, seed) for seed in range(20)]
    told, untold = (
        [dl.estimate(samples, alpha, "score", "all").confidence for samples in runs]
        for alpha in (0.15, None)
    )
    assert np.median(untold) > np.median(told) - 0.02 > 0.9
