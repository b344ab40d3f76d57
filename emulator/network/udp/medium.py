"""Where a server's datagrams go: a multicast group on a real network, or a network private to the run."""

import ipaddress
import mmap
import selectors
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from emulator.common.errors import InputError
from emulator.network.udp.listener import LINUX, LOOPBACK, Channel, Route
from emulator.network.udp.wire import OVERHEAD_BYTES

IP_AND_UDP_BYTES = 28
KEEPER_SECONDS = 30.0  # The server waits for the keeper before it has a watchdog.
_LEAST_MTU, _LARGEST_MTU = 576, 65_535
_LEAST_BUFFER, _LARGEST_BUFFER, _ALL_BUFFERS = 256 << 10, 8 << 20, 1 << 30
_PRIVATE_GROUP = ("239.255.0.1", 5000)
_EXAMPLE = "as in 239.255.0.1:5000"


@dataclass(frozen=True)
class Medium:
    """Without a `group`, each process is sent a copy on loopback, and `reason` says why."""

    group: str = ""
    port: int = 0
    route: Route = field(default_factory=Route)
    mtu: int = _LARGEST_MTU
    ttl: int = 0
    encrypted: bool = True
    reason: str = ""

    @property
    def networked(self) -> bool:
        """Whether datagrams may cross a real network, which can lose them."""
        return bool(self.group) and not self.route.doorway

    def buffer(self, processes: int) -> int:
        """What each may queue. The kernel charges a datagram to every socket, and limits their sum."""
        return max(_LEAST_BUFFER, min(_LARGEST_BUFFER, _all_buffers() // processes))

    @property
    def room(self) -> int:
        """The bytes of a message that a datagram carries."""
        return self.mtu - IP_AND_UDP_BYTES - OVERHEAD_BYTES


def _all_buffers() -> int:
    try:
        return int(Path("/proc/sys/net/ipv4/udp_mem").read_text().split()[1]) * mmap.PAGESIZE
    except (OSError, ValueError, IndexError):
        return _ALL_BUFFERS


def multicast_medium(
    text: str, listen: str, interface: str | None, ttl: int, mtu: int | None, encrypted: bool
) -> Medium:
    """From `--multicast` and its options. `listen` is the address or interface that the server listens on."""
    group, port = parse_group(text)
    address = interface_address(interface) if interface else _default_address(listen, group)
    own_mtu = _mtu(address)
    if mtu is not None and not _LEAST_MTU <= mtu <= own_mtu:
        raise InputError(f"--mtu must be from {_LEAST_MTU} to the interface's own {own_mtu}, not {mtu}")
    return Medium(group, port, Route(address), mtu or own_mtu, ttl, encrypted)


def parse_group(text: str) -> tuple[str, int]:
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
    everything = psutil.net_if_addrs().items()
    return {
        each.address: name for name, found in everything for each in found if each.family == socket.AF_INET
    }


def _address_of(interface: str) -> str | None:
    return next((address for address, name in _interfaces().items() if interface in (address, name)), None)


def _choices() -> str:
    return ", ".join(f"{name} ({address})" for address, name in _interfaces().items())


def interface_address(interface: str) -> str:
    """The IPv4 address of an interface that is given by name or by address."""
    if address := _address_of(interface):
        return address
    raise InputError(f"no interface with an IPv4 address is called {interface!r}; there are {_choices()}")


def route_for(description: str) -> Route:
    """Where a host listens to a channel, unless told: on the interface that leads to the sender."""
    channel = Channel.decode(description)
    toward = _address_toward(channel.source) or ""
    return Route(_default_address(toward, channel.group) if channel.group else LOOPBACK)


def _address_toward(host: str) -> str | None:
    """The address from which this machine would reach `host`. Nothing is sent."""
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, 9))
        return str(probe.getsockname()[0])
    return None


def _default_address(listen: str, group: str) -> str:
    """Where the server listens, or else where the group is routed, or else the only interface."""
    if address := _address_of(listen):
        return address
    if (address := _address_toward(group)) in _interfaces():
        return address
    outward = [address for address in _interfaces() if not address.startswith("127.")]
    if len(outward) > 1:
        raise InputError(f"no route leads to {group}, so choose an --interface among {_choices()}")
    return outward[0] if outward else LOOPBACK


def _mtu(address: str) -> int:
    figures = psutil.net_if_stats().get(_interfaces().get(address, "").partition(":")[0])
    return min(figures.mtu, _LARGEST_MTU) if figures and figures.mtu >= _LEAST_MTU else 1500


@contextmanager
def private_medium(folder: str | None) -> Iterator[Medium]:
    """A medium that nothing can leave. Only this account can enter `folder`, where its doorway is."""
    reason = "it needs Linux"
    if LINUX and folder:
        path = f"{folder}/net"
        with _keeper(path) as reason:
            if not reason:
                yield Medium(*_PRIVATE_GROUP, Route(doorway=path))
                return
    yield Medium(mtu=_mtu(LOOPBACK), reason=reason)


@contextmanager
def _keeper(path: str) -> Iterator[str]:
    """Start `namespace.py`, and give the reason why it has no network, if there is one."""
    with socket.socket(socket.AF_UNIX) as doorway:
        doorway.bind(path)
        doorway.listen(4096)
        program = [sys.executable, "-I", "-S", str(Path(__file__).with_name("namespace.py"))]
        keeper = subprocess.Popen(
            [*program, str(doorway.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pass_fds=[doorway.fileno()],
            process_group=0,
        )
    with keeper:
        try:
            assert keeper.stdout
            with selectors.DefaultSelector() as selector:
                selector.register(keeper.stdout, selectors.EVENT_READ)
                answer = keeper.stdout.readline() if selector.select(KEEPER_SECONDS) else b""
            yield (answer.decode() or "its process died or stopped").strip()
        finally:
            keeper.kill()
