"""Naming the arrays that a search found, and storing them in few bytes.

First come the stars, a bit for each cell. Then, column by column, each symbol is given by its place among
those that C3 still allows in its cell. Few are allowed, so the places are small numbers that compress well.
"""

import hashlib
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from emulator.pda.array import PDA, STAR
from emulator.pda.parameters import Parameters
from emulator.planning.recipe import Recipe

Numbers = NDArray[np.intp]


class SearchedArray(Recipe):
    """The recipe of an array that a search found: the scheme `atlas`, with its `encode`d cells in `data`."""

    def __init__(self, name: str, data: bytes) -> None:
        super().__init__(parameters_of(name), "atlas", {"array": name})
        self.data = data

    @classmethod
    def from_pda(cls, pda: PDA) -> "SearchedArray":
        """Name and encode an array, after numbering its symbols as they first appear, column by column."""
        symbols = pda.cells.T[pda.cells.T != STAR]
        first_seen = np.append(np.unique(symbols, return_index=True)[1], STAR)
        renumbered = PDA.from_codes(first_seen[pda.cells])
        return cls(name_of(renumbered), encode(renumbered))

    @lru_cache(maxsize=4096)  # noqa: B019
    def build(self) -> PDA:
        return decode(self.keys["array"], self.data)


def name_of(pda: PDA) -> str:
    """An array's name in the atlas: K-F-Z-S, and the start of a digest of its cells."""
    one, digest = pda.parameters, hashlib.sha256(pda.cells.astype("<i4").tobytes()).hexdigest()
    return f"{one.K}-{one.F}-{one.Z}-{one.S}-{digest[:6]}"


def parameters_of(name: str) -> Parameters:
    """The (K, F, Z, S) with which an array's name in the atlas starts."""
    return Parameters(*map(int, name.split("-")[:4]))


def _fill(
    filled: NDArray[np.bool_], choose: Callable[[int, Numbers, NDArray[np.bool_], Numbers], Numbers]
) -> PDA:
    """Fill in an array column by column, keeping track of which earlier symbols C3 allows in each cell.

    `choose(column, rows, allowed, symbols)` gives each row's symbol, or a star for one not seen before.
    `allowed[i, j]` says whether `rows[i]` may hold `symbols[j]`. Sets of columns are bit masks.
    """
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
    """Compress a PDA of up to 64 columns whose symbols are numbered as they first appear, column by column.

    Here the bits 0110 mark the cells with symbols. Then 0 is a new symbol and 1 the first allowed one, as
    low bytes and then high bytes.

    >>> encode(PDA.from_array([["*", 0], [0, "*"]])).hex(" ")
    '60 00 01 00 00'
    """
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
    """The array that `encode` turned into `data`. Raises `ValueError` if it is not the one called `name`."""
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
