"""Picking the few candidates that matter out of millions, with array operations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emulator.planning.planner.candidate import Candidate

Numbers = NDArray[np.float64]
Places = NDArray[np.intp]

_FINEST_STEP = 0.02
_FRONT_BINS = 4096


@dataclass(frozen=True)
class Batch:
    """Candidates as columns of numbers. `make` turns a place into a `Candidate`, for those that are kept."""

    rows: Numbers
    missing: Numbers
    symbols: Numbers
    make: Callable[[int], Candidate]

    @classmethod
    def of(cls, candidates: Sequence[Candidate]) -> "Batch":
        """F, F - Z and S of candidates that already exist."""
        numbers = np.array([(one.F, one.F - one.Z, one.S) for one in candidates], dtype=np.float64)
        rows, missing, symbols = numbers.reshape(-1, 3).T
        return cls(rows, missing, symbols, candidates.__getitem__)

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        """One after the other. Ties go to the earlier, so simple schemes should come first."""
        starts = np.cumsum([0] + [len(batch.rows) for batch in batches])
        makers = [batch.make for batch in batches]

        def make(place: int) -> Candidate:
            index = int(starts.searchsorted(place, side="right")) - 1
            return makers[index](place - int(starts[index]))

        columns = zip(*((batch.rows, batch.missing, batch.symbols) for batch in batches), strict=True)
        rows, missing, symbols = (np.concatenate(column) for column in columns)
        return cls(rows, missing, symbols, make)

    def take(self, places: Places) -> "Batch":
        """Only these places."""
        make = self.make
        return Batch(
            self.rows[places], self.missing[places], self.symbols[places], lambda at: make(places[at])
        )

    def candidates(self) -> list[Candidate]:
        """Make them all."""
        return [self.make(place) for place in range(len(self.rows))]


def pareto_front(batch: Batch) -> Batch:
    """Those that nothing beats in both memory and load, least memory first. Ties go to the smaller F."""
    lacking, load = batch.missing / batch.rows, batch.symbols / batch.rows
    # Most are beaten by something in a bin of less memory, which is seen without sorting.
    bins = ((1 - lacking) * _FRONT_BINS).astype(np.intp)
    least_before = np.full(_FRONT_BINS + 2, np.inf)
    np.minimum.at(least_before, bins + 1, load)
    left = np.flatnonzero(load < np.minimum.accumulate(least_before)[bins])
    left = left[np.lexsort((batch.rows[left], load[left], -lacking[left]))]
    return batch.take(left[load[left] < np.minimum.accumulate(np.append(np.inf, load[left]))[:-1]])


def below_front(front: Batch, lacking: Numbers, load: Numbers) -> NDArray[np.bool_]:
    """Which points (1 - M/N, load) have a lower load than all of a front with no more memory."""
    reached = np.searchsorted(-front.missing / front.rows, -lacking, side="right")
    least: Numbers = np.append(np.inf, front.symbols / front.rows)[reached]
    return load < least


def spread(batch: Batch, users: int, count: int) -> Batch:
    """At most `count` that are good in memory, load and F together, and cover the range of each.

    A grid over memory and F keeps the highest gain in each cell, and is coarsened until few enough are left.
    F = K is always an edge of the grid, since budgets often stop there. Candidates need 0 < Z < F.
    """
    step = _FINEST_STEP * (1 if len(batch.rows) < 20 * count else 4)
    while len(batch.rows):
        memory = np.rint(np.log(batch.rows / batch.missing - 1) / step).astype(np.intp)
        size = np.ceil(np.log(batch.rows / users) / (3 * step)).astype(np.intp)
        memory, size = memory - memory.min(), size - size.min()
        winners = _least_in_each_cell(memory * (size.max() + 1) + size, batch.symbols / batch.missing)
        load = batch.symbols[winners] / batch.rows[winners]
        batch = batch.take(winners[_unbeaten(memory[winners], size[winners], load)])
        if len(batch.rows) <= count:
            break
        step *= max(1.15, (len(batch.rows) / count) ** 0.5)
    return batch


def _unbeaten(memory: Places, size: Places, load: Numbers) -> NDArray[np.bool_]:
    """Which cells of a grid hold a lower load than every other cell with no more memory and no larger F."""
    memory, size = (np.cumsum(np.bincount(axis) > 0)[axis] - 1 for axis in (memory, size))
    least = np.full((memory.max() + 2, size.max() + 2), np.inf)
    least[memory + 1, size + 1] = load
    least = np.minimum.accumulate(np.minimum.accumulate(least, axis=0), axis=1)
    return np.asarray(load < np.minimum(least[memory, size + 1], least[memory + 1, size]))


def _least_in_each_cell(cells: Places, cost: Numbers) -> Places:
    least = np.full(cells.max() + 1, np.inf)
    np.minimum.at(least, cells, cost)
    tied = np.flatnonzero(cost == least[cells])
    return np.sort(tied[np.unique(cells[tied], return_index=True)[1]])
