"""Arrays with a prescribed group of automorphisms: choosing its orbits, and searching within them."""

import math
import random
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property, partial, reduce
from operator import or_
from typing import NamedTuple, Self

import numpy as np

from emulator.search.arrays.groups import FiniteGroup, Orbits, disjoint_union, distinct_groups, points
from emulator.search.arrays.tabu import MOST_SYMBOLS, Cells, TabuSearch

_Judge = Callable[[Cells], float]
_COLUMNS, _ROWS, _SYMBOLS = range(3)

# Orbits of columns, or of rows, beyond those that their number makes necessary.
_SPARE_ORBITS = 2
# The tabu search does best with this many orbits of cells to fill, and seldom succeeds with many more.
_FEWEST_CELL_ORBITS, _USUAL_CELL_ORBITS = 0.7, 12
_CHANCE_TO_KEEP_CELLS = 0.8
_TEMPERATURE, _MOST_CONFLICTS = 0.3, 3
# Filling the last cells of an array costs more symbols than their share, by about this power.
_COST_OF_FILLING = 2.6


class OrbitStructure(NamedTuple):
    """How a group acts on an array: its orbits on the columns, on the rows and on the symbols."""

    group: FiniteGroup
    columns: Orbits
    rows: Orbits
    symbols: Orbits
    start: Cells | None = None  # A partial array to start from, which is invariant under the group.

    def if_searchable(self) -> Self | None:
        """This structure, or None if it has no rows or a number of symbols that cannot be searched."""
        return self if self.rows and 0 < points(self.symbols) <= MOST_SYMBOLS else None

    def search(self, needed: int, rng: random.Random, judge: _Judge, thresholds: Iterable[float]) -> "Trial":
        """Run a tabu search that keeps this symmetry, and give up early if it does badly.

        Each stage is three times as long as the last, and the search goes on after stage i only if `judge`
        scores its array within `thresholds[i]`.
        """
        columns, rows, symbols = map(disjoint_union, (self.columns, self.rows, self.symbols))
        search = TabuSearch(columns, rows, symbols, needed, rng)
        if self.start is not None:
            search.place(self.start)
        steps = 8 + len(columns) * needed // self.group.order
        for stage, threshold in enumerate(thresholds):
            missing = search.run(steps * 3**stage, _TEMPERATURE, _MOST_CONFLICTS)
            score = judge(search.best_cells)
            if not missing or score > threshold:
                break
        return Trial(self, search.best_cells, score, search.steps)


class Trial(NamedTuple):
    """The outcome of one tabu search within an orbit structure."""

    structure: OrbitStructure
    cells: Cells  # The fullest partial array that it met.
    score: float  # Lower is better.
    steps: int


class StructureSampler:
    """Draws random symmetries for an array: a group, with its orbits on columns, rows and symbols."""

    def __init__(self, users: int, memory: Fraction, max_rows: int, rng: random.Random) -> None:
        self._users, self._memory, self._max_rows, self._rng = users, memory, max_rows, rng

    @cached_property
    def _groups(self) -> list[FiniteGroup]:
        suits = {order: self._suits(order) for order in {group.order for group in distinct_groups()}}
        return [group for group in distinct_groups() if suits[group.order]]

    def needed(self, rows: int) -> int:
        """F - Z for an array with this many rows and the most stars that the memory allows."""
        return rows - rows * self._memory.numerator // self._memory.denominator

    def _suits(self, order: int) -> bool:
        """Whether K is a sum of a few divisors of a group's order, as the sizes of its orbits must be."""
        divisors, sums = [size for size in range(1, order + 1) if order % size == 0], 1  # Bit n: n is a sum.
        for _ in range(_SPARE_ORBITS + self._users // order):
            sums = reduce(or_, [sums << size for size in divisors], sums)
        return bool(sums >> self._users & 1)

    def fresh(self, load: float) -> OrbitStructure | None:
        """A new structure with about enough symbols for this load, or None if none was found."""
        rng, max_rows = self._rng, self._max_rows
        for _ in range(100):
            most = max_rows if rng.random() < 0.6 else rng.randint(1 + max_rows // 3, max_rows)
            group = rng.choice(self._groups)
            cell_orbits = self._users * self.needed(most) / group.order
            if cell_orbits < _FEWEST_CELL_ORBITS or rng.random() > _USUAL_CELL_ORBITS / cell_orbits:
                continue
            columns = group.random_orbits(self._users, 1, rng)
            if len(columns) > _SPARE_ORBITS + self._users // group.order:
                continue
            for _ in range(4):
                rows = group.random_orbits(most, rng.choice((0.6, 0.8, 0.95)), rng)
                wastes_memory = self.needed(points(rows)) > 1.04 * points(rows) * float(1 - self._memory)
                if len(rows) <= _SPARE_ORBITS + 2 * most // group.order and not wastes_memory:
                    wanted = max(1, int(load * points(rows) * rng.uniform(0.85, 1.15)))
                    symbols = group.random_orbits(wanted, 0.8, rng)
                    return OrbitStructure(group, columns, rows, symbols).if_searchable()
        return None

    def mutated(self, parent: Trial, load: float) -> OrbitStructure | None:
        """Replace a few of the orbits of columns, rows or symbols, and usually keep the others' cells."""
        rng, group = self._rng, parent.structure.group
        new_orbits = partial(group.random_orbits, rng=rng)
        parts = [parent.structure.columns, parent.structure.rows, parent.structure.symbols]
        role = rng.choices((_COLUMNS, _ROWS, _SYMBOLS), weights=(1, 3, 6))[0]
        old = parts[role]
        dropped = rng.sample(range(len(old)), min(len(old), rng.choice((0, 1, 1, 1, 2))))
        stays = np.repeat([place not in dropped for place in range(len(old))], list(map(len, old)))
        kept = tuple(orbit for place, orbit in enumerate(old) if place not in dropped)
        held = points(kept)
        if role == _COLUMNS:
            parts[_COLUMNS] = kept + new_orbits(self._users - held, 1)
            cells = np.full_like(parent.cells, -1)
            cells[:, :held] = parent.cells[:, stays]
        elif role == _ROWS:
            parts[_ROWS] = kept + new_orbits(self._max_rows - held, rng.choice((0, 0.01, 0.01, 0.7)))
            cells = np.full((points(parts[_ROWS]), self._users), -1, dtype=np.int16)
            cells[:held] = parent.cells[stays]
            if len(cells) > len(parent.cells):
                parts[_SYMBOLS] += new_orbits(max(0, int(load * len(cells)) - points(parts[_SYMBOLS])), 0.6)
        else:
            wanted = int(load * len(parent.cells) * rng.uniform(0.95, 1.05))
            parts[_SYMBOLS] = kept + new_orbits(max(0, wanted - held), rng.choice((0.01, 0.7)))
            cells = np.append(np.where(stays, np.cumsum(stays) - 1, -1), -1).astype(np.int16)[parent.cells]
        columns, rows, symbols = parts
        start = cells if rng.random() < _CHANCE_TO_KEEP_CELLS else None
        return OrbitStructure(group, columns, rows, symbols, start).if_searchable()


def symbols_once_filled(cells: Cells, needed: int) -> float:
    """An estimate of the S that a partial array will have once every column holds `needed` symbols."""
    used = np.count_nonzero(np.bincount(cells.ravel() + 1)[1:])
    filled = np.minimum((cells >= 0).sum(axis=0), needed).sum()
    return float(used * (cells.shape[1] * needed / filled) ** _COST_OF_FILLING) if filled else math.inf
