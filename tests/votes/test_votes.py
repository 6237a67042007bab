import networkx as nx
import numpy as np
import pytest
from scipy.special import expit

import dpplearn as dl
from dpplearn.sampling import SampleStack
from dpplearn.votes import VOTES, cast_votes, paper, score
from tests.reference import all_patterns, brute_law, csv_cases, same_rate


def uneven_cycle(length, sign):
    rng = np.random.default_rng(length)
    return dl.kernel_from_graph(
        nx.cycle_graph(length),
        0.1,
        rng.uniform(0.35, 0.65, length),
        [sign] + [1] * (length - 1),
        seed=rng,
        magnitudes="uneven",
    )


def parts(kernel):
    return paper.along(dl.exact_moments(kernel).moments, np.arange(len(kernel))[None])


def vote_on(samples, kind):
    """The vote on the known cycle, or None if noise has made one of its B̂ negative."""
    moments, cycle = samples.moments, tuple(range(samples.n_items))
    if paper.along(moments, np.array(cycle))[1].min() <= 0:
        return None
    return cast_votes(samples, [cycle], kind)[0]


def information_of(diagonal, squares):
    return score.score_moments(diagonal, squares, np.ones(len(diagonal)))[0]


def papers_formula(weights, length):
    """Ĥ as printed, by a dense determinant, from the frequencies of all patterns."""
    patterns = all_patterns(length)
    together = (patterns.T * weights) @ patterns
    diagonal = np.diag(together)
    on_cycle = nx.to_numpy_array(nx.cycle_graph(length))
    roots = np.sqrt(on_cycle * (np.outer(diagonal, diagonal) - together))
    term = 2 * (-1) ** (length + 1) * np.sqrt(roots[on_cycle > 0].prod())
    return weights[-1] - np.linalg.det(roots + np.diag(diagonal)) + term


@pytest.mark.parametrize("length", [3, 4, 5, 6, 7])
@pytest.mark.parametrize("sign", [1, -1])
class TestOneCycle:
    def test_the_papers_statistic_is_its_printed_determinant(self, length, sign):
        samples = dl.sample(uneven_cycle(length, sign), 10**5, seed=0)
        expected = papers_formula(samples.counts / samples.n, length)
        assert vote_on(samples, "paper").statistic == pytest.approx(expected, abs=1e-15)

    def test_the_closed_form_variance_equals_a_numerical_delta_method(self, length, sign):
        kernel = uneven_cycle(length, sign)
        law = brute_law(kernel)
        slopes = np.array(
            [
                (papers_formula(law + step, length) - papers_formula(law - step, length)) / 2e-6
                for step in 1e-6 * np.eye(len(law))
            ]
        )
        term = np.array([papers_formula(law, length)])
        assert paper.paper_noise(*parts(kernel), term)[0][0] == pytest.approx(
            law @ slopes**2 - (law @ slopes) ** 2, rel=1e-6
        )

    def test_the_law_is_the_unsigned_law_plus_the_signed_parity(self, length, sign):
        kernel, patterns = uneven_cycle(length, sign), all_patterns(length)
        diagonal, squares = parts(kernel)
        delta = paper.cycle_term(squares) * (-1.0) ** (patterns.sum(axis=1) + 1)
        expected = brute_law(kernel) - sign * delta
        assert score.unsigned_law_table(diagonal, squares)[0] == pytest.approx(expected)
        assert score.unsigned_law(diagonal, squares, patterns)[0] == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["paper", "score"])
@pytest.mark.parametrize("length", [3, 4, 6])
def test_standard_errors_match_simulation(length, kind):
    kernel, rng = uneven_cycle(length, -1), np.random.default_rng(0)
    samples = [dl.sample(kernel, 50_000, rng) for _ in range(500)]
    votes = [vote_on(each, kind) for each in samples]
    reported = np.mean([vote.standard_error for vote in votes])
    assert np.std([vote.statistic for vote in votes]) == pytest.approx(reported, rel=0.12)
    moments = [each.moments for each in samples]
    assert np.std([each.squared_magnitudes[0, 1] for each in moments]) == pytest.approx(
        moments[0].standard_errors[0, 1], rel=0.12
    )


@pytest.mark.parametrize("kind", ["paper", "score"])
@pytest.mark.parametrize(
    "case", csv_cases("vote_accuracy.csv"), ids=lambda c: f"{c['length']}-{c['alpha']}"
)
def test_accuracy_matches_the_reference_and_confidence_matches_accuracy(case, kind):
    length, rng, right, confidence = int(case["length"]), np.random.default_rng(2), [], []
    graph, cycle = nx.cycle_graph(length), np.arange(length)[None]
    for sign in 1, -1:
        kernel = dl.kernel_from_graph(
            graph, float(case["alpha"]), signs=[sign] + [1] * (length - 1)
        )
        stack = SampleStack.from_counts(rng.multinomial(int(case["n"]), brute_law(kernel), 1500))
        has_edges = paper.along(stack.moments, cycle[0])[1].min(axis=1) > 0
        votes = VOTES[kind](SampleStack(stack.n, stack.held[has_edges]), cycle)
        right += list(votes.direction[:, 0] == sign)
        confidence += list(expit(votes.direction * votes.log_odds)[:, 0])
    assert same_rate(sum(right), 3000, float(case[kind]), 4000)
    modesty = 0.08 if float(case["alpha"]) == 0.25 else 0.03  # see test_confidence.py
    assert -modesty < np.mean(confidence) - np.mean(right) < 0.03


def test_a_long_cycle_without_its_table_votes_as_with_it(monkeypatch):
    kernel = uneven_cycle(15, 1)
    samples = dl.sample(kernel, 30_000, seed=0)
    over_observed = vote_on(samples, "score")
    monkeypatch.setattr(score, "_ALWAYS_TABULATED", 15)
    tabulated = vote_on(samples, "score")
    assert over_observed.statistic == pytest.approx(tabulated.statistic, rel=1e-6, abs=0)
    assert over_observed.standard_error == pytest.approx(tabulated.standard_error, rel=0.05, abs=0)


@pytest.mark.parametrize("length", [16, 19])
@pytest.mark.parametrize(
    ("diagonal", "alpha"), [(0.5, 0.25), (0.1, 0.05), (0.1, 0.03), (None, 0.05)]
)
def test_a_long_cycles_information_is_that_of_its_whole_table(length, diagonal, alpha):
    entries = np.random.default_rng(0).uniform(0.1, 0.9, length) if diagonal is None else diagonal
    diagonal, squares = np.full((1, length), entries), np.full((1, length), alpha**2)
    law, term = score.unsigned_law_table(diagonal, squares)[0], 2 * alpha**length
    parity = np.where(np.bitwise_count(np.arange(2**length)) % 2, 1, -1)
    information = (term**2 / law).sum()
    assert information_of(diagonal, squares)[0] / information == pytest.approx(1, abs=0.05)
    for sign in 1, -1:
        variance = (law + sign * term * parity) @ (term / law) ** 2
        estimated = score.score_moments(diagonal, squares, np.array([sign]))[1][0]
        assert estimated / variance == pytest.approx(1, abs=0.1)


def test_with_faint_edges_the_information_is_a_product_over_the_items():
    diagonal, square = np.random.default_rng(0).uniform(0.05, 0.3, (1, 50)), 1e-6
    found = information_of(diagonal, np.full((1, 50), square))[0]
    assert found / (4 * np.prod(square / (diagonal * (1 - diagonal)))) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("length", [50, 120])
def test_at_the_largest_alpha_the_information_lies_with_the_whole_cycle(length):
    # There p₀ = |δ|, so that pattern alone gives |δ|.
    found = information_of(np.full((1, length), 0.1), np.full((1, length), 0.05**2))[0]
    assert 1 < found / (2 * 0.05**length) < 1.25


def test_the_score_is_its_formula_where_the_floor_is_at_work():
    kernel = dl.kernel_from_graph(nx.cycle_graph(4), 0.33, signs=[-1, 1, 1, 1])
    samples, patterns = dl.sample(kernel, 10**4, seed=0), all_patterns(4)
    fit = dl.estimate(samples, 0.3, "score")
    absent = ~patterns[:, :, None] * np.eye(4)
    minus, plus = (
        np.linalg.det(each.kernel - absent) * (-1) ** patterns.sum(axis=1)
        for each in (fit, fit.overturn([0]))
    )
    unsigned, delta = (plus + minus) / 2, (plus - minus) / 2
    assert (unsigned < np.abs(delta)).any()
    excess = samples.tables(np.arange(4)[None])[0] - unsigned
    assert fit.votes[0].statistic == pytest.approx(
        excess @ (delta / np.maximum(unsigned, abs(delta)))
    )


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("length", "alpha"), [(4, 0.049), (5, 0.049), (6, 0.045)])
def test_the_score_votes_noise_under_each_sign_matches_simulation(length, alpha, sign):
    kernel = dl.kernel_from_graph(nx.cycle_graph(length), alpha, 0.1, [sign] + [1] * (length - 1))
    counts = np.random.default_rng(0).multinomial(10**13, brute_law(kernel), 3000)
    stack = SampleStack.from_counts(counts)
    seen = sign * score.score_votes(stack, np.arange(length)[None]).statistic
    mean, variance = score.score_moments(*parts(kernel), np.array([sign]))
    assert seen.mean() / mean[0] == pytest.approx(1, abs=0.01)
    assert 10**13 * seen.var() / variance[0] == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("kind", ["paper", "score"])
def test_a_tie_is_positive_and_undecided(kind):
    # Symmetric under taking complements, which turns a triangle's sign around.
    rows = [row for row in all_patterns(3) if 0 < row.sum() < 3]
    (vote,) = dl.estimate(dl.Samples.from_matrix(rows), 0.25, kind).votes
    assert (vote.sign, vote.undecided, vote.statistic, vote.confidence) == (1, True, 0, 0.5)
