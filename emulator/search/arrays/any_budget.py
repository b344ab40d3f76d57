"""The search with no budget: a random group's orbits decide K and F, and any record counts.

Most good arrays with a symmetry have one orbit of columns and very few of rows. Few groups offer that at a
given K and F, so this finds many times more records in a second than the search of one budget does.
"""

import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from emulator.pda.array import PDA
from emulator.search.arrays import orbit_structures
from emulator.search.arrays.groups import FiniteGroup, Orbits, distinct_groups, points
from emulator.search.arrays.orbit_structures import OrbitStructure, StructureSampler, Trial
from emulator.search.arrays.symbol_removal import SymbolRemoval, UnfilledError
from emulator.search.arrays.tabu import Cells

_GROUPS_DRAWN, _LEAST_ORDER = 4000, 12
_MOST_CELL_ORBITS = 24
# A tabu search gets one more stage for each of these multiples of the record that it is within.
_NEAR = (1.5, 1.15, 1.05, 0)
# Pairs of a multiple of the record and how many mutations may fail in a row within that multiple.
_PATIENCE = ((1.0, 30), (1.06, 14), (1.15, 4))
_PROMISING, _WORTH_REMOVAL = 1.2, 1.035  # Multiples of the record.
_CHANCE_TO_REVISIT, _REMOVAL_STEPS = 0.4, 2000


def _shape(cells: Cells) -> tuple[int, int, int]:
    """K, F and F - Z of a partial array. F - Z is that of its median column, whatever was aimed at."""
    rows, users = cells.shape
    return users, rows, int(np.sort((cells >= 0).sum(axis=0))[users // 2])


class AnyBudgetSearch:
    """A search for symmetric PDAs that set a record at any K in `user_counts`, and at any F and Z.

    An array sets a record if its S is below `to_beat(K, F, F - Z)`. F stays within `row_limit(K)`, and M/N
    is usually near one of `memories`.
    """

    def __init__(
        self,
        user_counts: range,
        row_limit: Callable[[int], int],
        memories: Sequence[Fraction],
        to_beat: Callable[[int, int, int], float],
        rng: random.Random,
    ) -> None:
        self._user_counts, self._row_limit, self._memories = user_counts, row_limit, memories
        self._to_beat, self._rng = to_beat, rng
        # Few users need few groups, and drawing them all takes seconds.
        groups = distinct_groups(_GROUPS_DRAWN * user_counts[-1] ** 2 // 64**2 + 100)
        self._groups = [group for group in groups if group.order >= _LEAST_ORDER]
        self._promising: list[tuple[FiniteGroup, Orbits]] = []

    def step(self, stop: Callable[[], bool]) -> PDA | None:
        """Try one orbit structure, and mutate it while that helps. Return a verified record, or None."""
        group, columns = action = self._columns()
        best = self._fresh(group, columns) if columns else None
        if best and best.score < _PROMISING and action not in self._promising:
            self._promising.append(action)
        failures = 0
        while best and any(best.score < near and failures < most for near, most in _PATIENCE):
            mutant = self._mutated(best)
            improved = mutant and mutant.score < best.score
            best, failures = (mutant, 0) if improved else (best, failures + 1)
        if best is None or best.score >= _WORTH_REMOVAL:
            return None
        users, rows, needed = _shape(best.cells)
        try:
            removal = SymbolRemoval(best.cells, needed, self._rng, 0.2, stop)
        except UnfilledError:
            return None
        removal.remove_symbols(_REMOVAL_STEPS)
        return removal.array() if removal.symbols < self._to_beat(users, rows, needed) else None

    def _few_orbits(self, group: FiniteGroup, least: int, most: int, count: int) -> Orbits:
        """Up to `count` random orbits with `least` to `most` points in all, or none if they have too few."""
        chosen: Orbits = ()
        for _ in range(count):
            if sizes := [size for size in group.orbits if size <= most - points(chosen)]:
                weights = [size**2 * len(group.orbits[size]) ** 0.5 for size in sizes]
                chosen += (self._rng.choice(group.orbits[self._rng.choices(sizes, weights)[0]]),)
        return chosen if points(chosen) >= least else ()

    def _columns(self) -> tuple[FiniteGroup, Orbits]:
        """An action on the users: a new one, or one that has come near a record before."""
        rng, counts = self._rng, self._user_counts
        if rng.random() < min(_CHANCE_TO_REVISIT, len(self._promising) / 200):
            return rng.choice(self._promising)
        group = rng.choice(self._groups)
        most_users = max(rng.choice(counts), rng.choice(counts), rng.choice((0, counts[-1])))
        return group, self._few_orbits(group, counts[0], most_users, rng.choice((1, 1, 1, 2, 2, 3)))

    def _fresh(self, group: FiniteGroup, columns: Orbits) -> Trial | None:
        rng, users = self._rng, points(columns)
        max_rows = rng.choice((users, self._row_limit(users)))
        rows = self._few_orbits(group, max_rows // 3, max_rows, rng.choice((1, 1, 2, 2, 3, 4)))
        if not rows:
            return None
        if rng.random() < 0.7:
            memory = rng.choice(self._memories) + rng.gauss(0, 0.02)
        else:
            memory = rng.uniform(0.15, 0.85)
        needed = round(points(rows) * (1 - memory))
        if not 0 < needed < points(rows) or users * needed > _MOST_CELL_ORBITS * group.order:
            return None
        symbols = group.random_orbits(int(1.02 * self._to_beat(users, points(rows), needed)), 0.85, rng)
        structure = OrbitStructure(group, columns, rows, symbols).if_searchable()
        return structure.search(needed, rng, self._share_of_record, _NEAR) if structure else None

    def _mutated(self, parent: Trial) -> Trial | None:
        users, rows, needed = _shape(parent.cells)
        needed = min(rows - 1, max(1, needed + self._rng.choice((0, 0, 0, 1, 1, -1))))
        max_rows = users if rows <= users else self._row_limit(users)
        sampler = StructureSampler(users, Fraction(rows - needed, rows), max_rows, self._rng)
        structure = sampler.mutated(parent, self._to_beat(users, rows, needed) / rows * min(1, parent.score))
        if structure is None:
            return None
        needed = sampler.needed(points(structure.rows))
        return structure.search(needed, self._rng, self._share_of_record, _NEAR)

    def _share_of_record(self, cells: Cells) -> float:
        """The score of a partial array: its estimated S over the S to beat."""
        users, rows, needed = _shape(cells)
        if not 0.1 * rows < needed < 0.9 * rows:
            return math.inf
        return orbit_structures.symbols_once_filled(cells, needed) / self._to_beat(users, rows, needed)
