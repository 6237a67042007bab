"""The settings that every page shares."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from dpplearn.plots import settings, text
from dpplearn.plots.settings import HELP, LABELS, PARSERS, typed_alpha
from dpplearn.scenarios.gallery import MAX_SEED, next_seed
from dpplearn.ui import frame, lessons, sharing, state
from dpplearn.ui.controls import bound, setting


def show(page: str) -> None:
    with st.sidebar:
        if state.upload() and page in state.UPLOAD_STEPS:
            st.segmented_control(
                "Samples from",
                [False, True],
                format_func=lambda own: "Your data" if own else "Scenario",
                required=True,
                width="stretch",
                **bound("source", state.shown_upload() is not None, state.show_upload),
            )
        if upload := state.shown_upload():
            _upload_settings(upload)
        else:
            _alpha_and_n(guessing=page == "start" and lessons.current() is not None)
            # Start has explained α and n, and none of the rest.
            with st.expander("More settings") if page == "start" else st.container():
                _other_settings()
        sharing.show(page)


def _alpha_and_n(guessing: bool) -> None:
    scenario = state.scenario()
    with st.container(key="alpha_controls", gap=None):
        _field("alpha", "alpha_typed", typed_alpha(scenario.alpha))
        _slider("alpha", "α", {*settings.ALPHAS, scenario.alpha}, text.number)
    with st.container(key="n_controls", gap=None):
        _field("n", "n_typed", text.typed_sample_size(scenario.n), help=HELP["n"])
        _slider("n", "n", {*settings.SAMPLE_SIZES, scenario.n}, text.typed_sample_size)
        frame.note(settings.prediction(scenario, hidden=guessing))


def _field(name: str, key: str, shown: str, **look: Any) -> None:
    """Place the text field of one of the scenario's settings."""
    typing = bound(key, shown, lambda typed: state.update(**{name: PARSERS[name](typed)}))
    st.text_input(LABELS[name], **look, **typing)


def _slider(name: str, symbol: str, stops: set[float], write: Callable[[float], str]) -> None:
    st.select_slider(
        symbol, sorted(stops), format_func=write, label_visibility="collapsed", **setting(name)
    )


def _toggle(name: str, key: str, label: str, off: object, on: object) -> None:
    """Place a switch that gives one of the scenario's settings the value ``off`` or ``on``."""
    is_on = getattr(state.scenario(), name) != off
    switching = bound(key, is_on, lambda now_on: state.update(**{name: on if now_on else off}))
    st.toggle(label, help=HELP[name], **switching)


def _other_settings() -> None:
    scenario = state.scenario()
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.number_input(LABELS["seed"], 0, MAX_SEED, **setting("seed"))
        resampled = {"seed": next_seed(scenario.seed)}
        st.button(LABELS["resample"], on_click=state.update, kwargs=resampled)
    _vote()
    st.toggle(LABELS["hide_truth"], **setting("hide_truth"))
    _toggle("assumed_alpha", "apart", "Assume another α", off=None, on=scenario.alpha)
    if scenario.assumed_alpha is not None:
        _field("assumed_alpha", "assumed_typed", typed_alpha(scenario.assumed_alpha))


def _upload_settings(upload: state.Upload) -> None:
    samples = upload.samples
    frame.note(f"{upload.name}: {text.count(samples.n)} samples of {samples.n_items} items")
    st.text_input(
        LABELS["assumed_alpha"],
        placeholder="unknown",
        help="Pairs above α²/2 become edges. Leave it empty to keep the pairs that repel "
        "significantly.",
        **bound(
            "upload_alpha",
            typed_alpha(upload.alpha),
            lambda typed: upload.set_alpha(PARSERS["assumed_alpha"](typed)),
        ),
    )
    _vote()


def _vote() -> None:
    st.segmented_control(
        LABELS["vote"],
        list(text.VOTE_NAMES),
        format_func=str.capitalize,
        required=True,
        width="stretch",
        help=HELP["vote"],
        **setting("vote"),
    )
    _toggle("cycles", "all_cycles", LABELS["cycles"], off="basis", on="all")
