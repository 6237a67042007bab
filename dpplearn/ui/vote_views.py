"""The three views of step 5."""

import math
from typing import NamedTuple

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.ballots import Vote
from dpplearn.errors import VOTE_KINDS
from dpplearn.graphs import edges_of
from dpplearn.paper_vote import minor_and_matchings
from dpplearn.recovery import true_leans
from dpplearn.scenarios.run import Run
from dpplearn.score_vote import parity_tally
from dpplearn.ui import canvas, charts, controls, frame, state, text
from dpplearn.ui.figures import votes as figures
from dpplearn.votes import TRUSTED, cast_votes

_HEIGHT = 360


class Slots(NamedTuple):
    summary: DeltaGenerator
    controls: DeltaGenerator
    graph: DeltaGenerator
    chart: DeltaGenerator
    formula: DeltaGenerator


def votes(run: Run, slots: Slots) -> None:
    """All votes in one chart, and the arithmetic of the selected one."""
    fit, overturned = run.fit, state.overturned(run)
    order, at = _choose_vote(run, slots)
    position = order[at]
    vote = fit.votes[position]
    with slots.controls:
        st.button(
            "Restore" if position in overturned else "Overturn",
            key="overturn",
            help="Give this cycle the other sign, and see what happens to K̂ and ρ.",
            on_click=state.overturn,
            args=(run, overturned ^ {position}),
        )
    with slots.summary:
        true_sign = run.truth.true_signs[position] if run.truth else None
        tone = frame.tone(vote.sign == true_sign if true_sign else None)
        frame.takeaway(_verdict(vote, true_sign, position in overturned), _trust(run), tone)
    with slots.chart:
        leans = None
        if run.truth:
            leans = state.recall("true leans", run.key, None)
            leans = true_leans(run.truth.kernel, fit.basis, fit.vote) if leans is None else leans
            state.remember("true leans", run.key, leans)
        rows = [fit.votes[each] for each in order]
        labels = [text.walk(each.cycle) for each in rows]
        charts.show(
            figures.votes_figure(
                rows, labels, None if leans is None else leans[order], at, _HEIGHT + 30
            ),
            "votes",
            "Every vote with its error bar",
            on_click=lambda row: state.select(rows[row].cycle),
        )
    with slots.formula:
        st.latex(_formula(run, vote))


def both_votes(run: Run, slots: Slots) -> None:
    """The paper's vote and the score vote on one cycle, from the same samples."""
    fit = run.fit
    order, at = _choose_vote(run, slots)
    cycle = fit.votes[order[at]].cycle
    paper, score = both = [
        cast_votes(fit.samples, fit.moments, [cycle], kind)[0] for kind in VOTE_KINDS
    ]
    true_sign = run.truth.true_signs[order[at]] if run.truth else None
    with slots.summary:
        frame.takeaway(
            f"On {text.walk(cycle)}, the paper's vote says {text.sign(paper.sign)} "
            f"({text.percent(paper.confidence)} confident) and the score vote "
            f"{text.sign(score.sign)} ({text.percent(score.confidence)}).",
            _advantage(paper, score)
            + (f" The true sign is {text.sign(true_sign)}." if true_sign else ""),
        )
    tally = parity_tally(fit.samples, fit.moments, cycle)
    with slots.chart:
        leans = None
        if run.truth:
            leans = np.array(
                [true_leans(run.truth.kernel, [cycle], kind)[0] for kind in VOTE_KINDS]
            )
        figure = figures.votes_figure(both, list(text.VOTE_NAMES.values()), leans, None, 230)
        charts.show(figure, "votes", "The two votes on this cycle")
        figure = figures.tally_figure(tally, 150)
        charts.show(figure, "tally", "The share of odd samples, against what each sign predicts")
    with slots.formula:
        if math.isinf(run.n):
            counts = f"A share of {tally.odd:.6g} of the samples holds an odd number of its items."
        else:
            odd = round(tally.odd * run.n)
            counts = f"**{odd:,} samples hold an odd number of its items, {int(run.n) - odd:,} an even number.**"
        st.markdown(
            f"{counts} Each odd one is evidence for +, each even one for −, measured against what "
            "the magnitudes alone predict."
        )


def system(run: Run, slots: Slots) -> None:
    """Edges take their signs one at a time."""
    signs = run.fit.signs
    with slots.controls:
        done = controls.remembered_stepper("equation", run.key, len(signs.steps) + 1)
    lit = []
    if done:
        step = signs.steps[done - 1]
        lit = [step.edge]
        names = [f"C{position + 1}" for position in step.cycles]
        source = (
            f"the equation of {names[0]}, {text.walk(run.fit.votes[step.cycles[0]].cycle)}"
            if len(names) == 1
            else f"the sum of {len(names)} equations ({' + '.join(names[:8])}{' + …' * (len(names) > 8)})"
        )
        headline = f"Edge {text.walk(step.edge)} takes the sign {text.sign(step.sign)}."
        detail = f"It is the only unknown left in {source}."
        if done == len(signs.steps):
            detail += " Now every edge has a sign."
    else:
        headline = (
            f"A spanning forest of {text.plural(len(signs.free_edges), 'edge')} is set positive."
        )
        detail = (
            "Any other choice there only flips vertices. The votes then fix the remaining "
            f"{text.plural(len(signs.steps), 'edge')}."
        )
    with slots.summary:
        frame.takeaway(headline, detail)
    with slots.graph:
        edges = canvas.settling_edges(run, done)
        canvas.show(
            run, edges, "signs", "The edges that have a sign so far", lit_edges=lit, height=_HEIGHT
        )
        canvas.legend_of(edges)
    with slots.chart:
        charts.show(
            figures.system_figure(run.fit, done, _HEIGHT + 30), "system", "The system Ax = b"
        )
    with slots.formula:
        st.markdown(
            r"A row of $A$ marks a cycle's edges, and $x = 1$ means that an edge is positive. So "
            r"$b$ is the parity of the cycle's positive edges, which its vote decides: "
            r"$b = (\operatorname{sgn}\hat H + 1)/2$."
        )


def _choose_vote(run: Run, slots: Slots) -> tuple[list[int], int]:
    """Step through the votes and light the chosen cycle. Returns their order, and its place."""
    all_votes = run.fit.votes
    order = list(range(len(all_votes)))
    weakest_first = sorted(order, key=lambda i: (all_votes[i].standard_score, all_votes[i].signal))
    if len(order) > figures.MOST_LABELLED:
        order = weakest_first
    cycles = [all_votes[position].cycle for position in order]
    chosen = state.selection()
    if chosen not in cycles:
        # Fixed before any overturning, which would otherwise move the selection.
        wrong = set(run.truth.wrong_votes) ^ state.overturned(run) if run.truth else set()
        chosen = all_votes[next((i for i in weakest_first if i in wrong), weakest_first[0])].cycle
    at = cycles.index(chosen)
    with slots.controls:
        controls.stepper("vote", at, len(order), lambda to: state.select(cycles[to]))

    def select_by_edge(edge: tuple[int, int]) -> None:
        through = [
            cycle for cycle in cycles[at + 1 :] + cycles[: at + 1] if edge in edges_of(cycle)
        ]
        state.select(through[0] if through else cycles[at])

    with slots.graph:
        edges = canvas.signed_edges(run.fit.kernel)
        canvas.show(
            run,
            edges,
            "signs",
            f"The estimate's signs, with cycle {text.walk(cycles[at])} lit",
            lit_vertices=cycles[at],
            lit_edges=edges_of(cycles[at]),
            on_edge=select_by_edge,
            height=_HEIGHT,
        )
        canvas.legend_of(edges, lit="this cycle")
    return order, at


def _verdict(vote: Vote, true_sign: int | None, overturned: bool) -> str:
    cycle, sign = f"Cycle {text.walk(vote.cycle)}", text.sign(vote.sign)
    if overturned:
        cast = f"{cycle} is overturned to {sign}"
    elif vote.undecided:
        cast = f"{cycle} is undecided, and is taken as +"
    elif math.isinf(vote.standard_score):
        cast = f"{cycle} voted {sign}, with no noise"
    else:
        cast = (
            f"{cycle} voted {sign}, {text.number(vote.standard_score, 2)} standard errors from zero"
        )
    if true_sign is None:
        return f"{cast}."
    if true_sign == 0:
        return f"{cast}. It is no cycle of G, so it has no true sign."
    return f"{cast}: {'right' if vote.sign == true_sign else 'wrong'}."


def _trust(run: Run) -> str:
    if state.overturned(run):
        before = state.run_as_voted(uploads=True)
        changed = np.count_nonzero(np.triu(before.fit.kernel != run.fit.kernel))
        effect = f"That changes the sign of {text.plural(changed, 'edge')} in K̂"
        if run.truth and before.truth:
            effect += f", and takes ρ from {text.number(before.truth.rho)} to {text.number(run.truth.rho)}"
        return f"{effect}."
    doubtful = [vote.cycle for vote in run.fit.votes if vote.confidence < TRUSTED]
    total, level = len(run.fit.votes), f"{TRUSTED:.0%} confident"
    if not doubtful:
        return f"If Ĝ is right, {'it' if total == 1 else 'every sign'} can be trusted (at least {level})."
    if len(doubtful) == total:
        return f"Even if Ĝ is right, {'it cannot' if total == 1 else 'no sign can'} be trusted (under {level})."
    if len(doubtful) <= 2:
        return f"If Ĝ is right, trust every sign but that of {' and '.join(map(text.walk, doubtful))} (under {level})."
    return f"If Ĝ is right, {total - len(doubtful):,} of {total:,} signs can be trusted (at least {level})."


def _advantage(paper: Vote, score: Vote) -> str:
    if not (paper.standard_error and score.standard_error and paper.signal and score.signal):
        return "Both read the same samples."
    ratio = (score.signal / score.standard_error / (paper.signal / paper.standard_error)) ** 2
    return f"Here the paper's vote needs about {text.number(ratio, 2)} times the samples to be as sure."


def _formula(run: Run, vote: Vote) -> str:
    noise = rf" \pm {text.latex(vote.standard_error, 2)}" * (vote.standard_error > 0)
    value = f"{text.latex(vote.statistic)}{noise}"
    sign = "-" if vote.lean < 0 or (vote.lean == 0 and vote.sign < 0) else "+"
    sure = text.percent(max(vote.confidence, 1 - vote.confidence)).replace("%", r"\%")
    ending = rf"\textsf{{ ({sure})}}"
    if vote.kind == "score":
        return (
            r"T = \sum_y \big(\hat w(y) - p_0(y)\big)\frac{\delta(y)}{\max(p_0(y), |\delta(y)|)}"
            rf" = {value} \;\Rightarrow\; \operatorname{{sgn}} T = {{{sign}}}{ending}"
        )
    minor, matchings = minor_and_matchings(run.fit.samples, run.fit.moments, vote.cycle)
    # Enough digits for the difference to show.
    lost = math.log10(abs(minor) / abs(vote.statistic)) if minor and vote.statistic else 0
    digits = int(np.clip(3 + lost, 3, 8))
    subtracted = (
        text.latex(matchings, digits) if matchings >= 0 else f"({text.latex(matchings, digits)})"
    )
    return (
        rf"\hat H = \underbrace{{{text.latex(minor, digits)}}}_{{\hat\Delta_S}} - "
        rf"\underbrace{{{subtracted}}}_{{\textsf{{matching terms}}}} = {value}"
        rf" \;\Rightarrow\; (-1)^{{{len(vote.cycle)}+1}}\operatorname{{sgn}}\hat H = {{{sign}}}{ending}"
    )
