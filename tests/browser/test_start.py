"""The first page, and the lessons that start from it."""

from playwright.sync_api import expect

from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import Scenario


def test_a_phone_shows_both_draws_and_each_press_brings_a_new_one(visit):
    dashboard = visit(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    pictures = dashboard.page.locator(".dpp-points svg")
    again = dashboard.page.get_by_role("button", name="Draw again")
    for part in (pictures.first, pictures.last, again):
        expect(part).to_be_in_viewport(ratio=1)
    seen = set()
    for press in range(16):
        seen.add(pictures.first.inner_html())
        again.tap()
        if press == 9:
            dashboard.page.wait_for_function("dpplearn.pictures.points.picture.seed === 1")
    assert len(seen) == 16


def test_a_lessons_banner_leaves_the_pictures_on_a_projectors_screen(visit):
    dashboard = visit()
    page = dashboard.page
    for key in ("signs", "long cycle"):
        dashboard.press(LESSONS[key].title).press("Show the answer")
        expect(page.locator(".dpp-callout.lesson")).to_be_in_viewport(ratio=1)
        for picture in page.locator(".dpp-picture").all():
            expect(picture).to_be_in_viewport(ratio=1)
        dashboard.press("End")


def test_a_clicker_takes_the_lessons_to_their_end(visit):
    *_, before, last = LESSONS.values()
    dashboard = visit().press(before.title)
    page = dashboard.page
    for lesson in (before, last):
        expect(dashboard.takeaway).to_contain_text(f"Lesson: {lesson.title}")
        dashboard.settle().page.keyboard.press("PageDown")
        expect(page.locator(".dpp-callout.lesson")).to_contain_text(lesson.moral)
        expect(page.locator(".st-key-moral").get_by_role("link")).to_be_in_viewport(ratio=1)
        dashboard.settle().page.keyboard.press("PageDown")
    expect(page.get_by_role("button", name="Draw again")).to_be_visible()


def test_the_lessons_show_without_scrolling_and_the_puzzle_fits_one_screen(visit):
    page = visit().page
    expect(page.locator(".st-key-lessons")).to_be_in_viewport(ratio=1)
    page.locator(".st-key-puzzle").evaluate("(puzzle) => puzzle.scrollIntoView()")
    expect(page.locator(".st-key-puzzle")).to_be_in_viewport(ratio=1)


def test_on_a_phone_each_lesson_opens_at_its_question(visit):
    dashboard = visit(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    for key in ("all cycles", "score"):
        dashboard.press(LESSONS[key].title)
        question = dashboard.page.get_by_role("heading", name=LESSONS[key].question)
        expect(question).to_be_in_viewport(ratio=1)
        expect(dashboard.page.locator(".st-key-question")).to_be_focused()


def test_a_reload_during_a_lesson_keeps_the_lesson_and_the_visitors_own_drawing(visit):
    own, lesson = Scenario.from_recipe(Recipe("cycle", (7,)), 0.2, 777), LESSONS["signs"]
    dashboard = visit(scenario=own).press(lesson.title)
    page = dashboard.page
    page.reload()
    expect(dashboard.takeaway).to_contain_text(f"Lesson: {lesson.title}")
    dashboard.settle().press("Show the answer").page.reload()
    expect(page.locator(".dpp-callout.lesson")).to_contain_text(lesson.moral)
    assert dashboard.settle().press("End").scenario == own
    page.reload()
    expect(page.get_by_role("button", name="Draw again")).to_be_visible()
    expect(dashboard.settle().page.locator(".dpp-callout.lesson")).to_have_count(0)
