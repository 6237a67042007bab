"""The scripts that `dpplearn app` keeps in memory, with a stand-in for Streamlit's server."""

import asyncio
import gzip
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import pytest
import streamlit
from starlette.responses import Response

import dpplearn
from dpplearn.plots.frames import library_file
from dpplearn.ui import server

STATIC = Path(streamlit.__file__).parent / "static"
VIS = library_file("vis")
ASSETS = server.Assets(Response("from Streamlit"))


def run(coroutine):
    """In a thread, since Playwright may hold this one's event loop."""
    with ThreadPoolExecutor() as pool:
        return pool.submit(asyncio.run, coroutine).result()


async def request(path, host):
    sent = []

    async def send(message):
        sent.append(message)

    headers = [(b"host", host), (b"accept-encoding", b"gzip, br")]
    scope = {"type": "http", "method": "GET", "path": path, "query_string": b""}
    await ASSETS(scope | {"headers": headers}, None, send)
    return dict(sent[0]["headers"]), sent[1]["body"]


def test_all_that_streamlit_s_page_asks_for_is_kept_for_good():
    paths = re.findall(r'"\./(static/[^"]+\.(?:js|css))"', (STATIC / "index.html").read_text())
    assert paths
    for path in paths:
        headers, body = run(request(f"/base/{path}", b"[::1]:8501"))
        assert body == (STATIC / path).read_bytes()
        assert headers[b"content-type"].startswith(b"text/css" if ".css" in path else b"text/java")
        assert b"immutable" in headers[b"cache-control"]


@pytest.mark.parametrize("path", [f"/libraries/{VIS.name}", f"/component/pyvis/{VIS.name}"])
def test_a_hall_that_arrives_at_once_has_a_script_compressed_once(path, monkeypatch):
    compress = mock.Mock(wraps=gzip.compress)
    monkeypatch.setattr(gzip, "compress", compress)
    server._content.cache_clear()

    async def arrive():
        return await asyncio.gather(*(request(path, b"hall.example:8501") for _ in range(9)))

    for headers, body in run(arrive()):
        assert (headers[b"content-encoding"], gzip.decompress(body)) == (b"gzip", VIS.read_bytes())
    assert compress.call_count == 1


@pytest.mark.parametrize("path", ["/static/js/lost.js", "/media/download.js", "/_stcore/health"])
def test_anything_else_is_left_to_streamlit(path):
    assert run(request(path, b"hall.example"))[1] == b"from Streamlit"


def test_the_package_imports_none_of_streamlits_internals():
    source = "".join(
        path.read_text("utf-8") for path in Path(dpplearn.__file__).parent.rglob("*.py")
    )
    documented = {"components.v1", "navigation.page", "runtime.scriptrunner", "delta_generator"}
    used = set(re.findall(r"""(?:from |import |["'])streamlit\.([\w.]+)""", source))
    assert "components.v1" in used
    assert used <= documented
