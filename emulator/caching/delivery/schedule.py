"""One round's transmissions: which pieces each XORs together, and how long it is.

A user may ask for several files of any sizes, or for none. Its packets in one row are joined over all the
coded files that it gets, and the array treats them as one packet. So the cell in row j and column k stands
for user k's *joined packets* in row j, and a transmission is as long as the longest of its terms. In the
paper every user has one packet of one size, and a transmission is the XOR of the cells that share a symbol.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.caching.extents import Extents, JoinedParts, Numbers
from emulator.caching.placement.layout import CacheLayout
from emulator.common.arrays import Indices, expand_ranges, starts_of
from emulator.pda.array import SymbolCells


class UncachedDemands(NamedTuple):
    """The files that the link must bring in one round.

    The `coded` files are listed user after user, and `by_user` says which are whose. Each file in `whole` is
    sent once as it is, for everyone who wants it.
    """

    coded: Indices
    by_user: Extents
    whole: Indices

    @classmethod
    def one_each(cls, files: Indices) -> "UncachedDemands":
        """The paper's demands: user k gets `files[k]`, coded."""
        return cls(files, Extents(len(files), 1), files[:0])

    def coded_for(self, user: int) -> list[int]:
        """The files that this user decodes from XORs, in the order in which their packets are joined."""
        return list(self.coded[self.by_user.start(user) : self.by_user.start(user + 1)].tolist())


class JoinedPackets(JoinedParts):
    """Each user's packets in any one row, joined over the coded files that it gets in a round.

    Part i is a packet of `demands.coded[i]`, which begins `row_offsets[i]` bytes into every row.
    """

    def __init__(self, layout: CacheLayout, demands: UncachedDemands) -> None:
        super().__init__(layout.packets.only(demands.coded), demands.by_user)
        self.row_offsets: Indices = layout.packets.start(demands.coded)


class Terms(NamedTuple):
    """The pieces that some XORs combine. `by_xor` says which terms belong to which XOR.

    Term i is the joined packets of `users[i]` in `rows[i]`, from `offsets[i]` bytes into them. Where they end
    before the XOR does, the rest counts as zeros. With several antennas, it is sent on antenna l times
    `coefficients[i, l]`, in GF(256). None means that every coefficient is 1, so that the sum is a plain XOR.
    """

    by_xor: Extents
    users: Indices
    rows: Indices
    offsets: Numbers = 0
    coefficients: NDArray[np.uint8] | None = None

    @classmethod
    def of_cells(cls, cells: SymbolCells, offsets: Numbers = 0) -> "Terms":
        """One XOR for each symbol, with a term for each of the symbol's cells."""
        return cls(Extents.of(np.diff(cells.starts)), cells.columns, cells.rows, offsets)

    def only(self, xors: Indices) -> "Terms":
        """The terms of the chosen XORs."""
        by_xor, offsets = self.by_xor, self.offsets
        if not isinstance(offsets, int):
            offsets = by_xor.items_of(xors, offsets)
        users, rows = by_xor.items_of(xors, self.users), by_xor.items_of(xors, self.rows)
        coefficients = self.coefficients
        if coefficients is not None:
            xors = xors.astype(np.intp)
            coefficients = coefficients[expand_ranges(by_xor.start(xors), by_xor.length(xors))[0]]
        return Terms(by_xor.only(xors), users, rows, offsets, coefficients)

    def longest(self, joined_bytes: Indices) -> Indices:
        """The length of each XOR, which is the most `joined_bytes` of any user that it serves."""
        edges = self.by_xor.start(np.arange(self.by_xor.count + 1))
        firsts, lasts = edges[:-1], edges[1:] - 1
        longest: Indices = joined_bytes[self.users[firsts]]
        for depth in range(1, self.by_xor.longest):
            np.maximum(longest, joined_bytes[self.users[np.minimum(firsts + depth, lasts)]], out=longest)
        return longest


class SearchedXors(NamedTuple):
    """XORs that a search found for one round: the cells that each one serves, and its length in bytes."""

    cells: SymbolCells
    lengths: Indices

    def terms(self) -> Terms:
        """The same XORs, with the offset of each term: the bytes of its cell that earlier XORs took."""
        cells = self.cells
        cell_numbers = cells.columns.astype(np.int64) << 32 | cells.rows
        order = cell_numbers.argsort(kind="stable")
        taken_before = starts_of(self.lengths.repeat(np.diff(cells.starts))[order])[:-1]
        first_of_cell = cell_numbers[order].searchsorted(cell_numbers[order])
        offsets = np.empty(len(order), np.int64)
        offsets[order] = taken_before - taken_before[first_of_cell]
        return Terms.of_cells(cells, offsets)


class Stream:
    """The order and lengths of a round's transmissions: first the `xors`, then the files sent whole.

    Every user learns this much from the round's announcement. `transmissions` has all of them. If users send,
    `by_sender` says which are whose.
    """

    def __init__(
        self,
        layout: CacheLayout,
        demands: UncachedDemands,
        joined: JoinedPackets,
        xors: Extents,
        by_sender: Extents | None = None,
    ) -> None:
        self.layout, self.demands, self.joined, self.by_sender = layout, demands, joined, by_sender
        self.xor_count, self.coded_bytes, self.transmissions = xors.count, xors.total, xors
        if len(demands.whole):
            xor_lengths = np.broadcast_to(xors.lengths, xors.count)
            self.transmissions = Extents.of(np.concatenate([xor_lengths, layout.sizes[demands.whole]]))

    @property
    def padding(self) -> int:
        """The bytes of the XORs that are due to filling the files' last packets with zeros."""
        real_bytes = int(self.layout.sizes[self.demands.coded].sum())
        return padding_share(self.coded_bytes, real_bytes, self.layout.rows * self.joined.parts.total)


class Schedule(NamedTuple):
    """All that is sent in a round: the `stream` of transmissions, and the `terms` of its XORs.

    Users know the array's XORs from their plans. XORs that were `searched` must be described to them.
    """

    stream: Stream
    terms: Terms
    searched: SearchedXors | None = None


def padding_share(coded_bytes: int, real_bytes: int, padded_bytes: int) -> int:
    """How many of `coded_bytes` are due to padding files of `real_bytes` up to `padded_bytes`."""
    if real_bytes == padded_bytes:
        return 0
    return round(Fraction(coded_bytes * (padded_bytes - real_bytes), padded_bytes))
