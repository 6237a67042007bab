"""A visitor's files, kept in the session with their readings, and the way back to earlier ones."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn._support.words import isolated
from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import printable
from dpplearn.files.parsing.source import MAX_BYTES, Source
from dpplearn.plots import text
from dpplearn.ui import budget

MAX_CELLS = 10**8
"""Distinct samples × items, each a byte that stays in memory for the whole visit."""

MAX_SECONDS = 60
"""Of reading one file, during which other visitors' heavy work waits."""

MAX_EARLIER = 3
"""Earlier files of each kind to go back to. All but the last one share `MAX_BYTES`."""

_PAUSE = 0.5

Kind: TypeAlias = Literal["samples", "graph", "kernel"]


@dataclass(frozen=True, eq=False)
class File:
    name: str
    data: bytes
    is_typed: bool = False
    """Whether it stands in the page's text field."""

    @property
    def title(self) -> str:
        """What tells it from the visitor's other files. Pasted texts all have one name."""
        return printable(self.data[:200].decode(errors="ignore")) if self.is_typed else self.name

    @property
    def weight(self) -> int:
        """About the most bytes that there are to read: deflate packs up to a thousandfold."""
        packed = self.data.startswith((b"PK", b"\x1f\x8b", b"MATLAB", b"PAR1", b"%%"))
        return len(self.data) * (1000 if packed else 1)


@dataclass(frozen=True)
class Reading:
    value: Any
    """What was made of the file, or None if it was refused."""
    error: str
    notices: list[str]
    top_rows: list[tuple[int, list[str]]]


@dataclass(eq=False)
class Request:
    """A file, with what the visitor has said about it. Each change makes a new one."""

    file: File | None = None
    names: File | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    reading: Reading | None = field(default=None, init=False)

    @property
    def value(self) -> Any:
        return self.reading and self.reading.value


def request(kind: Kind) -> Request:
    return st.session_state.setdefault(f"{kind} request", Request())


def earlier(kind: Kind) -> list[Request]:
    """For each recent file, its last good reading or else its last refusal. The latest is first."""
    return st.session_state.setdefault(f"{kind} earlier", [])


def submit(kind: Kind, new: Request) -> None:
    """Make this the present request, and let the visitor go back to the one before."""
    old, kept = request(kind), earlier(kind)
    if old.file and (old.value or all(each.file is not old.file for each in kept)):
        kept[:] = [old, *(each for each in kept if each.file is not old.file)]
        # Texts and files are counted apart, so that mending a text pushes out no file.
        alike = [each for each in kept if each.file and each.file.is_typed == old.file.is_typed]
        kept[:] = [each for each in kept if each not in alike[MAX_EARLIER + 1 :]]
    while sum(each.file.weight for each in kept[1:] if each.file) > MAX_BYTES:
        kept.pop()
    st.session_state[f"{kind} request"] = new


def set_options(kind: Kind, changes: Mapping[str, Any]) -> None:
    """None leaves an option to be worked out."""
    options = {**request(kind).options, **changes}
    if {"sample_column", "item_column"} & changes.keys():
        options["form"] = None  # columns with these roles make a long table
    kept = {name: value for name, value in options.items() if value is not None}
    submit(kind, replace(request(kind), options=kept))


def ways_back(kind: Kind) -> None:
    """Place a button for each earlier file, and for a refused one's last good reading."""
    now = request(kind)
    for old in earlier(kind):
        assert old.file is not None
        if old.file is not now.file:
            label = f"Back to {literal(text.shorten(old.file.title, 24))}"
        elif old.value and not now.value:
            label = "Back to the last good reading"
        else:
            continue
        # Found by its number, since Streamlit would keep a callback's file for the whole visit.
        st.button(label, key=f"back_{id(old)}", on_click=_go_back, args=(kind, id(old)))


def _go_back(kind: Kind, number: int) -> None:
    for old in [each for each in earlier(kind) if id(each) == number]:
        submit(kind, old)


def literal(words: str) -> str:
    """A visitor's words as code, in which the Markdown of a button's label means nothing."""
    return "`" + words.replace("`", "'") + "`"


def read(kind: Kind, reader: Callable[..., Any]) -> Reading:
    """Call ``reader``, once for each request, with its file, any file of names, and its options."""
    current = request(kind)
    if current.reading:
        return current.reading
    files = [file for file in (current.file, current.names) if file]
    slot, sources = st.empty(), []
    try:
        with budget.turn(sum(file.weight for file in files)):
            sources = [Source(f.name, f.data, MAX_CELLS, MAX_SECONDS, _watch(slot)) for f in files]
            value, error = reader(*sources, **current.options), ""
    except InputError as problem:
        value, error = None, str(problem)
    notices = [f"{isolated(each.name)}: {notice}" for each in sources for notice in each.notices]
    top_rows = [row for source in sources for row in source.top_rows]
    current.reading = Reading(value, error, notices, top_rows)
    slot.empty()
    return current.reading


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
        # During long work the browser still shows this drop zone, and sends its file again.
        is_new = st.session_state.get(f"{key} serial", 0) == serial
        if is_new and (upload := st.session_state[f"{key}_{serial}"]) is not None:
            st.session_state[f"{key} serial"] = serial + 1
            receive(File(text.shorten(printable(upload.name), 60), upload.getvalue()))
            budget.release_upload(upload.file_id)

    st.file_uploader(
        label, key=f"{key}_{serial}", on_change=take, max_upload_size=MAX_BYTES >> 20, help=hint
    )
