"""The `dpplearn` command. Each subcommand is a module with `register` and `run`."""

import argparse
import sys
from collections.abc import Sequence

from dpplearn import __version__
from dpplearn.cli import app
from dpplearn.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="dpplearn", description="Learn a determinantal point process from samples."
    )
    parser.add_argument("--version", action="version", version=f"dpplearn {__version__}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for command in (app,):
        command.register(commands)
    arguments = parser.parse_args(argv)
    try:
        arguments.run(arguments)
    except InputError as error:
        print(f"dpplearn: error: {error}", file=sys.stderr)
        return 1
    return 0
