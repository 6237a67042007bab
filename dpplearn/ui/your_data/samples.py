"""A visitor's samples: from the drop zone to the upload that steps 3 to 5 show."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn._support.words import isolated
from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.names import load_names
from dpplearn.files.parsing.source import Source
from dpplearn.files.samples import load_samples
from dpplearn.files.samples.options import ParsedSamples, SampleOptions
from dpplearn.plots import text
from dpplearn.ui import frame, state
from dpplearn.ui.upload import Upload
from dpplearn.ui.your_data import downloads, examples, findings, options, uploads
from dpplearn.ui.your_data.uploads import File, Request

_NAMED = 4
_FORMS = {
    "Baskets, by name or number": "tea, milk\ncoffee\n\ntea, jam",
    "A table of 0 and 1": "tea,milk,coffee\n1,1,0\n0,0,1\n0,0,0",
    "A long table": "sample,item\n1,tea\n1,milk\n2,coffee",
    "JSON lists, as from DPPy": "[[0, 1],\n [2],\n [],\n [0, 3]]",
}


def show(summary: DeltaGenerator, row: DeltaGenerator) -> None:
    """``summary`` takes the takeaway, and ``row`` the buttons beside the view switch."""
    if (file := uploads.request("samples").file) is None:
        _invite(summary, row)
        return
    reading = uploads.read("samples", partial(_read, file))
    if reading.value is None:
        with summary:
            frame.takeaway("The file needs a closer look.", "Nothing has been learned from it yet.")
        options.report("samples", reading)
        options.preview(reading, None)
        with st.expander("More ways to read it", expanded=not reading.top_rows):
            options.show("samples")
        _pickers()
        with row:
            uploads.ways_back("samples")
            st.button("Forget these files", on_click=_forget)
        return
    parsed: ParsedSamples = reading.value[0]
    upload: Upload = reading.value[1]
    if state.upload() is not upload:  # steps 3 to 5 keep the last good one during a refusal
        state.set_upload(upload)
        st.rerun()  # the sidebar has been drawn already
    with row:
        with st.popover("Files and names", key="files", on_change="rerun"):
            _pickers(side_by_side=False)
            st.button("Forget these files", on_click=_forget)
        how = st.popover("How to read", key="how", on_change="rerun")
        if how.open:
            with how, st.container(width=690):
                options.preview(reading, parsed)
                options.show("samples")
        saving = st.container(width="content")
        uploads.ways_back("samples")
    with st.container(key="understood_controls", gap=None):
        _describe(file, parsed)
        options.report("samples", reading)
    state.show_upload(True)
    run = frame.require_run()
    with summary:
        learned, verdict = upload.findings()
        findings.takeaway(verdict)
    with saving, st.popover("Download"), st.container(width=350):
        downloads.offer(run, learned)
    findings.show(upload, learned, verdict)


def _describe(file: File, parsed: ParsedSamples) -> None:
    """Name a few samples and items, so that a table read the wrong way round shows at once."""
    labels = parsed.samples.labels
    frame.note(f"{isolated(file.name)}: {parsed.summary}")
    first = text.listed_samples(parsed.first_rows, labels)
    if parsed.sample_names:
        first = f"{_some(parsed.sample_names)} They hold {first}"
    with st.container(horizontal=True, vertical_alignment="center"):
        frame.note(f"Items: {_some(text.short_names(labels))} First samples: {first}")
        if parsed.layout.swap:
            swap = ("samples", parsed.layout.swap)
            st.button("Swap samples and items", on_click=uploads.set_options, args=swap)


def _some(names: Sequence[str]) -> str:
    ending = " and more." if len(names) > _NAMED else "."
    return ", ".join(text.name(name, 20) for name in names[:_NAMED]) + ending


def _read(
    file: File, source: Source, listing: Source | None = None, **options: Any
) -> tuple[ParsedSamples, Upload]:
    """Another reading of the same file keeps the settings that the visitor chose for it."""
    chosen = SampleOptions(**options)
    names = load_names(listing, chosen.encoding) if listing else None
    parsed = load_samples(source, replace(chosen, names=names))
    for old in uploads.earlier("samples"):
        if old.file is file and old.value:
            return parsed, replace(old.value[1], samples=parsed.samples)
    return parsed, Upload(parsed.samples, file.name)


def _forget() -> None:
    uploads.submit("samples", Request())
    uploads.earlier("samples").clear()
    state.set_upload(None)


def _invite(summary: DeltaGenerator, row: DeltaGenerator) -> None:
    with summary:
        frame.takeaway(
            "Drop in your samples, and see whether a DPP fits them.",
            f"Text, JSON, Excel, Parquet, ARFF, NumPy or MATLAB. Up to {MAX_ITEMS} items.",
        )
    with row:
        st.button("Try samples of the scenario", on_click=_try_scenario)
        st.button(
            "Try made-up shopping baskets",
            on_click=lambda: uploads.submit("samples", Request(examples.shopping_baskets())),
        )
    _pickers()
    for column, (form, lines) in zip(st.columns(len(_FORMS)), _FORMS.items(), strict=True):
        column.caption(form)
        column.code(lines, language=None)
    frame.note(
        "The empty set is a sample too: a blank line, a row of zeros, or an empty list. Your "
        "files stay in this server's memory alone, during your visit and for a while after it, "
        "unless you press Forget. No other visitor sees them."
    )


def _try_scenario() -> None:
    try:
        uploads.submit("samples", Request(examples.scenario_samples(state.scenario())))
    except InputError as error:
        state.notify(f"The scenario has no samples. {error}")


def _pickers(side_by_side: bool = True) -> None:
    first, second = st.columns(2) if side_by_side else (st.container(), st.container())
    with first:
        uploads.picker("Samples", "samples_file", _take_samples, "Baskets, a 0/1 or a long table.")
    with second:
        hint = "One name a line, in the items' order, with or without its number in front."
        uploads.picker("Item names (optional)", "names_file", _take_names, hint)
        if names := uploads.request("samples").names:
            with st.container(horizontal=True, vertical_alignment="center"):
                frame.note(f"Names from {names.name}")
                st.button("Remove the names", on_click=_take_names, args=(None,))


def _take_samples(file: File) -> None:
    """Names that have labelled an earlier file would mislabel this one, so they stay with it."""
    request = uploads.request("samples")
    labelled = [each.names for each in [request, *uploads.earlier("samples")] if each.value]
    uploads.submit("samples", Request(file, None if request.names in labelled else request.names))
    st.session_state["files"] = False


def _take_names(file: File | None) -> None:
    uploads.submit("samples", replace(uploads.request("samples"), names=file))
    st.session_state["files"] = False
