"""Routes that make a first visit short: each page asks for the libraries before Streamlit runs."""

from functools import partial
from importlib import metadata, resources

import streamlit as st
from starlette.responses import FileResponse, HTMLResponse
from starlette.routing import Route

from dpplearn.plots.frames import LIBRARIES, library_file
from dpplearn.plots.pages import PAGES

_LINK = '<link id="library-{}" as="script" fetchpriority="low" href="{}?v={}">\n'


def routes() -> list[Route]:
    """Streamlit's own page with web/head.html in it, and the libraries that it then asks for."""
    head = (resources.files(__package__) / "web/head.html").read_text("utf-8")
    answers = {}
    for name, (package, _) in LIBRARIES.items():
        path = f"libraries/static/{name}.js"
        head += _LINK.format(name, path, metadata.version(package))
        answers[path] = partial(FileResponse, library_file(name))
    page = (resources.files(st) / "static/index.html").read_text("utf-8")
    page = page.replace("</head>", f"{head}</head>")
    for path in ("", *PAGES):
        answers[path] = partial(HTMLResponse, page, headers={"cache-control": "no-cache"})
    base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")
    return [Route(f"{base}/{path}", lambda _, a=answer: a()) for path, answer in answers.items()]
