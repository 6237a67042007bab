"""A lesson as both hosts show it: its question, then its answer. web/lesson.js draws the card."""

from collections.abc import Iterable
from typing import Any

from dpplearn.plots import text
from dpplearn.plots.commands import Taking, Work
from dpplearn.plots.settings import Control, control, quoted_samples_needed, typed_alpha
from dpplearn.scenarios.lessons import LESSONS, staging_of
from dpplearn.scenarios.scenario import Lesson


def menu(keys: Iterable[str] = LESSONS) -> list[Control]:
    """A button for each of these built-in lessons."""
    lessons = ((key, LESSONS[key].scenario.lesson) for key in keys)
    return [control("button", "lesson", lesson.title, key) for key, lesson in lessons if lesson]


def card(work: Work, page: str, keys: Iterable[str] = LESSONS) -> dict[str, Any] | None:
    """What this page shows of the open lesson, if anything. Next lesson goes through ``keys``.

    An open question shows on every page, and the answer on the lesson's own. If the visitor has
    changed the scenario, the answer may be wrong, and the card says so instead.
    """
    if not (taking := work.taking) or not (lesson := taking.asked.lesson):
        return None
    if taking.is_answered and page not in ("start", lesson.page):
        return None
    order = list(keys)
    after = (
        order[k + 1 : k + 2] for k, key in enumerate(order) if LESSONS[key].scenario == taking.asked
    )
    buttons = [control("button", "lesson", "Next lesson", key) for key in next(after, [])]
    buttons += [control("button", "end", "End", help="Return to your scenario from before.")]
    if not work.scenario.lesson:
        buttons += [control("button", "retake", "Back to the lesson")]
        buttons += [control("button", "keep", "Keep this scenario")]
        words = "This is no longer the lesson's scenario.", "End brings back your own."
        return {"stage": "changed", "words": words, "buttons": buttons}
    if taking.is_answered and page == lesson.page:
        words = _verdict(taking, lesson), lesson.explanation
        return {"stage": "answer", "words": words, "buttons": buttons}
    setting = (
        f"The edges have a strength of at least α = {typed_alpha(taking.asked.alpha)}, and the "
        f"learner gets n = {text.count(taking.asked.n)} samples."
    )
    words = f"Lesson: {_sentence(lesson.title)}", setting
    asked = {"question": lesson.question, "choices": lesson.choices}
    return {"stage": "question", "words": words, "buttons": buttons[-1:]} | asked


def _verdict(taking: Taking, lesson: Lesson) -> str:
    verdict = _sentence(lesson.choices[lesson.answer])
    if taking.guess is not None:
        verdict = f"{'As' if taking.guess == lesson.answer else 'Not as'} you predicted: {verdict}"
    if contrast := staging_of(taking.asked).contrast:
        here, there = map(quoted_samples_needed, (taking.asked, contrast[1]))
        verdict += f" It needs n ≈ {here}, and {contrast[0]} {there}."
    return verdict


def _sentence(words: str) -> str:
    return words if words.endswith((".", "?", "!")) else f"{words}."
