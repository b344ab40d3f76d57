"""Symbols for any pattern of stars, and the random numbers that they are chosen with.

The scheme `random` is made of these, so a saved scheme builds the same array only while nothing here changes.
That is why the random numbers come from a hash, not a library, and why `search` has passes of its own.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

from emulator.pda.array import STAR
from emulator.search.covers.problem import Cover, CoverProblem

_MOST_PASSES = 150
_CELLS_IN_ALL_PASSES = 2_000_000


def _random_words(count: int, *key: int) -> NDArray[np.int64]:
    """`count` random numbers of 64 bits that depend on `key` alone."""
    stream = hashlib.shake_128(" ".join(f"{part:x}" for part in key).encode()).digest(8 * count)
    return np.frombuffer(stream, dtype="<i8").astype(np.int64)


def shuffled(count: int, *key: int) -> NDArray[np.intp]:
    """A random permutation of the numbers below `count`. It depends on `key` alone, in every release."""
    return np.argsort(_random_words(count, *key), kind="stable")


def subset_symbols(stars: NDArray[np.bool_]) -> NDArray[np.int32]:
    """An array with these stars, whose symbols are the decentralized delivery of Maddah-Ali and Niesen.

    For each set of users, the i-th symbol joins each member's i-th row that exactly the others hold.

    >>> subset_symbols(np.array([[True, False], [False, True], [False, True]])).tolist()
    [[-1, 0], [0, -1], [1, -1]]
    """
    # A set is named by the sum of its users' numbers. Two of a million sets share one with odds of 3 in 10^8.
    numbers = _random_words(stars.shape[1], 0)
    columns, rows = np.nonzero(~stars.T)
    sets = np.unique((stars @ numbers)[rows] + numbers[columns], return_inverse=True)[1]
    order = np.argsort(sets, kind="stable")
    queues = (sets * stars.shape[1] + columns)[order]
    turns = np.arange(len(order)) - queues.searchsorted(queues)
    cells = np.full(stars.shape, STAR, np.int32)
    cells[rows[order], columns[order]] = np.unique(sets[order] * len(stars) + turns, return_inverse=True)[1]
    return cells


def searched_symbols(stars: NDArray[np.bool_]) -> NDArray[np.int32]:
    """An array with these stars and few symbols: `subset_symbols`, improved by greedy passes."""
    cells, users = subset_symbols(stars), stars.shape[1]
    if stars.all() or not stars.any():
        return cells
    from emulator.search.covers.regroup import regroup  # numba is slow to import.

    lengths = np.ones(users, np.int64)
    problem, cover = CoverProblem.of(cells, lengths), Cover.by_symbols(cells, lengths)
    for number in range(min(_MOST_PASSES, max(4, _CELLS_IN_ALL_PASSES // stars.size))):
        sizes = np.diff(cover.starts)
        order = shuffled(len(sizes), number)
        if number % 3 == 0:
            order = order[np.argsort(sizes[order], kind="stable")]
        elif number % 3 == 1:
            order = np.arange(len(sizes))[::-1].copy()
        cover, _ = regroup(problem, cover, order, shuffled(users, number, 1), 0)
    cells[cover.rows, cover.columns] = np.arange(len(cover.lengths)).repeat(np.diff(cover.starts))
    return cells
