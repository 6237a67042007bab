"""Controls: those that give commands, and choices that belong to one page alone."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from dpplearn.plots import settings, text
from dpplearn.plots.settings import Control, control, one_of
from dpplearn.ui import browser, state

T = TypeVar("T")


def show(key: str, controls: Sequence[Control], **pick: Callable[[Any], object]) -> None:
    """Place controls from `plots.settings`. They give commands, or their value to ``pick``."""
    data = {"controls": controls, "received": state.received(), "isLocal": bool(pick)}
    browser.mount("controls", key, data, **pick)


def sidebar(page: str) -> None:
    """The settings of what this page shows: the scenario, or an upload."""
    listed = []
    if state.upload() and page in state.UPLOAD_STEPS:
        sources, is_own = {False: "Scenario", True: "Your data"}, bool(state.shown_upload())
        listed += [one_of("choice", "upload_shown", "Samples from", is_own, sources)]
    if upload := state.shown_upload():
        size = f"{text.count(upload.samples.n)} samples of {upload.samples.n_items} items"
        alpha = settings.typed_alpha(upload.alpha)
        look = {"placeholder": "unknown", "help": settings.HELP["assumed_alpha"]}
        listed += [
            control("note", "upload", f"{upload.name}: {size}"),
            control("field", "upload_alpha", "Assumed α", alpha, **look),
            *settings.voting(upload.vote, upload.cycles, "upload_"),
        ]
    else:
        groups = settings.panel(state.work())
        others = groups["run"] + groups["more"]
        if page == "start":  # which has explained α and n, and none of the rest
            others = [control("fold", "more", "More settings", others)]
        listed += groups["scales"] + others + groups["history"]
    show("panel", listed)


def select(
    label: str, options: Sequence[str], chosen: int, on_change: Callable[[int], object], key: str
) -> None:
    """A list that shows the option at ``chosen``, and reports only what the visitor picks.

    Use it for a value that something else changes too. A browser repeats the value of a Streamlit
    widget with every action, so an outdated one would pass for a choice.
    """
    show(key, [one_of("select", key, label, chosen, dict(enumerate(options)))], pick=on_change)


def choose(label: str, options: Sequence[T], default: T, key: str, **look: Any) -> T:
    """Offer a few options as a row of buttons. The choice lasts through changes of view and page.

    The widget gets the kept value as its default. A value set through its key would reach the
    browser once only, and a widget in a popover that opens later would miss it.
    """
    kept, page = f"{key} kept", st.session_state["page"]
    st.session_state.setdefault("places", {})[kept] = page, st.session_state.get(f"{page}_view")
    value = st.session_state.get(kept, default)
    chosen = st.segmented_control(label, options, default=value, required=True, key=key, **look)
    st.session_state[kept] = value if chosen is None else chosen
    return st.session_state[kept]


def forget_choices(page: str, view: str | None) -> None:
    """Put whatever `choose` offers in this view back to its default."""
    for kept, place in st.session_state.get("places", {}).items():
        if place == (page, view):
            st.session_state.pop(kept, None)


def view_switch(page: str, views: Sequence[str]) -> str:
    """The choice among a page's views. It lasts through page changes."""
    view = current_view(page, views)
    switch = one_of("choice", f"{page}_view", "View", view, {each: each for each in views})
    with st.container(width="content", key=f"{page}_switch"):
        show("view", [switch], pick=lambda name: state.set_view(page, name))
    return view


def current_view(page: str, views: Sequence[str]) -> str:
    chosen = st.session_state.get(f"{page}_view")
    return str(chosen) if chosen in views else views[0]
