"""How each file is kept. With an array's stars, this is the placement: which bytes each user holds."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from emulator.caching.extents import Ruler
from emulator.common.arrays import Indices

Flags = NDArray[np.bool_]


def packet_size(size: int, rows: int) -> int:
    """ceil(size / F). A file is padded with zeros to F such packets."""
    return -(-size // rows)


class Layout:
    """A coded file has one of `packets` in each of the F `rows`, and a user holds its starred rows.

    Every user holds the files marked `whole`, and nobody holds the rest. A cache is its rows and then the
    whole files; the library is all rows, the whole files, and then the rest.
    """

    def __init__(self, rows: int, packets: Ruler, sizes: Indices, whole: Flags, padded: bool = False) -> None:
        self.rows, self.packets, self.sizes, self.whole, self.padded = rows, packets, sizes, whole, padded
        self.files, self.row_bytes = packets.parts, packets.total
        self.whole_bytes = 0 if padded else int(sizes[whole].sum())

    @classmethod
    def padded_to(cls, packet: int, rows: int, sizes: Indices) -> "Layout":
        """The paper's model: every file is coded, in packets of one size."""
        return cls(rows, Ruler(len(sizes), packet), sizes, np.zeros(len(sizes), bool), padded=True)

    @classmethod
    def in_tiers(cls, rows: int, sizes: Indices, whole: Flags, coded: Flags) -> "Layout":
        """Each coded file is cut at its own size. Everybody has an empty file already."""
        return cls(rows, Ruler.of(-(-sizes // rows) * coded), sizes, whole | (sizes == 0))

    @cached_property
    def packet_sizes(self) -> Indices:
        """By file, and 0 for one that is not coded."""
        sizes: Indices = self.packets.length(np.arange(self.files))
        return sizes

    def cache_bytes(self, stars: int) -> int:
        return stars * self.row_bytes + self.whole_bytes

    @property
    def library_bytes(self) -> int:
        uncut = 0 if self.padded else int(self.sizes[self.packet_sizes == 0].sum())
        return self.rows * self.row_bytes + uncut

    @cached_property
    def uncut_starts(self) -> Indices:
        """Where each file that is not coded begins, counted from the end of the rows."""
        whole, uncached = self.sizes * self.whole, self.sizes * (~self.whole & (self.packet_sizes == 0))
        return np.where(self.whole, whole.cumsum(), self.whole_bytes + uncached.cumsum()) - self.sizes
