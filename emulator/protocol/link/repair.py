"""Sending lost frames again: what a user holds and reports, and what the server sends for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emulator.caching.extents import Extents
from emulator.coding.decoder import Decoder
from emulator.coding.store import BATCH_BYTES, Bytes, ByteStore, spans
from emulator.coding.xor import xor_ranges
from emulator.common.arrays import Flags, Indices, select_lists, starts_of
from emulator.common.errors import ProtocolError
from emulator.protocol.actions import Publish, Repairable
from emulator.protocol.link.framing import Framing, frames_as_rows, frames_end_to_end, intact
from emulator.protocol.link.loss import LossPattern
from emulator.protocol.messages import wire
from emulator.protocol.messages.wire import HEADER_BYTES, Holes, Kind, Message, encode

# A report has two bits a frame, and must fit in one message.
MAX_FRAMES = 8_000_000
MAX_FRAMES_A_REPAIR = 16
MAX_REPAIRS_A_MESSAGE = 4096
# How many unfinished repairs a frame is tried against, which keeps the grouping linear.
_OPEN_REPAIRS = 64


def _xor_frames(rows: Bytes, store: ByteStore, frames: Indices, starts: Indices) -> None:
    """XOR into row i the frames `frames[starts[i] : starts[i + 1]]`, which are rows of `store`."""
    count, width = rows.shape
    by_row = Extents.of(np.diff(starts))
    xor_ranges(rows.ravel(), Extents(count, width), by_row, store, frames.astype(np.int64) * width, width)


class FrameBuffer:
    """The frames that one user has heard on a lossy link, kept until repairs have brought all that it needs.

    It keeps frames meant for others too, since they let it undo XORed repairs. Frames before `start` went
    straight to the decoder. `loss` is the model's, on top of the link's own.
    """

    def __init__(
        self, framing: Framing, needed: Flags, start: int, loss: LossPattern | None, scratch: str | None
    ) -> None:
        self._framing, self._start, self._loss = framing, start, loss
        self._needed = needed
        self._needed[:start] = False
        self._held = np.zeros(framing.frames, dtype=bool)
        self._store = ByteStore(framing.frames * framing.width, scratch)
        self._rows = self._store.as_matrix(framing.frames, framing.width)
        self.frames_lost = 0

    def _heard(self, first: int, arrived: Flags) -> Indices:
        heard = np.flatnonzero(arrived & ~self._loss.lost(first, len(arrived)) if self._loss else arrived)
        self.frames_lost += len(arrived) - len(heard)
        return heard

    def receive(self, first: int, rows: Bytes, arrived: Flags) -> None:
        """First transmissions of the frames from `first`, of which the link lets only some through."""
        heard = self._heard(first, arrived)
        held = self._held[first : first + len(rows)]
        held[heard] = True
        kept = self._rows[first : first + len(rows)]
        kept[:] = rows
        kept[np.flatnonzero(~held)] = 0
        self._store.note_use(rows.size)

    def receive_repairs(self, repairs: "Repairs", arrived: Flags) -> None:
        """A repair is of use when it lacks exactly one frame that is not already held."""
        heard = self._heard(repairs.first, arrived)
        unknown = np.add.reduceat(~self._held[repairs.frames], repairs.starts[:-1], dtype=np.intp)
        useful = heard[unknown[heard] == 1]
        if len(useful):
            members, starts = select_lists(repairs.starts, useful)
            frames, rows = repairs.frames[members], repairs.rows[useful]
            _xor_frames(rows, self._store, frames, starts)  # The unknown frame is still all zeros.
            mended = frames[~self._held[frames]]
            self._rows[mended], self._held[mended] = rows, True
            self._store.note_use(rows.size, len(rows))

    def report(self) -> bytes | None:
        """Bitmaps of the frames still needed and of those held, or None if none is needed."""
        missing = self._needed & ~self._held
        return np.packbits([missing, self._held], axis=1).tobytes() if missing.any() else None

    def hand_over(self, decoder: Decoder) -> Iterator[None]:
        """Give the decoder the frames that were kept, in short steps. Unneeded lost ones are zeros."""
        last = self._framing.frames - 1
        if self._start == 0 and self._framing.offset(max(last, 0)) == last * self._framing.width:
            decoder.use_whole_stream(self._store)  # The frames already lie as the stream does.
            return
        for first, stop in self._framing.batches():
            if first < self._start:
                continue
            rows = self._rows[first:stop]
            data = frames_end_to_end(rows, self._framing.lengths(np.arange(first, stop)))
            decoder.receive(decoder.needed_of(self._framing.offset(first), data))
            self._store.note_use(rows.size)
            yield


class Repairs(NamedTuple):
    """A batch of repair frames, each of which is the XOR of some frames that users lost.

    Row i is the XOR of `frames[starts[i] : starts[i + 1]]`, and is frame `first` + i on the link.
    """

    first: int
    frames: Indices
    starts: Indices
    rows: Bytes

    @classmethod
    def combine(cls, first: int, groups: Sequence[Sequence[int]], sent: ByteStore, width: int) -> "Repairs":
        """One repair for each group of frames, from the store of those that were `sent`."""
        frames = np.array([frame for group in groups for frame in group], np.uint32)
        starts = starts_of(np.array([len(group) for group in groups]))
        rows = np.zeros((len(groups), width), np.uint8)
        _xor_frames(rows, sent, frames, starts)
        return cls(first, frames, starts, rows)

    def publish(self, framing: Framing) -> Publish:
        """The REPAIR message that carries these."""
        lengths = np.maximum.reduceat(framing.lengths(self.frames), self.starts[:-1])
        contents = wire.pack_arrays([np.diff(self.starts).astype(np.uint8), self.frames])
        headers = bytes(len(lengths) * framing.header)
        body = contents + frames_end_to_end(self.rows, lengths).tobytes() + headers
        start = HEADER_BYTES + len(contents)
        repairable = Repairable(start, start + int(lengths.sum()), framing.width)
        return Publish(encode(Kind.REPAIR, len(lengths), self.first, body), repairable=repairable)

    @classmethod
    def decode(cls, message: Message, framing: Framing, holes: Holes) -> tuple["Repairs", Flags]:
        """The repairs, and which of them arrived."""
        (degrees, frames), used = wire.unpack_arrays(message.body, [MAX_FRAMES_A_REPAIR + 1, framing.frames])
        starts = starts_of(degrees)
        counted = 0 < len(degrees) == message.subject <= framing.frames_a_message
        if not (counted and degrees.all() and starts[-1] == len(frames)):
            raise ProtocolError("a REPAIR message miscounts its frames")
        lengths = np.maximum.reduceat(framing.lengths(frames), starts[:-1])
        size = int(lengths.sum())
        if used + size + len(lengths) * framing.header != len(message.body):
            raise ProtocolError("a REPAIR message has the wrong length for its frames")
        rows = frames_as_rows(message.data[used : used + size], lengths, framing.width)
        return cls(message.position, frames, starts, rows), intact(lengths, HEADER_BYTES + used, holes)


@dataclass
class _Group:
    """Frames to XOR. As bit sets: the users who lack one of them, and those who hold them all."""

    frames: list[int]
    lackers: int
    holders: int


def _interests(bitmaps: Bytes, wanted: Indices) -> Iterator[tuple[int, int, int]]:
    """Each wanted frame with, as bit sets, the users who want it and those who hold it."""
    for start, stop in spans(len(wanted), max(1, BATCH_BYTES // len(bitmaps))):
        frames = wanted[start:stop]
        flags = np.packbits(bitmaps[:, :, frames >> 3] & (0x80 >> (frames & 7)).astype(np.uint8), axis=0)
        packed = flags.T.tobytes()
        sets = [int.from_bytes(packed[at : at + len(flags)]) for at in range(0, len(packed), len(flags))]
        yield from zip(frames.tolist(), sets[::2], sets[1::2], strict=True)


def choose_repairs(reports: Sequence[bytes], frames: int, combine: bool) -> Iterator[list[int]]:
    """Group the frames that users' reports ask for into repairs, with each lost frame in one group.

    With `combine`, frames are XORed together where every user who lacks one of them holds the others.
    """
    bitmaps = np.frombuffer(b"".join(reports), np.uint8).reshape(len(reports), 2, -1)
    wanted = np.flatnonzero(np.unpackbits(np.bitwise_or.reduce(bitmaps[:, 0]), count=frames))
    if not combine:
        yield from ([frame] for frame in wanted.tolist())
        return
    groups: list[_Group] = []
    for frame, lackers, holders in _interests(bitmaps, wanted):
        for group in groups:
            fits = not (lackers & ~group.holders or group.lackers & ~holders)
            if fits and len(group.frames) < MAX_FRAMES_A_REPAIR:
                group.frames.append(frame)
                group.lackers |= lackers
                group.holders &= holders
                break
        else:
            groups.append(_Group([frame], lackers, holders))
            if len(groups) > _OPEN_REPAIRS:
                yield groups.pop(0).frames
    yield from (group.frames for group in groups)
