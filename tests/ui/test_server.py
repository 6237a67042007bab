"""What `dpplearn app` changes in Streamlit's server. Each test fails if a change stops applying."""

import asyncio
import socket
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

from streamlit.components.v2.bidi_component import serialization
from streamlit.proto.BidiComponent_pb2 import BidiComponent
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunnerEvent as Event
from streamlit.web.server.starlette import starlette_app, starlette_server

from dpplearn.ui import server
from dpplearn.ui.front import Front


def test_streamlits_server_gets_the_front(monkeypatch):
    stock = starlette_app.create_streamlit_middleware
    monkeypatch.setattr(starlette_app, "create_streamlit_middleware", stock)
    monkeypatch.setattr(starlette_app, "create_streamlit_routes", lambda _: [])
    server._add_front()
    assert starlette_app.create_starlette_app(None).user_middleware[0].cls is Front
    assert server._loader.may_start.is_set()


def test_a_connection_sends_without_waiting_for_an_ack(monkeypatch):
    monkeypatch.setattr(starlette_server, "_bind_socket", starlette_server._bind_socket)
    server._send_without_delay()
    listener, _ = starlette_server._bind_server_socket("127.0.0.1", "127.0.0.1", 0, 1)
    with listener, socket.create_connection(listener.getsockname()):
        listener.settimeout(30)
        with listener.accept()[0] as connection:
            assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_no_page_runs_while_the_library_loads(monkeypatch):
    events, page_may_end = [], threading.Event()

    def load(names):
        time.sleep(0.05)
        events.append("pandas" if "pandas" in names else "first part")

    def page():
        page_may_end.wait(30)
        events.append("first page ends")

    async def request():
        await loader.admit(lambda: asyncio.sleep(0, {"type": "websocket.receive"}))
        events.append("request")

    async def visit():
        await request()
        threading.Thread(target=page, name="ScriptRunner.scriptThread").start()
        asyncio.get_running_loop().call_later(0.3, page_may_end.set)
        await request()

    monkeypatch.setattr(server, "_import", load)
    monkeypatch.setattr(server, "_FIRST_PAGE_SECONDS", 1000)
    loader = server.Loader()
    loader.may_start.set()
    threading.Thread(target=loader.load, daemon=True).start()
    asyncio.run(visit())
    assert events == ["first part", "request", "first page ends", "pandas", "request"]


def test_a_runs_messages_wait_for_its_end_but_not_for_long(monkeypatch):
    handled = []
    monkeypatch.setattr(AppSession, "_on_scriptrunner_event", AppSession._on_scriptrunner_event)
    monkeypatch.setattr(
        AppSession,
        "_handle_scriptrunner_event_on_event_loop",
        lambda _session, _sender, event: handled.append(event),
    )
    server._send_pages_whole()
    run = [Event.SCRIPT_STARTED, Event.ENQUEUE_FORWARD_MSG, Event.SCRIPT_STOPPED_WITH_SUCCESS]

    async def visit():
        session = SimpleNamespace(_event_loop=asyncio.get_running_loop())
        monkeypatch.setattr(server, "_HOLD_SECONDS", 1000)
        for event, expected in zip(run, [[], [], run], strict=True):
            AppSession._on_scriptrunner_event(session, None, event)
            await asyncio.sleep(0.01)
            assert handled == expected
        monkeypatch.setattr(server, "_HOLD_SECONDS", 0)
        AppSession._on_scriptrunner_event(session, None, Event.SCRIPT_STARTED)
        for _ in range(5):
            await asyncio.sleep(0.001)
        assert handled == [*run, Event.SCRIPT_STARTED]

    asyncio.run(visit())


def test_a_component_is_sent_its_data_without_pandas(monkeypatch):
    monkeypatch.setattr(serialization, "is_dataframe_like", serialization.is_dataframe_like)
    server._expect_no_data_frames()
    monkeypatch.setitem(sys.modules, "pandas", None)
    message = BidiComponent()
    serialization.serialize_mixed_data({"edges": [[0, 1]]}, message)
    assert message.json == '{"edges": [[0, 1]]}'


def test_the_command_loads_nothing_heavy_before_it_hands_over():
    check = "import sys, dpplearn.cli.app; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
