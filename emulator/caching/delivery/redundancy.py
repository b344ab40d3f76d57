"""With repeated demands some transmissions are XORs of others, and need not be sent."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from emulator.common.arrays import Indices, starts_of
from emulator.common.steps import finish
from emulator.pda.array import SymbolCells

# Every user process repeats the elimination, whose memory grows with symbols x cells.
MAX_SYMBOLS = 5_000
MAX_SYMBOL_CELLS = 50_000
_SYMBOLS_A_STEP = 64


@dataclass(frozen=True)
class Basis:
    """The symbols that are `sent`. Bit i of `recipes[s]` is set if symbol s includes the i-th of them."""

    sent: Indices
    recipes: list[int]

    def expand(self, symbols: Indices) -> tuple[Indices, Indices]:
        """The recipes of `symbols` as lists laid end to end, and where each starts."""
        width = len(self.sent) // 8 + 1
        packed = b"".join(self.recipes[symbol].to_bytes(width, "little") for symbol in symbols.tolist())
        bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(-1, width), axis=1, bitorder="little")
        return np.nonzero(bits)[1], starts_of(bits.sum(axis=1))


def eliminate(cells: SymbolCells, demands: Indices) -> Generator[None, None, Basis]:
    """The first independent transmissions, by elimination over GF(2), in short steps.

    A row is one integer: its packets in the high bits, and in the low bits the sent symbols that make it.
    A negative demand is none.
    """
    packets = demands.astype(np.int64)[cells.columns] << 32 | cells.rows
    starts, low_bits = cells.starts.tolist(), len(cells.starts)
    bits = np.where(packets < 0, 0, np.unique(packets, return_inverse=True)[1] + low_bits).tolist()
    pivots: dict[int, int] = {}
    sent: list[int] = []
    recipes: list[int] = []
    for symbol in range(len(starts) - 1):
        row = sum(1 << bit for bit in bits[starts[symbol] : starts[symbol + 1]] if bit)
        while pivot := pivots.get(row.bit_length()):
            row ^= pivot
        if row.bit_length() > low_bits:
            itself = 1 << len(sent)
            pivots[row.bit_length()] = row | itself
            sent.append(symbol)
            row = itself
        recipes.append(row)
        if symbol % _SYMBOLS_A_STEP == 0:
            yield
    return Basis(np.array(sent, dtype=np.int64), recipes)


def find_basis(cells: SymbolCells, demands: Indices) -> Basis:
    return finish(eliminate(cells, demands))
