"""A browser tab without the browser: Streamlit's own messages over its own websocket."""

import asyncio
import http.client
import json
import math
import re
import time
from contextlib import closing
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from streamlit.components.v2.bidi_component.main import _make_trigger_id
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Subprotocol

from dpplearn.scenarios.scenario import Scenario
from dpplearn.scenarios.storage import LINK_PARAMETER, scenario_from_link, scenario_to_link

_OTHER_DEVICE = {"Host": "hall.example", "Accept": "text/html, */*", "Accept-Encoding": "gzip"}


class _Widget(NamedTuple):
    message: Any
    fragment: str


class Visitor:
    """Each action returns once the server has sent the whole page."""

    _socket: ClientConnection

    def __init__(self, address: str, scenario: Scenario) -> None:
        self.waits: list[float] = []
        """The seconds that each action took."""
        self.errors: list[str] = []
        self.pages: dict[str, str] = {}
        """The hash of each page's script, by its path."""
        self.progress: int | None = None
        """The percentage on the page's progress bar."""
        self._address = address
        self._query = f"{LINK_PARAMETER}={scenario_to_link(scenario)}"
        self._page = ""
        self._widgets: dict[str, _Widget] = {}
        self._kept: dict[str, tuple[int, ForwardMsg]] = {}
        """Large messages by hash, each with the number of the last run that used it."""
        self._runs = 0

    async def arrive(self) -> None:
        """Open the first page, with the scripts that it lists and the libraries that draw."""
        await asyncio.to_thread(_download, self._address, None)
        url = f"{self._address.replace('http', 'ws', 1)}/_stcore/stream"
        self._socket = await connect(
            url, subprotocols=[Subprotocol("streamlit")], max_size=None, proxy=None
        )
        await self._act()
        libraries = json.loads(self._widgets["address"].message.json)["libraries"]
        await asyncio.to_thread(_download, self._address, list(libraries.values()))

    async def leave(self) -> None:
        if hasattr(self, "_socket"):
            await self._socket.close()

    async def go_to(self, path: str) -> None:
        self._page = self.pages[path]
        await self._act()

    async def press(self, key: str) -> None:
        await self._set(key, trigger_value=True)

    async def command(self, name: str, value: Any) -> None:
        """Use a control of the scenario."""
        heard = json.loads(self._widgets["address"].message.json)
        message = {"visit": heard["visit"], "commands": [[heard["received"] + 1, name, value]]}
        await self._set("wire", json_value=json.dumps({"message": message}))

    async def view(self, name: str) -> None:
        switch = self._widgets["view"]
        await self._act(_trigger(switch, "pick", name), switch.fragment)

    async def choose(self, key: str, option: str) -> None:
        await self._set(key, string_array_value={"data": [option]})

    async def linger(self, seconds: float) -> None:
        """Do nothing but answer the page's timer, as its script would."""
        end = time.monotonic() + seconds
        await self.watch(end)
        await asyncio.sleep(end - time.monotonic())

    async def watch(self, until: float = math.inf) -> None:
        """Answer the page's timer for as long as it has one, or up to this monotonic time."""
        while timer := self._widgets.get("timer"):
            pause = json.loads(timer.message.json)["seconds"]
            if time.monotonic() + pause > until:
                break
            await asyncio.sleep(pause)
            await self._rerun(_trigger(timer, "tick", True), timer.fragment)

    @property
    def player(self) -> _Widget | None:
        """The page's player, if it has steps."""
        return next((each for key, each in self._widgets.items() if key.endswith("_player")), None)

    async def play_on(self) -> None:
        """Ask for the second piece of the page's steps, if they come in pieces."""
        if player := self.player:
            story = json.loads(player.message.json)["story"]
            steps = story["views"][story["view"]]
            if steps["count"] > steps["piece"]:
                wish = {"view": story["view"], "from": steps["piece"]}
                await self._act(_trigger(player, "ask", wish), player.fragment)

    def enabled_buttons(self) -> dict[str, str]:
        """Their labels, by key."""
        return {
            key: message.label
            for key, (message, _) in self._widgets.items()
            if message.DESCRIPTOR.name == "Button" and not message.disabled
        }

    def scenario(self) -> Scenario:
        """The one that the server last put in the address bar."""
        return scenario_from_link(json.loads(self._widgets["address"].message.json)["ending"])

    async def _set(self, key: str, **value: Any) -> None:
        message, fragment = self._widgets[key]
        await self._act(WidgetState(id=message.id, **value), fragment)

    async def _act(self, change: WidgetState | None = None, fragment: str = "") -> None:
        start = time.perf_counter()
        try:
            await self._rerun(change, fragment)
        finally:  # an action that is still waiting when the class ends counts too
            self.waits.append(time.perf_counter() - start)

    async def _rerun(self, change: WidgetState | None, fragment: str) -> None:
        request = BackMsg()
        state = request.rerun_script
        state.query_string, state.page_script_hash = self._query, self._page
        state.fragment_id, state.context_info.url = fragment, self._address
        state.widget_states.widgets.extend([change] if change else [])
        self._runs += not fragment
        self._kept = {key: kept for key, kept in self._kept.items() if kept[0] >= self._runs - 2}
        state.cached_message_hashes.extend(self._kept)
        await self._socket.send(request.SerializeToString())
        self._forget(fragment)
        while True:
            reply = ForwardMsg.FromString(await self._socket.recv(decode=False))
            if reply.ref_hash:
                reply = self._kept[reply.ref_hash][1]
            if reply.metadata.cacheable:
                self._kept[reply.hash] = self._runs, reply
            match reply.WhichOneof("type"):
                case "navigation":
                    self._page = reply.navigation.page_script_hash
                    listed = reply.navigation.app_pages
                    self.pages = {page.url_pathname: page.page_script_hash for page in listed}
                case "delta" if reply.delta.HasField("new_element"):
                    self._show(reply.delta.new_element, reply.delta.fragment_id)
                case "script_finished":
                    if reply.script_finished == ForwardMsg.FINISHED_WITH_COMPILE_ERROR:
                        self.errors.append("A script did not compile.")
                    if reply.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                        return
                    self._forget("")

    def _forget(self, fragment: str) -> None:
        """A run replaces the whole page, or just this fragment."""
        self.progress = None
        self._widgets = {
            key: widget
            for key, widget in self._widgets.items()
            if fragment and widget.fragment != fragment
        }

    def _show(self, element: Any, fragment: str) -> None:
        kind = element.WhichOneof("type")
        message = getattr(element, kind)
        if kind == "exception":
            self.errors.append(f"{message.type}: {message.message}")
        elif kind == "html" and 'class="dpp-callout problem"' in message.body:
            self.errors.append(message.body)
        elif kind == "progress":
            self.progress = message.value
        elif identity := getattr(message, "id", ""):
            self._widgets[identity.split("-", 2)[-1]] = _Widget(message, fragment)


def _trigger(component: _Widget, event: str, value: Any) -> WidgetState:
    return WidgetState(
        id=_make_trigger_id(component.message.id, "events"),
        json_trigger_value=json.dumps([{"event": event, "value": value}]),
    )


def _download(address: str, paths: list[str] | None) -> None:
    """Fetch these files, or the page and all that it lists, as another device would."""
    with closing(http.client.HTTPConnection(urlsplit(address).netloc)) as connection:

        def get(path: str) -> bytes:
            connection.request("GET", f"/{path}", headers=_OTHER_DEVICE)
            response = connection.getresponse()
            if response.status != 200:
                raise RuntimeError(f"/{path} gave {response.status}.")
            return response.read()

        for path in paths or re.findall(r'"\./(static/[^"]+)"', get("").decode()):
            get(path)
