"""The row that every simulation has: its cost, its progress, Run or Stop, and its table."""

import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import streamlit as st

from dpplearn.errors import InputError
from dpplearn.lab.study import Study
from dpplearn.ui import browser, frame, state, text
from dpplearn.ui.lab import jobs

_STARTS_UNASKED = 20
"""Seconds of one core. A dearer study waits for Run."""

_POLL_SECONDS = 0.4

S = TypeVar("S", bound=Study[Any])


def follow(key: Hashable, plan: Callable[[], S], file_name: str) -> tuple[S, bool]:
    """Keep a study going while it is on screen. Returns it, and whether it is finished.

    Call this inside a row of a fragment, which then reruns until the study ends.
    """
    try:
        job = jobs.job_for(key, plan)
    except InputError as error:
        frame.problem(str(error))
        st.stop()
    study, watcher = job.study, st.session_state.setdefault("watcher", object())
    done = study.finished_trials
    finished = done == study.total_trials
    wanted = state.recall("run study", key, study.seconds <= _STARTS_UNASKED)
    running = wanted and not finished and not job.failed
    if earlier := st.session_state.pop("watched job", None):
        earlier.leave(watcher)
    if running:
        st.session_state["watched job"] = job
        job.watch(watcher)

    left = study.seconds * (1 - done / study.total_trials) / jobs.WORKERS
    label = f"{text.count(done)} of {text.count(study.total_trials)} trials"
    if job.failed:
        label = "A worker failed. Run goes on from here."
    elif not finished:
        label += f", about {max(left, 1):.0f} s to go"
    st.space("stretch")
    st.progress(done / study.total_trials, label, width=250)

    def switch() -> None:
        job.failed = False
        state.remember("run study", key, not running)

    st.button("Stop" if running else "Run", key="run_study", on_click=switch, disabled=finished)
    st.download_button(
        "CSV",
        study.to_csv,
        file_name,
        "text/csv",
        icon=":material/download:",
        on_click="ignore",
        disabled=not done,
    )
    if running:
        pause = _POLL_SECONDS if done else _POLL_SECONDS / 2
        browser.after_pause(pause, time.monotonic_ns() // 1000, lambda: None)
    return cast(S, study), finished
