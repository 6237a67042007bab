"""The samples that a kernel needs: as predicted, and as Lemma 1 and Theorem 3 guarantee.

Each B̂ᵢⱼ and each vote is close to normal, so it falls on the right side with chance Φ(z√n), where
z is its margin in standard deviations of one sample. Success is the product of those chances.
The one exception is the score vote on an uneven cycle at its largest α, whose z is simulated.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.gf2 import Span
from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Bools, Cycle, Floats, Ints, Pair, VoteKind
from dpplearn.cycles import kernel_basis
from dpplearn.errors import MAX_SAMPLES, VOTE_KINDS, InputError, check_alpha, check_vote, is_number
from dpplearn.kernels import TOLERANCE, check_kernel, sign_products, without_rounding
from dpplearn.law import subset_probabilities
from dpplearn.moments import ExactMoments, Moments, Observations, pair_variance
from dpplearn.sampling import SampleStack
from dpplearn.votes import batches, voted_signs
from dpplearn.votes.paper import along, cycle_term, paper_noise
from dpplearn.votes.score import score_moments

_LEAST_MARGIN = 1e-149
"""A smaller margin needs more samples than a float can count."""

_SURE = 8
"""From here on erfc is under 10⁻²⁸, which no product of the decisions' chances can show."""

_PEER = 1.5
"""Decisions whose n differ by less than this factor, the prediction's accuracy, count as alike."""

_Z = NormalDist().inv_cdf(0.9)
_MOST_MEASURED, _LONGEST_MEASURED, _TRIALS = 3, 9, 1500
"""Which score votes may be simulated: so many of the weakest, up to this length."""


@dataclass(frozen=True)
class Bottleneck:
    """The decision with the least margin."""

    vertices: Pair | Cycle
    is_edge: bool
    """True for an edge that may be missed; False for a cycle, or a pair that may be spurious."""
    margin: float
    """Not above 0 if no n settles it: α is assumed too large for this edge."""
    peers: int
    """How many decisions of its kind need within 1.5× of its n, itself included."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """The chance of recovering one kernel, as a function of n. `predict` makes one.

    A decision with the *margin* z is right with chance Φ(z√n): z is the distance from its
    statistic's mean to the line that it must not cross, in standard deviations of one sample.

    Attributes
    ----------
    kernel, alpha
        K, and the α that the estimator is given.
    pairs, is_edge, pair_margins : ndarray
        Every pair of items, whether it is an edge, and the margin between its B̂ᵢⱼ and α²/2.
    cycles : list of tuple
        The basis that votes.
    cycle_margins : ndarray
        The margin between each vote's statistic and zero, if Ĝ is right.
    bottleneck : Bottleneck or None
        The decision with the least margin.

    Examples
    --------
    >>> predict([[0.5, 0.25], [0.25, 0.5]], 0.25)
    Prediction(pairs=1, cycles=0, samples_needed=99)
    """

    kernel: Floats
    alpha: float
    pairs: Ints
    is_edge: Bools
    pair_margins: Floats
    cycles: list[Cycle]
    cycle_margins: Floats

    def graph_success(self, n: ArrayLike) -> Floats:
        """The chance that Ĝ = G, for each n."""
        return np.exp(_log_chance(self.pair_margins)(n))

    def success(self, n: ArrayLike) -> Floats:
        """The chance that Ĝ = G and every vote is right, for each n."""
        return self.graph_success(n) * np.exp(_log_chance(self.cycle_margins)(n))

    def samples_for_graph(self, success: float = 0.9) -> int | float:
        """The least n at which Ĝ = G with this chance."""
        return least_samples(self.pair_margins, success)

    def samples_needed(self, success: float = 0.9) -> int | float:
        """The least n at which Ĝ = G and every vote is right with this chance."""
        return least_samples(np.concatenate([self.pair_margins, self.cycle_margins]), success)

    def samples_for_cycles(self) -> Floats:
        """For each of ``cycles``, the least n at which its vote has a 90% chance, if Ĝ is right."""
        with np.errstate(divide="ignore", over="ignore"):
            return np.ceil((_Z / self.cycle_margins) ** 2).clip(1)

    def samples_for_error(self, error: float, success: float = 0.9) -> int | float:
        """The least n at which ρ ≤ ``error`` with this chance.

        Each K̂ᵢᵢ and each |K̂ᵢⱼ| must lie within the error on both sides, where K̂ᵢⱼ is 0 if B̂ᵢⱼ
        is below α²/2. Each vote must be right too, unless turning some weak edges would mend it.
        """
        if not is_number(error) or error <= 0:
            raise InputError(f"error must be a number above 0, such as 0.01, not {error!r:.40}.")
        sizes, error, upper = np.abs(self.kernel), min(error, 2), tuple(self.pairs.T)
        over_line = sizes**2 - self.alpha**2 / 2
        up = _pair_margins(self.kernel, np.maximum(error * (2 * sizes + error), -over_line))
        down = _pair_margins(self.kernel, np.minimum(error * (2 * sizes - error), over_line))
        entries, votes = _diagonal_margins(self.kernel, error), self._sign_margins(error)
        above = np.r_[entries, up[upper], votes]
        below = np.r_[entries, np.where(sizes > error, down, np.inf)[upper], votes + np.inf]
        return least_samples(np.column_stack([above, below]), success)

    def _sign_margins(self, error: float) -> Floats:
        """Each vote's margin or, if turning weak edges mends that vote alone, their margin."""
        sizes, margins = np.abs(self.kernel), self.cycle_margins.copy()
        turned_by, span = defaultdict(list), Span([])
        for at, cycle in enumerate(self.cycles):
            for edge in edges_of(cycle):
                if 2 * sizes[edge] < error:
                    turned_by[edge].append(at)
        for turned in turned_by.values():
            span.add(turned)
        # An edge with the wrong sign is within the error while |K̂ₑ| ≤ error − |Kₑ|.
        allowed = _pair_margins(self.kernel, error * (error - 2 * sizes))
        for at, cycle in enumerate(self.cycles):
            if not span.value([at]):
                margins[at] = max(margins[at], *(allowed[edge] for edge in edges_of(cycle)))
        return margins

    @cached_property
    def error_scale(self) -> float:
        """The c for which nine runs in ten have ρ ≤ c/√n, once graph and signs are sure."""
        sizes, edges = np.abs(self.kernel), tuple(self.pairs[self.is_edge].T)
        error = 1e-6  # any will do that makes n large, since these margins are linear in it
        of_edges = _pair_margins(self.kernel, 2 * sizes * error)[edges]
        margins = np.r_[of_edges, _diagonal_margins(self.kernel, error)]
        return error * math.sqrt(least_samples(np.column_stack([margins, margins]), 0.9) - 1)

    @property
    def bottleneck(self) -> Bottleneck | None:
        """None if nothing can go wrong, as with a single item."""
        least = float(np.r_[self.pair_margins, self.cycle_margins].min(initial=math.inf))
        if least == math.inf:
            return None
        alike = max(least * math.sqrt(_PEER), 0)
        if least not in self.pair_margins:
            cycle = self.cycles[self.cycle_margins.argmin()]
            return Bottleneck(cycle, False, least, int((self.cycle_margins <= alike).sum()))
        at = self.pair_margins.argmin()
        peers = int((self.pair_margins[self.is_edge == self.is_edge[at]] <= alike).sum())
        return Bottleneck(tuple(self.pairs[at].tolist()), bool(self.is_edge[at]), least, peers)

    def __repr__(self) -> str:
        return (
            f"Prediction(pairs={len(self.pairs)}, cycles={len(self.cycles)}, "
            f"samples_needed={self.samples_needed():.3g})"
        )


def predict(K: ArrayLike, alpha: float, vote: VoteKind = "paper") -> Prediction:
    """The success curve of `estimate` with this α and vote, on samples of DPP(K).

    Parameters
    ----------
    K : array_like of shape (N, N)
        A kernel: symmetric, with eigenvalues in [0, 1].
    alpha : float
        The α that the estimator is given.
    vote : {"paper", "score"}
        The vote of each basis cycle. There is no prediction for ``cycles="all"``.

    Returns
    -------
    Prediction

    Examples
    --------
    >>> from dpplearn.kernels import cycle_kernel
    >>> prediction = predict(cycle_kernel(8, seed=0), 0.25)
    >>> len(prediction.bottleneck.vertices), prediction.graph_success([100, 2000]).round(2).tolist()
    (8, [0.05, 1.0])
    """
    kernel, alpha, vote = without_rounding(check_kernel(K), K), check_alpha(alpha), check_vote(vote)
    moments = ExactMoments(kernel).moments
    upper = np.triu_indices(len(kernel), 1)
    is_edge = kernel[upper] != 0
    margins = _pair_margins(kernel, np.where(kernel, 1, -1) * (kernel**2 - alpha**2 / 2))[upper]
    cycles = kernel_basis(kernel)
    votes = np.concatenate(
        [[], *(_vote_margins(kernel, moments, batch, vote) for batch in batches(cycles))]
    )
    if vote == "score":
        for at in np.argsort(votes, kind="stable")[:_MOST_MEASURED]:
            block = kernel[np.ix_(cycles[at], cycles[at])]
            if _is_far_from_normal(block, votes[at]):
                votes[at] = _measured_margin(block, alpha, votes[at])
    return Prediction(kernel, alpha, np.transpose(upper), is_edge, margins, cycles, votes)


def samples_needed(
    K: ArrayLike,
    alpha: float,
    success: float = 0.9,
    vote: VoteKind = "paper",
    *,
    error: float | None = None,
) -> int | float:
    """The predicted n at which `estimate` recovers K's graph and signs with chance ``success``.

    Parameters
    ----------
    K : array_like of shape (N, N)
        A kernel: symmetric, with eigenvalues in [0, 1].
    alpha : float
        The α that the estimator is given.
    success : float
        Above 0 and below 1.
    vote : {"paper", "score"}
        The vote of each basis cycle. There is no prediction for ``cycles="all"``.
    error : float, optional
        Ask instead for ρ(K̂, K) ≤ ``error``. A small error needs the graph and its signs, and
        then about 1/error² samples for the magnitudes. A large one may allow wrong signs.

    Returns
    -------
    int or math.inf
        Infinity if no n below about 10³⁰⁰ suffices. That is so when an edge is weaker than α/√2,
        which the estimator takes for no edge, unless ``error`` is as large as that edge.

    Notes
    -----
    It comes from normal laws, and is within 1.5× of simulation. They fail for the score vote on a
    cycle with an uneven diagonal at its largest α, so such a vote is simulated, with a fixed seed.
    Past 9 items it is not, and the answer can be far off there. An ``error`` of over twice an edge
    allows wrong signs, and the answer is then on the safe side, and may be far too large.

    Examples
    --------
    >>> K = [[0.5, 0.25], [0.25, 0.5]]
    >>> samples_needed(K, 0.25), samples_needed(K, 0.4)
    (99, inf)
    >>> samples_needed(K, 0.25, error=0.01)
    10951
    """
    prediction = predict(K, alpha, vote)
    if error is None:
        return prediction.samples_needed(success)
    return prediction.samples_for_error(error, success)


def least_samples(margins: Floats, success: float) -> int | float:
    """The least n at which decisions with these margins are all right with chance ``success``."""
    if not is_number(success) or not 0 < success < 1:
        raise InputError(
            f"success must be a chance above 0 and below 1, such as 0.9, not {success!r:.40}."
        )
    weakest = float(margins.min(initial=math.inf))
    if weakest < _LEAST_MARGIN:
        return math.inf
    # Were every decision as hard as the weakest, a union bound would give this many.
    enough = (NormalDist().inv_cdf((1 - success) / (2 * max(margins.size, 1))) / weakest) ** 2
    low, high, log_chance = 0, math.ceil(enough) + 1, _log_chance(margins)
    while high - low > max(1, low >> 30):
        middle = max(math.isqrt(low * high), low + 1)
        if log_chance(float(middle)) >= math.log(success):
            high = middle
        else:
            low = middle
    return high


def _pair_margins(kernel: Floats, room: Floats) -> Floats:
    """The margin of each B̂ᵢⱼ, if it may stray from Kᵢⱼ² by its ``room``."""
    diagonal, squares = np.diag(kernel), kernel**2
    # Where exactly one of two items is always drawn, B̂ has no noise of order 1/√n. Its noise of
    # order 1/n decides then, and is taken at the n where it equals the room.
    spread = np.abs(diagonal * (1 - diagonal))
    floor = (kernel != 0) * np.abs(room) * np.sqrt(np.outer(spread, spread) + squares**2)
    noise = np.sqrt(np.maximum(pair_variance(diagonal, squares), floor))
    return np.divide(room, noise, out=np.where(room < 0, -np.inf, np.inf), where=noise > 0)


def _diagonal_margins(kernel: Floats, room: float) -> Floats:
    """The margin of each K̂ᵢᵢ that has any noise, if it may stray from Kᵢᵢ by ``room``."""
    variances = np.diag(kernel) * (1 - np.diag(kernel))
    return room / np.sqrt(variances[variances > 0])


def _vote_margins(kernel: Floats, moments: Moments, cycles: Ints, vote: VoteKind) -> Floats:
    diagonal, squares = along(moments, cycles)
    signs = sign_products(kernel, cycles)
    if vote == "score":
        mean, variance = score_moments(diagonal, squares, signs)
        return mean / np.sqrt(np.maximum(variance, np.finfo(float).tiny))
    signal = cycle_term(squares)
    term = (-1) ** (cycles.shape[1] + 1) * signs * signal
    return signal / np.sqrt(paper_noise(diagonal, squares, term)[0])


def _is_far_from_normal(cycle: Floats, margin: float) -> bool:
    """Whether noise takes an eigenvalue of this short, uneven cycle across 0 or 1 at its 90% point.

    Many patterns' chances then swing through the score vote's floor, and T is far from linear.
    """
    can_be_drawn = len(cycle) <= _LONGEST_MEASURED and margin > 2 * _Z / math.sqrt(MAX_SAMPLES)
    if not can_be_drawn or np.ptp(np.diag(cycle)) == 0:
        return False
    eigenvalues = np.linalg.eigvalsh(cycle)
    return bool(min(eigenvalues[0], 1 - eigenvalues[-1]) < margin)


def _measured_margin(cycle: Floats, alpha: float, guess: float) -> float:
    """Simulate one cycle's score vote, and return the margin that has the same 90% point."""
    rng, law = np.random.default_rng(0), subset_probabilities(cycle)
    walk = np.arange(len(cycle))[None]

    def success(n: int) -> float:
        stack = SampleStack.from_counts(rng.multinomial(n, law / law.sum(), _TRIALS))
        has_edges = (along(stack.moments, walk)[1] >= alpha**2 / 2).all(axis=(1, 2))
        wrong = voted_signs(stack, walk, "score")[has_edges] != sign_products(cycle, walk)
        return 1 - wrong.sum() / max(len(wrong), 1)

    n = math.ceil((_Z / guess) ** 2)
    rates = {n: success(n)}
    while 1 < n < MAX_SAMPLES and not min(rates.values()) < 0.9 <= max(rates.values()):
        n = n * 2 if rates[n] < 0.9 else n // 2
        rates[n] = success(n)
    ends = sorted(list(rates)[-2:])
    return _Z / math.sqrt(point_between(ends, [rates[end] for end in ends], _TRIALS))


def point_between(sizes: Sequence[int] | Floats, rates: ArrayLike, trials: ArrayLike) -> float:
    """Find the 90% point between two sizes, by joining their rates as Φ(a + b√n)."""
    # Rates of 0 and 1 have no quantile, so they count as half a trial short.
    margin = np.minimum(0.5 / np.asarray(trials), 0.05)
    quantiles = [NormalDist().inv_cdf(rate) for rate in np.clip(rates, margin, 1 - margin)]
    return float(np.interp(_Z, quantiles, [math.sqrt(n) for n in sizes]) ** 2)


def _log_chance(margins: Floats) -> Callable[[ArrayLike], Floats]:
    """The log of the chance that decisions with these margins are all right, as a function of n.

    A decision that can err on either side is a row of two margins.
    """
    distinct, repeats = np.unique(margins, return_counts=True, axis=0)
    sides = distinct if distinct.ndim > 1 else distinct[:, None]

    def at(n: ArrayLike) -> Floats:
        scores = np.sqrt(np.asarray(n, dtype=float) / 2)[..., None, None] * sides
        # math.erfc is slow, but the static site has no scipy. Most decisions are sure, and skip it.
        wrong, unsure = (scores < 0).astype(float), np.abs(scores) < _SURE
        wrong[unsure] = np.fromiter(map(math.erfc, scores[unsure].tolist()), float) / 2
        with np.errstate(divide="ignore"):
            return np.log1p(-wrong.sum(axis=-1).clip(max=1)) @ repeats

    return at


@dataclass(frozen=True, eq=False)
class PredictedCurves:
    """All that the lab draws for one kernel without simulating it."""

    predictions: dict[VoteKind, Prediction]
    needs: dict[str, int | float]
    """The 90% points of "graph", "paper" and "score"."""
    sizes: Floats
    curves: dict[str, Floats]
    """The predicted chance of success at ``sizes``, under the same three names."""
    theorem: tuple[int, int, float] | None
    """Theorem 3's N, ℓ and α; None if it does not apply, as an edge is weaker than α."""
    has_lucky_votes: bool
    """Some cycle is still unseen as a whole when Ĝ is right, so its Ĥ is < 0 whatever its sign."""

    @property
    def sufficient(self) -> float | None:
        return sufficient_samples(*self.theorem) if self.theorem else None


def predict_curves(kernel: Floats, alpha: float) -> PredictedCurves:
    """The success curves of the graph alone and of a basis under each vote, and Theorem 3.

    >>> curves = predict_curves(np.array([[0.5, 0.25], [0.25, 0.5]]), 0.25)
    >>> curves.needs, round(curves.sufficient)
    ({'graph': 99, 'paper': 99, 'score': 99}, 287180)
    """
    predictions = {vote: predict(kernel, alpha, vote) for vote in VOTE_KINDS}
    paper = predictions["paper"]
    needs = {"graph": paper.samples_for_graph()}
    needs |= {vote: each.samples_needed() for vote, each in predictions.items()}
    # Close together where a curve rises, and far apart where all are flat.
    finite = [float(need) for need in {*needs.values()} - {math.inf}]
    rises = [need * np.geomspace(1e-3, 10, 41) for need in finite]
    everywhere = [*np.geomspace(1, 10 * max([MAX_SAMPLES, *finite]), 50), 1e305]
    sizes = np.unique(np.concatenate([everywhere, *rises]).clip(1))
    curves = {"graph": paper.graph_success(sizes)}
    curves |= {vote: each.success(sizes) for vote, each in predictions.items()}

    magnitudes = np.abs(kernel[tuple(paper.pairs[paper.is_edge].T)])
    applies = magnitudes.min(initial=1) >= alpha * (1 - TOLERANCE)
    theorem = len(kernel), max(map(len, paper.cycles), default=2), alpha
    whole = (ExactMoments(kernel).minors(batch).min() for batch in batches(paper.cycles))
    lucky = bool(min(whole, default=math.inf) < 1 / needs["graph"])
    return PredictedCurves(predictions, needs, sizes, curves, theorem if applies else None, lucky)


def sufficient_samples(n_items: int, length: int, alpha: float, failure: float = 0.1) -> float:
    """Theorem 3's n, log(N^(ℓ+1)/δ) / (α/4)^(2ℓ); infinite if it is too large for a float.

    >>> f"{sufficient_samples(6, 6, 0.25, failure=0.05):.0e}"
    '4e+15'
    """
    exponent = math.log(_log_subsets(n_items, length, failure)) + 2 * length * math.log(4 / alpha)
    return math.exp(exponent) if exponent < 700 else math.inf


def error_bound(
    n: ArrayLike, n_items: int, length: int, alpha: float, failure: float = 0.1
) -> Floats:
    """Theorem 3's bound on ρ, √(8 log(4N^(ℓ+1)/δ) / n) / α. It is proved past `sufficient_samples`.

    >>> round(float(error_bound(10**6, 6, 6, 0.25)), 4)
    0.0456
    """
    return np.sqrt(8 * _log_subsets(n_items, length, failure / 4) / np.asarray(n, float)) / alpha


def minor_errors(
    kernel: Floats, observations: Observations, basis: list[Cycle], alpha: float
) -> dict[int, tuple[float, float]]:
    """For each size of minor that the estimator reads: the largest |Δ̂_S − Δ_S|, and its limit.

    The limits suffice for the graph and, by the paper's vote, for the signs. A cycle S of G's basis
    is allowed Lemma 1's (α/4)^|S|. Single items and pairs are allowed (α/4)^ℓ, where the lemma
    prints any ε, since the matching terms carry their errors into every Ĥ.

    Proof, with t = (α/4)^ℓ: each B̂ᵢⱼ is within 3t, so Ĝ = G. A k-cycle has under 2^k matching
    terms, each within 1.5kt. So |Ĥ − H| < (1 + 1.5k·2^k)(α/4)^k < 2α^k ≤ |H|.

    >>> from dpplearn import Samples
    >>> minor_errors(np.array([[0.5]]), Samples.from_sets([[0], [0], [0], []]), [], 0.5)
    {1: (0.25, 0.015625)}
    """
    exact = ExactMoments(kernel)
    gaps = np.abs(observations.moments.together - exact.moments.together)
    errors = {1: np.diag(gaps).max()}
    if len(kernel) > 1:
        errors[2] = np.triu(gaps, 1).max()
    for length, run in groupby(basis, len):
        subsets = np.array(list(run))
        errors[length] = np.abs(observations.minors(subsets) - exact.minors(subsets)).max()
    longest = max(map(len, basis), default=2)
    return {k: (float(errors[k]), (alpha / 4) ** (k if k > 2 else longest)) for k in errors}


def _log_subsets(n_items: int, length: int, failure: float) -> float:
    return (length + 1) * math.log(n_items) - math.log(failure)
