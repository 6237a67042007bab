"""The lab's own settings, which last through changes of view and of page."""

from collections.abc import Sequence
from typing import Any, TypeVar

import streamlit as st

from dpplearn.ui.controls import bound

T = TypeVar("T")


def choose(label: str, options: Sequence[T], default: T, key: str, **look: Any) -> T:
    """One of a few options, as a row of buttons."""
    look = {"required": True} | look
    st.segmented_control(label, options, **_kept(key, default), **look)
    return st.session_state[key]


def slide(label: str, options: Sequence[Any], default: T, key: str, **look: Any) -> T:
    """One of many options on a slider, or with a pair as the default, a range."""
    if isinstance(default, tuple):
        # Only `value` tells Streamlit that this is a range, and it may not come with a set key.
        value = st.session_state.get(f"{key} kept", default)
        st.session_state[f"{key} kept"] = st.select_slider(label, options, value, key=key, **look)
        return st.session_state[f"{key} kept"]
    return st.select_slider(label, options, **_kept(key, default), **look)


def _kept(key: str, default: Any) -> dict[str, Any]:
    value = st.session_state.get(f"{key} kept", default)
    return bound(key, value, lambda new: st.session_state.update({f"{key} kept": new}))
