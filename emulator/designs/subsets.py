"""Subsets of a fixed size, listed and numbered in bulk.

The order is colexicographic, in which the sorted subset c_1 < ... < c_k has number C(c_1,1) + ... + C(c_k,k).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def subset_masks(n: int, size: int) -> NDArray[np.bool_]:
    """All subsets of 0..n-1 with `size` elements, each as a row of n flags."""
    if 2 * size > n:
        return ~subset_masks(n, n - size)[::-1]
    members = subset_members(n, size)
    masks = np.zeros((len(members), n), dtype=bool)
    np.put_along_axis(masks, members, True, axis=1)
    return masks


def subset_members(n: int, size: int) -> NDArray[np.int32]:
    """All subsets of 0..n-1 with `size` elements, each as a row of its elements in increasing order."""
    members = np.zeros((1, 0), dtype=np.int32)
    for held in range(size):
        # The subsets that lie below an element are the first ones in the list so far.
        largest = np.arange(held, n - size + held + 1, dtype=np.int32)
        counts = np.array([math.comb(element, held) for element in largest.tolist()])
        earlier = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        members = np.column_stack([members[earlier], np.repeat(largest, counts)])
    return members


def subset_numbers(members: NDArray[np.integer[Any]], n: int) -> NDArray[np.int64]:
    """The colexicographic ranks of subsets of 0..n-1, given by their sorted elements along the last axis."""
    numbers = np.zeros(members.shape[:-1], dtype=np.int64)
    binomials = np.arange(n, dtype=np.int64)
    for position in range(members.shape[-1]):
        numbers += binomials[members[..., position]]
        binomials = binomials.cumsum() - binomials
    return numbers


def subset_splits(n: int, size: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """All subsets of 0..n-1 with `size` elements, and their complements, as two arrays of members."""
    return subset_members(n, size), subset_members(n, n - size)[::-1]


def bit_sets(flags: NDArray[np.bool_]) -> NDArray[np.uint64]:
    """Each row of flags as a bitset: flag i is bit i % 64 of word i // 64."""
    padded = np.zeros((len(flags), -(-flags.shape[1] // 64) * 64), dtype=bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view("<u8").astype(np.uint64, copy=False)
