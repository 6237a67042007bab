"""`dpplearn app`: serve the dashboard."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from dpplearn._support.network import free_port, is_loopback, reachable_hosts
from dpplearn.errors import check_whole
from dpplearn.lab.workers import ONE_THREAD

_PORTS = range(8501, 8601)

_ENVIRONMENT = {
    # Each visitor has a thread already, and those of BLAS would spin on the other visitors' cores.
    **ONE_THREAD,
    # With a heap for each thread, glibc keeps what one visitor has freed from all the others.
    "MALLOC_ARENA_MAX": "1",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = "Serve the dashboard and open it."
    parser.add_argument(
        "--host",
        default="localhost",
        help="the address to listen on (default: localhost). Any other serves everyone who can "
        "reach it, with no login",
    )
    parser.add_argument(
        "--port",
        type=int,
        default=os.environ.get("STREAMLIT_SERVER_PORT"),
        help="default: 8501, or the next free one",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(arguments: argparse.Namespace) -> None:
    host, wanted = arguments.host, arguments.port
    port = free_port(
        host, _PORTS if wanted is None else [check_whole(wanted, "The port", 1, 65535)]
    )
    if not is_loopback(host):
        print("There is no login: anyone who can reach this address can use it.", file=sys.stderr)
    shown = next(iter(reachable_hosts(host)), "localhost" if ":" in host else host)
    settings = {
        "STREAMLIT_SERVER_ADDRESS": host,
        "STREAMLIT_SERVER_PORT": str(port),
        "STREAMLIT_BROWSER_SERVER_ADDRESS": shown.replace("0.0.0.0", "localhost"),
        "STREAMLIT_SERVER_FILE_WATCHER_TYPE": "none",
        # Otherwise Streamlit takes every visitor for the developer, and shows them its offers.
        "STREAMLIT_SERVER_HEADLESS": "true",
    }
    environment = _ENVIRONMENT | os.environ | settings
    # A new interpreter, since numpy has read the environment of this one already.
    # -P keeps the scripts in the user's folder from standing in for modules of the same name.
    home = str(Path(__file__).resolve().parents[2])
    find = f"import sys; {home!r} in sys.path or sys.path.insert(0, {home!r})"
    start = f"from dpplearn.ui.server import serve; serve({not arguments.no_browser})"
    command = [sys.executable, "-P", "-c", f"{find}; {start}"]
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    raise SystemExit(subprocess.call(command, env=environment))
