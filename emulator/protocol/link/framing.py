"""How a round's stream is cut into the link's frames, and frames are batched into messages."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from emulator.caching.extents import Extents
from emulator.coding.store import BATCH_BYTES, Bytes, spans
from emulator.common.arrays import Flags, Indices, starts_of
from emulator.protocol.messages.wire import Holes


class Framing:
    """The frames that a round's transmissions are cut into, each with up to `capacity` bytes and a `header`.

    Packed frames are filled regardless of where transmissions end. Otherwise each transmission starts a new
    frame. `frames` is their number, `width` the payload of the fullest, and a message has about `batch`
    bytes. If users send, as `by_sender` says, no frame or message has the bytes of two.
    """

    def __init__(
        self,
        transmissions: Extents,
        capacity: int,
        header: int,
        packed: bool,
        batch: int = BATCH_BYTES,
        by_sender: Extents | None = None,
    ) -> None:
        self.capacity, self.header = capacity, header
        # The stretches of the stream that start a new frame, measured in bytes and in frames.
        if by_sender is None:
            self._stretches = Extents(1, transmissions.total) if packed else transmissions
        else:
            self._stretches = transmissions.grouped(by_sender) if packed else transmissions
        self._frames = self._stretches.in_units(capacity)
        self.frames = self._frames.total
        self._frames_by_sender = self._frames
        if not packed:
            self._frames_by_sender = self._frames.grouped(by_sender) if by_sender else Extents(1, self.frames)
        self.width = max(1, min(self._stretches.longest, capacity))
        self.frames_a_message = max(1, batch // (self.width + header))

    def offset(self, frame: int) -> int:
        """Where a frame starts in the stream. One past the last frame gives the stream's end."""
        if frame >= self.frames:
            return self._stretches.total
        stretch = self._frames.part_at(frame)
        return int(self._stretches.start(stretch) + (frame - self._frames.start(stretch)) * self.capacity)

    def sender_of(self, frame: int) -> int:
        """The user who sends a frame, where users do."""
        return int(self._frames_by_sender.part_at(frame))

    def lengths(self, frames: Indices) -> Indices:
        """The payload of each of these frames."""
        frames = frames.astype(np.int64)
        stretches = self._frames.part_at(frames)
        before = (frames - self._frames.start(stretches)) * self.capacity
        lengths: Indices = np.minimum(self.capacity, self._stretches.length(stretches) - before)
        return lengths

    def carrying(self, starts: Indices, lengths: Extents) -> Flags:
        """Which frames hold any byte of these ranges of the stream. No range may be empty."""
        changes = np.zeros(self.frames + 1, np.int32)
        np.add.at(changes, self._frame_at(starts), 1)
        np.add.at(changes, self._frame_at(starts + lengths.lengths - 1) + 1, -1)
        return changes.cumsum()[:-1] > 0

    def _frame_at(self, offsets: Indices) -> Indices:
        stretches = self._stretches.part_at(offsets)
        within = offsets - self._stretches.start(stretches)
        frames: Indices = self._frames.start(stretches) + within // self.capacity
        return frames

    def batches(self, one_transmission_each: bool = False) -> Iterator[tuple[int, int]]:
        """The (first, stop) frames of each message."""
        runs = self._frames if one_transmission_each else self._frames_by_sender
        for base, end in pairwise(map(runs.start, range(runs.count + 1))):
            for first, stop in spans(end - base, self.frames_a_message):
                yield int(base + first), int(base + stop)

    def messages(self, one_transmission_each: bool = False) -> int:
        """How many `batches` there are."""
        runs = self._frames if one_transmission_each else self._frames_by_sender
        return runs.in_units(self.frames_a_message).total


def intact(lengths: Indices, start: int, holes: Holes) -> Flags:
    """Which frames arrived whole in a message with `holes`. They lie end to end from byte `start`."""
    edges = start + starts_of(lengths)
    begins, stops = np.array([*holes, (edges[-1], edges[-1] + 1)]).T
    whole: Flags = begins[stops.searchsorted(edges[:-1], "right")] >= edges[1:]
    return whole


def frames_as_rows(data: Bytes, lengths: Indices, width: int) -> Bytes:
    """Turn frames that lie end to end into a matrix with a row for each, padded to `width` with zeros."""
    if len(data) == len(lengths) * width:
        return data.reshape(-1, width)
    rows = np.zeros((len(lengths), width), np.uint8)
    rows[np.arange(width) < lengths[:, None]] = data
    return rows


def frames_end_to_end(rows: Bytes, lengths: Indices) -> Bytes:
    """The first `lengths[i]` bytes of each row i of a matrix of frames, laid end to end."""
    if lengths.sum() == rows.size:
        return rows.ravel()
    return rows[np.arange(rows.shape[1]) < lengths[:, None]]
