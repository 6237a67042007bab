"""The server that `dpplearn app` starts: `st.App` under uvicorn, with its scripts in memory."""

import asyncio
import contextlib
import gc
import gzip
import importlib
import re
import signal
import sys
import threading
import webbrowser

import streamlit as st
import uvicorn
from cachetools import LRUCache
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dpplearn._support.network import is_loopback, listen
from dpplearn.ui import HOME, first_visit

_PRELOADED = ("dpplearn.ui.sidebar", "pandas", "scipy.optimize", "scipy.sparse.csgraph", "loky")
"""Imported before any page runs, since one visitor's page could find them half imported."""

_TURN_SECONDS = 0.0005
"""A short page queues for the interpreter behind a long one, and by default a turn is 5 ms."""

_ASSET = re.compile(r"/(static|component)/.+\.(js|css|woff2)$")
_ASSET_BYTES = 64 * 2**20
_FOR_GOOD = "public, max-age=31536000, immutable"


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
    sockets = listen(st.get_option("server.address"), st.get_option("server.port"))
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
    """Middleware that keeps scripts, styles and fonts in memory, compressed for other devices.

    Left to itself, Streamlit reads a hundred files for each visitor, sends its own scripts
    uncompressed, and compresses Plotly's 5 MB anew every time.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._kept: LRUCache[tuple[str, bool], tuple[dict[str, str], bytes]] = LRUCache(
            _ASSET_BYTES, lambda asset: len(asset[1]) + 1000
        )
        self._loading = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope.get("method") == "GET" and _ASSET.search(scope["path"]):
            with contextlib.suppress(Exception):  # whatever fails here, Streamlit still answers
                app = await self._response(scope)
        await app(scope, receive, send)

    async def _response(self, scope: Scope) -> Response:
        asked = Headers(scope=scope)
        host = re.sub(r":\d+$", "", asked.get("host", "")).strip("[]")
        compress = not is_loopback(host) and "gzip" in asked.get("accept-encoding", "")
        key = scope["path"], compress
        if key not in self._kept:
            async with self._loading:  # or a hall that arrives at once compresses it many times
                if key not in self._kept and (asset := await self._load(scope, compress)):
                    self._kept[key] = asset
        if key not in self._kept:
            return Response("Not found", 404, {"cache-control": "no-store"})
        headers, body = self._kept[key]
        # Streamlit names its own files by their content. A library's address has its version.
        if scope["query_string"].startswith(b"v="):
            headers = headers | {"cache-control": _FOR_GOOD}
        return Response(body, headers=headers)

    async def _load(self, scope: Scope, compress: bool) -> tuple[dict[str, str], bytes] | None:
        """Return the headers and the whole body of Streamlit's answer, or None for no such file."""
        messages: list[Message] = []

        async def keep(message: Message) -> None:
            messages.append(message)

        # Not the visitor's `receive`, which would cut the file short when their tab closes.
        await self._app({**scope, "headers": [], "extensions": {}}, asyncio.Queue().get, keep)
        given = MutableHeaders(raw=messages[0]["headers"])
        body = b"".join(message["body"] for message in messages[1:])
        if messages[0]["status"] != 200 or "html" in given["content-type"]:
            return None  # Streamlit answers an unknown address with its index page
        if len(body) != int(given["content-length"]):
            raise OSError("The file was cut short.")
        headers = {
            "content-type": given["content-type"],
            "cache-control": given.get("cache-control", "no-cache"),
            "vary": "accept-encoding",
        }
        if compress:
            body = await asyncio.to_thread(gzip.compress, body, 6)
            headers["content-encoding"] = "gzip"
        return headers, body
