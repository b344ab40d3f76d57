"""Cutting messages into datagrams, and sending them no faster than receivers report that they read."""

import math
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

from emulator.common.errors import ProtocolError
from emulator.network.udp import wire
from emulator.network.udp.wire import DatagramCipher, MessageLayout, ReceiverReport
from emulator.protocol.messages.wire import Buffer

Peer = TypeVar("Peer", bound=Hashable)

# How far the sender runs ahead of a head that somebody lacks, since all of that must be held there.
HELD_BYTES = 16 << 20
_OVERDUE_DATAGRAMS = 10
# Seconds of silence before a beacon.
_LEAST_DELAY, _MOST_DELAY, _DELAY_A_PEER = 0.005, 0.1, 0.0002
# Within a machine next to nothing is lost, and a beacon would only wake processes that have work to do.
_LOCAL_DELAY_FACTOR = 10
# What a datagram takes in a kernel's queue beyond its bytes. Windows are counted with it.
QUEUEING_BYTES = 2600
# A full queue drops a run of datagrams. Noise, at up to about 30%, seldom drops so many together.
_OVERFLOW_RUN = 10
_FIRST_WINDOW, _LEAST_WINDOW, _GROWTH = 64, 16, 2  # In datagrams.


class _Window:
    """How many bytes may be on their way to the slowest receiver: at most what the smallest buffer holds.

    On a real network, congestion limits it too. It doubles until a queue overflows, then halves and grows by
    `_GROWTH` datagrams each time that it is used up. Scattered losses leave it alone: slowing down would not
    mend them.
    """

    def __init__(self, datagram_bytes: int, networked: bool) -> None:
        self._unit, self._networked = datagram_bytes + QUEUEING_BYTES, networked
        self._buffer = math.inf
        self._congestion_limit = _FIRST_WINDOW * self._unit if networked else math.inf
        self._halved_at: int | None = None

    @property
    def size(self) -> float:
        return min(self._congestion_limit, self._buffer)

    def fit_buffer(self, buffer: int) -> None:
        # Linux gives a reader's space back a quarter of the buffer at a time.
        self._buffer = min(self._buffer, max(buffer * 3 // 4 - self._unit, self._unit))

    def grow(self, size: float) -> None:
        """Note that every receiver has read `size` more bytes."""
        growth = size if self._halved_at is None else _GROWTH * self._unit * size / self._congestion_limit
        self._congestion_limit = min(self._congestion_limit + growth, self._buffer)

    def note_losses(self, count: int, first: int, next_serial: int) -> None:
        """Halve if a receiver lost many datagrams in a row, unless they were sent before the last halving."""
        if self._networked and count >= _OVERFLOW_RUN and first >= (self._halved_at or 0):
            self._congestion_limit = max(self.size / 2, _LEAST_WINDOW * self._unit)
            self._halved_at = next_serial


@dataclass
class _Head:
    """A message's head, kept until everyone has it: the parts, and the serial that last carried each."""

    parts: list[bytes]
    serials: list[int]
    position: int


class Sender(Generic[Peer]):
    """Turns messages into datagrams, as fast as the receivers' reports allow, and resends lost heads.

    It has no socket, and the clock is an argument. A *position* is the count of bytes sent before some point.
    """

    def __init__(self, cipher: DatagramCipher, capacity_bytes: int, networked: bool) -> None:
        self._cipher, self._capacity, self._networked = cipher, capacity_bytes, networked
        self.window = _Window(capacity_bytes + wire.OVERHEAD_BYTES, networked)
        self.reports: dict[Peer, ReceiverReport] = {}
        self.resent = self.beacons = 0
        self._positions: dict[Peer, int] = {}
        self._behind: set[Peer] = set()
        # The receivers at `_least_position`, which is sought again only when they have all moved on.
        self._slowest: set[Peer] = set()
        self._heads: dict[int, _Head] = {}
        self._parts: deque[tuple[int, Buffer]] = deque()
        self._resends: dict[tuple[int, int], None] = {}
        # For each serial from `_history_start` on: its position, and when the one before it was sent.
        self._history = [(0, 0.0)]
        self._history_start = self._serial = self._messages_sent = 0
        self._required_serial = 0  # A receiver is up to date once it has reached this serial number.
        self._position = self._least_position = self._asked_at = self._asks = 0
        self._pauses = self._sent_more = False
        self._active_at = self._round_trip = 0.0
        self._unanswered = 0

    def start(self, message: Buffer, head: int, stop: int, step: int, pauses: bool) -> None:
        """Begin the next message, cut as in `MessageLayout`. If it `pauses`, its end asks for reports."""
        view = memoryview(message)
        heads, others = MessageLayout(head, stop, len(view), step).cut(view, self._capacity)
        self._heads[self._messages_sent] = _Head(heads, [], self._position)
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
        parts, number = self._parts, self._messages_sent
        batch: list[bytes] = []
        limit, size = self._limit(), len(parts[0][1])
        head = self._heads[number]
        ask_interval = self.window.size / 2 if self._networked else math.inf
        while parts and len(batch) < most and self._position < limit and len(parts[0][1]) <= size:
            part, piece = parts.popleft()
            if part < len(head.parts):
                head.serials.append(self._serial)
            if self._position - self._asked_at >= ask_interval or (self._pauses and not parts):
                self._asks, self._asked_at = (self._asks + 1) & wire.ASK_MASK, self._position
            batch.append(self._emit(number, part, piece, now))
            if len(piece) < size:
                break
        if batch:
            if not parts:
                self._messages_sent += 1
            self._required_serial, self._sent_more, self._unanswered = self._serial, True, 0
        return batch

    def _emit(self, number: int, part: int, piece: Buffer, now: float) -> bytes:
        word = self._serial << wire.SERIAL_SHIFT | self._asks << wire.ASK_SHIFT | part
        header = wire.HEADER.pack(word, number)
        self._serial += 1
        self._position += len(piece) + wire.OVERHEAD_BYTES + QUEUEING_BYTES
        self._history.append((self._position, now))
        self._active_at = now
        return self._cipher.seal(header, piece)

    def _limit(self) -> float:
        """The position at which to stop. History and heads that every receiver has are discarded."""
        if self.reports and not self._slowest:
            least = min(self._positions.values())
            self._slowest = {peer for peer, position in self._positions.items() if position == least}
            self.window.grow(max(0, least - self._least_position))
            self._least_position = least
            reached = min(report.reached for report in self.reports.values())
            del self._history[: reached - self._history_start]
            self._history_start = reached
            ready = min(self._messages_sent, *(report.ready for report in self.reports.values()))
            while self._heads and (oldest := next(iter(self._heads))) < ready:
                del self._heads[oldest]
        return self._least_position + self.window.size

    def receive_report(self, peer: Peer, report: ReceiverReport, now: float) -> None:
        """Take a receiver's report. Its first, which must come before anything is sent, enrols it."""
        before = self.reports.get(peer)
        if not (before.reached if before else self._history_start) <= report.reached <= self._serial:
            raise ProtocolError("a report of datagrams goes back, or past those that were sent")
        self.reports[peer] = report
        self.window.fit_buffer(report.buffer)
        self.window.note_losses(report.gap, report.gap_start, self._serial)
        position, sent_at = self._history[report.reached - self._history_start]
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
        if position > self._least_position:
            self._slowest.discard(peer)
        elif position < self._least_position:
            self._slowest.clear()
        elif self._slowest:
            self._slowest.add(peer)
        is_current = report.reached >= self._required_serial and report.ready >= self._messages_sent
        if is_current and not report.lacking:
            self._behind.discard(peer)
        else:
            self._behind.add(peer)

    def drop(self, peer: Peer) -> None:
        """Wait no longer for this receiver."""
        self.reports.pop(peer, None)
        self._positions.pop(peer, None)
        self._behind.discard(peer)
        self._slowest.discard(peer)

    def require_beacon(self) -> None:
        """Send beacons until everyone has heard one."""
        self._required_serial, self._sent_more = self._serial + 1, True

    @property
    def behind(self) -> set[Peer]:
        """The receivers that have not reported being up to date."""
        if self._sent_more:
            self._sent_more = False
            required = self._required_serial
            self._behind.update(peer for peer, each in self.reports.items() if each.reached < required)
        return self._behind

    def overdue(self, peer: Peer, moment: float) -> bool:
        """Whether several datagrams that were sent before `moment` have not reached this receiver."""
        index = self.reports[peer].reached - self._history_start + _OVERDUE_DATAGRAMS
        return index < len(self._history) and self._history[index][1] < moment

    def beacon_time(self) -> float:
        """When to send a beacon, if nothing happens until then. It shows a receiver what it lost last."""
        is_waiting = self._position >= self._limit() if self._parts else bool(self.behind)
        if not is_waiting:
            return math.inf
        delay = max(_LEAST_DELAY, 2 * self._round_trip) * 1.25 ** min(self._unanswered, 20)
        delay = max(min(delay, _MOST_DELAY), _DELAY_A_PEER * len(self.reports))
        return self._active_at + delay * (1 if self._networked else _LOCAL_DELAY_FACTOR)

    def resends_and_beacon(self, now: float) -> list[bytes]:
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
            # Before the first message beacons are full, so that too small an MTU shows at once.
            is_first = not (self._messages_sent or self._parts)
            filling = bytes(self._capacity if is_first else 0)
            due.append(self._emit(self._messages_sent, wire.BEACON, filling, now))
        return due
