"""The server's half of Algorithm 1: what goes into each cache, and one XOR per symbol."""

import numpy as np

from emulator.coding.library import Library
from emulator.coding.spans import blocks
from emulator.coding.store import Bytes
from emulator.coding.xor import gather, xor_into
from emulator.common.arrays import Indices, select_lists
from emulator.pda.array import SymbolCells


def fill_cache(out: Bytes, offset: int, library: Library, starred_rows: Indices) -> None:
    """Write the bytes from `offset` of a cache: for each starred row in turn, that packet of all N files."""
    for block in blocks(offset, out, library.files * library.packet):
        gather(block.view, library.by_row, starred_rows[block.first : block.stop], block.columns)


class Encoder:
    """The coded stream for one set of demands: the XORs of `symbols`, end to end."""

    def __init__(self, library: Library, cells: SymbolCells, demands: Indices, symbols: Indices) -> None:
        self._library, self._cells, self._symbols = library, cells, symbols
        self._demands = demands.astype(np.intp)

    def encode(self, out: Bytes, offset: int) -> None:
        """Write the stream's bytes from `offset`."""
        library, cells = self._library, self._cells
        out[:] = 0
        for block in blocks(offset, out, library.packet):
            members, starts = select_lists(cells.starts, self._symbols[block.first : block.stop])
            files = self._demands.take(cells.columns.take(members))
            terms = cells.rows.take(members) * np.int64(library.files) + files
            xor_into(block.view, library.store, terms, starts, block.columns)
