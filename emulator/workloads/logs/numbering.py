"""Turning the names in a log, of objects or of clients, into numbers."""

from collections import defaultdict
from itertools import count

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import TooLargeError

MAX_DISTINCT = 10_000_000  # Of objects, and of clients.


class Numbering:
    """Takes names block by block, and numbers the different ones from 0 as they come."""

    def __init__(self, plural: str) -> None:
        self._plural = plural
        self.number_of: dict[str, int] = defaultdict(count().__next__)
        self._blocks = [np.zeros(0, np.int32)]

    def add(self, names: list[str]) -> None:
        """Append the names of some more requests."""
        self._blocks.append(np.fromiter(map(self.number_of.__getitem__, names), np.int32, len(names)))
        if len(self.number_of) > MAX_DISTINCT:
            raise TooLargeError(f"it has more than the limit of {MAX_DISTINCT:,} different {self._plural}")

    def numbers(self) -> NDArray[np.int32]:
        """The number of every name that was added, in order."""
        return np.concatenate(self._blocks)


def as_first_seen(numbers: Indices) -> tuple[NDArray[np.int64], Indices]:
    """Renumber a sequence in order of first appearance. Also gives the former number of each new one."""
    first = np.full(int(numbers.max()) + 1, len(numbers), np.int32)
    np.minimum.at(first, numbers, np.arange(len(numbers), dtype=np.int32))
    former, fresh = numbers[np.sort(first)], np.empty(len(first), np.int64)
    fresh[former] = np.arange(len(first))
    return fresh[numbers], former
