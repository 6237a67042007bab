"""The Threshold page's second view: the paper's Figure 1, live, with a way into every cell."""

from collections.abc import Sequence
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.lab.sweeps import Cell, Sweep, figure_one, measured_threshold, spaced
from dpplearn.law import MAX_TABLE_ITEMS
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import charts, frame, runs, state, text
from dpplearn.ui.lab import running, settings
from dpplearn.ui.lab.figures.heat_maps import heat_maps

_SIZES = [step * 10**power for power in range(1, 13) for step in (1, 3)]


def show(row: DeltaGenerator) -> None:
    scenario = state.scenario()
    with row:
        with st.popover("Ranges", icon=":material/tune:"):
            items = settings.slide("Items N", range(3, MAX_TABLE_ITEMS + 1), (3, 12), "lab_items")
            sizes = settings.slide(
                "Samples n", _SIZES, (100, 3 * 10**6), "lab_sizes", format_func=text.count
            )
            steps = settings.choose("Values of n", [5, 10, 15], 10, "lab_steps")
            trials = settings.choose("Trials in a cell", [10, 50, 200], 50, "lab_trials")
        grid = range(items[0], items[1] + 1), tuple(spaced(*sizes, steps))
        arguments = *grid, trials, scenario.vote
        # The seed is the same for all, so that a class shares one run of it.
        sweep, finished = running.follow(
            ("figure 1", *arguments), lambda: figure_one(*arguments), "figure1.csv"
        )
    if clicked := st.session_state.pop("clicked cell", None):
        _open(sweep, clicked)
    finding = _finding(sweep.cells()) if finished else "Each trial draws a fresh kernel."
    frame.takeaway(finding, "Click a cell to open one of its trials, a failed one if there is one.")
    charts.show(
        heat_maps(sweep),
        "figure_one",
        "Four heat maps of the share of successes, by N and n",
        on_click=lambda cell: st.session_state.update({"clicked cell": cell}),
    )
    frame.note(
        f"{text.VOTE_NAMES[scenario.vote]}. Cycles are K = ½I + ¼A and cliques K = ½I + A/(4√N), "
        "with random signs in A. Of the sidebar's settings, only the vote matters here."
    )
    _chooser(sweep)


def _finding(cells: Sequence[Cell]) -> str:
    def lag(name: str, n_items: int) -> float | None:
        own = [cell for cell in cells if (cell.family.name, cell.family.n_items) == (name, n_items)]
        graph, signs = measured_threshold(own, signs=False), measured_threshold(own)
        return signs / graph if graph and signs else None

    for n_items in sorted({cell.family.n_items for cell in cells}, reverse=True):
        if (cycle := lag("cycle", n_items)) and (clique := lag("clique", n_items)):
            return (
                f"On the {n_items}-cycle, the signs take {text.number(cycle, 2)} times the samples "
                f"that the graph does. On the {n_items}-clique, {text.number(clique, 2)} times."
            )
    return "For no N do all four maps cross 90% in this range of n. Widen it to compare them."


def _chooser(sweep: Sweep) -> None:
    """The way into a cell without a mouse, and the way back to the visitor's own scenario."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Family", ["cycle", "clique"], width=130)
        items = sorted({family.n_items for family in sweep.families})
        n_items = st.selectbox("N", items, width=100)
        n = st.selectbox("n", sweep.sizes, format_func=text.count, width=150)
        if st.button("Open a trial"):
            _open(sweep, [name, n_items, n, True])
        own, opened = st.session_state.get("before trials", (None, None))
        if opened and st.button("Restore my own scenario"):
            del st.session_state["before trials"]
            state.set_scenario(own)
            st.rerun()


def _open(sweep: Sweep, clicked: Sequence[Any]) -> None:
    """Make one of the cell's trials the scenario, and go to the step at which it failed."""
    *place, signs = clicked
    cell = next((c for c in sweep.cells() if [c.family.name, c.family.n_items, c.n] == place), None)
    if cell is None:
        st.toast("That cell has no finished trial yet.")
        return
    number, _ = cell.example(bool(signs))
    trial, current = sweep.trial(cell, number), state.scenario()
    scenario = Scenario.from_kernel(
        trial.kernel,
        trial.alpha,
        trial.n,
        seed=trial.seed,
        vote=cell.vote,
        hide_truth=current.hide_truth,
    )
    own, opened = st.session_state.get("before trials", (None, None))
    st.session_state["before trials"] = (
        own if opened == current.drawing else current,
        scenario.drawing,
    )
    state.set_scenario(scenario)
    run = runs.run_of(scenario)
    if run.truth is None:
        state.jump("sample")
    if not run.truth.graph_recovered:
        state.jump("edges", (run.truth.missed + run.truth.spurious)[0])
    if run.truth.wrong_votes:
        state.jump("signs", run.fit.votes[run.truth.wrong_votes[0]].cycle)
    state.jump("error")
