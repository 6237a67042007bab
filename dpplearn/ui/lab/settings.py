"""The lab's own settings, which last through changes of view and of page."""

from collections.abc import Sequence
from typing import Any, TypeVar

import streamlit as st

from dpplearn.ui.controls import bound

T = TypeVar("T")


def choose(label: str, options: Sequence[T], default: T, key: str, **look: Any) -> T:
    """One of a few options, as a row of buttons."""
    kept = f"{key} kept"
    value = st.session_state.get(kept, default)
    binding = bound(key, value, lambda new: st.session_state.update({kept: new}))
    st.segmented_control(label, options, required=True, **binding, **look)
    return value


def span(
    label: str, options: Sequence[T], default: tuple[T, T], key: str, **look: Any
) -> tuple[T, T]:
    """A range of many options, on a slider."""
    # Only `value` tells Streamlit that this is a range, so it cannot be `bound`.
    kept = f"{key} kept"
    value = st.session_state.get(kept, default)
    st.session_state[kept] = st.select_slider(label, options, value, key=key, **look)
    return st.session_state[kept]
