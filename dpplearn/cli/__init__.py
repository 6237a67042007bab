"""The `dpplearn` command. Each subcommand is a module with `add_arguments` and `run`."""

import io
import os
import signal
import sys
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from dpplearn import __version__
from dpplearn.cli.terminal import STOPPING, for_terminal, handling
from dpplearn.errors import InputError

_COMMANDS = {
    "app": "open the dashboard",
    "sample": "draw samples of a DPP",
    "learn": "learn a kernel from samples",
    "sweep": "measure how many samples are needed",
    "site": "write a static site that needs no server of ours",
}

# As a shell reports a process that SIGINT or SIGPIPE has ended.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _complain(f"{message}. See {self.prog} --help.")
        raise SystemExit(2)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="dpplearn.spell")
    try:
        with handling(_interrupt, *STOPPING):
            arguments = _parse(sys.argv[1:] if argv is None else argv)
            arguments.run(arguments)
            sys.stdout.flush()
    except InputError as error:
        return _complain(str(error))
    except MemoryError:
        return _complain("There is not enough memory. Use fewer samples or fewer items.")
    except KeyboardInterrupt:
        print("dpplearn: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        if not error.filename:
            # Python flushes standard output once more as it exits, which would fail the same way.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        return _complain(f"{error.filename or 'Standard output'}: {error.strerror or error}.")
    return 0


def _parse(words: Sequence[str]) -> Namespace:
    parser = _Parser(
        prog="dpplearn",
        description="Learn a determinantal point process from samples.",
        epilog="Each command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"dpplearn {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    named = next((word for word in words if word in _COMMANDS), None)
    for name, summary in _COMMANDS.items():
        own = commands.add_parser(name, help=summary, formatter_class=RawDescriptionHelpFormatter)
        if name == named:  # which then waits for no other command's imports
            command = import_module(f"{__name__}.{name}")
            command.add_arguments(own)
            own.set_defaults(run=command.run)
    return parser.parse_args(words)


def _interrupt() -> None:
    # Only once: a closed terminal sends two signals, and the second would cut tidying short.
    for each in STOPPING:
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt


def _complain(message: str) -> int:
    print(f"dpplearn: error: {for_terminal(message)}", file=sys.stderr)
    return 1
