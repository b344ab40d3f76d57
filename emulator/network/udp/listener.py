"""A user process's end of the datagram link."""

import json
import socket
import sys
from contextlib import suppress
from itertools import repeat
from typing import NamedTuple

from emulator.common.errors import ProtocolError, RunError
from emulator.network.udp.receiver import Receiver
from emulator.network.udp.wire import KEY_BYTES, Report, Seal

LOOPBACK = "127.0.0.1"
LINUX = sys.platform == "linux"
_UDP_GRO, _SO_RCVBUFFORCE = 104, 33
_LARGEST_READ = 1 << 16
_BATCH_BYTES, _MOST_READS, _BATCHES_AT_ONCE = 130_000, 64, 16
_LONGEST_NAP_MS, _DATAGRAMS_A_MS = 16, 48


class Channel(NamedTuple):
    """What the server tells hosts. A datagram carries `room` bytes, and a socket may queue `buffer`.

    They come from the address `source`. Without a `group`, each process listens on a port of its own
    on loopback. Unless it is `networked`, they read only when called, and so wake once for a whole window.
    """

    group: str
    port: int
    source: str
    key: str
    encrypted: bool
    room: int
    buffer: int
    networked: bool

    def encode(self) -> str:
        return json.dumps(self)

    @classmethod
    def decode(cls, text: str) -> "Channel":
        with suppress(ValueError, TypeError, OSError):
            channel = cls(*json.loads(text))
            if (
                [type(value) for value in channel] == [str, int, str, str, bool, int, int, bool]
                and (not channel.group or socket.inet_aton(channel.group)[0] >> 4 == 0xE)
                and socket.inet_aton(channel.source)
                and len(bytes.fromhex(channel.key)) == KEY_BYTES
                and 0 <= channel.port < 1 << 16
                and 0 < channel.room < _LARGEST_READ
                and 0 < channel.buffer < 1 << 30
            ):
                return channel
        raise ProtocolError("a TERMS message describes an impossible multicast channel")

    def seal(self) -> Seal:
        return Seal(bytes.fromhex(self.key), self.encrypted)


class Route(NamedTuple):
    """Where on this machine the channel is: at an interface's `address`, perhaps in a private network."""

    address: str = LOOPBACK
    doorway: str = ""

    def socket(self, patience: float | None = None) -> socket.socket:
        """A socket stays in the network that it was made in, whichever process is handed it."""
        if not self.doorway:
            return socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        descriptors: list[int] = []
        with socket.socket(socket.AF_UNIX) as doorway, suppress(ConnectionError, TimeoutError):
            doorway.settimeout(patience)
            doorway.connect(self.doorway)
            descriptors = socket.recv_fds(doorway, 1, 1)[1]
        if not descriptors:
            raise RunError("the process that keeps the run's private network died or stopped")
        return socket.socket(socket.AF_INET, socket.SOCK_DGRAM, 0, descriptors[0])


class Listener:
    """Joins the channel, and reads messages from it.

    The caller reads again in `next_read_ms`, or if that is None, when a `watched` socket is readable. Waking
    for a datagram costs several times more than taking it, so while they flow they are left to gather.
    """

    def __init__(self, channel: Channel, route: Route, seal: Seal) -> None:
        try:
            self.socket = route.socket()
            self._join(channel, route.address)
        except OSError as error:
            place = f"{channel.group}:{channel.port} at {route.address}"
            raise RunError(f"cannot listen for datagrams to {place}: {error.strerror}") from None
        buffer = self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        introduction = Report(socket.inet_aton(route.address), self.socket.getsockname()[1], buffer)
        self._receiver = Receiver(seal, channel.room, introduction)
        self._reads_at_once = min(_MOST_READS, _BATCH_BYTES // channel.room)
        self.next_read_ms: int | None = 0
        self.watched = channel.networked
        self._called = self._dry = self._flowing = False

    def _join(self, channel: Channel, address: str) -> None:
        option = self.socket.setsockopt
        self.socket.setblocking(False)
        size = channel.buffer // 2 if LINUX else channel.buffer  # Linux doubles it.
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
            if (message := receiver.release()) or (batches and receiver.asked):
                return message
            if self._dry:
                self._rest()
                break
            if reads := self._drain():
                receiver.take(reads)
                self._flowing = True
            self._dry = len(reads) < self._reads_at_once
        return None

    def _rest(self) -> None:
        """The nap is short beside the time that the sender's window takes, and so does not hold it up."""
        receiver = self._receiver
        naps = self.watched and self._flowing
        self.next_read_ms = min(_LONGEST_NAP_MS, receiver.ask_spacing // _DATAGRAMS_A_MS) if naps else None
        self._dry = self._flowing = False
        receiver.asked |= self._called

    def call(self) -> None:
        """The sender wants all that has come to be read, and then a report."""
        self._called, self._dry, self.next_read_ms = True, False, 0

    def report(self) -> Report | None:
        report = self._receiver.report()
        self._called &= report is None
        return report

    def _drain(self) -> list[bytes]:
        reads: list[bytes] = []
        with suppress(BlockingIOError):
            reads.extend(map(self.socket.recv, repeat(_LARGEST_READ, self._reads_at_once)))
        return reads
