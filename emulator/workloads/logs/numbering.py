"""Turning the names in a log, of objects or of clients, into numbers."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import TooLargeError
from emulator.workloads.logs.values import CachedParser, look_up

MAX_DISTINCT = 10_000_000  # Of objects, and of clients.
# An address with a port hardly ever comes twice, so spellings are forgotten when there are so many more.
_MOST_OTHER_SPELLINGS = 200_000


def check_distinct(count: int, plural: str) -> None:
    """Raise `TooLargeError` if a log has too many different objects, clients or slices."""
    if count > MAX_DISTINCT:
        raise TooLargeError(f"it has more than the limit of {MAX_DISTINCT:,} different {plural}")


class Numbering:
    """Takes names block by block, and numbers the different ones from 0 as they come.

    If a name can be spelt in several ways, `parse` gives the name that a text stands for.
    """

    def __init__(self, plural: str, parse: Callable[[str], str] | None = None) -> None:
        self._plural = plural
        self._number_of: dict[str, int] = defaultdict(itertools.count().__next__)
        self._by_spelling = (
            CachedParser(lambda text: self._number_of[parse(text)]) if parse else self._number_of
        )

    def __len__(self) -> int:
        return len(self._number_of)

    def number(self, texts: Sequence[str]) -> NDArray[np.int32]:
        """The number of each of these names."""
        if len(self._by_spelling) > len(self) + _MOST_OTHER_SPELLINGS:
            self._by_spelling.clear()
        numbers = look_up(self._by_spelling, texts, np.int32)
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
