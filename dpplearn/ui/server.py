"""Streamlit's server as `dpplearn app` runs it: quick to start, and ready for a full hall.

The changes reach into Streamlit, which has no public way to make them from its own command
line. If its names change, the dashboard is only slower, and a test fails.
"""

import asyncio
import contextlib
import functools
import gc
import importlib
import inspect
import socket
import sys
import threading
import time
from collections import deque
from typing import Any

from starlette.middleware import Middleware
from starlette.types import Message, Receive

_FIRST_PAGE = ("dpplearn.ui.sidebar", "dpplearn.ui.canvas", "dpplearn.plots.start", "scipy.special")
_LATER_PAGES = ("pandas", "scipy.optimize", "scipy.sparse.csgraph", "joblib")
_START_SECONDS, _FIRST_PAGE_SECONDS = 3, 4

_TURN_SECONDS = 0.0005
"""A short page queues for the interpreter behind a long one, and by default a turn is 5 ms."""

_HOLD_SECONDS = 0.15
"""How long a page's first parts wait for the rest."""


def serve() -> None:
    """Streamlit's own command line. The library loads while the first browser does."""
    gc.disable()
    sys.setswitchinterval(_TURN_SECONDS)
    # Finding no Plotly, Streamlit builds no theme for st.plotly_chart, which no page uses.
    sys.modules["plotly"] = None  # type: ignore[assignment]
    from streamlit.web.cli import main

    del sys.modules["plotly"]
    for change in (_add_front, _send_without_delay, _send_pages_whole, _expect_no_data_frames):
        with contextlib.suppress(ImportError, AttributeError):
            change()
    threading.Thread(target=_loader.load, daemon=True).start()
    main(prog_name="streamlit")


class Loader:
    """Imports the library in two parts, and lets no page run meanwhile.

    A page could find a package half imported. So only the first request goes ahead of the second
    part, which follows when there is another request, or once the first page has had its time.
    """

    def __init__(self) -> None:
        self.may_start = threading.Event()
        """Set once Streamlit has loaded, so that the browser can begin as early as possible."""
        self._requests = 0
        self._has_first, self._wants_all, self._has_all = (threading.Event() for _ in range(3))

    def load(self) -> None:
        try:
            self.may_start.wait(_START_SECONDS)
            _import(_FIRST_PAGE)
            self._has_first.set()
            self._wants_all.wait(_FIRST_PAGE_SECONDS)
            self._wants_all.set()
            time.sleep(0.05)  # a request that has just passed starts its thread
            while any(each.name.startswith("ScriptRunner") for each in threading.enumerate()):
                time.sleep(0.02)
            _import(_LATER_PAGES)
        finally:
            self._has_all.set()

    async def admit(self, receive: Receive) -> Message:
        """A browser's next message, once it may be acted on."""
        message = await receive()
        if message["type"] == "websocket.receive" and not self._has_all.is_set():
            self._requests += 1
            if self._requests > 1:
                self._wants_all.set()
            while not self._has_all.is_set():
                if self._has_first.is_set() and not self._wants_all.is_set():
                    break
                await asyncio.sleep(0.005)
        return message


_loader = Loader()


def _import(names: tuple[str, ...]) -> None:
    gc.disable()
    try:
        for name in names:
            importlib.import_module(name)
        inspect.stack()  # as Streamlit does on the first page; the first call maps out every module
    finally:
        gc.freeze()  # what is loaded by now stays, so no collection need pause to walk it
        gc.enable()


def _add_front() -> None:
    from dpplearn.ui.front import Front

    module: Any = importlib.import_module("streamlit.web.server.starlette.starlette_app")
    stock = module.create_streamlit_middleware

    def create() -> list[Middleware]:
        _loader.may_start.set()
        return [Middleware(Front, _loader.admit), *stock()]

    module.create_streamlit_middleware = create


def _send_without_delay() -> None:
    """Streamlit leaves Nagle's algorithm on, so the end of a reply waits 40 ms for an ACK."""
    module: Any = importlib.import_module("streamlit.web.server.starlette.starlette_server")
    stock = module._bind_socket

    def bind(*arguments: Any, **options: Any) -> socket.socket:
        listener: socket.socket = stock(*arguments, **options)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
        return listener

    module._bind_socket = bind


def _expect_no_data_frames() -> None:
    """Streamlit loads pandas to look for them in what our components are sent."""
    module: Any = importlib.import_module("streamlit.components.v2.bidi_component.serialization")
    module.is_dataframe_like = lambda _: False


def _send_pages_whole() -> None:
    """Pass a run's messages on together when it ends, instead of one by one.

    Each message would wake the server's loop, which then looks at every visitor, and the browser
    would lay the page out several times over.
    """
    from streamlit.runtime.app_session import AppSession
    from streamlit.runtime.scriptrunner import ScriptRunnerEvent

    can_wait = ScriptRunnerEvent.SCRIPT_STARTED, ScriptRunnerEvent.ENQUEUE_FORWARD_MSG
    handle = AppSession._handle_scriptrunner_event_on_event_loop
    on_loop: Any = AppSession._call_soon_on_event_loop

    def hold(session: Any, sender: Any, event: ScriptRunnerEvent, **details: Any) -> None:
        held = vars(session).setdefault("held_events", deque())

        def release() -> None:
            while held:
                held.popleft()()

        held.append(functools.partial(handle, session, sender, event, **details))
        if event not in can_wait:
            on_loop(session, release)
        elif len(held) == 1:
            on_loop(session, lambda: asyncio.get_running_loop().call_later(_HOLD_SECONDS, release))

    AppSession._on_scriptrunner_event = hold  # type: ignore[assignment]
