"""axe-core over every page and view, and over the saved files, in both themes."""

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
# Its widgets, header and sidebar are its own markup.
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

both_themes = pytest.mark.parametrize("theme", ["light", "dark"])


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
    views = page.locator('.dpp-views button, [class*="_switch"] button')
    assert views.count() > 1 or not page.locator('[class*="_switch"]').count()
    unfold(dashboard)
    found = violations(page)
    for name in views.all_inner_texts()[1:]:
        views.get_by_text(name, exact=True).click()
        unfold(dashboard.settle())
        found += [f"In the view {name}: {fault}" for fault in violations(page)]
    return found


@both_themes
@pytest.mark.parametrize("name", PAGES)
def test_every_view_of_a_page_passes(visit, name, theme):
    dashboard = visit("" if name == "start" else name, FAILING, color_scheme=theme)
    found = violations_in_each_view(dashboard)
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


@both_themes
def test_the_views_that_need_a_lessons_scenario_pass(visit, theme):
    dashboard = visit(color_scheme=theme)
    for key in ("chordal", "all cycles"):
        assert violations(dashboard.press(LESSONS[key].title).page) == []
        assert violations(dashboard.press("Show the answer").page) == []
        dashboard.press("End")


@both_themes
def test_your_data_passes_with_files_in_it(visit, theme):
    dashboard = visit("your_data", color_scheme=theme).press("Try samples of the scenario")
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


@both_themes
def test_every_view_of_the_saved_walkthrough_passes(chromium, tmp_path, theme):
    path = tmp_path / "walkthrough.html"
    path.write_text(Walkthrough(stages.run_of(FAILING)).to_html(), "utf-8")
    with chromium.new_context(offline=True, color_scheme=theme) as context:
        page = context.new_page()
        page.goto(path.as_uri())
        views, found = page.locator(".dpp-views button"), []
        expect(views.nth(4)).to_be_visible()
        for view in views.all():
            view.click()
            expect(page.locator('.dpp-player[aria-busy="false"]')).to_be_visible()
            found += [f"In {view.inner_text()}: {fault}" for fault in violations(page, ours=None)]
    assert not found, "\n".join(found)


def test_the_audit_sees_a_fault_in_our_markup(visit):
    page = visit("graph").page
    page.locator(".dpp-matrix th span").evaluate("(corner) => corner.remove()")
    page.locator(".dpp-surface").evaluate("(graph) => graph.removeAttribute('aria-label')")
    rules = {fault.partition(":")[0] for fault in violations(page)}
    assert rules == {"empty-table-header", "role-img-alt"}
