"""Lessons in the dashboard. tests/plots/test_commands.py has their course on both hosts."""

from dataclasses import replace

import pytest

from dpplearn.scenarios.scenario import Lesson, default_scenario
from tests.ui.driver import App

OWN = replace(default_scenario(), n=777)
LESSON = Lesson("Few", "Are 777 enough?", ("Yes", "No"), 1, "edges", "An edge is missed.")


def test_a_banner_goes_with_its_scenario_and_end_still_gives_the_work_back():
    app = App(scenario=OWN).command("lesson", "wrong alpha").command("answer").go("edges")
    assert app.said("lesson").startswith("No edges at all.")
    assert app.press("Reset").said("takeaway").startswith("6 of 15 pairs")
    assert app.said("lesson").startswith("This is no longer the lesson's scenario.")
    assert app.press("End").scenario == OWN


@pytest.mark.parametrize("alpha", [0.18, 0.4], ids=["valid", "no kernel"])
def test_the_question_stands_in_for_the_page_that_answers_it(alpha):
    app = App("edges", replace(OWN, alpha=alpha, lesson=LESSON))
    assert app.card["question"] == LESSON.question
    assert app.said("takeaway") == app.said("problem") == ""
    assert app.command("answer", 1).said("lesson") == "As you predicted: No. An edge is missed."
    assert app.said("takeaway") or app.said("problem")


def test_a_lesson_opens_its_view_with_the_choices_that_it_speaks_of():
    app = App("threshold").view("threshold", "Larger graphs")
    app.set("segmented_control", "items_length", 5).go("start")
    app.command("lesson", "larger graphs").command("answer").go("threshold")
    assert app.test.segmented_control(key="items_length").value == 4
