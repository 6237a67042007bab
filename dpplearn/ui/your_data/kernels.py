"""A visitor's graph or kernel: from the drop zone to the scenario."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.parsing.source import Source
from dpplearn.kernels import kernel_from_graph, repaired, spectrum_is_valid
from dpplearn.plots import marks, text
from dpplearn.scenarios.drawing import MAX_VERTICES
from dpplearn.scenarios.scenario import WITHOUT_ALPHA, Scenario
from dpplearn.ui import frame, pictures, state
from dpplearn.ui.your_data import examples, findings, options, uploads
from dpplearn.ui.your_data.uploads import File, Kind, Request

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
        st.button(
            "Try an example", on_click=uploads.submit, args=(kind, Request(examples.TYPED[kind]))
        )
    read = _read_graph if kind == "graph" else _read_kernel
    if request.file:
        with messages:
            options.report(kind, uploads.read(kind, read))
    with row:
        making = st.container(width="content")
        uploads.ways_back(kind)
    if request.file is None or request.value is None:
        with summary:
            frame.takeaway(
                f"A {kind} of yours, with up to {MAX_VERTICES} items, can be the scenario.",
                f"{_FORMATS[kind]}.",
            )
        return
    imported, detail = request.value
    drawing = imported.drawing
    with summary:
        frame.takeaway(
            f"{text.name(request.file.name, 60)}: {text.plural(imported.n_items, 'vertex')} and "
            f"{text.plural(len(drawing.edges), 'edge')}.",
            detail,
        )
    if making.button("Make it the scenario", type="primary"):
        kept = {name: getattr(state.scenario(), name) for name in _KEPT}
        if imported.estimator_alpha is None:
            kept |= WITHOUT_ALPHA
        state.replace(replace(imported, **kept), f"Your {kind}")
        state.jump("graph")
    with right:
        if kind == "kernel":
            findings.kernel_picture(imported.matrix, drawing.labels, "K", 430)
        else:
            edges = marks.signed_edges(imported.matrix)
            pictures.graph(drawing, edges, "imported", "The graph that was read", height=435)


def _inputs(kind: Kind, request: Request) -> None:
    def take(file: File) -> None:
        before = uploads.request(kind)
        uploads.submit(kind, Request(file, options={} if before.file else before.options))

    uploads.picker(f"A {kind} file", f"{kind}_file", take, f"{_FORMATS[kind]}.")
    pasted = request.file.data.decode() if request.file and request.file.is_typed else ""
    key = f"{kind}_text {hash(pasted)}"  # a new field for a new text, which no browser can overrule
    st.text_area(
        "Or paste it",
        pasted,
        height=160,
        max_chars=500_000,
        key=key,
        on_change=_take_text,
        args=(kind, key),
        placeholder="1-2, 2-3, 3-1" if kind == "graph" else "0.5 0.2\n0.2 0.5",
    )
    options.show(kind)


def _take_text(kind: Kind, key: str) -> None:
    """Text that the visitor mends keeps its options."""
    typed, before = st.session_state[key], uploads.request(kind)
    file = File("Pasted text", typed.encode(), is_typed=True) if typed.strip() else None
    is_edit = before.file is None or before.file.is_typed
    uploads.submit(kind, Request(file, options=before.options if is_edit else {}))


def _read_graph(source: Source, **chosen: Any) -> tuple[Scenario, str]:
    graph = load_graph(source, **chosen)
    scenario = Scenario.from_kernel(kernel_from_graph(graph, seed=0), labels=tuple(graph))
    given = {key for *_, data in graph.edges(data=True) for key in data}
    if "weight" in given:
        how = "The weights keep their signs and their ratios"
    else:
        how = "The signs are the file's" if given else "No signs were given, so they are random"
    return scenario, f"{how}. The diagonal is ½. {_alpha_of(scenario)}"


def _read_kernel(source: Source, **chosen: Any) -> tuple[Scenario, str]:
    kernel, labels = load_kernel(source, **chosen)
    if not spectrum_is_valid(np.linalg.eigvalsh(kernel)):
        kernel = repaired(kernel)
        source.note("For the scenario, the entries off the diagonal were shrunk until it is valid.")
    scenario = Scenario.from_kernel(kernel, labels=labels)
    spectrum = np.linalg.eigvalsh(kernel).clip(0, 1).round(12)
    how = (
        "Read as L, and converted to K = L(I + L)⁻¹"
        if chosen.get("l_ensemble")
        else "Read as the marginal kernel K"
    )
    span = f"{text.number(spectrum[0])} to {text.number(spectrum[-1])}"
    return scenario, f"{how}, with eigenvalues from {span}. {_alpha_of(scenario)}"


def _alpha_of(scenario: Scenario) -> str:
    alpha = text.number(scenario.alpha)
    if scenario.estimator_alpha is None:
        return f"Its entries come in every size, down to {alpha}, so the learner is told no α."
    return f"Its α is {alpha}."
