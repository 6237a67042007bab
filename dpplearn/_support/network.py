"""Where the server listens, and the addresses by which other devices can reach it."""

import errno
import ipaddress
import socket
from contextlib import ExitStack

_EVERY_INTERFACE = (None, "", "0.0.0.0", "::")
_VIRTUAL = ("br", "docker", "podman", "tailscale", "tap", "tun", "utun", "v", "wg")
"""How the names of bridges, tunnels and virtual machines' adapters begin."""


def listen(host: str, port: int) -> list[socket.socket]:
    """Listen on each address of the host that this machine has, which may be none.

    "::" includes IPv4, since those are the addresses that `reachable_hosts` gives out.
    """
    names = ["0.0.0.0", "::"] if host in ("", "::") else [host]
    found = {
        address: family
        for name in names
        for family, *_, address in socket.getaddrinfo(name, port, type=socket.SOCK_STREAM)
    }
    sockets = []
    with ExitStack() as on_failure:
        for address, family in found.items():
            try:
                sockets.append(
                    on_failure.enter_context(socket.create_server(address, family=family))
                )
                # asyncio sets this only on its own sockets. Without it, short answers wait 40 ms.
                sockets[-1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            except OSError as error:
                # Where IPv6 is switched off, localhost often names ::1 all the same.
                if error.errno not in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
                    raise
        on_failure.pop_all()
    return sockets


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
    import psutil

    running = {name for name, status in psutil.net_if_stats().items() if status.isup}
    found = [
        (name.lower().startswith(_VIRTUAL), ipaddress.ip_address(entry.address))
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in running and entry.family == socket.AF_INET
    ]
    found.sort(key=lambda each: (each[1].is_link_local, each[0]))
    return [str(address) for _, address in found if not address.is_loopback]
