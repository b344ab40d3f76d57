"""How files are cut into packets, and which caches hold them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from emulator.caching.extents import Extents
from emulator.common.arrays import Flags, Indices
from emulator.pda.array import PDA, STAR
from emulator.pda.network import access_table, rows_reached


def packet_size(file_bytes: int, rows: int) -> int:
    """The bytes in each packet of a file that is cut into F = `rows` packets, rounded up."""
    return -(-file_bytes // rows)


class CacheLayout:
    """How each file is kept: cut into F packets for coding, held whole by every cache, or not cached.

    Row j is packet j of every coded file, one after another as `packets` says. A cache is some rows followed
    by the `whole` files. The server's library is all rows, the whole files, and then the files that nobody
    holds.
    """

    def __init__(self, rows: int, packets: Extents, sizes: Indices, whole: Flags, whole_bytes: int) -> None:
        self.rows, self.packets, self.sizes, self.whole = rows, packets, sizes, whole
        self.files, self.row_bytes, self.whole_bytes = packets.count, packets.total, whole_bytes

    @classmethod
    def padded_to(cls, packet_bytes: int, rows: int, sizes: Indices) -> "CacheLayout":
        """The paper's model: every file is coded, in packets of one size."""
        return cls(rows, Extents(len(sizes), packet_bytes), sizes, np.zeros(len(sizes), bool), 0)

    @classmethod
    def in_tiers(cls, rows: int, sizes: Indices, whole: Flags, coded: Flags) -> "CacheLayout":
        """Each coded file is cut at its own size. An empty file counts as held whole."""
        return cls(
            rows, Extents.of(-(-sizes // rows) * coded), sizes, whole | (sizes == 0), int(sizes @ whole)
        )

    @cached_property
    def packet_sizes(self) -> Indices:
        """The bytes in a packet of each file, and 0 for a file that is not coded."""
        sizes: Indices = self.packets.length(np.arange(self.files))
        return sizes

    def cache_bytes(self, rows: int) -> int:
        """The size of a cache that holds so many rows."""
        return rows * self.row_bytes + self.whole_bytes

    @property
    def library_bytes(self) -> int:
        """The size of the server's copy of all files, padding included."""
        return self.rows * self.row_bytes + int(self.sizes[self.packet_sizes == 0].sum())

    @cached_property
    def uncut_starts(self) -> Indices:
        """Where each file that is not coded begins, counted from the end of the rows."""
        whole, uncached = self.sizes * self.whole, self.sizes * (~self.whole & (self.packet_sizes == 0))
        return np.where(self.whole, whole.cumsum(), self.whole_bytes + uncached.cumsum()) - self.sizes


class Placement(NamedTuple):
    """Which bytes of which files each cache holds, and which caches each user reads.

    `stored` has a column for each cache, true in every row that the cache holds. Row k of `access` lists the
    caches of user k. If they are `shared`, the caches are processes of their own.
    """

    layout: CacheLayout
    stored: Flags
    access: Indices
    shared: bool

    @classmethod
    def of_array(cls, pda: PDA, layout: CacheLayout) -> "Placement":
        """An array's placement. Unless it names shared caches, each user has one with its starred rows."""
        stored, access = pda.network.stored, pda.network.access
        if stored is None or access is None:
            return cls(layout, pda.cells == STAR, np.arange(pda.parameters.K)[:, None], shared=False)
        return cls(layout, stored, access_table(access), shared=True)

    @property
    def cache_bytes(self) -> list[int]:
        """The size of each cache."""
        return [self.layout.cache_bytes(rows) for rows in self.stored.sum(axis=0).tolist()]

    def rows_reached(self) -> Flags:
        """Which rows each user finds in one of its caches, with a column for each user."""
        return rows_reached(self.stored, self.access) if self.shared else self.stored
