"""Step 5, views and words: each cycle's vote, why it can vote, and the system Ax = b."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial

import numpy as np

from dpplearn import confidence
from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Pair
from dpplearn.decoding import Decoding
from dpplearn.distance import LUCK, compare
from dpplearn.errors import VOTE_KINDS
from dpplearn.estimator import Estimate
from dpplearn.plots import marks, text, votes
from dpplearn.plots.base import Figure
from dpplearn.plots.frames import Band, Frame, Steps, Table, Views, still, tone
from dpplearn.plots.matchings import matchings_frame
from dpplearn.plots.votes import HEIGHT, MOST_LABELLED, votes_figure
from dpplearn.scenarios.stages import Run
from dpplearn.signs import right_hand_side
from dpplearn.votes import Vote, cycle_signs

ROUTE = "Votes", "Matchings", "Outvoted", "Ax = b"
"""The views that the keys pass through."""

_MOST_ROWS = 40
_MOST_COLUMNS = 22
_MOST_UPHELD = MOST_LABELLED - 1
_UNDECODED = "Each vote and confidence is the cycle's own, before any is outvoted. "
_SYMBOLS = {
    "paper": "Δ̂ is the share of the samples that hold the whole cycle S. The signal is the size "
    "that Ĥ would have without noise: twice the product of the cycle's magnitudes.",
    "score": "y is a subset of the cycle, ŵ the share of the samples that hold just that of it, "
    "p₀ its chance from the magnitudes alone, and δ what a positive cycle adds to p₀. The signal "
    "is the size that T would have without noise.",
}
_BOTH = (
    "The paper's vote counts only the samples that hold the whole cycle. The score vote counts "
    "all: an odd number of the cycle's items is evidence for +, and an even number for −. "
)
_LAST_LINE = r"\hat K_{ij} = \pm\sqrt{\hat B_{ij}} \textsf{ on each edge, with + if } x_{ij} = 1"
_SYSTEM = (
    "Each row is one cycle's equation, mod 2: the 1s of A mark its edges, and x = 1 means that an "
    "edge is positive. The vote says whether the cycle has an odd or an even number of positive "
    "edges. b is 1 if odd. "
)


def views(run: Run) -> Views:
    """The views that this run has, by name."""
    if not run.fit.votes:
        return {"Votes": partial(_forest, run)}
    outvoted = {"Outvoted": lambda: outvoted_steps(_as_voted(run))} if run.fit.decoding else {}
    return {
        "Votes": partial(vote_steps, run),
        "Matchings": partial(matching_steps, run),
        **outvoted,
        "Both votes": partial(comparison_steps, run),
        "Ax = b": partial(system_steps, run),
    }


def vote_order(run: Run) -> list[int]:
    """The position in the basis of each step's vote. Where there are many, the weakest lead."""
    strengths = [(vote.standard_score, vote.signal) for vote in run.fit.votes]
    order = list(range(len(strengths)))
    return sorted(order, key=strengths.__getitem__) if len(order) > MOST_LABELLED else order


def _as_voted(run: Run) -> Run:
    """The run before any vote was overturned by hand."""
    if not (positions := votes.overturned(run.fit)):
        return run
    fit = run.fit.overturn(positions)
    return replace(run, fit=fit, truth=run.truth and compare(run.truth.kernel, fit))


def vote_steps(run: Run) -> Steps:
    """The basis's votes in one chart, and the arithmetic of the selected one."""
    fit, order, edges = run.fit, vote_order(run), marks.estimated_signs(run)
    as_voted, turnout = _as_voted(run), _turnout(fit.decoding) if fit.decoding else ""
    note = f"{_SYMBOLS[fit.vote]} {turnout} {marks.FLIPPED if run.truth else ''}"

    @cache
    def chart(first: int) -> Figure:
        shown = [fit.votes[position] for position in order[first : first + _MOST_ROWS]]
        title = f"Votes {first + 1:,} to {first + len(shown):,} of {len(order):,}, weakest first"
        title *= len(order) > MOST_LABELLED
        return votes_figure(shown, run.truth, first=first, title=title)

    def frame(at: int) -> Frame:
        position, row = order[at], at % _MOST_ROWS
        vote, own = fit.votes[position], votes.as_cast(fit, position, fit.vote)
        grade = votes.grade(vote, run.truth.true_signs[position] if run.truth else None)
        reversal = votes.reversed_by(fit, position)
        if as_voted is not run:
            detail = _effect_of_overturning(as_voted, run)
        elif fit.decoding:
            detail = (
                f"On its own it was {text.percent(own.confidence)} sure of {text.sign(own.sign)}. "
                f"With all votes, {text.sign(vote.sign)} is {text.percent(vote.confidence)} sure. "
            )
        else:
            sure = f"By the samples alone it is {text.percent(own.confidence)} sure. "
            detail = votes.caveat(fit, own) or sure * (at > 0)
        detail += _summary(run) if as_voted is run and not at else ""
        return Frame(
            votes.outcome(vote, reversal) + grade.ending,
            detail.strip(),
            grade.tone,
            edges=edges,
            panel=chart(at - row),
            band=Band("y", row - 0.45, row + 0.45),
            formula=votes.formula(fit, own),
            action="Restore" if reversal == "overturned" else "Overturn",
            **marks.lit_cycle(vote.cycle, run.labels, note),
        )

    return _through_votes(run, order, frame, "Every vote with its error bar")


def matching_steps(run: Run) -> Steps:
    """Why a cycle can vote. Each cycle has one frame, whose parts add up its matchings."""
    order = vote_order(run)
    steps = _through_votes(run, order, lambda at: matchings_frame(run, order[at]), "")
    return replace(steps, noun="Step", in_parts=True, piece=MOST_LABELLED)


def outvoted_steps(run: Run) -> Steps:
    """With every short cycle voting: each vote that lost, beside some that contradict it."""
    decoding, edges = run.fit.decoding, marks.estimated_signs(run)
    assert decoding is not None
    note = _UNDECODED + (marks.FLIPPED if run.truth else "")
    if not decoding.outvoted:
        detail = "All the votes agree, so K̂ is what the basis alone would give."
        if len(decoding.votes) == len(run.fit.votes):
            detail = "Only the basis voted, so no vote can contradict another."
        return still(Frame(_turnout(decoding), detail, edges=edges), height=HEIGHT)
    background = dict.fromkeys(edges, "background")

    def frame(at: int) -> Frame:
        lost = decoding.votes[decoding.outvoted[at]]
        upheld = [decoding.votes[each] for each in decoding.outvoted_by(decoding.outvoted[at])]
        true_sign = cycle_signs(run.truth.kernel, [lost.cycle])[0] if run.truth else None
        names = text.listing([text.walk(vote.cycle) for vote in upheld], 4, " + ")
        factors = text.listing([f"({vote.sign:+})" for vote in upheld], 12, "")
        product = f"{factors} = {math.prod(vote.sign for vote in upheld):+}"
        # Only basis cycles have a chance after decoding, so luck goes by that of all the signs.
        is_right = lost.sign != true_sign
        is_judged = true_sign and (not is_right or run.fit.confidence >= LUCK)
        return Frame(
            f"{votes.outcome(lost.overturn(), 'outvoted')}."
            + (f" Its true sign is {text.sign(true_sign)}." if true_sign else ""),
            f"It voted {text.sign(lost.sign)}, but it is {names}, whose votes multiply to "
            f"{text.sign(-lost.sign)}. {_turnout(decoding)}",
            tone(is_right if is_judged else None),
            edges=background | {e: edges[e] for vote in upheld for e in edges_of(vote.cycle)},
            regions=[(vote.cycle, text.sign(vote.sign)) for vote in upheld[:_MOST_UPHELD]],
            panel=votes_figure([lost, *upheld[:_MOST_UPHELD]], run.truth),
            band=Band("y", -0.45, 0.45),
            formula=rf"\operatorname{{sgn}}(\text{{{text.walk(lost.cycle)}}}) = {product}",
            **marks.lit_cycle(lost.cycle, run.labels, note),
        )

    alt = "An outvoted vote as it was cast, above the votes that contradict it"
    return Steps("Outvoted", len(decoding.outvoted), frame, alt, pause=1.5, height=HEIGHT, piece=30)


def comparison_steps(run: Run) -> Steps:
    """The paper's vote and the score vote on each cycle, from the same samples."""
    fit, order, edges = run.fit, vote_order(run), marks.estimated_signs(run)
    note = _BOTH + (_UNDECODED if fit.decoding else "")

    def frame(at: int) -> Frame:
        cycle = fit.votes[order[at]].cycle
        both = [votes.as_cast(fit, order[at], kind) for kind in VOTE_KINDS]
        true_sign = run.truth.true_signs[order[at]] if run.truth else None
        return Frame(
            _comparison(*both),
            _advantage(*both) + (f" The true sign is {text.sign(true_sign)}." if true_sign else ""),
            edges=edges,
            panel=votes_figure(both, run.truth, [*text.VOTE_NAMES.values()]),
            **marks.lit_cycle(cycle, run.labels, note),
        )

    steps = _through_votes(run, order, frame, "Both votes with their error bars")
    return replace(steps, piece=MOST_LABELLED)


def system_steps(run: Run) -> Steps:
    """Edges take their signs one at a time."""
    signs, settling = run.fit.signs, marks.settling_edges(run)
    note = _SYSTEM + "Only part of the system is shown. " * (not _system_fits(run.fit))
    note += marks.UNFLIPPED if run.truth else ""

    def frame(done: int) -> Frame:
        edges = settling(done)
        table = _system_table(run.fit, done, edges)
        if not done:
            forest = text.plural(len(signs.free_edges), "edge")
            return Frame(
                f"A spanning forest of {forest} is set positive.",
                "These edges close no cycle, so flipping vertices could give them any signs "
                "without changing the DPP. The votes then fix the remaining "
                f"{text.plural(len(signs.steps), 'edge')}.",
                formula=rf"Ax = b \textsf{{ (mod 2)}} \quad {_LAST_LINE}",
                edges=edges,
                panel=table,
                note=note,
            )
        step = signs.steps[done - 1]
        names = [f"C{position + 1}" for position in step.cycles]
        source = (
            f"the equation of {names[0]}, {text.walk(run.fit.votes[step.cycles[0]].cycle)}"
            if len(names) == 1
            else f"the sum of {len(names)} equations ({text.listing(names, 8, ' + ')})"
        )
        return Frame(
            f"Edge {text.walk(step.edge)} takes the sign {text.sign(step.sign)}.",
            f"It is the only unknown left in {source}, mod 2."
            + " Now every edge has a sign, and K̂ is complete." * (done == len(signs.steps)),
            formula=_entry(run.fit, step.edge),
            edges=edges,
            panel=table,
            note=note,
            **marks.lit(step.edge, "this edge"),
        )

    return Steps("Step", len(signs.steps) + 1, frame, height=HEIGHT)


def _entry(fit: Estimate, edge: Pair) -> str:
    """The last line of Algorithm 1 for one edge, in LaTeX."""
    value, square = fit.kernel[edge], fit.moments.squared_magnitudes[edge]
    at, sign = f"_{{{edge[0] + 1},{edge[1] + 1}}}", "-" if value < 0 else "+"
    inside = text.latex(square, text.digits_to_add_up(abs(value), Decimal.sqrt, square) or 12)
    return (
        rf"x{at} = {int(value > 0)} \;\Rightarrow\; \hat K{at} = {sign}\sqrt{{\hat B{at}}} = "
        rf"{sign}\sqrt{{{inside}}} = {text.latex(value)}"
    )


def _forest(run: Run) -> Steps:
    detail = "Ĝ has no edges, so K̂ is diagonal and has no sign to choose."
    if run.fit.ordered.edges:
        detail = (
            "Flipping a vertex negates its edges and changes no probability. On a forest, flips "
            "turn any signs into any others, so K̂ᵢⱼ = +√B̂ᵢⱼ on every edge will do."
        ) + " It is drawn flipped to match the truth." * bool(run.truth)
    return still(Frame("No cycle, no vote.", detail, edges=marks.estimated_signs(run)), height=460)


def _through_votes(run: Run, order: list[int], frame: Callable[[int], Frame], alt: str) -> Steps:
    """A frame for each vote, in this order, each of which selects its cycle."""
    cycles = [run.fit.votes[position].cycle for position in order]
    return Steps("Vote", len(order), frame, alt, cycles=cycles, height=HEIGHT, piece=_MOST_ROWS)


def _system_fits(fit: Estimate) -> bool:
    return len(fit.votes) <= 12 and len(fit.ordered.edges) <= _MOST_COLUMNS


def _system_table(fit: Estimate, steps_done: int, signs: Mapping[Pair, str]) -> Table:
    """A beside b, with x below. Of a large system, only rows and columns near the current step.

    ``signs`` are the edges' styles at this step.
    """
    step = fit.signs.steps[steps_done - 1] if steps_done else None
    rows: Sequence[int] = range(len(fit.votes))
    if _system_fits(fit):
        columns = sorted(fit.ordered.edges)
    else:
        rows = step.cycles[-8:] if step else rows[:4]
        columns = sorted({edge for row in rows for edge in edges_of(fit.votes[row].cycle)})
    is_cut = len(columns) > _MOST_COLUMNS
    if is_cut:
        last = max(columns.index(step.edge) + 1 if step and step.edge in columns else 0, 18)
        columns = columns[last - 18 : last]
    gap, lines = ("", "gap"), []
    for row in rows:
        vote, members = fit.votes[row], set(edges_of(fit.votes[row].cycle))
        cells = [("1", "filled") if edge in members else ("", "") for edge in columns]
        b = right_hand_side(len(vote.cycle), vote.sign)
        lines.append((f"C{row + 1}", [*cells, gap, (str(b), "filled")]))
    values = {"positive": "1", "negative": "0", "faint": "?"}
    x = [(values[signs[edge]], signs[edge]) for edge in columns]
    return Table(
        [*map(text.walk, columns), "…" * is_cut, "b"],
        [*lines, ("", [gap] * len(columns)), ("x", x)],
        [at for at, row in enumerate(rows) if step and row in step.cycles],
        columns.index(step.edge) if step and step.edge in columns else None,
    )


def _summary(run: Run) -> str:
    """Say how sure the signs are together, and if they are all right by luck, that too."""
    is_lucky = run.truth is not None and run.truth.luck == "signs" and len(run.fit.votes) > 1
    return confidence.describe(run.fit) + " They all are, but only by luck." * is_lucky


def _turnout(decoding: Decoding) -> str:
    """How many short cycles voted, and how many were outvoted."""
    cast, lost = text.plural(len(decoding.votes), "short cycle"), len(decoding.outvoted)
    bound = "" if decoding.is_complete else " (a limit kept the rest out)"
    losers = f"{lost:,} were" if lost > 1 else "one was" if lost else "none was"
    return f"{cast} voted{bound}, and {losers} outvoted."


def _effect_of_overturning(before: Run, after: Run) -> str:
    changed = int(np.count_nonzero(np.triu(before.fit.kernel != after.fit.kernel)))
    effect = f"Overturning changes the sign of {text.plural(changed, 'edge')} in K̂"
    if before.truth and after.truth:
        was, now = (text.number(each.rho) for each in (before.truth, after.truth))
        effect += f", and leaves ρ at {now}" if was == now else f", and takes ρ from {was} to {now}"
    return f"{effect}."


def _comparison(paper: Vote, score: Vote) -> str:
    return (
        f"On {text.walk(paper.cycle)}, the paper's vote says {text.sign(paper.sign)} "
        f"({text.percent(paper.confidence)} sure) and the score vote "
        f"{text.sign(score.sign)} ({text.percent(score.confidence)})."
    )


def _advantage(paper: Vote, score: Vote) -> str:
    if not (paper.standard_error and score.standard_error and paper.signal and score.signal):
        return "Both read the same samples."
    ratio = (score.signal / score.standard_error / (paper.signal / paper.standard_error)) ** 2
    if 1 / 1.15 < ratio < 1.15:
        return "Here the two votes need about as many samples."
    return f"The paper's vote needs about {text.number(ratio, 2)} times the samples to be as sure."
