"""Why a cycle can vote: its principal minor is a sum over its matchings, plus one signed term."""

import decimal
import math
import operator
from collections.abc import Iterator
from functools import reduce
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
_EMPTY = "It is the product of the diagonal: the chance that independent items all appear."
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
        "A matching M is a set of edges that share no vertex. Its term needs only the diagonal and "
        "the squared entries B̂, which are known by now.",
        lit_edges=edges_of(cycle),
        panel=Ledger(0, [Bar("Sum so far", "0", 0, span)]),
        formula=rf"\hat\Delta_S = \sum_M {_TERM} + \hat H \quad \hat H \approx {_OWN_TERM}",
    )
    parts, copies, last_stop = [opening], [], 0
    for added, term in enumerate(listed, 1):
        size, so_far = len(term.edges), text.number(term.total)
        # A clicker stops where a size ends, and on a long cycle only at every few sizes.
        is_passing = added < len(listed) and (
            len(listed[added].edges) == size or (size + 1) % stride > 0
        )
        # A step accounts for all that the sum has gained since a clicker's last stop.
        first = added - 1 if is_passing else last_stop
        last_stop = last_stop if is_passing else added
        part = Frame(
            *_explain(listed[first:added], totals[first], is_grouped),
            lit_edges=term.edges,
            lit="this matching" if size else "",
            panel=Ledger(added, [Bar("Sum so far", so_far, term.total, span)]),
            formula=_formula(fit.moments, cycle, term),
            is_passing=is_passing,
        )
        parts.append(part)
        copies.append((term.edges, f"size {size}" * is_grouped, text.signed(term.value)))
    parts += _closing(run, position, len(listed))
    lit = marks.lit_cycle(cycle, run.labels, _SCORE_NOTE * (fit.vote == "score"))
    edges = dict.fromkeys(fit.ordered.edges, "background")
    edges |= dict.fromkeys(lit.pop("lit_edges"), "plain")
    return Frame(opening.headline, edges=edges, copies=copies, parts=parts, **lit)


def _explain(added: list[Term], before: float, is_grouped: bool) -> tuple[str, str]:
    """Return the headline and the detail of a step that adds these terms to the sum."""
    last, number, gain = added[-1], sum(t.number for t in added), math.fsum(t.value for t in added)
    least, size = len(added[0].edges), len(last.edges)
    digits = text.digits_to_add_up(last.total, operator.add, before, gain)
    name = f"matching {{{', '.join(map(text.walk, last.edges))}}}" if size else "empty matching"
    headline = f"The {name} adds {text.signed(gain, digits or 3)}."
    rule = "Each of its edges gives a factor −B̂ᵢⱼ, and each vertex left alone a factor K̂ᵢᵢ."
    if number > 1:
        sizes = f"{least} to " * (least < size) + text.plural(size, "edge")
        name = f"{text.plural(number, 'matching')} of {sizes}"
        headline = f"The {name} add {text.signed(gain, digits or 3)} in all."
        rule = "One of them is drawn." if is_grouped else f"The last is worked out below. {rule}"
    was = f", from {text.number(before, digits)}" if digits and before else ""
    return headline, f"The sum is now {text.number(last.total)}{was}. {rule if size else _EMPTY}"


def _formula(moments: Moments, cycle: Cycle, term: Term) -> str:
    value = text.latex(term.value)
    if len(cycle) > LONGEST_LISTED:
        return rf"\sum_{{|M| = {len(term.edges)}}} {_TERM} = {value}"
    alone = [i for i in cycle if not any(i in edge for edge in term.edges)]
    symbols = [rf"(-\hat B_{{{i + 1},{j + 1}}})" for i, j in term.edges]
    symbols += [rf"\hat K_{{{i + 1},{i + 1}}}" for i in alone]
    factors = [*(-moments.squared_magnitudes[e] for e in term.edges), *moments.diagonal[alone]]
    digits = text.digits_to_add_up(term.value, lambda *each: reduce(operator.mul, each), *factors)
    numbers = r" \times ".join(text.latex(each, digits or 12, is_operand=True) for each in factors)
    return f"{''.join(symbols)} = {numbers} = {value}"


def _closing(run: Run, position: int, added: int) -> list[Frame]:
    """Set the sum beside the observed share, and then what is left beside its noise."""
    fit, used = run.fit, run.fit.votes[position]
    cast, lit = votes.as_cast(fit, position, "paper"), edges_of(used.cycle)
    grade = votes.grade(cast, run.truth.true_signs[position] if run.truth else None)
    seen, total = minor_and_matchings(fit.samples, cast.cycle)
    digits = text.digits_to_add_up(cast.statistic, operator.sub, seen, total)
    share = "Exact" if math.isinf(run.n) else "Observed" if fit.samples.is_exact else "Simulated"
    span = min(seen, total, 0), max(seen, total, 0)
    summed = Bar("All matchings", text.number(total, digits or 3), total, span)
    observed = Bar(f"{share} share", text.number(seen, digits or 3), seen, span)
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
    elif not digits:
        detail += "The two numbers agree in too many digits to print the subtraction. "
        if math.isinf(run.n) and not math.isclose(seen - total, left, rel_tol=0.01):
            detail += "Rounding even hides it, so at n = ∞ the term is taken from K. "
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
