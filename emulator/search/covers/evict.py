"""A walk that drops a transmission and finds its members places in the others.

A move puts a cell that is short of bytes into the transmission where it does most good, and evicts the
members that it clashes with. A cell weighs more each time that it waits, so the awkward ones get their way.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.search.compiled import compiled
from emulator.search.covers.problem import Cover, Problem

_MODULUS, _MULTIPLIER = 2**31 - 1, 48_271  # Park and Miller's generator.
_MOST_CLASHES = 2
_SPARE_PLACES = 2
# Members are counted in bytes, and the largest count marks a group that was dropped.
_DROPPED = 255
# Every move reads a table of columns by groups.
_LARGEST_TABLE = 1 << 22


class _Groups(NamedTuple):
    """Group g has the cells `rows[g, i]`, `columns[g, i]` for i below `sizes[g]`."""

    sizes: NDArray[np.int64]
    rows: NDArray[np.uint32]
    columns: NDArray[np.uint32]


class _Tables(NamedTuple):
    lengths: NDArray[np.int64]
    # [column, group]: whether the column has a member there, and how many members' rows it lacks.
    present: NDArray[np.uint8]
    lacked: NDArray[np.uint8]
    # [column, row]: a cell's length less those of its groups, and its weight.
    short: NDArray[np.int64]
    weights: NDArray[np.float64]
    # The row and column of each cell that is short.
    waiting: NDArray[np.uint32]
    # [group]: room for one move's work.
    clashes: NDArray[np.uint8]
    near: NDArray[np.uint32]


@compiled
def _walk(
    lacks: NDArray[np.bool_],
    now: _Groups,
    best: _Groups,
    tables: _Tables,
    waiters: int,
    excess: int,
    random: int,
    budget: int,
) -> tuple[int, int, int, bool]:
    """`excess` is the bytes above `best`, were the waiting cells sent alone. Returns the state to go on from.

    It is one function because numba counts references to every array at each call, which costs many times
    the move.
    """
    sizes, rows, columns = now
    lengths, present, lacked, short, weights, waiting, clashes, near = tables
    users, groups = present.shape
    improved = False
    while budget > 0:
        random = random * _MULTIPLIER % _MODULUS
        turn = random * waiters >> 31
        row, column = waiting[turn, 0], waiting[turn, 1]
        dropping, wanted, found = waiters == 0, 0, 0

        # The groups to compare: any of them to drop, or those that a waiting cell nearly fits.
        if dropping:
            for group in range(groups):
                near[found] = group
                found += sizes[group] > 0
        else:
            wanted = short[column, row]
            weights[column, row] += 1
            for group in range(groups):
                clashes[group] = 0
            for other in range(users):
                if lacks[other, row]:
                    for group in range(groups):
                        clashes[group] += present[other, group]
            for group in range(groups):
                near[found] = group
                found += max(clashes[group], lacked[column, group]) <= _MOST_CLASHES
        budget -= 30 + groups * (8 + users // 4) // 32

        # The one where the cell's weighted gain most outweighs the loss of those who leave.
        chosen, best_share = -1, -np.inf if dropping else 0.0
        start = (random >> 4) % max(found, 1)
        for index in range(start, start + found):
            group = near[index - found * (index >= found)]
            length = lengths[group]
            gain = weights[column, row] * min(length, wanted)
            for place in range(sizes[group]):
                r, k = rows[group, place], columns[group, place]
                leaves = lacks[column, r] | lacks[k, row] | dropping
                gain -= weights[k, r] * (leaves * max(0, length + min(0, short[k, r])))
            budget -= 2 + sizes[group]
            share = gain / max(length, wanted)
            if share > best_share and (dropping or sizes[group] < rows.shape[1]):
                chosen, best_share = group, share
        if chosen < 0:
            continue

        length, kept = lengths[chosen], 0
        if 0 < wanted <= length:
            waiters -= 1
            waiting[turn, 0], waiting[turn, 1] = waiting[waiters, 0], waiting[waiters, 1]
        for place in range(sizes[chosen]):
            r, k = rows[chosen, place], columns[chosen, place]
            if dropping or lacks[column, r] or lacks[k, row]:
                if -length < short[k, r] <= 0:
                    waiting[waiters, 0], waiting[waiters, 1] = r, k
                    waiters += 1
                excess += max(0, length + min(0, short[k, r]))
                short[k, r] += length
                present[k, chosen] = 0
                for other in range(users):
                    lacked[other, chosen] -= lacks[other, r]
            else:
                rows[chosen, kept], columns[chosen, kept] = r, k
                kept += 1
        if dropping:
            excess -= length
        else:
            excess -= min(length, wanted)
            short[column, row] -= length
            rows[chosen, kept], columns[chosen, kept] = row, column
            present[column, chosen] = 1
        sizes[chosen] = kept + (not dropping)
        for other in range(users):
            lacked[other, chosen] += _DROPPED if dropping else lacks[other, row]
        budget -= 2 * users

        if excess < 0:
            excess, improved = 0, True
            for group in range(groups):
                best.sizes[group] = sizes[group]
                for place in range(sizes[group]):
                    best.rows[group, place] = rows[group, place]
                    best.columns[group, place] = columns[group, place]
            budget -= 4 * groups
    return waiters, excess, random, improved


class Walk:
    """Goes on from a cover that it `suits`. It counts payload alone, and keeps the groups' lengths."""

    def __init__(self, problem: Problem, cover: Cover, seed: int) -> None:
        self._problem, sizes = problem, np.diff(cover.starts)
        taken = np.arange(sizes.max() + _SPARE_PLACES) < sizes[:, None]
        self._now = _Groups(sizes, np.zeros(taken.shape, np.uint32), np.zeros(taken.shape, np.uint32))
        self._now.rows[taken], self._now.columns[taken] = cover.rows, cover.columns
        self._best = _Groups(sizes.copy(), self._now.rows.copy(), self._now.columns.copy())
        present = np.zeros((len(problem.lengths), len(sizes)), np.uint8)
        present[cover.columns, np.arange(len(sizes)).repeat(sizes)] = 1
        lacked = np.add.reduceat(problem.lacks.take(cover.rows, 1), cover.starts[:-1], 1, np.uint8)
        self._tables = _Tables(
            cover.lengths,
            present,
            np.ascontiguousarray(lacked),
            _shortfalls(problem, cover),
            np.ones(problem.lacks.shape),
            np.zeros((problem.lacks.size, 2), np.uint32),
            np.zeros(len(sizes), np.uint8),
            np.zeros(len(sizes) + 1, np.uint32),
        )
        self._state = (0, 0, 1 + seed % (_MODULUS - 1))

    @staticmethod
    def suits(problem: Problem, cover: Cover) -> bool:
        largest = int(np.diff(cover.starts).max()) + _SPARE_PLACES
        return largest < _DROPPED and len(problem.lengths) * len(cover.lengths) <= _LARGEST_TABLE

    def go(self, steps: int) -> bool:
        """Whether a shorter cover was met."""
        waiters, excess, random, improved = _walk(
            self._problem.lacks, self._now, self._best, self._tables, *self._state, steps
        )
        self._state = (waiters, excess, random)
        return improved

    def best(self) -> Cover:
        """The shortest so far. It may offer a cell more bytes than it lacks, until it is regrouped."""
        sizes, rows, columns = self._best
        taken, live = np.arange(rows.shape[1]) < sizes[:, None], sizes > 0
        starts = np.append(0, sizes[live].cumsum())
        groups = Cover(
            starts, rows[taken].astype(np.int32), columns[taken].astype(np.int32), self._tables.lengths[live]
        )
        short = _shortfalls(self._problem, groups)
        lone_columns, lone_rows = np.nonzero(short > 0)
        return Cover(
            np.append(starts, starts[-1] + 1 + np.arange(len(lone_rows))),
            np.append(groups.rows, lone_rows).astype(np.int32),
            np.append(groups.columns, lone_columns).astype(np.int32),
            np.append(groups.lengths, short[lone_columns, lone_rows]),
        )


def _shortfalls(problem: Problem, cover: Cover) -> NDArray[np.int64]:
    short: NDArray[np.int64] = problem.lacks * problem.lengths[:, None]
    np.subtract.at(short, (cover.columns, cover.rows), cover.lengths.repeat(np.diff(cover.starts)))
    return short
