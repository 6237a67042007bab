"""The bar of pages, and where Back and Next lead."""

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from dpplearn.plots.pages import PAGES as PAGES
from dpplearn.ui import HOME

UPLOAD_STEPS = ("edges", "cycles", "signs")
"""The steps that need no truth, and so can show a visitor's own samples."""


def page(name: str) -> StreamlitPage:
    script = HOME / "pages" / f"{name}.py"
    return st.Page(script, title=PAGES[name].title, url_path=name, default=name == "start")


def declare() -> StreamlitPage:
    """Show the bar of pages, and return the one that the visitor is on."""
    menus: dict[str, list[StreamlitPage]] = {}
    for name, entry in PAGES.items():
        menus.setdefault(entry.menu, []).append(page(name))
    return st.navigation(menus, position="top")


def neighbours(name: str, on_upload: bool) -> tuple[str | None, str | None]:
    """Where Back and Next lead."""
    route = [None, *PAGES, None]
    if on_upload:
        route = [None, "your_data", *UPLOAD_STEPS, "your_data"]
    at = route.index(name)
    return route[at - 1], route[at + 1]
