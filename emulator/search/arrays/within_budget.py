"""The search of one budget: it alternates between arrays with a symmetry and symbol removal."""

import math
import random
from collections.abc import Callable
from fractions import Fraction

from emulator.pda.array import PDA
from emulator.search.arrays.groups import points
from emulator.search.arrays.orbit_structures import StructureSampler, Trial, symbols_once_filled
from emulator.search.arrays.reshaping import Grid
from emulator.search.arrays.symbol_removal import SymbolRemoval, UnfilledError
from emulator.search.arrays.tabu import Cells

_POPULATION, _FROM_ONE_GROUP = 8, 2
# A tabu search gets one more stage for each of these multiples of the worst kept load that it is within.
_NEAR = (1.35, 1.12, 1.03, 1, 0)
# Pairs of a multiple of the record and the steps that removing one symbol may take within that multiple.
_PATIENCE = ((math.inf, 400), (1.05, 2000), (1.02, 10_000), (1.005, 40_000))
_TEMPERATURES = (0.15, 0.2, 0.3)
_WORTH_REMOVAL = 1.08  # A multiple of the record.
_CHANCE_TO_RETRY_BEST = 0.3
# Work is counted in steps of tabu search, so that one seed gives one result.
_WORK_OF_A_STRUCTURE, _WORK_OF_A_START, WORK_OF_A_ROUND = 300, 1500, 200_000


class _Evolution:
    """An evolutionary search that keeps the best few orbit structures for a budget, and mutates them."""

    def __init__(self, users: int, memory: Fraction, max_rows: int, rng: random.Random) -> None:
        self._rng, self._sampler = rng, StructureSampler(users, memory, max_rows, rng)
        self._best: list[Trial] = []
        self.work = 0

    def step(self, load: float) -> Trial | None:
        """Try one structure, new or mutated, aiming at this load. Return it if it is now among the best."""
        if len(self._best) < _POPULATION or self._rng.random() < 0.5:
            structure = self._sampler.fresh(load)
        else:
            # A large group is quick to try.
            weights = [one.structure.group.order**0.7 / (2 + rank) for rank, one in enumerate(self._best)]
            parent = self._rng.choices(self._best, weights)[0]
            structure = self._sampler.mutated(parent, min(load, parent.score))
        self.work += _WORK_OF_A_STRUCTURE
        if structure is None:
            return None
        needed = self._sampler.needed(points(structure.rows))

        def likely_load(cells: Cells) -> float:
            return symbols_once_filled(cells, needed) / len(cells)

        worst = self._best[-1].score if len(self._best) == _POPULATION else load
        trial = structure.search(needed, self._rng, likely_load, [worst * near for near in _NEAR])
        self.work += trial.steps * (2 + structure.group.order // 16)
        return trial if self._admit(trial) else None

    def _admit(self, trial: Trial) -> bool:
        """Keep the trial if it is among the best. Only a few may share a group, so that they stay varied."""
        same_group = [one for one in self._best if one.structure.group is trial.structure.group]
        if trial.score == math.inf or any(one.score == trial.score for one in same_group):
            return False
        crowded = len(same_group) >= _FROM_ONE_GROUP
        worst = max([*same_group, trial], key=lambda one: one.score) if crowded else None
        ranked = sorted([trial, *self._best], key=lambda one: one.score)
        self._best = [one for one in ranked if one is not worst][:_POPULATION]
        return any(one is trial for one in self._best)


class BudgetSearch:
    """A search for a PDA with K users, M/N at most `memory`, F at most `max_rows` and a load below `load`.

    `start()` gives a partial array to begin from: K columns that satisfy C3, in at most `max_rows` rows.
    `best` is the best array found, if any, and `load` falls to its load.
    """

    def __init__(
        self,
        users: int,
        memory: Fraction,
        max_rows: int,
        load: Fraction,
        start: Callable[[], Grid],
        rng: random.Random,
    ) -> None:
        self.load, self._memory, self._start, self._rng = load, memory, start, rng
        self.best: PDA | None = None
        self._evolution = _Evolution(users, memory, max_rows, rng)
        self._removal_work = 0
        # Symmetry pays most in small arrays.
        self._symmetric_share = min(0.6, max(0.1, 15 / math.sqrt(users * max_rows)))

    @property
    def work(self) -> int:
        """The effort spent so far, in steps of a tabu search with no symmetry."""
        return self._evolution.work + self._removal_work

    def step(self, stop: Callable[[], bool]) -> bool:
        """Make one attempt, and say whether it lowered the load."""
        if self._evolution.work < self._symmetric_share * self.work:
            trial = self._evolution.step(float(self.load))
            if trial is None or trial.score >= self.load * _WORTH_REMOVAL:
                return False
            return self._remove_symbols(trial.cells, stop)
        if self.best and self._rng.random() < _CHANCE_TO_RETRY_BEST:
            return self._remove_symbols(self.best.cells, stop)
        return self._remove_symbols(self._start(), stop)

    def _remove_symbols(self, cells: Grid, stop: Callable[[], bool]) -> bool:
        rows, temperature = len(cells), self._rng.choice(_TEMPERATURES)
        self._removal_work += _WORK_OF_A_START
        needed = rows - math.floor(rows * self._memory)
        try:
            removal = SymbolRemoval(cells, needed, self._rng, temperature, stop)
        except UnfilledError:
            return False
        for near, patience in _PATIENCE:
            # One symbol is a large share of a small array.
            if (removal.symbols - 1) / rows <= float(self.load) * near:
                removal.remove_symbols(patience)
        self._removal_work += removal.search.steps
        if Fraction(removal.symbols, rows) >= self.load:
            return False
        self.best = removal.array()
        self.load = self.best.parameters.load
        return True
