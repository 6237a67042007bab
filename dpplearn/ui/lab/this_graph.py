"""The Threshold page's first view: the scenario's own kernel, beside the paper's guarantees."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn._support.cache import cached
from dpplearn._support.graphs import edges_of, pair
from dpplearn.errors import InputError
from dpplearn.lab.lower_bound import Limit
from dpplearn.lab.prediction import Bottleneck, PredictedCurves, minor_errors
from dpplearn.lab.sweeps import Sweep, kernel_sweep, sizes_around_threshold
from dpplearn.plots import text
from dpplearn.plots.lab import curves
from dpplearn.plots.lab.curves import Curve, about, minor_errors_figure, rho_figure
from dpplearn.scenarios import stages
from dpplearn.scenarios.run import Run
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import controls, frame, pictures, state
from dpplearn.ui.lab import running


def show(row: DeltaGenerator) -> None:
    scenario = state.scenario()
    if scenario.hide_truth:
        frame.takeaway(*curves.HIDDEN)
        st.button("Show the truth", on_click=state.update, kwargs={"hide_truth": False})
        return
    # The takeaway stands beside the canvas, which must not move as the sentences change.
    left, right = st.columns([13, 9])
    try:
        kernel, alpha = stages.kernel_of(scenario), scenario.estimator_alpha
    except InputError as error:
        with left:
            frame.problem(str(error))
            if scenario.n_items:
                frame.offer_valid_alpha()
        with right:
            _editor(scenario, None)
        return
    key = "threshold", stages.kernel_key(scenario), alpha
    predicted = stages.curves_of(scenario)
    prediction = predicted.predictions[scenario.vote]
    cycles = scenario.cycles if prediction.cycles else "basis"  # on a forest, nothing votes
    with row:
        with st.popover("Trials", icon=":material/tune:"):
            trials = controls.choose("Trials at each n", [25, 100, 400], 100, "graph_trials")
        pin_slot = st.container(width="content")

    def plan() -> Sweep:
        sizes = sizes_around_threshold(kernel, alpha)
        with_trials = partial(kernel_sweep, kernel, alpha, sizes, cycles=cycles)
        return running.affordable(with_trials, trials)

    limit, job = running.shared(key, partial(Limit, kernel, predicted.predictions["score"]))
    sweep, status = running.follow(row, (*key, cycles, trials), plan, "threshold", job)
    length = max(map(len, prediction.cycles), default=2)
    name = f"N = {len(kernel)}, ℓ = {length}, α = {text.number(scenario.alpha)}, "
    name += text.VOTE_NAMES[scenario.vote].lower() + ", all cycles" * (cycles == "all")
    curve = Curve(sweep, predicted, scenario.vote, name)
    with pin_slot:
        earlier = _earlier(curve, (*key, cycles, scenario.vote))
    with left:
        frame.takeaway(*curves.success_finding(curve, scenario.n, earlier))
        figure = curves.success_figure(curve, scenario.n, earlier, limit)
        pictures.chart(figure, "success", curves.success_label(curve))
    with right:
        _editor(scenario, prediction.bottleneck)
    frame.note(" ".join([curves.success_key(sweep), status, *_caveats(predicted, sweep, trials)]))
    if prediction.cycles:
        frame.note(curves.limit_key(limit))
    frame.pilot_fold(curves.pilot_line(sweep))
    run, (left, right) = state.run_as_voted(), st.columns(2)
    with left:
        st.header("ρ against Theorem 3", anchor=False)
        _theorem(run, predicted, sweep)
    with right:
        st.header("This run against Lemma 1", anchor=False)
        _lemma(run, predicted)


def _earlier(curve: Curve, key: Hashable) -> Curve | None:
    """Show the Pin button. Return the pinned curve, or else the last one shown before this."""
    session = st.session_state
    shown = session.setdefault("last two curves", {})
    shown.pop(key, None)
    shown = session["last two curves"] = dict([*shown.items()][-1:]) | {key: curve}
    pinned = session.get("pinned curve")
    st.button(
        "Unpin" if pinned else "Pin",
        key="pin",
        icon=":material/keep_off:" if pinned else ":material/keep:",
        help=None if pinned else "Keep this curve behind all later ones.",
        on_click=session.update,
        args=({"pinned curve": None if pinned else {key: curve}},),
    )
    others = [each for other, each in (pinned or shown).items() if other != key]
    label = "Pinned" if pinned else "Before"
    return replace(others[0], name=f"{label}: {others[0].name}") if others else None


def _editor(scenario: Scenario, weakest: Bottleneck | None) -> None:
    """The graph to edit, with the bottleneck lit, and a way to that pair or vote."""
    vertices = weakest.vertices if weakest else ()
    is_of_basis = scenario.cycles == "all" and len(vertices) > 2
    pictures.editor(
        scenario.drawing,
        lambda edited: state.set_scenario(state.scenario().with_drawing(edited)),
        height=450,
        lit_edges=[pair(*vertices)] if len(vertices) == 2 else edges_of(vertices),
        lit="a basis's bottleneck" if is_of_basis else "bottleneck",
        alt="The graph, to draw on. The Graph page's edge table edits it by keyboard",
    )
    if weakest:
        label, page = ("See its vote", "signs") if weakest.is_cycle else ("See the pair", "edges")
        if st.button(label, width="stretch"):
            state.jump(page, vertices)


def _caveats(predicted: PredictedCurves, sweep: Sweep, trials: int) -> Iterator[str]:
    if sweep.trials < trials:
        yield f"The dashboard allows this graph {sweep.trials} trials at each n."
    if sweep.sizes[-1] < max(predicted.finite_needs, default=0):
        yield f"The simulation ends at n = {text.count(sweep.sizes[-1])}, the largest n."
    if predicted.has_lucky_votes and sweep.cycles == "basis":
        yield (
            "When Ĝ first comes right, hardly any sample holds the whole of the rarest cycle. "
            "Until some do, the paper's vote names the same sign whatever the truth, so its "
            "points may lie far above or below its line."
        )


def _theorem(run: Run, predicted: PredictedCurves, sweep: Sweep) -> None:
    here = (run.n, run.truth.rho) if run.truth and math.isfinite(run.n) else None
    pictures.chart(rho_figure(sweep, predicted, here), "rho", "ρ against n, and Theorem 3's bound")
    if predicted.sufficient is None:
        frame.note("Theorem 3 does not apply: an edge is weaker than the assumed α.")
    else:
        frame.note(
            "Once the graph and its signs are right, ρ falls like 1/√n, as the bound does. With "
            f"δ = 0.1, the bound is proved only from {about(predicted.sufficient)} samples on."
        )


def _lemma(run: Run, predicted: PredictedCurves) -> None:
    assert run.truth is not None
    if predicted.theorem is None:
        frame.note("Lemma 1 does not apply: an edge is weaker than the assumed α.")
        return
    if math.isinf(run.n):
        frame.note("At n = ∞ every minor is exact, so Lemma 1's conditions all hold.")
        return
    kernel, alpha = run.truth.kernel, state.scenario().estimator_alpha
    basis = predicted.predictions["paper"].cycles
    rows = cached(("minors", run.key), partial(minor_errors, kernel, run.fit.samples, basis, alpha))
    pictures.chart(minor_errors_figure(rows), "minors", "Errors in the minors, by size")
    met = sum(row.is_allowed for row in rows)
    outcome = "recovered the graph and its signs" if run.truth.recovered else "failed"
    outcome += " by luck" * bool(run.truth.luck)
    frame.note(
        f"The error is within the lemma's bound at {met} of {text.plural(len(rows), 'size')}, and "
        f"this run {outcome}. Meeting every bound is sufficient for the paper's estimator, and far "
        "from necessary. Sizes 1 and 2 are held to the bound of size ℓ, since the lemma as printed "
        "asks too little of them."
    )
