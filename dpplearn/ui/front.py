"""What stands between a browser and Streamlit's server under `dpplearn app`.

Left to itself, Streamlit reads a hundred files for each visitor, sends its own scripts
uncompressed, and compresses Plotly's 5 MB anew every time. It sends a page as some forty messages,
and the browser lays the page out again after every few of them.
"""

import asyncio
import contextlib
import functools
import gzip
import re
import struct
from collections.abc import Awaitable, Callable
from pathlib import Path

from cachetools import LRUCache
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from dpplearn._support.network import is_loopback

_ASSET = re.compile(r"/(static|component)/.+\.(js|css|woff2)$")
_ASSET_BYTES = 64 * 2**20

_STREAMLITS_SCRIPT = b'<script type="module"'
_OUR_SCRIPT = Path(__file__).parent / "web" / "bundles.js"

_MOST_PARTS = 500


class Front:
    """Serves scripts from memory, and sends each burst of messages as one.

    ``admit`` gets a browser's next message from the function that it is given, and may hold it up.
    """

    def __init__(self, app: ASGIApp, admit: Callable[[Receive], Awaitable[Message]]) -> None:
        self._app, self._admit = app, admit
        self._assets: LRUCache[tuple[str, bool], Response] = LRUCache(
            _ASSET_BYTES, lambda response: len(response.body) + 1000
        )
        self._compressing = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "websocket":
            receive = functools.partial(self._admit, receive)
            if scope["query_string"] == b"bundles":
                app = self._bundle
        elif scope.get("method") == "GET":
            if _ASSET.search(scope["path"]):
                app = self._asset
            elif _is_page(scope):
                app = self._page
        await app(scope, receive, send)

    async def _asset(self, scope: Scope, receive: Receive, send: Send) -> None:
        asked = Headers(scope=scope)
        host = re.sub(r":\d+$", "", asked.get("host", "")).strip("[]")
        compress = not is_loopback(host) and "gzip" in asked.get("accept-encoding", "")
        key = scope["path"], compress
        if not (response := self._assets.get(key)):
            # A hall that arrives at once would compress each script many times over.
            async with self._compressing if compress else contextlib.nullcontext():
                response = self._assets.get(key) or await self._prepare(scope, receive, compress)
                if response.status_code == 200:
                    self._assets[key] = response
        await response(scope, receive, send)

    async def _prepare(self, scope: Scope, receive: Receive, compress: bool) -> Response:
        status, headers, body = await self._fetch(scope, receive)
        headers["vary"] = "accept-encoding"
        if status == 200 and "max-age" not in headers.get("cache-control", ""):
            headers["cache-control"] = "max-age=3600"
        if compress:
            body = await asyncio.to_thread(gzip.compress, body, 6)
            headers["content-encoding"] = "gzip"
        return Response(body, status, headers)

    async def _page(self, scope: Scope, receive: Receive, send: Send) -> None:
        status, headers, body = await self._fetch(scope, receive)
        if _STREAMLITS_SCRIPT not in body:
            return await self._app(scope, receive, send)
        ours = b"<script>%s</script>" % _OUR_SCRIPT.read_bytes()
        body = body.replace(_STREAMLITS_SCRIPT, ours + _STREAMLITS_SCRIPT, 1)
        await Response(body, status, headers)(scope, receive, send)

    async def _fetch(self, scope: Scope, receive: Receive) -> tuple[int, MutableHeaders, bytes]:
        """Streamlit's plain answer, less the headers that a change of its body would make false."""
        messages: list[Message] = []

        async def keep(message: Message) -> None:
            messages.append(message)

        await self._app({**scope, "headers": []}, receive, keep)
        headers = MutableHeaders(raw=list(messages[0]["headers"]))
        for name in ("content-length", "accept-ranges", "etag", "last-modified"):
            del headers[name]
        return messages[0]["status"], headers, b"".join(m.get("body", b"") for m in messages[1:])

    async def _bundle(self, scope: Scope, receive: Receive, send: Send) -> None:
        """A bundle is a zero byte, and then each message after its header, for web/bundles.js."""
        waiting: asyncio.Queue[bytes] = asyncio.Queue(_MOST_PARTS)

        async def hold(message: Message) -> None:
            await (waiting.put(message["bytes"]) if message.get("bytes") else send(message))

        async def forward() -> None:
            while True:
                parts, known = [await waiting.get()], -1
                while known < waiting.qsize():  # Streamlit passes on a message in each turn
                    known = waiting.qsize()
                    for _ in range(4):
                        await asyncio.sleep(0)
                parts += (waiting.get_nowait() for _ in range(known))
                bundle = b"".join([b"\0", *map(_with_header, parts)])
                # Streamlit learns from `receive` that the browser has gone.
                with contextlib.suppress(OSError, RuntimeError):
                    await send({"type": "websocket.send", "bytes": bundle})

        forwarding = asyncio.create_task(forward())
        try:
            await self._app(scope, receive, hold)
        finally:
            forwarding.cancel()


def _with_header(message: bytes) -> bytes:
    """Its length goes first, and then where a component's data starts and ends in it, if at all."""
    data = ForwardMsg.FromString(message).delta.new_element.bidi_component.json.encode()
    start = message.find(data)
    return struct.pack("!III", len(message), start, start + len(data)) + message


def _is_page(scope: Scope) -> bool:
    """Whether a browser is opening one of the dashboard's addresses, and not a file."""
    is_file = re.search(r"\.|/(_stcore|media)/", scope["path"])
    return not is_file and "text/html" in Headers(scope=scope).get("accept", "")
