"""Widgets that show state kept elsewhere."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from dpplearn.ui import state


def number_the_run() -> None:
    """Place a hidden field, through which a browser tells which run's widgets it has.

    It sends all its widgets' values with each action. One who types α and clicks Next acts twice
    before the slider has followed, and its old value would pass for an edit.
    """
    st.session_state["run"] = st.session_state["run_seen"] = _run() + 1
    st.number_input("Run", step=1, key="run_seen")


def bound(key: str, value: Any, change: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show ``value`` and report edits to ``change``."""
    session = st.session_state
    moved_in_run = session.setdefault("moved in run", {})
    if key not in session:
        session[key] = value
    elif session[key] != value:
        session[key] = value
        if state.recall("edited", _run(), None) != key:  # or else it is only being tidied
            moved_in_run[key] = _run()

    def report() -> None:
        if session.get("run_seen", _run()) >= moved_in_run.get(key, 0):
            state.remember("edited", _run() + 1, key)
            state.attempt(lambda: change(session[key]))

    return {"key": key, "on_change": report}


def _run() -> int:
    return st.session_state.get("run", 0)


def setting(name: str) -> dict[str, Any]:
    """`bound` to one field of the scenario."""
    current = getattr(state.scenario(), name)
    return bound(name, current, lambda value: state.update(**{name: value}))


def view_switch(page: str, views: Sequence[str]) -> str:
    """The choice among a page's views. It lasts through page changes."""
    view = current_view(page, views)
    st.segmented_control(
        "View",
        views,
        required=True,
        label_visibility="collapsed",
        **bound(f"{page}_switch", view, lambda value: state.set_view(page, value)),
    )
    return view


def current_view(page: str, views: Sequence[str]) -> str:
    chosen = st.session_state.get(f"{page}_view")
    return str(chosen) if chosen in views else views[0]
