"""The browser tests' server and driver, for the groups that measure the dashboard."""

import contextlib
import importlib
import io
from collections.abc import Iterator
from typing import Any

driver: Any = importlib.import_module("tests.browser.dashboard")
"""Imported by name, since mypy would otherwise ask the tests for annotations."""


@contextlib.contextmanager
def fresh_server() -> Iterator[str]:
    """The address of a new `dpplearn app` on loopback. Its log stays out of the report."""
    server = contextlib.ExitStack()
    try:
        yield server.enter_context(driver.serve())
    finally:
        with contextlib.redirect_stdout(io.StringIO()):
            server.close()
