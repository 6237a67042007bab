"""A visitor's samples: from the drop zone to the upload that steps 3 to 5 show."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.names import load_names
from dpplearn.files.parsing.source import Source
from dpplearn.files.samples import load_samples
from dpplearn.files.samples.options import ParsedSamples, SampleOptions
from dpplearn.plots import text
from dpplearn.ui import frame, state
from dpplearn.ui.your_data import downloads, examples, findings, uploads
from dpplearn.ui.your_data.uploads import File, Request

_FORMS = {
    "Baskets, by name or number": "tea, milk\ncoffee\n\ntea, jam",
    "A table of 0 and 1": "tea,milk,coffee\n1,1,0\n0,0,1\n0,0,0",
    "A long table": "sample,item\n1,tea\n1,milk\n2,coffee",
    "JSON lists, as from DPPy": "[[0, 1],\n [2],\n [],\n [0, 3]]",
}


def show(summary: DeltaGenerator, row: DeltaGenerator) -> None:
    """``summary`` takes the takeaway, and ``row`` the buttons beside the view switch."""
    request = uploads.request("samples")
    if request.file is None:
        _invite(summary, row)
        return
    outcome = uploads.outcome("samples", _read)
    if outcome.value is None:
        with summary:
            frame.takeaway("The file needs a closer look.", "Nothing has been learned from it yet.")
        uploads.report("samples", outcome)
        uploads.preview(outcome)
        with st.expander("More ways to read it", expanded=not outcome.top_rows):
            uploads.controls("samples")
        _pickers()
        with row:
            _ways_out()
        return
    if _accepted() is not request:
        _accept(request, outcome.value)
    with row:
        with st.popover(
            "Files and names", icon=":material/upload:", key="files", on_change="rerun"
        ):
            _pickers(side_by_side=False)
            st.button("Forget these files", icon=":material/delete:", on_click=_forget)
        # Controls in a closed popover would miss new values, and send their old ones back.
        how = st.popover("How to read", icon=":material/tune:", key="how", on_change="rerun")
        if how.open:
            with how, st.container(width=660):
                uploads.preview(outcome)
                uploads.controls("samples")
    with st.container(key="understood_controls", gap=None):
        frame.note(f"{request.file.name}: {outcome.value.summary}")
        first = text.listed_samples(outcome.value.first_rows, outcome.value.samples.labels)
        frame.note(f"First samples: {first}")
        uploads.report("samples", outcome)
    state.show_upload(True)
    run = frame.require_run()
    verdict = findings.verdict_of(run)
    with summary:
        findings.takeaway(verdict)
    with row, st.popover("Download", icon=":material/download:"), st.container(width=350):
        downloads.offer(run)
    findings.show(run, verdict)


def _read(source: Source, listing: Source | None = None, **options: Any) -> ParsedSamples:
    chosen = SampleOptions(**options)
    names = load_names(listing, chosen.encoding) if listing else None
    return load_samples(source, replace(chosen, names=names))


def _accepted() -> Request | None:
    """The last request that could be read. Steps 3 to 5 keep it while a newer one cannot be."""
    return st.session_state.get("samples accepted")


def _accept(request: Request, parsed: ParsedSamples) -> None:
    assert request.file is not None
    before, upload = _accepted(), state.upload()
    alpha = upload.alpha if upload and before and before.file is request.file else None
    st.session_state["samples accepted"] = request
    state.set_upload(parsed.samples, request.file.name, alpha)
    st.rerun()  # the sidebar has been drawn already


def _forget() -> None:
    st.session_state["samples accepted"] = None
    uploads.submit("samples", Request())
    state.set_upload(None)
    for name in ("samples outcome", "verdict", "refinement"):
        state.remember(name, None, None)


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
        "files stay in this server's memory for your visit only, and no other visitor sees them."
    )


def _try_scenario() -> None:
    try:
        uploads.submit("samples", Request(examples.scenario_samples(state.scenario())))
    except InputError as error:
        state.complain(f"The scenario has no samples. {error}")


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
    """Names that came with an earlier file would mislabel this one, so they go with it."""
    request = uploads.request("samples")
    uploads.submit("samples", Request(file, None if request.file else request.names))
    st.session_state["files"] = False


def _take_names(file: File | None) -> None:
    uploads.submit("samples", replace(uploads.request("samples"), names=file))
    st.session_state["files"] = False


def _ways_out() -> None:
    if before := _accepted():
        back = state.callback("last good reading", partial(uploads.submit, "samples", before))
        st.button("Go back to the last good reading", on_click=back)
    else:
        st.button("Start again", on_click=_forget)
