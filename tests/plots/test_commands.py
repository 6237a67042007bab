"""Commands, the history and the course of a lesson, which both hosts share."""

import json
import random
from dataclasses import replace
from functools import reduce

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dpplearn.plots import commands, lessons
from dpplearn.plots.commands import Work, apply, kept
from dpplearn.plots.settings import panel, threshold
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import Lesson, Scenario, default_scenario
from dpplearn.scenarios.storage import drawing_to_document, scenario_to_link

OWN = replace(Scenario.from_recipe(Recipe("path", (5,)), 0.25, 777), recipe=None)
TREE = LESSONS["tree"].scenario


def after(*given, start=OWN):
    """The work after these commands, each a name or a pair."""
    pairs = ((each, None) if isinstance(each, str) else each for each in given)
    return reduce(
        lambda work, each: apply(work, *each),
        pairs,
        start if isinstance(start, Work) else Work(start),
    )


def reloaded(work):
    return apply(Work(default_scenario()), "resume", kept(work))


def moved(scenario, x):
    drawing = drawing_to_document(scenario.drawing)
    drawing["vertices"][0]["x"] = x
    return "drawing", drawing


def without_edges(scenario):
    return "drawing", drawing_to_document(scenario.drawing) | {"edges": []}


def shown(work, kind, name):
    listed = (each for group in panel(work).values() for each in group)
    return next((each for each in listed if (each["kind"], each["name"]) == (kind, name)), None)


@given(st.floats(1e-5, 0.99))
def test_the_field_shows_every_digit_of_alpha(alpha):
    work = after(("alpha", repr(alpha)), "resample", ("vote", "score"))
    assert work.scenario.alpha == float(shown(work, "scale", "alpha")["value"]) == alpha


def test_the_alpha_that_is_offered_is_valid_and_stays_as_offered():
    work = Work(Scenario.from_recipe(Recipe("cycle", (16,), seed=1), 0.3, 100))
    offer = shown(work, "button", "alpha")
    mended = after((offer["name"], offer["value"]), "resample", start=work)
    assert offer["label"] == f"Use α = {mended.scenario.alpha}"
    assert 0.9995 * work.scenario.largest_alpha < mended.scenario.alpha
    mended.scenario.kernel()
    assert shown(mended, "button", "alpha") is None


@pytest.mark.parametrize(("at", "told"), [(0, 0.25), (1, 0.25), (2, None)])
def test_the_learner_is_told_the_true_alpha_another_or_none(at, told):
    start = after(("assumed_alpha", "1/8"), ("assumed_alpha", ""))
    work = after(("assumed_alpha", shown(start, "choice", "assumed_alpha")["stops"][at]))
    assert work.scenario.estimator_alpha == told
    assert bool(shown(work, "field", "assumed_alpha")) == (at == 1)


def test_each_stop_of_the_threshold_shows_itself_and_the_middle_one_is_the_true_alpha():
    thresholds = [1.5 * OWN.alpha**2 * k / 60 for k in range(1, 61)]
    stops = threshold("assumed_alpha", thresholds, OWN.alpha, OWN.alpha)[0]["stops"]
    assert stops.index(None) == 20
    for at, stop in enumerate(stops):
        told = after(("assumed_alpha", stop)).scenario.estimator_alpha
        assert threshold("assumed_alpha", thresholds, told, OWN.alpha)[0]["at"] == at


NAMES = (
    "alpha n seed vote cycles hide_truth assumed_alpha diagonal settings drawing family size_0 "
    "size_1 uneven link file begin resume lesson answer recipe"
)
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=5)
        | st.dictionaries(st.sampled_from(["drawing", "n", "vertices", "edges"]), inner)
    ),
    max_leaves=6,
)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(NAMES.split()), ANYTHING)
def test_any_command_is_carried_out_or_refused_with_nothing_lost(name, value):
    before = after(("lesson", "tree"), "dismiss")
    work = apply(before, name, value)
    if work.notice.text and not work.notice.offer:
        assert replace(work, notice=before.notice) == before
    assert reloaded(work).scenario == work.scenario


def test_undo_and_redo_pass_through_the_scenarios_that_there_were():
    rng, work = random.Random(1), Work(OWN)
    seen, at, last = [OWN], 0, None
    for _ in range(150):
        options = [
            *[("undo", None), ("redo", None), ("n", rng.randrange(1, 10**6)), ("resample", None)],
            *[("family", rng.choice(["cube", "clique"])), moved(work.scenario, rng.random())],
            *[("lesson", rng.choice(["tree", "signs"])), ("end", None), ("shuffle", None)],
        ]
        name, value = rng.choice([each for each in options if each[0] != last])
        work = reloaded(apply(work, name, value))
        if name in ("undo", "redo"):
            at = min(max(at + (1 if name == "redo" else -1), 0), len(seen) - 1)
        elif work.scenario != seen[at]:
            is_merged = name in ("n", "resample", "family") and len(work.past) == at
            seen[at + 1 - is_merged :], at, last = [work.scenario], at + 1 - is_merged, name
        assert work.scenario == seen[at]
    assert len(seen) > 30


def test_a_drag_is_one_step():
    assert after(("n", "10"), ("n", "20"), ("n", "50"), "undo").scenario == OWN


def test_a_replaced_drawing_comes_back_after_a_reload_and_any_number_of_edits():
    work = commands.replaced(Work(OWN), default_scenario(), "A trial")
    for x in range(commands.MOST_STEPS + 20):
        work = apply(work, *moved(work.scenario, x))
    work = reloaded(work)
    assert work.notice == ("A trial has replaced your scenario.", "undo")
    assert len(work.past) == commands.MOST_STEPS
    back = after(("undo", True), ("undo", True), start=work)
    assert (back.scenario, back.notice.offer) == (OWN, "redo")
    assert apply(back, "redo", True).scenario == work.scenario


def test_large_scenarios_keep_the_history_within_its_size(monkeypatch):
    monkeypatch.setattr(commands, "MOST_CHARACTERS", 2000)
    work = after(*(moved(OWN, x) for x in range(30)))
    assert 2 < len(work.past) < 10
    assert len(kept(work)) < 2500


def test_undo_after_a_gallery_pick_brings_back_alpha_too():
    work = after(("family", "clique"))
    assert f"lowered α to {work.scenario.alpha:g}" in work.notice.text
    assert apply(work, "undo").scenario == OWN


def test_a_graph_that_was_drawn_in_a_lesson_outlasts_the_next_lesson():
    drawn = after(("lesson", "tree"), without_edges(TREE))
    work = apply(drawn, "lesson", "signs")
    assert apply(work, "undo", True).scenario == drawn.scenario
    assert after("end", "end", start=work).scenario == OWN


def test_opening_the_present_scenario_again_is_no_step():
    assert after(("link", scenario_to_link(OWN))) == Work(OWN)


@pytest.mark.parametrize("damaged", ["", "null", "[1]", '["3.x", [], [], null, ["", ""]]'])
def test_a_damaged_history_is_ignored(damaged):
    assert after(("resume", damaged)) == Work(OWN)


def test_a_lesson_goes_from_its_question_to_its_answer_and_on_to_the_next():
    asked = after(("lesson", "tree"))
    assert lessons.card(asked, "edges")["question"] == TREE.lesson.question
    assert "hidden" in shown(asked, "note", "prediction")["label"]
    assert TREE.lesson.explanation not in json.dumps(lessons.card(asked, "signs"))
    for guess, start in [(0, "As you predicted: Two"), (2, "Not as you"), (None, "Two items.")]:
        answered = apply(asked, "answer", guess)
        card = lessons.card(reloaded(answered), answered.leads_to)
        assert card["words"][0].startswith(start)
    assert lessons.card(answered, "edges") is None
    assert card["buttons"][0]["value"] == "long cycle"
    assert lessons.card(answered, "signs", ["tree", "score"])["buttons"][0]["value"] == "score"


def test_an_answer_is_withdrawn_with_its_scenario_from_card_and_link():
    answered = after(("lesson", "tree"), "answer", moved(TREE, 5), ("hide_truth", True))
    assert lessons.card(answered, "signs")["stage"] == "answer"
    changed = apply(answered, "n", "5")
    assert (lessons.card(changed, "signs")["stage"], changed.scenario.lesson) == ("changed", None)
    assert lessons.card(apply(changed, "retake"), "signs")["stage"] == "answer"
    assert apply(changed, "end").scenario == OWN
    assert lessons.card(apply(changed, "keep"), "signs") is None


def test_a_link_opens_at_its_own_lesson_and_end_leaves_its_scenario():
    lesson = Lesson("Why?", "Which?", ("This", "That"), 1, "edges")
    work = after(("begin", scenario_to_link(replace(TREE, lesson=lesson))))
    assert lessons.card(work, "graph")["words"][0] == "Lesson: Why?"
    card = lessons.card(apply(work, "answer", 1), "edges")
    assert [each["label"] for each in card["buttons"]] == ["End"]
    assert apply(work, "end").scenario == replace(TREE, lesson=None)
