"""Turning the names in a log, of objects or of clients, into numbers."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import TooLargeError

MAX_DISTINCT = 10_000_000  # Of objects, and of clients.


def check_distinct(count: int, plural: str) -> None:
    """Raise `TooLargeError` if a log has too many different objects, clients or slices."""
    if count > MAX_DISTINCT:
        raise TooLargeError(f"it has more than the limit of {MAX_DISTINCT:,} different {plural}")


class Numbering:
    """Takes names block by block, and numbers the different ones from 0 as they come."""

    def __init__(self, plural: str) -> None:
        self._plural = plural
        self._number_of: dict[str, int] = defaultdict(itertools.count().__next__)

    def __len__(self) -> int:
        return len(self._number_of)

    def number(self, names: Sequence[str]) -> NDArray[np.int32]:
        """The number of each of these names."""
        numbers = np.fromiter(map(self._number_of.__getitem__, names), np.int32, len(names))
        check_distinct(len(self), self._plural)
        return numbers

    def names(self) -> list[str]:
        """The name that each number stands for."""
        return list(self._number_of)


def as_first_seen(numbers: Indices) -> tuple[Indices, Indices]:
    """Renumber a sequence in order of first appearance. Also gives the former number of each new one."""
    first = np.full(int(numbers.max()) + 1, len(numbers), np.int32)
    np.minimum.at(first, numbers, np.arange(len(numbers), dtype=np.int32))
    former, fresh = numbers[np.sort(first)], np.empty(len(first), np.int64)
    fresh[former] = np.arange(len(first))
    return fresh[numbers], former
