"""Taking a lesson: predict on Start, see the answer on its page, then go on or leave."""

import contextlib
import json
from typing import NamedTuple

import numpy as np
import streamlit as st

from dpplearn.plots.settings import quoted_samples_needed
from dpplearn.scenarios import stages, storage
from dpplearn.scenarios.lessons import LESSONS, Lesson
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import page_script, state


class _Progress(NamedTuple):
    key: str
    before: Scenario
    """The visitor's own scenario, which End brings back."""
    verdict: str = ""
    """The headline of the answer, once it has been shown."""


def _progress() -> _Progress | None:
    return st.session_state.get("lesson")


def current() -> Lesson | None:
    """Return the open lesson, unless the visitor has changed its scenario."""
    lesson = LESSONS[progress.key] if (progress := _progress()) else None
    return lesson if lesson and lesson.scenario == state.scenario() else None


def menu() -> None:
    with st.container(horizontal=True, gap="xsmall", key="lessons"):
        for key, lesson in LESSONS.items():
            st.button(lesson.title, key=f"lesson {key}", on_click=_open, args=(key,))


def ask(lesson: Lesson) -> None:
    st.header(lesson.question, anchor=False)
    guess = st.radio("Your prediction", lesson.choices, index=None, key=f"guess {lesson.title}")
    with st.container(horizontal=True):
        if st.button("Show the answer", key="onward_answer", type="primary"):
            answer = lesson.choices[lesson.answer]
            judgement = "As you predicted" if guess == answer else "Not as you predicted"
            verdict = f"{judgement}: {answer.lower()}." if guess else f"{answer}."
            if lesson.contrast:
                name, other = lesson.contrast
                here, there = map(quoted_samples_needed, (lesson.scenario, other))
                verdict += f" It needs n ≈ {here}, and {name} {there}."
            st.session_state["lesson"] = st.session_state["lesson"]._replace(verdict=verdict)
            _stage_answer(lesson)
            st.switch_page(page_script(lesson.page))
        st.button("End the lesson", on_click=_close)


def banner(page: str) -> tuple[str, str] | None:
    """Return the lesson's answer if this page shows it, or else say that its scenario is gone."""
    if not (progress := _progress()) or state.shown_upload():
        return None
    lesson = LESSONS[progress.key]
    if not current() and page in ("start", lesson.page):
        return "This is no longer the lesson's scenario.", "End brings back your own."
    return (progress.verdict, lesson.moral) if progress.verdict and page == lesson.page else None


def onward(page: str) -> None:
    """Place the buttons beside a banner. PageDown presses the one whose key starts "onward_"."""
    keys = list(LESSONS)
    later = keys[keys.index(st.session_state["lesson"].key) + 1 :]
    if page != "start" and later and st.button("Next lesson", key="onward_lesson"):
        _open(later[0])
        st.switch_page(page_script("start"))
    key = None if later or page == "start" else "onward_end"
    if st.button("End", key=key, help="Return to the scenario from before the lessons."):
        _close()
        st.switch_page(page_script("start"))
    if not current():
        st.button("Keep this scenario", on_click=st.session_state.pop, args=("lesson", None))


def kept() -> str:
    """Return the text that the browser keeps for `resume`, which is empty outside a lesson."""
    if not (progress := _progress()):
        return ""
    return json.dumps([progress.key, storage.scenario_to_json(progress.before), progress.verdict])


def resume(text: str) -> None:
    """Take up a lesson again after a reload. Text that `kept` did not write is ignored."""
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
        key, before, verdict = map(str, json.loads(text))
        lesson, own = LESSONS[key], storage.scenario_from_json(before)
        st.session_state["lesson"] = _Progress(key, own, verdict)
        if verdict and current():
            _stage_answer(lesson)


def _stage_answer(lesson: Lesson) -> None:
    """Set up the lesson's page as its closing sentence describes it."""
    run = stages.run_of(lesson.scenario)
    state.show_upload(False)
    state.overturn(run, frozenset())
    state.remember("flips", run.key, np.ones(len(run.labels)) if lesson.unflipped else None)
    state.select(lesson.selection)
    state.set_view(lesson.page, lesson.view)


def _open(key: str) -> None:
    before = progress.before if (progress := _progress()) else state.scenario()
    st.session_state["lesson"] = _Progress(key, before)
    state.set_scenario(LESSONS[key].scenario)


def _close() -> None:
    for lesson in LESSONS.values():
        state.set_view(lesson.page, None)
    if progress := st.session_state.pop("lesson", None):
        state.set_scenario(progress.before)
