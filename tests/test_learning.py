import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import dpplearn as dl
from dpplearn import learning
from dpplearn.kernels import clip_spectrum, cycle_kernel, spectrum_is_valid
from dpplearn.law import subset_probabilities
from dpplearn.likelihood import nonempty_share
from tests.dense import FAMILIES, dense_kernel, drawn, without_empties
from tests.files.registries import each_registry

CHANCES = np.linspace(0.05, 0.3, 10)
GRID = "sparse, a 3×4 grid"


def is_valid(kernel):
    return np.array_equal(kernel, kernel.T) and spectrum_is_valid(np.linalg.eigvalsh(kernel))


@pytest.mark.parametrize("family", FAMILIES)
def test_it_is_as_close_as_the_better_of_the_moments_and_a_climb_from_the_truth(family):
    kernel, samples = drawn(family, 10**6, seed=1)
    result, alpha = dl.learn(samples), np.abs(kernel[np.abs(kernel) > 1e-9]).min()
    rivals = dl.estimate(samples, alpha, "score", "all"), dl.maximize_likelihood(samples, kernel)
    assert is_valid(result.kernel)
    assert dl.rho(kernel, result.kernel) < 1.5 * min(dl.rho(kernel, r.kernel) for r in rivals)
    assert result.method == ("moments" if family == GRID else "likelihood")
    assert result.method in result.reason
    # The faint cycles of a Gaussian kernel can leave a sign open.
    assert dl.goodness_of_fit(result).grade in ["good"] + ["unknown"] * ("Gaussian" in family)


@pytest.mark.parametrize(
    "kernel",
    [drawn(GRID, 1, 0)[0], cycle_kernel(8, seed=0), cycle_kernel(8, seed=1), np.diag(CHANCES)],
    ids=["grid", "cycle", "cycle of the other sign", "independent items"],
)
@pytest.mark.parametrize("n", [10**5, 10**9])
def test_a_sparse_kernel_gets_no_climb_and_keeps_its_zeros(kernel, n):
    samples, lines = dl.sample(kernel, n, seed=0), []
    result = dl.learn(samples, progress=lines.append)
    assert (lines, result.held_out, result.nonempty) == ([], None, False)
    assert is_valid(result.kernel)
    assert np.array_equal(result.kernel != 0, kernel != 0)
    assert dl.rho(kernel, result.kernel) < 5 / math.sqrt(n)


def test_entries_that_only_triples_show_are_climbed_for():
    kernel = dl.kernel_from_graph(nx.path_graph(8), 0.2, seed=0)
    kernel[2, 4] = kernel[4, 2] = 0.003  # its square is a third of a standard error
    result = dl.learn(dl.sample(kernel, 10**8, seed=0))
    assert result.estimate.kernel[2, 4] == 0
    assert abs(result.kernel[2, 4]) == pytest.approx(0.003, abs=5e-4)


@pytest.mark.parametrize("family", ["dense", GRID])
def test_few_samples_predict_no_worse_than_the_moments_or_independent_items(family):
    errors = []
    for seed in range(3):
        kernel, samples = drawn(family, 1000, seed)
        result, fresh = dl.learn(samples), dl.sample(kernel, 10**8, seed)
        moments = clip_spectrum(result.estimate.kernel, 1e-3)
        rivals = [dl.log_likelihood(each, fresh) for each in (moments, np.diag(np.diag(moments)))]
        assert dl.log_likelihood(result.kernel, fresh) > max(rivals) - 0.01
        errors.append([dl.rho(kernel, each) for each in (result.kernel, moments)])
    ours, theirs = np.median(errors, axis=0)
    assert ours < 1.3 * theirs


def test_a_false_edge_does_not_cost_a_cycle_its_sign():
    kernel = cycle_kernel(8, seed=0)
    runs = (dl.sample(kernel, 10**6, seed) for seed in range(200))
    misled = next(each for each in runs if dl.rho(kernel, dl.estimate(each).kernel) > 0.4)
    assert dl.estimate(misled).confidence < 0.9
    assert dl.rho(kernel, dl.learn(misled).kernel) < 0.01


@pytest.mark.parametrize(
    ("kernel", "method"),
    [
        (np.diag(CHANCES), "moments"),
        (dl.kernel_from_graph(nx.path_graph(8), 0.08, 0.2, seed=0), "moments"),
        (dl.kernel_from_graph(nx.cycle_graph(5), 0.2, seed=0), "moments"),
        (dense_kernel(5, seed=0), "likelihood"),
    ],
    ids=["independent items", "path", "strong cycle", "dense"],
)
def test_dropped_empty_samples_are_allowed_for(kernel, method):
    samples = without_empties(dl.sample(kernel, 10**6, seed=0))
    result = dl.learn(samples)
    assert (result.method, result.nonempty, result.samples) == (method, True, samples)
    assert np.array_equal(result.kernel != 0, kernel != 0)
    assert dl.rho(kernel, result.kernel) < 0.01 < dl.rho(kernel, dl.estimate(samples).kernel)
    assert np.array_equal(learning.moment_stage(samples).kernel, result.estimate.kernel)
    assert "dropped" in result.reason
    assert dl.goodness_of_fit(result).grade == "good"


def test_the_allowance_can_be_refused_but_not_forced_on_empty_samples():
    whole = dl.sample(np.diag(CHANCES[:4]), 10**5, seed=0)
    assert (
        dl.rho(np.diag(CHANCES[:4]), dl.learn(without_empties(whole), nonempty=False).kernel) > 0.1
    )
    with pytest.raises(dl.InputError, match="empty"):
        dl.learn(whole, nonempty=True)


def test_independent_items_given_that_none_is_empty_are_the_likeliest():
    samples = without_empties(dl.sample(np.diag(CHANCES[:5]), 10**4, seed=0))
    found = minimize(
        lambda chances: -dl.log_likelihood(np.diag(chances), samples, nonempty=True),
        np.full(5, 0.2),
        bounds=[(0.01, 0.9)] * 5,
        tol=1e-12,
    )
    shares = samples.moments.diagonal
    assert shares * nonempty_share(shares) == pytest.approx(found.x, abs=1e-4)


def test_draws_follow_the_law_given_that_none_is_empty():
    result = dl.learn(without_empties(dl.sample(dense_kernel(5, seed=0), 10**4, seed=0)))
    seen = result.draw(10**7, seed=0).tables(np.arange(5)[None])[0] * 10**7
    law = subset_probabilities(result.kernel)[1:]
    assert seen[0] == 0
    assert stats.chisquare(seen[1:], 10**7 * law / law.sum()).pvalue > 0.001


def test_the_held_out_samples_are_not_fitted():
    # The faint entries show together, but with so few samples a climb fits mostly noise.
    result = dl.learn(dl.sample(dense_kernel(20, seed=0), 1000, seed=0))
    assert result.method == "moments"
    assert result.held_out.climbed.gain < 0


@pytest.mark.parametrize("calls", [1, 3, 8])
def test_a_stopped_search_ends_at_once_with_a_valid_kernel(calls, monkeypatch):
    monkeypatch.setattr(learning, "_REPORT_EVERY", 1e7)
    (kernel, samples), lines = drawn("dense", 10**6, seed=0), []
    result = dl.learn(samples, progress=lambda line: lines.append(line) or len(lines) == calls)
    assert (len(lines), result.ending) == (calls, "stopped")
    assert is_valid(result.kernel)
    assert "stopped" in result.reason
    assert dl.rho(kernel, result.kernel) < (0.02 if calls == 8 else 0.05)
    assert dl.goodness_of_fit(result).grade != "poor"


def test_a_full_table_of_eighteen_items_is_climbed_on_all_its_samples():
    samples = dl.sample(dense_kernel(18, seed=0), 10**7, seed=0)
    result = dl.learn(samples, progress=lambda line: "step" in line)
    assert result.held_out.n == pytest.approx(samples.n / 5, rel=0.01)


def test_the_limit_thins_the_samples_or_rules_out_a_climb_unless_it_is_lifted(monkeypatch):
    samples = dl.sample(dense_kernel(17, seed=0), 5000, seed=0)
    monkeypatch.setattr(learning, "MOST_WORK", 1e8)
    monkeypatch.setattr(learning, "_MOST_SEARCHED", 0)
    limited, lifted = dl.learn(samples), dl.learn(samples, limit=False)
    assert (limited.ending, lifted.ending) == ("limit", "finished")
    assert limited.held_out.n < lifted.held_out.n / 2
    assert "a random" in limited.reason
    large = dl.learn(dl.sample(dense_kernel(100, seed=0), 2000, seed=0))
    assert (large.ending, large.held_out) == ("limit", None)
    assert is_valid(large.kernel)


@pytest.mark.parametrize("nonempty", [None, True])
@pytest.mark.parametrize("repeats", [1, 20, 10**12])
@pytest.mark.parametrize(
    "rows", [[[1]], [[1, 1, 0]], np.eye(3), [[1, 1, 0], [1, 0, 0]], [[1, 1, 0], [0, 0, 1]]], ids=str
)
def test_degenerate_samples_give_a_valid_kernel_and_a_verdict(rows, repeats, nonempty):
    result = dl.learn(dl.Samples.from_matrix(rows, [repeats] * len(rows)), nonempty=nonempty)
    assert is_valid(result.kernel)
    assert result.draw(5, seed=0).n == 5
    assert (dl.goodness_of_fit(result).grade == "unknown") >= (repeats == 1)
    assert len(repr(result)) < 100


def test_exact_moments_and_simulations_are_learned_from_their_moments():
    kernel = dense_kernel(24, seed=0)
    assert dl.rho(kernel, dl.learn(dl.exact_moments(kernel)).kernel) < 1e-9
    result = dl.learn(dl.simulate(kernel, 10**12, seed=0))
    assert dl.rho(kernel, result.kernel) < 0.01
    assert "real samples" in result.reason


@each_registry
def test_real_baskets_are_predicted_as_well_as_by_a_full_climb(registry):
    samples = dl.read_samples(registry.samples)
    held = np.random.default_rng(0).binomial(samples.counts, 0.2)
    training, held = (
        dl.Samples.from_matrix(samples.patterns, c) for c in (samples.counts - held, held)
    )
    result, full = dl.learn(training), dl.maximize_likelihood(training, nonempty=True)
    ours, theirs = (dl.log_likelihood(each.kernel, held, nonempty=True) for each in (result, full))
    assert ours > theirs - 0.01
    assert result.nonempty
    verdict = dl.goodness_of_fit(result)
    assert verdict.grade in ("doubtful", "poor")
    assert verdict.observed_sizes[0] == verdict.fitted_sizes[0] == 0
