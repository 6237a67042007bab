import math
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import reduce
from itertools import product

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn.distance import compare
from dpplearn.kernels import cycle_kernel
from dpplearn.lab.lower_bound import GUESSERS, TwoPoint, draw_rounds
from dpplearn.lab.prediction import error_bound, minor_errors, sufficient_samples
from dpplearn.lab.scaling import Scaling, Setting
from tests.reference import all_patterns, brute_law, csv_cases, same_rate


def exact_determinant(rows):
    if not rows:
        return 1
    return sum(
        (-1) ** j * entry * exact_determinant([row[:j] + row[j + 1 :] for row in rows[1:]])
        for j, entry in enumerate(rows[0])
        if entry
    )


def exact_law(kernel):
    shifted = (kernel - np.diag(~pattern) for pattern in all_patterns(len(kernel)))
    law = [abs(exact_determinant([[*map(Fraction, row)] for row in each])) for each in shifted]
    return [Decimal(p.numerator) / p.denominator for p in law]


@pytest.mark.parametrize(
    ("length", "alpha"), [(3, 0.2), (4, 0.125), (5, 0.1), (6, 1e-3), (7, 1e-6)]
)
def test_divergences_match_exact_fractions(length, alpha):
    pair = TwoPoint(length, alpha)
    with localcontext(prec=150):
        both = list(zip(exact_law(pair.kernel(1)), exact_law(pair.kernel(-1)), strict=True))
        expected = [
            sum(p * (p / q).ln() for p, q in both),
            sum((p.sqrt() - q.sqrt()) ** 2 for p, q in both),
            sum(abs(p - q) for p, q in both) / 2,
        ]
    found = [pair.kl, pair.hellinger, pair.total_variation]
    assert found == pytest.approx([*map(float, expected)], rel=1e-10, abs=0)


@pytest.mark.parametrize("length", range(3, 13))
def test_lemma_2_holds_and_only_the_whole_minor_differs(length):
    pair = TwoPoint(length, 0.125)
    kl, hellinger, variation = pair.divergence_bounds()
    assert 0 < pair.kl < kl
    assert 0 < pair.hellinger < hellinger
    assert 0 < pair.total_variation < variation
    for n in (1, int(1 / hellinger), int(1 / pair.hellinger)):
        assert pair.least_error(n) < pair.best_error(n)
    whole = abs(np.linalg.det(pair.kernel(1)) - np.linalg.det(pair.kernel(-1)))
    assert pair.minor_gaps.tolist() == [0] * (length - 1) + [pytest.approx(whole)]


@pytest.mark.parametrize(("length", "alpha"), [(3, 0.25), (3, 0.1), (4, 0.25), (4, 0.2)])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_the_best_error_matches_a_sum_over_all_sequences(length, alpha, n):
    pair = TwoPoint(length, alpha)
    plus, minus = (reduce(np.kron, [brute_law(pair.kernel(sign))] * n) for sign in (1, -1))
    assert pair.best_error(n) == pytest.approx(np.minimum(plus, minus).sum() / 2, abs=1e-3)


def test_the_best_error_is_the_normal_one_for_a_faint_sign():
    pair = TwoPoint(8, 0.06)
    assert pair.samples_for(0.1) * pair.hellinger == pytest.approx(1.28155**2, rel=1e-3)
    assert TwoPoint(12, 0.01).samples_for(0.1) == math.inf


def test_kl_is_infinite_when_a_subset_is_ruled_out():
    pair = TwoPoint(3, 0.25)
    assert brute_law(pair.kernel(-1))[-1] < 1e-16 < brute_law(pair.kernel(1))[-1]
    assert pair.kl == math.inf


@pytest.mark.parametrize("row", csv_cases("vote_accuracy.csv"), ids=lambda row: row["n"])
def test_guessers_match_the_stored_accuracies(row):
    pair, n = TwoPoint(int(row["length"]), float(row["alpha"])), int(row["n"])
    rounds = draw_rounds(pair, n, 2000, seed=0)
    for guesser, column in zip(GUESSERS, ["paper", "score", "likelihood_ratio"], strict=True):
        right = (rounds.guesses(guesser) == rounds.signs).sum()
        assert same_rate(right, 2000, float(row[column]), 4000), guesser
    assert same_rate(right, 2000, 1 - pair.best_error(n), 10**9)


@pytest.mark.parametrize("vote", ["paper", "score"])
@pytest.mark.parametrize("length", [5, 6])
def test_guesses_are_the_votes_of_the_estimator(length, vote):
    pair = TwoPoint(length, 0.15)
    rounds = draw_rounds(pair, 20_000, 40, seed=1)
    fits = [
        dl.estimate(dl.Samples.from_matrix(pair.patterns, c), 0.15, vote) for c in rounds.counts
    ]
    assert rounds.guesses(vote).tolist() == [fit.votes[0].sign for fit in fits]
    assert (rounds.guesses(vote) != rounds.signs).any()


def test_the_excess_of_each_size_is_standardised():
    rounds = draw_rounds(TwoPoint(4, 0.125), 10**5, 3000, seed=2)
    excess, expected = rounds.size_excess()
    assert (excess * rounds.signs[:, None]).mean(axis=0) == pytest.approx(expected, abs=0.08)
    assert excess[rounds.signs > 0].std(axis=0) == pytest.approx(1, abs=0.08)
    odd, mean = rounds.odd_excess()
    assert (odd * rounds.signs).mean() == pytest.approx(mean, rel=0.03)


def test_the_score_vote_is_near_the_limit_and_far_ahead_of_the_paper():
    study = Scaling("length", alpha=0.125).run(workers=1)
    paper, score, limit = (dict(study.points(each))[Setting(8, 0.125)] for each in GUESSERS)
    assert limit == pytest.approx(TwoPoint(8, 0.125).samples_for(0.1), rel=0.4)
    assert score < 2 * limit
    assert paper > 50 * score


@pytest.mark.parametrize("guesser", GUESSERS)
def test_the_slope_against_alpha_is_twice_the_length(guesser):
    study = Scaling("alpha", length=5, trials=200).run(workers=1)
    assert study.fit(guesser).slope == pytest.approx(-10, abs=0.6)


def test_disjoint_cycles_need_each_sign_to_be_surer():
    study = Scaling("copies", length=3, trials=300).run(workers=1)
    for setting, n in study.points("limit"):
        expected = TwoPoint(3, 0.125).samples_for(1 - 0.9 ** (1 / setting.copies))
        assert n == pytest.approx(expected, rel=0.4)
    assert len(study.to_csv().splitlines()) == 1 + 3 * len(study.points("limit")) == 22


def test_a_point_past_the_largest_n_is_left_out():
    study = Scaling("length", alpha=0.01, trials=50).run(workers=1)
    assert [setting.length for setting, _ in study.points("limit")] == [3, 4]
    assert study.to_csv().endswith(",inf,true\n")


def test_theorem_3_by_hand():
    assert sufficient_samples(4, 3, 0.5, 0.01) == pytest.approx(math.log(25600) * 8**6)
    assert error_bound(200, 4, 3, 0.5, 0.01) == pytest.approx(0.4 * math.log(102400) ** 0.5)
    assert sufficient_samples(100, 100, 0.01) == math.inf


def test_lemma_1_is_met_at_a_huge_n_and_then_its_conclusion_holds():
    kernel = cycle_kernel(4, seed=0)
    for n, met in [(1000, False), (10**12, True)]:
        samples = dl.sample(kernel, n, seed=0)
        rows = minor_errors(kernel, samples, [(0, 1, 2, 3)], 0.25)
        whole = samples.counts[samples.patterns.all(axis=1)].sum() / n
        assert rows[4][0] == pytest.approx(abs(whole - np.linalg.det(kernel)))
        assert list(rows) == [1, 2, 4]
        assert all(error <= allowed for error, allowed in rows.values()) == met
    rho = compare(kernel, dl.estimate(samples, 0.25)).rho
    assert rho < 4 * max(rows[1][0], rows[2][0]) / 0.25


def with_mass_moved(kernel, source, target, mass):
    """10¹⁵ samples that follow the law, but for this mass. Subsets are given by their items."""
    patterns, law = all_patterns(len(kernel)), brute_law(kernel)
    held = [np.flatnonzero(row).tolist() for row in patterns]
    law[held.index(source)] -= mass
    law[held.index(target)] += mass
    counts = np.rint(law * 10**15).astype(np.int64)
    return dl.Samples(patterns.astype(bool), counts, tuple(map(str, range(len(kernel)))))


def test_small_errors_in_single_items_turn_a_sign_and_are_not_allowed():
    alpha, failures = 0.125, 0
    for last in (1, -1):
        kernel = dl.kernel_from_graph(nx.cycle_graph(6), alpha, signs=[1] * 5 + [last])
        samples = with_mass_moved(kernel, [], [0], (alpha / 4) ** 2 / 2)
        rows = minor_errors(kernel, samples, [tuple(range(6))], alpha)
        assert all(error <= (alpha / 4) ** max(size, 2) for size, (error, _) in rows.items())
        assert [error <= allowed for error, allowed in rows.values()] == [False, True, True]
        failures += not compare(kernel, dl.estimate(samples, alpha)).recovered
    assert failures == 1


@pytest.mark.parametrize(("length", "diagonal"), [(3, 0.5), (4, 0.75), (6, 0.3), (6, 0.75)])
def test_errors_at_the_very_limits_leave_every_sign_right(length, diagonal):
    alpha, cycle = 0.1, list(range(length))
    for last, item in product((1, -1), ([0], [0, 1], cycle)):
        signs = [1] * (length - 1) + [last]
        kernel = dl.kernel_from_graph(nx.cycle_graph(length), alpha, diagonal, signs=signs)
        exact = minor_errors(kernel, dl.exact_moments(kernel), [tuple(cycle)], alpha)
        for direction in (0.99, -0.99):
            samples = with_mass_moved(kernel, [], item, direction * exact[1][1])
            rows = minor_errors(kernel, samples, [tuple(cycle)], alpha)
            assert all(error <= allowed for error, allowed in rows.values())
            assert compare(kernel, dl.estimate(samples, alpha)).recovered


@pytest.mark.parametrize(("length", "alpha"), [(2, 0.1), (13, 0.1), (4, 0.3), (4, 0)])
def test_a_pair_out_of_range_is_refused(length, alpha):
    with pytest.raises(dl.InputError, match=r"ℓ|α"):
        TwoPoint(length, alpha)
