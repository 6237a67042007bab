"""How a visitor's scenario changes, on both hosts: by commands, which go into one history.

A control sends what the visitor did, as a name and a value such as ``("n", "2e4")``, and `apply`
gives the visitor's new `Work`.
"""

import json
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from dpplearn.errors import InputError, check_whole
from dpplearn.plots import text
from dpplearn.scenarios import gallery, storage
from dpplearn.scenarios.drawing import Drawing
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import UNKNOWN, Scenario
from dpplearn.scenarios.storage import scenario_from_link, scenario_to_link

MOST_STEPS, MOST_CHARACTERS = 100, 300_000
"""The limits of a history, which travels to the browser with every page."""

_SETTINGS = "alpha", "n", "seed", "vote", "cycles", "hide_truth", "assumed_alpha", "diagonal"
_OF_RECIPE = "size_0", "size_1", "shuffle", "random_signs", "uneven"
_REPEATED = "alpha", "n", "seed", "assumed_alpha", "diagonal", "family", "size_0", "size_1"
"""Several of these commands in a row, as a slider sends them, are one step of the history."""
_BACK = "Your earlier scenario is back."


class Notice(NamedTuple):
    text: str = ""
    offer: str = ""
    """The command on its button, "undo" or "redo". A notice with neither reports a problem."""


class Step(NamedTuple):
    scenario: str
    """The link to which Undo or Redo goes."""
    command: str
    is_announced: bool
    """Whether a notice said that this scenario was replaced."""


class Taking(NamedTuple):
    """A lesson in progress. The present scenario carries it only while its answer holds."""

    asked: Scenario
    before: Scenario
    """The visitor's own scenario, which End brings back."""
    is_answered: bool = False
    guess: int | None = None


@dataclass(frozen=True)
class Work:
    scenario: Scenario
    past: tuple[Step, ...] = ()
    future: tuple[Step, ...] = ()
    taking: Taking | None = None
    notice: Notice = field(default_factory=Notice)
    leads_to: str = ""
    """The page that the last command asks the host to open, if any."""

    @property
    def is_asking(self) -> bool:
        return bool(self.scenario.lesson and self.taking and not self.taking.is_answered)


def apply(work: Work, name: str, value: Any = None) -> Work:
    """Carry out one command. One that is refused changes nothing but the notice.

    >>> from dpplearn.scenarios.scenario import default_scenario
    >>> work = apply(Work(default_scenario()), "alpha", "1/8")
    >>> work.scenario.alpha, apply(work, "undo").scenario.alpha
    (0.125, 0.18)
    """
    notice = work.notice if work.notice.offer == "undo" else Notice()
    try:
        return _apply(replace(work, notice=notice, leads_to=""), name, value)
    except InputError as refusal:
        cause = str(refusal)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError, RecursionError):
        cause = f"The command {name!r:.40} is damaged."  # it may come from anyone's address
    outcome = (
        "This is the default scenario instead." if name == "begin" else "The scenario is unchanged."
    )
    return replace(work, notice=Notice(f"{cause} {outcome}"), leads_to="")


def _apply(work: Work, name: str, value: Any) -> Work:
    scenario = work.scenario
    match name:
        case _ if name in _SETTINGS:
            return _edited(work, replace(scenario, **{name: parse(name, value)}), name)
        case "settings" if all(each in _SETTINGS for each in value):
            changes = {each: parse(each, typed) for each, typed in value.items()}
            return _edited(work, replace(scenario, **changes), name)
        case "resample":
            return _apply(work, "seed", gallery.next_seed(scenario.seed))
        case "drawing":
            drawn = storage.drawing_from_document(value)
            drawn = drawn.tidied() if value.get("tidy") else drawn
            said = "The canvas is cleared." * (not drawn.vertices)
            return _edited(work, scenario.with_drawing(drawn), name, said)
        case _ if name == "family" or name in _OF_RECIPE:
            return _from_gallery(work, name, value)
        case "link":
            return replaced(work, scenario_from_link(value), "The link")
        case "file":
            return replaced(work, storage.scenario_from_json(value), "The file")
        case "begin":
            return begun(scenario_from_link(value))
        case "resume":
            return _resumed(value) or work
        case "undo" | "redo":
            return _travelled(work, name, is_whole=bool(value))
        case "dismiss":
            return replace(work, notice=Notice())
        case "lesson" | "answer" | "retake" | "end" | "keep":
            return _in_lesson(work, name, value)
    raise LookupError(name)


def parse(name: str, typed: Any) -> Any:
    """Read a setting as it was typed. A value that is no text passes as it is.

    >>> parse("alpha", "0,2"), parse("alpha", "1/8"), parse("assumed_alpha", " ")
    (0.2, 0.125, None)
    """
    if name == "n" and isinstance(typed, str):
        return text.parse_sample_size(typed)
    if not name.endswith("alpha") or not isinstance(typed, str):
        return typed
    if name != "alpha" and (word := typed.strip().lower()) in ("", UNKNOWN):
        return word or None
    top, slash, bottom = typed.replace(",", ".").partition("/")
    try:
        return float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError("α must be a number between 0 and 1, such as 0.2 or 1/8.") from None


def begun(scenario: Scenario) -> Work:
    """A visit that starts on this scenario, at the question of its lesson if it has one."""
    return _showing(Work(scenario), scenario)


def replaced(work: Work, scenario: Scenario, by: str) -> Work:
    """Put another scenario in place. The notice names what it is replaced ``by``, with Undo."""
    return _stepped(work, scenario, "replace", f"{by} has replaced your scenario.")


def _from_gallery(work: Work, name: str, value: Any) -> Work:
    before = work.scenario
    if value == "blank":
        return _apply(work, "drawing", storage.drawing_to_document(Drawing()))
    if name != "family" and not before.recipe:  # an edit has overtaken the gallery's controls
        return work
    after = before.with_recipe(gallery.adjusted(before.recipe, name, value))
    said = f"“{gallery.GALLERY[value].title}” has replaced your graph. " if name == "family" else ""
    if after.drawing.has_alpha != before.drawing.has_alpha:
        said += f"To suit it, α is now {after.alpha:g}, and the learner's settings have changed."
    elif after.alpha < before.alpha:
        said += f"This graph's limit lowered α to {after.alpha:g}."
    return _edited(work, after, name, said.strip())


def _in_lesson(work: Work, name: str, value: Any) -> Work:
    taking = work.taking
    if name == "lesson":
        asked = LESSONS[value].scenario
        taking = Taking(asked, taking.before if taking else work.scenario)
        return replace(replaced(work, asked, "The lesson"), taking=taking, leads_to="start")
    if name == "end":
        said = "The lesson has ended, and your own scenario is back."
        work = _stepped(work, taking.before, name, said) if taking else work
        return replace(work, taking=None, leads_to="start")
    if taking and name == "retake":
        return replaced(work, taking.asked, "The lesson")
    if not (lesson := work.scenario.lesson):
        return replace(work, taking=None) if name == "keep" else work
    if taking and name == "answer":
        last = len(lesson.choices) - 1
        guess = None if value is None else check_whole(value, "A prediction", 0, last)
        taking = taking._replace(is_answered=True, guess=guess)
        return replace(work, taking=taking, notice=Notice(), leads_to=lesson.page)
    return work


def _edited(work: Work, edited: Scenario, name: str, said: str = "") -> Work:
    asked = work.taking and work.taking.asked
    lesson = asked.lesson if asked and _same_run(asked, edited) else None
    return _stepped(work, replace(edited, lesson=lesson), name, said)


def _same_run(one: Scenario, other: Scenario) -> bool:
    """Whether they differ at most in how the graph is drawn and whether the truth is shown."""
    looks = {name: getattr(one, name) for name in ("drawing", "recipe", "hide_truth", "lesson")}
    return replace(other, **looks) == one and one.matrix.tobytes() == other.matrix.tobytes()


def _stepped(work: Work, scenario: Scenario, name: str, said: str) -> Work:
    """Show ``scenario``, and keep the present one in the history."""
    if scenario == work.scenario:
        return work
    past = list(work.past)
    if name in _REPEATED and past and past[-1].command == name and not work.future:
        past[-1] = past[-1]._replace(is_announced=past[-1].is_announced or bool(said))
    else:
        past.append(Step(scenario_to_link(work.scenario), name, bool(said)))
    # Small edits are forgotten first, so that no number of them pushes out a replaced scenario.
    while len(past) > MOST_STEPS or (past[1:] and len(str(past)) > MOST_CHARACTERS):
        past.remove(min(past[:-1], key=lambda step: step.is_announced))
    notice = Notice(said, "undo") if said else work.notice
    return _showing(replace(work, past=tuple(past), future=(), notice=notice), scenario)


def _travelled(work: Work, name: str, is_whole: bool) -> Work:
    """Undo or redo a step. A notice's button undoes all since its cause, or redoes everything."""
    past, future, notice = list(work.past), list(work.future), work.notice
    if is_whole and name == "undo" and notice.offer != "undo":  # the second of two quick clicks
        return replace(work, notice=Notice(_BACK, "redo") if future else notice)
    source, target = (past, future) if name == "undo" else (future, past)
    present = scenario_to_link(work.scenario)
    while source:
        step = source.pop()
        target.append(step._replace(scenario=present))
        present = step.scenario
        if name == "undo" and step.is_announced:
            notice = Notice(_BACK, "redo")
        if not is_whole or notice.offer == "redo":
            break
    moved = replace(work, past=tuple(past), future=tuple(future), notice=notice)
    return _showing(moved, scenario_from_link(present))


def _showing(work: Work, scenario: Scenario) -> Work:
    """A scenario that brings a new lesson opens it, and the visitor's own scenario ends one."""
    taking = work.taking
    is_known = taking and taking.asked.lesson == scenario.lesson
    if scenario.lesson and not (taking and is_known and _same_run(taking.asked, scenario)):
        taking = Taking(scenario, taking.before if taking else replace(work.scenario, lesson=None))
    elif taking and scenario == taking.before:
        taking = None
    return replace(work, scenario=scenario, taking=taking)


def kept(work: Work) -> str:
    """The text that a browser's tab keeps, from which the command "resume" restores the work."""
    parts = work.scenario, work.past, work.future, work.taking, work.notice
    return json.dumps(parts, default=scenario_to_link)


def _resumed(stored: str) -> Work | None:
    """None if the text is damaged, or was written by another version."""
    try:
        scenario, *history, taking, notice = json.loads(stored)
        past, future = (tuple(map(Step._make, steps)) for steps in history)
        taking = taking and Taking._make([*map(scenario_from_link, taking[:2]), *taking[2:]])
        return Work(scenario_from_link(scenario), past, future, taking, Notice(*notice))
    except (LookupError, TypeError, ValueError):
        return None
