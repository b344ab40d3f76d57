"""A local search that drops one transmission and moves its members into the others.

A move puts a cell that is short of bytes into the transmission where it does most good, and evicts the
members that it clashes with. A cell gains weight while it waits, so that hard cells win in the end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.search.compiled import compiled
from emulator.search.covers.problem import Cover, CoverProblem

_MODULUS, _MULTIPLIER = 2**31 - 1, 48_271  # Park and Miller's generator.
_MOST_CLASHES = 2
_SPARE_PLACES = 2
# Members are counted in bytes, and the largest count marks a transmission that was dropped.
_DROPPED = 255
# Every move reads a table of columns by transmissions.
_LARGEST_TABLE = 1 << 22

# How many cells wait, the bytes above the best cover if they were sent alone, and the last random number.
_Counters = tuple[int, int, int]


class _Members(NamedTuple):
    """Transmission t has the cells (`rows[t, i]`, `columns[t, i]`) for i below `sizes[t]`."""

    sizes: NDArray[np.int64]
    rows: NDArray[np.uint32]
    columns: NDArray[np.uint32]


class _Tables(NamedTuple):
    lengths: NDArray[np.int64]  # [t]: the bytes of transmission t.
    present: NDArray[np.uint8]  # [column, t]: whether the column has a member in t.
    lacked: NDArray[np.uint8]  # [column, t]: how many of the members' rows the column has not cached.
    short: NDArray[np.int64]  # [column, row]: the cell's length, less the lengths of its transmissions.
    weights: NDArray[np.float64]  # [column, row]: 1, plus how often the cell was picked while it waited.
    waiting: NDArray[np.uint32]  # [i]: the row and column of the i-th cell that is short of bytes.
    clashes: NDArray[np.uint8]  # [t]: scratch space for how many members' users lack the picked row.
    near: NDArray[np.uint32]  # Scratch space for the transmissions to compare.


@compiled
def _walk(
    lacks: NDArray[np.bool_], now: _Members, best: _Members, tables: _Tables, state: _Counters, budget: int
) -> tuple[_Counters, bool]:
    """Make moves for `budget` steps. Return the state to go on from, and whether `best` was improved.

    It is one function because numba counts references to every array at each call, which costs many times
    the move.
    """
    waiters, excess, random = state
    sizes, rows, columns = now
    lengths, present, lacked, short, weights, waiting, clashes, near = tables
    users, transmissions = present.shape
    improved = False
    while budget > 0:
        random = random * _MULTIPLIER % _MODULUS
        turn = random * waiters >> 31
        row, column = waiting[turn, 0], waiting[turn, 1]
        dropping, wanted, found = waiters == 0, 0, 0

        # The transmissions to compare: any of them to drop, or those that a waiting cell nearly fits.
        if dropping:
            for t in range(transmissions):
                near[found] = t
                found += sizes[t] > 0
        else:
            wanted = short[column, row]
            weights[column, row] += 1
            for t in range(transmissions):
                clashes[t] = 0
            for other in range(users):
                if lacks[other, row]:
                    for t in range(transmissions):
                        clashes[t] += present[other, t]
            for t in range(transmissions):
                near[found] = t
                found += max(clashes[t], lacked[column, t]) <= _MOST_CLASHES
        budget -= 30 + transmissions * (8 + users // 4) // 32

        # Choose the one where the cell's weighted gain most outweighs the loss of the evicted members.
        chosen, best_share = -1, -np.inf if dropping else 0.0
        start = (random >> 4) % max(found, 1)
        for index in range(start, start + found):
            t = near[index - found * (index >= found)]
            length = lengths[t]
            gain = weights[column, row] * min(length, wanted)
            for place in range(sizes[t]):
                r, k = rows[t, place], columns[t, place]
                leaves = lacks[column, r] | lacks[k, row] | dropping
                gain -= weights[k, r] * (leaves * max(0, length + min(0, short[k, r])))
            budget -= 2 + sizes[t]
            share = gain / max(length, wanted)
            if share > best_share and (dropping or sizes[t] < rows.shape[1]):
                chosen, best_share = t, share
        if chosen < 0:
            continue

        # Make the move: evict the members that clash, or all of them, and then add the cell.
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
            for t in range(transmissions):
                best.sizes[t] = sizes[t]
                for place in range(sizes[t]):
                    best.rows[t, place] = rows[t, place]
                    best.columns[t, place] = columns[t, place]
            budget -= 4 * transmissions
    return (waiters, excess, random), improved


class EvictionSearch:
    """A local search that shortens a cover by dropping transmissions and placing their members in others.

    It counts the payload alone, and never changes the length of a transmission.
    """

    def __init__(self, problem: CoverProblem, cover: Cover, seed: int) -> None:
        self._problem, sizes = problem, np.diff(cover.starts)
        taken = np.arange(sizes.max() + _SPARE_PLACES) < sizes[:, None]
        self._now = _Members(sizes, np.zeros(taken.shape, np.uint32), np.zeros(taken.shape, np.uint32))
        self._now.rows[taken], self._now.columns[taken] = cover.rows, cover.columns
        self._best = _Members(sizes.copy(), self._now.rows.copy(), self._now.columns.copy())
        present = np.zeros((len(problem.lengths), len(sizes)), np.uint8)
        present[cover.columns, np.arange(len(sizes)).repeat(sizes)] = 1
        lacked = np.add.reduceat(problem.lacks.take(cover.rows, 1), cover.starts[:-1], 1, np.uint8)
        self._tables = _Tables(
            lengths=cover.lengths,
            present=present,
            lacked=np.ascontiguousarray(lacked),
            short=_shortfalls(problem, cover),
            weights=np.ones(problem.lacks.shape),
            waiting=np.zeros((problem.lacks.size, 2), np.uint32),
            clashes=np.zeros(len(sizes), np.uint8),
            near=np.zeros(len(sizes) + 1, np.uint32),
        )
        self._state = (0, 0, 1 + seed % (_MODULUS - 1))

    @staticmethod
    def applies_to(problem: CoverProblem, cover: Cover) -> bool:
        """Whether the cover is small enough for the search's tables."""
        largest = int(np.diff(cover.starts).max()) + _SPARE_PLACES
        return largest < _DROPPED and len(problem.lengths) * len(cover.lengths) <= _LARGEST_TABLE

    def run(self, steps: int) -> bool:
        """Search for this many steps, and return whether a shorter cover was found."""
        lacks = self._problem.lacks
        self._state, improved = _walk(lacks, self._now, self._best, self._tables, self._state, steps)
        return improved

    def best(self) -> Cover:
        """The shortest cover so far. Until it is regrouped, it may offer a cell more bytes than it lacks."""
        sizes, rows, columns = self._best
        taken, live = np.arange(rows.shape[1]) < sizes[:, None], sizes > 0
        starts = np.append(0, sizes[live].cumsum())
        lengths = self._tables.lengths[live]
        kept = Cover(starts, rows[taken].astype(np.int32), columns[taken].astype(np.int32), lengths)
        short = _shortfalls(self._problem, kept)
        lone_columns, lone_rows = np.nonzero(short > 0)
        return Cover(
            np.append(starts, starts[-1] + 1 + np.arange(len(lone_rows))),
            np.append(kept.rows, lone_rows).astype(np.int32),
            np.append(kept.columns, lone_columns).astype(np.int32),
            np.append(kept.lengths, short[lone_columns, lone_rows]),
        )


def _shortfalls(problem: CoverProblem, cover: Cover) -> NDArray[np.int64]:
    short: NDArray[np.int64] = problem.lacks * problem.lengths[:, None]
    np.subtract.at(short, (cover.columns, cover.rows), cover.lengths.repeat(np.diff(cover.starts)))
    return short
