"""The files that a visitor has handed in, kept in the session so that they outlast the page."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Literal, TypeAlias, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import printable
from dpplearn.files.parsing.source import MAX_BYTES, Source
from dpplearn.plots import text
from dpplearn.ui import budget, state

MAX_CELLS = 10**8
"""Distinct samples × items, each a byte that stays in memory for the whole visit."""

MAX_SECONDS = 60
"""Of reading one file, during which other visitors' heavy work waits."""

_PAUSE = 0.5

Kind: TypeAlias = Literal["samples", "graph", "kernel"]
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class File:
    name: str
    data: bytes

    @property
    def weight(self) -> int:
        """About the most bytes that there are to read: deflate packs up to a thousandfold."""
        packed = self.data.startswith((b"PK", b"\x1f\x8b", b"MATLAB", b"PAR1", b"%%"))
        return len(self.data) * (1000 if packed else 1)


@dataclass(frozen=True, eq=False)
class Request:
    """A file, with what the visitor has said about it. Each change makes a new one."""

    file: File | None = None
    names: File | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Attempt(Generic[T]):
    value: T | None
    error: str
    notices: list[str]
    top_rows: list[tuple[int, list[str]]]


def request(kind: Kind) -> Request:
    return st.session_state.setdefault(f"{kind} request", Request())


def submit(kind: Kind, new: Request) -> None:
    st.session_state[f"{kind} request"] = new


def set_option(kind: Kind, name: str, value: Any) -> None:
    """None leaves it to be worked out."""
    options = {**request(kind).options, name: value}
    kept = {name: value for name, value in options.items() if value is not None}
    submit(kind, replace(request(kind), options=kept))


def outcome(kind: Kind, read: Callable[..., T]) -> Attempt[T]:
    """Call ``read``, once for each request, with its file, any file of names, and its options."""
    current = request(kind)
    if (known := state.recall(f"{kind} outcome", current, None)) is not None:
        return known
    files = [file for file in (current.file, current.names) if file]
    slot, sources = st.empty(), []
    try:
        with budget.turn(sum(file.weight for file in files)):
            for file in files:
                sources.append(Source(file.name, file.data, most_cells=MAX_CELLS))
                sources[-1].progress = _watch(slot)
            value, error = read(*sources, **current.options), ""
    except InputError as problem:
        value, error = None, str(problem)
    slot.empty()
    notices = [f"{source.name}: {notice}" for source in sources for notice in source.notices]
    result = Attempt(value, error, notices, [row for source in sources for row in source.top_rows])
    state.remember(f"{kind} outcome", current, result)
    return result


def _watch(slot: DeltaGenerator) -> Callable[[float], None]:
    """Shows the progress of a reading that takes a while, and ends one that takes too long."""
    start = shown = time.monotonic()

    def report(share: float) -> None:
        nonlocal shown
        now = time.monotonic()
        if now - start >= MAX_SECONDS:
            raise InputError(
                f"Reading it takes longer than the dashboard's limit of {MAX_SECONDS} seconds. "
                "Save it as CSV or .npy, which are quicker, or use dpplearn learn."
            )
        if now - shown > _PAUSE:
            shown = now
            slot.progress(min(share, 1.0), "Reading")

    return report


def picker(label: str, key: str, receive: Callable[[File], object], hint: str) -> None:
    """A drop zone that passes its file on and is then empty again, as after a page switch."""
    serial = st.session_state.get(f"{key} serial", 0)

    def take() -> None:
        if (upload := st.session_state[f"{key}_{serial}"]) is not None:
            st.session_state[f"{key} serial"] = serial + 1
            receive(File(text.shorten(printable(upload.name), 60), upload.getvalue()))
            budget.release_upload(upload.file_id)

    st.file_uploader(
        label, key=f"{key}_{serial}", on_change=take, max_upload_size=MAX_BYTES >> 20, help=hint
    )
