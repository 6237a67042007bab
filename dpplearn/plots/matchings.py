"""Why a cycle can vote: its principal minor is a sum over its matchings, plus one signed term."""

import decimal
import math
from collections.abc import Iterator
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Cycle, Floats, Pair
from dpplearn.estimator import Estimate
from dpplearn.moments import Moments
from dpplearn.plots import formulas, marks, text, votes
from dpplearn.plots.frames import Bar, Frame, Ledger
from dpplearn.scenarios.run import Run
from dpplearn.votes import cast_votes
from dpplearn.votes.base import Vote, along
from dpplearn.votes.paper import minor_and_matchings

LONGEST_LISTED = 6
"""The matchings of a longer cycle are grouped by size. A 6-cycle has 18, and a 100-cycle 8·10²⁰."""

_CLICKS = 4  # that take a clicker through the matchings, at most
_TERM = r"\prod_{ij \in M} (-\hat B_{ij}) \prod_{i \notin M} \hat K_{ii}"
_SCORE_NOTE = (
    "This is the paper's vote, on the same samples. The score vote, which this run uses, subtracts "
    "such a sum from the share of every pattern of the cycle's items, not only the full one."
)


class Term(NamedTuple):
    """What one matching adds to the minor, or all ``count`` matchings of one size together."""

    edges: list[Pair]
    """The matching, or one of them."""
    count: int
    value: float
    total: float
    """The sum of the terms up to this one."""


def terms(moments: Moments, cycle: Cycle) -> list[Term]:
    """List the matching terms of a cycle's estimated minor, the smallest matchings first."""
    diagonal, squares = (values[0] for values in along(moments, np.array([cycle])))
    edges, length = edges_of(cycle), len(cycle)
    if length > LONGEST_LISTED:
        return [
            Term(
                [edges[i * length // k] for i in range(k)],
                length * math.comb(length - k, k) // (length - k),
                *sums,
            )
            for k, sums in enumerate(_sums_by_size(diagonal, squares))
        ]
    found, total = [], 0.0
    for size in range(length // 2 + 1):
        for chosen in map(list, combinations(range(length), size)):
            covered = {end % length for edge in chosen for end in (edge, edge + 1)}
            if len(covered) == 2 * size:
                value = float((-squares[chosen]).prod() * np.delete(diagonal, [*covered]).prod())
                total += value
                found.append(Term([edges[edge] for edge in chosen], 1, value, total))
    return found


def _sums_by_size(diagonal: Floats, squares: Floats) -> Iterator[tuple[float, float]]:
    """Sum the matchings of each size, and keep a running total, without listing any.

    This is `votes.base.matching_sum` with an entry for each size. It is done in decimals, since
    the sizes alternate in sign: on the 100-cycle they cancel to up to 38 digits.
    """
    d, b = ([*map(decimal.Decimal, values.tolist())] for values in (diagonal, squares))

    def path(first: int, last: int) -> np.ndarray:
        shorter = np.array([1] + [0] * (len(d) // 2), dtype=object)
        current = d[first] * shorter
        for k in range(first + 1, last + 1):  # vertex k is left alone, or matched with k − 1
            shorter, current = current, d[k] * current - b[k - 1] * np.roll(shorter, 1)
        return current

    with decimal.localcontext(prec=30 + len(d)):
        sums = path(0, len(d) - 1) - b[-1] * np.roll(path(1, len(d) - 2), 1)
        return zip(map(float, sums), map(float, [*accumulate(sums)]), strict=True)


def matchings_frame(run: Run, position: int) -> Frame:
    """One basis cycle's frame. Its parts add up the matchings, and read the vote from the rest."""
    fit, cycle = run.fit, run.fit.votes[position].cycle
    listed, (cast,) = terms(fit.moments, cycle), cast_votes(fit.samples, [cycle], "paper")
    true_sign = run.truth.true_signs[position] if run.truth else None
    totals = [0.0, *(term.total for term in listed)]
    span, is_grouped = (min(totals), max(totals)), len(cycle) > LONGEST_LISTED
    stride = math.ceil((len(cycle) // 2 + 1) / _CLICKS)

    def adding(at: int, term: Term) -> Frame:
        size, so_far = len(term.edges), text.number(term.total)
        ends_size = at == len(listed) or len(listed[at].edges) > size
        headline, detail, formula = _explain(fit.moments, cycle, term)
        return Frame(
            headline,
            f"{detail} The sum is now {so_far}.",
            lit_edges=term.edges,
            lit="this matching" if size else "",
            panel=Ledger(at, [Bar("Sum so far", so_far, term.total, *span)]),
            formula=formula,
            is_passing=at < len(listed) and not (ends_size and (size + 1) % stride == 0),
        )

    opening = Frame(
        f"The principal minor of cycle {text.walk(cycle)} is a sum over its "
        f"{text.plural(sum(term.count for term in listed), 'matching')}, plus one signed term.",
        "A matching is a set of edges that share no vertex. Its term needs only B̂ and the "
        "diagonal, which are known by now.",
        lit_edges=edges_of(cycle),
        panel=Ledger(0, [Bar("Sum so far", "0", 0, *span)]),
        formula=rf"\hat\Delta_S = \sum_M {_TERM} + \hat H \quad\textsf{{where }} "
        r"H = 2(-1)^{|S|+1} \prod_{ij} K_{ij}",
    )
    parts = [opening, *(adding(at, term) for at, term in enumerate(listed, 1))]
    lit = marks.lit_cycle(cycle, run.labels, _SCORE_NOTE * (fit.vote == "score"))
    return Frame(
        opening.headline,
        edges=dict.fromkeys(fit.ordered.edges, "background")
        | dict.fromkeys(lit.pop("lit_edges"), "plain"),
        copies=[
            (term.edges, f"size {len(term.edges)}" * is_grouped, text.signed(term.value))
            for term in listed
        ],
        parts=parts + _closing(fit, cast, fit.votes[position], true_sign, len(listed)),
        **lit,
    )


def _explain(moments: Moments, cycle: Cycle, term: Term) -> tuple[str, str, str]:
    """Return the headline, the detail and the formula of one term."""
    size, value = len(term.edges), text.signed(term.value)
    if len(cycle) > LONGEST_LISTED:
        many = f"{text.plural(term.count, 'matching')} of {text.plural(size, 'edge')} add"
        return (
            f"The {many if size else 'empty matching adds'} {value}.",
            "One of them is drawn." if size else "That is the chance for independent items.",
            rf"\sum_{{|M| = {size}}} {_TERM} = {text.latex(term.value)}",
        )
    alone = [i for i in cycle if not any(i in edge for edge in term.edges)]
    symbols = [rf"(-\hat B_{{{i + 1},{j + 1}}})" for i, j in term.edges]
    symbols += [rf"\hat K_{{{i + 1},{i + 1}}}" for i in alone]
    numbers = [f"({text.latex(-moments.squared_magnitudes[edge])})" for edge in term.edges]
    numbers += [text.latex(moments.diagonal[i]) for i in alone]
    name = f"matching {{{', '.join(map(text.walk, term.edges))}}}" if size else "empty matching"
    return (
        f"The {name} adds {value}.",
        "Each of its edges gives a factor −B̂ᵢⱼ, and each vertex left alone a factor K̂ᵢᵢ."
        if size
        else "That is the chance for independent items: the product of the diagonal.",
        " = ".join(["".join(symbols), r" \times ".join(numbers), text.latex(term.value)]),
    )


def _closing(
    fit: Estimate, cast: Vote, used: Vote, true_sign: int | None, added: int
) -> list[Frame]:
    """Set the sum beside the observed share, and then what is left beside its noise.

    ``cast`` is the paper's vote, and ``used`` the one whose sign K̂ has.
    """
    seen, total = minor_and_matchings(fit.samples, cast.cycle)
    digits, is_exact = formulas.digits_to_show(seen, cast.statistic), math.isinf(fit.samples.n)
    share = "exact" if is_exact else "observed" if fit.samples.is_exact else "simulated"
    span = min(seen, total, 0), max(seen, total, 0)
    summed = Bar("All matchings", text.number(total, digits), total, *span)
    observed = Bar(f"{share.capitalize()} share", text.number(seen, digits), seen, *span)
    comparing = Frame(
        f"The matchings add up to {summed.text}. The {share} share of the samples that hold the "
        f"whole cycle is {observed.text}.",
        "No matching depends on a sign, so the sign can show only in the difference.",
        lit_edges=edges_of(cast.cycle),
        panel=Ledger(added, [summed, observed]),
        formula=rf"\sum_M {_TERM} = {text.latex(total, digits)} "
        rf"\quad \hat\Delta_S = {text.latex(seen, digits)}",
    )

    left, margin = cast.statistic, 2 * cast.standard_error
    if_positive = cast.signal * (-1) ** (len(cast.cycle) + 1)
    reach = 1.15 * max(cast.signal, abs(left) + margin)
    ticks = [(if_positive, "if +"), (-if_positive, "if −")]
    name = "Left over, magnified" + ", ±2 s.e." * bool(margin)
    rest = Bar(name, text.signed(left), left, -reach, reach, margin, ticks)
    even = " (an even length reverses its sign)" * (len(cast.cycle) % 2 == 0)
    detail = (
        f"That term is {text.signed(if_positive)} if the cycle is positive, and "
        f"{text.signed(-if_positive)} if not{even}. So Ĥ votes {text.sign(cast.sign)}, "
        f"{text.percent(cast.confidence)} sure{votes.judgement(cast, true_sign)} "
    )
    if cast.undecided:
        detail = "Ĥ is zero, so the vote is undecided, and is taken as +. "
    elif is_exact and not math.isclose(seen - total, left, rel_tol=0.01):
        detail += "Rounding hides so small a difference, so at n = ∞ the term is taken from K. "
    detail += votes.weakness(fit, cast)
    if used.kind == "score" or used.sign != cast.sign:
        source = "after all short cycles have voted" if used.overturned else "from the score vote"
        detail += f"K̂ takes {text.sign(used.sign)}, {source}."
    voting = Frame(
        f"What is left, Ĥ = {rest.text}, is the cycle's own term{' plus noise' * bool(margin)}.",
        detail.strip(),
        votes.tone_of(cast, true_sign),
        lit_edges=edges_of(cast.cycle),
        panel=Ledger(added, [summed, observed, rest]),
        formula=formulas.vote(fit, cast),
    )
    return [comparing, voting]
