"""How many samples? For this graph, in the paper's Figure 1, and as ℓ, α and N vary.

Each view puts its picture in ``main``, and its simulation's controls in ``row``, just below.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator as Place

from dpplearn._support.cache import cached
from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.lab import sweeps
from dpplearn.lab.lower_bound import Limit
from dpplearn.lab.prediction import Bottleneck, minor_errors
from dpplearn.lab.scaling import Law, Scaling
from dpplearn.lab.sweeps import Sweep
from dpplearn.plots import marks, settings, text, threshold
from dpplearn.plots.lab import curves, heat_maps, laws
from dpplearn.plots.lab.curves import Curve
from dpplearn.plots.threshold import ERROR, MAP, SIGNS, SUCCESS
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import controls, frame, pictures, running, state

_TRIALS, _LADDER_TRIALS = 100, 50
_LAWS: dict[Law, str] = {"length": "ℓ", "alpha": "α", "copies": "N"}
_ITEMS = [*range(3, 21), 25, 30, 40, 50, 60, 80, 100]
_SIZES = [*(step * 10**power for power in range(1, 15) for step in (1, 3)), MAX_SAMPLES]
_EVERY_ROW, _SOME_ROWS = 18, 10
"""A range of up to `_EVERY_ROW` values of N shows them all, and a wider one `_SOME_ROWS`."""


def success_view(scenario: Scenario, main: Place, row: Place) -> None:
    # The takeaway stands beside the canvas, which must not move as the sentences change.
    left, right = main.columns([13, 9])
    with left:
        if not can_show(scenario):
            return None if scenario.hide_truth else editor(right, None)
    predicted, pin_slot = stages.curves_of(scenario), row.container(width="content")
    prediction = predicted.predictions[scenario.vote]
    sizes = partial(sweeps.sizes_around_threshold, prediction.kernel, prediction.alpha)
    sweep, note = simulate(scenario, row, "success", sizes)
    curve = Curve(sweep, predicted, scenario.vote)
    with pin_slot:
        earlier = earlier_curve(curve, (stages.kernel_key(scenario), curve.name))
    with left:
        frame.takeaway(*curves.success_finding(curve, scenario.n, earlier))
        figure = curves.success_figure(curve, scenario.n, earlier)
        pictures.chart(figure, "success", curves.success_label(curve))
    editor(right, None if curve.departure else prediction.bottleneck)
    frame.note(f"{curves.success_key(curve)} {note}")
    frame.pilot_fold(curves.pilot_line(sweep.cells()))


def predicted_view(name: str, scenario: Scenario, main: Place, row: Place) -> None:
    """One of the views that the static site has too. That of ρ gets simulated points here."""
    with main:
        if not can_show(scenario):
            return
    steps, sweep = threshold.views(scenario)[name], None
    if name == ERROR:
        sizes = partial(threshold.error_sizes, scenario)
        sweep, note = simulate(scenario, row, f"error {scenario.vote}", sizes)
        steps = partial(threshold.error_steps, scenario, sweep)
        frame.note(f"{note} {curves.pilot_line(sweep.cells())}")
    elif name == MAP and not scenario.estimator_alpha:
        offer_alpha()
    with main:
        scope, version = (name, *scenario.drawing.pairs), (scenario, repr(sweep))
        pictures.player("threshold", scenario.drawing, {name: steps}, scope, version=version)


def theory_view(scenario: Scenario, main: Place, row: Place) -> None:
    with main:
        if not can_show(scenario):
            return
        if not scenario.estimator_alpha:
            detail = "They are proved for an estimator that is told the smallest entry."
            frame.takeaway("With α unknown, Theorem 3 and Lemma 1 promise nothing.", detail)
            return offer_alpha()
        predicted, key = stages.curves_of(scenario), ("limit", stages.kernel_key(scenario))
        plan = partial(Limit, predicted.predictions["score"])
        limit, status = running.follow(row, key, plan, "limit")
        frame.takeaway(*curves.bounds_finding(predicted, limit))
        left, right = st.columns([13, 9])
    with left:
        alt = "The predicted chance of success against n, with the limit and Theorem 3's n"
        pictures.chart(curves.bounds_figure(predicted, limit), "bounds", alt)
        frame.note(f"{curves.limit_key(limit)} {status}")
    if predicted.theorem:
        with right:
            lemma_table(scenario)


def figure_one_view(scenario: Scenario, main: Place, row: Place) -> None:
    with row, st.popover("Ranges"):
        least, most = span("Items N", _ITEMS, sweeps.FIGURE_ONE_ITEMS, "lab_items")
        ends = span("Samples n", _SIZES, sweeps.FIGURE_ONE_SAMPLES, "lab_sizes")
        trials = controls.choose("Trials in a cell", [10, 50, 200], 50, "lab_trials")
    items = sweeps.spaced_items(
        least, most, _EVERY_ROW if most - least < _EVERY_ROW else _SOME_ROWS
    )
    sizes = sweeps.spaced(*ends, sweeps.FIGURE_ONE_STEPS)
    plan = partial(sweeps.figure_one, items, sizes, vote=scenario.vote, cycles=scenario.cycles)
    key = "figure 1", least, most, ends, trials, scenario.vote, scenario.cycles
    sweep, status = running.follow(row, key, partial(running.affordable, plan, trials), "figure1")
    if clicked := st.session_state.pop("cell", None):
        open_cell(sweep, *clicked)
    with main:
        key_line = "Brackets mark rates that guessing could give. Click a cell to open a trial."
        frame.takeaway(status or heat_maps.lag_finding(sweep), key_line)
        slots = [*st.columns(2), *st.columns(2)]
    for slot, ((name, signs), figure) in zip(slots, heat_maps.maps(sweep).items(), strict=True):
        with slot:
            place = f"{name}_{'signs' if signs else 'graph'}"
            alt = heat_maps.map_label(sweep, name, signs)
            pictures.chart(figure, place, alt, lambda cell: st.session_state.update(cell=cell))
    frame.pilot_fold(curves.pilot_line(sweep.cells()))
    fewer = "The dashboard runs no more on this grid. " * (sweep.trials < trials)
    frame.note(
        f"{heat_maps.caption(sweep)} {fewer}Of the sidebar, only the vote and its cycles count. "
        "A cell opens a failed trial, if it has one."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):  # a click, without a mouse
        name = st.selectbox("Family", ["cycle", "clique"], width=130)
        n_items = st.selectbox("Items", items, width=100)
        n = st.selectbox("Samples", sizes, format_func=text.count, width=150)
        if st.button("Open a trial"):
            open_cell(sweep, name, n_items, n, signs=True)


def law_view(on_ladders: bool, scenario: Scenario, main: Place, row: Place) -> None:
    summary, (left, right) = main.container(), main.columns([8, 2])
    law: Law = "items"
    with right:
        if not on_ladders:
            law = controls.choose(
                "Samples against", [*_LAWS], "length", "law", format_func=_LAWS.get
            )
        length, inverse = 4, 8
        if law != "length":
            length = controls.choose("Cycle length ℓ", [3, 4, 5], length, f"{law}_length")
        if law != "alpha":
            offered, key = [8, 16] if on_ladders else [4, 8, 16], f"{law}_alpha"
            inverse = controls.choose(
                "Strength α", offered, inverse, key, format_func="1/{}".format
            )
    trials, votes = (_LADDER_TRIALS, (scenario.vote,)) if on_ladders else (None, None)
    plan = partial(Scaling, law, length, 1 / inverse, trials, votes=votes)
    study, status = running.follow(row, (law, length, inverse, votes), plan, law)
    headline, detail = (status, "") if status else laws.law_finding(study)
    with summary:
        frame.takeaway(headline, f"{detail} {laws.predicted_growth(study)}")
    with left:
        alt = f"{laws.law_title(study)}, against {_LAWS.get(law, 'N')}. {headline}"
        pictures.chart(laws.scaling_figure(study), "scaling", alt)
    with right:
        frame.note(laws.caption(study))
    frame.pilot_fold(curves.pilot_line(study.cells()))


def can_show(scenario: Scenario) -> bool:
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


def offer_alpha() -> None:
    st.button("Tell the estimator α", on_click=state.update, kwargs={"assumed_alpha": None})


def simulate(
    scenario: Scenario, row: Place, name: str, sizes: Callable[[], list[int]]
) -> tuple[Sweep, str]:
    """Follow a sweep of the scenario's kernel. Return it with a note on where it stands."""
    kernel, alpha = stages.kernel_of(scenario), scenario.estimator_alpha
    cycles = scenario.cycles if stages.basis_of(scenario)[0] else "basis"  # a forest has no votes

    def plan() -> Sweep:
        with_trials = partial(sweeps.kernel_sweep, kernel, alpha, sizes(), cycles=cycles)
        return running.affordable(with_trials, _TRIALS)

    key = name, stages.kernel_key(scenario), alpha, cycles
    sweep, status = running.follow(row, key, plan, "threshold")
    if sweep.sizes[-1] == MAX_SAMPLES:
        status += " The simulation ends at n = 10¹⁵, the largest n."
    return sweep, f"Each point has {text.plural(sweep.trials, 'trial')}. {status}"


def earlier_curve(curve: Curve, key: Hashable) -> Curve | None:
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
        args=({"pinned curve": None if pinned else {key: replace(curve, role="Pinned")}},),
    )
    return next((each for other, each in (pinned or shown).items() if other != key), None)


def editor(place: Place, weakest: Bottleneck | None) -> None:
    """The graph to edit, with the bottleneck lit, and a way to that pair or vote."""
    vertices = weakest.vertices if weakest else ()
    alt = "The graph, to draw on. The Graph page's edge table edits it by keyboard"
    with place:
        pictures.editor(450, marks.lit(vertices)["lit_edges"], "bottleneck" if weakest else "", alt)
    label, page = ("See its vote", "signs") if len(vertices) > 2 else ("See the pair", "edges")
    if weakest and place.button(label, width="stretch"):
        state.jump(page, vertices)


def lemma_table(scenario: Scenario) -> None:
    """This run's errors in the minors, beside those that Lemma 1 allows."""
    run, told = stages.run_of(scenario), stages.curves_of(scenario).predictions["paper"]
    assert run.truth is not None
    measure = partial(minor_errors, told.kernel, run.fit.samples, told.cycles, told.alpha)
    errors = cached(("minors", run.key), measure)
    table = {
        "Minor's size": [str(size) for size in errors],
        "This run's error": [text.number(error, 2) for error, _ in errors.values()],
        "Lemma 1 allows": [text.number(allowed, 2) for _, allowed in errors.values()],
    }
    st.table(table, hide_index=True, border="horizontal")
    met = sum(error <= allowed for error, allowed in errors.values())
    outcome = "recovered the graph and its signs" if run.truth.recovered else "failed"
    frame.note(
        f"The bound is met at {met} of {text.plural(len(errors), 'size')}, and this run {outcome}"
        f"{' by luck' * bool(run.truth.luck)}. Meeting all is sufficient, and far from necessary. "
        "Sizes 1 and 2 are held to the bound of size ℓ, as the printed lemma asks too little."
    )


def span(label: str, options: list[int], default: tuple[int, int], key: str) -> tuple[int, int]:
    """A range on a slider, kept as `controls.choose` keeps its choice."""
    value = st.session_state.get(kept := f"{key} kept", default)
    st.session_state[kept] = st.select_slider(label, options, value, text.count, key=key)
    return st.session_state[kept]


def open_cell(sweep: Sweep, name: str, n_items: int, n: int, signs: bool) -> None:
    """Make one of the cell's trials the scenario, and go to the step at which it failed."""
    cell = next((cell for cell in sweep.curves().get((name, n_items), []) if cell.n == n), None)
    if cell is None:
        st.toast("That cell has no finished trial yet.")
        return
    trial = sweep.trial(cell, cell.example(signs)[0])
    scenario = Scenario.from_kernel(trial.kernel, trial.alpha, trial.n, seed=trial.seed)
    is_hidden = state.scenario().hide_truth
    scenario = replace(scenario, vote=cell.vote, cycles=sweep.cycles, hide_truth=is_hidden)
    state.replace(scenario, "A trial of Figure 1")
    if truth := stages.run_of(scenario).truth:
        state.jump(truth.first_failure or "error", truth.culprit)
    state.jump("sample")


VIEWS: dict[str, Callable[[Scenario, Place, Place], None]] = {
    SUCCESS: success_view,
    **{name: partial(predicted_view, name) for name in (MAP, SIGNS, ERROR)},
    "In theory": theory_view,
    "Figure 1": figure_one_view,
    "Scaling laws": partial(law_view, False),
    "Larger graphs": partial(law_view, True),
}


@st.fragment
def body(scenario: Scenario) -> None:
    """A fragment, so that a running simulation redraws only this."""
    if scenario is not state.scenario():  # changed from in here: the sidebar and link must follow
        st.rerun()
    view = VIEWS[controls.view_switch("threshold", list(VIEWS))]
    view(scenario, st.container(), st.container(horizontal=True, vertical_alignment="center"))


frame.begin("threshold")
body(state.scenario())
