"""The server that `dpplearn app` starts: `st.App` under uvicorn, with its scripts in memory."""

import asyncio
import gc
import gzip
import importlib
import signal
import sys
import threading
import webbrowser
from pathlib import Path

import streamlit as st
import uvicorn
from cachetools import cached
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from dpplearn._support.network import is_loopback, listen
from dpplearn.plots.frames import LIBRARIES, library_file
from dpplearn.ui import HOME, first_visit

_PRELOADED = ("dpplearn.ui.sidebar", "pandas", "scipy.optimize", "scipy.sparse.csgraph", "loky")
"""Imported before any page runs, since one visitor's page could find them half imported."""

_TURN_SECONDS = 0.0005
"""A short page queues for the interpreter behind a long one, and by default a turn is 5 ms."""

_TYPES = {".js": "text/javascript", ".css": "text/css"}
_FOR_GOOD = {"cache-control": "public, max-age=31536000, immutable", "vary": "accept-encoding"}
"""Streamlit names its files by their content, and a library's address has its version."""


def serve(open_browser: bool) -> None:
    """Serve the dashboard at the address and port of Streamlit's options, until a signal comes."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit())  # uvicorn passes it on once it has stopped
    sys.setswitchinterval(_TURN_SECONDS)
    app = st.App(HOME / "app.py", routes=first_visit.routes(), middleware=[Middleware(Assets)])
    for name in _PRELOADED:
        importlib.import_module(name)
    gc.freeze()  # what is loaded by now stays, so no collection need pause to walk it
    settings = uvicorn.Config(
        app,
        ssl_certfile=st.get_option("server.sslCertFile"),
        ssl_keyfile=st.get_option("server.sslKeyFile"),
        ws_per_message_deflate=st.get_option("server.enableWebsocketCompression"),
        timeout_graceful_shutdown=2,
        log_level="warning",
    )
    sockets = list(listen(st.get_option("server.address"), st.get_option("server.port")))
    print(f"The dashboard is at {_address()}\nCtrl-C stops it.", flush=True)
    if open_browser:
        # In a thread, since some browsers keep the caller waiting until they close.
        threading.Thread(target=webbrowser.open, args=[_address()], daemon=True).start()
    uvicorn.Server(settings).run(sockets)


def _address() -> str:
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    host, port = st.get_option("browser.serverAddress"), st.get_option("server.port")
    return f"{scheme}://{host}:{port}/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")


class Assets:
    """Middleware that keeps scripts and styles in memory, compressed for other devices.

    Left to itself, Streamlit reads a hundred files for each visitor, sends its own scripts
    uncompressed, and compresses Plotly's 5 MB anew every time.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        own = Path(st.__file__).parent.glob("static/static/*/*")
        self._files = {file.name: file for file in own if file.suffix in _TYPES}
        for library in LIBRARIES:  # each has two addresses: see `first_visit` and `browser`
            file = library_file(library)
            self._files |= {file.name: file, f"{library}.js": file}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app, name = self._app, scope.get("path", "").rpartition("/")[2]
        if scope.get("method") == "GET" and (file := self._files.get(name)):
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
