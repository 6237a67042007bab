"""The server that `dpplearn app` starts: `st.App` under uvicorn, tuned for a hall of visitors."""

import asyncio
import gc
import gzip
import importlib
import sys
import threading
from importlib import metadata
from pathlib import Path

import streamlit as st
import uvicorn
from cachetools import cached
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from dpplearn._support.network import is_loopback
from dpplearn.plots.frames import LIBRARIES, library_file
from dpplearn.plots.pages import PAGES
from dpplearn.ui import HOME

_PRELOADED = "dpplearn.ui.lessons", "dpplearn.ui.sharing", "pandas", "scipy.optimize", "loky"
"""Imported before any page runs, since one visitor's page could find them half imported."""

_TURN_SECONDS = 0.0005
"""A short page queues for the interpreter behind a long one, and by default a turn is 5 ms."""

_STREAMLITS_FILES = Path(st.__file__).parent / "static"
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_FOR_GOOD = {"cache-control": "public, max-age=31536000, immutable", "vary": "accept-encoding"}
"""Streamlit names its files by their content, and a library's address has its version."""


def dashboard_server() -> tuple[uvicorn.Server, str]:
    """The server that Streamlit's options describe, and the address at which a browser finds it."""
    # Before any option is read, or Streamlit would miss the config.toml beside the script.
    app = st.App(HOME / "app.py", middleware=[Middleware(Assets)])
    settings = uvicorn.Config(
        app,
        ssl_certfile=st.get_option("server.sslCertFile"),
        ssl_keyfile=st.get_option("server.sslKeyFile"),
        ws_per_message_deflate=st.get_option("server.enableWebsocketCompression"),
        timeout_graceful_shutdown=2,
        log_level="warning",
    )
    sys.setswitchinterval(_TURN_SECONDS)
    for name in _PRELOADED:
        importlib.import_module(name)
    gc.freeze()  # what is loaded by now stays, so no collection need pause to walk it
    scheme = "https" if settings.is_ssl else "http"
    host, port = st.get_option("browser.serverAddress"), st.get_option("server.port")
    return uvicorn.Server(settings), f"{scheme}://{host}:{port}{_base_path()}"


def _base_path() -> str:
    return f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")


def _first_page() -> str:
    """Streamlit's own page, with web/head.html and the libraries that this asks for at once."""
    head = ""
    for name, (package, _) in LIBRARIES.items():
        address = f"libraries/{library_file(name).name}?v={metadata.version(package)}"
        head += f'<link id="library-{name}" as="script" fetchpriority="low" href="{address}">\n'
    head += (Path(__file__).parent / "web/head.html").read_text("utf-8")
    page = (_STREAMLITS_FILES / "index.html").read_text("utf-8")
    return page.replace("</head>", f"{head}</head>")


class Assets:
    """Middleware that keeps the page, scripts and styles in memory, compressed for other devices.

    Left to itself, Streamlit reads a hundred files for each visitor, sends its own scripts
    uncompressed, and compresses Plotly's 5 MB anew every time.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._page = app, _first_page()
        self._paths = {f"{_base_path()}/{name}" for name in ("", *PAGES)}
        files = *_STREAMLITS_FILES.glob("static/*/*"), *map(library_file, LIBRARIES)
        self._files = {file.name: file for file in files if file.suffix in _TYPES}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app, path = self._app, scope["path"] if scope.get("method") == "GET" else ""
        if path in self._paths:
            app = HTMLResponse(self._page, headers={"cache-control": "no-cache"})
        elif file := self._files.get(path.rpartition("/")[2]):
            request = Request(scope)
            is_remote = not is_loopback(request.url.hostname or "")
            compress = is_remote and "gzip" in request.headers.get("accept-encoding", "")
            headers = _FOR_GOOD | ({"content-encoding": "gzip"} if compress else {})
            body = await asyncio.to_thread(_content, file, compress)
            app = Response(body, headers=headers, media_type=_TYPES[file.suffix])
        await app(scope, receive, send)


# The condition has a hall that arrives at once wait for one compression.
@cached({}, condition=threading.Condition())
def _content(file: Path, compress: bool) -> bytes:
    return gzip.compress(file.read_bytes(), 6) if compress else file.read_bytes()
