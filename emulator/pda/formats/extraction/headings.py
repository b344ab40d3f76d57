"""Finds the array among titles, notes, and row and column labels.

Every column of a PDA has a star, so the rows and columns with stars are the core. What lies outside it is
compared with the core by the shape of its text. Where both readings are plausible, the caller is asked.
"""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError, Option
from emulator.pda.array import PDA, STAR
from emulator.pda.formats.extraction.numbering import counts_up, heading_or_row, without_numbering
from emulator.pda.formats.extraction.symbols import Star, marks_a_gap, to_pda
from emulator.pda.formats.hints import Hints
from emulator.pda.formats.table import BLANK, MISSING, Table
from emulator.pda.verify import find_violation

_ALL = slice(None)


def array_within(table: Table, star: Star, hints: Hints) -> PDA:
    """The array that the table holds."""
    if star.marks[BLANK]:
        return _with_empty_stars(table, star, hints)
    if not (table.codes > BLANK).any():
        raise InputError("every cell is empty")
    whole = table = table.part((table.codes > BLANK).any(axis=1), _ALL)
    if table.codes[0, 0] <= BLANK and _is_numbered(table):  # The numbers may include a star such as 0.
        table, hints = table.part(slice(1, None), slice(1, None)), replace(hints, header=False, index=False)
    is_star = star.marks[table.codes]
    edges = (is_star[0], is_star[-1], is_star[:, 0], is_star[:, -1])
    if is_star.any() and not all(edge.any() for edge in edges):
        table = _Core(table, star, hints).body()
        if star.marks[table.codes].all() and table.codes.size == 1:
            raise InputError(f"no array was found, only one star on {table.place(0)}")
    body = table.part(_ALL, (table.codes > BLANK).any(axis=0))
    pda = without_numbering(body, star, _still_to_apply(hints, whole, body, star))
    if len(pda.cells) == 1 and 0 < pda.parameters.S < np.count_nonzero(pda.cells != STAR) < pda.cells.size:
        raise InputError("all cells are on one line; start a new line for each row")
    return pda


def _still_to_apply(hints: Hints, whole: Table, body: Table, star: Star) -> Hints:
    """A heading or row labels that were skipped already must not cost the array a row or a column too."""
    if not (hints.header or hints.index):
        return hints
    above = whole.codes[whole.origins < body.origins[0]] > BLANK
    beside = whole.codes[np.isin(whole.origins, body.origins)]
    width = body.codes.shape[1]
    had_header = bool((np.count_nonzero(above, axis=1) >= width).any())
    labelled = (beside > BLANK).all(axis=0) & ~star.marks[beside].any(axis=0).cumsum().astype(bool)
    had_index = bool(labelled.any()) and not np.array_equal(beside[:, labelled.argmax()], body.codes[:, 0])
    return replace(hints, header=hints.header and not had_header, index=hints.index and not had_index)


def _shape(word: str) -> str:
    """What labels of one kind have in common: `user 12` and `user 3` are both `user 9`."""
    if re.search(r"\d", word):
        return re.sub(r"-?\d+(?:,-?\d+)*", "9", word)
    return "word" if len(word) > 1 else "A" if word.isupper() else "a"


def _shapes(table: Table, codes: NDArray[np.int32]) -> set[str]:
    return {_shape(word) for word in table.texts(np.flatnonzero(np.bincount(codes.ravel())).astype(np.int32))}


def _is_numbered(table: Table) -> bool:
    """Whether the first row and the first column, past their corner, both count up."""
    borders = (table.codes[0, 1:], table.codes[1:, 0])
    return all((border > BLANK).all() and counts_up(table.texts(border)) for border in borders)


class _Core:
    """The rows and columns that hold stars, and the judge of those that do not."""

    def __init__(self, table: Table, star: Star, hints: Hints) -> None:
        self.table, self.hints = table, hints
        is_star = star.marks[table.codes]
        self.rows = np.flatnonzero(is_star.any(axis=1))
        self.columns: list[int] = np.flatnonzero(is_star.any(axis=0)).tolist()
        cells = table.codes[self.rows][:, self.columns]
        self.symbols = _shapes(table, cells[~star.marks[cells]]) or {"9"}
        starred = set(self.columns)
        self.shapes = [
            self.symbols if column in starred else _shapes(table, table.codes[self.rows, column])
            for column in range(table.codes.shape[1])
        ]
        self.label_columns = [column for column in range(self.columns[0]) if self.shapes[column]]
        self.has_labels = sum(map(bool, self.shapes)) > len(self.columns)

    def body(self) -> Table:
        """The core, with those rows and columns around it that are part of the array."""
        top, bottom = int(self.rows[0]), int(self.rows[-1]) + 1
        while top > 0 and self._is_array_row(top - 1):
            top -= 1
        while bottom < len(self.table.codes) and self._is_array_row(bottom):
            bottom += 1
        body = self.table.part(slice(top, bottom), _ALL)
        names = [self.table.words[code] for code in self.table.codes[top - 1].tolist()] if top else []
        is_heading = bool(names) and all(names[column] for column in self.columns)
        users = {_shape(names[column]) for column in self.columns} if is_heading else set()
        keep = np.ones(len(self.shapes), dtype=bool)
        for column in [*range(self.columns[0]), *range(self.columns[-1] + 1, len(keep))]:
            is_named_as_user = is_heading and bool(names[column]) and _shape(names[column]) in users
            if is_named_as_user and not self.shapes[column] and len(users) == 1 and "9" in min(users):
                raise InputError(f"the column {names[column]!r} is empty; fill it in or delete it")
            # Numbers that count the rows are labels under a heading, or after a word as in `packet 1`.
            may_count = column < self.columns[0] and (top > 0 or not self.shapes[0] <= self.symbols)
            is_index = (
                may_count and self.hints.index is not False and counts_up(body.texts(body.codes[:, column]))
            )
            is_label = is_index or (is_heading and not is_named_as_user)
            keep[column] = bool(self.shapes[column] & self.symbols) and not is_label
        return body.part(_ALL, keep)

    def _is_array_row(self, row: int) -> bool:
        codes, above = self.table.codes[row], row < self.rows[0]
        words = self.table.texts(codes)
        filled = set(np.flatnonzero(codes > BLANK).tolist())
        fitting = {each for each in filled if _shape(self.table.words[codes[each]]) in self.shapes[each]}
        is_full = filled.issuperset(self.columns) and all(self.shapes[column] for column in filled)
        is_prose = not any(re.search(r"\d", word) for word in words)
        if above and counts_up(words) and len(words) == len(self.columns) and self.has_labels:
            return False
        if above and not fitting.issuperset(self.label_columns):
            # A corner such as `packet` or none at all, then names or numbers for the users.
            corner = filled.intersection(self.label_columns)
            if (
                corner
                and is_full
                and fitting.issuperset(self.columns)
                and not counts_up(words[len(corner) :])
            ):
                return self._as_stated(row)
            return False
        if not above and is_full and fitting.issuperset(self.columns):
            return True
        if fitting == filled and not is_prose:
            return True
        if not is_full or (above and fitting.isdisjoint(self.columns)):
            return False
        return self._as_stated(row)

    def _as_stated(self, row: int) -> bool:
        """Whether a row that could be either is part of the array."""
        if row > self.rows[0]:
            raise InputError(
                f"{self.table.place(row)} could be a heading or a row of the array; "
                "delete it, or move it between rows that have stars"
            )
        if self.hints.header is None:
            raise heading_or_row(self.table, row)
        return not self.hints.header


def _with_empty_stars(table: Table, star: Star, hints: Hints) -> PDA:
    """Empty cells mark no core, so headings are told by their text alone."""
    is_gap = np.array(list(map(marks_a_gap, table.words)))  # No heading, and no guide to the symbols.
    lower = table.codes[len(table.codes) // 2 :, 1:]
    symbols = _shapes(table, lower[~is_gap[lower]]) or {"9"}
    is_symbol = (is_gap | [bool(word) and _shape(word) in symbols for word in table.words])[table.codes]
    is_heading = (table.codes > BLANK) & ~is_symbol
    top = max(np.flatnonzero(is_heading.any(axis=1) & ~is_symbol.cumsum(axis=0).any(axis=1)), default=-1) + 1
    left = int(is_heading[top:, 0].all() and is_heading.shape[1] > 1)
    body = table.part(slice(top, None), slice(left, None))
    body = body.part(_ALL, (body.codes != MISSING).any(axis=0))
    filled = body.codes > BLANK
    if not body.codes.size or (not star.stated and np.count_nonzero(filled.any(axis=1)) < 2):
        raise InputError("no star was found; the file seems to hold headings, but no array under them")
    if not (star.stated or (filled.any(axis=0).all() and filled.any(axis=1).all())):
        raise InputError(
            "empty cells seem to be the stars, but a whole row or column is empty; "
            "delete it if it is padding, or pass ",
            Option("star", ""),
            " to keep it",
        )
    hints = _still_to_apply(hints, table, body, star)
    if _is_numbered(body) and (hints.header or hints.index or find_violation(to_pda(body, star))):
        return to_pda(body.part(slice(1, None), slice(1, None)), star)
    return without_numbering(body, star, hints)
