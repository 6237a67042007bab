"""What is touched and what it changes share the screen: on a phone, and at 200% zoom."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dpplearn.plots.pages import PAGES
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import default_scenario

FAILING = replace(default_scenario(), n=50_000)
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
ZOOMED = {"viewport": {"width": 683, "height": 384}}
BAND = ".dpp-panel > :not(.dpp-spare) > .dpp-band:not([hidden])"

# Which of these parts of the player have a corner off the screen, or under something else.
COVERED = """(selectors) => selectors.filter((selector) => {
    const player = document.querySelector(".dpp-player");
    const { left, right, top, bottom } = player.querySelector(selector).getBoundingClientRect();
    const corners = [[left + 2, top + 2], [right - 2, bottom - 2]];
    return corners.some((corner) => !player.contains(document.elementFromPoint(...corner)));
})"""


def room(page):
    """The top and the bottom of what the header and the bar of α and n leave of the screen."""
    top = page.get_by_test_id("stHeader").bounding_box()["height"]
    is_zoomed = page.viewport_size == ZOOMED["viewport"]  # where the header is see-through
    return 0 if is_zoomed else top, page.get_by_test_id("stSidebar").bounding_box()["y"]


def scroll_to(page, selector):
    distance = page.locator(selector).first.bounding_box()["y"] - room(page)[0]
    page.get_by_test_id("stMain").evaluate("(main, by) => main.scrollBy(0, by)", distance)


def assert_in_view(page, *selectors):
    top, bottom = room(page)
    for selector in selectors:
        box = page.locator(selector).first.bounding_box()
        assert top - 1 <= box["y"] < box["y"] + box["height"] <= bottom + 1, selector


def swipe(page, start, end):
    touch = page.context.new_cdp_session(page)
    points = np.linspace(start, end, 8).tolist()
    for kind, at in [("Start", points[:1]), *(("Move", [each]) for each in points), ("End", [])]:
        fingers = [{"x": x, "y": y} for x, y in at]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})


def test_on_a_phone_a_finger_draws_from_a_vertex_lights_a_cell_and_elsewhere_scrolls(visit):
    dashboard = visit("graph", FAILING, **PHONE)
    page, view = dashboard.page, "dpplearn.pictures.editor.picture.view"
    centre, box = page.evaluate(f"{view}.network.getViewPosition()"), page.locator(".dpp-surface")
    left, top, _, height = box.bounding_box().values()
    swipe(page, (left + 10, top + height - 10), (left + 30, top + height - 130))
    assert dashboard.settle().page.evaluate(f"{view}.network.getViewPosition()") == centre
    assert box.bounding_box()["y"] < top - 50

    scroll_to(page, ".dpp-editor")
    assert_in_view(page, ".dpp-editor", ".dpp-matrix")
    for tool in page.locator(".dpp-toolbar button").all():
        expect(tool).to_be_in_viewport(ratio=1)
    page.locator(".dpp-matrix td").nth(9 + 5).tap()
    assert dashboard.settle().scenario == FAILING
    assert page.evaluate(f"{view}.pointed") == [1, 5]

    swipe(page, dashboard.place("editor", 8), dashboard.place("editor", 5))
    assert len(dashboard.settle().scenario.drawing.edges) == len(FAILING.drawing.edges) + 1


@pytest.mark.parametrize("device", [PHONE, ZOOMED], ids=["phone", "zoomed"])
def test_the_sentence_the_buttons_and_the_graph_share_the_screen_at_every_step(visit, device):
    dashboard = visit("cycles", replace(FAILING, cycles="all"), **device)
    page, seen = dashboard.page, set()
    assert page.locator(".dpp-player").bounding_box()["y"] <= (110 if device is PHONE else 60)
    while page.locator("h1").inner_text() != PAGES["error"].question:
        words = dashboard.takeaway.inner_text()
        assert words not in seen
        seen.add(words)
        assert page.evaluate(COVERED, [".takeaway", ".dpp-stepper", ".dpp-view"]) == [], words
        if device is PHONE and " voted " in words and page.locator(BAND).count():
            assert page.evaluate(COVERED, [BAND]) == [], words
        page.keyboard.press("PageDown")
        expect(dashboard.takeaway).not_to_have_text(words, use_inner_text=True)
        page.locator('.dpp-picture[aria-busy="false"]').first.wait_for()
    assert len(seen) > 18


def test_at_200_percent_alpha_and_n_change_while_the_failure_is_in_view(visit):
    dashboard = visit("error", FAILING, **ZOOMED)
    page = dashboard.page
    assert_in_view(page, ".takeaway", ".st-key-flips .dpp-picture")
    picture = page.locator(".st-key-error_difference .dpp-picture")
    assert picture.evaluate("(each) => each.scrollHeight - each.clientHeight") <= 1
    for name in ("alpha", "n"):
        expect(page.locator(f'.stSidebar [name="{name}"]')).to_be_in_viewport(ratio=1)
        page.locator(f'.stSidebar [name="{name}_stop"]').click(position={"x": 12, "y": 5})
        assert getattr(dashboard.settle().scenario, name) < getattr(FAILING, name)


def test_on_a_phone_a_flip_and_the_difference_that_it_changes_fit_one_screen(visit):
    dashboard = visit("error", **PHONE)
    page, difference = dashboard.page, ".st-key-error_difference .dpp-matrix"
    scroll_to(page, ".st-key-flips")
    assert_in_view(page, ".st-key-flips", difference)
    page.touchscreen.tap(*dashboard.settle().place("flips", 6, 7))
    expect(page.locator(".st-key-error_difference .dpp-ring")).to_have_count(2)
    before = page.locator(difference).inner_text()
    page.touchscreen.tap(*dashboard.place("flips", 1))
    expect(page.locator(difference)).not_to_have_text(before, use_inner_text=True)

    scroll_to(dashboard.follow("Next").page, ".dpp-player")  # to Watch, all of which fits too
    assert_in_view(page, ".dpp-stepper", ".takeaway", ".dpp-graph", ".dpp-panel .main-svg")


def test_an_answer_opens_at_its_banner_though_its_button_was_scrolled_to(visit):
    dashboard = visit(**ZOOMED).press(LESSONS["wrong alpha"].scenario.lesson.title)
    scroll_to(dashboard.page, ".st-key-question input")
    assert_in_view(dashboard.press("Show the answer").page, ".dpp-callout.lesson")
