"""How the coded stream is cut into the link's frames, and frames are batched into messages."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.coding.spans import BATCH_BYTES, spans
from emulator.coding.store import Bytes
from emulator.common.arrays import Indices


@dataclass(frozen=True)
class Framing:
    """Frames of up to `capacity` coded bytes and a `header`.

    Packed frames are filled regardless of where packets end. Otherwise each packet starts a new frame.
    """

    transmissions: int
    packet: int
    capacity: int
    header: int
    packed: bool

    @property
    def total(self) -> int:
        return self.transmissions * self.packet

    @property
    def _unit(self) -> int:
        """The stretch of the stream that starts a new frame."""
        return max(self.total, 1) if self.packed else self.packet

    @property
    def _frames_a_unit(self) -> int:
        return -(-self._unit // self.capacity)

    @property
    def width(self) -> int:
        """The coded bytes in a full frame."""
        return min(self._unit, self.capacity)

    @property
    def frames(self) -> int:
        return self.total // self._unit * self._frames_a_unit

    @property
    def frames_a_message(self) -> int:
        return max(1, BATCH_BYTES // (self.width + self.header))

    def offset(self, frame: int) -> int:
        """Where a frame starts in the stream; for `frames`, the stream's end."""
        unit, part = divmod(frame, self._frames_a_unit)
        return unit * self._unit + part * self.capacity

    def lengths(self, frames: Indices) -> Indices:
        parts = frames.astype(np.int64) % self._frames_a_unit
        return np.minimum(self.capacity, self._unit - parts * self.capacity)

    def carrying(self, transmissions: Indices) -> NDArray[np.bool_]:
        """Which frames hold any part of these transmissions."""
        edges = np.zeros(self.frames + 1, np.int32)
        for skip, past, sign in ((0, 0, 1), (self.packet - 1, 1, -1)):
            unit, offset = np.divmod(transmissions.astype(np.int64) * self.packet + skip, self._unit)
            np.add.at(edges, unit * self._frames_a_unit + offset // self.capacity + past, sign)
        return edges.cumsum()[:-1] > 0

    def batches(self, one_transmission_each: bool = False) -> Iterator[tuple[int, int]]:
        """The (first, stop) frames of each message."""
        run = self._frames_a_unit if one_transmission_each else max(self.frames, 1)
        for base in range(0, self.frames, run):
            for first, stop in spans(run, self.frames_a_message):
                yield base + first, base + stop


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
