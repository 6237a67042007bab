"""A real server and a real Chromium. Any request that leaves the machine fails the test."""

from functools import cache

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
def standing_tabs(chromium, server):
    """For each kind of device, a tab that keeps one renderer alive.

    A tab that joins it finds the scripts compiled, and costs a third as much.
    """

    @cache
    def standing(**device):
        page = chromium.new_context(**LAPTOP, **device).new_page()
        page.goto(f"{server}/_stcore/health")
        return page

    return standing


@pytest.fixture
def standing_tab(standing_tabs):
    return standing_tabs()


@pytest.fixture
def visit(server, standing_tabs):
    """Opens a page as a new visitor, and checks afterwards that nothing went wrong."""
    opened, joined = [], set()

    def open_page(path="", scenario=None, address=server, color_scheme="light", **device):
        viewport = device.pop("viewport", LAPTOP["viewport"])
        joined.add(standing := standing_tabs(**device))
        page = standing.context.new_page()
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=color_scheme)
        opened.append(Dashboard(page, address))
        return opened[-1].open(path, scenario)

    yield open_page
    try:
        assert [fault for dashboard in opened for fault in dashboard.faults()] == []
    finally:
        for standing in joined:
            for page in set(standing.context.pages) - {standing}:
                page.close()
            standing.evaluate("localStorage.clear()")
