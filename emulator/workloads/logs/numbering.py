"""Turning the names in a log, of objects or of clients, into numbers."""

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import TooLargeError

MAX_DISTINCT = 10_000_000  # Of objects, and of clients.
_NAMES_AT_ONCE = 1 << 17


class Numbering:
    """Takes names block by block, and gives equal names the same number, in no particular order.

    Looking up each name in a dict waits on memory, and took half the time of reading a long log. So a batch
    of names is sorted by Python's 64-bit hash instead. At the limit of ten million names, the chance that any
    two share a hash is 3 in a million.
    """

    def __init__(self, plural: str) -> None:
        self._plural = plural
        self.names: list[str] = []
        # The hashes of `names` in rising order, and the number that belongs to each.
        self._known_hashes, self._known_numbers = np.zeros(0, np.int64), np.zeros(0, np.int32)
        self._batch: list[str] = []
        self._batch_hashes = [np.zeros(0, np.int64)]
        self._numbers: list[NDArray[np.int32]] = []

    def add(self, names: list[str]) -> None:
        """Append the names of some more requests."""
        self._batch += names
        self._batch_hashes.append(np.fromiter(map(hash, names), np.int64, len(names)))
        if len(self._batch) >= _NAMES_AT_ONCE:
            self._number_batch()

    def numbers(self) -> NDArray[np.int32]:
        """The number of every name that was added, in order. `names[number]` gives the name back."""
        self._number_batch()
        return np.concatenate(self._numbers)

    def _number_batch(self) -> None:
        hashes, which_hash = np.unique(np.concatenate(self._batch_hashes), return_inverse=True)
        places = self._known_hashes.searchsorted(hashes)
        is_new = places == self._known_hashes.searchsorted(hashes, "right")
        count = len(self.names) + int(is_new.sum())
        if count > MAX_DISTINCT:
            raise TooLargeError(f"it has more than the limit of {MAX_DISTINCT:,} different {self._plural}")
        places = places[is_new]
        self._known_hashes = np.insert(self._known_hashes, places, hashes[is_new])
        self._known_numbers = np.insert(self._known_numbers, places, np.arange(len(self.names), count))
        self._numbers.append(self._known_numbers[self._known_hashes.searchsorted(hashes)][which_hash])
        example = np.empty(len(hashes), np.int64)
        example[which_hash] = np.arange(len(which_hash))
        self.names += map(self._batch.__getitem__, example[is_new].tolist())
        self._batch, self._batch_hashes = [], [np.zeros(0, np.int64)]


def as_first_seen(numbers: Indices) -> tuple[NDArray[np.int64], Indices]:
    """Renumber a sequence in order of first appearance. Also gives the former number of each new one."""
    first = np.full(int(numbers.max()) + 1, len(numbers), np.int32)
    np.minimum.at(first, numbers, np.arange(len(numbers), dtype=np.int32))
    former, fresh = numbers[np.sort(first)], np.empty(len(first), np.int64)
    fresh[former] = np.arange(len(first))
    return fresh[numbers], former
