"""The six steps, as a lecturer takes them."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from dpplearn.plots.pages import PAGES
from dpplearn.scenarios.scenario import default_scenario
from tests.browser.dashboard import serve

DEFAULT = default_scenario()
FAILING = replace(DEFAULT, n=20_000)
STEPS = ["graph", "sample", "edges", "cycles", "signs", "error"]


def lit(dashboard, name):
    return {node["id"] + 1 for node in dashboard.picture(name)["nodes"] if node["lit"]}


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_next_walks_from_start_to_error_with_each_picture_on_screen(visit, theme):
    dashboard = visit(color_scheme=theme).type("Samples n", "5e6")
    page = dashboard.page
    for step in STEPS:
        dashboard.follow("Next")
        expect(page.locator("h1")).to_have_text(PAGES[step].question)
        expect(dashboard.takeaway).to_be_in_viewport(ratio=1)
        expect(page.locator(".dpp-picture").first).to_be_in_viewport(ratio=1)
        assert dashboard.faults() == []
    expect(dashboard.takeaway).to_contain_text("the graph and its signs are recovered")
    assert dashboard.scenario == replace(DEFAULT, n=5_000_000)
    page.go_back()
    expect(page.locator("h1")).to_have_text(PAGES["signs"].question)


def test_an_inner_page_can_be_a_fresh_servers_first_request(visit):
    with serve() as fresh:
        dashboard = visit("edges", address=fresh)
        expect(dashboard.takeaway).to_contain_text("11 of 36 pairs")
        expect(dashboard.page.get_by_role("link", name="6 Error")).to_be_visible()
        expect(dashboard.type("Samples n", "1").takeaway).to_contain_text("0 of 36 pairs")


def test_a_pair_is_selected_in_the_chart_and_on_the_graph_alike(visit):
    dashboard = visit("edges")
    dashboard.click_graph("edges", 6, 7)
    assert lit(dashboard, "edges") == {7, 8}
    expect(dashboard.page.locator(".dpp-formula msub > :last-child").first).to_have_text("7,8")
    dashboard.click_chart("pairs", 30, 0)
    first, second = sorted(lit(dashboard, "edges"))
    assert (first - 1, second - 1) not in DEFAULT.drawing.pairs
    expect(dashboard.page.locator(".dpp-formula msub > :last-child").first).to_have_text(
        f"{first},{second}"
    )


def test_a_flip_by_hand_does_not_beat_the_best_d(visit):
    dashboard = visit("error").click_graph("flips", 4)
    expect(dashboard.page.get_by_text("Your D gives 0.36")).to_be_visible()
    expect(dashboard.click_graph("flips", 4).page.get_by_text("Your D ties")).to_be_visible()


def test_a_lesson_can_be_taken_from_the_keyboard(visit):
    dashboard = visit()
    page = dashboard.page

    def tab_to(label):
        for _ in range(80):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.innerText").strip().endswith(label):
                page.keyboard.press("Enter")
                return dashboard.settle()
        raise AssertionError(f"Tab never reaches {label}")

    tab_to("Repulsion")
    tab_to("Show the answer")
    expect(page.locator(".dpp-callout.lesson")).to_contain_text("Less than a quarter")
    tab_to("Next lesson")
    expect(dashboard.takeaway).to_contain_text("Signs matter only around cycles")


def test_visitors_do_not_share_a_scenario(visit):
    first = visit("edges", FAILING).press("Resample")
    assert visit().scenario == DEFAULT
    assert first.scenario == replace(FAILING, seed=FAILING.seed + 1)


def test_nothing_is_wider_than_a_phone(visit):
    dashboard = visit(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    for _ in STEPS:
        main = dashboard.follow("Next").page.get_by_test_id("stMain")
        assert main.evaluate("(main) => main.scrollWidth") <= 390


def test_vertices_are_flipped_from_the_keyboard_and_keep_the_focus(visit):
    dashboard = visit("error")
    page, before = dashboard.page, lit(dashboard, "flips")
    page.get_by_role("button", name="Vertex 1", exact=True).focus()
    for key in ("ArrowLeft", "ArrowRight", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    assert lit(dashboard.settle(), "flips") == before ^ {2}
    expect(page.get_by_role("button", name="Vertex 2", exact=True)).to_be_focused()
    page.keyboard.press("Space")
    assert lit(dashboard.settle(), "flips") == before
    assert page.get_by_role("toolbar", name="Vertices").locator('[tabindex="0"]').count() == 1


def test_the_bar_holds_threshold_and_names_an_open_page_from_its_menu(visit):
    dashboard = visit("lower_bound")
    page, menu = dashboard.page, dashboard.page.get_by_test_id("stTopNavSection")
    for name in ("Threshold", "Your data"):
        expect(page.get_by_role("banner").get_by_role("link", name=name)).to_be_in_viewport(ratio=1)
    expect(menu).to_have_accessible_name(re.compile("^Experiments ?: Lower bound$"))
    expect(menu).to_be_in_viewport(ratio=1)
    dashboard.follow("1 Graph")
    expect(menu).to_have_accessible_name("Experiments")


@pytest.mark.parametrize(("width", "height", "most"), [(390, 844, 110), (683, 384, 60)])
def test_the_heading_leaves_a_small_screen_to_the_player(visit, width, height, most):
    page = visit("signs", viewport={"width": width, "height": height}).page
    assert page.locator(".dpp-player").bounding_box()["y"] <= most
    page.get_by_role("link", name="Next: Error").click()
    expect(page.locator("h1")).to_have_text(PAGES["error"].question)
