"""The first page, and the lessons that start from it."""

from playwright.sync_api import expect

from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import Scenario

TEXTS = {key: staging.scenario.lesson for key, staging in LESSONS.items()}


def test_on_a_phone_the_draws_the_puzzle_and_a_question_each_fit_one_screen(visit):
    dashboard = visit(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    page = dashboard.page
    pictures, again = page.locator(".dpp-points svg"), page.get_by_role("button", name="Draw again")
    for part in (pictures.first, pictures.last, again):
        expect(part).to_be_in_viewport(ratio=1)
    seen = set()
    for _ in range(10):
        seen.add(pictures.first.inner_html())
        again.dispatch_event("click")
    assert len(seen) == 10
    page.wait_for_function("dpplearn.pictures.points.picture.seed === 1")  # more draws have come

    page.locator(".st-key-puzzle").evaluate("(puzzle) => puzzle.scrollIntoView()")
    estimate = page.locator(".st-key-estimate").bounding_box()
    assert estimate["y"] + estimate["height"] < page.get_by_test_id("stSidebar").bounding_box()["y"]

    question = dashboard.press(TEXTS["all cycles"].title).page.locator(".dpp-lesson h2")
    expect(question).to_have_text(TEXTS["all cycles"].question)
    expect(question).to_be_in_viewport(ratio=1)
    expect(question).to_be_focused()


def test_on_a_projector_nothing_needs_scrolling_and_a_clicker_takes_the_lessons_to_their_end(visit):
    own = Scenario.from_recipe(Recipe("cycle", (7,)), 0.2, 777)
    dashboard = visit(scenario=own)
    page, card = dashboard.page, dashboard.page.locator(".dpp-lesson")
    expect(page.locator(".st-key-lessons")).to_be_in_viewport(ratio=1)
    page.locator(".st-key-puzzle").evaluate("(puzzle) => puzzle.scrollIntoView()")
    expect(page.locator(".st-key-puzzle")).to_be_in_viewport(ratio=1)

    *_, before, last = TEXTS.values()
    dashboard.press(before.title)
    for lesson in (before, last):
        expect(card).to_contain_text(f"Lesson: {lesson.title}")
        dashboard.settle().page.keyboard.press("PageDown")
        expect(card).to_contain_text(lesson.explanation)
        for part in dashboard.settle().page.locator(".st-key-moral, .dpp-stage").all():
            expect(part).to_be_in_viewport(ratio=1)
        page.keyboard.press("PageDown")
    expect(page.get_by_role("button", name="Draw again")).to_be_visible()
    assert dashboard.settle().scenario == own
