"""A step of the method on a page: the browser's player, and the step's lines of Algorithm 1."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import streamlit as st

from dpplearn._support.cache import cached
from dpplearn.plots import frames, pages
from dpplearn.plots.frames import Steps
from dpplearn.scenarios.drawing import Drawing
from dpplearn.scenarios.run import Run
from dpplearn.ui import browser, state
from dpplearn.ui.controls import current_view


def algorithm_fold(step: str) -> None:
    """A fold that names this step's lines of Algorithm 1, and opens on their code."""
    title, source = pages.algorithm_lines(step)
    # Filled only once open, so that the page does not wait for the highlighter to load.
    fold = st.expander(title, key=f"{step}_algorithm", on_change="rerun")
    if fold.open:
        fold.markdown("From dpplearn/algorithm1.py. The dashboard runs a faster form of the same.")
        fold.code(source, wrap_lines=True)


def show(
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
    view, route = current_view(page, names), [name for name in route if name in views] or names[:1]
    number, selected = state.selection_number(), state.selection()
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

        if state.shown_upload():
            return build()
        return cached((version, name, cycle, wanted), build)

    def ask(wish: dict[str, Any]) -> None:
        state.set_view(page, wish["view"])
        state.remember(f"{page} asked", (scope, number), asked | {wish["view"]: wish["from"]})

    def act(wish: dict[str, Any]) -> None:
        ask(wish)
        if on_action and wish["version"] == stamp:
            on_action(wish["at"])

    handlers: dict[str, Callable[[Any], object]] = {"ask": ask, "act": act}
    if picks:
        handlers |= {"vertex": picks["on_vertex"], "edge": picks["on_edge"]}
    sent = {name: pack(name) for name in (route if view in route else [view])}
    story = frames.story(places.positions, places.labels, sent) | {
        "names": names,
        "route": route,
        "view": view,
        "picks": [view] if picks else [],
        "scope": str(hash(scope)),
        "version": stamp,
    }
    selection = {"number": number, "cycle": cycle}
    browser.mount("steps", f"{page}_player", {"story": story, "selection": selection}, **handlers)
