"""One round's transmissions: which pieces each combines, and how long it is."""

from collections.abc import Generator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.redundancy import Basis, eliminate
from emulator.caching.extents import Ruler
from emulator.caching.placement.layout import Layout
from emulator.common.arrays import Indices, starts_of
from emulator.pda.array import SymbolCells

NO_FILES = np.zeros(0, np.int64)


class Misses(NamedTuple):
    """What the link must bring in one round.

    User after user gets `counts[k]` of the `coded` files, and the files in `whole` go out once, as they are.
    Without `counts` each user gets one, and packets are equal, as in the paper.
    """

    coded: Indices
    counts: Indices | None = None
    whole: Indices = NO_FILES


class Groups(NamedTuple):
    """Transmissions found for one round. Each takes up to its length of what is left of its cells."""

    cells: SymbolCells
    lengths: Indices


class Lanes:
    """A user's lane is its packets in one row, joined over all the coded files that it gets.

    `packets` lays out all users' lanes end to end, and user k's is `lengths[k]` bytes from `starts[k]`.
    """

    def __init__(self, layout: Layout, misses: Misses) -> None:
        self.files = misses.coded.astype(np.int64)
        self.packets = Ruler.of(layout.packets.length(self.files))
        self.firsts = np.arange(len(self.files) + 1) if misses.counts is None else starts_of(misses.counts)
        self.starts: Indices = self.packets.start(self.firsts)
        self.lengths: Indices = np.diff(self.starts)

    def files_of(self, user: int) -> list[int]:
        return list(self.files[self.firsts[user] : self.firsts[user + 1]].tolist())

    def identities(self) -> Indices:
        """A number for each user that is the same where lanes are, and -1 where there is none."""
        known: dict[tuple[int, ...], int] = {(): -1}
        lanes = (tuple(self.files_of(user)) for user in range(len(self.lengths)))
        return np.array([known.setdefault(lane, len(known)) for lane in lanes])


def longest_members(cells: SymbolCells, lanes: Indices) -> Indices:
    """How long each symbol's transmission is. `lanes` has a length, or a row of them, for each user."""
    firsts, last = cells.starts[:-1], np.diff(cells.starts) - 1
    longest = lanes[cells.columns[firsts]]
    for depth in range(1, int(last.max(initial=0)) + 1):
        np.maximum(longest, lanes[cells.columns[firsts + np.minimum(depth, last)]], out=longest)
    return longest


def padding_in(coded_bytes: int, real: int, padded: int) -> int:
    """The share of `coded_bytes` that is due to files of `real` bytes being filled up to `padded`."""
    return 0 if real == padded else round(Fraction(coded_bytes * (padded - real), padded))


class Schedule:
    """The `stream` of a round: one XOR for each of the array's symbols, or of `groups`; then whole files.

    With a `basis`, only its symbols are sent. In the paper's model every transmission is one `packet` long,
    and a user needs no `cells`; otherwise `packet` is 0.
    """

    def __init__(
        self,
        layout: Layout,
        misses: Misses,
        symbols: int,
        cells: SymbolCells | None,
        basis: Basis | None = None,
        groups: Groups | None = None,
    ) -> None:
        self.layout, self.misses, self.basis, self.groups = layout, misses, basis, groups
        self._cells = groups.cells if groups else cells
        self.xors = len(groups.lengths) if groups else len(basis.sent) if basis else symbols
        self.packet = layout.packets.width if misses.counts is None and not groups else 0
        if self.packet:
            self.stream = Ruler(self.xors, self.packet)
            return
        lengths = groups.lengths if groups else longest_members(self.cells, self.lanes.lengths)[self.sent]
        self.stream = Ruler.of(np.concatenate([lengths, layout.sizes[misses.whole]], dtype=np.int64))

    @property
    def cells(self) -> SymbolCells:
        assert self._cells, "only the paper's model can do without the array"
        return self._cells

    @cached_property
    def lanes(self) -> Lanes:
        return Lanes(self.layout, self.misses)

    @cached_property
    def sent(self) -> Indices:
        """For each XOR in the stream, its list in `cells`."""
        return self.basis.sent if self.basis else np.arange(self.xors)

    @cached_property
    def skips(self) -> Indices:
        """For each member of `cells`, the bytes of its lane that earlier transmissions took."""
        cells = self.cells
        skips = np.zeros(len(cells.rows), np.int64)
        if self.groups and len(skips):
            names = cells.columns.astype(np.int64) * self.layout.rows + cells.rows
            order = names.argsort(kind="stable")
            before = starts_of(self.groups.lengths.repeat(np.diff(cells.starts))[order])[:-1]
            skips[order] = before - before[names[order].searchsorted(names[order])]
        return skips

    @property
    def coded_bytes(self) -> int:
        return int(self.stream.start(self.xors))

    @property
    def padding(self) -> int:
        real = int(self.layout.sizes[self.misses.coded].sum())
        return padding_in(self.coded_bytes, real, self.layout.rows * self.lanes.packets.total)


def basis_steps(layout: Layout, misses: Misses, cells: SymbolCells) -> Generator[None, None, Basis]:
    """The transmissions that no others add up to. Users with the same lane ask for the same thing."""
    return eliminate(cells, misses.coded if misses.counts is None else Lanes(layout, misses).identities())
