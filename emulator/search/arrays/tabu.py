"""The tabu search as Python sees it: it sets up the arrays of `kernel`, and edits them between runs."""

import random

import numpy as np
from numpy.typing import NDArray

from emulator.designs.subsets import bit_sets
from emulator.search.arrays import kernel
from emulator.search.arrays.groups import GroupAction, fixed_points

Cells = NDArray[np.int16]

MOST_COLUMNS = 1024
MOST_SYMBOLS = 32_000


class TabuSearch:
    """A tabu search that tries to give every column of a partial array `needed` symbols, keeping C3.

    The array stays invariant under the group, which acts on its `columns`, `rows` and `symbols`.

    >>> search = TabuSearch(fixed_points(2), fixed_points(2), fixed_points(1), 1, random.Random(0))
    >>> search.run(steps=10, temperature=0.3, most_conflicts=3), sorted(search.cells.tolist())
    (0, [[-1, 0], [0, -1]])
    """

    def __init__(
        self, columns: GroupAction, rows: GroupAction, symbols: GroupAction, needed: int, rng: random.Random
    ) -> None:
        K, F, S = len(columns), len(rows), len(symbols)
        words = next(size for size in (1, 4, 16) if 64 * size >= K)  # Each size of bitset is compiled apart.
        leads = np.zeros(64 * words, dtype=bool)
        leads[columns.images.min(axis=1)] = True
        self._in_use = np.ones(S, dtype=bool)
        self.cells: Cells = np.full((F, K), -1, dtype=np.int16)
        self.best_cells = self.cells.copy()  # The fullest array since the last change from outside.
        self._state = kernel.ArrayState(
            (0,) * words,
            columns.images,
            rows.images,
            symbols.images,
            columns.stabilisers,
            rows.stabilisers,
            symbols.stabilisers,
            leaders=leads.nonzero()[0].astype(np.int16),
            leader_bits=bit_sets(leads[None])[0].view(np.int64),
            cells=self.cells,
            best_cells=self.best_cells,
            row_of=np.full((S, K), -1, dtype=np.int16),
            columns_of_row=np.zeros((F, words), dtype=np.int64),
            columns_of_symbol=np.zeros((S, words), dtype=np.int64),
            paths_to_row=np.zeros((K, F), dtype=np.int16),
            paths_to_symbol=np.zeros((K, S), dtype=np.int16),
            filled=np.zeros(K, dtype=np.int16),
            placed_at=np.zeros((F, K), dtype=np.int32),
            tabu_until=np.zeros(kernel.TABU_SLOTS, dtype=np.int32),
            evicted=np.zeros((kernel.MOST_EVICTED, 3), dtype=np.int16),
            open_rows=np.zeros((kernel.MOST_CONFLICTS + 2, F), dtype=np.int16),
            open_row_counts=np.zeros(kernel.MOST_CONFLICTS + 2, dtype=np.int64),
            open_symbols=np.zeros(max(K, S) + 1, dtype=np.int16),
            counters=np.array([K * needed, 0, rng.getrandbits(62), 0, K * needed, needed], dtype=np.int64),
        )

    @property
    def steps(self) -> int:
        """The number of steps taken so far."""
        return int(self._state.counters[kernel.STEP])

    def place(self, cells: Cells) -> None:
        """Start from a partial array that satisfies C3 and is invariant under the group."""
        rows, places = np.nonzero(cells[:, self._state.leaders] >= 0)
        columns = self._state.leaders[places]
        self._set(columns, rows, cells[rows, columns])

    def _set(self, *triples: NDArray[np.intp] | Cells) -> None:
        columns, rows, symbols = (np.array(part, dtype=np.int64) for part in triples)
        kernel.write_cells(self._state, columns, rows, symbols)
        self._state.counters[kernel.FEWEST_MISSING] = self._state.counters[kernel.MISSING] + 1

    def degrees(self) -> NDArray[np.intp]:
        """How often each symbol occurs."""
        columns_of_symbol = self._state.columns_of_symbol.view(np.uint64)
        return np.asarray(np.bitwise_count(columns_of_symbol).sum(axis=1, dtype=int))

    def keep_only(self, symbols: NDArray[np.bool_]) -> None:
        """Take the symbols that are not flagged out of the array, and bar them until they are flagged."""
        changed = np.flatnonzero(symbols != self._in_use)
        places, columns = np.nonzero(self._state.row_of[changed] >= 0)
        self._set(columns, self._state.row_of[changed[places], columns], np.full(len(columns), -1))
        self._state.paths_to_symbol[:, changed] += np.where(symbols[changed], -1, 1) * kernel.CLOSED
        self._in_use = symbols.copy()

    def run(self, steps: int, temperature: float, most_conflicts: int) -> int:
        """Search for at most this many steps, and return how many cells `best_cells` still lacks."""
        kernel.run(self._state, steps, temperature, most_conflicts)
        return int(self._state.counters[kernel.FEWEST_MISSING])


def compile_tabu_search(users: int) -> None:
    """Compile the tabu search for this many users now, so that compiling does not count as search time."""
    search = TabuSearch(fixed_points(users), fixed_points(1), fixed_points(1), 0, random.Random(0))
    search.place(search.cells)
    search.run(0, 0.0, 1)
