"""The settings that every page shares."""

import streamlit as st

from dpplearn.plots import settings, text
from dpplearn.plots.settings import control
from dpplearn.ui import controls, sharing, state


def show(page: str) -> None:
    listed = []
    if state.upload() and page in state.UPLOAD_STEPS:
        sources, is_own = {False: "Scenario", True: "Your data"}, bool(state.shown_upload())
        listed += [settings.one_of("choice", "upload_shown", "Samples from", is_own, sources)]
    if upload := state.shown_upload():
        size = f"{text.count(upload.samples.n)} samples of {upload.samples.n_items} items"
        alpha = settings.typed_alpha(upload.alpha)
        look = {"placeholder": "unknown", "help": settings.HELP["assumed_alpha"]}
        listed += [
            control("note", "upload", f"{upload.name}: {size}"),
            control("field", "upload_alpha", "Assumed α", alpha, **look),
            *settings.voting(upload.vote, upload.cycles, "upload_"),
        ]
    else:
        groups = settings.panel(state.work())
        others = groups["run"] + groups["more"]
        if page == "start":  # which has explained α and n, and none of the rest
            others = [control("fold", "more", "More settings", others)]
        listed += groups["scales"] + others + groups["history"]
    with st.sidebar:
        controls.show("panel", listed)
        sharing.offer()
