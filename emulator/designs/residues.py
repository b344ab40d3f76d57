"""Sets of residues, and the test for half-sums that packings and progression-free sets share."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from emulator.common.errors import InputError, TooLargeError

# Checking a set looks at every pair of its elements.
MAX_SET_SIZE = 2**13
MAX_PAIRS = 2**25
MAX_MODULUS = 2**62


@dataclass(frozen=True)
class ResidueSet:
    """A set of residues modulo v, held in increasing order."""

    v: int
    elements: tuple[int, ...]

    @classmethod
    def of(cls, v: int, elements: Iterable[int]) -> Self:
        """Reduce the elements modulo v and sort them."""
        require_modulus(v)
        given: dict[int, int] = {}
        for element in map(int, elements):
            if element % v in given:
                raise InputError(f"{given[element % v]} and {element} are the same residue modulo {v}")
            given[element % v] = element
            if len(given) > MAX_SET_SIZE:
                raise TooLargeError(f"a set may hold up to {MAX_SET_SIZE:,} residues")
        if not given:
            raise InputError("the set is empty")
        return cls(v, tuple(sorted(given)))


def require_modulus(v: int) -> None:
    """Raise an error unless v is positive, and small enough that a sum of two residues fits 64 bits."""
    if v < 1:
        raise InputError(f"v must be positive; got {v}")
    if v >= MAX_MODULUS:
        raise TooLargeError("v must be below 2^62")


def find_half_sum(v: int, blocks: Sequence[Sequence[int]]) -> tuple[int, int, int] | None:
    """Find (x, y, z) with x + y = 2z (mod v), x and y in one block and z in any. None if there is none."""
    return next(_half_sums_in_blocks(v, blocks), None)


def most_half_sums(v: int, blocks: Sequence[Sequence[int]]) -> tuple[int, int]:
    """The element with the most half-sums in any block, of those with the rest of its own, and how many."""
    counts = Counter(each for x, y, _ in _half_sums_in_blocks(v, blocks) for each in (x, y))
    return counts.most_common(1)[0] if counts else (blocks[0][0], 0)


def _half_sums_in_blocks(v: int, blocks: Sequence[Sequence[int]]) -> Iterator[tuple[int, int, int]]:
    require_modulus(v)
    pairs = sum(len(block) * (len(block) - 1) // 2 for block in blocks)
    if pairs > MAX_PAIRS:
        raise TooLargeError(f"the check compares {pairs:,} pairs of residues; the limit is {MAX_PAIRS:,}")
    # Comparing sums with doubles avoids dividing by 2.
    halves = {2 * element % v: element for block in blocks for element in block}
    doubles = np.array([*sorted(halves), v])
    for block in blocks:
        elements = np.array(block)
        for position, element in enumerate(block[:-1]):
            sums = (element + elements[position + 1 :]) % v
            for hit in np.flatnonzero(doubles[np.searchsorted(doubles, sums)] == sums).tolist():
                yield element, block[position + 1 + hit], halves[int(sums[hit])]
