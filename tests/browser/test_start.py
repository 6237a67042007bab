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
    for press in range(16):
        seen.add(pictures.first.inner_html())
        again.tap()
        if press == 9:
            page.wait_for_function("dpplearn.pictures.points.picture.seed === 1")
    assert len(seen) == 16

    page.locator(".st-key-puzzle").evaluate("(puzzle) => puzzle.scrollIntoView()")
    estimate = page.locator(".st-key-estimate").bounding_box()
    assert estimate["y"] + estimate["height"] < page.get_by_test_id("stSidebar").bounding_box()["y"]

    for key in ("all cycles", "score"):
        question = dashboard.press(TEXTS[key].title).page.locator(".dpp-lesson h2")
        expect(question).to_have_text(TEXTS[key].question)
        expect(question).to_be_in_viewport(ratio=1)
        expect(question).to_be_focused()


def test_on_a_projector_nothing_needs_scrolling_and_a_clicker_takes_the_lessons_to_their_end(visit):
    dashboard = visit()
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


def test_a_lesson_is_taken_by_keyboard_and_a_reload_keeps_it_and_the_visitors_own_drawing(visit):
    own, lesson = Scenario.from_recipe(Recipe("cycle", (7,)), 0.2, 777), TEXTS["signs"]
    dashboard = visit(scenario=own)
    page = dashboard.page

    def tab_to(label):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.innerText").strip() == label:
                page.keyboard.press("Enter")
                return dashboard.settle()
        raise AssertionError(f"Tab never reaches {label}")

    tab_to(lesson.title)
    tab_to("Show the answer").page.reload()
    expect(page.locator(".dpp-callout.lesson")).to_contain_text(lesson.explanation)
    expect(page.get_by_text("Your D gives")).to_be_visible()
    dashboard.settle()
    assert tab_to("End").scenario == own
