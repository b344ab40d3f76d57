"""Transforms that leave columns with unequal numbers of stars, and then add stars to restore C1.

An array is a set of (column, row, symbol) triples. C3 treats the three alike, and holds for any part of the
set. Only C1 has to be restored. Printed schemes rely on which cells go, so these rules must never change.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices, starts_of
from emulator.common.errors import InputError
from emulator.pda.array import PDA, STAR


def level(cells: Indices, stars: int | None = None) -> PDA:
    """Turn symbols into stars until every column has `stars` of them; by default, as many as any has.

    Whole symbols go first, the rarest first, while each of their columns can spare a cell. Then columns lose
    their last cells.
    """
    counts = np.count_nonzero(cells != STAR, axis=0)
    most = len(cells) - int(counts.min())
    if stars is not None and not most <= stars <= len(cells):
        raise InputError(f"what is left can have from {most} to {len(cells)} stars in a column; got {stars}")
    kept = len(cells) - (most if stars is None else stars)
    if counts.max() > kept:
        cells = np.where(_removable_symbols(cells, counts - kept)[cells], STAR, cells)
        cells[np.cumsum(cells != STAR, axis=0, dtype=np.int32) > kept] = STAR
    return PDA.from_codes(cells)


def _removable_symbols(cells: Indices, surplus: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Which symbols can go whole, within each column's `surplus` of cells. A last entry is for stars."""
    removed = np.zeros(int(cells.max()) + 2, dtype=bool)
    needed = removed.copy()
    needed[cells[:, surplus == 0]] = needed[STAR] = True
    places = np.flatnonzero(~needed[cells])
    symbols = cells.ravel()[places]
    degrees = np.bincount(symbols)
    columns = (places[np.argsort(symbols, kind="stable")] % len(surplus)).tolist()
    order = np.argsort(degrees, kind="stable")[np.count_nonzero(degrees == 0) :]
    bounds, spare = starts_of(degrees), surplus.tolist()
    starts, ends = bounds[order].tolist(), bounds[order + 1].tolist()
    for symbol, start, end in zip(order.tolist(), starts, ends, strict=True):
        if all(map(spare.__getitem__, columns[start:end])):
            removed[symbol] = True
            for column in columns[start:end]:
                spare[column] -= 1
    return removed


def trim(
    pda: PDA, drop_users: Sequence[int] = (), drop_rows: Sequence[int] = (), stars: int | None = None
) -> PDA:
    """The PDA without some users and rows, with stars added so that all columns have equally many again."""
    cells = pda.cells
    for axis, (what, dropped) in enumerate((("rows", drop_rows), ("users", drop_users))):
        count = cells.shape[axis]
        if dropped and not (min(dropped) >= 0 and max(dropped) < count > len(set(dropped))):
            raise InputError(f"drop_{what} must be numbers from 0 to {count - 1}, and leave at least one")
        cells = np.delete(cells, list(dropped), axis) if dropped else cells
    return level(cells, stars)


def transpose(pda: PDA, users: int | None = None) -> PDA:
    """The PDA with rows and columns exchanged, and stars added for C1. `users` keeps the fullest rows."""
    rows = pda.parameters.F
    if users is not None and not 1 <= users <= rows:
        raise InputError(f"the transpose of {rows} rows has from 1 to {rows} users; got {users}")
    fullest = np.argsort(np.count_nonzero(pda.cells == STAR, axis=1), kind="stable")[:users]
    return level(pda.cells[np.sort(fullest)].T)
