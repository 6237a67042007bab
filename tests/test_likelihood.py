import math
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy.special import xlogy

import dpplearn as dl
from dpplearn._support.counting import rows_from_codes
from dpplearn.kernels import check_kernel, clique_kernel, cycle_kernel
from dpplearn.law import subset_probabilities
from dpplearn.likelihood import Likelihood, log_likelihood, maximize_likelihood
from dpplearn.sampling.simulation import simulate
from tests.dense import dense_kernel

_BASIS = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]


def with_spectrum(*spectrum):
    return (_BASIS * spectrum) @ _BASIS.T


def probability(kernel, row):
    return abs(np.linalg.det(kernel - np.diag(~row)))


@pytest.mark.parametrize(
    "spectrum",
    [(0.1, 0.3, 0.5, 0.7, 0.8), (0, 0.2, 0.95, 1 - 1e-11, 1), (0, 0, 0, 1, 1), (1,) * 5, (0,) * 5],
)
@pytest.mark.parametrize("table_cost", [0, math.inf], ids=["table", "samples"])
def test_the_likelihood_is_the_exact_law(spectrum, table_cost, monkeypatch):
    monkeypatch.setattr("dpplearn.likelihood._table_cost", lambda _: table_cost)
    kernel = with_spectrum(*spectrum)
    samples = dl.sample(kernel, 5000, seed=0)
    logs = np.log([probability(kernel, row) for row in samples.patterns])
    assert log_likelihood(kernel, samples) == pytest.approx(logs @ samples.counts / 5000, abs=1e-9)


def test_an_impossible_sample_has_no_likelihood():
    projection = with_spectrum(0, 0, 0, 1, 1)
    for items in ([], [0], [0, 1, 2]):
        assert log_likelihood(projection, dl.Samples.from_sets([[0, 1], items], 5)) == -math.inf
    assert log_likelihood(np.diag([0.5, 0]), [{0}, {1}]) == -math.inf


@pytest.mark.parametrize("top", [0.4, 0.95, 1])
def test_the_law_given_that_no_sample_is_empty(top):
    kernel, rows = with_spectrum(0.1, 0.1, 0.2, 0.3, top), rows_from_codes(np.arange(1, 32), 5)
    law = np.array([probability(kernel, row) for row in rows])
    assert log_likelihood(kernel, rows, nonempty=True) == pytest.approx(
        np.log(law / law.sum()).mean()
    )


@pytest.mark.parametrize("nonempty", [False, True])
@pytest.mark.parametrize(("n_items", "n"), [(7, 2000), (12, 20)], ids=["table", "samples"])
def test_the_gradient_is_the_slope(n_items, n, nonempty):
    rng = np.random.default_rng(0)
    rows = rng.random((n, n_items)) < 0.4
    likelihood = Likelihood(rows[rows.any(axis=1)], nonempty)
    factor, turn = rng.normal(size=(2, n_items, n_items)) / 3
    ensemble, turn = factor @ factor.T + 0.1 * np.eye(n_items), 1e-6 * (turn + turn.T)

    def at(ensemble):
        return likelihood.of(np.eye(n_items) - np.linalg.inv(np.eye(n_items) + ensemble))

    value, gradient = likelihood.with_gradient(ensemble)
    assert value == pytest.approx(at(ensemble))
    slope = (at(ensemble + turn) - at(ensemble - turn)) / 2
    assert (gradient * turn).sum() == pytest.approx(slope, rel=1e-5)


@pytest.mark.parametrize("start", [None, "random", np.eye(2) / 2, [[0, 2], [2, 1]]])
def test_two_items_that_repel_are_fitted_exactly(start):
    shares = np.array([0.2, 0.4, 0.3, 0.1])
    samples = dl.Samples.from_matrix(rows_from_codes(np.arange(4), 2), (shares * 1e5).round())
    best = maximize_likelihood(samples, start, seed=0)
    assert best.converged
    assert best.log_likelihood == pytest.approx(xlogy(shares, shares).sum(), abs=1e-8)
    assert abs(best.kernel[0, 1]) == pytest.approx(math.sqrt(0.5 * 0.4 - 0.1), abs=1e-3)


@pytest.mark.parametrize("n", [300, 10**5, 10**9])
@pytest.mark.parametrize(
    "kernel",
    [cycle_kernel(4, seed=0), clique_kernel(6, seed=0), with_spectrum(0, 0, 0.5, 1, 1)],
    ids=["boundary", "clique", "singular"],
)
def test_the_climb_from_the_estimate_passes_the_truth(kernel, n):
    samples = dl.sample(kernel, n, seed=1)
    best = maximize_likelihood(samples)
    check_kernel(best.kernel)
    assert best.converged
    assert best.log_likelihood == best.history[-1] == log_likelihood(best.kernel, samples)
    assert (np.diff(best.history) >= 0).all()
    assert best.log_likelihood >= log_likelihood(kernel, samples) - max(1 / n, 2e-7)
    assert dl.rho(kernel, best.kernel) < 20 / math.sqrt(n)


def test_exact_moments_and_a_true_start_stay_at_the_truth():
    kernel = dl.kernel_from_graph(nx.house_graph(), 0.15, seed=0)
    law = subset_probabilities(kernel)
    best = maximize_likelihood(dl.exact_moments(kernel), kernel)
    assert best.log_likelihood == pytest.approx(xlogy(law, law).sum(), abs=1e-12)
    assert dl.rho(kernel, best.kernel) < 1e-5


def test_dropped_empty_samples_are_no_repulsion_given_that_none_is_empty():
    kernel = np.diag([0.1, 0.15, 0.2, 0.25])
    kernel[0, 1] = kernel[1, 0] = 0.1
    whole = dl.sample(kernel, 10**9, seed=0)
    samples = dl.Samples.from_matrix(whole.patterns[1:], whole.counts[1:])
    assert dl.rho(kernel, maximize_likelihood(samples, nonempty=True).kernel) < 0.01
    assert dl.rho(kernel, maximize_likelihood(samples).kernel) > 0.1


@pytest.mark.parametrize("nonempty", [False, True])
@pytest.mark.parametrize(
    "rows", [[[1]], [[1, 1, 1]], [[1, 0, 0]], [[1, 0, 0], [0, 1, 0]], np.eye(20, dtype=int)[:7]]
)
def test_degenerate_samples_give_a_valid_kernel(rows, nonempty):
    best = maximize_likelihood(dl.Samples.from_matrix(rows), "random", 0, nonempty)
    check_kernel(best.kernel)
    assert best.log_likelihood == pytest.approx(-math.log(len(rows)), abs=0.01)


def test_a_climb_reports_and_can_be_stopped():
    samples, seen = dl.sample(clique_kernel(6, seed=0), 10**6, seed=0), []
    best = maximize_likelihood(
        samples, "random", 0, progress=lambda f: seen.append(f) or f.steps == 3
    )
    assert (best.steps, best.converged, len(seen)) == (3, False, 3)
    assert seen[-1].log_likelihood == pytest.approx(log_likelihood(best.kernel, samples))
    short = maximize_likelihood(samples, "random", 0, max_steps=3)
    assert not short.converged
    assert np.array_equal(short.kernel, best.kernel)
    assert len(repr(best)) < 100


def test_memory_does_not_grow_with_the_minors():
    samples = dl.Samples.from_matrix(np.random.default_rng(0).random((6000, 60)) < 0.5)
    tracemalloc.start()
    Likelihood(samples).with_gradient(np.eye(60))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000 * 30**2 * 8 / 3


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: log_likelihood(np.eye(3) / 2, [{0}, {1}]), "3 items"),
        (lambda: log_likelihood([[0.5, 0.9], [0.9, 0.5]], [{0}, {1}]), "eigenvalue"),
        (lambda: maximize_likelihood([{0}, {1}], np.eye(3)), "3 items"),
        (lambda: maximize_likelihood([{0}, {1}], "moments"), "random"),
        (lambda: maximize_likelihood([{0}, set()], nonempty=True), "empty"),
        (lambda: maximize_likelihood(simulate(np.eye(30) / 2, 10**12, 0)), "real samples"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(dl.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    ("kernel", "seed"),
    [
        *((dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0), seed) for seed in (1, 3)),
        *((dense_kernel(12, seed), seed) for seed in (7, 17)),
    ],
)
def test_the_default_start_passes_the_truth_where_the_papers_estimate_levels_off(kernel, seed):
    samples = dl.sample(kernel, 10**6, seed)
    truth, fit = log_likelihood(kernel, samples), dl.estimate(samples, None, "paper", "basis")
    stuck = maximize_likelihood(samples, fit)
    assert stuck.converged
    assert stuck.log_likelihood < truth - 200 / samples.n
    assert maximize_likelihood(samples).log_likelihood > truth
