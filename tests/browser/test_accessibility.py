"""axe-core over every page, the settings, the dark theme and the saved file."""

from dataclasses import replace
from importlib.resources import files

from playwright.sync_api import expect

from dpplearn.plots.pages import PAGES
from dpplearn.plots.walkthrough import Walkthrough
from dpplearn.scenarios import stages
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import default_scenario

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
    count = closed.evaluate_all("(folds) => folds.map((fold) => fold.click()).length")
    return dashboard.settle() if count else dashboard


def test_every_page_passes_with_its_folds_open(visit):
    dashboard, found = visit("", FAILING), []
    for entry in PAGES.values():
        faults = violations(unfold(dashboard.follow(entry.title)).page, within=".stMain")
        found += [f"On {entry.title}: {fault}" for fault in faults]
    assert not found, "\n".join(found)


def test_the_dark_theme_passes_with_the_whole_panel_a_notice_a_lesson_and_an_upload(visit):
    dashboard = visit("graph", replace(FAILING, alpha=0.3, assumed_alpha=0.1), color_scheme="dark")
    page = dashboard.page
    found = violations(dashboard.type("Samples n", "many").page)
    dashboard.follow("Start").press(LESSONS["all cycles"].scenario.lesson.title)
    found += violations(page, within=".stMain")
    found += violations(dashboard.press("Show the answer").page, within=".stMain")
    dashboard.follow("Your data").press("Try samples of the scenario")
    found += violations(unfold(dashboard).page)
    assert not found, "\n".join(found)

    # The audit can fail, in the panel too.
    page.locator(".st-key-panel .dpp-toggle span").evaluate("(label) => label.remove()")
    assert [fault[:6] for fault in violations(page, within=".stSidebar")] == ["label:"]


def test_the_saved_walkthrough_passes(chromium, tmp_path):
    path = tmp_path / "walkthrough.html"
    path.write_text(Walkthrough(stages.run_of(FAILING)).to_html(), "utf-8")
    with chromium.new_context(offline=True, color_scheme="dark") as context:
        page = context.new_page()
        page.goto(path.as_uri())
        expect(page.locator('.dpp-player[aria-busy="false"]')).to_be_visible()
        assert violations(page, ours=None) == []
