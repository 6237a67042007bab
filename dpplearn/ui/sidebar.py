"""The settings that every page shares."""

import functools
import math

import streamlit as st

from dpplearn.errors import InputError
from dpplearn.kernels import round_down
from dpplearn.plots import text
from dpplearn.scenarios.gallery import MAX_SEED
from dpplearn.ui import frame, lessons, navigation, runs, sharing, state
from dpplearn.ui.controls import bound, setting

_SAMPLE_SIZES = [step * 10**power for power in range(15) for step in (1, 2, 5)] + [10**15, math.inf]
_ALPHAS = [step / 200 for step in range(1, 101)]
_alpha_label = functools.lru_cache(256)(text.number)
_n_label = functools.lru_cache(256)(text.typed_sample_size)


def show(page: str) -> None:
    with st.sidebar:
        if state.upload() and page in navigation.UPLOAD_STEPS:
            st.segmented_control(
                "Samples from",
                [False, True],
                format_func=lambda own: "Your data" if own else "Scenario",
                required=True,
                width="stretch",
                **bound("source", state.shown_upload() is not None, state.show_upload),
            )
        if upload := state.upload_on(page):
            _upload_settings(upload)
        else:
            _scenario_settings(guessing=page == "start" and lessons.current() is not None)
        sharing.show(page)


def _scenario_settings(guessing: bool) -> None:
    scenario = state.scenario()
    with st.container(key="alpha_controls", gap=None):
        st.text_input(
            "Edge strength α",
            **bound("alpha_typed", f"{scenario.alpha:.6g}", lambda t: state.update(alpha=_real(t))),
        )
        st.select_slider(
            "α",
            sorted({*_ALPHAS, scenario.alpha}),
            format_func=_alpha_label,
            label_visibility="collapsed",
            **setting("alpha"),
        )
    with st.container(key="n_controls", gap=None):
        st.text_input(
            "Samples n",
            help="Type 5000, 2e6 or inf. With n = ∞ the estimator gets the exact moments.",
            **bound(
                "n_typed",
                text.typed_sample_size(scenario.n),
                lambda typed: state.update(n=text.parse_sample_size(typed)),
            ),
        )
        st.select_slider(
            "n",
            sorted({*_SAMPLE_SIZES, scenario.n}),
            format_func=_n_label,
            label_visibility="collapsed",
            **setting("n"),
        )
        frame.note(
            "The predicted n is hidden." if guessing or scenario.hide_truth else _prediction()
        )
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.number_input("Seed", 0, MAX_SEED, **setting("seed"))
        next_seed = {"seed": (scenario.seed + 1) % (MAX_SEED + 1)}
        st.button("Resample", on_click=state.update, kwargs=next_seed)
    _vote()
    st.toggle("Hide the truth", **setting("hide_truth"))
    apart = scenario.assumed_alpha is not None
    st.toggle(
        "Assume another α",
        help="Tell the estimator an α that differs from the kernel's. It keeps pairs above α²/2.",
        **bound(
            "apart", apart, lambda on: state.update(assumed_alpha=scenario.alpha if on else None)
        ),
    )
    if apart:
        st.text_input(
            "Assumed α",
            **bound(
                "assumed_typed",
                f"{scenario.assumed_alpha:.6g}",
                lambda typed: state.update(assumed_alpha=_real(typed)),
            ),
        )


def _upload_settings(upload: runs.Upload) -> None:
    samples = upload.samples
    frame.note(f"{upload.name}: {text.count(samples.n)} samples of {samples.n_items} items")
    st.text_input(
        "Assumed α",
        placeholder="unknown",
        help="Pairs above α²/2 become edges. Leave it empty to keep the pairs that repel "
        "significantly.",
        **bound(
            "upload_alpha",
            "" if upload.alpha is None else f"{upload.alpha:.6g}",
            lambda typed: upload.set_alpha(_real(typed) if typed.strip() else None),
        ),
    )
    _vote()


def _vote() -> None:
    st.segmented_control(
        "Vote",
        list(text.VOTE_NAMES),
        format_func=str.capitalize,
        required=True,
        width="stretch",
        help="The paper's vote counts the samples that hold a whole cycle. The score vote uses "
        "every sample.",
        **setting("vote"),
    )
    st.toggle(
        "All short cycles vote",
        help="In the paper only a basis votes. With this, every chordless cycle up to length ℓ "
        "does, so that a wrong vote can be outvoted.",
        **bound(
            "all_cycles",
            state.scenario().cycles == "all",
            lambda on: state.update(cycles="all" if on else "basis"),
        ),
    )


def _prediction() -> str:
    scenario = state.scenario()
    try:
        needed = runs.samples_needed(scenario)
    except InputError:
        if not scenario.n_items or scenario.largest_alpha == 0:
            return "There is no kernel to sample."
        return f"α may be at most {round_down(scenario.largest_alpha):g} here."
    if math.isinf(needed):
        return "No n is predicted to succeed."
    basis = " if only a basis votes" * (scenario.cycles == "all")
    return f"90% success needs n ≈ {runs.quoted_samples_needed(scenario)}{basis}"


def _real(typed: str) -> float:
    """A decimal, with a point or a comma, or a fraction such as 1/8."""
    top, slash, bottom = typed.replace(",", ".").partition("/")
    try:
        return float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError("α must be a number between 0 and 1, such as 0.2 or 1/8.") from None
