"""`dpplearn site`: write the static site."""

import argparse
import shlex
import sys
from pathlib import Path

from dpplearn.cli.terminal import for_terminal
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.storage import MAX_BYTES, scenario_from_json
from dpplearn.site.build import build_site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Write a folder for any file server, in which the method runs in the browser.\n"
        "The first build fetches Pyodide with npm and numpy with pip, and caches them."
    )
    parser.add_argument("folder", metavar="DIR", type=Path, help="new, empty, or an earlier build")
    parser.add_argument(
        "--scenario", metavar="FILE", type=Path, help="the scenario file that the site opens on"
    )


def run(arguments: argparse.Namespace) -> None:
    scenario = default_scenario()
    if arguments.scenario:
        with arguments.scenario.open("rb") as file:
            scenario = scenario_from_json(file.read(MAX_BYTES + 1))
    size = build_site(arguments.folder, scenario, lambda line: print(line, file=sys.stderr))
    folder = for_terminal(shlex.quote(str(arguments.folder)))
    print(f"Wrote {size / 1e6:.0f} MB to {folder}. Put it on any web server, or try it with")
    print(f"  python -m http.server --bind 127.0.0.1 --directory {folder}")
