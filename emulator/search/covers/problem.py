"""The cells that one round must deliver, and what a cover of them costs."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from emulator.designs.subsets import bit_sets
from emulator.pda.array import STAR

_Longs = NDArray[np.int64]


class Cover(NamedTuple):
    """A schedule for one round, as a list of XOR transmissions and the cells (members) that each carries.

    Transmission t has the members (`rows[i]`, `columns[i]`) for `starts[t] <= i < starts[t + 1]`. Of each it
    takes the next `lengths[t]` bytes, or as many as are still unsent, which is at least one.
    """

    starts: _Longs
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    lengths: _Longs

    @classmethod
    def by_symbols(cls, cells: NDArray[np.int32], lengths: _Longs) -> Self:
        """The PDA's own schedule: one transmission for each symbol, as long as its longest member."""
        columns, rows = np.nonzero(cells.T != STAR)
        symbols = cells[rows, columns]
        order = np.argsort(symbols, kind="stable")
        firsts = np.flatnonzero(np.diff(symbols[order], prepend=STAR))
        longest = np.maximum.reduceat(lengths[columns[order]], firsts)
        starts = np.append(firsts, len(order))
        return cls(starts, rows[order].astype(np.int32), columns[order].astype(np.int32), longest)


class CoverProblem(NamedTuple):
    """What a round must deliver: the cells that each user lacks, their lengths, and the costs of overhead."""

    lengths: _Longs  # [column]: the bytes that it lacks in each row without a star. Longest first.
    lacks: NDArray[np.bool_]  # [column, row]: whether the cell has no star.
    held_rows: NDArray[np.uint64]  # [column]: a bitset of the rows that it has cached.
    holders: NDArray[np.uint64]  # [row]: a bitset of the columns that have cached it.
    member_cost: int  # The bytes that describe one cell of a transmission.
    transmission_cost: int  # The bytes that describe a transmission itself.

    @classmethod
    def of(cls, cells: NDArray[np.int32], lengths: _Longs, costs: tuple[int, int] = (0, 0)) -> Self:
        """The problem for an array's stars. `costs` are those of a member and of a transmission."""
        stars = cells == STAR
        return cls(lengths, np.ascontiguousarray(~stars.T), bit_sets(stars.T), bit_sets(stars), *costs)

    def cost(self, cover: Cover) -> int:
        """The bytes that a cover takes: its payload and its overhead."""
        overhead = self.member_cost * len(cover.rows) + self.transmission_cost * len(cover.lengths)
        return int(cover.lengths.sum()) + overhead

    def least_cost(self) -> int:
        """A lower bound: of the cells whose row every earlier column lacks too, no two can share an XOR."""
        apart = np.logical_and.accumulate(self.lacks).sum(axis=1)
        members = int(np.count_nonzero(self.lacks))
        return int(apart @ (self.lengths + self.transmission_cost)) + self.member_cost * members
