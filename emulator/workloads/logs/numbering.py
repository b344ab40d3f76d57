"""A number for each different name."""

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import TooLargeError
from emulator.workloads.logs import limits

_EMPTY = -1


class Numbering:
    """A hash table that looks up a block of names at once. The numbers are in no particular order.

    A dict waits for memory several times for each name, so it slows down as a log outgrows the processor's
    cache. Array operations wait for many names together.
    """

    def __init__(self, plural: str) -> None:
        self._plural, self.count = plural, 0
        self._slots = np.zeros(0, np.int32)
        self._names, self._hashes = np.zeros(0, object), np.zeros(0, np.int64)

    def names(self, numbers: Indices) -> list[str]:
        return list(self._names[numbers].tolist())

    def of(self, names: list[str]) -> NDArray[np.int32]:
        self._make_room(self.count + len(names))
        texts, hashes = (
            np.fromiter(names, object, len(names)),
            np.fromiter(map(hash, names), np.int64, len(names)),
        )
        numbers, pending, probe = np.empty(len(names), np.int32), np.arange(len(names)), 0
        while len(pending):
            slots = self._slots_of(hashes[pending], probe)
            if len(free := np.flatnonzero(self._slots[slots] == _EMPTY)):
                new = pending[self._claim(slots[free], free)]
                span = slice(self.count, self.count + len(new))
                self._slots[self._slots_of(hashes[new], probe)] = np.arange(span.start, span.stop)
                self._names[span], self._hashes[span], self.count = texts[new], hashes[new], span.stop
            numbers[pending] = found = self._slots[slots]
            pending, probe = pending[self._names[found] != texts[pending]], probe + 1
        if self.count > limits.MAX_DISTINCT:
            raise TooLargeError(
                f"it has more than the limit of {limits.MAX_DISTINCT:,} different {self._plural}"
            )
        return numbers

    def _slots_of(self, hashes: Indices, probe: int) -> Indices:
        """Steps that grow by one visit every slot of a table whose length is a power of two."""
        return (hashes + probe * (probe + 1) // 2) & (len(self._slots) - 1)

    def _claim(self, slots: Indices, claimants: Indices) -> Indices:
        """Write one of its claimants in each of these empty slots, and return those."""
        self._slots[slots] = claimants
        winners: Indices = claimants[self._slots[slots] == claimants]
        return winners

    def _make_room(self, count: int) -> None:
        if count <= len(self._names):
            return
        spare = (1 << count.bit_length()) - len(self._names)
        self._names, self._hashes = (
            np.append(each, np.zeros(spare, each.dtype)) for each in (self._names, self._hashes)
        )
        self._slots = np.full(4 * len(self._names), _EMPTY, np.int32)
        pending, probe = np.arange(self.count), 0
        while len(pending):
            slots = self._slots_of(self._hashes[pending], probe)
            free = self._slots[slots] == _EMPTY
            self._claim(slots[free], pending[free])
            pending, probe = pending[self._slots[slots] != pending], probe + 1


def as_first_seen(numbers: Indices) -> tuple[NDArray[np.int64], Indices]:
    """The same sequence numbered in order of first appearance, and the former number of each new one."""
    first = np.full(int(numbers.max()) + 1, len(numbers), np.int32)
    np.minimum.at(first, numbers, np.arange(len(numbers), dtype=np.int32))
    former, fresh = numbers[np.sort(first)], np.empty(len(first), np.int64)
    fresh[former] = np.arange(len(first))
    return fresh[numbers], former
