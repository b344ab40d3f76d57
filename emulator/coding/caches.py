"""The cached bytes that a decoder works from: a user's own cache, or packets read from shared caches."""

from abc import ABC, abstractmethod

import numpy as np

from emulator.caching.delivery.reads import Packets
from emulator.caching.extents import Block
from emulator.caching.placement.layout import CacheLayout
from emulator.coding.store import Bytes, ByteStore
from emulator.coding.xor import gathered
from emulator.common.arrays import Flags, Indices, starts_of
from emulator.common.errors import ProtocolError


class CacheBytes:
    """A cache's `size` bytes, which placement fills in order. They are in memory, or in `scratch`."""

    def __init__(self, size: int, scratch: str | None = None) -> None:
        self.store, self.filled = ByteStore(size, scratch), 0

    def append(self, offset: int, data: Bytes) -> None:
        """Take the next bytes of the placement."""
        if offset != self.filled or offset + len(data) > len(self.store.data):
            raise ProtocolError(
                f"{len(data)} bytes of the cache arrived for offset {offset}, "
                f"with {self.filled} of {len(self.store.data)} in place"
            )
        self.store.data[offset : offset + len(data)] = data
        self.store.note_use(len(data))
        self.filled += len(data)

    def require_full(self, name: str) -> None:
        """Raise `ProtocolError` unless placement has brought every byte of the cache called `name`."""
        if missing := len(self.store.data) - self.filled:
            raise ProtocolError(f"placement ended with {missing} bytes missing from {name}")


class CachedRows(ABC):
    """Base class of the cached packets that a user decodes with, from its own cache or from shared ones.

    `has_row` marks the user's starred rows, and `store` holds the bytes. With `scratch`, they and what the
    user hears are kept in files in that folder, and not in memory.
    """

    store: ByteStore

    def __init__(self, layout: CacheLayout, has_row: Flags, scratch: str | None) -> None:
        self.layout, self.has_row, self.scratch = layout, has_row, scratch
        self.rows_before = starts_of(has_row.view(np.uint8))

    @abstractmethod
    def packet_starts(self, rows: Indices, row_offsets: Indices) -> Indices:
        """Where packets begin in the store, given their rows and how far into a row their files lie."""

    @abstractmethod
    def packets_of(self, file: int, block: Block) -> Bytes:
        """A matrix of a file's packets in the cached ones of the block's rows, cut as the block is."""


class Cache(CacheBytes, CachedRows):
    """A user's own cache: the rows marked in `has_row`, and after them the files held whole."""

    def __init__(self, layout: CacheLayout, has_row: Flags, scratch: str | None = None) -> None:
        CachedRows.__init__(self, layout, has_row, scratch)
        self._row_starts, self._rows = self.rows_before * layout.row_bytes, int(self.rows_before[-1])
        CacheBytes.__init__(self, layout.cache_bytes(self._rows), scratch)

    def packet_starts(self, rows: Indices, row_offsets: Indices) -> Indices:
        starts: Indices = self._row_starts.take(rows)
        starts += row_offsets
        return starts

    def packets_of(self, file: int, block: Block) -> Bytes:
        rows = self.store.as_matrix(self._rows, self.layout.row_bytes)
        rows = rows[self.rows_before[block.first] : self.rows_before[block.stop]]
        return rows[:, self.layout.packets.start(file) :][:, block.columns]


class PacketsRead(CachedRows):
    """Just the `packets` that one round needs, laid end to end as `extents` says, once they are read."""

    def __init__(self, layout: CacheLayout, has_row: Flags, scratch: str | None, packets: Packets) -> None:
        super().__init__(layout, has_row, scratch)
        self.extents = layout.packets.only(packets.files)
        self.store = ByteStore(self.extents.total, scratch)
        self._places = packets.rows * layout.row_bytes + layout.packets.start(packets.files)

    def packet_starts(self, rows: Indices, row_offsets: Indices) -> Indices:
        places = rows.astype(np.int64) * self.layout.row_bytes + row_offsets
        starts: Indices = self.extents.start(self._places.searchsorted(places))
        return starts

    def packets_of(self, file: int, block: Block) -> Bytes:
        rows = block.first + np.flatnonzero(self.has_row[block.first : block.stop])
        starts = self.packet_starts(rows, self.layout.packets.start(file)) + block.skip
        return gathered(self.store.data, starts, block.parts.width)
