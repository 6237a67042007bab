"""The Threshold page's views of the scenario's own kernel, and the paper's Figure 1, all live.

Each view puts its picture in ``main``, and its simulation's controls in ``row``, just below.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn._support.cache import cached
from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.lab import sweeps
from dpplearn.lab.lower_bound import Limit
from dpplearn.lab.prediction import Bottleneck, Prediction, minor_errors
from dpplearn.lab.sweeps import Sweep
from dpplearn.plots import marks, settings, text, threshold
from dpplearn.plots.lab import curves
from dpplearn.plots.lab.curves import Curve, pilot_line
from dpplearn.plots.lab.heat_maps import heat_maps, lag_finding, map_label, method_name
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import Scenario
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


def _can_show(scenario: Scenario) -> bool:
    """Whether the kernel can be shown. If not, say why, and offer the cure."""
    if scenario.hide_truth:
        frame.takeaway(threshold.HIDDEN.headline, threshold.HIDDEN.detail)
        st.button("Show the truth", on_click=state.update, kwargs={"hide_truth": False})
        return False
    try:
        stages.kernel_of(scenario)
    except InputError as error:
        frame.problem(str(error))
        if scenario.n_items:
            controls.show("alpha_cure", settings.alpha_cure(scenario))
        return False
    return True


def _simulate(row: DeltaGenerator, name: str, sizes: Callable[[], list[int]]) -> tuple[Sweep, str]:
    """Follow a sweep of the scenario's kernel. Return it with a sentence on where it stands."""
    scenario = state.scenario()
    kernel, alpha = stages.kernel_of(scenario), scenario.estimator_alpha
    cycles = scenario.cycles if stages.basis_of(scenario)[0] else "basis"  # a forest has no votes
    with row:
        look = {"format_func": "{} trials".format, "label_visibility": "collapsed"}
        trials = controls.choose("Trials at each n", [25, 100, 400], 100, "graph_trials", **look)

    def plan() -> Sweep:
        with_trials = partial(sweeps.kernel_sweep, kernel, alpha, sizes(), cycles=cycles)
        return running.affordable(with_trials, trials)

    key = name, stages.kernel_key(scenario), alpha, cycles, trials
    sweep, status = running.follow(row, key, plan, "threshold")
    fewer = f" The dashboard allows this graph {sweep.trials} trials at each n."
    return sweep, status + fewer * (sweep.trials < trials)


def success_view(main: DeltaGenerator, row: DeltaGenerator) -> None:
    # The takeaway stands beside the canvas, which must not move as the sentences change.
    scenario, (left, right) = state.scenario(), main.columns([13, 9])
    with left:
        if not _can_show(scenario):
            return None if scenario.hide_truth else _editor(right, None)
    predicted, alpha = stages.curves_of(scenario), scenario.estimator_alpha
    prediction, pin_slot = predicted.predictions[scenario.vote], row.container(width="content")
    sizes = partial(sweeps.sizes_around_threshold, prediction.kernel, prediction.alpha)
    sweep, status = _simulate(row, "success", sizes)
    length = max(map(len, prediction.cycles), default=2)
    name = f"N = {scenario.n_items}, ℓ = {length}, α = {text.number(scenario.alpha)}"
    name += f"{'' if alpha else ' (unknown)'}, {text.VOTE_NAMES[scenario.vote].lower()}"
    curve = Curve(sweep, predicted, scenario.vote, name + ", all cycles" * (sweep.cycles == "all"))
    with pin_slot:
        earlier = _earlier(curve, (stages.kernel_key(scenario), alpha, curve.name))
    with left:
        frame.takeaway(*curves.success_finding(curve, scenario.n, earlier))
        figure = curves.success_figure(curve, scenario.n, earlier)
        pictures.chart(figure, "success", curves.success_label(curve))
    _editor(right, None if curve.departure else prediction.bottleneck)
    frame.note(" ".join([curves.success_key(curve), status, *_caveats(curve, sweep)]))
    frame.pilot_fold(pilot_line(sweep))


def predicted_view(name: str, main: DeltaGenerator, row: DeltaGenerator) -> None:
    """One of the views that the static site has too. That of ρ gets simulated points here."""
    with main:
        if not _can_show(scenario := state.scenario()):
            return
        views, done = {name: threshold.views(scenario)[name]}, None
        if name == threshold.ERROR:
            sweep, status = _simulate(row, f"error {scenario.vote}", _error_sizes)
            views[name], done = partial(threshold.error_steps, scenario, sweep), repr(sweep)
        scope = name, *scenario.drawing.pairs
        pictures.player("threshold", scenario.drawing, views, scope, version=(scenario, done))
    if name == threshold.ERROR:
        frame.note(f"{status} {pilot_line(sweep)}")
    elif name == threshold.MAP and not scenario.estimator_alpha:
        _offer_alpha()


def _error_sizes() -> list[int]:
    """Values of n up to that of the smallest error, which the chart of ρ must reach."""
    needs = threshold.error_costs(state.scenario())[0].values()
    return sweeps.spaced(int(min(*needs, 1000)), int(min(2 * max(needs), MAX_SAMPLES)), 14)


def _offer_alpha() -> None:
    st.button("Tell the estimator α", on_click=state.update, kwargs={"assumed_alpha": None})


def theory_view(main: DeltaGenerator, row: DeltaGenerator) -> None:
    with main:
        if not _can_show(scenario := state.scenario()):
            return
        if not scenario.estimator_alpha:
            detail = "They are proved for an estimator that is told the smallest entry."
            frame.takeaway("With α unknown, Theorem 3 and Lemma 1 promise nothing.", detail)
            return _offer_alpha()
        predicted, key = stages.curves_of(scenario), ("limit", stages.kernel_key(scenario))
        plan, status = partial(Limit, predicted.predictions["score"]), ""
        if (limit := cached(key, plan)).sizes:
            limit, status = running.follow(row, key, plan, "limit")
        frame.takeaway(*curves.bounds_finding(predicted, limit))
        left, right = st.columns([13, 9])
    with left:
        alt = "The predicted chance of success against n, with the limit and Theorem 3's n"
        pictures.chart(curves.bounds_figure(predicted, limit), "bounds", alt)
        frame.note(f"{curves.limit_key(limit)} {status}")
    if predicted.theorem:
        with right:
            _lemma(predicted.predictions["paper"])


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
        help=None if pinned else "Keep this curve behind all later ones.",
        on_click=session.update,
        args=({"pinned curve": None if pinned else {key: curve}},),
    )
    others = [each for other, each in (pinned or shown).items() if other != key]
    label = "Pinned" if pinned else "Before"
    return replace(others[0], name=f"{label}: {others[0].name}") if others else None


def _editor(place: DeltaGenerator, weakest: Bottleneck | None) -> None:
    """The graph to edit, with the bottleneck lit, and a way to that pair or vote."""
    vertices = weakest.vertices if weakest else ()
    with place:
        pictures.editor(
            height=450,
            lit_edges=marks.lit(vertices)["lit_edges"],
            lit="bottleneck" if weakest else "",
            alt="The graph, to draw on. The Graph page's edge table edits it by keyboard",
        )
    label, page = ("See its vote", "signs") if len(vertices) > 2 else ("See the pair", "edges")
    if weakest and place.button(label, width="stretch"):
        state.jump(page, vertices)


def _caveats(curve: Curve, sweep: Sweep) -> Iterator[str]:
    if sweep.sizes[-1] < max(curve.predicted.needs.values()) < math.inf:
        yield f"The simulation ends at n = {text.count(sweep.sizes[-1])}, the largest n."
    if curve.predicted.has_lucky_votes and not curve.departure:
        yield (
            "When Ĝ first comes right, hardly any sample holds the whole of the rarest cycle. "
            "Until some do, the paper's vote names the same sign whatever the truth, so its "
            "points may lie far above or below its line."
        )


def _lemma(prediction: Prediction) -> None:
    """This run's errors in the minors, beside those that Lemma 1 allows."""
    run, kernel, basis = state.run_as_voted(), prediction.kernel, prediction.cycles
    assert run.truth is not None
    measure = partial(minor_errors, kernel, run.fit.samples, basis, prediction.alpha)
    rows = cached(("minors", run.key), measure)
    table = {
        "Minor's size": [str(row.size) for row in rows],
        "This run's error": [text.number(row.error, 2) for row in rows],
        "Lemma 1 allows": [text.number(row.allowed, 2) for row in rows],
    }
    st.table(table, hide_index=True, border="horizontal")
    met = sum(row.is_allowed for row in rows)
    outcome = "recovered the graph and its signs" if run.truth.recovered else "failed"
    frame.note(
        f"The bound is met at {met} of {text.plural(len(rows), 'size')}, and this run {outcome}"
        f"{' by luck' * bool(run.truth.luck)}. Meeting all is sufficient, and far from necessary. "
        "Sizes 1 and 2 are held to the bound of size ℓ, as the printed lemma asks too little."
    )


def figure_one_view(main: DeltaGenerator, row: DeltaGenerator) -> None:
    vote, cycles = state.scenario().vote, state.scenario().cycles
    with row, st.popover("Ranges"):
        items, sizes, trials = _ranges()

    def plan(count: int) -> Sweep:
        return sweeps.figure_one(items, sizes, count, vote, cycles=cycles)

    key = "figure 1", tuple(items), tuple(sizes), trials, vote, cycles
    sweep, status = running.follow(row, key, lambda: running.affordable(plan, trials), "figure1")
    if clicked := st.session_state.pop("cell", None):
        open_cell(sweep, *clicked)
    with main:
        key_line = "Brackets mark rates that guessing could give. Click a cell to open a trial."
        frame.takeaway(status or lag_finding(sweep), key_line)
        slots = [*st.columns(2), *st.columns(2)]
    for slot, ((name, signs), figure) in zip(slots, heat_maps(sweep).items(), strict=True):
        with slot:
            place, alt = f"{name}_{'signs' if signs else 'graph'}", map_label(sweep, name, signs)
            pictures.chart(figure, place, alt, lambda cell: st.session_state.update(cell=cell))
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


def open_cell(sweep: Sweep, name: str, n_items: int, n: int, signs: bool) -> None:
    """Make one of the cell's trials the scenario, and go to the step at which it failed."""
    cell = next((cell for cell in sweep.curves().get((name, n_items), []) if cell.n == n), None)
    if cell is None:
        st.toast("That cell has no finished trial yet.")
        return
    trial = sweep.trial(cell, cell.example(signs)[0])
    kept = {"vote": cell.vote, "cycles": sweep.cycles, "hide_truth": state.scenario().hide_truth}
    scenario = Scenario.from_kernel(trial.kernel, trial.alpha, trial.n, seed=trial.seed, **kept)
    state.replace(scenario, "A trial of Figure 1")
    if truth := state.run_as_voted().truth:
        state.jump(truth.first_failure or "error", truth.culprit)
    state.jump("sample")
