"""A visitor's files, kept in the session, and the controls that say how to read them."""

import html
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar, get_args

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.graphs import GraphForm
from dpplearn.files.parsing.cells import printable
from dpplearn.files.parsing.source import MAX_BYTES, Source, named_options, reword
from dpplearn.files.samples.options import CHOICES, ParsedSamples
from dpplearn.plots import text
from dpplearn.ui import budget, frame, state
from dpplearn.ui.controls import bound

MAX_CELLS = 10**8
"""Distinct samples × items, each a byte that stays in memory for the whole visit."""

MAX_SECONDS = 60
"""Of reading one file, during which other visitors' heavy work waits."""

_PAUSE = 0.5

Kind: TypeAlias = Literal["samples", "graph", "kernel"]
T = TypeVar("T")

_AUTOMATIC = "automatic"
_SHOWN_COLUMNS = 12
_WORDS = {
    "True": "yes",
    "False": "no",
    "from-0": "from 0",
    "from-1": "from 1",
    "empty": "empty sets",
    "long": "long table",
    "positive": "above 0",
    "marked": "any mark",
    "edges": "edge list",
    "adjacency": "adjacency list",
}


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


class Option(NamedTuple):
    label: str
    choices: tuple[str | bool, ...] = ()
    bounds: tuple[int, int] | None = None
    """Of a whole number. With neither choices nor bounds, the option is text."""


_PICKERS = {"sample_column": "Sample columns", "item_column": "Item column"}
_ANY_FILE = {"encoding": Option("Encoding"), "part": Option("Sheet or array")}
_OPTIONS: dict[Kind, dict[str, Option]] = {
    "samples": {
        "top_items": Option("Most frequent items", bounds=(1, MAX_ITEMS)),
        "form": Option("Form", CHOICES["form"]),
        "transpose": Option("Items in rows", CHOICES["transpose"]),
        "present": Option("Counts as present", CHOICES["present"]),
        "numbering": Option("Numbering", CHOICES["numbering"]),
        "blank_lines": Option("Blank lines", CHOICES["blank_lines"]),
        "separator": Option("Separator", CHOICES["separator"]),
        "header": Option("Header", CHOICES["header"]),
        "index_column": Option("Index column", CHOICES["index_column"]),
        "count_column": Option("Count column", CHOICES["count_column"]),
        "split_cells": Option("Several items in a cell", CHOICES["split_cells"]),
        "n_items": Option("Number of items", bounds=(1, MAX_ITEMS)),
        "skip": Option("Lines to skip", bounds=(0, 10**9)),
        **_ANY_FILE,
    },
    "graph": {
        "form": Option("Form", get_args(GraphForm)),
        "header": Option("Header", (True, False)),
        **_ANY_FILE,
    },
    "kernel": {"l_ensemble": Option("L-ensemble", (False, True)), **_ANY_FILE},
}


def controls(kind: Kind) -> None:
    with st.container(horizontal=True):
        for name, option in _OPTIONS[kind].items():
            _control(kind, name, option)


def report(kind: Kind, outcome: Attempt[Any]) -> None:
    """The error or the notices, each with buttons for the choices that it names."""
    messages = [outcome.error] if outcome.error else outcome.notices
    for position, message in enumerate(messages):
        with st.container(horizontal=True, vertical_alignment="center"):
            show = frame.problem if outcome.error else frame.note
            show(reword(message, partial(_spelled, kind)))
            for name, value in _remedies(kind, message):
                st.button(
                    _spelled(kind, name, str(value)).strip("“”"),
                    key=f"remedy_{position}_{name}_{value}",
                    on_click=set_option,
                    args=(kind, name, value),
                )


def _control(kind: Kind, name: str, option: Option) -> None:
    current, key = request(kind).options.get(name), f"{kind}_{name}"

    def change(value: Any) -> None:
        set_option(kind, name, None if value in (_AUTOMATIC, "") else value)

    look: dict[str, Any] = {"label": option.label, "width": 150, "placeholder": _AUTOMATIC}
    if option.choices:
        choices = option.choices if name == "l_ensemble" else (_AUTOMATIC, *option.choices)
        chosen = choices[0] if current is None else current
        st.selectbox(options=choices, format_func=_word, **look, **bound(key, chosen, change))
    elif option.bounds:
        look["min_value"], look["max_value"] = option.bounds
        st.number_input(value=None, **look, **bound(key, current, change))
    else:
        st.text_input(max_chars=100, **look, **bound(key, current or "", change))


def _remedies(kind: Kind, message: str) -> list[tuple[str, str | int]]:
    found: list[tuple[str, str | int]] = []
    for name, value in dict.fromkeys(named_options(message)):
        option = _OPTIONS[kind].get(name, Option(name))
        found += [(name, choice) for choice in option.choices if str(choice) == value]
        if option.bounds and re.fullmatch("[0-9]{1,9}", value):
            found.append((name, int(value)))
    return found


def _spelled(kind: Kind, name: str, value: str | None) -> str:
    label = _OPTIONS[kind].get(name, Option(_PICKERS.get(name, name))).label
    return f"“{label}”" if value is None else f"“{label}: {_word(value)}”"


def _word(value: object) -> str:
    return _WORDS.get(str(value), str(value))


def preview(outcome: Attempt[ParsedSamples]) -> None:
    """Show the top of a file of samples, with each column's role unless the file was refused."""
    rows, parsed = outcome.top_rows, outcome.value
    if not rows:
        return
    widest = max((cells for _, cells in rows), key=len)
    roles, start = (parsed.roles, parsed.start) if parsed else ({}, 0)
    shown = sorted(range(len(widest)), key=lambda i: i not in roles)[:_SHOWN_COLUMNS]
    shown.sort()
    titles = ["line", *(f"{i + 1}: {roles[i]}" if i in roles else str(i + 1) for i in shown)]
    table = "".join(f"<th>{title}</th>" for title in titles)
    for line, cells in rows:
        table += f"</tr><tr><td>{line}</td>"
        for i in shown:
            cell = html.escape(text.shorten(cells[i], 20)) if i < len(cells) else ""
            table += f'<td class="{"title" if line < start else roles.get(i, "")}">{cell}</td>'
    table = f'<table aria-label="The top of the file"><tr>{table}</tr></table>'
    st.html(f'<div class="dpp-preview" tabindex="0">{table}</div>')
    remarks = ["Lines in italics are a header or a title."] * (rows[0][0] < start)
    remarks += [f"{len(shown)} of {len(widest):,} columns are shown."] * (len(shown) < len(widest))
    if remarks:
        frame.note(" ".join(remarks))
    _pickers(widest)


def _pickers(titles: list[str]) -> None:
    """Columns go by number, since a header may hold one name twice, or none."""
    chosen = request("samples").options
    numbers = range(1, len(titles) + 1)

    def title(number: int) -> str:
        return f"{number}: {text.shorten(titles[number - 1], 20)}"

    def pick(name: str, value: list[int] | int | None) -> None:
        set_option("samples", name, value or None)
        set_option("samples", "form", None)

    keys = [number for number in chosen.get("sample_column", []) if number in numbers]
    item = chosen.get("item_column") if chosen.get("item_column") in numbers else None
    with st.container(horizontal=True):
        st.multiselect(
            _PICKERS["sample_column"],
            numbers,
            format_func=title,
            placeholder=_AUTOMATIC,
            help="In a long table, the lines that agree in all these columns are one sample.",
            width=316,
            **bound("samples_sample_column", keys, lambda value: pick("sample_column", value)),
        )
        st.selectbox(
            _PICKERS["item_column"],
            numbers,
            index=None,
            format_func=title,
            placeholder=_AUTOMATIC,
            width=233,
            **bound("samples_item_column", item, lambda value: pick("item_column", value)),
        )
