"""Scripts, the index page and bundles of messages, with a stand-in for Streamlit's server."""

import asyncio
import gzip
import json
import struct
from pathlib import Path

import pytest
import streamlit
from starlette.responses import HTMLResponse, RedirectResponse, Response
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from dpplearn.ui.front import Front

SCRIPT = b"let x = 1;" * 500
INDEX = (Path(streamlit.__file__).parent / "static" / "index.html").read_bytes()


def front_of(app):
    return Front(app, lambda receive: receive())


async def request(front, path, host=b"localhost", accept=b"*/*"):
    sent = []

    async def send(message):
        sent.append(message)

    headers = [(b"host", host), (b"accept", accept), (b"accept-encoding", b"gzip, br")]
    await front({"type": "http", "method": "GET", "path": path, "headers": headers}, None, send)
    return sent[0]["status"], dict(sent[0]["headers"]), sent[1]["body"]


def get(*arguments, **options):
    return asyncio.run(request(*arguments, **options))


def test_a_script_is_read_once_and_compressed_only_for_other_devices():
    asked = []

    async def app(scope, receive, send):
        asked.append(scope["path"])
        status = 404 if "lost" in scope["path"] else 200
        await Response(SCRIPT, status, media_type="text/javascript")(scope, receive, send)

    front = front_of(app)
    for _ in range(2):
        _, headers, body = get(front, "/static/js/a.js", b"hall.example:8501")
        assert (headers[b"content-encoding"], gzip.decompress(body)) == (b"gzip", SCRIPT)
        assert headers[b"content-type"].startswith(b"text/javascript")
        assert get(front, "/static/js/a.js", b"localhost:8501")[2] == SCRIPT
        assert get(front, "/component/x/lost.js", b"localhost")[0] == 404
        get(front, "/media/download.js", b"localhost")
    assert [asked.count(path) for path in dict.fromkeys(asked)] == [2, 2, 2]
    get(front, "/static/js/a.js", b"[")
    assert len(asked) == 6


def test_a_hall_that_arrives_at_once_has_a_script_compressed_once():
    asked = []

    async def app(scope, receive, send):
        asked.append(scope["path"])
        await Response(SCRIPT)(scope, receive, send)

    async def arrive(front):
        hall = (request(front, "/static/js/a.js", b"hall.example") for _ in range(9))
        return await asyncio.gather(*hall)

    bodies = [gzip.decompress(body) for *_, body in asyncio.run(arrive(front_of(app)))]
    assert (bodies, len(asked)) == ([SCRIPT] * 9, 1)


@pytest.mark.parametrize("path", ["/", "/signs", "/course/signs"])
def test_streamlits_index_page_gets_our_script_first(path):
    front = front_of(HTMLResponse(INDEX, headers={"etag": "stock", "cache-control": "no-cache"}))
    _, headers, body = get(front, path, accept=b"text/html")
    assert body.index(b"?bundles") < body.index(b'<script type="module"')
    assert (headers[b"cache-control"], int(headers[b"content-length"])) == (b"no-cache", len(body))
    assert b"etag" not in headers


def test_a_saved_page_and_a_redirection_pass_unchanged():
    assert get(front_of(HTMLResponse(INDEX)), "/media/a.html", accept=b"text/html")[2] == INDEX
    status, headers, _ = get(front_of(RedirectResponse("/a")), "/a/", accept=b"text/html")
    assert (status, headers[b"location"]) == (307, b"/a")


def exchange(bursts, query):
    """The frames that a browser gets, when the server sends these bursts as Streamlit does."""
    frames = []

    async def app(scope, receive, send):
        for burst in bursts:
            for message in burst:
                await send({"type": "websocket.send", "bytes": message})
                await asyncio.sleep(0)
            for _ in range(30):
                await asyncio.sleep(0)

    async def send(message):
        frames.append(message["bytes"])

    asyncio.run(front_of(app)({"type": "websocket", "query_string": query}, None, send))
    return frames


def unbundled(frame):
    assert frame[0] == 0
    rest = frame[1:]
    while rest:
        length, start, end = struct.unpack_from("!III", rest)
        message, rest = rest[12 : 12 + length], rest[12 + length :]
        yield message, message[start:end].decode()


def test_a_burst_is_one_bundle_that_points_to_the_data_of_components_alone():
    data = json.dumps({"name": "α", "libraries": {}}, ensure_ascii=False)
    picture, typed = ForwardMsg(), ForwardMsg()
    picture.delta.new_element.bidi_component.json = typed.delta.new_element.text_input.value = data
    picture, typed = picture.SerializeToString(), typed.SerializeToString()
    bursts = [[typed] * 40 + [picture], [typed]]
    assert [list(unbundled(frame)) for frame in exchange(bursts, b"bundles")] == [
        [(typed, "")] * 40 + [(picture, data)],
        [(typed, "")],
    ]
    assert exchange(bursts, b"") == [*bursts[0], typed]


def test_a_burst_longer_than_a_bundle_keeps_its_order():
    burst = [ForwardMsg(hash=str(number)).SerializeToString() for number in range(1200)]
    frames = exchange([burst], b"bundles")
    assert [message for frame in frames for message, _ in unbundled(frame)] == burst
