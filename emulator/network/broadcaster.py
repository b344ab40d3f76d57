"""What the server's loop needs of a way to send the broadcast."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

from emulator.network.pacing import Pacer
from emulator.network.zeromq.sockets import Socket
from emulator.protocol.actions import Publish
from emulator.protocol.server.roster import Peer, Roster

# Neither kind of socket can be polled for room.
RETRY_SECONDS = 0.001


class Outlet(ABC):
    """It never blocks. `sockets` are those on which it may hear something, and `place` is where it sends."""

    sockets: Sequence[Socket] = ()
    place: str

    def __init__(self, roster: Roster, pacer: Pacer) -> None:
        self._roster, self._pacer = roster, pacer

    @property
    def due(self) -> float:
        """When to `attend` at the latest."""
        return math.inf

    @abstractmethod
    def publish(self, action: Publish) -> Iterator[float]:
        """Send a message. Whenever it must wait, it gives the most seconds to do so."""

    @abstractmethod
    def attend(self, now: float) -> None:
        """Take in what has come and do what is due."""

    @abstractmethod
    def forget(self, peer: Peer) -> None:
        """Let a dropped process hold nobody up."""

    def _paced(self, size: int, pauses: bool) -> Iterator[float]:
        """Wait until `size` more bytes would have crossed the link."""
        arrival = self._pacer.arrival(size, time.monotonic(), pauses)
        while (early := arrival - time.monotonic()) > 0:
            self._roster.moved()
            yield early
