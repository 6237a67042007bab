"""`maximize_likelihood` against Picard iteration on real baskets, and its memory on a million.

The Amazon baby registries (Gillenwater, Kulesza, Fox and Taskar, NIPS 2014) are not part of this
project. Set DPPLEARN_REGISTRIES to the folder that holds safety_regs.csv and the others.
"""

import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import dpplearn as dl
from benchmarks.meters import peak_bytes, race
from benchmarks.results import Result, duration, megabytes, times
from dpplearn._support.types import Floats
from dpplearn.lab.starts import RANDOM_STARTS, Ascents
from dpplearn.likelihood import Likelihood
from dpplearn.scenarios.scenario import default_scenario

_CATEGORIES = ("safety", "carseats", "media", "apparel")
_FOLDER = "DPPLEARN_REGISTRIES"
_BESIDE = Path(__file__).parents[2] / "shared" / "data" / "baby-registry"


def measure() -> Iterator[Result]:
    yield from for_each_registry(_against_picard)
    scenario = default_scenario()
    yield _random_starts("the default scenario", scenario.kernel(), scenario.alpha, scenario.seed)
    petersen = dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0)
    yield _random_starts("the Petersen graph, α = 0.15", petersen, 0.15, 0)
    yield _million()


def picard(samples: dl.Samples) -> Floats:
    """L ← L + L∇L from a Wishart start, until the likelihood changes by under 10⁻⁵ of itself.

    After Mariet and Sra, arXiv:1508.00792. It gets our gradient, so only the methods differ.
    """
    likelihood, identity = Likelihood(samples), np.eye(samples.n_items)
    normal = np.random.default_rng(0).normal(size=identity.shape)
    ensemble, before = normal @ normal.T / len(normal), -np.inf
    while True:
        value, gradient = likelihood.with_gradient(ensemble)
        if abs(value - before) < 1e-5 * abs(value):
            return identity - np.linalg.inv(identity + ensemble)
        step = ensemble @ gradient @ ensemble
        ensemble, before = ensemble + (step + step.T) / 2, value


def for_each_registry(
    rows: Callable[[str, dl.Samples, dl.Samples], Iterator[Result]],
) -> Iterator[Result]:
    """Measure with each registry's name, four fifths of its baskets, and every fifth one."""
    for category in _CATEGORIES:
        path = Path(os.environ.get(_FOLDER, _BESIDE)) / f"{category}_regs.csv"
        if not path.is_file():
            yield Result(category, f"not measured: set {_FOLDER} to the folder of {path.name}")
            continue
        lines = path.read_text("ascii").splitlines()
        baskets = [[int(item) - 1 for item in line.split(",")] for line in lines]
        n_items = max(map(max, baskets)) + 1
        held = dl.Samples.from_sets(baskets[::5], n_items)
        del baskets[::5]
        yield from rows(category, dl.Samples.from_sets(baskets, n_items), held)


def _against_picard(category: str, training: dl.Samples, held: dl.Samples) -> Iterator[Result]:
    ours = dl.log_likelihood(dl.maximize_likelihood(training).kernel, held)
    theirs = dl.log_likelihood(picard(training), held)
    yield Result(
        f"{category}: log-likelihood of every fifth basket, fitted on the others",
        f"{ours:.3f}; Picard iteration {theirs:.3f}",
        "no lower",
        ours >= theirs,
    )
    fits = partial(dl.maximize_likelihood, training), partial(picard, training)
    ours, theirs = race(*fits, rounds=2)
    yield Result(
        f"{category}: the fit to {training.n:,} baskets of {training.n_items} items",
        f"{duration(ours)}; Picard iteration {duration(theirs)}: {times(ours / theirs)}",
        "at most 0.5×",
        ours <= theirs / 2,
    )


def _random_starts(name: str, kernel: Floats, alpha: float, seed: int) -> Result:
    fit = dl.estimate(dl.sample(kernel, 10**7, seed), alpha)
    _, *climbs = Ascents(fit, seed).run(workers=1).judge(kernel, alpha)
    ends = Counter(
        "right" if each.recovery.recovered else f"wrong ({each.ground})" for each in climbs
    )
    return Result(
        f"{RANDOM_STARTS} random starts on {name}, n = 10⁷",
        ", ".join(f"{count} {end}" for end, count in sorted(ends.items())),
    )


def _million() -> Result:
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(10, 10), 0.025, 0.1, seed=0)
    samples, start = dl.sample(kernel, 10**6, seed=0), time.process_time()
    peak = peak_bytes(lambda: dl.maximize_likelihood(samples, max_steps=1))
    return Result(
        "The start and one step on 10⁶ baskets, about 10 of 100 items each: memory beyond theirs",
        f"{megabytes(peak)} ({duration(time.process_time() - start)} under the memory meter)",
        f"less than the baskets' own {megabytes(samples.patterns.nbytes)}",
        peak < samples.patterns.nbytes,
    )
