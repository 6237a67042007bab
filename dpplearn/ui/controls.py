"""Widgets that show state kept elsewhere."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from dpplearn.ui import state

T = TypeVar("T")


def echo(link: str) -> str:
    """Place a hidden field, through which a browser tells which run it shows. Return its link.

    A browser sends all its widgets' values with each action. The field holds the run's number,
    since one who types α and clicks Next acts twice before the slider has followed, and its old
    value would pass for an edit. It also holds ``link``, the scenario, for a server that has
    forgotten the visit. In a visit's first run, the field keeps what the browser has sent.
    """
    st.session_state["run"] = _run() + 1
    if state.has_begun():
        st.session_state["run_seen"] = f"{_run()} {link}"
    return st.text_input("Run", key="run_seen").partition(" ")[2]


def bound(key: str, value: Any, change: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show ``value`` and report edits to ``change``."""
    session = st.session_state
    moved_in_run = session.setdefault("moved in run", {})
    if session.setdefault(key, value) != value:
        session[key] = value
        if state.recall("edited", _run(), None) != key:  # or else it is only being tidied
            moved_in_run[key] = _run()

    def report() -> None:
        seen = int(session["run_seen"].partition(" ")[0] or 1)  # it is empty in the first run
        if seen >= moved_in_run.get(key, 0):
            state.remember("edited", _run() + 1, key)
            state.attempt(lambda: change(session[key]))

    return {"key": key, "on_change": state.callback(key, report)}


def _run() -> int:
    return st.session_state.get("run", 0)


def setting(name: str) -> dict[str, Any]:
    """`bound` to one field of the scenario."""
    current = getattr(state.scenario(), name)
    return bound(name, current, lambda value: state.update(**{name: value}))


def choose(label: str, options: Sequence[T], default: T, key: str, **look: Any) -> T:
    """Offer a few options as a row of buttons. The choice lasts through changes of view and page.

    The widget gets the kept value as its default. A value set through its key would reach the
    browser once only, and a widget in a popover that opens later would miss it.
    """
    kept = f"{key} kept"
    value = st.session_state.get(kept, default)
    chosen = st.segmented_control(label, options, default=value, required=True, key=key, **look)
    st.session_state[kept] = value if chosen is None else chosen
    return st.session_state[kept]


def view_switch(page: str, views: Sequence[str]) -> str:
    """The choice among a page's views. It lasts through page changes.

    A switch that a slow browser mounts late reports no choice at all, which changes nothing.
    """
    view = current_view(page, views)
    st.segmented_control(
        "View",
        views,
        required=True,
        label_visibility="collapsed",
        **bound(f"{page}_switch", view, lambda value: state.set_view(page, value or view)),
    )
    return view


def current_view(page: str, views: Sequence[str]) -> str:
    chosen = st.session_state.get(f"{page}_view")
    return str(chosen) if chosen in views else views[0]
