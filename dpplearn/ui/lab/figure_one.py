"""The Threshold page's second view: the paper's Figure 1, live, with a way into every cell."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.lab import sweeps
from dpplearn.lab.sweeps import Sweep, figure_one, spaced, spaced_items
from dpplearn.plots import text
from dpplearn.plots.lab.curves import pilot_line
from dpplearn.plots.lab.heat_maps import heat_maps, lag_finding, map_label, method_name
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import controls, frame, pictures, state
from dpplearn.ui.lab import running

_ITEMS = [*range(3, 21), 25, 30, 40, 50, 60, 80, 100]
_SIZES = [*(step * 10**power for power in range(1, 15) for step in (1, 3)), 10**15]
_EVERY_ROW, _SOME_ROWS = 18, 10
"""A range of up to `_EVERY_ROW` values of N shows them all, and a wider one `_SOME_ROWS`."""

_GRIDS = {
    "To N = 12": ("lab", sweeps.FIGURE_ONE_ITEMS, sweeps.FIGURE_ONE_SAMPLES, 50),
    "To N = 100": ("wide", (3, 100), (100, 10**11), 10),
}
"""Each keeps its own settings: their prefix, and where N, n and the trials start."""


def show(row: DeltaGenerator) -> None:
    vote, cycles = state.scenario().vote, state.scenario().cycles
    with row, st.popover("Ranges", icon=":material/tune:"):
        items, sizes, trials = _ranges()

    def plan(count: int) -> Sweep:
        return figure_one(items, sizes, count, vote, cycles=cycles)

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
    return spaced_items(least, most, rows), spaced(*sizes, steps), trials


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
