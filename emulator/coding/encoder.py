"""The server's half of Algorithm 1: what goes into each cache, and one XOR per transmission."""

import numpy as np

from emulator.caching.delivery.schedule import Schedule
from emulator.coding.lanes import step_bytes, xor_members
from emulator.coding.library import Library
from emulator.coding.spans import blocks, spans
from emulator.coding.store import Bytes
from emulator.coding.xor import gather, xor_into
from emulator.common.arrays import Indices, select_lists


def fill_cache(out: Bytes, offset: int, library: Library, starred_rows: Indices) -> None:
    """Write the bytes from `offset` of a cache's rows."""
    for block in blocks(offset, out, library.layout.row_bytes):
        gather(block.view, library.by_row, starred_rows[block.first : block.stop], block.columns)


class Encoder:
    """The stream of one round's schedule."""

    def __init__(self, library: Library, schedule: Schedule) -> None:
        self._library, self._schedule = library, schedule
        rows, row_bytes = library.by_row.packets.shape
        self._row_starts = np.arange(rows) * row_bytes
        self._packets = library.store.as_packets(rows * library.files, schedule.packet)

    def encode(self, out: Bytes, offset: int) -> None:
        """Write the stream's bytes from `offset`."""
        schedule = self._schedule
        coded = out[: max(schedule.coded_bytes - offset, 0)]
        coded[:] = 0
        (self._xor_packets if schedule.packet else self._xor_lanes)(coded, offset)
        if len(coded) < len(out):
            cut = schedule.stream.cut(offset + len(coded), offset + len(out))
            files = schedule.misses.whole[cut.parts - schedule.xors]
            for file, skip, width, place in np.c_[
                files, cut.skips, cut.widths, cut.places + len(coded)
            ].tolist():
                for part, kept in self._library.locate(file, skip, out[place : place + width]):
                    part[:] = kept

    def _xor_packets(self, out: Bytes, offset: int) -> None:
        """Equal packets move as the rows of a matrix, several times faster."""
        schedule, cells = self._schedule, self._schedule.cells
        for block in blocks(offset, out, schedule.packet):
            members, starts = select_lists(cells.starts, schedule.sent[block.first : block.stop])
            files = schedule.lanes.files.take(cells.columns.take(members))
            terms = cells.rows.take(members) * np.int64(self._library.files) + files
            xor_into(block.view, self._packets, terms, starts, block.columns)

    def _xor_lanes(self, out: Bytes, offset: int) -> None:
        schedule = self._schedule
        for start, stop in spans(len(out), step_bytes(schedule)):
            cut = schedule.stream.cut(offset + start, offset + stop)
            parts = (start + cut.places, schedule.sent[cut.parts], cut.skips, cut.widths)
            xor_members(out, *parts, schedule, self._library.store, self._row_starts)
