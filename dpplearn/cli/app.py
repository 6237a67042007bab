"""`dpplearn app`: serve the dashboard."""

import argparse
import ctypes
import os
import platform
import sys
import threading
import webbrowser

from dpplearn._support.network import is_loopback, listen, reachable_hosts
from dpplearn.cli.terminal import STOPPING, handling
from dpplearn.errors import check_whole
from dpplearn.lab.workers import ONE_THREAD

_PORTS = range(8501, 8601)
_M_ARENA_MAX = -8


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
    ports = _PORTS if wanted is None else [check_whole(wanted, "The port", 1, 65535)]
    sockets = listen(host, ports)
    if not is_loopback(host):
        print("There is no login: anyone who can reach this address can use it.", file=sys.stderr)
    shown = next(iter(reachable_hosts(host)), "localhost" if ":" in host else host)
    settings = {
        "STREAMLIT_SERVER_ADDRESS": host,
        "STREAMLIT_SERVER_PORT": str(sockets[0].getsockname()[1]),
        "STREAMLIT_BROWSER_SERVER_ADDRESS": shown.replace("0.0.0.0", "localhost"),
        "STREAMLIT_SERVER_FILE_WATCHER_TYPE": "none",
        # Otherwise Streamlit takes every visitor for the developer, and shows them its offers.
        "STREAMLIT_SERVER_HEADLESS": "true",
    }
    # Each visitor has a thread already, and those of BLAS would spin on the other visitors' cores.
    os.environ.update(ONE_THREAD | os.environ | settings)
    # With a heap for each thread, glibc keeps what one visitor has freed from all the others.
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    from dpplearn.ui.server import dashboard_server  # numpy reads the environment as it loads

    server, address = dashboard_server()
    print(f"The dashboard is at {address}\nCtrl-C stops it.", flush=True)
    if not arguments.no_browser:
        # In a thread, since some browsers keep the caller waiting until they close.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with handling(lambda: setattr(server, "should_exit", True), *STOPPING):
        server.run(sockets)
