"""The scripts that `dpplearn app` keeps in memory, with a stand-in for Streamlit's server."""

import asyncio
import gzip
import re
from pathlib import Path

import pytest
from starlette.responses import FileResponse, HTMLResponse, Response

import dpplearn
from dpplearn.ui.server import Assets

SCRIPT = b"let x = 1;" * 50_000


async def request(assets, address, host=b"localhost", has_left=False):
    sent = []

    async def send(message):
        sent.append(message)

    async def receive():
        await asyncio.sleep(0 if has_left else 60)
        return {"type": "http.disconnect"}

    path, _, query = address.partition("?")
    headers = [(b"host", host), (b"accept-encoding", b"gzip, br")]
    scope = {"type": "http", "method": "GET", "path": path, "query_string": query.encode()}
    await assets(scope | {"headers": headers}, receive, send)
    return sent[0]["status"], dict(sent[0]["headers"]), sent[1]["body"]


def get(*arguments, **options):
    return asyncio.run(request(*arguments, **options))


def counting(response, asked):
    async def app(scope, receive, send):
        asked.append(scope["path"])
        await response(scope, receive, send)

    return Assets(app)


def test_a_script_is_read_once_and_compressed_only_for_other_devices():
    asked = []
    assets = counting(Response(SCRIPT, media_type="text/javascript"), asked)
    for _ in range(2):
        _, headers, body = get(assets, "/static/js/a.js", b"hall.example:8501")
        assert (headers[b"content-encoding"], gzip.decompress(body)) == (b"gzip", SCRIPT)
        assert headers[b"content-type"].startswith(b"text/javascript")
        assert get(assets, "/static/js/a.js", b"localhost:8501")[2] == SCRIPT
        get(assets, "/media/download.js")
    assert [asked.count(path) for path in dict.fromkeys(asked)] == [2, 2]


def test_a_hall_that_arrives_at_once_has_a_script_compressed_once():
    asked = []
    assets = counting(Response(SCRIPT, media_type="text/javascript"), asked)

    async def arrive():
        hall = (request(assets, "/static/js/a.js", b"hall.example") for _ in range(9))
        return await asyncio.gather(*hall)

    bodies = [gzip.decompress(body) for *_, body in asyncio.run(arrive())]
    assert (bodies, len(asked)) == ([SCRIPT] * 9, 1)


def test_a_tab_that_closes_leaves_no_cut_off_script_for_the_others(tmp_path):
    (tmp_path / "a.js").write_bytes(SCRIPT)
    assets = Assets(FileResponse(tmp_path / "a.js"))
    get(assets, "/static/js/a.js", has_left=True)
    assert get(assets, "/static/js/a.js")[2] == SCRIPT


def test_an_answer_that_is_cut_short_is_not_kept():
    short = Response(SCRIPT[:9], 200, {"content-length": str(len(SCRIPT))}, "text/javascript")
    answers = [short, Response(SCRIPT, media_type="text/javascript")]
    assets = Assets(lambda *connection: answers.pop(0)(*connection))
    assert get(assets, "/static/js/a.js")[2] == SCRIPT


@pytest.mark.parametrize("answer", [HTMLResponse("<html>"), Response("", 404, None, "text/plain")])
def test_a_missing_script_is_not_found_and_nobody_keeps_that(answer):
    asked = []
    assets = counting(answer, asked)
    for _ in range(2):
        status, headers, _ = get(assets, "/component/x/lost.js?v=1")
        assert (status, headers[b"cache-control"]) == (404, b"no-store")
    assert len(asked) == 2


def test_a_browser_keeps_a_library_only_if_its_address_has_a_version():
    assets = Assets(Response(SCRIPT, media_type="text/javascript"))
    assert b"immutable" in get(assets, "/component/x/a.js?v=7.2")[1][b"cache-control"]
    assert get(assets, "/component/x/a.js")[1][b"cache-control"] == b"no-cache"


def test_the_package_imports_none_of_streamlits_internals():
    source = "".join(
        path.read_text("utf-8") for path in Path(dpplearn.__file__).parent.rglob("*.py")
    )
    documented = {"components.v1", "navigation.page", "runtime.scriptrunner", "delta_generator"}
    used = set(re.findall(r"""(?:from |import |["'])streamlit\.([\w.]+)""", source))
    assert "components.v1" in used
    assert used <= documented
