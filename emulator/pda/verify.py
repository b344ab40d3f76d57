"""Checks the conditions of a PDA, and names the cells at fault.

C1: every column has the same number of stars. C2: every symbol occurs. C3: two cells with the same symbol are
in different rows and columns, and those rows and columns cross at stars.

Other networks change these. With L antennas C3 only forbids a symbol twice in a column, and C4 says that
among a symbol's columns, each of its rows has at most L cells that are not stars. With shared caches, a cell
is a star exactly where one of the user's caches stores the row. A user who sends a symbol holds its rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from emulator.common.arrays import Flags, Indices
from emulator.common.errors import CheckError
from emulator.pda.array import PDA, STAR, as_pda
from emulator.pda.network import SHARED_LINK, Topology, access_table, rows_reached

_CELLS_AT_ONCE = 1 << 15
_CELLS_NAMED = 8


@dataclass(frozen=True)
class Violation:
    """One broken condition ("C1" to "C4", "access" or "sender"). Cells are (row, column), counted from 0."""

    condition: str
    message: str
    cells: tuple[tuple[int, int], ...] = ()
    symbol: str | None = None

    def __str__(self) -> str:
        return f"{self.condition} fails: {self.message}"


class InvalidPDAError(CheckError):
    """The error for an array that is not a PDA. Its `violation` names the condition and the cells."""

    def __init__(
        self, violation: Violation, subject: str = "the array", topology: Topology = SHARED_LINK
    ) -> None:
        super().__init__(f"{subject} is not a PDA{topology.suffix}. {violation}")
        self.violation = violation


def verify(pda: PDA | ArrayLike) -> None:
    """Raise `InvalidPDAError` unless the array suits its network. A plain one is read by `PDA.from_array`."""
    if violation := find_violation(pda := as_pda(pda)):
        raise InvalidPDAError(violation, topology=pda.network.topology)


def find_violation(pda: PDA) -> Violation | None:
    """The first of the conditions that the array breaks, or None if it is valid for its network."""
    interference = _clash if pda.network.antennas == 1 else _too_few_antennas
    checks = (_stars_without_cache, _unequal_stars, _missing_symbol, interference, _sender_without_row)
    return next(filter(None, (check(pda) for check in checks)), None)


def antennas_needed(pda: PDA) -> int | None:
    """The fewest antennas that can send this array. None if a symbol is twice in a column."""
    return None if _repeat_in_column(pda) else int(_users_lacking(pda).max(initial=1))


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


def _crossings(pda: PDA) -> Iterator[tuple[Indices, int, Flags]]:
    """Where the rows and columns of each symbol cross, for many symbols of one size at a time.

    In each item, column s of the first array has one symbol's cells, as indices into `pda.symbol_cells`. The
    flags say in which of those cells' columns the row of the `member`-th holds a symbol.
    """
    where = pda.symbol_cells
    degrees = np.diff(where.starts)
    holds_symbol = (pda.cells != STAR).ravel()
    for degree in np.flatnonzero(np.bincount(degrees)).tolist():
        symbols = np.flatnonzero(degrees == degree)
        step = max(1, _CELLS_AT_ONCE // max(degree, 1))
        for first in range(0, len(symbols), step):
            members = where.starts[symbols[first : first + step]] + np.arange(degree)[:, None]
            row_starts = where.rows[members].astype(np.intp) * pda.parameters.K
            columns = where.columns[members].astype(np.intp)
            for member in range(degree):
                yield members, member, holds_symbol.take(row_starts[member] + columns, mode="clip")


def _clash(pda: PDA) -> Violation | None:
    """A symbol's rows and columns must cross at stars, except at the symbol's own cells."""
    for members, member, crossings in _crossings(pda):
        crossings[member] = False
        if crossings.any():
            other, which = np.argwhere(crossings)[0]
            return _describe_clash(pda, members[member, which], members[other, which])
    return None


def _repeat_in_column(pda: PDA) -> Violation | None:
    in_order = np.sort(pda.cells, axis=0)
    if not (repeats := (in_order[1:] == in_order[:-1]) & (in_order[1:] != STAR)).any():
        return None
    place, column = np.argwhere(repeats)[0]
    where, symbol = pda.symbol_cells, in_order[place, column]
    own = np.arange(where.starts[symbol], where.starts[symbol + 1])
    return _describe_clash(pda, *own[where.columns[own] == column][:2])


def _users_lacking(pda: PDA) -> Indices:
    """For each of `pda.symbol_cells`, how many of its symbol's users lack its row, its own user included."""
    lacking = np.zeros(len(pda.symbol_cells.rows), np.int32)
    for members, member, crossings in _crossings(pda):
        lacking[members[member]] = crossings.sum(axis=0)
    return lacking


def _too_few_antennas(pda: PDA) -> Violation | None:
    """A packet must be kept from every other user of its symbol who lacks it, and each takes an antenna."""
    if repeat := _repeat_in_column(pda):
        return repeat
    lacking, where = _users_lacking(pda), pda.symbol_cells
    if (needed := int(lacking.max(initial=0))) <= pda.network.antennas:
        return None
    row, column = int(where.rows[lacking.argmax()]), int(where.columns[lacking.argmax()])
    symbol = int(pda.cells[row, column])
    columns = np.sort(where.columns[where.starts[symbol] : where.starts[symbol + 1]])
    cells = tuple((row, each) for each in columns[pda.cells[row, columns] != STAR].tolist())
    listed = ", ".join(map(str, cells[:_CELLS_NAMED])) + (", ..." if needed > _CELLS_NAMED else "")
    message = (
        f"symbol {pda.label(symbol)} is at (row, column) {(row, column)}, and in its columns that row has "
        f"{needed} cells that are not stars: {listed}. The array needs {needed} antennas, and has "
        f"{pda.network.antennas}"
    )
    return Violation("C4", message, cells, pda.label(symbol))


def _stars_without_cache(pda: PDA) -> Violation | None:
    stored, access = pda.network.stored, pda.network.access
    if stored is None or access is None:
        return None
    if not (wrong := rows_reached(stored, access_table(access)) != (pda.cells == STAR)).any():
        return None
    cells = tuple((row, user) for row, user in np.argwhere(wrong)[:100].tolist())
    row, user = cells[0]
    if holders := [cache for cache in access[user] if stored[row, cache]]:
        fault = f"must be a star, since user {user} reads cache {holders[0]}, which stores row {row}"
    else:
        fault = f"is a star, but none of user {user}'s caches {list(access[user])} stores row {row}"
    return Violation("access", f"(row, column) {cells[0]} {fault}", cells)


def _sender_without_row(pda: PDA) -> Violation | None:
    if (senders := pda.network.senders) is None:
        return None
    where = pda.symbol_cells
    by_cell = senders.repeat(np.diff(where.starts))
    if not len(wrong := np.flatnonzero(pda.cells[where.rows, by_cell] != STAR)):
        return None
    row, column, sender = (int(each[wrong[0]]) for each in (where.rows, where.columns, by_cell))
    label = pda.label(int(pda.cells[row, column]))
    sends = f"user {sender} sends symbol {label} of (row, column) {(row, column)}"
    message = f"{sends}, so {(row, sender)} must be a star"
    return Violation("sender", message, ((row, column), (row, sender)), label)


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
