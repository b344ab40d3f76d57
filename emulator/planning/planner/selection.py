"""Picking the few candidates that matter out of millions, with array operations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.planning.recipe import Recipe

Numbers = NDArray[np.float64]
Indices = NDArray[np.intp]

_FINEST_STEP = 0.02
_FRONT_BINS = 4096


@dataclass(slots=True)
class CandidateBatch:
    """Many candidate schemes as arrays of their F (`rows`), F - Z (`missing`) and S (`symbols`).

    `make(index)` gives the recipe of one, and is called only for the few that are kept.
    """

    rows: Numbers
    missing: Numbers
    symbols: Numbers
    make: Callable[[int], Recipe]

    @classmethod
    def of(cls, candidates: Sequence[Recipe]) -> "CandidateBatch":
        """The batch of recipes that already exist."""
        parameters = [one.parameters for one in candidates]
        rows, symbols = np.array([[one.F for one in parameters], [one.S for one in parameters]], dtype=float)
        missing = np.array([one.F - one.Z for one in parameters], dtype=float)
        return cls(rows, missing, symbols, candidates.__getitem__)

    @classmethod
    def joined(cls, batches: Sequence["CandidateBatch"]) -> "CandidateBatch":
        """The batches one after the other. Ties go to the earlier, so simple schemes should come first."""
        starts = np.cumsum([0] + [len(batch.rows) for batch in batches])
        makers = [batch.make for batch in batches]

        def make(index: int) -> Recipe:
            batch = int(starts.searchsorted(index, side="right")) - 1
            return makers[batch](index - int(starts[batch]))

        columns = zip(*((batch.rows, batch.missing, batch.symbols) for batch in batches), strict=True)
        rows, missing, symbols = (np.concatenate(column) for column in columns)
        return cls(rows, missing, symbols, make)

    def take(self, indices: Indices) -> "CandidateBatch":
        """The batch of only these candidates."""
        make = self.make  # The new batch must not keep this one's arrays alive.
        return CandidateBatch(
            self.rows[indices], self.missing[indices], self.symbols[indices], lambda at: make(indices[at])
        )

    def candidates(self) -> list[Recipe]:
        """The recipes of all the candidates."""
        return [self.make(index) for index in range(len(self.rows))]


def pareto_front(batch: CandidateBatch) -> CandidateBatch:
    """The candidates that no other beats in both memory and load, least memory first; ties go by F."""
    missing_share, load = batch.missing / batch.rows, batch.symbols / batch.rows
    # Most are beaten by something in a bin of less memory, which is seen without sorting.
    bins = ((1 - missing_share) * _FRONT_BINS).astype(np.intp)
    least_before = np.full(_FRONT_BINS + 2, np.inf)
    np.minimum.at(least_before, bins + 1, load)
    left = np.flatnonzero(load < np.minimum.accumulate(least_before)[bins])
    left = left[np.lexsort((batch.rows[left], load[left], -missing_share[left]))]
    return batch.take(left[load[left] < np.minimum.accumulate(np.append(np.inf, load[left]))[:-1]])


def below_front(front: CandidateBatch, missing_share: Numbers, load: Numbers) -> NDArray[np.bool_]:
    """Which points (1 - M/N, load) have a lower load than all of a front with no more memory."""
    reached = np.searchsorted(-front.missing / front.rows, -missing_share, side="right")
    least: Numbers = np.append(np.inf, front.symbols / front.rows)[reached]
    return load < least


def spread(batch: CandidateBatch, users: int, count: int) -> CandidateBatch:
    """Select at most `count` candidates that have low loads and cover the whole range of memory and of F.

    A grid over memory and F keeps the highest gain in each cell, and is coarsened until few enough are left.
    F = K is always an edge of the grid, since budgets often stop there. Candidates need 0 < Z < F.
    """
    step = _FINEST_STEP * (1 if len(batch.rows) < 20 * count else 4)
    while len(batch.rows):
        memory = np.rint(np.log(batch.rows / batch.missing - 1) / step).astype(np.intp)
        rows = np.ceil(np.log(batch.rows / users) / (3 * step)).astype(np.intp)
        memory, rows = memory - memory.min(), rows - rows.min()
        winners = _least_in_each_cell(memory * (rows.max() + 1) + rows, batch.symbols / batch.missing)
        load = batch.symbols[winners] / batch.rows[winners]
        batch = batch.take(winners[_unbeaten(memory[winners], rows[winners], load)])
        if len(batch.rows) <= count:
            break
        step *= max(1.15, (len(batch.rows) / count) ** 0.5)
    return batch


def _unbeaten(memory: Indices, rows: Indices, load: Numbers) -> NDArray[np.bool_]:
    """Which cells of a grid hold a lower load than every other cell with no more memory and no larger F."""
    memory, rows = (np.cumsum(np.bincount(axis) > 0)[axis] - 1 for axis in (memory, rows))
    least = np.full((memory.max() + 2, rows.max() + 2), np.inf)
    least[memory + 1, rows + 1] = load
    for axis in (0, 1):
        np.minimum.accumulate(least, axis=axis, out=least)
    return np.asarray(load < np.minimum(least[memory, rows + 1], least[memory + 1, rows]))


def _least_in_each_cell(cells: Indices, cost: Numbers) -> Indices:
    """For each cell that occurs, the index of its first entry of least cost."""
    least = np.full(cells.max() + 1, np.inf)
    np.minimum.at(least, cells, cost)
    tied = np.flatnonzero(cost == least[cells])
    first = np.full(len(least), len(cells))
    np.minimum.at(first, cells[tied], tied)
    return tied.compress(first[cells[tied]] == tied)
