"""Step 1: draw or pick the graph, and see its kernel."""

import streamlit as st

from dpplearn.errors import InputError
from dpplearn.kernels import round_down
from dpplearn.plots import text
from dpplearn.plots.matrices import matrix_figure, spectrum_figure
from dpplearn.scenarios.drawing import Drawing
from dpplearn.ui import frame, graph, pictures, runs, state

frame.begin("graph")
scenario = state.scenario()
drawing = scenario.drawing

if scenario.hide_truth:
    frame.takeaway(
        "The kernel is hidden.",
        f"It has {text.plural(scenario.n_items, 'item')}. Look at the samples on the next page, "
        "and guess which of them repel.",
    )
    pictures.graph(drawing, {}, "hidden", "The vertices, without their edges")
    st.button("Show the truth", on_click=state.update, kwargs={"hide_truth": False})
    st.stop()


def edit(edited: Drawing) -> None:
    same_graph = edited.edges == drawing.edges and len(edited.vertices) == scenario.n_items
    state.update(drawing=edited, recipe=scenario.recipe if same_graph else None)


facts = runs.facts_of(scenario) if scenario.n_items else None
with st.container(horizontal=True, vertical_alignment="center", key="verdict"):
    if facts is None:
        frame.takeaway("The canvas is blank.", "Click on it to add vertices, or pick a graph.")
    else:
        size = (
            f"{text.plural(scenario.n_items, 'vertex')}, {text.plural(len(drawing.edges), 'edge')}"
        )
        shape = (
            f"ℓ = {facts.cycle_sparsity}, ν = {facts.cyclomatic_number:,}, "
            f"{'chordal' if facts.is_chordal else 'not chordal'}."
        )
        try:
            runs.kernel_of(scenario)
        except InputError as error:
            frame.takeaway(f"{size}: {shape}", str(error), "wrong")
            frame.offer_valid_alpha()
        else:
            if facts.cyclomatic_number:
                meaning = (
                    f"Its signs rest on {text.plural(facts.cyclomatic_number, 'cycle')} (ν), "
                    f"the longest of length {facts.cycle_sparsity} (ℓ)."
                )
            else:
                meaning = "With no cycle, it has no sign to learn."
            if drawing.edges:
                meaning += f" The largest valid α is {round_down(facts.largest_alpha):g}."
            frame.takeaway(f"{size}: {shape}", meaning)

graph.gallery_controls()
left, right = st.columns([3, 2])
with left:
    pictures.editor(drawing, edit, height=455)
with right:
    if facts:
        kernel = matrix_figure(scenario.matrix, "Kernel K", drawing.labels, height=350)
        pictures.chart(kernel, "kernel", "The kernel as a heat map")
        pictures.chart(spectrum_figure(facts.spectrum, 100), "spectrum", "The kernel's eigenvalues")

table = st.expander("Edge table: edit from the keyboard", key="table_open", on_change="rerun")
if table.open:
    with table:
        graph.edge_table(drawing, edit)
