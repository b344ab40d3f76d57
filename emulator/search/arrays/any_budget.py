"""Searching with no budget in mind: the group's own orbits choose K and F, and any record counts.

Most good arrays with a symmetry have one orbit of columns and very few of rows. Few groups offer that at a
given K and F, so this finds many times more records in a second than the search of one budget does.
"""

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from emulator.pda.array import PDA
from emulator.pda.verify import verify
from emulator.search.arrays.groups import Group, distinct_groups
from emulator.search.arrays.orbit_structures import (
    Layout,
    Layouts,
    Orbits,
    points,
    some_orbits,
    within_limits,
)
from emulator.search.arrays.orbits import ever_longer_walks, symbols_once_filled
from emulator.search.arrays.symbol_removal import NoRoomError, Polisher

_GROUPS_DRAWN, _LEAST_ORDER = 4000, 12
_MOST_CELL_ORBITS = 24
# A walk is made three times as long for each of these multiples of the record that it is within.
_NEAR = (1.5, 1.15, 1.05, 0)
# How many changes to a layout may fail in a row, if it is within this multiple of the record.
_PATIENCE = ((1.0, 30), (1.06, 14), (1.15, 4))
_PROMISING, _REVISITS = 1.2, 0.4
_WORTH_POLISHING, _POLISH_STEPS = 1.035, 2000


@dataclass(frozen=True)
class _Find:
    layout: Layout
    needed: int
    share_of_record: float


class Roamer:
    """`to_beat(K, F, F - Z)` is the S below which an array sets a record. F stays within `most_rows(K)`."""

    def __init__(
        self,
        sizes: range,
        most_rows: Callable[[int], int],
        memories: Sequence[Fraction],
        to_beat: Callable[[int, int, int], float],
        draw: random.Random,
    ) -> None:
        self._sizes, self._most_rows, self._memories = sizes, most_rows, memories
        self._to_beat, self._draw = to_beat, draw
        # Few users need few groups, and drawing them all takes seconds.
        groups = distinct_groups(_GROUPS_DRAWN * sizes[-1] ** 2 // 64**2 + 100)
        self._groups = [group for group in groups if group.order >= _LEAST_ORDER]
        self._promising: list[tuple[Group, Orbits]] = []

    def step(self, interrupted: Callable[[], bool]) -> PDA | None:
        """Try one layout, and change it while that helps. What is returned is verified and sets a record."""
        group, columns = action = self._columns()
        best = self._fresh(group, columns) if columns else None
        if best and best.share_of_record < _PROMISING and action not in self._promising:
            self._promising.append(action)
        failures = 0
        while best and any(best.share_of_record < near and failures < most for near, most in _PATIENCE):
            changed = self._changed(best)
            improved = changed and changed.share_of_record < best.share_of_record
            best, failures = (changed, 0) if improved else (best, failures + 1)
        return self._polished(best, interrupted) if best and best.share_of_record < _WORTH_POLISHING else None

    def _few_orbits(self, group: Group, least: int, most: int, count: int) -> Orbits:
        chosen: Orbits = ()
        for _ in range(count):
            if sizes := [size for size in group.orbits if size <= most - points(chosen)]:
                weights = [size**2 * len(group.orbits[size]) ** 0.5 for size in sizes]
                chosen += (self._draw.choice(group.orbits[self._draw.choices(sizes, weights)[0]]),)
        return chosen if points(chosen) >= least else ()

    def _columns(self) -> tuple[Group, Orbits]:
        """An action on the users: a new one, or one that has come near a record before."""
        draw, sizes = self._draw, self._sizes
        if draw.random() < min(_REVISITS, len(self._promising) / 200):
            return draw.choice(self._promising)
        group = draw.choice(self._groups)
        most_users = max(draw.choice(sizes), draw.choice(sizes), draw.choice((0, sizes[-1])))
        return group, self._few_orbits(group, sizes[0], most_users, draw.choice((1, 1, 1, 2, 2, 3)))

    def _fresh(self, group: Group, columns: Orbits) -> _Find | None:
        draw = self._draw
        users = points(columns)
        limit = draw.choice((users, self._most_rows(users)))
        if not (rows := self._few_orbits(group, limit // 3, limit, draw.choice((1, 1, 2, 2, 3, 4)))):
            return None
        memory = (
            draw.choice(self._memories) + draw.gauss(0, 0.02)
            if draw.random() < 0.7
            else draw.uniform(0.15, 0.85)
        )
        needed = round(points(rows) * (1 - memory))
        if not 0 < needed < points(rows) or users * needed > _MOST_CELL_ORBITS * group.order:
            return None
        symbols = some_orbits(group, int(1.02 * self._to_beat(users, points(rows), needed)), 0.85, draw)
        return self._walked(within_limits(Layout(group, columns, rows, symbols)), needed)

    def _changed(self, find: _Find) -> _Find | None:
        users, rows = points(find.layout.columns), points(find.layout.rows)
        needed = min(rows - 1, max(1, find.needed + self._draw.choice((0, 0, 0, 1, 1, -1))))
        limit = users if rows <= users else self._most_rows(users)
        layouts = Layouts(users, Fraction(rows - needed, rows), limit, self._draw)
        load = self._to_beat(users, rows, needed) / rows * min(1, find.share_of_record)
        layout = layouts.mutated(find.layout, load)
        return self._walked(layout, layouts.needed(points(layout.rows))) if layout else None

    def _walked(self, layout: Layout | None, needed: int) -> _Find | None:
        if layout is None:
            return None
        for near, walker in zip(_NEAR, ever_longer_walks(layout, needed, self._draw), strict=False):
            # The array is judged by the memory that it has come to, whatever was aimed at.
            rows, users = walker.best_cells.shape
            reached, share = int(np.sort((walker.best_cells >= 0).sum(axis=0))[users // 2]), math.inf
            if 0.1 * rows < reached < 0.9 * rows:
                share = symbols_once_filled(walker.best_cells, reached) / self._to_beat(users, rows, reached)
            if share > near:
                break
        return _Find(replace(layout, cells=walker.best_cells), reached, share)

    def _polished(self, find: _Find, interrupted: Callable[[], bool]) -> PDA | None:
        assert find.layout.cells is not None
        try:
            polisher = Polisher(find.layout.cells, find.needed, self._draw, 0.2, interrupted)
        except NoRoomError:
            return None
        polisher.polish(_POLISH_STEPS)
        if polisher.symbols >= self._to_beat(
            points(find.layout.columns), points(find.layout.rows), find.needed
        ):
            return None
        found = polisher.array()
        verify(found)
        return found
