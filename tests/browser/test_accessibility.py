"""axe-core over every page and view, and the saved file. Pages are checked in both themes."""

from dataclasses import replace
from importlib.resources import files

import pytest
from playwright.sync_api import expect

from dpplearn.plots.pages import PAGES
from dpplearn.plots.walkthrough import Walkthrough
from dpplearn.scenarios import stages
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import Scenario, default_scenario

AXE = files("axe_playwright_python").joinpath("axe.min.js").read_text("utf-8")
FAILING = replace(default_scenario(), n=20_000)

# What we write into a Streamlit page: components, HTML, text, headings, tables and page links.
# That includes the settings panel. Its widgets and header are its own markup.
OURS = '[class*="dpp-"], .stHtml, .stMarkdown, .stHeading, .stTable, .stPageLink'

AUDIT = """async ([ours, within]) => {
    const rules = { "label-content-name-mismatch": { enabled: true } };
    // Streamlit's frame has no landmarks, and axe would blame all that stands in it.
    if (ours) rules.region = { enabled: false };
    const options = { rules, elementRef: true, resultTypes: ["violations"] };
    const { violations } = await axe.run(within ?? document, options);
    return violations.flatMap(({ id, nodes }) => nodes
        .filter(({ element }) => !ours || element.closest(ours))
        .map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)} ${failureSummary}`));
}"""


def violations(page, ours=OURS, within=None):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE)
    return page.evaluate(AUDIT, [ours, within])


def unfold(dashboard):
    closed = dashboard.page.locator(".stMain details:not([open]) > summary:visible")
    for _ in range(closed.count()):
        closed.first.click()
        dashboard.settle()


def violations_in_each_view(dashboard):
    page = dashboard.page
    views = page.locator(".dpp-views button, .st-key-view label")
    assert views.count() > 1 or not page.locator('[class*="_switch"]').count()
    unfold(dashboard)
    found = violations(page)
    for name in views.all_inner_texts()[1:]:
        views.filter(has_text=name).first.click()
        unfold(dashboard.settle())
        found += [f"In the view {name}: {fault}" for fault in violations(page, within=".stMain")]
    return found


def test_every_view_of_every_page_passes(visit):
    dashboard, found = visit("", FAILING), []
    for entry in PAGES.values():
        faults = violations_in_each_view(dashboard.follow(entry.title))
        found += [f"On {entry.title}: {fault}" for fault in faults]
    assert not found, "\n".join(found)


def test_the_dark_theme_passes_with_a_lesson_a_notice_and_every_control_of_the_panel(visit):
    dashboard = visit("graph", replace(FAILING, alpha=0.3, assumed_alpha=0.1), color_scheme="dark")
    found = violations(dashboard.type("Samples n", "many").page)
    dashboard.press("Use α")
    for title in ("3 Edges", "5 Signs", "6 Error", "Threshold", "Start"):
        found += violations(dashboard.follow(title).page)
    for key in ("chordal", "all cycles"):
        found += violations(dashboard.press(LESSONS[key].scenario.lesson.title).page)
        found += violations(dashboard.press("Show the answer").page)
        dashboard.press("End")
    assert not found, "\n".join(found)


@pytest.mark.parametrize("name", ["cycles", "signs", "watch"])
def test_every_stop_of_a_clicker_passes(visit, name):
    dashboard = visit(name, replace(FAILING, cycles="all"))
    page, found, stops = dashboard.page, [], 0
    if name == "watch":  # which opens on its last stage
        page.get_by_role("slider", name="Stage").fill("1")
    while page.get_by_role("button", name="Step forward").is_enabled():
        page.keyboard.press("PageDown")
        expect(page.locator('.dpp-player[aria-busy="false"]')).to_be_visible()
        words, stops = dashboard.takeaway.inner_text(), stops + 1
        found += [f"At “{words}”: {fault}" for fault in violations(page, within=".dpp-player")]
    assert stops >= 5
    assert not found, "\n".join(found)


def test_your_data_passes_with_files_in_it(visit):
    dashboard = visit("your_data", color_scheme="dark").press("Try samples of the scenario")
    found = []
    for tab in dashboard.page.get_by_role("tab").all():
        tab.click()
        unfold(dashboard.settle())
        found += violations(dashboard.page)
    for view in ("Graph", "Kernel"):
        dashboard.page.get_by_role("radio", name=view, exact=True).click()
        found += violations(dashboard.settle().press("Try an example").page)
    assert not found, "\n".join(found)


def test_a_phone_and_a_heat_map_pass(visit):
    large = Scenario.from_recipe(Recipe("cycle", (30,)), 0.2, 10**6)
    dashboard = visit("error", large, viewport={"width": 390, "height": 844})
    assert violations(dashboard.page) == []


def test_every_view_of_the_saved_walkthrough_passes(chromium, tmp_path):
    path = tmp_path / "walkthrough.html"
    path.write_text(Walkthrough(stages.run_of(FAILING)).to_html(), "utf-8")
    with chromium.new_context(offline=True, color_scheme="dark") as context:
        page = context.new_page()
        page.goto(path.as_uri())
        views, found = page.locator(".dpp-views button"), []
        expect(views.nth(4)).to_be_visible()
        for view in views.all():
            view.click()
            expect(page.locator('.dpp-player[aria-busy="false"]')).to_be_visible()
            found += [f"In {view.inner_text()}: {fault}" for fault in violations(page, ours=None)]
    assert not found, "\n".join(found)


def test_the_audit_sees_a_fault_in_our_markup_and_in_the_panel(visit):
    page = visit("graph").page
    page.locator(".dpp-matrix th span").evaluate("(corner) => corner.remove()")
    page.locator(".dpp-surface").evaluate("(graph) => graph.removeAttribute('aria-label')")
    page.locator(".st-key-panel [name=resample]").evaluate("(each) => each.replaceChildren()")
    rules = {fault.partition(":")[0] for fault in violations(page)}
    assert rules == {"empty-table-header", "role-img-alt", "button-name"}
