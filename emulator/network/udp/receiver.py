"""Putting messages together from datagrams that may be lost, doubled, reordered or somebody else's."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count, islice, pairwise

import numpy as np

from emulator.network.udp import wire
from emulator.network.udp.wire import DatagramCipher, MessageLayout, ReceiverReport

# A datagram that is overtaken by more than this many cannot be told from a replay.
REPLAY_WINDOW = 4096
_NEXT_PART = (1 << wire.SERIAL_SHIFT) + 1
_HEADERS = np.dtype([("word", ">u8"), ("number", ">u4")])


@dataclass
class _Partial:
    """The parts of one message that have arrived. The first tells its layout, and so how many there are."""

    parts: dict[int, bytes] = field(default_factory=dict)
    layout: MessageLayout | None = None
    head_parts: int = 1
    all_parts: int = -1

    @property
    def has_head(self) -> bool:
        return all(map(self.parts.__contains__, range(self.head_parts)))


def _consecutive_runs(headers: list[bytes]) -> Iterable[tuple[int, int]]:
    """The (first, stop) of each stretch in which serial numbers and a message's parts both count up."""
    if len(headers) < 2:
        return [(0, len(headers))]
    fields = np.frombuffer(b"".join(headers), _HEADERS)
    words, numbers = fields["word"].astype(np.int64), fields["number"]
    breaks = (words[1:] - words[:-1] != _NEXT_PART) | (numbers[1:] != numbers[:-1])
    return pairwise([0, *(breaks.nonzero()[0] + 1).tolist(), len(headers)])


class Receiver:
    """Turns datagrams into messages, in order, and makes reports for the sender, without any I/O."""

    def __init__(self, cipher: DatagramCipher, capacity_bytes: int, first_report: ReceiverReport) -> None:
        self._cipher, self._capacity, self._first_report = cipher, capacity_bytes, first_report
        self._messages: defaultdict[int, _Partial] = defaultdict(_Partial)
        self._skipped: set[int] = set()  # Serial numbers that were overtaken, and may yet come.
        self._lacking: list[tuple[int, int]] = []
        self._reached = self._asks = self._lost = self._rejected = self._repeated = 0
        self._gap = (0, 0)
        # Message numbers. Those before `_sent` have been sent whole, for those before `_closed` no late
        # datagram is waited for, and those before `_released` have been handed on.
        self._sent = self._closed = self._released = 0
        self._may_lack = False
        self.report_due = True
        # The datagrams between the last two requests for a report: half the sender's window, or less.
        self.ask_spacing = self._asked_at = 0

    def receive(self, reads: Sequence[bytes]) -> None:
        """Store the datagrams in `reads`. Runs of consecutive parts, the usual case, are stored at once."""
        headers, pieces, rejected = self._cipher.open(reads, self._capacity + wire.OVERHEAD_BYTES)
        self._rejected += rejected
        for first, stop in _consecutive_runs(headers):
            for index in range(first, stop):
                word, number = wire.HEADER.unpack(headers[index])
                self._receive_one(word, number, pieces[index])
                serial, part = word >> wire.SERIAL_SHIFT, word & wire.PART_MASK
                message = self._messages.get(number)
                if message and serial == self._reached - 1 and part != wire.BEACON:  # The rest are new too.
                    message.parts.update(enumerate(pieces[index + 1 : stop], part + 1))
                    self._reached += stop - index - 1
                    self._close_if_whole(number)
                    break

    def _close_if_whole(self, number: int) -> None:
        if (message := self._messages.get(number)) and len(message.parts) == message.all_parts:
            self._closed = max(self._closed, number + 1)

    def _receive_one(self, word: int, number: int, piece: bytes) -> None:
        serial, part = word >> wire.SERIAL_SHIFT, word & wire.PART_MASK
        if serial >= self._reached:
            if serial > self._reached:
                self._skip_to(serial)
            self._reached = serial + 1
            if (asks := word >> wire.ASK_SHIFT & wire.ASK_MASK) != self._asks:
                self._asks, self.report_due = asks, True
                self.ask_spacing, self._asked_at = serial - self._asked_at, serial
        elif serial in self._skipped and self._reached - 1 - serial <= REPLAY_WINDOW:
            self._skipped.remove(serial)
            if number >= self._released:  # One that comes too late stays lost.
                self._lost -= 1
        else:
            self._repeated += 1
            return
        if number > self._sent:
            self._sent, self._closed = number, max(self._closed, number - 1)
        if part == wire.BEACON:
            self._closed, self.report_due = max(self._closed, number), True
        elif number >= self._released:
            message = self._messages[number]
            message.parts[part] = piece
            if part == 0:
                message.layout = layout = MessageLayout.decode(piece)
                message.head_parts = layout.head_parts(self._capacity)
                message.all_parts = layout.parts(self._capacity)
            self._close_if_whole(number)

    def _skip_to(self, serial: int) -> None:
        """Count the datagrams before `serial` as lost, until they turn up."""
        self._lost += serial - self._reached
        self._gap = max(self._gap, (serial - self._reached, self._reached))
        self._may_lack = True
        if len(self._skipped) > 2 * REPLAY_WINDOW:
            self._skipped = {each for each in self._skipped if each >= serial - REPLAY_WINDOW}
        self._skipped.update(range(max(self._reached, serial - REPLAY_WINDOW), serial))

    def next_message(self) -> tuple[memoryview, list[tuple[int, int]]] | None:
        """The next message and its holes, once it has its head and nothing more of it is expected."""
        if not self._is_ready(self._released):
            return None
        message = self._messages.pop(self._released)
        self._released += 1
        assert message.layout
        return message.layout.join(message.parts, self._capacity)

    def _is_ready(self, number: int) -> bool:
        return number < self._closed and self._messages[number].has_head

    def report(self) -> ReceiverReport | None:
        """A report, if one is due: when asked, when a head is newly lacking, and when none is any more."""
        if self._may_lack or self.report_due:
            before, self._lacking = self._lacking, self._find_lacking()
            if not set(before).issuperset(self._lacking) or (before and not self._lacking):
                self.report_due = True
        if not self.report_due:
            return None
        gap, self._gap, self.report_due = self._gap, (0, 0), False
        ready = next(number for number in count(self._released) if not self._is_ready(number))
        counts = (self._reached, ready, *gap, self._lost, self._rejected, self._repeated)
        return ReceiverReport._make((*self._first_report[:3], *counts, self._lacking))

    def _find_lacking(self) -> list[tuple[int, int]]:
        """The parts of heads that should have come by now."""

        def absent(number: int) -> list[tuple[int, int]]:
            message = self._messages.get(number) or _Partial()
            due = message.head_parts
            if number == self._sent:
                due = min(due, max(message.parts, default=0))
            return [(number, part) for part in range(due) if part not in message.parts]

        found = (each for number in range(self._released, self._sent + 1) for each in absent(number))
        lacking = list(islice(found, wire.MAX_LACKING))
        self._may_lack = bool(lacking)
        return lacking
