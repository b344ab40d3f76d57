"""Parts laid end to end: the packets in a row, the transmissions in a round, the terms of each XOR.

Wherever all parts are equally long, one number stands in for the array of their lengths. The paper's equal
packets are fast for that reason alone, and need no code of their own.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices, expand_ranges, select_lists, starts_of

# One number for each of some items, or a single number that holds for them all.
Numbers = int | Indices
_EVERY_RANGE = slice(None)


class Extents:
    """Where each of `count` parts begins and ends, when they are laid end to end.

    Either all have one `width`, or `edges` lists where each begins and where the last one ends.

    >>> parts = Extents.of(np.array([4, 0, 3]))
    >>> parts.total, int(parts.start(2)), int(parts.part_at(5))
    (7, 4, 2)
    """

    __slots__ = ("count", "edges", "total", "width")

    def __init__(self, count: int, width: int, edges: Indices | None = None) -> None:
        self.count, self.width, self.edges = count, width, edges
        self.total = count * width if edges is None else int(edges[-1])

    @classmethod
    def of(cls, lengths: Numbers, count: int = 0) -> "Extents":
        """Parts of these lengths, any of which may be zero. One number stands for `count` equal parts."""
        if isinstance(lengths, int):
            return cls(count, lengths)
        if not len(lengths) or lengths.min() == lengths.max():
            return cls(len(lengths), int(lengths[0]) if len(lengths) else 0)
        return cls(len(lengths), 0, starts_of(lengths))

    @property
    def lengths(self) -> Numbers:
        """The one width, or else each part's length."""
        return self.width if self.edges is None else np.diff(self.edges)

    @property
    def longest(self) -> int:
        """The length of the longest part."""
        return self.width if self.edges is None else int(np.diff(self.edges).max())

    def start(self, part: Any) -> Any:
        """Where a part begins. This and the next two take one number, or an array of 64-bit ones."""
        return part * self.width if self.edges is None else self.edges[part]

    def length(self, part: Any) -> Any:
        """How long a part is."""
        return self.start(part + 1) - self.start(part)

    def part_at(self, offset: Any) -> Any:
        """The part that holds this position."""
        return offset // self.width if self.edges is None else self.edges.searchsorted(offset, "right") - 1

    def only(self, parts: Indices) -> "Extents":
        """The chosen parts, laid end to end anew."""
        if self.edges is None:
            return Extents(len(parts), self.width)
        return Extents.of(self.length(parts.astype(np.intp, copy=False)))

    def items_of(self, parts: Indices, items: NDArray[Any]) -> NDArray[Any]:
        """The chosen parts of `items`, which is an array that these extents divide."""
        if self.edges is None:
            return items.reshape(self.count, self.width).take(parts, axis=0).ravel()
        chosen: NDArray[Any] = items[select_lists(self.edges, parts.astype(np.intp, copy=False))[0]]
        return chosen

    def grouped(self, groups: "Extents") -> "Extents":
        """The same stretch in larger parts, each of as many of these parts as `groups` says."""
        return Extents.of(np.diff(self.start(groups.start(np.arange(groups.count + 1)))))

    def spread(self, values: Numbers) -> Numbers:
        """Each part's value, repeated for every position in the part."""
        return values if isinstance(values, int) else values.repeat(self.lengths)

    def in_units(self, unit: int) -> "Extents":
        """The same parts, each measured in the units that it fills or begins."""
        return Extents.of(-(-self.lengths // unit), self.count)

    def blocks(self, start: int, stop: int) -> Iterator["Block"]:
        """Cut a range into at most three blocks: the end of a part, whole parts, and the start of a part.

        >>> [(each.first, each.skip, each.parts.total) for each in Extents(5, 10).blocks(7, 42)]
        [(0, 7, 3), (1, 0, 30), (4, 0, 2)]
        """
        position, unfinished = start, self.count if stop == self.total else int(self.part_at(stop))
        while position < stop:
            first = int(self.part_at(position))
            skip = position - int(self.start(first))
            if skip or first == unfinished:
                parts = Extents(1, min(int(self.length(first)) - skip, stop - position))
            elif self.edges is None:
                parts = Extents(unfinished - first, self.width)
            else:
                parts = Extents.of(np.diff(self.edges[first : unfinished + 1]))
            span = slice(position - start, position - start + parts.total)
            yield Block(first, first + parts.count, skip, parts, span)
            position += parts.total


class Block(NamedTuple):
    """A stretch of a range that covers the parts from `first` to before `stop`, or a piece of just one part.

    It begins `skip` bytes into the first part. `parts` says how much of each it covers, and `span` where it
    lies in the range.
    """

    first: int
    stop: int
    skip: int
    parts: Extents
    span: slice

    @property
    def columns(self) -> slice:
        """The bytes that it covers of each part, if the parts are equal and stand as the rows of a matrix."""
        return slice(self.skip, self.skip + self.parts.width)

    def as_matrix(self, data: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Its share of the range's `data`, with a row for each of its equal parts."""
        return data[self.span].reshape(self.parts.count, self.parts.width)


class Overlaps(NamedTuple):
    """Where byte ranges meet parts.

    Entry i says that range `range_index[i]` covers `length[i]` bytes of part `part_index[i]`, from
    `offset[i]` bytes into that part and `position[i]` bytes into the range.
    """

    range_index: Indices | slice
    part_index: Indices
    offset: Numbers
    length: Numbers
    position: Numbers

    def grouped_as(self, groups: Extents) -> Extents:
        """How these entries fall into groups, given how the ranges do."""
        if isinstance(self.range_index, slice):
            return groups
        return Extents.of(np.diff(self.range_index.searchsorted(groups.start(np.arange(groups.count + 1)))))


class JoinedParts:
    """Strings of bytes that are each made by joining some consecutive `parts`.

    `strings` says which parts each string has, and `sizes` how many bytes.
    """

    def __init__(self, parts: Extents, strings: Extents) -> None:
        self.parts, self.strings = parts, strings
        if strings.edges is None and parts.edges is None:
            self.sizes = Extents(strings.count, strings.width * parts.width)
        else:
            self.sizes = parts.grouped(strings)

    def locate(self, strings: Indices, offset: Numbers, length: Numbers) -> Overlaps:
        """The parts that hold `length` bytes from `offset` of each of `strings`, as far as the string goes.

        Here string 0 has parts of 3 and 4 bytes. Bytes 2 to 5 are the last of one and three of the other:

        >>> found = JoinedParts(Extents.of(np.array([3, 4])), Extents(1, 2)).locate(np.array([0]), 2, 4)
        >>> found.part_index.tolist(), found.offset.tolist(), found.length.tolist()
        ([0, 1], [2, 0], [1, 3])
        """
        alike = isinstance(offset, int) and isinstance(length, int)
        if alike and self.strings.width == 1 and offset + length <= self.parts.width:
            return Overlaps(_EVERY_RANGE, strings, offset, length, 0)
        strings = strings.astype(np.intp, copy=False)
        starts = self.sizes.start(strings) + offset
        stops = np.minimum(starts + length, self.sizes.start(strings + 1))
        ranges = np.flatnonzero(starts < stops)
        first_parts = self.parts.part_at(starts[ranges])
        counts = self.parts.part_at(stops[ranges] - 1) + 1 - first_parts
        parts, _ = expand_ranges(first_parts, counts)
        ranges = ranges.repeat(counts)
        begins = np.maximum(starts[ranges], self.parts.start(parts))
        ends = np.minimum(stops[ranges], self.parts.start(parts + 1))
        offsets = begins - self.parts.start(parts)
        return Overlaps(ranges, parts, offsets, ends - begins, begins - starts[ranges])
