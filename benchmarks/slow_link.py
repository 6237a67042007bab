"""A first visit to the dashboard at 1.6 Mbit/s, until every picture of the page is drawn.

Chromium emulates the link, with a round trip of 150 ms and nothing in its cache. It reaches the
server on loopback under another name, so that the server compresses as it does for a hall. One
earlier visit has warmed the server. The target is a multiple of the time that the link needs just
to carry the bytes.
"""

from collections.abc import Iterator
from typing import Any

from benchmarks.results import Result, duration, megabytes, times
from benchmarks.serving import driver, fresh_server

_BYTES_A_SECOND = 1.6e6 / 8
_LINK: dict[str, Any] = {"offline": False, "latency": 150}
_LINK |= {"downloadThroughput": _BYTES_A_SECOND, "uploadThroughput": _BYTES_A_SECOND / 2}
_HOST = "hall.example"
_TARGET = 1.15

_TEXT = "document.querySelector('.st-key-heading h1') && performance.now()"
_PICTURES = """() => document.querySelector('[data-test-script-state="notRunning"]')
    && document.querySelector(".main-svg")
    && !document.querySelector('.dpp-picture:not([aria-busy="false"])')
    && performance.now()"""


def measure() -> Iterator[Result]:
    from playwright.sync_api import sync_playwright

    flags = [f"--host-resolver-rules=MAP {_HOST} 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright, fresh_server() as address:
        chromium = playwright.chromium.launch(executable_path=driver.find_chromium(), args=flags)
        for name in ("edges", "signs"):
            page = f"{address.replace('127.0.0.1', _HOST)}/{name}"
            _visit(chromium, page, None)
            text, pictures, size = _visit(chromium, page, _LINK)
            allowed = size / _BYTES_A_SECOND
            yield Result(f"{name.title()}, its text", duration(text))
            yield Result(
                f"{name.title()}, all pictures",
                f"{duration(pictures)} for {megabytes(size)}, {times(pictures / allowed)}",
                f"{times(_TARGET)} what the bytes allow",
                pictures <= _TARGET * allowed,
            )


def _visit(chromium: Any, address: str, link: dict[str, Any] | None) -> tuple[float, float, int]:
    """The seconds until the text and until the pictures, and the bytes that have come by then."""
    with chromium.new_context(viewport={"width": 1366, "height": 768}) as context:
        page, sizes = context.new_page(), []
        network = context.new_cdp_session(page)
        network.send("Network.enable")
        network.on("Network.loadingFinished", lambda done: sizes.append(done["encodedDataLength"]))
        # A binary message is reported in base64.
        network.on(
            "Network.webSocketFrameReceived",
            lambda frame: sizes.append(len(frame["response"]["payloadData"]) * 3 // 4),
        )
        if link:
            network.send("Network.emulateNetworkConditions", link)
        page.goto(address, wait_until="commit")
        text, pictures = (
            page.wait_for_function(sign, polling=50, timeout=120_000).json_value() / 1000
            for sign in (_TEXT, _PICTURES)
        )
        return text, pictures, sum(sizes)
