"""Searching for arrays with a symmetry, by mutating the best orbit structures."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from emulator.search.arrays.groups import joined
from emulator.search.arrays.orbit_structures import Layout, Layouts, points
from emulator.search.arrays.walker import Cells, Walker

_POPULATION, _FROM_ONE_GROUP = 8, 2
_TEMPERATURE, _MOST_CONFLICTS = 0.3, 3
# A walk is made three times as long for each of these multiples of the worst kept score that it is within.
_NEAR = (1.35, 1.12, 1.03, 1, 0)
# Filling the last cells of an array costs more symbols than their share, by about this power.
_COST_OF_FILLING = 2.6
_WORK_OF_A_LAYOUT = 300


def ever_longer_walks(layout: Layout, needed: int, draw: random.Random) -> Iterator[Walker]:
    """One walker, after each of some walks that triple in length. They end when the array is full."""
    columns, rows, symbols = map(joined, (layout.columns, layout.rows, layout.symbols))
    walker = Walker(columns, rows, symbols, needed, draw)
    if layout.cells is not None:
        walker.place(layout.cells)
    steps, missing = 8 + len(columns) * needed // layout.group.order, 1
    while missing:
        missing = walker.walk(steps, _TEMPERATURE, _MOST_CONFLICTS)
        yield walker
        steps *= 3


def symbols_once_filled(cells: Cells, needed: int) -> float:
    """An estimate of S, once every column has `needed` symbols."""
    used = np.count_nonzero(np.bincount(cells.ravel() + 1)[1:])
    filled = np.minimum((cells >= 0).sum(axis=0), needed).sum()
    return float(used * (cells.shape[1] * needed / filled) ** _COST_OF_FILLING) if filled else math.inf


@dataclass(frozen=True)
class Trial:
    """A partial array, and the load that it is likely to have once it is filled."""

    layout: Layout
    cells: Cells
    score: float


class Evolution:
    """Keeps the best few layouts for a budget. `work` is about its time, as `Hunt` counts it."""

    def __init__(self, users: int, memory: Fraction, limit: int, draw: random.Random) -> None:
        self._draw, self._layouts = draw, Layouts(users, memory, limit, draw)
        self._best: list[Trial] = []
        self.work = 0

    def step(self, load: float) -> Trial | None:
        """Try one layout against this load, and return it if it is among the best."""
        if len(self._best) < _POPULATION or self._draw.random() < 0.5:
            layout = self._layouts.fresh(load)
        else:
            # A large group is quick to try.
            weights = [one.layout.group.order**0.7 / (2 + rank) for rank, one in enumerate(self._best)]
            parent = self._draw.choices(self._best, weights)[0]
            layout = self._layouts.mutated(parent.layout, min(load, parent.score))
        self.work += _WORK_OF_A_LAYOUT
        if layout is None:
            return None
        trial = self._walk(layout, self._best[-1].score if len(self._best) == _POPULATION else load)
        return trial if self._admit(trial) else None

    def _walk(self, layout: Layout, bar: float) -> Trial:
        needed = self._layouts.needed(points(layout.rows))
        for near, walker in zip(_NEAR, ever_longer_walks(layout, needed, self._draw), strict=False):
            score = symbols_once_filled(walker.best_cells, needed) / len(walker.best_cells)
            if score > bar * near:
                break
        self.work += walker.steps * (2 + layout.group.order // 16)
        return Trial(replace(layout, cells=walker.best_cells), walker.best_cells, score)

    def _admit(self, trial: Trial) -> bool:
        kin = [one for one in self._best if one.layout.group is trial.layout.group]
        if trial.score == math.inf or any(one.score == trial.score for one in kin):
            return False
        worst = max([*kin, trial], key=lambda one: one.score) if len(kin) >= _FROM_ONE_GROUP else None
        ranked = sorted([trial, *self._best], key=lambda one: one.score)
        self._best = [one for one in ranked if one is not worst][:_POPULATION]
        return any(one is trial for one in self._best)
