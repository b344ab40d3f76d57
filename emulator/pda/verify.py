"""Checks the three conditions of a PDA, and names the cells at fault.

C1: every column has the same number of stars. C2: every symbol occurs. C3: two cells with the same symbol are
in different rows and columns, and those rows and columns cross at stars.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emulator.common.errors import CheckError
from emulator.pda.array import PDA, STAR, as_pda

_CELLS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Violation:
    """One broken condition ("C1", "C2" or "C3"). Cells are (row, column), counted from 0."""

    condition: str
    message: str
    cells: tuple[tuple[int, int], ...] = ()
    symbol: str | None = None

    def __str__(self) -> str:
        return f"{self.condition} fails: {self.message}"


class InvalidPDAError(CheckError):
    """The error for an array that is not a PDA. Its `violation` names the condition and the cells."""

    def __init__(self, violation: Violation, subject: str = "the array") -> None:
        super().__init__(f"{subject} is not a PDA. {violation}")
        self.violation = violation


def verify(pda: PDA | ArrayLike) -> None:
    """Raise `InvalidPDAError` unless C1, C2 and C3 hold. A plain array is read by `PDA.from_array`."""
    if violation := find_violation(as_pda(pda)):
        raise InvalidPDAError(violation)


def find_violation(pda: PDA) -> Violation | None:
    """The first of the conditions C1-C3 that the array breaks, or None for a valid PDA."""
    return _unequal_stars(pda) or _missing_symbol(pda) or _clash(pda)


def _unequal_stars(pda: PDA) -> Violation | None:
    stars = np.count_nonzero(pda.cells == STAR, axis=0)
    usual = np.bincount(stars).argmax()
    if (stars == usual).all():
        return None
    odd, example = int((stars != usual).argmax()), int((stars == usual).argmax())
    rows = np.flatnonzero(pda.cells[:, odd] == STAR)[:100].tolist()
    message = f"columns differ in stars: column {odd} has {stars[odd]} and column {example} has {usual}"
    return Violation("C1", message, tuple((row, odd) for row in rows))


def _missing_symbol(pda: PDA) -> Violation | None:
    # With more symbols than cells, one of the first cells + 1 is missing already.
    present = np.zeros(min(pda.parameters.S, pda.cells.size + 1), dtype=bool)
    if len(present) == pda.parameters.S:
        present = np.diff(pda.symbol_cells.starts) > 0
    else:
        present[pda.cells[(pda.cells != STAR) & (pda.cells < len(present))]] = True
    if present.all():
        return None
    label = pda.label(int(present.argmin()))
    return Violation("C2", f"symbol {label} never occurs, though later symbols do", symbol=label)


def _clash(pda: PDA) -> Violation | None:
    """A symbol's rows and columns must cross at stars, except at the symbol's own cells."""
    where = pda.symbol_cells
    degrees = np.diff(where.starts)
    holds_symbol = (pda.cells != STAR).ravel()
    for degree in np.flatnonzero(np.bincount(degrees)).tolist():
        symbols = np.flatnonzero(degrees == degree)
        step = max(1, _CELLS_AT_ONCE // degree)
        for first in range(0, len(symbols), step):
            members = where.starts[symbols[first : first + step]] + np.arange(degree)[:, None]
            row_starts = where.rows[members].astype(np.intp) * pda.parameters.K
            columns = where.columns[members].astype(np.intp)
            for member in range(degree):
                crossings = holds_symbol.take(row_starts[member] + columns, mode="clip")
                crossings[member] = False
                if crossings.any():
                    other, which = np.argwhere(crossings)[0]
                    return _describe_clash(pda, members[member, which], members[other, which])
    return None


def _describe_clash(pda: PDA, first: int, second: int) -> Violation:
    where = pda.symbol_cells
    one, two = ((int(where.rows[index]), int(where.columns[index])) for index in (first, second))
    label = pda.label(int(pda.cells[one]))
    stands = f"symbol {label} is at (row, column) {one} and {two}"
    if one[0] == two[0] or one[1] == two[1]:
        line = "row" if one[0] == two[0] else "column"
        return Violation("C3", f"{stands}, in the same {line}", (one, two), label)
    crossing = (one[0], two[1])
    message = f"{stands}, so {crossing} must be a star, but it holds {pda.label(int(pda.cells[crossing]))}"
    return Violation("C3", message, (one, two, crossing), label)
