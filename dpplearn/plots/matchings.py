"""Why a cycle can vote: its principal minor is a sum over its matchings, plus one signed term."""

import decimal
import math
from collections.abc import Iterator
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Cycle, Floats, Pair
from dpplearn.moments import Moments
from dpplearn.plots import marks, text, votes
from dpplearn.plots.frames import Bar, Frame, Ledger
from dpplearn.scenarios.stages import Run
from dpplearn.votes.paper import along, matching_sum, minor_and_matchings

LONGEST_LISTED = 6
"""The matchings of a longer cycle are grouped by size. A 6-cycle has 18, and a 100-cycle 8·10²⁰."""

_CLICKS = 4  # that take a clicker through the matchings, at most
_TERM = r"\prod_{ij \in M} (-\hat B_{ij}) \prod_{i \notin M} \hat K_{ii}"
_OWN_TERM = r"2(-1)^{|S|+1} \prod_{ij} K_{ij}"
_INDEPENDENT = "That is the chance for independent items: the product of the diagonal."
_SCORE_NOTE = (
    "This is the paper's vote, on the same samples. The score vote, which this run uses, subtracts "
    "such a sum from the share of every pattern of the cycle's items, not only the full one."
)
_SOURCES = {
    "overturned": "as it was overturned",
    "outvoted": "after all short cycles have voted",
    "score": "from the score vote",
}


class Term(NamedTuple):
    """What one matching adds to the minor, or the whole ``number`` of one size together."""

    edges: list[Pair]
    """The matching, or one of them."""
    number: int
    value: float
    total: float
    """The sum of the terms up to this one."""


def terms(moments: Moments, cycle: Cycle) -> list[Term]:
    """List the matching terms of a cycle's estimated minor, the smallest matchings first."""
    diagonal, squares = (values[0] for values in along(moments, np.array([cycle])))
    edges, length, found, total = edges_of(cycle), len(cycle), [], 0.0
    if length > LONGEST_LISTED:
        for k, sums in enumerate(_sums_by_size(diagonal, squares)):
            spread = [edges[i * length // k] for i in range(k)]
            found.append(Term(spread, length * math.comb(length - k, k) // (length - k), *sums))
        return found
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

    With each B̂ₑ multiplied by a variable x, the matchings of k edges sum to the coefficient of xᵏ.
    It is done in decimals, since the sizes alternate in sign: on the 100-cycle they cancel to up to
    38 digits.
    """
    with decimal.localcontext(prec=30 + len(diagonal)):
        entries = [decimal.Decimal(entry) for entry in diagonal]
        times_x = [Polynomial([0, decimal.Decimal(square)]) for square in squares]
        sums = matching_sum(np.array([entries]), np.array([times_x]))[0].coef
        return zip(map(float, sums), map(float, [*accumulate(sums)]), strict=True)


def matchings_frame(run: Run, position: int) -> Frame:
    """One basis cycle's frame. Its parts add up the matchings, and read the vote from the rest."""
    fit, cycle = run.fit, run.fit.votes[position].cycle
    listed, is_grouped = terms(fit.moments, cycle), len(cycle) > LONGEST_LISTED
    totals = [0.0, *(term.total for term in listed)]
    span = min(totals), max(totals)
    stride = math.ceil((len(cycle) // 2 + 1) / _CLICKS)
    opening = Frame(
        f"The principal minor of cycle {text.walk(cycle)} is a sum over its "
        f"{text.plural(sum(term.number for term in listed), 'matching')}, plus one signed term.",
        "A matching is a set of edges that share no vertex. Its term needs only B̂ and the "
        "diagonal, which are known by now.",
        lit_edges=edges_of(cycle),
        panel=Ledger(0, [Bar("Sum so far", "0", 0, span)]),
        formula=rf"\hat\Delta_S = \sum_M {_TERM} + \hat H \quad \hat H \approx {_OWN_TERM}",
    )
    parts, copies = [opening], []
    for added, term in enumerate(listed, 1):
        size, so_far = len(term.edges), text.number(term.total)
        headline, detail, formula = _explain(fit.moments, cycle, term)
        part = Frame(
            headline,
            f"{detail if size else _INDEPENDENT} The sum is now {so_far}.",
            lit_edges=term.edges,
            lit="this matching" if size else "",
            panel=Ledger(added, [Bar("Sum so far", so_far, term.total, span)]),
            formula=formula,
            # A clicker stops where a size ends, and on a long cycle only at every few sizes.
            is_passing=added < len(listed)
            and (len(listed[added].edges) == size or (size + 1) % stride > 0),
        )
        parts.append(part)
        copies.append((term.edges, f"size {size}" * is_grouped, text.signed(term.value)))
    parts += _closing(run, position, len(listed))
    lit = marks.lit_cycle(cycle, run.labels, _SCORE_NOTE * (fit.vote == "score"))
    edges = dict.fromkeys(fit.ordered.edges, "background")
    edges |= dict.fromkeys(lit.pop("lit_edges"), "plain")
    return Frame(opening.headline, edges=edges, copies=copies, parts=parts, **lit)


def _explain(moments: Moments, cycle: Cycle, term: Term) -> tuple[str, str, str]:
    """Return the headline, the detail and the formula of one term."""
    size, value = len(term.edges), text.latex(term.value)
    name = f"matching {{{', '.join(map(text.walk, term.edges))}}}" if size else "empty matching"
    if term.number > 1:
        name = f"{text.plural(term.number, 'matching')} of {text.plural(size, 'edge')}"
    headline = f"The {name} add{'s' * (term.number == 1)} {text.signed(term.value)}."
    if len(cycle) > LONGEST_LISTED:
        return headline, "One of them is drawn.", rf"\sum_{{|M| = {size}}} {_TERM} = {value}"
    alone = [i for i in cycle if not any(i in edge for edge in term.edges)]
    symbols = [rf"(-\hat B_{{{i + 1},{j + 1}}})" for i, j in term.edges]
    symbols += [rf"\hat K_{{{i + 1},{i + 1}}}" for i in alone]
    numbers = [f"({text.latex(-moments.squared_magnitudes[edge])})" for edge in term.edges]
    numbers += [text.latex(moments.diagonal[i]) for i in alone]
    detail = "Each of its edges gives a factor −B̂ᵢⱼ, and each vertex left alone a factor K̂ᵢᵢ."
    return headline, detail, " = ".join(["".join(symbols), r" \times ".join(numbers), value])


def _closing(run: Run, position: int, added: int) -> list[Frame]:
    """Set the sum beside the observed share, and then what is left beside its noise."""
    fit, used = run.fit, run.fit.votes[position]
    cast, lit = votes.as_cast(fit, position, "paper"), edges_of(used.cycle)
    grade = votes.grade(cast, run.truth.true_signs[position] if run.truth else None)
    seen, total = minor_and_matchings(fit.samples, cast.cycle)
    digits = text.digits_to_show(seen, cast.statistic)
    share = "Exact" if math.isinf(run.n) else "Observed" if fit.samples.is_exact else "Simulated"
    span = min(seen, total, 0), max(seen, total, 0)
    summed = Bar("All matchings", text.number(total, digits), total, span)
    observed = Bar(f"{share} share", text.number(seen, digits), seen, span)
    comparing = Frame(
        f"The matchings add up to {summed.text}. The {share.lower()} share of the samples that "
        f"hold the whole cycle is {observed.text}.",
        "No matching depends on a sign, so the sign can show only in the difference.",
        lit_edges=lit,
        panel=Ledger(added, [summed, observed]),
        formula=rf"\hat H = \hat\Delta_S - \sum_M {_TERM} \approx {_OWN_TERM}",
    )

    left, margin = cast.statistic, 2 * cast.standard_error
    if_positive = cast.signal * (-1) ** (len(lit) + 1)
    reach = 1.15 * max(cast.signal, abs(left) + margin)
    ticks = [(if_positive, "if +"), (-if_positive, "if −")]
    name = f"Left over{' ±2 s.e.' * bool(margin)}, on its own scale"
    rest = Bar(name, text.signed(left), left, (-reach, reach), margin, ticks)
    even = " (an even length reverses its sign)" * (len(lit) % 2 == 0)
    detail = (
        f"That term is {text.signed(if_positive)} if the cycle is positive, and "
        f"{text.signed(-if_positive)} if not{even}. So Ĥ votes {text.sign(cast.sign)}, "
        f"{text.percent(cast.confidence)} sure{grade.ending} "
    )
    if cast.undecided:
        detail = "Ĥ is zero, so the vote is undecided, and is taken as +. "
    elif math.isinf(run.n) and not math.isclose(seen - total, left, rel_tol=0.01):
        detail += "Rounding hides so small a difference, so at n = ∞ the term is taken from K. "
    detail += votes.caveat(fit, cast)
    if source := _SOURCES.get(votes.reversed_by(fit, position) or used.kind):
        detail += f"K̂ takes {text.sign(used.sign)}, {source}."
    voting = Frame(
        f"What is left, Ĥ = {rest.text}, is the cycle's own term{' plus noise' * bool(margin)}.",
        detail.strip(),
        grade.tone,
        lit_edges=lit,
        panel=Ledger(added, [summed, observed, rest]),
        formula=votes.formula(fit, cast),
    )
    return [comparing, voting]
