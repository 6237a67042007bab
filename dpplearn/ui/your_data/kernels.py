"""A visitor's graph or kernel: from the drop zone to the scenario."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.parsing.source import Source, naming
from dpplearn.kernels import spectrum_is_valid, squeezed
from dpplearn.plots import marks, text
from dpplearn.scenarios.drawing import MAX_VERTICES
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import frame, pictures, state
from dpplearn.ui.controls import bound
from dpplearn.ui.your_data import examples, findings, uploads
from dpplearn.ui.your_data.uploads import File, Kind, Request

_PASTED = "Pasted text"
_KEPT = "n", "seed", "vote", "cycles", "hide_truth"
"""The visitor's settings that do not describe the old kernel, and so outlast it."""
_FORMATS = {
    "graph": "An edge list with or without signs or weights, an adjacency list or matrix, GraphML, "
    "GEXF, GML, DOT, Pajek, graph6 or node-link JSON",
    "kernel": "A square matrix as text, .xlsx, .npy, .mat or .mtx. If it is an L-ensemble, say "
    "so below",
}


def show(kind: Kind, summary: DeltaGenerator, row: DeltaGenerator) -> None:
    """The scenario changes only at the press of a button, since it may hold a drawing."""
    request = uploads.request(kind)
    messages = st.container()
    left, right = st.columns([2, 3])
    with left:
        _inputs(kind, request)
    with row:
        example = File(_PASTED, examples.PASTED[kind].encode())
        st.button("Try an example", on_click=uploads.submit, args=(kind, Request(example)))
    read = _read_graph if kind == "graph" else _read_kernel
    outcome = uploads.outcome(kind, read) if request.file else None
    if outcome:
        with messages:
            uploads.report(kind, outcome)
    if request.file is None or outcome is None or outcome.value is None:
        with summary:
            frame.takeaway(
                f"A {kind} of yours, with up to {MAX_VERTICES} items, can be the scenario.",
                f"{_FORMATS[kind]}.",
            )
        return
    imported, detail = outcome.value
    drawing = imported.drawing
    with summary:
        frame.takeaway(
            f"{request.file.name}: {text.plural(imported.n_items, 'vertex')} and "
            f"{text.plural(len(drawing.edges), 'edge')}.",
            detail,
        )
    with row:
        if st.button("Make it the scenario", type="primary", icon=":material/arrow_forward:"):
            kept = {name: getattr(state.scenario(), name) for name in _KEPT}
            state.set_scenario(replace(imported, **kept))
            state.jump("graph")
    with right:
        if kind == "kernel":
            findings.kernel_picture(imported.matrix, drawing.labels, "K", 430)
        else:
            edges = marks.signed_edges(imported.matrix)
            pictures.graph(drawing, edges, "imported", "The graph that was read", height=435)


def _inputs(kind: Kind, request: Request) -> None:
    def take(file: File | None) -> None:
        # The same text is often pasted again with one entry mended, and is still an L-ensemble.
        edited = file and request.file and file.name == request.file.name == _PASTED
        uploads.submit(
            kind, Request(file, options=request.options if edited or not request.file else {})
        )

    uploads.picker(f"A {kind} file", f"{kind}_file", take, f"{_FORMATS[kind]}.")
    pasted = request.file.data.decode() if request.file and request.file.name == _PASTED else ""
    st.text_area(
        "Or paste it",
        height=160,
        max_chars=500_000,
        placeholder="1-2, 2-3, 3-1" if kind == "graph" else "0.5 0.2\n0.2 0.5",
        **bound(
            f"{kind}_text",
            pasted,
            lambda typed: take(File(_PASTED, typed.encode()) if typed.strip() else None),
        ),
    )
    uploads.controls(kind)


def _read_graph(source: Source, **chosen: Any) -> tuple[Scenario, str]:
    graph = load_graph(source, **chosen)
    with naming(source):
        scenario = Scenario.from_graph(graph)
    given = {key for *_, data in graph.edges(data=True) for key in data}
    if "weight" in given:
        how = "The weights keep their signs and their ratios"
    else:
        how = "The signs are the file's" if given else "No signs were given, so all are positive"
    return scenario, f"{how}. The diagonal is ½, and α = {text.number(scenario.alpha)}."


def _read_kernel(source: Source, **chosen: Any) -> tuple[Scenario, str]:
    kernel, labels = load_kernel(source, **chosen)
    if not spectrum_is_valid(np.linalg.eigvalsh(kernel)):
        kernel = squeezed(kernel)
        source.note("For the scenario, it was then shifted and scaled to a valid kernel.")
    with naming(source):
        scenario = Scenario.from_kernel(kernel, labels=labels)
    spectrum = np.linalg.eigvalsh(kernel).clip(0, 1).round(12)
    how = (
        "Read as L, and converted to K = L(I + L)⁻¹"
        if chosen.get("l_ensemble")
        else "Read as the marginal kernel K"
    )
    span = f"{text.number(spectrum[0])} to {text.number(spectrum[-1])}"
    return scenario, f"{how}, with eigenvalues from {span}, and α = {text.number(scenario.alpha)}."
