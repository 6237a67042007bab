"""The static site beside the dashboard, in Chromium at 1366×768, on the default scenario.

For a change of α or n, the page's own clock runs from the press of Enter to the end of the first
frame after the last picture has redrawn itself. Each value is new to both, they take turns, and
each figure is the median of 15. The first picture is timed from the request for the page, in a
browser with an empty cache, against a dashboard whose server has answered before: the median of
five. On both it is the first picture to be drawn. Both are served on loopback, so no figure
includes the time of a network. The size is that of each file under gzip, as servers send them.
"""

import gzip
import importlib
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.results import Result, duration, megabytes
from benchmarks.serving import driver, fresh_server
from dpplearn.plots.pages import PAGES
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.site.build import build_site

static: Any = importlib.import_module("tests.browser.static")

_VISITS, _CHANGES = 5, 15
_MOST_BYTES, _MOST_SECONDS = 15e6, 0.1

_STOPWATCH = """
window.stopwatch = { input: 0, painted: 0, first: null };
addEventListener("keydown", (event) => (stopwatch.input = event.timeStamp), true);
const halt = () => {
  stopwatch.painted = performance.now();
  stopwatch.first ??= stopwatch.painted;
};
// An urgent task that is posted in a frame is the first to run once that is painted.
new MutationObserver((changes) => {
  if (!changes.some(({ target }) => target.matches('.dpp-picture[aria-busy="false"]'))) return;
  requestAnimationFrame(() => scheduler.postTask(halt, { priority: "user-blocking" }));
}).observe(document, { subtree: true, attributeFilter: ["aria-busy"] });
"""


def measure() -> Iterator[Result]:
    from playwright.sync_api import sync_playwright

    with tempfile.TemporaryDirectory() as home:
        folder = Path(home) / "site"
        whole = build_site(folder, default_scenario(), lambda _: None)
        size = sum(len(gzip.compress(file.read_bytes(), 6)) for file in folder.iterdir())
        measured = f"{megabytes(size)}, from {megabytes(whole)}"
        yield Result("the whole site, compressed", measured, "15 MB", size <= _MOST_BYTES)
        with (
            sync_playwright() as playwright,
            static.serve_folder(folder) as (address, _),
            fresh_server() as server,
        ):
            chromium = playwright.chromium.launch(executable_path=driver.find_chromium())
            laps = [
                [_first_picture(chromium, each) for each in (address, server)]
                for _ in range(1 + _VISITS)
            ]
            ours, theirs = np.median(laps[1:], axis=0)
            work, target = "first picture, with an empty cache", "0.5 of the dashboard's"
            yield Result(work, _beside(ours, theirs), target, bool(ours <= theirs / 2))
            start = time.perf_counter()
            site = static.Site(_new_tab(chromium), address).open().load()
            yield Result("Python ready, with an empty cache", duration(time.perf_counter() - start))
            yield from _changes(site, driver.Dashboard(_new_tab(chromium), server))


def _first_picture(chromium: Any, address: str) -> float:
    page = _new_tab(chromium)
    page.goto(address, wait_until="commit")
    first = page.wait_for_function("() => stopwatch.first", polling=200).json_value()
    page.context.close()
    return float(first / 1000)


def _changes(site: Any, dashboard: Any) -> Iterator[Result]:
    """Each page gets values of its own: α from 0.11 up, and n just past 10⁶, 10⁷ and 10⁸."""
    for number, page in enumerate(("edges", "signs", "error")):
        site.press(PAGES[page].title)
        dashboard.open(page)
        turns = range(number * _CHANGES, (number + 1) * _CHANGES)
        for name, label, values in [
            ("α", "Edge strength α", [f"{0.11 + turn / 641:.4f}" for turn in turns]),
            ("n", "Samples n", [str(10 ** (6 + turn % 3) + turn + 1) for turn in turns]),
        ]:
            laps = [[_change(tab, label, value) for tab in (site, dashboard)] for value in values]
            ours, theirs = np.median(laps, axis=0)
            met = bool(ours <= _MOST_SECONDS and ours < theirs)
            work = f"change of {name} on {page.title()}, to the picture"
            yield Result(work, _beside(ours, theirs), "100 ms, and ahead of the dashboard", met)


def _change(tab: Any, label: str, value: str) -> float:
    page = tab.page
    field, pictures = page.get_by_role("textbox", name=label).first, page.locator(".dpp-picture")
    field.fill(value)
    before = pictures.all_inner_texts()
    field.press("Enter")
    page.wait_for_function("() => stopwatch.painted > stopwatch.input", polling=100)
    tab.settle()
    if isinstance(tab, static.Site) and pictures.all_inner_texts() == before:
        raise RuntimeError("The site's picture did not change.")
    return float(page.evaluate("stopwatch.painted - stopwatch.input") / 1000)


def _new_tab(chromium: Any) -> Any:
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    context.add_init_script(_STOPWATCH)
    context.set_default_timeout(120_000)
    return context.new_page()


def _beside(ours: float, theirs: float) -> str:
    return f"{duration(ours)}, {ours / theirs:.2f} of the dashboard's {duration(theirs)}"
