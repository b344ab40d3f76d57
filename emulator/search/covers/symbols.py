"""Symbols for any pattern of stars.

The scheme `random` is made of these, so a saved mapping builds the same array only while nothing here
changes. That is why this file has its own count and order of passes, apart from those of `search`.
"""

import numpy as np
from numpy.typing import NDArray

from emulator.pda.array import STAR
from emulator.search.covers.draws import draws, shuffled
from emulator.search.covers.problem import by_symbol, pose

_MOST_PASSES = 150
_CELLS_IN_ALL_PASSES = 2_000_000


def subset_symbols(stars: NDArray[np.bool_]) -> NDArray[np.int32]:
    """The decentralized delivery of Maddah-Ali and Niesen.

    For each set of users, the i-th symbol joins each member's i-th row that exactly the others hold.
    """
    # A set is named by the sum of its users' numbers. Two of a million sets share one with odds of 3 in 10^8.
    numbers = draws(stars.shape[1], 0)
    columns, rows = np.nonzero(~stars.T)
    sets = np.unique((stars @ numbers)[rows] + numbers[columns], return_inverse=True)[1]
    order = np.argsort(sets, kind="stable")
    queues = (sets * stars.shape[1] + columns)[order]
    turns = np.arange(len(order)) - queues.searchsorted(queues)
    cells = np.full(stars.shape, STAR, np.int32)
    cells[rows[order], columns[order]] = np.unique(sets[order] * len(stars) + turns, return_inverse=True)[1]
    return cells


def searched_symbols(stars: NDArray[np.bool_]) -> NDArray[np.int32]:
    """`subset_symbols` after greedy passes, which never add a symbol."""
    cells, users = subset_symbols(stars), stars.shape[1]
    if stars.all() or not stars.any():
        return cells
    from emulator.search.covers.regroup import regroup  # numba is slow to import.

    lengths = np.ones(users, np.int64)
    problem, cover = pose(cells, lengths, 0, 0), by_symbol(cells, lengths)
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
