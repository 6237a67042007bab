"""Regenerate docs/images from a running dashboard: `python -m docs.screenshots`."""

import io
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.browser.dashboard import Dashboard, find_chromium, serve

IMAGES = Path(__file__).parent / "images"
STILLS = "graph", "watch"
ANIMATED = {
    "graph": [0],
    "sample": [0],
    "edges": [0],
    "cycles": [0, 2],
    "signs": [2, 6, 9],
    "error": [0],
}
"""The pages of the README's animation, with the presses of a clicker before each frame."""


def main() -> None:
    with serve() as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        dashboard = Dashboard(browser.new_page(viewport={"width": 1366, "height": 768}), address)
        for page in STILLS:
            dashboard.open(page).page.screenshot(path=IMAGES / f"{page}.png")
        first, *later = _frames(dashboard)
        first.save(IMAGES / "steps.gif", save_all=True, append_images=later, duration=2200, loop=0)


def _frames(dashboard: Dashboard) -> Iterator[Image.Image]:
    for page, wanted in ANIMATED.items():
        dashboard.open(page)
        for presses in range(max(wanted) + 1):
            if presses:
                dashboard.page.keyboard.press("PageDown")
            if presses in wanted:
                picture = Image.open(io.BytesIO(dashboard.settle().page.screenshot()))
                smaller = picture.convert("RGB").resize((1024, 576), Image.Resampling.LANCZOS)
                yield smaller.quantize(96, Image.Quantize.FASTOCTREE)


if __name__ == "__main__":
    main()
