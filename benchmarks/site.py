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

from benchmarks.browser import new_tab, typed_changes
from benchmarks.results import Result, duration, megabytes
from benchmarks.serving import driver, fresh_server
from dpplearn.plots import threshold
from dpplearn.plots.pages import PAGES
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.storage import scenario_to_link
from dpplearn.site.build import build_site

static: Any = importlib.import_module("tests.browser.static")

_VISITS = 5
_MOST_BYTES, _MOST_SECONDS = 15e6, 0.1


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
            site = static.Site(new_tab(chromium), address).open().load()
            yield Result("Python ready, with an empty cache", duration(time.perf_counter() - start))
            yield from _changes(site, driver.Dashboard(new_tab(chromium), server))
            yield _map(site)


def _first_picture(chromium: Any, address: str) -> float:
    page = new_tab(chromium)
    page.goto(address, wait_until="commit")
    page.wait_for_function("() => stopwatch.first", polling=200, timeout=120_000)
    first = page.evaluate("stopwatch.first - performance.timeOrigin")
    page.context.close()
    return float(first / 1000)


def _changes(site: Any, dashboard: Any) -> Iterator[Result]:
    for page, name, label, values in typed_changes():
        if name == "α":
            site.press(PAGES[page].title)
            dashboard.open(page)
        laps = [[_change(tab, label, value) for tab in (site, dashboard)] for value in values]
        ours, theirs = np.median(laps, axis=0)
        met = bool(ours <= _MOST_SECONDS and ours < theirs)
        work = f"change of {name} on {page.title()}, to the picture"
        yield Result(work, _beside(ours, theirs), "100 ms, and ahead of the dashboard", met)


def _map(site: Any) -> Result:
    site.type("link", scenario_to_link(default_scenario())).press("Threshold").press(threshold.MAP)
    site.type("n", "1e8")  # where the chance at the star, which the page prints, moves with α
    seconds = np.median([_change(site, "Edge strength α", f"0.{at}") for at in range(100, 130, 2)])
    work = "change of α on Threshold's map, to the picture"
    return Result(work, duration(seconds), "200 ms", bool(seconds <= 0.2))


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


def _beside(ours: float, theirs: float) -> str:
    return f"{duration(ours)}, {ours / theirs:.2f} of the dashboard's {duration(theirs)}"
