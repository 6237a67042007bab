"""The Threshold page's sweeps: the scenario's own kernel, and the paper's Figure 1, both live."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn._support.cache import cached
from dpplearn._support.graphs import edges_of, pair
from dpplearn.errors import InputError
from dpplearn.lab import sweeps
from dpplearn.lab.lower_bound import Limit
from dpplearn.lab.prediction import Bottleneck, PredictedCurves, minor_errors
from dpplearn.lab.sweeps import Sweep
from dpplearn.plots import text
from dpplearn.plots.lab import curves
from dpplearn.plots.lab.curves import Curve, about, minor_errors_figure, pilot_line, rho_figure
from dpplearn.plots.lab.heat_maps import heat_maps, lag_finding, map_label, method_name
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import Scenario
from dpplearn.scenarios.stages import Run
from dpplearn.ui import controls, frame, pictures, running, state

_ITEMS = [*range(3, 21), 25, 30, 40, 50, 60, 80, 100]
_SIZES = [*(step * 10**power for power in range(1, 15) for step in (1, 3)), 10**15]
_EVERY_ROW, _SOME_ROWS = 18, 10
"""A range of up to `_EVERY_ROW` values of N shows them all, and a wider one `_SOME_ROWS`."""

_GRIDS = {
    "To N = 12": ("lab", sweeps.FIGURE_ONE_ITEMS, sweeps.FIGURE_ONE_SAMPLES, 50),
    "To N = 100": ("wide", (3, 100), (100, 10**11), 10),
}
"""Each keeps its own settings: their prefix, and where N, n and the trials start."""


def this_graph_view(row: DeltaGenerator) -> None:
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
        sizes = sweeps.sizes_around_threshold(kernel, alpha)
        with_trials = partial(sweeps.kernel_sweep, kernel, alpha, sizes, cycles=cycles)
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


def figure_one_view(row: DeltaGenerator) -> None:
    vote, cycles = state.scenario().vote, state.scenario().cycles
    with row, st.popover("Ranges", icon=":material/tune:"):
        items, sizes, trials = _ranges()

    def plan(count: int) -> Sweep:
        return sweeps.figure_one(items, sizes, count, vote, cycles=cycles)

    key = "figure 1", tuple(items), tuple(sizes), trials, vote, cycles
    sweep, status = running.follow(row, key, lambda: running.affordable(plan, trials), "figure1")
    if clicked := st.session_state.pop("clicked cell", None):
        open_cell(sweep, *clicked)
    frame.takeaway(
        status or lag_finding(sweep),
        "Brackets mark rates that guessing the signs could give. Click a cell to open a trial.",
    )
    slots = [*st.columns(2), *st.columns(2)]
    for slot, ((name, signs), figure) in zip(slots, heat_maps(sweep).items(), strict=True):
        with slot:
            pictures.chart(
                figure,
                f"{name}_{'signs' if signs else 'graph'}",
                map_label(sweep, name, signs),
                on_click=lambda cell: st.session_state.update({"clicked cell": cell}),
            )
    frame.pilot_fold(pilot_line(sweep))
    fewer = ", the most that the dashboard runs on this grid" if sweep.trials < trials else ""
    frame.note(
        f"{method_name(sweep)}, with {sweep.trials} fresh kernels a cell{fewer}: ½I + ¼A on cycles "
        "and ½I + A/(4√N) on cliques, with random signs in A. Of the sidebar, only the vote and "
        "its cycles count. A cell opens a failed trial, if it has one."
    )
    _chooser(sweep)


def _ranges() -> tuple[list[int], list[int], int]:
    """The values of N and of n, and the trials in a cell."""
    grid = controls.choose("Start from the grid", list(_GRIDS), "To N = 12", "lab_grid")
    key, items, sizes, trials = _GRIDS[grid]
    least, most = _span("Items N", _ITEMS, items, f"{key}_items")
    sizes = _span("Samples n", _SIZES, sizes, f"{key}_sizes")
    steps = controls.choose("Values of n", [5, 10, 15], sweeps.FIGURE_ONE_STEPS, f"{key}_steps")
    trials = controls.choose("Trials in a cell", [10, 50, 200], trials, f"{key}_trials")
    rows = _EVERY_ROW if most - least < _EVERY_ROW else _SOME_ROWS
    return sweeps.spaced_items(least, most, rows), sweeps.spaced(*sizes, steps), trials


def _span(label: str, options: list[int], default: tuple[int, int], key: str) -> tuple[int, int]:
    """A range on a slider, kept as `controls.choose` keeps its choice."""
    value = st.session_state.get(kept := f"{key} kept", default)
    st.session_state[kept] = st.select_slider(label, options, value, text.count, key=key)
    return st.session_state[kept]


def _chooser(sweep: Sweep) -> None:
    """Show the controls that open a cell's trial without a mouse."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Family", ["cycle", "clique"], width=130)
        items = sorted({family.n_items for family in sweep.families})
        n_items = st.selectbox("Items", items, width=100)
        n = st.selectbox("Samples", sweep.sizes, format_func=text.count, width=150)
        if st.button("Open a trial"):
            open_cell(sweep, name, n_items, n, signs=True)


_KEPT = "before trials"


def open_cell(sweep: Sweep, name: str, n_items: int, n: int, signs: bool) -> None:
    """Make one of the cell's trials the scenario, and go to the step at which it failed."""
    cell = next((cell for cell in sweep.curves().get((name, n_items), []) if cell.n == n), None)
    if cell is None:
        st.toast("That cell has no finished trial yet.")
        return
    trial = sweep.trial(cell, cell.example(signs)[0])
    scenario = Scenario.from_kernel(
        trial.kernel,
        trial.alpha,
        trial.n,
        seed=trial.seed,
        vote=cell.vote,
        cycles=sweep.cycles,
        hide_truth=state.scenario().hide_truth,
    )
    st.session_state[_KEPT] = _displaced() or state.scenario(), scenario.drawing
    state.set_scenario(scenario)
    if truth := state.run_as_voted().truth:
        state.jump(truth.first_failure or "error", truth.culprit)
    state.jump("sample")


def offer_return() -> None:
    """Show the Restore button while a trial stands in for the visitor's own scenario."""
    if own := _displaced():
        st.button(
            "Restore",
            icon=":material/undo:",
            help="Return to your scenario from before you opened a trial.",
            on_click=state.set_scenario,
            args=(own,),
        )


def _displaced() -> Scenario | None:
    own, opened = st.session_state.get(_KEPT, (None, None))
    return own if opened == state.scenario().drawing and own != state.scenario() else None
