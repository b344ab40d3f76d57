"""A partial array under search: the kernel's state, and what Python does to it between walks."""

import random

import numpy as np
from numpy.typing import NDArray

from emulator.search.arrays import kernel
from emulator.search.arrays.groups import Orbit, fixed_points

Cells = NDArray[np.int16]

MOST_COLUMNS = 1024
MOST_SYMBOLS = 32_000


class Walker:
    """Tries to give every column `needed` symbols, keeping the symmetry of the three actions."""

    def __init__(self, columns: Orbit, rows: Orbit, symbols: Orbit, needed: int, draw: random.Random) -> None:
        K, F, S = len(columns), len(rows), len(symbols)
        words = 1 << 2 * (((K - 1) // 64).bit_length() + 1 >> 1)  # 1, 4 or 16: each is compiled apart.
        leads = np.zeros(64 * words, dtype=bool)
        leads[columns.images.min(axis=1)] = True
        self._in_use = np.ones(S, dtype=bool)
        self._state = kernel.State(
            (0,) * words,
            columns.images,
            rows.images,
            symbols.images,
            columns.stabilisers,
            rows.stabilisers,
            symbols.stabilisers,
            leaders=leads.nonzero()[0].astype(np.int16),
            leader_bits=np.packbits(leads, bitorder="little").view("<i8"),
            cells=np.full((F, K), -1, dtype=np.int16),
            best_cells=np.full((F, K), -1, dtype=np.int16),
            row_of=np.full((S, K), -1, dtype=np.int16),
            columns_of_row=np.zeros((F, words), dtype=np.int64),
            columns_of_symbol=np.zeros((S, words), dtype=np.int64),
            paths_to_row=np.zeros((K, F), dtype=np.int16),
            paths_to_symbol=np.zeros((K, S), dtype=np.int16),
            filled=np.zeros(K, dtype=np.int16),
            placed_at=np.zeros((F, K), dtype=np.int32),
            tabu_until=np.zeros(kernel.TABU_PLACES, dtype=np.int32),
            evicted=np.zeros((kernel.MOST_EVICTED, 3), dtype=np.int16),
            open_rows=np.zeros((kernel.MOST_CONFLICTS + 2, F), dtype=np.int16),
            open_row_counts=np.zeros(kernel.MOST_CONFLICTS + 2, dtype=np.int64),
            open_symbols=np.zeros(max(K, S) + 1, dtype=np.int16),
            tally=np.array([K * needed, 0, draw.getrandbits(62), 0, K * needed, needed], dtype=np.int64),
        )

    @property
    def cells(self) -> Cells:
        """The array as it stands."""
        return self._state.cells

    @property
    def best_cells(self) -> Cells:
        """The fullest array since the last change from outside."""
        return self._state.best_cells

    @property
    def steps(self) -> int:
        """How far it has walked."""
        return int(self._state.tally[kernel.STEP])

    def place(self, cells: Cells) -> None:
        """Start from a partial array that has the symmetry."""
        rows, places = np.nonzero(cells[:, self._state.leaders] >= 0)
        columns = self._state.leaders[places]
        self._set(columns, rows, cells[rows, columns])

    def _set(self, *triples: NDArray[np.intp] | Cells) -> None:
        columns, rows, symbols = (np.array(part, dtype=np.int64) for part in triples)
        kernel.set_cells(self._state, columns, rows, symbols)
        self._state.tally[kernel.FEWEST_MISSING] = self._state.tally[kernel.MISSING] + 1

    def degrees(self) -> NDArray[np.intp]:
        """How often each symbol occurs."""
        return np.asarray(
            np.bitwise_count(self._state.columns_of_symbol.view(np.uint64)).sum(axis=1, dtype=int)
        )

    def keep_only(self, symbols: NDArray[np.bool_]) -> None:
        """Take the other symbols out of the array, and out of use until they are named again."""
        changed = np.flatnonzero(symbols != self._in_use)
        places, columns = np.nonzero(self._state.row_of[changed] >= 0)
        self._set(columns, self._state.row_of[changed[places], columns], np.full(len(columns), -1))
        self._state.paths_to_symbol[:, changed] += np.where(symbols[changed], -1, 1) * kernel.CLOSED
        self._in_use = symbols.copy()

    def walk(self, steps: int, temperature: float, most_conflicts: int = 3) -> int:
        """How many cells `best_cells` lacks after at most this many steps."""
        kernel.walk(self._state, steps, temperature, most_conflicts)
        return int(self._state.tally[kernel.FEWEST_MISSING])


def compile_walk(users: int) -> None:
    """Get the compiling over with, so that it is not counted as time spent searching."""
    walker = Walker(fixed_points(users), fixed_points(1), fixed_points(1), 0, random.Random(0))
    walker.place(walker.cells)
    walker.walk(0, 0.0)
