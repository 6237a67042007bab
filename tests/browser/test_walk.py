"""The six steps, as a lecturer takes them."""

import re
from dataclasses import replace

from playwright.sync_api import expect

from dpplearn.plots.pages import PAGES
from dpplearn.scenarios.scenario import default_scenario

DEFAULT = default_scenario()
STEPS = ["graph", "sample", "edges", "cycles", "signs", "error"]


def lit(dashboard, name):
    return {node["id"] + 1 for node in dashboard.picture(name)["nodes"] if node["lit"]}


def test_next_walks_from_start_to_error_with_each_picture_on_screen(visit):
    dashboard = visit().type("Samples n", "5e6")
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


def test_on_a_phone_nothing_is_too_wide_and_edges_shows_cause_and_effect_together(visit):
    dashboard = visit(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True)
    page = dashboard.page
    for step in STEPS:
        main = dashboard.follow("Next").page.get_by_test_id("stMain")
        assert main.evaluate("(main) => main.scrollWidth") <= 390
        if step != "edges":
            continue
        for name, label in (("alpha", "Edge strength α"), ("n", "Samples n")):
            page.get_by_role("slider", name=label).tap(position={"x": 45, "y": 12})
            assert getattr(dashboard.settle().scenario, name) < getattr(DEFAULT, name)
        bar = page.get_by_test_id("stSidebar").bounding_box()
        for part in (".st-key-pairs .main-svg", ".st-key-edges .dpp-surface"):
            box = page.locator(part).first.bounding_box()
            assert 0 < box["y"] < box["y"] + box["height"] <= bar["y"]


def test_the_bar_holds_threshold_and_names_an_open_page_from_its_menu(visit):
    dashboard = visit("lower_bound")
    page, menu = dashboard.page, dashboard.page.get_by_test_id("stTopNavSection")
    for name in ("Threshold", "Your data"):
        expect(page.get_by_role("banner").get_by_role("link", name=name)).to_be_in_viewport(ratio=1)
    expect(menu).to_have_accessible_name(re.compile("^Experiments ?: Lower bound$"))
    expect(menu).to_be_in_viewport(ratio=1)
    dashboard.follow("1 Graph")
    expect(menu).to_have_accessible_name("Experiments")
