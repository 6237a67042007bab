"""Saying how a file is to be read: its preview, a control for each option, and the remedies."""

import html
import re
from functools import partial
from typing import Any, NamedTuple, get_args

import streamlit as st

from dpplearn.errors import MAX_ITEMS
from dpplearn.files.graphs import GraphForm
from dpplearn.files.parsing.source import named_options, reword
from dpplearn.files.samples.options import CHOICES, ParsedSamples
from dpplearn.plots import text
from dpplearn.ui import frame
from dpplearn.ui.controls import bound
from dpplearn.ui.your_data import uploads
from dpplearn.ui.your_data.uploads import Attempt, Kind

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
                    on_click=uploads.set_option,
                    args=(kind, name, value),
                )


def _control(kind: Kind, name: str, option: Option) -> None:
    current, key = uploads.request(kind).options.get(name), f"{kind}_{name}"

    def change(value: Any) -> None:
        uploads.set_option(kind, name, None if value in (_AUTOMATIC, "") else value)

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
    chosen = uploads.request("samples").options
    numbers = range(1, len(titles) + 1)

    def title(number: int) -> str:
        return f"{number}: {text.shorten(titles[number - 1], 20)}"

    def pick(name: str, value: list[int] | int | None) -> None:
        uploads.set_option("samples", name, value or None)
        uploads.set_option("samples", "form", None)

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
