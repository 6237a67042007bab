"""`maximize_likelihood` against Picard iteration on real baskets, and from random starts.

The Amazon baby registries (Gillenwater, Kulesza, Fox and Taskar, NIPS 2014) are not part of this
project. Set DPPLEARN_REGISTRIES to the folder that holds safety_regs.csv and the others.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import networkx as nx
import numpy as np

import dpplearn as dl
from benchmarks.meters import best_seconds
from benchmarks.results import Result, duration, times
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
    kernels = [dl.maximize_likelihood(training).kernel]
    our_time = best_seconds(lambda: dl.maximize_likelihood(training), budget=0.5)
    their_time = best_seconds(lambda: kernels.append(picard(training)), most_runs=1)
    ours, theirs = (dl.log_likelihood(kernel, held) for kernel in kernels)
    yield Result(
        f"{category}: log-likelihood of every fifth basket, fitted on the others",
        f"{ours:.3f}; Picard iteration {theirs:.3f}",
        "no lower",
        ours >= theirs,
    )
    yield Result(
        f"{category}: the fit to {training.n:,} baskets of {training.n_items} items",
        f"{duration(our_time)}; Picard iteration {duration(their_time)}: "
        + times(our_time / their_time),
        "at most 0.5×",
        our_time <= their_time / 2,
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
