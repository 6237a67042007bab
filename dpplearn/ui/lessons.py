"""Lessons in the dashboard: the page that asks, and setting up the page that answers."""

import numpy as np
import streamlit as st

from dpplearn.plots import lessons, marks
from dpplearn.scenarios import stages
from dpplearn.scenarios.lessons import staging_of
from dpplearn.ui import browser, controls, frame, pictures, state


def follow(page: str) -> None:
    """Set up a lesson's page once it is answered, and go where the last command has led."""
    taking, staged = state.work().taking, st.session_state.get("staged")
    if staged and taking is not staged:
        state.set_view(st.session_state.pop("staged").asked.lesson.page, None)
    if taking and taking is not staged and taking.is_answered and (lesson := taking.asked.lesson):
        staging = staging_of(taking.asked)
        state.show_upload(False)
        state.remember("overturned", None, frozenset())
        flipped = stages.run_of(taking.asked).key if staging.unflipped else None
        state.remember("flips", flipped, np.ones(taking.asked.n_items))
        state.select(staging.selection)
        state.set_view(lesson.page, staging.view)
        controls.forget_choices(lesson.page, staging.view)
        st.session_state["staged"] = taking
    if (destination := st.session_state.pop("destination", page)) != page:
        state.go_to(destination)


def stands_in_for(page: str) -> bool:
    """Whether the question takes this page's place: on Start, and where the answer would show."""
    card, lesson = frame.lesson_card(page), state.scenario().lesson
    return bool(card and lesson and card["stage"] == "question" and page in ("start", lesson.page))


def ask(page: str) -> None:
    frame.heading(page)
    left, right = st.columns(2, border=True)
    with left:
        browser.mount("lesson", "question", {"card": frame.lesson_card(page)})
    with right:
        show_truth()
    st.markdown("**Or take another lesson:**")
    controls.show("lessons", lessons.menu())


def show_truth() -> None:
    scenario = state.scenario()
    is_hidden = scenario.hide_truth
    st.markdown("**The truth** is hidden." if is_hidden else "**The truth:** the edges of *K*")
    edges = {} if is_hidden else marks.signed_edges(scenario.matrix)
    pictures.graph(scenario.drawing, edges, "truth", "The graph of the true kernel", height=315)
