"""`learn` against what its own parts can reach, its cost, and how far its verdict holds."""

import time
from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np

import dpplearn as dl
from benchmarks.likelihood import for_each_registry
from benchmarks.meters import peak_bytes, race
from benchmarks.results import Result, duration, megabytes, times
from dpplearn._support.types import Floats
from dpplearn.held_out import margin
from dpplearn.kernels import clip_spectrum
from dpplearn.law import subset_probabilities
from dpplearn.likelihood import Likelihood
from dpplearn.votes import TRUSTED, cycle_signs
from tests.dense import FAMILIES, dense_kernel, drawn

_RUNS = 7


def measure() -> Iterator[Result]:
    judged: list[tuple[str, float]] = []
    for family in FAMILIES:
        yield _error(family, judged)
    yield _good_fits("learn", judged)
    yield from _gaussian_estimates()
    yield from map(_few_samples, FAMILIES)
    yield from for_each_registry(_registry)
    yield from map(_sparse, [(3, 4), (10, 10)])
    yield from map(_step, [4, 10])
    yield from _limit()


def _error(family: str, judged: list[tuple[str, float]]) -> Result:
    errors = []
    for seed in range(_RUNS):
        kernel, samples = drawn(family, 10**6, seed)
        result, alpha = dl.learn(samples), np.abs(kernel[np.abs(kernel) > 1e-9]).min()
        told = dl.estimate(samples, alpha, "score", "all").kernel
        climbed = dl.maximize_likelihood(samples, kernel).kernel
        errors.append([dl.rho(kernel, each) for each in (result.kernel, told, climbed)])
        judged.append((dl.goodness_of_fit(result).grade, errors[-1][0]))
    ours, with_alpha, from_truth = np.median(errors, axis=0)
    return Result(
        f"{family}: median ρ of {_RUNS} runs at n = 10⁶",
        f"{ours:.2g}; K̂ told α {with_alpha:.2g}; a climb from the truth {from_truth:.2g}",
        "within 1.5× of the better",
        bool(ours <= 1.5 * min(with_alpha, from_truth)),
    )


def _good_fits(name: str, judged: list[tuple[str, float]]) -> Result:
    good = np.array([error for grade, error in judged if grade == "good"])
    return Result(
        f"{name}: good fits with ρ over 0.1, in {len(judged)} runs at n = 10⁶",
        f"{(good > 0.1).sum()} of {len(good)}",
        "at most 1 in 50",
        bool((good > 0.1).mean() <= 0.02),
    )


def _gaussian_estimates() -> Iterator[Result]:
    judged: list[tuple[str, float]] = []
    wrong = []
    for family in (name for name in FAMILIES if "Gaussian" in name):
        for seed in range(300):
            kernel, samples = drawn(family, 10 ** (4 + seed % 3), seed)
            fit = dl.estimate(samples)
            if fit.votes and fit.confidence >= TRUSTED:
                wrong.append(cycle_signs(kernel, fit.basis) != cycle_signs(fit.kernel, fit.basis))
            if samples.n == 10**6:
                judged.append((dl.goodness_of_fit(fit).grade, dl.rho(kernel, fit.kernel)))
    yield _good_fits("estimate on Gaussian kernels", judged)
    yield Result(
        "estimate on Gaussian kernels, n = 10⁴ to 10⁶: fits at 95% or more with a wrong sign",
        f"{sum(wrong)} of {len(wrong)}",
        "at most 1 in 50",
        bool(np.mean(wrong) <= 0.02),
    )


def _few_samples(family: str) -> Result:
    """The exact law stands in for held-out samples, so the only noise is that of the runs."""
    scores = []
    for seed in range(_RUNS):
        kernel, samples = drawn(family, 1000, seed)
        result, law = dl.learn(samples), subset_probabilities(kernel)
        moments = clip_spectrum(result.estimate.kernel, margin(kernel, samples.n))
        models = result.kernel, moments, np.diag(samples.moments.diagonal)
        scores.append([law @ np.log(subset_probabilities(each) + 1e-300) for each in models])
    leads = np.array(scores)[:, :1] - np.array(scores)[:, 1:]
    means, errors = leads.mean(axis=0), leads.std(axis=0, ddof=1) / np.sqrt(_RUNS)
    return Result(
        f"{family}: lead on unseen samples at n = 10³, in nats a sample",
        f"{means[0]:+.3f} ± {errors[0]:.3f} over K̂; {means[1]:+.3f} ± {errors[1]:.3f} over "
        "independent items",
        "none below −2 standard errors",
        bool((means >= -2 * errors - 1e-9).all()),
    )


def _registry(category: str, training: dl.Samples, held: dl.Samples) -> Iterator[Result]:
    kernels = dl.learn(training).kernel, dl.maximize_likelihood(training, nonempty=True).kernel
    ours, full = (dl.log_likelihood(kernel, held, nonempty=True) for kernel in kernels)
    yield Result(
        f"{category}: log-likelihood of every fifth basket, given Y ≠ ∅",
        f"{ours:.3f}; a full climb {full:.3f}",
        "at most 0.01 lower",
        ours >= full - 0.01,
    )


def _uncounted(samples: dl.Samples) -> dl.Samples:
    """The same samples with no cached tallies."""
    return dl.Samples(samples.patterns, samples.counts, samples.labels)


def _sparse(shape: tuple[int, int]) -> Result:
    samples = dl.sample(dl.kernel_from_graph(nx.grid_2d_graph(*shape), 0.13, seed=0), 10**5, 0)
    ours, plain = race(
        lambda: dl.learn(_uncounted(samples)), lambda: dl.estimate(_uncounted(samples)), rounds=3
    )
    has_climbed = dl.learn(samples).held_out is not None
    return Result(
        f"learn on the {shape[0]}×{shape[1]} grid, n = 10⁵",
        f"{duration(ours)}, {times(ours / plain)} of estimate; climbed: {has_climbed}",
        "at most 3×, no climb",
        ours <= 3 * plain and not has_climbed,
    )


def _plain_step(ensemble: Floats, groups: list[np.ndarray]) -> None:
    gradient = np.zeros(ensemble.size)
    for items in groups:
        cells = items[:, :, None] * len(ensemble) + items[:, None, :]
        minors = ensemble.take(cells)
        np.linalg.slogdet(minors)
        gradient += np.bincount(cells.ravel(), np.linalg.inv(minors).ravel(), ensemble.size)


def _step(most: int) -> Result:
    rng, ensemble = np.random.default_rng(0), dense_kernel(60, 0)
    sizes = rng.integers(1, most + 1, (30_000, 1))
    samples = dl.Samples.from_matrix(rng.random((30_000, 60)).argsort(axis=1) < sizes)
    held = samples.patterns.sum(axis=1)
    groups = [samples.patterns[held == k].nonzero()[1].reshape(-1, k) for k in range(1, most + 1)]
    ours, plain = race(
        partial(Likelihood(samples).with_gradient, ensemble), partial(_plain_step, ensemble, groups)
    )
    return Result(
        f"a step of the climb on {len(held):,} distinct samples of up to {most} of 60 items",
        f"{duration(ours)}, {times(plain / ours)} as fast as with slogdet and inv",
        "at least 2.5×",
        plain >= 2.5 * ours,
    )


def _limit() -> Iterator[Result]:
    samples, ticks = dl.sample(dense_kernel(30, 0), 10**5, 0), [time.process_time()]
    peak = peak_bytes(
        lambda: dl.learn(samples, progress=lambda _: ticks.append(time.process_time()))
    )
    seconds, gap = time.process_time() - ticks[0], float(np.diff(ticks).max())
    yield Result(
        "learn at its limit on work: 10⁵ samples of a dense kernel of 30 items, under the meter",
        f"{duration(seconds)}, {megabytes(peak)}, at most {duration(gap)} between chances to stop",
        "at most about 30 s, 1 GB and 1 s",
        seconds <= 33 and peak <= 1e9 and gap <= 1,
    )
