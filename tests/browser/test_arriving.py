"""A page that is on its way: its libraries, its fonts, and keys that are pressed meanwhile."""

import re
from itertools import groupby

from playwright.sync_api import expect

from dpplearn.plots.pages import PAGES
from tests.browser.dashboard import Dashboard

PLOTLY = re.compile(r"plotly(\.min)?\.js", re.IGNORECASE)

# Notes each step that is shown, and presses PageDown at a steady rate until Error has come.
PRESS = """([pause, last]) => new Promise((done) => {
    const [seen, text] = [[], (selector) => document.querySelector(selector)?.textContent];
    const timer = setInterval(() => {
        if (text("h1") === last) return clearInterval(timer), done(seen);
        const before = text(".dpp-stepper span");
        document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "PageDown" }));
        seen.push(...[before, text(".dpp-stepper span")].filter((each) => / of /.test(each)));
    }, pause);
})"""


def test_quick_presses_of_page_down_skip_no_step(visit):
    page = visit("edges").page
    seen = page.evaluate(PRESS, [60, PAGES["error"].question])
    steps = [step for step, _ in groupby(seen)]
    views = ("Cycle", 3), ("Candidate", 4), ("Vote", 3)
    expected = [f"{noun} {k + 1} of {count}" for noun, count in views for k in range(count)]
    assert steps[: len(expected)] == expected
    assert steps[-1] == "Step 4 of 4"


def test_a_first_visit_asks_for_the_libraries_with_the_page_and_for_no_icon_font(visit):
    dashboard = visit("graph").follow("Your data")
    requests = dashboard.page.evaluate(
        "performance.getEntriesByType('resource').map((each) => [each.name, each.initiatorType])"
    )
    assert [kind for url, kind in requests if "?v=" in url] == ["link", "link"]
    fonts = dict(dashboard.page.evaluate("[...document.fonts].map((f) => [f.family, f.status])"))
    assert [status for name, status in fonts.items() if "Material" in name] == ["unloaded"]


def test_a_missing_library_is_awaited_in_place_then_named_and_tried_again(server, standing_tab):
    dashboard = Dashboard(standing_tab.context.new_page(), server)
    page, held = dashboard.page, []
    sign, counter = page.locator(".dpp-panel .dpp-waiting"), page.locator(".dpp-stepper span")
    page.route(PLOTLY, lambda route: held.append(route))
    page.goto(f"{server}/signs")
    expect(sign).to_have_text("Loading the picture…")
    page.keyboard.press("PageDown")
    expect(counter).to_have_text("Vote 2 of 3")

    page.route(PLOTLY, lambda route: route.abort())
    held.pop().abort()
    expect(sign).to_contain_text("Plotly, which draws the charts, could not be fetched")
    page.unroute_all()
    dashboard.press("Try again")
    expect(sign).to_have_count(0)
    expect(page.locator(".dpp-band")).to_be_visible()
    expect(counter).to_have_text("Vote 2 of 3")
    assert dashboard.faults() == []
    page.close()
