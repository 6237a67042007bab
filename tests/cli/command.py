"""Runs the command in this process, which is much quicker than starting Python again."""

import contextlib
import io
from typing import NamedTuple
from unittest import mock

from dpplearn.cli import main


class Done(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def error(self):
        """The one line with which a failed command ends."""
        assert (self.status != 0, self.out) == (True, "")
        (line,) = self.err.splitlines()
        assert line.startswith("dpplearn: error: ")
        return line


def dpplearn(*arguments, stdin=""):
    given, out, err = (
        io.TextIOWrapper(io.BytesIO(data), "utf-8") for data in (stdin.encode(), b"", b"")
    )
    with (
        mock.patch("sys.stdin", given),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
    out.seek(0)
    err.seek(0)
    return Done(status, out.read(), err.read())
