"""How a round's stream is cut into the link's frames, and frames are batched into messages."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from emulator.caching.extents import Ruler
from emulator.coding.spans import BATCH_BYTES, spans
from emulator.coding.store import Bytes
from emulator.common.arrays import Indices, starts_of
from emulator.protocol.messages.wire import Holes


class Framing:
    """`frames` of up to `capacity` bytes of the `stream` and a `header`. The fullest has `width` of them.

    Packed frames are filled regardless of where transmissions end. Otherwise each starts a new frame.
    A message has about `batch` bytes.
    """

    def __init__(
        self, stream: Ruler, capacity: int, header: int, packed: bool, batch: int = BATCH_BYTES
    ) -> None:
        self.stream, self.capacity, self.header = stream, capacity, header
        # The stretches of the stream that start a new frame, in bytes and in frames.
        self._units = Ruler(1, stream.total) if packed else stream
        self._frames = self._units.in_units(capacity)
        self.frames = self._frames.total
        self.width = max(1, min(self._units.longest, capacity))
        self.frames_a_message = max(1, batch // (self.width + header))

    def offset(self, frame: int) -> int:
        """Where a frame starts in the stream; for `frames`, the stream's end."""
        if frame >= self.frames:
            return self.stream.total
        unit = self._frames.at(frame)
        return int(self._units.start(unit) + (frame - self._frames.start(unit)) * self.capacity)

    def lengths(self, frames: Indices) -> Indices:
        units = self._frames.at(frames := frames.astype(np.int64))
        left: Indices = self._units.length(units) - (frames - self._frames.start(units)) * self.capacity
        return np.minimum(self.capacity, left)

    def carrying(self, transmissions: Indices) -> NDArray[np.bool_]:
        """Which frames hold any part of these transmissions, none of which is empty."""
        edges, transmissions = np.zeros(self.frames + 1, np.int32), transmissions.astype(np.int64)
        for past, sign in ((0, 1), (1, -1)):
            units = self._units.at(offsets := self.stream.start(transmissions + past) - past)
            within = (offsets - self._units.start(units)) // self.capacity
            np.add.at(edges, self._frames.start(units) + within + past, sign)
        return edges.cumsum()[:-1] > 0

    def batches(self, one_transmission_each: bool = False) -> Iterator[tuple[int, int]]:
        """The (first, stop) frames of each message."""
        units = range(self._frames.parts + 1)
        for base, end in pairwise(
            map(self._frames.start, units) if one_transmission_each else (0, self.frames)
        ):
            for first, stop in spans(end - base, self.frames_a_message):
                yield int(base + first), int(base + stop)

    def messages(self, one_transmission_each: bool = False) -> int:
        """How many `batches` there are."""
        runs = self._frames if one_transmission_each else Ruler(1, self.frames)
        return runs.in_units(self.frames_a_message).total


def intact(lengths: Indices, start: int, holes: Holes) -> NDArray[np.bool_]:
    """Which frames, laid end to end from byte `start` of a message, no hole touches."""
    edges = start + starts_of(lengths)
    begins, stops = np.array([*holes, (edges[-1], edges[-1] + 1)]).T
    whole: NDArray[np.bool_] = begins[stops.searchsorted(edges[:-1], "right")] >= edges[1:]
    return whole


def spread(data: Bytes, lengths: Indices, width: int) -> Bytes:
    """Frames laid end to end, as zero-padded rows."""
    if len(data) == len(lengths) * width:
        return data.reshape(-1, width)
    rows = np.zeros((len(lengths), width), np.uint8)
    rows[np.arange(width) < lengths[:, None]] = data
    return rows


def squeeze(rows: Bytes, lengths: Indices) -> Bytes:
    """The inverse of `spread`."""
    if lengths.sum() == rows.size:
        return rows.ravel()
    return rows[np.arange(rows.shape[1]) < lengths[:, None]]
