"""Does a DPP fit these samples, and can the kernel be used? Checks that need no truth."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Literal, TypeAlias

import networkx as nx
import numpy as np

from dpplearn._support.gf2 import Span
from dpplearn._support.graphs import edges_of, following, pairs_of
from dpplearn._support.types import Bools, Floats, Ints, Pair
from dpplearn._support.words import plural, walk
from dpplearn.confidence import describe
from dpplearn.decoding import CERTAIN
from dpplearn.edges import LEVEL, Edges, chi_square_limit, lacks_edges, significant_pairs
from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.estimator import Estimate, estimate, estimate_on
from dpplearn.held_out import FEWEST_SAMPLES, HeldOut, Split, thinned
from dpplearn.kernels import TOLERANCE, repaired, rounding_slack
from dpplearn.law import size_probabilities
from dpplearn.learning import Learned, only_size
from dpplearn.likelihood import nonempty_share, with_empties
from dpplearn.moments import Moments, Observations, third_moments
from dpplearn.samples import Samples
from dpplearn.votes import TRUSTED, Vote, cycle_signs
from dpplearn.votes.paper import cycle_term

USABLE = 0.1
"""A fit is good only if the samples leave no entry open by this much."""

_SURE = 5
"""A vote with these log-odds, 150 to 1, settles its cycle's sign."""

_NOTICEABLE = 0.02
"""With enough samples any misfit is significant. A share must also be off by this much."""

_ROUNDING = 1e-13
_TRIPLE_ITEMS = 100
_SIMULATED_TRIPLE_ITEMS = 32
"""Triples are checked among so many items. Those of a simulation are slow to draw."""

_TRIPLE_WORK = 4 * 10**9
"""Triples times distinct samples: about a third of a second."""

_SCORING_WORK = 1e8
"""For each kernel that is scored on held-out samples, as `likelihood.step_cost` counts work."""

Status: TypeAlias = Literal["passed", "doubt", "failed", "skipped"]
Grade: TypeAlias = Literal["good", "doubtful", "poor", "unknown"]
_Finding: TypeAlias = tuple[Status | Literal["unsettled"], str]
"""A check's status and its words. "unsettled" is a doubt that only calls for more samples."""

_HEADLINES: dict[Grade, str] = {
    "good": "A DPP fits, and the kernel can be used.",
    "doubtful": "The fit is doubtful.",
    "poor": "A DPP is a poor fit.",
    "unknown": "There are too few samples.",
}


@dataclass(frozen=True)
class Check:
    """One test of the fit.

    Attributes
    ----------
    name : str
    status : {"passed", "doubt", "failed", "skipped"}
        "failed" speaks against every symmetric DPP, "doubt" at least against this kernel.
    finding : str
        What was found, in a sentence or two.
    """

    name: str
    status: Status
    finding: str = field(repr=False)


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether a DPP fits, and the evidence. `goodness_of_fit` makes one; print it to read it.

    Attributes
    ----------
    grade : {"good", "doubtful", "poor", "unknown"}
        "good": no check found fault, and the samples settle the entries to about 0.1, signs
        included. "unknown": they are too few for that.
    headline, reason, sentence : str
        The grade in words, why, and both together.
    checks : tuple of Check
    z : ndarray of shape (N, N)
        Each B̂ᵢⱼ in standard errors under independence. Positive repels, negative attracts.
    repelling, attracting : list of pairs
        Strongest first, by Fisher's one-sided test at 5% over all pairs.
    observed_sizes, fitted_sizes : ndarray of shape (N + 1,)
        The shares of samples with 0, 1, …, N items, and what the kernel predicts.
    held_out : HeldOut or None

    Examples
    --------
    >>> import dpplearn as dl
    >>> goodness_of_fit(dl.estimate([{0, 1}, set()] * 50)).sentence
    'A DPP is a poor fit. 1 pair attracts, which no symmetric DPP allows; 0 pairs repel.'
    """

    grade: Grade
    reason: str
    checks: tuple[Check, ...]
    z: Floats
    repelling: list[Pair]
    attracting: list[Pair]
    observed_sizes: Floats
    fitted_sizes: Floats
    held_out: HeldOut | None

    @property
    def headline(self) -> str:
        """The grade in words."""
        return _HEADLINES[self.grade]

    @property
    def sentence(self) -> str:
        """The headline and the reason."""
        return f"{self.headline} {self.reason}"

    def __str__(self) -> str:
        lines = (f"  {check.status:<8} {check.name}: {check.finding}" for check in self.checks)
        return "\n".join([self.sentence, *lines])

    def __repr__(self) -> str:
        counts = Counter(check.status for check in self.checks)
        tally = ", ".join(f"{count} {status}" for status, count in counts.items())
        return f"Verdict(grade={self.grade!r}, checks: {tally})"


def goodness_of_fit(fit: Estimate | Learned) -> Verdict:
    """Check a kernel against the samples that it was learned from.

    The checks of pairs and triples hold for every symmetric DPP. The others judge this kernel, so a
    true DPP can raise a doubt when the samples are too few to find its edges and signs.

    Parameters
    ----------
    fit : Learned or Estimate
        The result of `learn` or of `estimate`.

    Returns
    -------
    Verdict
        With ``.grade`` and ``.checks``. Print it for every finding.

    Examples
    --------
    >>> import dpplearn as dl
    >>> samples = dl.sample([[0.5, 0.25], [0.25, 0.5]], 1000, seed=0)
    >>> goodness_of_fit(dl.learn(samples))
    Verdict(grade='good', checks: 6 passed, 4 skipped)
    """
    if isinstance(fit, Estimate):
        result = Learned(repaired(fit.kernel), "moments", "", fit, fit.samples, False)
    elif isinstance(fit, Learned):
        result = fit
    else:
        raise InputError(
            f"Expected the result of learn or estimate, not {type(fit).__name__}. Use "
            "goodness_of_fit(learn(data))."
        )
    given, stage = result.samples, result.estimate
    is_bare, is_climbed = isinstance(fit, Estimate), result.method == "likelihood"
    observed, fitted = given.size_shares(), size_probabilities(result.kernel)
    if result.nonempty:
        if is_climbed:  # the climb knows better how many empty samples were dropped
            completed = with_empties(given, kept=1 - fitted[0])
            stage = estimate(completed, stage.alpha, stage.vote, stage.cycles)
            result = replace(result, estimate=stage)
        fitted = np.r_[0, fitted[1:] / max(fitted[1:].sum(), 1e-300)]
    whole = stage.samples
    errors, squares = whole.moments.null_standard_errors, whole.moments.squared_magnitudes
    z = np.divide(squares, errors, np.where(squares > 0, np.inf, 0.0), where=errors > 0)
    # A pair that attracts in the given samples does so however many empty ones were dropped.
    sides = significant_pairs(whole.moments, "repel"), significant_pairs(given.moments, "attract")
    repelling, attracting = (
        sorted(pairs_of(found.adjacency), key=lambda pair: (-abs(z[pair]), -abs(squares[pair])))
        for found in sides
    )
    held_out = result.held_out
    if held_out is None and isinstance(given, Samples) and given.n >= FEWEST_SAMPLES:
        held_out = Split(stage, given, result.nonempty, _SCORING_WORK).held_out
    pairs = _attraction(given.moments, len(attracting), len(repelling))
    triples, short = _triples(whole, len(repelling)), _short_cycles(result)
    others = _other_cycles(result, short)
    edges = _entries(result, whole.moments) if is_climbed else _edges(stage, repelling)
    # Samples of one size suggest a k-DPP only if no projection would have their triples or pairs.
    is_unlike = triples[0] in ("doubt", "failed") or (is_climbed and edges[0] == "doubt")
    not_moments: _Finding = ("skipped", "The kernel is from the likelihood, and not K̂.")
    findings: dict[str, _Finding] = {
        "Attracting pairs": pairs,
        "Triples": triples,
        "Cycle statistics": not_moments if is_climbed else _cycle_sizes(stage),
        "Sample sizes": _sizes(result, fitted, is_unlike),
        "Empty sets": _empty_sets(result, fitted),
        "Spectrum": not_moments if is_climbed else _spectrum(stage, is_bare),
        "Votes": _votes(stage, others) if is_bare else _large_signs(result, short, others),
        "Held-out likelihood": _likelihood(result, held_out),
        "Edges": edges,
        "Other cycles": others,
    }
    grade, reason = _overall(
        findings, (pairs[0], triples[0]), result, len(attracting), len(repelling)
    )
    if (size := only_size(given)) and is_unlike:
        reason += f" Every sample has {plural(size, 'item')}, as in a k-DPP."
    checks = tuple(
        Check(name, "doubt" if status == "unsettled" else status, words)
        for name, (status, words) in findings.items()
    )
    return Verdict(grade, reason, checks, z, repelling, attracting, observed, fitted, held_out)


def _pairs(count: int, verb: str) -> str:
    return f"1 pair {verb}s" if count == 1 else f"{count:,} pairs {verb}"


def _overall(
    findings: dict[str, _Finding],
    of_any_dpp: tuple[str, str],
    result: Learned,
    attracting: int,
    repelling: int,
) -> tuple[Grade, str]:
    """Grade the fit. ``of_any_dpp`` are the statuses of the checks on pairs and on triples."""
    (pairs, triples), repel, stage = of_any_dpp, _pairs(repelling, "repel"), result.estimate
    if pairs == "failed":
        return "poor", f"{_pairs(attracting, 'attract')}, which no symmetric DPP allows; {repel}."
    if triples == "failed":
        return "poor", f"{repel}, and some three items meet in a way that no symmetric DPP allows."
    if result.samples.n < FEWEST_SAMPLES:
        return "unknown", f"Judging a fit takes at least {FEWEST_SAMPLES} samples."
    # A kernel that is this vague may fail the other checks, whatever the samples came from.
    unseen = stage.edges.thresholds[np.triu(~stage.edges.adjacency, 1)].max(initial=0) ** 0.5
    vagueness = max(unseen * stage.may_lack_edges, 3 * stage.entry_errors.max())
    if vagueness >= USABLE and "doubt" not in of_any_dpp:
        return "unknown", f"{repel}, but an entry may be off by {vagueness:.2g}."
    attract = f" and {_pairs(attracting, 'attract')}" if pairs == "doubt" else ""
    grades: dict[str, Grade] = {"doubt": "doubtful", "unsettled": "unknown"}
    for status, grade in grades.items():
        if names := [name.lower() for name, finding in findings.items() if finding[0] == status]:
            listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
            if status == "unsettled":
                return grade, f"{repel}, but these samples do not settle the {listed}."
            return grade, f"{repel}{attract}. See the check{'s' * (len(names) > 1)} on {listed}."
    if result.method == "moments" and not stage.ordered.edges:
        return "good", (
            "It is that of independent items, the simplest DPP. It would miss entries below about "
            f"{stage.edges.smallest_entry:.2g}."
        )
    passed = sum(status == "passed" for status, _ in findings.values())
    return "good", f"{repel}. The {passed} checks that could be made passed, which is no proof."


def _attraction(moments: Moments, attracting: int, repelling: int) -> _Finding:
    if not attracting:
        return "passed", "No pair occurs together more often than chance explains."
    all_pairs = math.comb(len(moments.diagonal), 2)
    found = f"{_pairs(attracting, 'attract')} and {_pairs(repelling, 'repel')}"
    if not significant_pairs(moments, "attract", LEVEL).adjacency.any():
        return "passed", f"{found}, but no attraction survives a stricter test."
    widespread = attracting >= min(repelling, all_pairs / 10)
    status: Status = "failed" if widespread else "doubt"
    return status, f"{found}, of {all_pairs:,}. No symmetric DPP has a pair that attracts."


def _triples(observations: Observations, repelling: int) -> _Finding:
    """Check that each triple's third central moment is ±2|KᵢⱼKⱼₖKₖᵢ|, as in any symmetric DPP."""
    if observations.n_items < 3:
        return "skipped", "There are fewer than three items."
    shares = observations.moments.diagonal
    most = _TRIPLE_ITEMS if observations.is_exact else _SIMULATED_TRIPLE_ITEMS
    items = np.sort(np.argsort(np.abs(shares - 0.5), kind="stable")[:most])
    rising = np.less.outer(items, items)
    triples = items[np.argwhere(rising[:, :, None] & rising)]
    checked, most = observations, _TRIPLE_WORK // len(triples)
    if isinstance(observations, Samples) and len(observations.counts) > most:
        checked = thinned(observations, most / observations.n)
    central, errors = third_moments(checked, triples)
    misfit = _misfit(checked.moments, triples, central, errors, None, len(triples))[0]
    scope = plural(len(triples), "triple")
    if len(items) < observations.n_items:
        scope += f" among the {len(items)} most variable items"
    if checked is not observations:
        scope += f", in a random {checked.n:,} of the samples"
    if misfit.max() <= 1:
        return "passed", f"None meets more or less than its pairs allow ({scope})."
    count, worst = int((misfit > 1).sum()), triples[misfit.argmax()]
    status: Status = "failed" if count >= repelling else "doubt"
    return status, (
        f"{count:,} {'meets' if count == 1 else 'meet'} more or less often than any symmetric DPP "
        f"with such pairs allows ({scope}). The clearest is {walk(worst)}."
    )


def _cycle_sizes(fit: Estimate) -> _Finding:
    """Check that each vote's statistic has the size that its edges' magnitudes predict."""
    if not fit.votes:
        return "skipped", "The graph has no cycle."
    votes = fit.decoding.votes if fit.decoding else fit.votes
    results = []
    for _, group in itertools.groupby(votes, lambda vote: len(vote.cycle)):
        figures = [(v.cycle, v.statistic, v.standard_error, v.signal) for v in group]
        cycles, statistic, error, signal = map(np.array, zip(*figures, strict=True))
        results.append(_misfit(fit.moments, cycles, statistic, error, signal, len(votes)))
    misfit, is_measured = map(np.concatenate, zip(*results, strict=True))
    if misfit.max() > 1:
        worst = votes[misfit.argmax()]
        return "doubt", (
            f"{(misfit > 1).sum():,} of {len(votes):,} lack the size that their edges predict. "
            f"Cycle {walk(worst.cycle)} has {abs(worst.statistic):.2g} ± "
            f"{worst.standard_error:.2g}, not {worst.signal:.2g}. A missed edge can do that."
        )
    if not is_measured.any():
        return "skipped", "All are too noisy to compare with their expected size."
    rest = "" if is_measured.all() else " The others are too noisy to tell."
    tally = f"{is_measured.sum():,} of {len(votes):,}"
    return "passed", f"{tally} are within noise of their expected size.{rest}"


def _misfit(
    moments: Moments,
    cycles: Ints,
    statistic: Floats,
    error: Floats,
    signal: Floats | None,
    tests: int,
) -> tuple[Floats, Bools]:
    """Measure how far each statistic is from the sizes that its edges allow: above 1 is too far.

    Also return whether a zero would have been noticed. The expected size is ``signal``, by
    default 2 ∏ |K̂ₑ|, and it moves in proportion to that product as each B̂ₑ moves within its noise.
    """
    edges = cycles, following(cycles)
    squares = moments.squared_magnitudes[edges]
    errors = np.maximum(moments.standard_errors, moments.null_standard_errors)[edges]
    room = _margin(errors, min(tests * cycles.shape[1], moments.together.size), moments.n)
    least, seen, most = (cycle_term(np.maximum(squares + side * room, 0)) for side in (-1, 0, 1))
    scale = 1.0 if signal is None else np.divide(signal, seen, np.ones_like(seen), where=seen > 0)
    least, most = (1 - _NOTICEABLE) * scale * least, (1 + _NOTICEABLE) * scale * most
    size, allowed = np.abs(statistic), _margin(error, tests, moments.n)
    return np.maximum(least - size, size - most) / allowed, least > allowed


def _margin(errors: Floats, tests: int, n: float) -> Floats:
    """How far noise may reach, in Bernstein's form, which also holds for counts that are small."""
    surprise = math.log(2 * tests / LEVEL)
    return math.sqrt(2 * surprise) * errors + surprise / n + _ROUNDING


def _sizes(result: Learned, fitted: Floats, is_unlike_one: bool) -> _Finding:
    observed, n = result.samples.size_shares(), min(result.samples.n, MAX_SAMPLES)
    distance = np.abs(observed - fitted).sum() / 2
    is_far = distance > _NOTICEABLE
    if (size := only_size(result.samples)) and n >= FEWEST_SAMPLES:
        found = (
            f"Every sample has {plural(size, 'item')}. A DPP does that only if K is a projection, "
            "with no eigenvalues but 0 and 1."
        )
        if is_unlike_one:
            return "doubt", f"{found} Other checks speak against that, which suggests a k-DPP."
        if is_far:
            return "doubt", f"{found} This kernel is not one."
        return "passed", f"{found} This kernel is one, or nearly."
    common = n * fitted >= 10
    if not common.any():
        return "skipped", "There are too few samples to compare sizes."
    seen = n * np.append(observed[common], observed[~common].sum())
    due = n * np.append(fitted[common], fitted[~common].sum())
    sizes = np.arange(len(observed))
    spreads = [math.sqrt(law @ (sizes - law @ sizes) ** 2) for law in (observed, fitted)]
    figures = (
        f"mean {observed @ sizes:.3g}, standard deviation {spreads[0]:.3g} against the fitted "
        f"{spreads[1]:.3g}"
    )
    chi_square = ((seen - due) ** 2 / np.maximum(due, 10)).sum()
    if is_far and chi_square > chi_square_limit(len(due) - 1):
        return "doubt", f"Sizes are {distance:.0%} away from the fit's: {figures}."
    return "passed", f"Sizes are within noise of the fit's: {figures}."


def _empty_sets(result: Learned, fitted: Floats) -> _Finding:
    observed, n = result.samples.size_shares(), result.samples.n
    if result.nonempty:
        return "skipped", "No sample is empty, and the fit is that of the law given this."
    if only_size(result.samples):
        return "skipped", "All samples have one size."
    found = f"{observed[0]:.1%} of samples are empty; the fit has {fitted[0]:.1%}."
    noise = -NormalDist().inv_cdf(LEVEL / 2) * math.sqrt(max(observed[0], fitted[0]) / n)
    is_off = abs(observed[0] - fitted[0]) > max(noise, _NOTICEABLE)
    if not observed[0] and (is_off or _sizes_suggest_dropping(result.samples, fitted)):
        cause = "Unless K has an eigenvalue of 1, empty sets may have been dropped"
        return "doubt", f"{found} {cause}, which looks like repulsion."
    return "doubt" if is_off else "passed", found


def _sizes_suggest_dropping(samples: Observations, fitted: Floats) -> bool:
    """Whether independent items that lost their empty sets explain the sizes clearly better.

    K̂ can hide such a loss behind an eigenvalue of 1, which rules the empty set out.
    """
    observed, shares = samples.size_shares(), samples.moments.diagonal
    whole = size_probabilities(np.diag(shares * nonempty_share(shares)))
    theirs, ours = (np.abs(observed[1:] - law[1:] / law[1:].sum()).sum() for law in (whole, fitted))
    return bool(whole[0] > _NOTICEABLE and (ours - theirs) / 2 > _NOTICEABLE)


def _spectrum(fit: Estimate, is_unrepaired: bool) -> _Finding:
    span = f"K̂'s eigenvalues run from {fit.spectrum[0]:.3g} to {fit.spectrum[-1]:.3g}"
    span = span.replace("-", "−")
    if fit.excess <= TOLERANCE:
        return "passed", f"{span}, inside [0, 1]."
    if fit.excess > fit.spectral_noise:
        return "doubt", f"{span}, so it is not a valid kernel."
    if is_unrepaired and fit.excess > rounding_slack(fit.kernel):
        return "unsettled", f"{span}. Noise explains that, but K̂ is no kernel to sample from."
    return "passed", f"{span}: outside [0, 1], but by no more than noise."


def _edges(fit: Estimate, repelling: list[Pair]) -> _Finding:
    """Check for signs that Ĝ is wrong, and state the smallest entry that it could have had."""
    edges, moments = fit.edges, fit.moments
    squares, outside = moments.squared_magnitudes, np.triu(~edges.adjacency, 1)
    limit = f"Entries below about {edges.smallest_entry:.2g} may be missing from Ĝ."
    if fit.alpha is not None:
        if (left_out := significant_pairs(moments, "repel", LEVEL).adjacency & outside).any():
            found = _pairs(int(left_out.sum()), "repel")
            found += f" outside Ĝ, with entries of up to {math.sqrt(squares[left_out].max()):.2g}."
            return "doubt", f"{found} Lower α, or assume none. {limit}"
        could_be = outside & (squares + 3 * moments.null_standard_errors >= fit.alpha**2)
        if unsure := len(set(fit.ordered.edges) - set(repelling)) + int(could_be.sum()):
            found = f"At this α, mere noise may have put {plural(unsure, 'pair')} in or out of Ĝ."
            return "unsettled", f"{found} {limit}"
    if not lacks_edges(fit.samples, edges.adjacency):
        return "passed", f"Nothing points to a missed edge. {limit}"
    found = f"Taken together, the pairs outside Ĝ show faint entries. {limit}"
    if edges.smallest_entry < _largest_entry(fit.kernel) / 2:
        return "passed", found
    return "unsettled", found


def _entries(result: Learned, moments: Moments) -> _Finding:
    """Check that the end of a climb has the magnitudes that the pairs show."""
    upper = np.triu_indices(len(result.kernel), 1)
    errors = np.maximum(moments.standard_errors, moments.null_standard_errors)
    room = _margin(errors[upper], len(upper[0]) + 1, moments.n) + _NOTICEABLE**2
    if count := int((np.abs(result.kernel**2 - moments.squared_magnitudes)[upper] > room).sum()):
        return "doubt", f"{_pairs(count, 'meet')} more or less often than the kernel says."
    return "passed", "Every pair meets about as often as the kernel says."


def _largest_entry(kernel: Floats) -> float:
    return float(np.abs(np.triu(kernel, 1)).max())


def _votes(fit: Estimate, other_cycles: _Finding) -> _Finding:
    if not fit.votes:
        return "skipped", describe(fit)
    if other_cycles[0] == "doubt":
        return "doubt", f"{describe(fit)} But see the check on other cycles."
    if fit.confidence >= TRUSTED:
        return "passed", describe(fit)
    if any(vote.confidence < 1 - TRUSTED for vote in fit.votes):
        return "doubt", f"A sign is probably wrong. {describe(fit)}"
    return "unsettled", describe(fit)


def _large_entries(kernel: Floats) -> tuple[Bools, float]:
    """Return the entries whose signs matter, and their least size. A wrong sign costs twice it."""
    least = min(USABLE, _largest_entry(kernel)) / 2
    return (np.abs(kernel) > least) & ~np.eye(len(kernel), dtype=bool), least


def _short_cycles(result: Learned) -> Estimate:
    """Let all short cycles vote, on Ĝ with any large entries that a climb has added."""
    fit = result.estimate
    adjacency = fit.edges.adjacency
    if result.method == "likelihood":
        large = _large_entries(result.kernel)[0]
        adjacency = adjacency | (large & (fit.moments.squared_magnitudes > 0))
    elif fit.decoding:
        return fit
    alpha = fit.alpha if result.method == "moments" else None
    return estimate_on(Edges(fit.edges.thresholds, adjacency), fit.samples, alpha, fit.vote, "all")


def _support(kernel: Floats, votes: tuple[Vote, ...]) -> Floats:
    """Each vote's log-odds for the sign that the kernel gives its cycle."""
    evidence = [vote.sign * min(max(vote.log_odds, 0), CERTAIN) for vote in votes]
    return np.multiply(evidence, cycle_signs(kernel, [vote.cycle for vote in votes]))


def _large_signs(result: Learned, short: Estimate, other_cycles: _Finding) -> _Finding:
    """Check that every cycle of large entries is a sum of cycles whose sure votes the kernel keeps.

    A kernel with entries of every size always has faint ones whose signs are guesses.
    """
    as_estimate, kernel = _votes(result.estimate, other_cycles), result.kernel
    if result.method == "moments" and as_estimate[0] != "unsettled":
        return as_estimate
    (large, least), size = _large_entries(kernel), len(kernel)
    graph = nx.from_numpy_array(np.abs(kernel) * large)
    # The signs of a spanning forest are free. Each other entry's is that of the cycle it closes.
    forest = nx.maximum_spanning_edges(graph, data=False)
    settled = Span(ignored=(min(edge) * size + max(edge) for edge in forest))
    votes = short.decoding.votes if short.decoding else ()
    for vote in itertools.compress(votes, _support(kernel, votes) >= _SURE):
        settled.add(i * size + j for i, j in edges_of(vote.cycle))
    scope = f"entries over {least:.2g}"
    if count := sum(bool(settled.value([i * size + j])) for i, j in pairs_of(large)):
        found = f"Of the {scope}, the votes leave the signs of {count:,} open."
        return "unsettled", found
    return "passed", f"The signs of all {scope} are settled. Those of fainter ones may be wrong."


def _other_cycles(result: Learned, short: Estimate) -> _Finding:
    """Check the kernel's signs against the votes of all short cycles.

    A basis is chosen by length alone, so a cycle with one faint edge may set strong edges' signs.
    """
    assert short.decoding is not None
    votes = short.decoding.votes
    if not votes or (result.method == "moments" and len(votes) == len(short.votes)):
        if short.decoding.is_complete:
            return "skipped", "There is no short cycle outside the basis."
        return "skipped", "Ĝ has too many cycles for any outside the basis to vote."
    # Log-odds so large that chance gives them to a wrong vote in one fit of 1,000.
    clear, own = math.log(len(votes) / LEVEL), _support(result.kernel, votes)
    found = f"Of {len(votes):,} short cycles' votes,"
    if result.method == "moments" and (_support(short.kernel, votes) - own).sum() / 2 > clear:
        found += f" {(own < 0).sum():,} went against K̂, and other signs fit them far better."
        return "doubt", f"{found} Let them all vote."
    if count := (own < -clear).sum():
        return "doubt", f"{found} {count:,} clearly went against the kernel."
    return "passed", f"{found} none clearly went against the kernel."


def _likelihood(result: Learned, held_out: HeldOut | None) -> _Finding:
    if not isinstance(result.samples, Samples):
        return "skipped", "There are only shares, and no real samples to hold out."
    if held_out is None:
        return "skipped", "There are too few samples to hold some out."
    score = (held_out.climbed if result.method == "likelihood" else None) or held_out.moments
    if not _largest_entry(result.kernel) or not (score.gain or score.standard_error):
        return "skipped", "With no edges, the fit is the independent model itself."
    outcome = "about as well as"
    if abs(score.gain) > 2 * score.standard_error:
        outcome = "better than" if score.gain > 0 else "worse than"
    return "doubt" if score.gain < -2 * score.standard_error else "passed", (
        f"The kernel predicts {outcome} independent items: {score.gain:+.2g} ± "
        f"{score.standard_error:.2g} nats a sample, on {held_out.n:,} samples it had not seen."
    ).replace("-", "−")
