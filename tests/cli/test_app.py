import errno
import os
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from dpplearn._support.network import listen
from dpplearn.cli import main

ROOT = Path(__file__).parents[2]


@pytest.fixture
def settings_for(monkeypatch):
    """The options with which `dpplearn app` would serve. Its server only closes its sockets."""
    server = SimpleNamespace(run=lambda sockets: [each.close() for each in sockets])
    monkeypatch.setattr("dpplearn.ui.server.dashboard_server", lambda: (server, "http://here"))
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr("platform.libc_ver", lambda: ("", ""))

    def run(*arguments):
        assert main(["app", "--no-browser", *arguments]) == 0
        return {name.removeprefix("STREAMLIT_"): value for name, value in os.environ.items()}

    return run


def test_by_default_only_this_machine_is_served(settings_for, capsys):
    assert settings_for()["SERVER_ADDRESS"] == "localhost"
    assert "login" not in capsys.readouterr().err


def test_a_class_is_given_an_address_and_a_warning(settings_for, machine, capsys, monkeypatch):
    monkeypatch.setattr("dpplearn.cli.app.reachable_hosts", lambda _: ["203.0.113.5"])
    assert settings_for("--host", "0.0.0.0")["BROWSER_SERVER_ADDRESS"] == "203.0.113.5"
    assert "no login" in capsys.readouterr().err


def test_without_a_port_the_next_free_one_is_taken(settings_for, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr("dpplearn.cli.app._PORTS", range(port, port + 100))
        assert port < int(settings_for("--host", "127.0.0.1")["SERVER_PORT"]) < port + 100


def test_numpy_is_not_loaded_before_its_threads_are_limited():
    check = "import sys, dpplearn.cli.app; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], timeout=120).returncode == 0


def test_a_closed_terminal_ends_the_server_quietly():
    command = [sys.executable, "-m", "dpplearn", "app", "--host", "127.0.0.1", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    heed = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)  # even under nohup
    with subprocess.Popen(command, cwd=ROOT, preexec_fn=heed, **pipes) as server:
        try:
            address = urlsplit(server.stdout.readline().split()[-1])
            with closing(HTTPConnection(address.netloc, timeout=120)) as visitor:
                visitor.request("GET", "/signs")
                assert b"libraries/plotly.min.js" in visitor.getresponse().read()
            server.send_signal(signal.SIGHUP)
            assert (server.communicate(timeout=60)[1], server.returncode) == ("", 0)
        finally:
            server.kill()


def test_streamlit_run_is_local_and_sends_no_statistics():
    config = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())
    assert config["server"]["address"] == "localhost"
    assert config["server"]["showEmailPrompt"] is False
    assert config["browser"]["gatherUsageStats"] is False


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["app", "--host", "127.0.0.1", "--port", str(port)]) == 1
    assert f"Port {port} is not free" in capsys.readouterr().err


def test_a_port_out_of_range_is_refused(capsys):
    assert main(["app", "--port", "70000"]) == 1
    assert "65,535" in capsys.readouterr().err


@pytest.fixture
def machine(monkeypatch):
    """Names resolve as in a container, and a socket for any address is opened on loopback.

    Its value lists the addresses that were asked for, and the families that it lacks.
    """
    asked, lacking, create = [], {}, socket.create_server

    def resolve(name, port, **_):
        addresses = ["::1", "127.0.0.1", "127.0.0.1"] if name == "localhost" else [name]
        families = {True: socket.AF_INET6, False: socket.AF_INET}
        return [(families[":" in each], 0, 0, "", (each, port)) for each in addresses]

    def on_loopback(address, family):
        if family in lacking:
            raise OSError(lacking[family], "unavailable")
        asked.append(address[0])
        return create(("127.0.0.1", 0))

    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    monkeypatch.setattr(socket, "create_server", on_loopback)
    return asked, lacking


@pytest.mark.parametrize(
    ("host", "ipv6_error", "expected"),
    [
        ("localhost", None, ["::1", "127.0.0.1"]),
        ("localhost", errno.EADDRNOTAVAIL, ["127.0.0.1"]),
        ("localhost", errno.EAFNOSUPPORT, ["127.0.0.1"]),
        ("::", None, ["0.0.0.0", "::"]),
        ("::", errno.EAFNOSUPPORT, ["0.0.0.0"]),
    ],
)
def test_the_server_listens_on_each_address_that_the_machine_has(
    machine, host, ipv6_error, expected
):
    asked, lacking = machine
    if ipv6_error:
        lacking[socket.AF_INET6] = ipv6_error
    for each in listen(host, [8501]):
        with each, socket.socket() as client:
            client.connect(each.getsockname())
            with each.accept()[0] as accepted:
                assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    assert asked == expected


def test_an_address_that_the_machine_lacks_is_named(machine, capsys):
    machine[1][socket.AF_INET6] = errno.EADDRNOTAVAIL
    assert main(["app", "--host", "::1"]) == 1
    assert "'::1' is no address of this machine" in capsys.readouterr().err
