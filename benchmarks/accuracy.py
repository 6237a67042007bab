"""The predicted 90% point against the simulated one, and how far the confidences can be believed.

A simulated 90% point takes 2,000 trials at each of seven n. Confidences are sorted into bands, from
4,000 trials with each sign of one cycle, of which those with the right Ĝ count. A band is
overconfident if its votes are nearer to a coin toss than they claim, and underconfident if further.

For the score vote on an uneven cycle at its largest α, `samples_needed` itself simulates the vote.
Those rows check it against other draws.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

import dpplearn as dl
from benchmarks.results import Result, times
from dpplearn._support.types import Floats, VoteKind
from dpplearn.distance import compare
from dpplearn.edges import select_edges
from dpplearn.errors import VOTE_KINDS
from dpplearn.kernels import clique_alpha, clique_kernel, cycle_kernel, largest_alpha
from dpplearn.lab.sweeps import crossing
from dpplearn.law import subset_probabilities
from dpplearn.sampling import SampleStack
from dpplearn.votes import PROBABLY_WRONG, TRUSTED, VOTES, batches, cycle_signs, voted_signs
from tests.dense import dense_kernel

_TRIALS, _WHOLE_FITS = 2000, 1000
_BANDS = [0.1, 0.3, PROBABLY_WRONG, 0.55, 0.65, 0.75, 0.85, TRUSTED]
_LEAST_IN_A_BAND = 150
_RISING = [0.1, 0.3, 0.5, 0.7, 0.9]
_MIXED = [0.05, 0.9, 0.3, 0.5, 0.1, 0.7]


def measure() -> Iterator[Result]:
    for name, kernel, alpha in _kernels():
        for vote in VOTE_KINDS:
            yield _prediction(f"90% point, {name}, {vote} vote", kernel, alpha, vote)
    cycles: list[tuple[str, int, float, ArrayLike, bool]] = [
        ("6-cycle, α = ⅛", 6, 0.125, 0.5, False),
        ("6-cycle, diagonal 0.1, α = 0.045", 6, 0.045, 0.1, False),
        ("5-cycle, diagonal 0.1 to 0.9, α = 0.11", 5, 0.11, _RISING, False),
        ("6-cycle, α = 0.245", 6, 0.245, 0.5, True),
        ("6-cycle, α = ¼", 6, 0.25, 0.5, True),
        ("8-cycle, α = ¼", 8, 0.25, 0.5, True),
    ]
    for name, length, alpha, diagonal, is_near_the_limit in cycles:
        kernels = [_cycle(length, alpha, diagonal, sign) for sign in (1, -1)]
        for vote in VOTE_KINDS:
            n = int(dl.samples_needed(kernels[1], alpha, vote=vote) / 3)
            work, trials = f"{name}, {vote} vote, n = {n:.2g}", _votes(kernels, alpha, n, vote)
            yield _by_band(work, trials, None if is_near_the_limit else 0.05)
    for name, graph, alpha, sizes in [
        ("Petersen graph (exact)", nx.petersen_graph(), 0.15, [15_000, 40_000]),
        ("10-clique (approximate)", nx.complete_graph(10), 0.03, [4 * 10**6, 5 * 10**6]),
    ]:
        yield _by_band(f"all signs after decoding, {name}", _decoded(graph, alpha, sizes), 0.1)
    work = "paper vote on 4 or more items, dense kernels without α, n = 3e+04"
    yield _by_band(work, _with_faint_chords(30_000), 0.1)


def _kernels() -> Iterator[tuple[str, Floats, float]]:
    yield "6-cycle, α = ¼", cycle_kernel(6, seed=0), 0.25
    yield "8-cycle, α = ⅛", cycle_kernel(8, seed=0, alpha=0.125), 0.125
    yield "3×3 grid, α = 0.15", dl.kernel_from_graph(nx.grid_2d_graph(3, 3), 0.15, seed=0), 0.15
    yield "8-clique", clique_kernel(8, seed=0), clique_alpha(8)
    graph, diagonal = nx.gnp_random_graph(10, 0.3, seed=1), np.linspace(0.3, 0.7, 10)
    kernel = dl.kernel_from_graph(graph, 0.06, diagonal, seed=1, magnitudes="uneven")
    yield "G(10, 0.3) with uneven entries", kernel, 0.06
    for word, sign in ("positive", 1), ("negative", -1):
        yield f"{word} 6-cycle, diagonal 0.1, α = 0.05", _cycle(6, 0.05, 0.1, sign), 0.05
    for name, entries, share in [
        ("negative 6-cycle, diagonal 0.1", [0.1] * 6, 1),
        ("negative 6-cycle, diagonal 0.05 to 0.9", _MIXED, 1),
        ("negative 5-cycle, diagonal 0.1 to 0.9", _RISING, 0.95),
        ("negative 5-cycle, diagonal 0.1 to 0.9", _RISING, 1),
    ]:
        adjacency = np.sign(_cycle(len(entries), 0.01, 0.5, -1)) - np.eye(len(entries))
        alpha = share * largest_alpha(adjacency, entries)
        where = "its largest α" if share == 1 else f"{share:.0%} of its largest α"
        yield f"{name}, {where}", _cycle(len(entries), alpha, entries, -1), alpha


def _cycle(length: int, alpha: float, diagonal: ArrayLike, sign: int) -> Floats:
    signs = [sign] + [1] * (length - 1)
    return dl.kernel_from_graph(nx.cycle_graph(length), alpha, diagonal, signs)


def _prediction(work: str, kernel: Floats, alpha: float, vote: VoteKind) -> Result:
    predicted, goal = dl.samples_needed(kernel, alpha, vote=vote), "within 1.5×"
    sizes = (predicted * 2 ** np.linspace(-1.5, 1.5, 7)).astype(int).tolist()
    rng, basis, wins = np.random.default_rng(1), dl.estimate(dl.exact_moments(kernel)).basis, []
    for n in sizes:
        stack = _with_the_right_graph(kernel, alpha, n, _TRIALS, rng)
        if not len(stack.held):
            wins.append(0)
            continue
        signs = np.hstack([voted_signs(stack, cycles, vote) for cycles in batches(basis)])
        wins.append((signs == cycle_signs(kernel, basis)).all(axis=1).sum())
    simulated = crossing(sizes, wins, _TRIALS)
    if simulated is None:
        return Result(work, f"predicted {predicted:.3g}, off by over 2.8×", goal, False)
    ratio = max(predicted / simulated, simulated / predicted)
    measured = f"predicted {predicted:.3g}, simulated {simulated:.3g}: {times(ratio)}"
    return Result(work, measured, goal, ratio <= 1.5)


def _with_the_right_graph(
    kernel: Floats, alpha: float, n: int, trials: int, rng: np.random.Generator
) -> SampleStack:
    law = subset_probabilities(kernel)
    stack = SampleStack.from_counts(rng.multinomial(n, law / law.sum(), trials))
    found = select_edges(stack.moments, alpha).adjacency | np.eye(len(kernel), dtype=bool)
    return SampleStack(n, stack.held[(found == (kernel != 0)).all(axis=(1, 2))])


def _votes(kernels: list[Floats], alpha: float, n: int, vote: VoteKind) -> Floats:
    rng, shown, right = np.random.default_rng(0), [], []
    for kernel, sign in zip(kernels, (1, -1), strict=True):
        stack = _with_the_right_graph(kernel, alpha, n, 4000, rng)
        votes = VOTES[vote](stack, np.arange(len(kernel))[None])
        shown += expit(votes.direction * votes.log_odds)[:, 0].tolist()
        right += (votes.direction[:, 0] == sign).tolist()
    return np.array([shown, right])


def _decoded(graph: nx.Graph, alpha: float, sizes: list[int]) -> Floats:
    """Of the trials with the right Ĝ: a row of confidences, and one of whether all was right."""
    rng, trials = np.random.default_rng(0), []
    for n in sizes * (_WHOLE_FITS // len(sizes)):
        kernel = dl.kernel_from_graph(graph, alpha, seed=rng)
        fit = dl.estimate(dl.sample(kernel, n, rng), alpha, "score", "all")
        if (truth := compare(kernel, fit)).graph_recovered:
            trials.append((fit.confidence, truth.recovered))
    return np.transpose(trials)


def _with_faint_chords(n: int) -> Floats:
    """The same for single votes, on kernels of 12 items that have no zero entry."""
    rng, trials = np.random.default_rng(0), []
    for _ in range(_WHOLE_FITS):
        kernel = dense_kernel(12, rng)
        fit = dl.estimate(dl.sample(kernel, n, rng), None, "paper", "basis")
        for vote, sign in zip(fit.votes, cycle_signs(kernel, fit.basis), strict=True):
            if len(vote.cycle) > 3:
                trials.append((vote.confidence, vote.sign == sign))
    return np.transpose(trials)


def _by_band(work: str, trials: Floats, most: float | None) -> Result:
    shown, right = trials
    bands = np.digitize(shown, _BANDS)
    sizes, claimed, found = (np.bincount(bands, weights) for weights in (None, shown, right))
    full = sizes >= _LEAST_IN_A_BAND
    excess = ((claimed - found) * np.sign(claimed - sizes / 2))[full] / sizes[full]
    over, under = max(excess.max(), 0), max(-excess.min(), 0)
    return Result(
        f"confidence by band, {work}",
        f"overconfident by at most {over:.2f}, underconfident by at most {under:.2f}",
        *((f"within {most}", max(over, under) <= most) if most else ()),
    )
