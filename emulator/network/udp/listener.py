"""A user process's end of the datagram link."""

import json
import socket
import sys
from contextlib import suppress
from itertools import repeat
from typing import NamedTuple

from emulator.common.errors import ProtocolError, RunError
from emulator.network.udp.receiver import Receiver
from emulator.network.udp.wire import KEY_BYTES, DatagramCipher, ReceiverReport

LOOPBACK = "127.0.0.1"
LINUX = sys.platform == "linux"
_UDP_GRO, _SO_RCVBUFFORCE = 104, 33
_LARGEST_READ = 1 << 16
_BATCH_BYTES, _MOST_READS, _BATCHES_AT_ONCE = 130_000, 64, 16
_LONGEST_PAUSE_MS, _DATAGRAMS_A_MS = 16, 48


class Channel(NamedTuple):
    """All that a user process needs to receive the UDP broadcast: its group, port, sender, key and sizes.

    A datagram carries `capacity_bytes` of a message, and a socket may queue `buffer_bytes`. Without a
    `group`, each process listens on a loopback port of its own. `networked` is as in `UdpNetwork`.
    """

    group: str
    port: int
    source: str
    key: str
    encrypted: bool
    capacity_bytes: int
    buffer_bytes: int
    networked: bool

    def encode(self) -> str:
        return json.dumps(self)

    @classmethod
    def decode(cls, text: str) -> "Channel":
        with suppress(ValueError, TypeError, OSError):
            channel = cls(*json.loads(text))
            if (
                [type(value) for value in channel] == [str, int, str, str, bool, int, int, bool]
                and (not channel.group or 224 <= socket.inet_aton(channel.group)[0] <= 239)
                and socket.inet_aton(channel.source)
                and len(bytes.fromhex(channel.key)) == KEY_BYTES
                and 0 <= channel.port < 1 << 16
                and 0 < channel.capacity_bytes < _LARGEST_READ
                and 0 < channel.buffer_bytes < 1 << 30
            ):
                return channel
        raise ProtocolError("a TERMS message describes an impossible multicast channel")

    def cipher(self) -> DatagramCipher:
        return DatagramCipher(bytes.fromhex(self.key), self.encrypted)


class Route(NamedTuple):
    """Where this machine opens its UDP sockets: at an interface's `address`, or in a private network.

    `helper_path` is the unix socket at which `namespace.py` hands out sockets in such a network.
    """

    address: str = LOOPBACK
    helper_path: str = ""

    def socket(self, timeout: float | None = None) -> socket.socket:
        """A new UDP socket. One from the helper stays in its network, whichever process holds it."""
        if not self.helper_path:
            return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        descriptors: list[int] = []
        with socket.socket(socket.AF_UNIX) as helper, suppress(ConnectionError, TimeoutError):
            helper.settimeout(timeout)
            helper.connect(self.helper_path)
            descriptors = socket.recv_fds(helper, 1, 1)[1]
        if not descriptors:
            raise RunError("the process that keeps the run's private network died or stopped")
        return socket.socket(socket.AF_INET, socket.SOCK_DGRAM, 0, descriptors[0])


class Listener:
    """A user process's UDP socket: it joins the channel, and reads whole messages from it.

    The caller reads again in `next_read_ms`. If that is None, it waits for the socket if it `needs_watching`,
    and otherwise for a request for a report, so that on one machine it wakes once for a whole window. Waking
    for a datagram costs several times more than reading it, so while they flow they are left to gather.
    """

    def __init__(self, channel: Channel, route: Route, cipher: DatagramCipher) -> None:
        try:
            self.socket = route.socket()
            self._join(channel, route.address)
        except OSError as error:
            place = f"{channel.group}:{channel.port} at {route.address}"
            raise RunError(f"cannot listen for datagrams to {place}: {error.strerror}") from None
        buffer = self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        first_report = ReceiverReport(socket.inet_aton(route.address), self.socket.getsockname()[1], buffer)
        self._receiver = Receiver(cipher, channel.capacity_bytes, first_report)
        self._reads_at_once = min(_MOST_READS, _BATCH_BYTES // channel.capacity_bytes)
        self.next_read_ms: int | None = 0
        self.needs_watching = channel.networked
        self._report_requested = self._drained = self._flowing = False

    def _join(self, channel: Channel, address: str) -> None:
        option = self.socket.setsockopt
        self.socket.setblocking(False)
        size = channel.buffer_bytes // 2 if LINUX else channel.buffer_bytes  # Linux doubles it.
        # Only root may pass the system's limit. Reports say what was granted, and the sender keeps to it.
        for name in (socket.SO_RCVBUF, _SO_RCVBUFFORCE) if LINUX else (socket.SO_RCVBUF,):
            with suppress(OSError):
                option(socket.SOL_SOCKET, name, size)
        if LINUX:
            with suppress(OSError):
                option(socket.IPPROTO_UDP, _UDP_GRO, 1)
        if not channel.group:
            self.socket.bind((LOOPBACK, 0))
            return
        option(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind((channel.group, channel.port))
        membership = socket.inet_aton(channel.group) + socket.inet_aton(address)
        option(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)

    def read(self) -> tuple[memoryview, list[tuple[int, int]]] | None:
        """The next message and its holes, or None if there is none yet, or if a report is due first."""
        receiver, self.next_read_ms = self._receiver, 0
        for batches in range(_BATCHES_AT_ONCE):
            if (message := receiver.next_message()) or (batches and receiver.report_due):
                return message
            if self._drained:
                self._schedule_next_read()
                break
            if reads := self._read_batch():
                receiver.receive(reads)
                self._flowing = True
            self._drained = len(reads) < self._reads_at_once
        return None

    def _schedule_next_read(self) -> None:
        """Pause for a time that is short beside the sender's window, and so does not hold it up."""
        receiver = self._receiver
        pause_ms = min(_LONGEST_PAUSE_MS, receiver.ask_spacing // _DATAGRAMS_A_MS)
        self.next_read_ms = pause_ms if self.needs_watching and self._flowing else None
        self._drained = self._flowing = False
        receiver.report_due |= self._report_requested

    def request_report(self) -> None:
        """Have all that has arrived read, and then a report made, as the sender has asked."""
        self._report_requested, self._drained, self.next_read_ms = True, False, 0

    def report(self) -> ReceiverReport | None:
        report = self._receiver.report()
        self._report_requested &= report is None
        return report

    def _read_batch(self) -> list[bytes]:
        """Up to `_reads_at_once` reads. `extend` keeps those that came before the socket ran empty."""
        reads: list[bytes] = []
        with suppress(BlockingIOError):
            reads.extend(map(self.socket.recv, repeat(_LARGEST_READ, self._reads_at_once)))
        return reads
