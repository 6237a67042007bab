"""A lesson's banner and what outlasts a reload. tests/scenarios/ checks the lessons' claims."""

import json
from dataclasses import replace

import pytest
import streamlit as st

from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.storage import scenario_to_json
from dpplearn.ui import lessons
from tests.ui.driver import App

OWN = replace(default_scenario(), n=777)
LESSON = LESSONS["wrong alpha"]


@pytest.fixture
def changed():
    """The lesson on a wrong α, after Reset has put the threshold back."""
    app = App(scenario=OWN).press(LESSON.title).press("Show the answer").go("edges")
    assert app.said("lesson").startswith("No edges at all.")
    return app.press("Reset")


def test_a_banner_goes_with_its_scenario_and_end_still_gives_the_work_back(changed):
    assert changed.said("takeaway").startswith("6 of 15 pairs")
    assert changed.said("lesson").startswith("This is no longer the lesson's scenario.")
    assert LESSON.question not in [each.value for each in changed.go("start").test.header]
    assert changed.press("End").scenario == OWN


def test_a_changed_scenario_can_be_kept(changed):
    changed.press("Keep this scenario")
    assert changed.said("lesson") == ""
    assert changed.scenario == replace(LESSON.scenario, assumed_alpha=None)


def test_a_title_that_is_a_question_gets_no_full_stop():
    said = App().press(LESSONS["all cycles"].title).said("takeaway")
    assert said.startswith("Lesson: Why do only the basis cycles vote? The edges")


@pytest.fixture
def session(monkeypatch):
    monkeypatch.setattr(st, "session_state", {"scenario": LESSON.scenario})
    return st.session_state


def test_a_new_session_takes_up_what_the_browser_kept(session):
    kept = json.dumps(["wrong alpha", scenario_to_json(OWN), "No edges at all."])
    lessons.resume(kept)
    assert lessons.banner("edges") == ("No edges at all.", LESSON.moral)
    assert lessons.kept() == kept


@pytest.mark.parametrize(
    "kept",
    ["", "null", "[1]", '["tree", "{", ""]', json.dumps(["gone", scenario_to_json(OWN), ""])],
    ids=["empty", "null", "short", "cut off", "unknown lesson"],
)
def test_damaged_text_from_the_browser_changes_nothing(session, kept):
    lessons.resume(kept)
    assert session == {"scenario": LESSON.scenario}
