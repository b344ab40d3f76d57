"""Addresses: reading and binding them, and finding a private one for a run on this machine."""

import ipaddress
import os
import re
import shutil
import socket
import stat
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import zmq

from emulator.common.errors import InputError, InputWarning

_BROADCAST_SUFFIX = ".pub"
_LONGEST_PATH = 103 - len(_BROADCAST_SUFFIX)  # The shortest limit among Linux and the BSDs.


@dataclass(frozen=True)
class Endpoint:
    """A ZeroMQ address: `tcp://place:port`, or `ipc://place` if `port` is None. Port 0 is any free one."""

    place: str
    port: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Endpoint":
        if text.startswith("ipc://") and len(text) > len("ipc://"):
            path = os.path.abspath(text.removeprefix("ipc://"))
            if not _fits_a_socket(path):
                raise InputError(f"the full path of {text} must be ASCII and at most {_LONGEST_PATH} bytes")
            return cls(path)
        match = re.fullmatch(r"(?:tcp://)?([\w.*-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5}|\*)", text, re.ASCII)
        if match is None or (match[2] != "*" and int(match[2]) > 65535):
            raise InputError(f"cannot read the address {text!r}; write tcp://HOST:PORT or ipc://PATH")
        return cls(match[1], 0 if match[2] == "*" else int(match[2]))

    def __str__(self) -> str:
        return f"ipc://{self.place}" if self.port is None else f"tcp://{self.place}:{self.port or '*'}"

    def resolved(self) -> "Endpoint":
        """This address with its host name looked up. ZeroMQ would ask only for IPv4, and retry for ever."""
        if self.port is None or self.place.startswith("["):
            return self
        try:
            found = socket.getaddrinfo(self.place, None, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError) as error:
            reason = getattr(error, "strerror", None) or "it is not a valid name"
            raise InputError(f"cannot find the host {self.place!r}: {reason}") from None
        return self._at_first_of([(family, str(address[0])) for family, *_, address in found])

    def numeric(self) -> "Endpoint":
        """This address as a server can bind it, with an IP address for an interface's or a host's name."""
        if self.port is None or self.place == "*":
            return self
        if self.place in (name for _, name in socket.if_nameindex()):
            import psutil

            addresses = psutil.net_if_addrs().get(self.place, ())
            return self._at_first_of([(each.family, each.address) for each in addresses])
        bound = self.resolved()
        if bound.is_local and not self.is_local:
            warnings.warn(
                f"{self.place} stands for {bound.place} here, which no other machine can reach; to serve "
                "them, listen on *, an interface or an address",
                InputWarning,
                stacklevel=1,
            )
        return bound

    def _at_first_of(self, addresses: list[tuple[int, str]]) -> "Endpoint":
        """This port at the first IPv4 address, or else the first IPv6 one that other machines could use."""
        for wanted, form in ((socket.AF_INET, "{}"), (socket.AF_INET6, "[{}]")):
            for family, address in addresses:
                if family == wanted and "%" not in address:
                    return Endpoint(form.format(address), self.port)
        raise InputError(f"{self.place} has no IP address that others could use")

    @property
    def is_wildcard(self) -> bool:
        return self.place in ("*", "0.0.0.0", "[::]")

    @property
    def is_local(self) -> bool:
        """Whether only this machine can reach it."""
        try:
            return self.port is None or ipaddress.ip_address(self.place.strip("[]")).is_loopback
        except ValueError:
            return self.place in ("localhost", "ip6-localhost", "lo")

    def broadcast(self, port: int = 0) -> "Endpoint":
        """The address of the broadcast that goes with this control address."""
        return Endpoint(self.place + _BROADCAST_SUFFIX) if self.port is None else Endpoint(self.place, port)

    @contextmanager
    def bound(self, listener: zmq.Socket[bytes]) -> Iterator["Endpoint"]:
        """Bind `listener` here, and give the address with its actual port. An ipc file goes on leaving."""
        if self.port is None and _is_taken(self.place):
            raise InputError(f"cannot listen on {self}: something else is there")
        try:
            listener.bind(str(self))
        except zmq.ZMQError as error:
            raise InputError(f"cannot listen on {self}: {os.strerror(error.errno or 0)}") from None
        if self.port is not None:
            yield Endpoint(self.place, int(listener.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2]))
            return
        try:
            yield self
        finally:
            with suppress(OSError):
                os.unlink(self.place)


def _is_taken(path: str) -> bool:
    """Whether a file or a live socket is at `path`. ZeroMQ would unlink either in order to bind."""
    if not os.path.lexists(path):
        return False
    with socket.socket(socket.AF_UNIX) as probe:
        return not stat.S_ISSOCK(os.lstat(path).st_mode) or probe.connect_ex(path) == 0


def _fits_a_socket(path: str) -> bool:
    return path.isascii() and len(path) <= _LONGEST_PATH


@contextmanager
def private_endpoint(transport: str) -> Iterator[tuple[Endpoint, str | None]]:
    """Give an address on this machine for one run alone, and the temporary folder that holds it, if any."""
    if transport == "tcp" or not zmq.has("ipc"):
        yield Endpoint("127.0.0.1", 0), None
        return
    for parent in (tempfile.gettempdir(), "/tmp", "/var/tmp", "/dev/shm"):
        if _fits_a_socket(f"{parent}/ccemu-12345678/s") and os.access(parent, os.W_OK):
            folder = tempfile.mkdtemp(prefix="ccemu-", dir=parent)
            try:
                yield Endpoint(f"{folder}/s"), folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
            return
    raise InputError("no temporary folder has a path short enough for ipc; use network.transport: tcp")
