"""The controls that say how to read a file, and a reader's questions as buttons."""

import html
from typing import Any, get_args

import streamlit as st

from dpplearn.errors import MAX_ITEMS
from dpplearn.files.graphs import GraphForm
from dpplearn.files.parsing.source import offered, reword
from dpplearn.files.samples.options import CHOICES, ParsedSamples
from dpplearn.plots import text
from dpplearn.ui import frame
from dpplearn.ui.your_data.uploads import Kind, Reading, literal, request, set_options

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
    "drop": "drop the sample",
    "edges": "edge list",
    "adjacency": "adjacency list",
}
_LABELS = {
    "top_items": "Most frequent items",
    "form": "Form",
    "transpose": "Items in rows",
    "present": "Counts as present",
    "missing": "Missing values",
    "extra_columns": "Columns such as Total",
    "numbering": "Numbering",
    "blank_lines": "Blank lines",
    "separator": "Separator",
    "header": "Header",
    "index_column": "Index column",
    "count_column": "Count column",
    "split_cells": "Several items in a cell",
    "n_items": "Number of items",
    "skip": "Lines to skip",
    "encoding": "Encoding",
    "part": "Sheet or array",
    "l_ensemble": "L-ensemble",
    "sample_column": "Sample columns",
    "item_column": "Item column",
}
_BOUNDS = {"top_items": (1, MAX_ITEMS), "n_items": (1, MAX_ITEMS), "skip": (0, 10**9)}
_CHOICES: dict[Kind, dict[str, tuple[str | bool, ...]]] = {
    "samples": CHOICES | dict.fromkeys(_BOUNDS, ()),
    "graph": {"form": get_args(GraphForm), "header": (True, False)},
    "kernel": {"l_ensemble": (False, True)},
}
"""Each reader's options, besides the encoding and the part, with their values if those are few."""


def show(kind: Kind) -> None:
    with st.container(horizontal=True):
        for name in _LABELS:
            if name in (*_CHOICES[kind], "encoding", "part"):
                _control(kind, name)


def report(kind: Kind, reading: Reading) -> None:
    """The error or the notices, each with buttons for the choices that it names."""
    say = frame.problem if reading.error else frame.note
    for position, message in enumerate([reading.error] if reading.error else reading.notices):
        with st.container(horizontal=True, vertical_alignment="center"):
            say(reword(message, _spelled))
            for name, value in offered(message):
                words = literal(value) if name == "part" else _word(value)
                label, key = f"{_LABELS.get(name)}: {words}", f"remedy_{position}_{name}_{value}"
                st.button(label, key=key, on_click=set_options, args=(kind, {name: value}))


def _control(kind: Kind, name: str) -> None:
    current, look = request(kind).options.get(name), _widget(kind, name)
    if choices := _CHOICES[kind].get(name):
        choices = choices if name == "l_ensemble" else (_AUTOMATIC, *choices)
        chosen = choices.index(current) if current in choices else 0
        st.selectbox(options=choices, index=chosen, format_func=_word, **look)
    elif name in _BOUNDS:
        least, most = _BOUNDS[name]
        st.number_input(min_value=least, max_value=most, value=current, **look)
    else:
        st.text_input(value=current or "", max_chars=100, **look)


def _widget(kind: Kind, name: str, width: int = 152) -> dict[str, Any]:
    """Each value of an option gets a widget of its own, so a browser has no old value to send."""
    key = f"{kind}_{name} {request(kind).options.get(name)}"

    def change() -> None:
        chosen = st.session_state[key]
        set_options(kind, {name: None if chosen in (_AUTOMATIC, "", []) else chosen})

    look = {"label": _LABELS[name], "width": width, "placeholder": _AUTOMATIC}
    return look | {"key": key, "on_change": change}


def _spelled(name: str, value: str | None) -> str:
    label = _LABELS.get(name, name)
    return f"“{label}”" if value is None else f"“{label}: {_word(value)}”"


def _word(value: object) -> str:
    return _WORDS.get(str(value), str(value).strip("[]"))


def preview(reading: Reading, parsed: ParsedSamples | None) -> None:
    """Show the top of a file of samples, with each column's role unless the file was refused."""
    if not (rows := reading.top_rows):
        return
    widest = max((cells for _, cells in rows), key=len)
    roles, start = (parsed.layout.roles, parsed.layout.start) if parsed else ({}, 0)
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
    columns = {at: f"{at}: {text.shorten(title, 20)}" for at, title in enumerate(titles, 1)}
    chosen, numbers = request("samples").options, list(columns)
    item = chosen.get("item_column")
    with st.container(horizontal=True):
        st.multiselect(
            options=numbers,
            default=[number for number in chosen.get("sample_column", []) if number in columns],
            format_func=columns.__getitem__,
            help="In a long table, the lines that agree in all these columns are one sample.",
            **_widget("samples", "sample_column", 320),
        )
        st.selectbox(
            options=numbers,
            index=numbers.index(item) if item in numbers else None,
            format_func=columns.__getitem__,
            **_widget("samples", "item_column"),
        )
