"""Handing the server's datagrams to the kernel."""

import errno
import socket
import sys
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress

from emulator.common.errors import InputError, RunError
from emulator.network.udp.listener import LINUX, LOOPBACK
from emulator.network.udp.networks import HELPER_SECONDS, IP_AND_UDP_BYTES, UdpNetwork

_UDP_SEGMENT, _MOST_SEGMENTS, _LARGEST_SEND = 103, 64, 65_507
_FULL = (errno.EAGAIN, errno.ENOBUFS)
_INTERFACE_DOWN = (errno.ENETUNREACH, errno.ENETDOWN, errno.EHOSTUNREACH, errno.EADDRNOTAVAIL, errno.ENODEV)
_CANNOT_SEGMENT = (errno.EIO, errno.EINVAL, errno.EMSGSIZE, errno.EOPNOTSUPP)


class Transmitter:
    """The server's UDP socket, which sends queued datagrams, in batches where it can, and counts them.

    While its interface is down, datagrams are lost. `down_since` then has the time at which that began.
    """

    def __init__(self, network: UdpNetwork) -> None:
        self._group = network.group
        self._failure = f"cannot send datagrams to {network.group or 'loopback'} from {network.interface}"
        try:
            self._socket = network.route.socket(HELPER_SECONDS)
            self._configure(network)
        except OSError as error:
            raise InputError(f"{self._failure}: {error.strerror}") from None
        self.most_at_once = min(_MOST_SEGMENTS, _LARGEST_SEND // (network.mtu - IP_AND_UDP_BYTES))
        self.datagrams = self.bytes = 0
        self.down_since: float | None = None
        self._queue: deque[tuple[Sequence[bytes], int]] = deque()

    def _configure(self, network: UdpNetwork) -> None:
        option = self._socket.setsockopt
        self._socket.setblocking(False)
        self._socket.bind((network.route.address, 0))
        if network.group:
            option(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(network.route.address))
            option(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, bytes([network.ttl]))
        if network.networked and not network.ttl:
            # Linux keeps a datagram of TTL 0 on the machine only if the machine is in the group.
            membership = socket.inet_aton(network.group) + socket.inet_aton(network.route.address)
            option(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        # Enough for the largest datagram. With more, the interface's own queue would overflow first.
        option(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)
        self._segments = False
        if LINUX:
            with suppress(OSError):  # An older kernel would ignore the request, and send one long datagram.
                option(socket.IPPROTO_UDP, _UDP_SEGMENT, 0)
                self._segments = True

    def queue(self, batch: Sequence[bytes], ports: Sequence[int]) -> None:
        self._queue.extend((batch, port) for port in ports)

    @property
    def blocked(self) -> bool:
        return bool(self._queue)

    def flush(self) -> bool:
        """Send what is queued. Returns False if the kernel's buffer cannot take it all yet."""
        while self._queue:
            batch, port = self._queue[0]
            address = (self._group or LOOPBACK, port)
            sent = batch if self._segments else batch[:1]
            segment = (socket.IPPROTO_UDP, _UDP_SEGMENT, len(sent[0]).to_bytes(2, sys.byteorder))
            try:
                self.bytes += self._socket.sendmsg(sent, [segment] if len(sent) > 1 else [], 0, address)
                self.datagrams, self.down_since = self.datagrams + len(sent), None
            except OSError as error:
                if error.errno in _FULL:
                    return False
                if error.errno in _CANNOT_SEGMENT and len(sent) > 1:
                    self._segments = False
                    continue
                if error.errno in _INTERFACE_DOWN:
                    self.down_since = self.down_since or time.monotonic()
                elif error.errno != errno.EPERM:  # What this machine's firewall drops is only lost.
                    raise RunError(f"{self._failure}: {error.strerror}") from None
            self._queue.popleft()
            if len(sent) < len(batch):
                self._queue.appendleft((batch[len(sent) :], port))
        return True

    def close(self) -> None:
        self._socket.close()
