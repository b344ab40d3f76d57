"""Parts laid end to end: the packets in a row, the transmissions in a round, the frames on a link."""

from typing import Any, NamedTuple

import numpy as np

from emulator.common.arrays import Indices, starts_of


class Overlaps(NamedTuple):
    """Each of `ranges` has, from one of its `places`, `widths` bytes of one of `parts`, past `skips`."""

    ranges: Indices
    parts: Indices
    skips: Indices
    widths: Indices
    places: Indices


class Ruler:
    """`parts` of one `width`, which take no memory, or with `edges` of any lengths, zero included.

    `start`, `length` and `at` take one number or an array of 64-bit ones.
    """

    __slots__ = ("edges", "parts", "total", "width")

    def __init__(self, parts: int, width: int, edges: Indices | None = None) -> None:
        self.parts, self.width, self.edges = parts, width, edges
        self.total = parts * width if edges is None else int(edges[-1])

    @classmethod
    def of(cls, lengths: Indices) -> "Ruler":
        if not len(lengths) or lengths.min() == lengths.max():
            return cls(len(lengths), int(lengths.max(initial=0)))
        return cls(len(lengths), 0, starts_of(lengths))

    @property
    def longest(self) -> int:
        return self.width if self.edges is None else int(np.diff(self.edges).max())

    def start(self, part: Any) -> Any:
        return part * self.width if self.edges is None else self.edges[part]

    def length(self, part: Any) -> Any:
        return self.start(part + 1) - self.start(part)

    def at(self, offset: Any) -> Any:
        """The part that holds this byte."""
        return offset // self.width if self.edges is None else self.edges.searchsorted(offset, "right") - 1

    def in_units(self, unit: int) -> "Ruler":
        """The same parts, each rounded up to a number of units."""
        if self.edges is None:
            return Ruler(self.parts, -(-self.width // unit))
        return Ruler.of(-(-np.diff(self.edges) // unit))

    def overlaps(self, starts: Indices, widths: Indices) -> Overlaps:
        """Cut ranges, none of them empty, where parts end."""
        stops, first = starts + widths, self.at(starts)
        counts = self.at(stops - 1) + 1 - first
        ranges = np.arange(len(starts)).repeat(counts)
        parts = (first - starts_of(counts)[:-1])[ranges] + np.arange(len(ranges))
        begins = np.maximum(starts[ranges], part_starts := self.start(parts))
        ends = np.minimum(stops[ranges], self.start(parts + 1))
        return Overlaps(ranges, parts, begins - part_starts, ends - begins, begins - starts[ranges])

    def cut(self, start: int, stop: int) -> Overlaps:
        """`overlaps` for one range."""
        return self.overlaps(np.array([start]), np.array([stop - start]))
