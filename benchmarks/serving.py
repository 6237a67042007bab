"""A new server, for the groups that measure the dashboard."""

import contextlib
import importlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).parent.parent

driver: Any = importlib.import_module("tests.browser.dashboard")
"""Imported by name, since mypy would otherwise ask the tests for annotations."""


@contextlib.contextmanager
def fresh_server(folder: Path = ROOT) -> Iterator[str]:
    """The address of this folder's `dpplearn app` on loopback, as soon as it listens.

    It may keep its bytecode, as an installed package does.
    """
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--host", "127.0.0.1", "--port", str(port), "--no-browser"]
    process = subprocess.Popen(
        [sys.executable, "-m", "dpplearn", "app", *options],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": ""},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        while not _answers(port):
            if process.poll() is not None:
                raise RuntimeError("The server stopped.")
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait(30)


def process_at(address: str) -> psutil.Process:
    """The server that `fresh_server` started at this address."""
    port = address.rpartition(":")[2]
    (server,) = (child for child in psutil.Process().children() if port in child.cmdline())
    return server


def _answers(port: int) -> bool:
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)) as connection:
        connection.sendall(b"GET /_stcore/health HTTP/1.0\r\n\r\n")
        return b" 200 " in connection.recv(100)
    return False
