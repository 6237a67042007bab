"""Pictures on a page: the player of steps, graphs and charts, and choosing a pair in them.

Each picture is updated in place, and the browser does the rest: it draws a graph's legend, labels
a picture with its content, and lights an entry in every graph and matrix when one is pointed at.
"""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from dpplearn._support.cache import cached
from dpplearn._support.graphs import pair
from dpplearn._support.types import Cycle, Pair
from dpplearn.plots import frames, pages, palette, settings
from dpplearn.plots.base import Figure
from dpplearn.plots.frames import COLOURS, Steps
from dpplearn.scenarios.drawing import Drawing
from dpplearn.scenarios.stages import Run
from dpplearn.ui import browser, controls, state


def graph(
    places: Run | Drawing,
    edges: Mapping[Pair, str],
    key: str,
    alt: str,
    *,
    lit_vertices: Collection[int] = (),
    lit_edges: Collection[Pair] = (),
    lit: str = "",
    regions: Collection[tuple[Cycle, str]] = (),
    legend: Mapping[str, str] | None = None,
    on_vertex: Callable[[int], object] | None = None,
    on_edge: Callable[[list[int]], object] | None = None,
    height: int = 410,
) -> None:
    """Draw the vertices with these edges, each in a style from `palette.EDGE_STYLES`.

    ``lit_edges`` glow whether or not they are edges. ``lit`` is the legend's name for what is lit.
    ``regions`` are cycles to shade, each with a label. ``legend`` renames styles, and under
    "lit_vertex" gives lit vertices a meaning of their own.
    """
    nodes = frames.nodes(places.positions, places.labels)
    picture = {
        "nodes": [node | {"lit": node["id"] in lit_vertices} for node in nodes],
        "edges": [[i, j, style] for (i, j), style in edges.items()],
        "glow": list(lit_edges),
        "regions": list(regions),
        "legend": {"lit": lit, **(legend or {})},
    }
    data = {"picture": picture, "colours": COLOURS, "height": height, "alt": alt}
    browser.mount("canvas", key, data, vertex=on_vertex, edge=on_edge)


def editor(height: int, lit_edges: Collection[Pair] = (), lit: str = "", alt: str = "") -> None:
    """Place the drawing canvas, which shows the scenario's graph and edits it by commands."""
    data = settings.canvas(state.work()) | {"received": state.received()}
    look = {"colours": COLOURS, "height": height, "glow": list(lit_edges), "lit": lit, "alt": alt}
    browser.mount("editor", "editor", data | look)


def chart(figure: Figure, key: str, alt: str, on_click: browser.Handler | None = None) -> None:
    """Draw a figure. ``on_click`` gets the ``customdata`` of the clicked point, bar or cell."""
    look = {"height": figure.layout["height"], "ink": palette.INK, "alt": alt}
    browser.mount("chart", key, {"figure": figure.to_json()} | look, click=on_click)


def selected_pair(run: Run) -> Pair:
    """Return the visitor's pair, or else the worst mistake, or else the weakest edge of Ĝ."""
    chosen, _ = state.selection()
    if chosen and len(chosen) == 2 and max(chosen) < len(run.labels):
        return pair(*chosen)
    mistakes = (*run.truth.missed, *run.truth.spurious) if run.truth else ()
    squares = run.fit.moments.squared_magnitudes
    return mistakes[0] if mistakes else min(run.fit.ordered.edges, key=squares.item, default=(0, 1))


def select_pairs(run: Run) -> dict[str, Any]:
    """Return arguments for `graph` that light the pair, and select by an edge or two vertices."""
    scope = run.labels, state.selection()  # so that any selection forgets a first vertex
    first = state.recall("first of pair", scope, None)

    def click_vertex(vertex: int) -> None:
        if first is None or first == vertex:
            state.remember("first of pair", scope, vertex if first is None else None)
        else:
            state.select(pair(first, vertex))

    lit = selected_pair(run)
    return {
        "lit_vertices": (first,) if first is not None else lit,
        "lit_edges": [lit] if first is None else [],
        "on_vertex": click_vertex,
        "on_edge": lambda ends: state.select(pair(*ends)),
    }


def pair_fields(run: Run) -> None:
    """Place two lists for the selected pair, in the order of picking. Call it inside a row."""
    (chosen, _), current = state.selection(), selected_pair(run)
    ends = chosen if chosen and sorted(chosen) == list(current) else current

    def change(end: int, vertex: int) -> None:
        other = ends[end] if vertex == ends[1 - end] else ends[1 - end]  # so the two swap
        state.select((other, vertex) if end else (vertex, other))

    st.markdown("Pair", width="content")
    numbers = [str(vertex + 1) for vertex in range(len(run.labels))]
    for end, label in enumerate(("First item", "Second item")):
        with st.container(width=64):
            controls.select(label, numbers, ends[end], partial(change, end), f"pair_end_{end}")


def algorithm_fold(step: str) -> None:
    """A fold that names this step's lines of Algorithm 1, and opens on their code."""
    title, source = pages.algorithm_lines(step)
    # Filled only once open, so that the page does not wait for the highlighter to load.
    fold = st.expander(title, key=f"{step}_algorithm", on_change="rerun")
    if fold.open:
        fold.markdown("From dpplearn/algorithm1.py. The dashboard runs a faster form of the same.")
        fold.code(source, wrap_lines=True)


def player(
    page: str,
    places: Run | Drawing,
    views: Mapping[str, Callable[[], Steps]],
    scope: Hashable,
    *,
    version: Hashable = None,
    route: Sequence[str] = (),
    on_action: Callable[[int], object] | None = None,
    picks: Mapping[str, Any] | None = None,
) -> None:
    """Play these views, of which only the current one is built, or all of ``route`` if it is there.

    The keys pass through ``route``, by default the first view alone. The player keeps its place
    while ``scope`` stays the same, and its frames while ``version`` does too. ``on_action`` gets
    the number of the frame whose button was pressed. ``picks`` holds ``on_vertex`` and ``on_edge``
    for the current view.
    """
    names = list(views)
    view = controls.current_view(page, names)
    route = [name for name in route if name in views] or names[:1]
    selected, number = state.selection()
    asked = state.recall(f"{page} asked", (scope, number), {})
    cycle = selected if selected and len(selected) > 2 else None
    if isinstance(places, Run):
        version = version, places.truth is None, state.overturned(places)
    version = page, scope, version, places.labels
    stamp = str(hash((version, places.positions.tobytes())))

    def pack(name: str) -> dict[str, Any]:
        wanted = asked.get(name)

        def build() -> dict[str, Any]:
            steps = views[name]()
            at = steps.cycles.index(cycle) if cycle in steps.cycles else steps.start
            return frames.packed(steps, at if wanted is None else wanted)

        return build() if state.shown_upload() else cached((version, name, cycle, wanted), build)

    def ask(wish: dict[str, Any]) -> None:
        state.set_view(page, wish["view"])
        state.remember(f"{page} asked", (scope, number), asked | {wish["view"]: wish["from"]})

    def act(wish: dict[str, Any]) -> None:
        ask(wish)
        if on_action and wish["version"] == stamp:
            on_action(wish["at"])

    clicks = {"vertex": picks["on_vertex"], "edge": picks["on_edge"]} if picks else {}
    sent = {name: pack(name) for name in (route if view in route else [view])}
    story = frames.story(places.positions, places.labels, sent) | {
        "names": names,
        "route": route,
        "view": view,
        "picks": [view] if picks else [],
        "scope": str(hash(scope)),
        "version": stamp,
    }
    data = {"story": story, "selection": {"number": number, "cycle": cycle}}
    browser.mount("steps", f"{page}_player", data, ask=ask, act=act, **clicks)
