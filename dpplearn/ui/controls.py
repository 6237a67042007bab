"""Widgets that show state kept elsewhere, and the stepper that several pages use."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from dpplearn.ui import browser, state


def bound(key: str, value: Any, change: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments that make a widget show ``value`` and report edits to ``change``."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: state.attempt(lambda: change(st.session_state[key]))}


def setting(name: str, key: str | None = None) -> dict[str, Any]:
    """`bound` to one field of the scenario."""
    current = getattr(state.scenario(), name)
    return bound(key or name, current, lambda value: state.update(**{name: value}))


def view_switch(page: str, views: Sequence[str]) -> str:
    """The choice among a page's views. It lasts through page changes."""
    chosen = st.session_state.get(f"{page}_view")
    view = str(chosen) if chosen in views else views[0]
    st.segmented_control(
        "View",
        views,
        required=True,
        label_visibility="collapsed",
        **bound(f"{page}_switch", view, lambda value: state.set_view(page, value)),
    )
    return view


def stepper(
    noun: str, at: int, count: int, move: Callable[[int], object], pause: float = 0.9
) -> None:
    """Previous, play, next and a slider over ``count`` steps. Call it inside a row."""
    key = noun.replace(" ", "_")
    last = count - 1
    playing = st.session_state.get("playing") == key and at < last
    if st.session_state.get("playing") == key and not playing:
        del st.session_state["playing"]

    def go(to: int, play: bool = False) -> None:
        st.session_state["playing"] = key if play else None
        move(to)

    def button(label: str, icon: str, to: int, play: bool = False, disabled: bool = False) -> None:
        name = "play" if label == "Pause" else label.lower()
        st.button(
            label,
            icon=f":material/{icon}:",
            key=f"{name}_{key}",
            on_click=go,
            args=(to, play),
            disabled=disabled,
        )

    button("Previous", "chevron_left", max(at - 1, 0), disabled=at == 0)
    if playing:
        button("Pause", "pause", at)
    else:
        button("Play", "play_arrow", at if at < last else 0, play=True, disabled=count < 2)
    button("Next", "chevron_right", min(at + 1, last), disabled=at == last)
    if count > 1:
        st.slider(
            noun.capitalize(),
            1,
            count,
            label_visibility="collapsed",
            **bound(f"slider_{key}", at + 1, lambda value: go(value - 1)),
        )
    if playing:
        browser.after_pause(pause, at, lambda: move(at + 1))


def remembered_stepper(noun: str, scope: Any, count: int, pause: float = 0.9) -> int:
    """A stepper that keeps its own place until ``scope`` changes."""
    at = min(state.recall(noun, scope, 0), count - 1)
    stepper(noun, at, count, lambda to: state.remember(noun, scope, to), pause)
    return at
