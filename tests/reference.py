"""Slow, obvious computations and stored right answers, to hold the library against."""

import csv
import itertools
import json
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy import stats

CASES = Path(__file__).parent / "cases"


def json_cases(name):
    return json.loads((CASES / name).read_text())


def csv_cases(name):
    with (CASES / name).open() as file:
        return list(csv.DictReader(file))


def all_patterns(size):
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(bool)


def brute_law(kernel):
    """P[Y = S] = |det(K − I on the complement of S)|."""
    absent = ~all_patterns(len(kernel))
    return np.abs(np.linalg.det(kernel - absent[:, :, None] * np.eye(len(kernel))))


def brute_rho(first, second):
    flips = itertools.product([1, -1], repeat=len(first))
    return min(np.abs(np.outer(d, d) * first - second).max() for d in flips)


def chi_square_p(observed, law):
    """The p-value of Pearson's test, with rare outcomes pooled. Impossible ones must not occur."""
    assert observed[law < 1e-15].sum() == 0
    expected = law / law.sum() * observed.sum()
    common = expected >= 5
    seen, due = list(observed[common]), list(expected[common])
    if expected[~common].sum() > 1e-3:
        seen.append(observed[~common].sum())
        due.append(expected[~common].sum())
    if len(seen) == 1:
        return 1.0
    return stats.chi2.sf(((np.array(seen) - due) ** 2 / due).sum(), len(seen) - 1)


def same_rate(successes, trials, rate, reference_trials):
    """Whether two shares agree within four standard errors of their difference."""
    pooled = (successes + rate * reference_trials) / (trials + reference_trials)
    error = np.sqrt(pooled * (1 - pooled) * (1 / trials + 1 / reference_trials))
    return abs(successes / trials - rate) <= 4 * error + 1 / trials


@st.composite
def graphs(draw, most=10):
    size = draw(st.integers(1, most))
    density = draw(st.sampled_from([0.15, 0.25, 0.4, 0.6, 0.9]))
    return nx.gnp_random_graph(size, density, seed=draw(st.integers(0, 10**6)))


def safe_alpha(graph):
    """Valid by Gershgorin's theorem for diagonals in [0.4, 0.6] and magnitudes up to 1.5α."""
    return 0.26 / max(1, *(degree for _, degree in graph.degree))
