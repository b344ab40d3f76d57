"""Changing an array's shape at the least cost."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.pda.array import STAR

Grid = NDArray[np.integer[Any]]


def lightest_user(cells: Grid) -> int:
    """The column whose loss removes most symbols, or brings most of them near to that."""
    weights = 0.25 ** np.bincount(cells.ravel() + 1).clip(max=30)
    weights[0] = 0
    return int(weights[cells + 1].sum(axis=0).argmax())


def lightest_rows(cells: Grid) -> Iterator[tuple[int, int]]:
    """Rows in an order that spreads their loss over the columns, each with the greatest loss so far."""
    filled = (cells != STAR).astype(float)
    lost, gone = np.zeros(cells.shape[1]), np.zeros(len(cells))
    for _ in range(len(cells) - 1):
        row = int((filled @ 8 ** (lost - lost.max()) + gone).argmin())
        lost += filled[row]
        gone[row] = np.inf
        yield row, int(lost.max())


def reshaped(cells: Grid, users: int, rows: int) -> Grid:
    """With the lightest columns and rows deleted, or with more of stars alone."""
    while cells.shape[1] > users:
        cells = np.delete(cells, lightest_user(cells), axis=1)
    if len(cells) > rows:
        cells = np.delete(cells, [row for row, _ in islice(lightest_rows(cells), len(cells) - rows)], axis=0)
    return np.pad(cells, ((0, rows - len(cells)), (0, users - cells.shape[1])), constant_values=STAR)
