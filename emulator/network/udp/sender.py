"""Cutting messages into datagrams, and sending them no faster than receivers report that they read."""

import math
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

from emulator.common.errors import ProtocolError
from emulator.network.udp.window import QUEUEING_BYTES, Window
from emulator.network.udp.wire import (
    ASK_MASK,
    ASK_SHIFT,
    BEACON,
    HEADER,
    OVERHEAD_BYTES,
    SERIAL_SHIFT,
    Layout,
    Report,
    Seal,
)
from emulator.protocol.messages.wire import Buffer

Peer = TypeVar("Peer", bound=Hashable)

# How far the sender runs ahead of a head that somebody lacks, since all of that must be held there.
HELD_BYTES = 16 << 20
_SEVERAL = 10
_LEAST_PATIENCE, _MOST_PATIENCE, _PATIENCE_A_PEER = 0.005, 0.1, 0.0002
# Within a machine next to nothing is lost, and a beacon would only wake processes that have work to do.
_LOCAL_PATIENCE = 10


@dataclass
class _Head:
    """A message's head, kept until everyone has it: the parts, and the serial that last carried each."""

    parts: list[bytes]
    serials: list[int]
    position: int


class Sender(Generic[Peer]):
    """It has no socket, and the clock is an argument. A *position* counts all that was sent before it."""

    def __init__(self, seal: Seal, room: int, networked: bool) -> None:
        self._seal, self.room, self._networked = seal, room, networked
        self.window = Window(room + OVERHEAD_BYTES, networked)
        self.reports: dict[Peer, Report] = {}
        self.resent = self.beacons = 0
        self._positions: dict[Peer, int] = {}
        self._behind: set[Peer] = set()
        # Those at the least position. It is sought again only when they have all moved.
        self._slowest: set[Peer] = set()
        self._heads: dict[int, _Head] = {}
        self._parts: deque[tuple[int, Buffer]] = deque()
        self._resends: dict[tuple[int, int], None] = {}
        # For each serial from `_forgotten` on: the position before it, and when the one before was sent.
        self._history = [(0, 0.0)]
        self._forgotten = self._serial = self._needed = self._whole = 0
        self._position = self._floor = self._asked_at = self._asks = 0
        self._pauses = self._sent_more = False
        self._active_at = self._round_trip = 0.0
        self._unanswered = 0

    def start(self, message: Buffer, head: int, stop: int, step: int, pauses: bool) -> None:
        """Begin the next message, as `Layout` describes. If it `pauses`, receivers are asked to report."""
        view = memoryview(message)
        heads, others = Layout(head, stop, len(view), step).cut(view, self.room)
        self._heads[self._whole] = _Head(heads, [], self._position)
        self._parts.extend(enumerate([*heads, *others]))
        self._pauses = pauses

    @property
    def sending(self) -> bool:
        return bool(self._parts)

    def upcoming(self, most: int) -> tuple[int, int, bool]:
        """Of the next `most` parts: how many there are, their bytes, and whether they end the message."""
        sizes = [len(piece) for _, piece in islice(self._parts, most)]
        return len(sizes), sum(sizes), len(sizes) == len(self._parts)

    def batch(self, most: int, now: float) -> list[bytes]:
        """Up to `most` more datagrams, if the window allows. All are of one size, or the last is smaller."""
        parts, number = self._parts, self._whole
        batch: list[bytes] = []
        limit, size = self._limit(), len(parts[0][1])
        head, interval = self._heads[number], self.window.size / 2 if self._networked else math.inf
        while parts and len(batch) < most and self._position < limit and len(parts[0][1]) <= size:
            part, piece = parts.popleft()
            if part < len(head.parts):
                head.serials.append(self._serial)
            if self._position - self._asked_at >= interval or (self._pauses and not parts):
                self._asks, self._asked_at = self._asks + 1 & ASK_MASK, self._position
            batch.append(self._emit(number, part, piece, now))
            if len(piece) < size:
                break
        if batch:
            self._whole += not parts
            self._needed, self._sent_more, self._unanswered = self._serial, True, 0
        return batch

    def _emit(self, number: int, part: int, piece: Buffer, now: float) -> bytes:
        header = HEADER.pack(self._serial << SERIAL_SHIFT | self._asks << ASK_SHIFT | part, number)
        self._serial += 1
        self._position += len(piece) + OVERHEAD_BYTES + QUEUEING_BYTES
        self._history.append((self._position, now))
        self._active_at = now
        return self._seal.close(header, piece)

    def _limit(self) -> float:
        """The position at which to stop. What every receiver has passed is forgotten."""
        if self.reports and not self._slowest:
            floor = min(self._positions.values())
            self._slowest = {peer for peer, position in self._positions.items() if position == floor}
            self.window.passed(max(0, floor - self._floor))
            self._floor = floor
            reached = min(report.reached for report in self.reports.values())
            del self._history[: reached - self._forgotten]
            self._forgotten = reached
            ready = min(self._whole, *(report.ready for report in self.reports.values()))
            while self._heads and (oldest := next(iter(self._heads))) < ready:
                del self._heads[oldest]
        return self._floor + self.window.size

    def hear(self, peer: Peer, report: Report, now: float) -> None:
        """Take a receiver's report. Its first, which must come before anything is sent, enrols it."""
        before = self.reports.get(peer)
        if not (before.reached if before else self._forgotten) <= report.reached <= self._serial:
            raise ProtocolError("a report of datagrams goes back, or past those that were sent")
        self.reports[peer] = report
        self.window.fit(report.buffer)
        self.window.missed(report.gap, report.gap_start, self._serial)
        position, sent_at = self._history[report.reached - self._forgotten]
        if before and report.reached > before.reached:
            self._round_trip += (now - sent_at - self._round_trip) / 4
            self._active_at = now
        for number, part in report.lacking:
            head = self._heads.get(number)
            if head is None or part >= len(head.serials):
                raise ProtocolError("a report of datagrams asks for one that cannot be lacking")
            position = min(position, head.position + HELD_BYTES)
            if head.serials[part] < report.reached:  # Otherwise it is on its way again already.
                self._resends[number, part] = None
        self._positions[peer] = position
        if position > self._floor:
            self._slowest.discard(peer)
        elif position < self._floor:
            self._slowest.clear()
        elif self._slowest:
            self._slowest.add(peer)
        if report.reached >= self._needed and report.ready >= self._whole and not report.lacking:
            self._behind.discard(peer)
        else:
            self._behind.add(peer)

    def forget(self, peer: Peer) -> None:
        """Wait no longer for this receiver."""
        self.reports.pop(peer, None)
        self._positions.pop(peer, None)
        self._behind.discard(peer)
        self._slowest.discard(peer)

    def call_roll(self) -> None:
        """Send beacons until everyone has heard one."""
        self._needed, self._sent_more = self._serial + 1, True

    @property
    def behind(self) -> set[Peer]:
        """Those who have not said that they are up to date."""
        if self._sent_more:
            self._sent_more = False
            self._behind.update(peer for peer, each in self.reports.items() if each.reached < self._needed)
        return self._behind

    def overdue(self, peer: Peer, moment: float) -> bool:
        """Whether several datagrams that were sent before `moment` are still news to this receiver."""
        index = self.reports[peer].reached - self._forgotten + _SEVERAL
        return index < len(self._history) and self._history[index][1] < moment

    def beacon_time(self) -> float:
        """When to send a beacon, if nothing happens until then. It shows a receiver what it lost last."""
        if self._position < self._limit() if self._parts else not self.behind:
            return math.inf
        patience = max(_LEAST_PATIENCE, 2 * self._round_trip) * 1.25 ** min(self._unanswered, 20)
        patience = max(min(patience, _MOST_PATIENCE), _PATIENCE_A_PEER * len(self.reports))
        return self._active_at + patience * (1 if self._networked else _LOCAL_PATIENCE)

    def upkeep(self, now: float) -> list[bytes]:
        """The datagrams that are due whatever the window: heads that were lost, or a beacon."""
        due = []
        for number, part in self._resends:
            if head := self._heads.get(number):
                head.serials[part] = self._serial
                due.append(self._emit(number, part, head.parts[part], now))
        self._resends.clear()
        self.resent += len(due)
        if now >= self.beacon_time():
            self.beacons += 1
            self._unanswered += 1
            # Before the first message they are full, so that a path too narrow shows at once.
            untried = not (self._whole or self._parts)
            due.append(self._emit(self._whole, BEACON, bytes(self.room * untried), now))
        return due
