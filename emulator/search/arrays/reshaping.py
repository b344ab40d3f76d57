"""Cutting or padding an array to another number of columns and rows, as a start for a search."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.pda.array import STAR

Grid = NDArray[np.integer[Any]]


def cheapest_column(cells: Grid) -> int:
    """The index of the column that is best deleted: it holds the most symbols that occur rarely elsewhere."""
    weights = 0.25 ** np.bincount(cells.ravel() + 1).clip(max=30)
    weights[0] = 0
    return int(weights[cells + 1].sum(axis=0).argmax())


def cheapest_rows(cells: Grid) -> Iterator[tuple[int, int]]:
    """Yield rows in the order in which to delete them, so that the columns lose symbols evenly.

    With each row comes the most symbols that any column has lost by then.
    """
    filled = (cells != STAR).astype(float)
    lost, gone = np.zeros(cells.shape[1]), np.zeros(len(cells))
    for _ in range(len(cells) - 1):
        row = int((filled @ 8 ** (lost - lost.max()) + gone).argmin())
        lost += filled[row]
        gone[row] = np.inf
        yield row, int(lost.max())


def reshaped(cells: Grid, users: int, rows: int) -> Grid:
    """Resize an array by adding stars, or by deleting the columns and rows that it can best spare."""
    while cells.shape[1] > users:
        cells = np.delete(cells, cheapest_column(cells), axis=1)
    if len(cells) > rows:
        cells = np.delete(cells, [row for row, _ in islice(cheapest_rows(cells), len(cells) - rows)], axis=0)
    return np.pad(cells, ((0, rows - len(cells)), (0, users - cells.shape[1])), constant_values=STAR)
