"""How a group acts on the columns, rows and symbols of an array: drawn afresh, or changed from a good one."""

import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from operator import or_

import numpy as np

from emulator.search.arrays.groups import Group, Orbit, distinct_groups
from emulator.search.arrays.walker import MOST_SYMBOLS, Cells

Orbits = tuple[Orbit, ...]

# Orbits of columns, or of rows, beyond those that their number makes necessary.
_SPARE_ORBITS = 2
# A walk finds its way best among this many orbits of cells, and seldom among many more.
_FEWEST_CELL_ORBITS, _USUAL_CELL_ORBITS = 0.7, 12
_WARM_STARTS = 0.8


@dataclass(frozen=True)
class Layout:
    """Unions of coset spaces, and perhaps a partial array that has their symmetry."""

    group: Group
    columns: Orbits
    rows: Orbits
    symbols: Orbits
    cells: Cells | None = None


def points(orbits: Orbits) -> int:
    """How many columns, rows or symbols."""
    return sum(map(len, orbits))


def some_orbits(group: Group, total: int, enough: float, draw: random.Random) -> Orbits:
    """At most `total` points and at least the share `enough` of that, mostly in long orbits."""
    chosen: list[Orbit] = []
    left, greed = total, draw.choice((1, 2, 3))
    while left > total * (1 - enough):
        if chosen and len(chosen[-1]) <= left and draw.random() < 0.5:
            chosen.append(chosen[-1])
        else:
            sizes = [size for size in group.orbits if size <= left]
            chosen.append(draw.choice(group.orbits[draw.choices(sizes, [size**greed for size in sizes])[0]]))
        left -= len(chosen[-1])
    return tuple(chosen)


class Layouts:
    """Draws layouts for K users, a memory ratio and a limit on F."""

    def __init__(self, users: int, memory: Fraction, limit: int, draw: random.Random) -> None:
        self._users, self._memory, self._limit, self._draw = users, memory, limit, draw

    @cached_property
    def _groups(self) -> list[Group]:
        suits = {order: self._suits(order) for order in {group.order for group in distinct_groups()}}
        return [group for group in distinct_groups() if suits[group.order]]

    def needed(self, rows: int) -> int:
        """F - Z."""
        return rows - rows * self._memory.numerator // self._memory.denominator

    def _most_orbits(self, count: int, order: int) -> int:
        return _SPARE_ORBITS + count // order

    def _suits(self, order: int) -> bool:
        """Whether K is a sum of a few divisors of the order."""
        divisors, sums = [size for size in range(1, order + 1) if order % size == 0], 1
        for _ in range(self._most_orbits(self._users, order)):
            sums = reduce(or_, [sums << size for size in divisors], sums)
        return bool(sums >> self._users & 1)

    def _orbits(self, group: Group, total: int, enough: float) -> Orbits:
        return some_orbits(group, total, enough, self._draw)

    def fresh(self, load: float) -> Layout | None:
        """A layout with about enough symbols for this load."""
        draw = self._draw
        for _ in range(100):
            most = self._limit if draw.random() < 0.6 else draw.randint(1 + self._limit // 3, self._limit)
            group = draw.choice(self._groups)
            cell_orbits = self._users * self.needed(most) / group.order
            if cell_orbits < _FEWEST_CELL_ORBITS or draw.random() > _USUAL_CELL_ORBITS / cell_orbits:
                continue
            columns = self._orbits(group, self._users, 1)
            for _ in range(4 if len(columns) <= self._most_orbits(self._users, group.order) else 0):
                rows = self._orbits(group, most, draw.choice((0.6, 0.8, 0.95)))
                wastes_memory = self.needed(points(rows)) > 1.04 * points(rows) * float(1 - self._memory)
                if len(rows) <= self._most_orbits(2 * most, group.order) and not wastes_memory:
                    symbols = max(1, int(load * points(rows) * draw.uniform(0.85, 1.15)))
                    return within_limits(Layout(group, columns, rows, self._orbits(group, symbols, 0.8)))
        return None

    def mutated(self, parent: Layout, load: float) -> Layout | None:
        """With an orbit or two of one role replaced. The cells of the others are mostly kept."""
        assert parent.cells is not None
        draw, group = self._draw, parent.group
        parts = [parent.columns, parent.rows, parent.symbols]
        role = draw.choices((0, 1, 2), (1, 3, 6))[0]
        old = parts[role]
        dropped = draw.sample(range(len(old)), min(len(old), draw.choice((0, 1, 1, 1, 2))))
        stays = np.repeat([place not in dropped for place in range(len(old))], list(map(len, old)))
        kept = tuple(orbit for place, orbit in enumerate(old) if place not in dropped)
        held = points(kept)
        if role == 0:
            parts[0] = kept + self._orbits(group, self._users - held, 1)
            cells = np.full_like(parent.cells, -1)
            cells[:, :held] = parent.cells[:, stays]
        elif role == 1:
            parts[1] = kept + self._orbits(group, self._limit - held, draw.choice((0, 0.01, 0.01, 0.7)))
            cells = np.full((points(parts[1]), self._users), -1, dtype=np.int16)
            cells[:held] = parent.cells[stays]
            if len(cells) > len(parent.cells):
                parts[2] += self._orbits(group, max(0, int(load * len(cells)) - points(parts[2])), 0.6)
        else:
            wanted = int(load * len(parent.cells) * draw.uniform(0.95, 1.05))
            parts[2] = kept + self._orbits(group, max(0, wanted - held), draw.choice((0.01, 0.7)))
            cells = np.append(np.where(stays, np.cumsum(stays) - 1, -1), -1).astype(np.int16)[parent.cells]
        columns, rows, symbols = parts
        return within_limits(
            Layout(group, columns, rows, symbols, cells if draw.random() < _WARM_STARTS else None)
        )


def within_limits(layout: Layout) -> Layout | None:
    """The layout, if a walk can take it."""
    return layout if layout.rows and 0 < points(layout.symbols) <= MOST_SYMBOLS else None
