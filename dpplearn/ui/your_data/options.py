"""The controls that say how to read a file, and a reader's questions as buttons."""

import html
from functools import partial
from typing import Any, NamedTuple, get_args

import streamlit as st

from dpplearn.errors import MAX_ITEMS
from dpplearn.files.graphs import GraphForm
from dpplearn.files.parsing.cells import printable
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
        "missing": Option("Missing values", CHOICES["missing"]),
        "extra_columns": Option("Columns such as Total", CHOICES["extra_columns"]),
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


def show(kind: Kind) -> None:
    with st.container(horizontal=True):
        for name, option in _OPTIONS[kind].items():
            _control(kind, name, option)


def report(kind: Kind, reading: Reading) -> None:
    """The error or the notices, each with buttons for the choices that it names."""
    for position, message in enumerate([reading.error] if reading.error else reading.notices):
        with st.container(horizontal=True, vertical_alignment="center"):
            say = frame.problem if reading.error else frame.note
            say(reword(message, partial(_spelled, kind)))
            for name, value in offered(message):
                is_from_file = name == "part"
                words = literal(printable(str(value))) if is_from_file else str(value)
                label = _spelled(kind, name, words).strip("“”")
                key = f"remedy_{position}_{name}_{value}"
                st.button(label, key=key, on_click=set_options, args=(kind, {name: value}))


def _control(kind: Kind, name: str, option: Option) -> None:
    current, look = request(kind).options.get(name), _widget(kind, name, option.label, 160)
    if option.choices:
        choices = option.choices if name == "l_ensemble" else (_AUTOMATIC, *option.choices)
        chosen = choices.index(current) if current in choices else 0
        st.selectbox(options=choices, index=chosen, format_func=_word, **look)
    elif option.bounds:
        least, most = option.bounds
        st.number_input(min_value=least, max_value=most, value=current, **look)
    else:
        st.text_input(value=current or "", max_chars=100, **look)


def _widget(kind: Kind, name: str, label: str, width: int) -> dict[str, Any]:
    """Each value of an option gets a widget of its own, so a browser has no old value to send."""
    key = f"{kind}_{name} {request(kind).options.get(name)}"

    def change() -> None:
        chosen = st.session_state[key]
        set_options(kind, {name: None if chosen in (_AUTOMATIC, "", []) else chosen})

    look = {"label": label, "width": width, "placeholder": _AUTOMATIC}
    return look | {"key": key, "on_change": change}


def _spelled(kind: Kind, name: str, value: str | None) -> str:
    label = _OPTIONS[kind].get(name, Option(_PICKERS.get(name, name))).label
    return f"“{label}”" if value is None else f"“{label}: {_word(value)}”"


def _word(value: object) -> str:
    return _WORDS.get(str(value), str(value).strip("[]"))


def preview(reading: Reading, parsed: ParsedSamples | None) -> None:
    """Show the top of a file of samples, with each column's role unless the file was refused."""
    if not (rows := reading.top_rows):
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
    columns = {at: f"{at}: {text.shorten(title, 20)}" for at, title in enumerate(titles, 1)}
    chosen, numbers = request("samples").options, list(columns)
    item = chosen.get("item_column")
    with st.container(horizontal=True):
        st.multiselect(
            options=numbers,
            default=[number for number in chosen.get("sample_column", []) if number in columns],
            format_func=columns.__getitem__,
            help="In a long table, the lines that agree in all these columns are one sample.",
            **_widget("samples", "sample_column", _PICKERS["sample_column"], 336),
        )
        st.selectbox(
            options=numbers,
            index=numbers.index(item) if item in numbers else None,
            format_func=columns.__getitem__,
            **_widget("samples", "item_column", _PICKERS["item_column"], 160),
        )
