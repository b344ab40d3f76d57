"""Lowering S with no symmetry: delete the rarest symbol, fill the columns again, and repeat."""

import random
from collections.abc import Callable

import numpy as np

from emulator.pda.array import PDA, STAR
from emulator.pda.trimming import level
from emulator.pda.verify import verify
from emulator.search.arrays.groups import fixed_points
from emulator.search.arrays.reshaping import Grid
from emulator.search.arrays.tabu import MOST_SYMBOLS, TabuSearch

_MOST_CONFLICTS = 2
_STEPS_TO_FILL = 600
_STEPS_AT_ONCE = 2000  # Between two calls of `stop`.


class UnfilledError(Exception):
    """The search ran out of symbols or of time before every column of the array had F - Z symbols."""


class SymbolRemoval:
    """A search that completes a partial array to a PDA, and then removes its symbols one at a time.

    `cells` must satisfy C3, and F - Z is `needed`. `symbols` is the S of the best array so far.
    """

    def __init__(
        self, cells: Grid, needed: int, rng: random.Random, temperature: float, stop: Callable[[], bool]
    ) -> None:
        self._rows, users = cells.shape
        self._needed, self._temperature, self._stop = needed, temperature, stop
        self._tie_breaker = np.random.default_rng(rng.getrandbits(62))
        given = PDA.from_codes(cells)
        used = given.parameters.S
        if used > MOST_SYMBOLS:
            raise UnfilledError
        missing = int((needed - np.count_nonzero(cells != STAR, axis=0)).clip(min=0).sum())
        most = min(used + 3 * missing + 8, MOST_SYMBOLS)
        columns, rows, symbols = map(fixed_points, (users, self._rows, most))
        self.search = TabuSearch(columns, rows, symbols, needed, rng)
        self.search.place(given.cells.astype(np.int16))
        self._in_use = np.arange(most) < used
        self.search.keep_only(self._in_use)
        # Allow more and more symbols, until the columns can be filled.
        while missing := self._refill(_STEPS_TO_FILL + 10 * missing, temperature / 2):
            if used >= most or stop():
                raise UnfilledError
            used += 1 + missing * used // (users * needed)
            self._in_use[:used] = True
            self.search.keep_only(self._in_use)
        self._drop_rarest()

    def _refill(self, steps: int, temperature: float) -> int:
        """Search for at most this many steps, and return how many cells are still missing."""
        while True:
            missing = self.search.run(min(steps, _STEPS_AT_ONCE), temperature, _MOST_CONFLICTS)
            steps -= _STEPS_AT_ONCE
            if not missing or steps <= 0 or self._stop():
                return missing

    def _drop_rarest(self) -> None:
        """Save the array, which is full, and then take out the symbol that occurs least."""
        self._best = self.search.cells.copy()
        degrees = self.search.degrees()
        self._in_use &= degrees > 0
        self.symbols = int(np.count_nonzero(self._in_use))
        noisy = degrees + self._tie_breaker.random(len(degrees))
        self._in_use[np.where(self._in_use, noisy, np.inf).argmin()] = False
        self.search.keep_only(self._in_use)

    def remove_symbols(self, patience: int) -> None:
        """Remove symbols until the columns cannot be filled again within `patience` steps."""
        while self.symbols > self._needed and not self._stop():
            if self._refill(patience, self._temperature):
                return
            self._drop_rarest()

    def array(self) -> PDA:
        """The best array so far, verified."""
        found = level(self._best, self._rows - self._needed)
        verify(found)
        return found
