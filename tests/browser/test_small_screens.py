"""What is touched and what it changes share the screen: on a phone, and at 200% zoom."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import default_scenario

FAILING = replace(default_scenario(), n=50_000)
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
ZOOMED = {"viewport": {"width": 683, "height": 384}}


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


@pytest.mark.parametrize("device", [PHONE, ZOOMED], ids=["phone", "zoomed"])
def test_the_canvas_and_k_fit_one_screen(visit, device):
    page = visit("graph", **device).page
    scroll_to(page, ".dpp-editor")
    assert_in_view(page, ".dpp-editor", ".dpp-matrix")
    for tool in page.locator(".dpp-toolbar button").all():
        expect(tool).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize(("path", "graph"), [("graph", "editor"), ("error", "flips")])
def test_a_tap_on_a_cell_lights_its_edge_and_changes_nothing(visit, path, graph):
    dashboard = visit(path, FAILING, **PHONE)
    page, cells = dashboard.page, dashboard.page.locator(".dpp-matrix").first.locator("td")
    cells.nth(9 + 5).tap()
    assert dashboard.settle().scenario == FAILING
    assert page.evaluate(f"dpplearn.pictures.{graph}.picture.view.pointed") == [1, 5]
    expect(page.locator(".dpp-ring").first).to_be_in_viewport()


def test_a_tap_on_an_edge_of_error_rings_its_cells(visit):
    dashboard = visit("error", FAILING, **PHONE)
    dashboard.page.touchscreen.tap(*dashboard.place("flips", 6, 7))
    expect(dashboard.settle().page.locator(".st-key-error_difference .dpp-ring")).to_have_count(2)


def test_all_of_watch_fits_a_phone(visit):
    page = visit("watch", **PHONE).page
    scroll_to(page, ".dpp-player")
    assert_in_view(page, ".dpp-stepper", ".takeaway", ".dpp-graph", ".dpp-panel .main-svg")


def test_at_200_percent_alpha_and_n_change_while_the_failure_is_in_view(visit):
    dashboard = visit("error", FAILING, **ZOOMED)
    page = dashboard.page
    assert_in_view(page, ".takeaway", ".st-key-flips .dpp-picture")
    for name in ("alpha", "n"):
        expect(page.locator(f".st-key-{name}_typed input")).to_be_in_viewport(ratio=1)
        page.locator(f".st-key-{name} .stSlider").click(position={"x": 12, "y": 20})
        assert getattr(dashboard.settle().scenario, name) < getattr(FAILING, name)


def test_on_a_phone_a_flip_and_the_difference_that_it_changes_fit_one_screen(visit):
    dashboard = visit("error", **PHONE)
    page, difference = dashboard.page, ".st-key-error_difference .dpp-matrix"
    scroll_to(page, ".st-key-flips")
    assert_in_view(page, ".st-key-flips", difference)
    before = page.locator(difference).inner_text()
    page.touchscreen.tap(*dashboard.settle().place("flips", 1))
    expect(page.locator(difference)).not_to_have_text(before, use_inner_text=True)


def test_a_long_title_leaves_a_narrow_matrix_its_last_row(visit):
    page = visit("error", **ZOOMED).page
    picture = page.locator(".st-key-error_difference .dpp-picture")
    expect(picture.locator("caption")).to_contain_text("in units of")
    assert picture.evaluate("(each) => each.scrollHeight - each.clientHeight") <= 1
    assert picture.evaluate("(each) => each.scrollWidth - each.clientWidth") <= 1


def test_an_answer_opens_at_its_banner_though_its_button_was_scrolled_to(visit):
    dashboard = visit(**ZOOMED).press(LESSONS["wrong alpha"].title)
    scroll_to(dashboard.page, ".st-key-question .stRadio")
    assert_in_view(dashboard.press("Show the answer").page, ".dpp-callout.lesson")
