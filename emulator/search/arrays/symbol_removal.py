"""Taking symbols out of an array, one at a time, with no symmetry."""

import random
from collections.abc import Callable

import numpy as np

from emulator.pda.array import PDA, STAR
from emulator.pda.trimming import level
from emulator.search.arrays.groups import fixed_points
from emulator.search.arrays.reshaping import Grid
from emulator.search.arrays.walker import MOST_SYMBOLS, Walker

_MOST_CONFLICTS = 2
_STEPS_TO_FILL = 600
_STEPS_AT_ONCE = 2000


class NoRoomError(Exception):
    """The columns were not filled, for want of symbols or of time."""


class Polisher:
    """Starts from any cells that satisfy C3. `symbols` is S of its best array, with F - Z = `needed`."""

    def __init__(
        self,
        cells: Grid,
        needed: int,
        draw: random.Random,
        temperature: float,
        should_stop: Callable[[], bool],
    ) -> None:
        self._rows, users = cells.shape
        self._needed, self._temperature, self._should_stop = needed, temperature, should_stop
        self._noise = np.random.default_rng(draw.getrandbits(62))
        given = PDA.from_codes(cells)
        used = given.parameters.S
        if used > MOST_SYMBOLS:
            raise NoRoomError
        missing = int((needed - np.count_nonzero(cells != STAR, axis=0)).clip(min=0).sum())
        most = min(used + 3 * missing + 8, MOST_SYMBOLS)
        self._walker = Walker(fixed_points(users), fixed_points(self._rows), fixed_points(most), needed, draw)
        self._walker.place(given.cells.astype(np.int16))
        self._open = np.arange(most) < used
        self._walker.keep_only(self._open)
        while missing := self._walk(_STEPS_TO_FILL + 10 * missing, temperature / 2):
            if used >= most or should_stop():
                raise NoRoomError
            used += 1 + missing * used // (users * needed)
            self._open[:used] = True
            self._walker.keep_only(self._open)
        self._drop_rarest()

    @property
    def steps(self) -> int:
        """How far it has walked."""
        return self._walker.steps

    def _walk(self, steps: int, temperature: float) -> int:
        """How many cells are missing after at most this many steps."""
        while True:
            missing = self._walker.walk(min(steps, _STEPS_AT_ONCE), temperature, _MOST_CONFLICTS)
            if not missing or (steps := steps - _STEPS_AT_ONCE) <= 0 or self._should_stop():
                return missing

    def _drop_rarest(self) -> None:
        self._best = self._walker.cells.copy()
        degrees = self._walker.degrees()
        self._open &= degrees > 0
        self.symbols = int(np.count_nonzero(self._open))
        rarest = int(np.where(self._open, degrees + self._noise.random(len(degrees)), np.inf).argmin())
        self._open[rarest] = False
        self._walker.keep_only(self._open)

    def polish(self, patience: int) -> None:
        """Go on until one symbol resists this many steps."""
        while (
            self.symbols > self._needed
            and not self._should_stop()
            and not self._walk(patience, self._temperature)
        ):
            self._drop_rarest()

    def array(self) -> PDA:
        """The best so far."""
        return level(self._best, self._rows - self._needed)
