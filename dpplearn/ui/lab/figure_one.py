"""The Threshold page's second view: the paper's Figure 1, live, with a way into every cell."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.lab import sweeps
from dpplearn.lab.sweeps import Sweep, figure_one, sign_lag, spaced
from dpplearn.law import MAX_TABLE_ITEMS
from dpplearn.ui import charts, frame, state, text
from dpplearn.ui.lab import opening, running, settings
from dpplearn.ui.lab.figures.heat_maps import heat_maps, title

_SIZES = [step * 10**power for power in range(1, 13) for step in (1, 3)]


def show(row: DeltaGenerator) -> None:
    vote = state.scenario().vote
    with row, st.popover("Ranges", icon=":material/tune:"):
        every_n = range(3, MAX_TABLE_ITEMS + 1)
        items = settings.span("Items N", every_n, sweeps.FIGURE_ONE_ITEMS, "lab_items")
        sizes = settings.span(
            "Samples n", _SIZES, sweeps.FIGURE_ONE_SAMPLES, "lab_sizes", format_func=text.count
        )
        steps = settings.choose("Values of n", [5, 10, 15], sweeps.FIGURE_ONE_STEPS, "lab_steps")
        trials = settings.choose("Trials in a cell", [10, 50, 200], 50, "lab_trials")
    arguments = range(items[0], items[1] + 1), tuple(spaced(*sizes, steps)), trials, vote
    progress = running.follow(
        row, ("figure 1", *arguments), lambda: figure_one(*arguments), "figure1"
    )
    sweep = progress.study
    if clicked := st.session_state.pop("clicked cell", None):
        opening.open_cell(sweep, *clicked)
    frame.takeaway(
        _finding(sweep) if progress.finished else progress.status,
        "Click a cell to open one of its trials, a failed one if there is one.",
    )
    slots = [*st.columns(2), *st.columns(2)]
    for slot, ((name, signs), figure) in zip(slots, heat_maps(sweep).items(), strict=True):
        with slot:
            charts.show(
                figure,
                f"{name}_{'signs' if signs else 'graph'}",
                f"{title(name, signs)}: a heat map of the share of trials, by N and n",
                on_click=lambda cell: st.session_state.update({"clicked cell": cell}),
            )
    frame.note(
        f"{text.VOTE_NAMES[vote]}, on {trials} fresh kernels a cell: ½I + ¼A on cycles and "
        "½I + A/(4√N) on cliques, with random signs in A. Of the sidebar, only the vote counts."
    )
    _chooser(sweep)


def _finding(sweep: Sweep) -> str:
    lags = {family: sign_lag(cells) for family, cells in sweep.curves().items()}
    for n_items in sorted({n_items for _, n_items in lags}, reverse=True):
        if (cycle := lags["cycle", n_items]) and (clique := lags["clique", n_items]):
            return (
                f"On the {n_items}-cycle, the signs take {text.number(cycle, 2)} times the samples "
                f"that the graph does. On the {n_items}-clique, {text.number(clique, 2)} times."
            )
    return "For no N do all four maps cross 90% in this range of n. Widen it to compare them."


def _chooser(sweep: Sweep) -> None:
    """The way into a cell without a mouse."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Family", ["cycle", "clique"], width=130)
        items = sorted({family.n_items for family in sweep.families})
        n_items = st.selectbox("Items", items, width=100)
        n = st.selectbox("Samples", sweep.sizes, format_func=text.count, width=150)
        if st.button("Open a trial"):
            opening.open_cell(sweep, name, n_items, n, signs=True)
