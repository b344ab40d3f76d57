"""A searched array in few bytes.

First come the stars, a bit for each cell. Then, column by column, each symbol is given by its place among
those that C3 still allows in its cell. Few are allowed, so the places are small numbers that compress well.
"""

import hashlib
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters

Numbers = NDArray[np.intp]


def in_reading_order(pda: PDA) -> PDA:
    """The same array with its symbols numbered as they first appear, column by column."""
    symbols = pda.cells.T[pda.cells.T != STAR]
    numbers = np.append(np.unique(symbols, return_index=True)[1], STAR)
    return PDA.from_codes(numbers[pda.cells])


def name_of(pda: PDA) -> str:
    """K-F-Z-S and the start of a digest of the cells, so that one name can never mean two arrays."""
    one, digest = pda.parameters, hashlib.sha256(pda.cells.astype("<i4").tobytes()).hexdigest()
    return f"{one.K}-{one.F}-{one.Z}-{one.S}-{digest[:6]}"


def parameters_of(name: str) -> Parameters:
    """The numbers in a name."""
    return Parameters(*map(int, name.split("-")[:4]))


def _fill(
    filled: NDArray[np.bool_], choose: Callable[[int, Numbers, NDArray[np.bool_], Numbers], Numbers]
) -> PDA:
    """`choose(column, rows, allowed, symbols)` gives each row's symbol, or a star for one not seen before."""
    bits = np.uint64(1) << np.arange(filled.shape[1], dtype=np.uint64)
    columns_of_row = np.bitwise_or.reduce(filled * bits, axis=1)
    columns_of_symbol, barred = np.zeros((2, np.count_nonzero(filled)), dtype=np.uint64)
    cells, seen = np.full(filled.shape, STAR), 0
    for column, bit in enumerate(bits):
        rows, symbols = np.flatnonzero(filled[:, column]), np.flatnonzero((barred[:seen] & bit) == 0)
        allowed = (columns_of_row[rows, None] & columns_of_symbol[symbols]) == 0
        chosen = choose(column, rows, allowed, symbols)
        new = np.flatnonzero(chosen == STAR)
        chosen[new] = seen + np.arange(len(new))
        seen += len(new)
        cells[rows, column] = chosen
        columns_of_symbol[chosen] |= bit
        barred[chosen] |= columns_of_row[rows]
    return PDA(cells)


def encode(pda: PDA) -> bytes:
    """For a PDA of up to 64 columns, `in_reading_order`."""
    places = []

    def choose(column: int, rows: Numbers, allowed: NDArray[np.bool_], symbols: Numbers) -> Numbers:
        own = pda.cells[rows, column].astype(np.intp)
        known = np.isin(own, symbols)
        places.append(known * np.count_nonzero(allowed & (symbols <= own[:, None]), axis=1))
        return np.where(known, own, STAR)

    filled = pda.cells != STAR
    _fill(filled, choose)
    high, low = np.divmod(np.concatenate(places), 256)
    return np.packbits(filled).tobytes() + np.concatenate([low, high]).astype(np.uint8).tobytes()


def decode(name: str, data: bytes) -> PDA:
    """The array called `name`. Raises `ValueError` if these bytes give another."""
    one, values = parameters_of(name), np.frombuffer(data, dtype=np.uint8)
    star_bytes = -(-one.F * one.K // 8)
    filled = np.unpackbits(values[:star_bytes])[: one.F * one.K].reshape(one.F, one.K).astype(bool)
    low, high = values[star_bytes:].reshape(2, one.K, one.F - one.Z).astype(np.intp)
    places = low + 256 * high

    def choose(column: int, _rows: Numbers, allowed: NDArray[np.bool_], symbols: Numbers) -> Numbers:
        before = np.count_nonzero(np.cumsum(allowed, axis=1) < places[column, :, None], axis=1)
        return np.where(places[column] > 0, np.append(symbols, STAR)[before], STAR)

    pda = _fill(filled, choose)
    if name_of(pda) != name:
        raise ValueError(f"the cells of {name} do not match its name")
    return pda
