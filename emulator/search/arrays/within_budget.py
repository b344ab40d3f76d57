"""The search for a lower load within one budget: walks with a symmetry, and polishing, in turn."""

import math
import random
from collections.abc import Callable
from fractions import Fraction

from emulator.pda.array import PDA
from emulator.pda.verify import verify
from emulator.search.arrays.orbits import Evolution
from emulator.search.arrays.reshaping import Grid
from emulator.search.arrays.symbol_removal import NoRoomError, Polisher

# How near the record an array must be for one symbol to be given so many steps.
_PATIENCE = ((math.inf, 400), (1.05, 2000), (1.02, 10_000), (1.005, 40_000))
_TEMPERATURES = (0.15, 0.2, 0.3)
_WORTH_POLISHING = 1.08
_POLISHED_AGAIN = 0.3
# Work is counted in steps of a walk, so that one seed gives one result. This is the cost of making a start.
_WORK_OF_A_START = 1500
WORK_OF_A_ROUND = 200_000


class Hunt:
    """`load` is the one to beat, and `best` the verified array that has, if any.

    `start()` gives K columns that satisfy C3, with no more rows than the limit.
    """

    def __init__(
        self,
        users: int,
        memory: Fraction,
        limit: int,
        load: Fraction,
        start: Callable[[], Grid],
        draw: random.Random,
    ) -> None:
        self.load, self._memory, self._start, self._draw = load, memory, start, draw
        self.best: PDA | None = None
        self._evolution = Evolution(users, memory, limit, draw)
        self._polishing_work = 0
        # Symmetry pays most in small arrays.
        self._symmetric_share = min(0.6, max(0.1, 15 / math.sqrt(users * limit)))

    @property
    def work(self) -> int:
        """About the time spent, in steps of a walk with no symmetry."""
        return self._evolution.work + self._polishing_work

    def step(self, should_stop: Callable[[], bool]) -> bool:
        """Make one attempt, and say whether it lowered the load."""
        if self._evolution.work < self._symmetric_share * self.work:
            trial = self._evolution.step(float(self.load))
            promising = trial and trial.score < self.load * _WORTH_POLISHING
            return bool(trial and promising and self._polish(trial.cells, should_stop))
        again = self.best and self._draw.random() < _POLISHED_AGAIN
        return self._polish(self.best.cells if self.best and again else self._start(), should_stop)

    def _polish(self, cells: Grid, should_stop: Callable[[], bool]) -> bool:
        rows, temperature = len(cells), self._draw.choice(_TEMPERATURES)
        self._polishing_work += _WORK_OF_A_START
        try:
            polisher = Polisher(
                cells, rows - math.floor(rows * self._memory), self._draw, temperature, should_stop
            )
        except NoRoomError:
            return False
        for near, patience in _PATIENCE:
            # One symbol is a large share of a small array.
            if (polisher.symbols - 1) / rows <= float(self.load) * near:
                polisher.polish(patience)
        self._polishing_work += polisher.steps
        if Fraction(polisher.symbols, rows) >= self.load:
            return False
        found = polisher.array()
        verify(found)
        self.load, self.best = found.parameters.load, found
        return True
