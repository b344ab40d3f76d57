"""What one user must know of the array: its own column, and who shares each of its symbols."""

from dataclasses import dataclass

import numpy as np

from emulator.common.arrays import Indices, select_lists
from emulator.pda.array import PDA, STAR


@dataclass(frozen=True)
class Plan:
    """The packets that a user lacks, in row order.

    Row `rows[i]` comes in transmission `symbols[i]`, XORed with `degrees[i]` packets for other users.
    `others` lists those as (user, row) pairs, end to end.
    """

    rows: Indices
    symbols: Indices
    degrees: Indices
    others: Indices


class Planner:
    """Makes each column's plan."""

    def __init__(self, pda: PDA) -> None:
        self._pda = pda
        where, size = pda.symbol_cells, pda.parameters
        self._index = np.dtype("<u2" if max(size.K, size.F) < 1 << 16 else "<u4")
        pairs = np.empty((len(where.rows), 2), self._index)
        pairs[:, 0], pairs[:, 1] = where.columns, where.rows
        self._pairs = pairs.view(f"<u{2 * self._index.itemsize}").ravel()  # A pair moves as one word.
        degrees = np.diff(where.starts)
        regular = size.S > 0 and degrees.min() == degrees.max()
        self._table = self._pairs.reshape(size.S, -1) if regular else None

    def plan(self, user: int) -> Plan:
        column = self._pda.cells[:, user].copy()
        rows = np.flatnonzero(column != STAR)
        symbols = column[rows]
        if self._table is None:
            positions, starts = select_lists(self._pda.symbol_cells.starts, symbols)
            members, degrees = self._pairs[positions], np.diff(starts) - 1
        else:
            members = self._table.take(symbols, axis=0).ravel()
            degrees = np.full(len(rows), self._table.shape[1] - 1)
        others = members[members.astype(self._index) != user].view(self._index)
        return Plan(rows.astype(self._index), symbols.astype("<u4"), degrees.astype(self._index), others)
