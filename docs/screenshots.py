"""Regenerate docs/images from a running dashboard: `python -m docs.screenshots`."""

from dataclasses import replace
from pathlib import Path

from playwright.sync_api import sync_playwright

from dpplearn.scenarios.scenario import default_scenario
from tests.browser.dashboard import Dashboard, find_chromium, serve

IMAGES = Path(__file__).parent / "images"
SHOTS = {
    "signs": replace(default_scenario(), n=10**6),
    "graph": default_scenario(),
    "watch": default_scenario(),
}


def main() -> None:
    with serve() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        dashboard = Dashboard(browser.new_page(viewport={"width": 1366, "height": 768}), address)
        for page, scenario in SHOTS.items():
            dashboard.open(page, scenario).page.screenshot(path=IMAGES / f"{page}.png")


if __name__ == "__main__":
    main()
