"""A real server and a real Chromium. Any request that leaves the machine fails the test."""

import pytest

from tests.browser.dashboard import Dashboard, find_chromium, serve

FLAGS = [
    "--process-per-site",  # so that tabs join the standing tab's renderer
    "--disable-gpu",
    # A page lives for seconds here, which does not repay the optimising compilers.
    "--js-flags=--no-opt --no-maglev --no-flush-bytecode --min-semi-space-size=64",
]
LAPTOP = {"viewport": {"width": 1366, "height": 768}}


@pytest.fixture(scope="session")
def chromium():
    path = find_chromium()
    if path is None:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)  # sweeps run at low priority, behind other tests
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server():
    with serve() as address:
        yield address


@pytest.fixture(scope="session")
def standing_tab(chromium, server):
    """Keeps one renderer alive. Its compiled scripts halve the cost of each tab that joins it."""
    page = chromium.new_context(**LAPTOP).new_page()
    page.goto(f"{server}/_stcore/health")
    return page


@pytest.fixture
def visit(chromium, server, standing_tab):
    """Opens a page as a new visitor, and checks afterwards that nothing went wrong."""
    opened, shared = [], standing_tab.context

    def open_page(path="", scenario=None, address=server, color_scheme="light", **device):
        # Two visitors at once must not share cookies or storage.
        context = chromium.new_context(**LAPTOP | device) if device or opened else shared
        page = context.new_page()
        page.emulate_media(color_scheme=color_scheme)
        opened.append(Dashboard(page, address))
        return opened[-1].open(path, scenario)

    yield open_page
    try:
        assert [fault for dashboard in opened for fault in dashboard.faults()] == []
    finally:
        for context in {dashboard.page.context for dashboard in opened} - {shared}:
            context.close()
        for page in set(shared.pages) - {standing_tab}:
            page.close()
        shared.clear_cookies()
        standing_tab.evaluate("localStorage.clear()")
