"""Where a server's datagrams go: a multicast group on a real network, or a network private to the run."""

import ipaddress
import mmap
import selectors
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from emulator.common.errors import InputError
from emulator.network.udp.listener import LINUX, LOOPBACK, Channel, Route
from emulator.network.udp.wire import OVERHEAD_BYTES
from emulator.network.zeromq.endpoints import Endpoint

IP_AND_UDP_BYTES = 28
HELPER_SECONDS = 30.0  # How long to wait for the namespace helper, before the server has a watchdog.
_LEAST_MTU, _LARGEST_MTU = 576, 65_535
_LEAST_BUFFER, _LARGEST_BUFFER, _ALL_BUFFERS = 256 << 10, 8 << 20, 1 << 30
_PRIVATE_GROUP = ("239.255.0.1", 5000)
_EXAMPLE = "as in 239.255.0.1:5000"


class UdpNetwork(NamedTuple):
    """The network on which a server sends datagrams: a real one, a run's private one, or loopback.

    On loopback there is no multicast `group`. Each process is sent a copy, and `fallback_reason` says why.
    """

    group: str = ""
    port: int = 0
    route: Route = Route()
    mtu: int = _LARGEST_MTU
    ttl: int = 0
    encrypted: bool = True
    fallback_reason: str = ""

    @property
    def networked(self) -> bool:
        """Whether datagrams may cross a real network, which can lose them."""
        return bool(self.group) and not self.route.helper_path

    @property
    def interface(self) -> str:
        """The interface that datagrams leave by, as a message names it."""
        name = None if self.route.helper_path else _interfaces().get(self.route.address)
        return f"{name} ({self.route.address})" if name else self.route.address

    def buffer_bytes(self, processes: int) -> int:
        """The bytes that each of so many processes may queue. The kernel limits the sum over all sockets."""
        return max(_LEAST_BUFFER, min(_LARGEST_BUFFER, _udp_memory_limit() // processes))

    @property
    def capacity_bytes(self) -> int:
        """The bytes of a message that a datagram carries."""
        return self.mtu - IP_AND_UDP_BYTES - OVERHEAD_BYTES


def _udp_memory_limit() -> int:
    try:
        return int(Path("/proc/sys/net/ipv4/udp_mem").read_text().split()[1]) * mmap.PAGESIZE
    except (OSError, ValueError, IndexError):
        return _ALL_BUFFERS


def multicast_network(
    text: str, listen: Endpoint, interface: str | None, ttl: int, mtu: int | None, encrypted: bool
) -> UdpNetwork:
    """The real network that `--multicast GROUP:PORT` and its options describe, for a server at `listen`."""
    group, port = _parse_group(text)
    place = LOOPBACK if listen.is_local else listen.place
    route = interface_route(interface) if interface else _default_route(place, group)
    own_mtu = _mtu(route.address)
    if mtu is not None and not _LEAST_MTU <= mtu <= own_mtu:
        raise InputError(f"--mtu must be from {_LEAST_MTU} to the interface's own {own_mtu}, not {mtu}")
    return UdpNetwork(group, port, route, mtu or own_mtu, ttl, encrypted)


def _parse_group(text: str) -> tuple[str, int]:
    group, _, port = text.strip().removeprefix("udp://").rpartition(":")
    if ":" in group:
        raise InputError(f"--multicast takes only IPv4 groups, {_EXAMPLE}, not {text!r}")
    if not (group and port.isascii() and port.isdecimal() and len(port) < 6 and 0 < int(port) < 1 << 16):
        raise InputError(f"cannot read --multicast {text!r}; give a group and a port, {_EXAMPLE}")
    with suppress(ValueError):
        if ipaddress.IPv4Address(group).is_multicast:
            return group, int(port)
    raise InputError(f"{group!r} is not a multicast address (224.0.0.0 to 239.255.255.255), {_EXAMPLE}")


def _interfaces() -> dict[str, str]:
    """The interface of each of this machine's IPv4 addresses."""
    entries = ((name, entry) for name, own in psutil.net_if_addrs().items() for entry in own)
    return {entry.address: name for name, entry in entries if entry.family == socket.AF_INET}


def _address_of(interface: str) -> str | None:
    return next((address for address, name in _interfaces().items() if interface in (address, name)), None)


def _choices() -> str:
    return ", ".join(f"{name} ({address})" for address, name in _interfaces().items())


def interface_route(interface: str) -> Route:
    """Where to open UDP sockets in order to use an interface, which is given by name or IPv4 address."""
    if address := _address_of(interface):
        return Route(address)
    raise InputError(f"no interface with an IPv4 address is called {interface!r}; there are {_choices()}")


def route_to_sender(encoded_channel: str) -> Route:
    """The default route for receiving an encoded channel: the interface that leads to its sender."""
    channel = Channel.decode(encoded_channel)
    toward = _address_toward(channel.source) or ""
    return _default_route(toward, channel.group) if channel.group else Route(LOOPBACK)


def _address_toward(host: str) -> str | None:
    """The address from which this machine would reach `host`. Nothing is sent."""
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, 9))
        return str(probe.getsockname()[0])
    return None


def _default_route(preferred: str, group: str) -> Route:
    """The `preferred` interface if there is one, or else the one that leads to `group`, or the only one."""
    address = _address_of(preferred) or _address_toward(group)
    if address in _interfaces():
        return Route(address)
    outward = [address for address in _interfaces() if not address.startswith("127.")]
    if len(outward) > 1:
        raise InputError(f"no route leads to {group}, so choose an --interface among {_choices()}")
    return Route(outward[0] if outward else LOOPBACK)


def _mtu(address: str) -> int:
    figures = psutil.net_if_stats().get(_interfaces().get(address, "").partition(":")[0])
    return min(figures.mtu, _LARGEST_MTU) if figures and figures.mtu >= _LEAST_MTU else 1500


@contextmanager
def private_network(folder: str | None) -> Iterator[UdpNetwork]:
    """Give a UDP network that nothing can leave: a new network namespace if one can be made, or loopback.

    The helper's socket is put in `folder`, which only this account can enter.
    """
    reason = "it needs Linux"
    if LINUX and folder:
        path = f"{folder}/net"
        with _namespace_helper(path) as reason:
            if not reason:
                yield UdpNetwork(*_PRIVATE_GROUP, Route(LOOPBACK, path))
                return
    yield UdpNetwork(mtu=_mtu(LOOPBACK), fallback_reason=reason)


@contextmanager
def _namespace_helper(path: str) -> Iterator[str]:
    """Run `namespace.py` at the unix socket `path`. Gives why it could make no network, or "" if it did."""
    with socket.socket(socket.AF_UNIX) as requests:
        requests.bind(path)
        requests.listen(4096)
        program = [sys.executable, "-I", "-S", str(Path(__file__).with_name("namespace.py"))]
        helper = subprocess.Popen(
            [*program, str(requests.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pass_fds=[requests.fileno()],
            process_group=0,
        )
    with helper:
        try:
            assert helper.stdout
            with selectors.DefaultSelector() as selector:
                selector.register(helper.stdout, selectors.EVENT_READ)
                answer = helper.stdout.readline() if selector.select(HELPER_SECONDS) else b""
            yield (answer.decode() or "its process died or stopped").strip()
        finally:
            helper.kill()
