"""What every way of sending the broadcast has in common: its interface, and the link's rate and delay."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import zmq

from emulator.protocol.actions import Publish
from emulator.protocol.server.roster import Peer, Roster

# Neither a ZeroMQ publisher nor a UDP socket signals that a full queue has space again.
RETRY_SECONDS = 0.001
_CATCH_UP_SECONDS = 0.05


@dataclass
class Pacer:
    """Computes when bytes arrive over a link of `rate` bits a second (None is unlimited) and a fixed `delay`.

    Within a burst, times follow from the bytes sent and not from the clock, so that waking late for one
    message does not hold back the next.
    """

    rate: float | None = None
    delay: float = 0.0
    _free_at: float | None = None

    def arrival(self, size: int, now: float, pauses: bool = False) -> float:
        """When the last of `size` more bytes reaches the users. If the link then `pauses`, the burst ends."""
        start = now if self._free_at is None else self._free_at
        end = start + (8 * size / self.rate if self.rate else 0.0)
        self._free_at = None if pauses else end
        return end + self.delay

    def held_up(self, now: float) -> None:
        """Note that the sender had to wait. A real link could not make up for that by going faster."""
        if self._free_at is not None:
            self._free_at = max(self._free_at, now - self.delay - _CATCH_UP_SECONDS)


class Broadcaster(ABC):
    """The server's way of sending a message to all users at the link's pace, by ZeroMQ or by UDP.

    It sends to `address` and never blocks. The server's loop watches `sockets` for it.
    """

    sockets: Sequence[zmq.Socket[bytes]] = ()
    address: str

    def __init__(self, roster: Roster, pacer: Pacer) -> None:
        self._roster, self._pacer = roster, pacer

    @property
    def poll_deadline(self) -> float:
        """When `poll` must next be called, even if nothing has arrived."""
        return math.inf

    @abstractmethod
    def publish(self, action: Publish) -> Iterator[float]:
        """Send a message. Whenever it has to wait, it yields the longest time to do so, in seconds."""

    @abstractmethod
    def poll(self, now: float) -> None:
        """Handle the subscriptions or reports that have arrived, and any timer that is due."""

    @abstractmethod
    def drop(self, peer: Peer) -> None:
        """Stop waiting for a user process that has left the run."""

    def _wait_for_link(self, size: int, pauses: bool) -> Iterator[float]:
        """Yield waiting times until `size` more bytes would have crossed the link."""
        arrival = self._pacer.arrival(size, time.monotonic(), pauses)
        while (early := arrival - time.monotonic()) > 0:
            self._roster.moved()  # A slow link is not a stall.
            yield early
