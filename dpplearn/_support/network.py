"""Where the server listens, and the addresses by which other devices can reach it."""

import errno
import ipaddress
import socket
from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import psutil

from dpplearn.errors import InputError

_EVERY_INTERFACE = (None, "", "0.0.0.0", "::")
_VIRTUAL = ("br", "docker", "podman", "tailscale", "tap", "tun", "utun", "v", "wg")
"""How the names of bridges, tunnels and virtual machines' adapters begin."""


def listen(host: str, ports: Iterable[int]) -> list[socket.socket]:
    """Listen at the first of these ports that is free, on each address of the host."""
    for port in ports:
        try:
            with ExitStack() as closing:
                if listeners := [closing.enter_context(each) for each in _listeners(host, port)]:
                    closing.pop_all()
                    return listeners
        except (OSError, UnicodeError) as error:
            if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
                continue
        raise InputError(f"{host!r} is no address of this machine. Check --host.")
    raise InputError(f"Port {port} is not free. Choose another with --port.")


def _listeners(host: str, port: int) -> Iterator[socket.socket]:
    # "::" includes IPv4, since those are the addresses that `reachable_hosts` gives out.
    names = ["0.0.0.0", "::"] if host in ("", "::") else [host]
    found = (each for name in names for each in socket.getaddrinfo(name, port))
    for address, family in {address: family for family, *_, address in found}.items():
        try:
            listener = socket.create_server(address, family=family)
        except OSError as error:
            if error.errno in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
                continue  # where IPv6 is switched off, localhost often names ::1 all the same
            raise
        # asyncio sets this only on its own sockets. Without it, short answers wait 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield listener


def is_loopback(host: str) -> bool:
    """Whether this name or address means "this machine" on whichever device reads it."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rpartition(".")[2] == "localhost"


def reachable_hosts(listening_on: str | None) -> list[str]:
    """The hosts, as a URL writes them, of a server that listens there. The likeliest is first."""
    if listening_on not in _EVERY_INTERFACE:
        host = str(listening_on)
        return [] if is_loopback(host) else [f"[{host}]" if ":" in host else host]
    running = {name for name, status in psutil.net_if_stats().items() if status.isup}
    found = [
        (name.lower().startswith(_VIRTUAL), ipaddress.ip_address(entry.address))
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in running and entry.family == socket.AF_INET
    ]
    found.sort(key=lambda each: (each[1].is_link_local, each[0]))
    return [str(address) for _, address in found if not address.is_loopback]
