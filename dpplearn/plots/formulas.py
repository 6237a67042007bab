"""The method written out: its formulas in LaTeX with one run's numbers put in, and its code."""

import inspect
import math
import re
from collections.abc import Mapping, Sequence

from dpplearn import algorithm1
from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Pair
from dpplearn.estimator import Estimate
from dpplearn.plots import text
from dpplearn.votes import Vote
from dpplearn.votes.paper import minor_and_matchings

_ALGORITHM_LINES = {"edges": range(1, 5), "cycles": range(5, 6), "signs": range(6, 11)}


def algorithm_lines(step: str) -> tuple[str, str]:
    """Say which lines of Algorithm 1 a step is, and read their functions from algorithm1.py."""
    lines = _ALGORITHM_LINES[step]
    functions = [
        inspect.getsource(function)
        for function in vars(algorithm1).values()
        if (found := re.match(r"Lines? (\d+)", inspect.getdoc(function) or ""))
        and int(found[1]) in lines
    ]
    which = f"lines {lines[0]}–{lines[-1]}" if len(lines) > 1 else f"line {lines[0]}"
    return f"This step is {which} of the paper's Algorithm 1", "\n\n".join(functions)


def repulsion(fit: Estimate, pair: Pair) -> str:
    """B̂ of a pair, from its counts, or from its shares where nothing was counted."""
    n, moments = fit.samples.n, fit.moments
    i, j = pair[0] + 1, pair[1] + 1

    def share(value: float) -> str:
        if math.isinf(n) or not fit.samples.is_exact:
            return text.latex(value, 6)
        if n >= 10**10:
            return rf"\frac{{{text.latex(value * n, 6)}}}{{{text.latex(n, 6)}}}"
        return rf"\frac{{{round(value * n):,}}}{{{int(n):,}}}".replace(",", "{,}")

    seen, threshold = moments.squared_magnitudes[pair], fit.edges.thresholds[pair]
    kept = fit.edges.adjacency[pair]
    relation = r"\ge" if kept else "<" if seen < threshold else "="
    return (
        rf"\hat B_{{{i},{j}}} = \hat\Delta_{{{i}}}\hat\Delta_{{{j}}} - \hat\Delta_{{{i},{j}}} = "
        rf"{share(moments.diagonal[pair[0]])}\times{share(moments.diagonal[pair[1]])} - "
        rf"{share(moments.together[pair])} = {text.latex(seen)}"
        rf"\;{relation}\;{text.latex(threshold)}\quad\textsf{{{'an' if kept else 'no'} edge}}"
    )


def vote(fit: Estimate, cast: Vote) -> str:
    """A vote's statistic, and the sign and confidence with which it was cast."""
    value = text.latex(cast.statistic)
    if cast.standard_error:
        value += rf" \pm {text.latex(cast.standard_error, 2)}"
    sure = text.percent(cast.confidence).replace("%", r"\%")
    when = " before decoding" if fit.decoding else ""
    ending = rf"= {{{text.sign(cast.sign)}}}\textsf{{ ({sure} sure{when})}}"
    if cast.kind == "score":
        return (
            r"T = \sum_y \big(\hat w(y) - p_0(y)\big)\frac{\delta(y)}{\max(p_0(y), |\delta(y)|)}"
            rf" = {value} \;\Rightarrow\; \operatorname{{sgn}} T {ending}"
        )
    minor, matchings = minor_and_matchings(fit.samples, cast.cycle)
    digits = digits_to_show(minor, cast.statistic)
    return (
        rf"\hat H = \underbrace{{{text.latex(minor, digits)}}}_{{\hat\Delta_S}} - "
        rf"\underbrace{{{_subtrahend(matchings, digits)}}}_{{\textsf{{matching terms}}}} = {value}"
        rf" \;\Rightarrow\; (-1)^{{{len(cast.cycle)}+1}}\operatorname{{sgn}}\hat H {ending}"
    )


def digits_to_show(value: float, difference: float) -> int:
    """How many digits ``value`` needs for three digits of the difference to show, at most 9."""
    lost = math.log10(abs(value)) - math.log10(abs(difference)) if value and difference else 0
    return min(max(math.ceil(3 + lost), 3), 9)


def triangle(cast: Vote, edge: Pair, signs: Mapping[Pair, int]) -> str:
    """How a triangle's vote and its other two edges give this edge its sign."""
    others = [other for other in edges_of(cast.cycle) if other != edge]
    this, first, second = (rf"\operatorname{{sgn}}({i + 1},{j + 1})" for i, j in (edge, *others))
    product = "".join(f"({value:+})" for value in (cast.sign, *(signs[e] for e in others)))
    return rf"{this} = \text{{vote}}\cdot {first}\cdot {second} = {product} = {signs[edge]:+}"


def outvoting(cast: Vote, upheld: Sequence[Vote]) -> str:
    """The sign that a cycle gets from the votes of others that add up to it."""
    factors = "".join(f"({other.sign:+})" for other in upheld[:12]) + "…" * (len(upheld) > 12)
    product = math.prod(other.sign for other in upheld)
    return rf"\operatorname{{sgn}}(\text{{{text.walk(cast.cycle)}}}) = {factors} = {product:+}"


def worst_entry(estimated: float, true: float) -> str:
    return (
        rf"\max |D\hat KD - K| = |{{{text.latex(estimated, 4)}}} - {_subtrahend(true, 4)}| = "
        rf"{text.latex(abs(estimated - true))}"
    )


def _subtrahend(value: float, digits: int) -> str:
    return text.latex(value, digits) if value >= 0 else f"({text.latex(value, digits)})"
