"""The lab's own settings, which last through changes of view and of page.

Each widget gets its kept value as its default. A value set through its key would reach the browser
once only, and a widget in a popover that opens later would miss it.
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import streamlit as st

T = TypeVar("T")


def choose(label: str, options: Sequence[T], default: T, key: str, **look: Any) -> T:
    """One of a few options, as a row of buttons."""
    kept = f"{key} kept"
    value = st.session_state.get(kept, default)
    chosen = st.segmented_control(label, options, default=value, required=True, key=key, **look)
    st.session_state[kept] = value if chosen is None else chosen
    return st.session_state[kept]
