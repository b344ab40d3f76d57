"""Finds the array among titles, notes, and row and column labels.

Every column of a PDA has a star, so the rows and columns with stars surely belong to it. Those around them
are judged by the pattern of their text. Where both readings are plausible, the caller is asked.
"""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError, Option
from emulator.pda.array import PDA, STAR
from emulator.pda.formats.extraction.numbering import ambiguous_row_error, counts_up, without_numbering
from emulator.pda.formats.extraction.symbols import StarMask, number_symbols, stands_for_missing_cells
from emulator.pda.formats.table import BLANK, MISSING, CellTable, Hints
from emulator.pda.verify import find_violation


def array_within(table: CellTable, star: StarMask, hints: Hints) -> PDA:
    """The PDA in a table, without the titles, notes, and row and column labels around it."""
    if star.mask[BLANK]:
        return _with_empty_stars(table, star, hints)
    if not table.filled.any():
        raise InputError("every cell is empty")
    whole = table = table.select(table.filled.any(axis=1))
    if table.codes[0, 0] <= BLANK and _is_numbered(table):  # The numbers may include a star such as 0.
        table, hints = table.without_first(1, 1), replace(hints, header=False, index=False)
    is_star = star.mask[table.codes]
    edges = (is_star[0], is_star[-1], is_star[:, 0], is_star[:, -1])
    if is_star.any() and not all(edge.any() for edge in edges):
        table = _StarredRegion(table, star, hints).body()
        if star.mask[table.codes].all() and table.codes.size == 1:
            raise InputError(f"no array was found, only one star on {table.locate(0)}")
    body = table.select(columns=table.filled.any(axis=0))
    if not body.codes.size:
        raise InputError("every cell is empty, apart from the numbers of the rows and columns")
    pda = without_numbering(body, star, _remaining_hints(hints, whole, body, star))
    if len(pda.cells) == 1 and 0 < pda.parameters.S < np.count_nonzero(pda.cells != STAR) < pda.cells.size:
        raise InputError("all cells are on one line; start a new line for each row")
    return pda


def _remaining_hints(hints: Hints, whole: CellTable, body: CellTable, star: StarMask) -> Hints:
    """The hints without a header or index that `body` has lost already, so that none is cut twice."""
    if not (hints.header or hints.index):
        return hints
    above = whole.filled[whole.row_numbers < body.row_numbers[0]]
    beside = whole.codes[np.isin(whole.row_numbers, body.row_numbers)]
    had_header = bool((np.count_nonzero(above, axis=1) >= body.codes.shape[1]).any())
    labelled = (beside > BLANK).all(axis=0) & ~star.mask[beside].any(axis=0).cumsum().astype(bool)
    had_index = bool(labelled.any()) and not np.array_equal(beside[:, labelled.argmax()], body.codes[:, 0])
    return replace(hints, header=hints.header and not had_header, index=hints.index and not had_index)


def _pattern(word: str) -> str:
    """The pattern that labels of one kind share: `user 12` and `user 3` are both `user 9`."""
    if re.search(r"\d", word):
        return re.sub(r"-?\d+(?:,-?\d+)*", "9", word)
    return "word" if len(word) > 1 else "A" if word.isupper() else "a"


def _patterns(table: CellTable, codes: NDArray[np.int32]) -> set[str]:
    distinct_codes = np.flatnonzero(np.bincount(codes.ravel())).astype(np.int32)
    return set(map(_pattern, table.texts(distinct_codes)))


def _is_numbered(table: CellTable) -> bool:
    """Whether the first row and the first column, past their corner, both count up."""
    borders = (table.codes[0, 1:], table.codes[1:, 0])
    return all((border > BLANK).all() and counts_up(table.texts(border)) for border in borders)


class _StarredRegion:
    """The rows and columns that hold stars, against which those that hold none are judged."""

    def __init__(self, table: CellTable, star: StarMask, hints: Hints) -> None:
        self.table, self.hints = table, hints
        is_star = star.mask[table.codes]
        self.rows = np.flatnonzero(is_star.any(axis=1))
        self.columns: list[int] = np.flatnonzero(is_star.any(axis=0)).tolist()
        cells = table.codes[self.rows][:, self.columns]
        self.symbol_patterns = _patterns(table, cells[~star.mask[cells]]) or {"9"}
        starred = set(self.columns)
        # For each column of the table, the patterns that its cells have in the starred rows.
        self.patterns = [
            self.symbol_patterns if column in starred else _patterns(table, table.codes[self.rows, column])
            for column in range(table.codes.shape[1])
        ]
        self.label_columns = [column for column in range(self.columns[0]) if self.patterns[column]]
        self.has_labels = sum(map(bool, self.patterns)) > len(self.columns)

    def body(self) -> CellTable:
        """The starred region, with those rows and columns around it that are part of the array."""
        top, bottom = int(self.rows[0]), int(self.rows[-1]) + 1
        while top > 0 and self._is_array_row(top - 1):
            top -= 1
        while bottom < len(self.table.codes) and self._is_array_row(bottom):
            bottom += 1
        body = self.table.select(slice(top, bottom))
        names = [self.table.words[code] for code in self.table.codes[top - 1].tolist()] if top else []
        is_heading = bool(names) and all(names[column] for column in self.columns)
        users = {_pattern(names[column]) for column in self.columns} if is_heading else set()
        keep = np.ones(len(self.patterns), dtype=bool)
        for column in [*range(self.columns[0]), *range(self.columns[-1] + 1, len(keep))]:
            is_named_as_user = is_heading and bool(names[column]) and _pattern(names[column]) in users
            if is_named_as_user and not self.patterns[column] and len(users) == 1 and "9" in min(users):
                raise InputError(f"the column {names[column]!r} is empty; fill it in or delete it")
            # Numbers that count the rows are labels under a heading, or after a word as in `packet 1`.
            may_count = column < self.columns[0] and (top > 0 or not self.patterns[0] <= self.symbol_patterns)
            is_index = may_count and counts_up(body.texts(body.codes[:, column]))
            is_label = (is_index and self.hints.index is not False) or (is_heading and not is_named_as_user)
            keep[column] = bool(self.patterns[column] & self.symbol_patterns) and not is_label
        return body.select(columns=keep)

    def _is_array_row(self, row: int) -> bool:
        """Whether a row without stars, just above or below the array, is part of it."""
        codes, above = self.table.codes[row], row < self.rows[0]
        words = self.table.texts(codes)
        filled = set(np.flatnonzero(codes > BLANK).tolist())
        fitting = {each for each in filled if _pattern(self.table.words[codes[each]]) in self.patterns[each]}
        is_full = filled.issuperset(self.columns) and all(self.patterns[column] for column in filled)
        looks_like_symbols = is_full and fitting.issuperset(self.columns)
        if above and counts_up(words) and len(words) == len(self.columns) and self.has_labels:
            return False  # The users' numbers.
        if above and not fitting.issuperset(self.label_columns):
            # A corner such as `packet` or none at all, then names or numbers for the users.
            corner = filled.intersection(self.label_columns)
            is_in_doubt = bool(corner) and looks_like_symbols and not counts_up(words[len(corner) :])
            return is_in_doubt and self._settle_by_hints(row)
        has_digits = any(re.search(r"\d", word) for word in words)
        if (not above and looks_like_symbols) or (fitting == filled and has_digits):
            return True
        if not is_full or (above and fitting.isdisjoint(self.columns)):
            return False
        return self._settle_by_hints(row)

    def _settle_by_hints(self, row: int) -> bool:
        """Whether a row that could also be a heading is part of the array. Raises if no hint says."""
        if row > self.rows[0]:
            raise InputError(
                f"{self.table.locate(row)} could be a heading or a row of the array; "
                "delete it, or move it between rows that have stars"
            )
        if self.hints.header is None:
            raise ambiguous_row_error(self.table, row)
        return not self.hints.header


def _with_empty_stars(table: CellTable, star: StarMask, hints: Hints) -> PDA:
    """`array_within` for a table whose stars are empty cells. Headings are told by their text alone."""
    # A text such as `...` is neither a heading nor a guide to the symbols' pattern.
    is_omission = np.array(list(map(stands_for_missing_cells, table.words)))
    lower_half = table.codes[len(table.codes) // 2 :, 1:]
    patterns = _patterns(table, lower_half[~is_omission[lower_half]]) or {"9"}
    fits = is_omission | [bool(word) and _pattern(word) in patterns for word in table.words]
    is_symbol = fits[table.codes]
    is_heading = table.filled & ~is_symbol
    above_symbols = ~is_symbol.cumsum(axis=0).any(axis=1)
    top = int(np.flatnonzero(is_heading.any(axis=1) & above_symbols).max(initial=-1)) + 1
    left = int(is_heading[top:, 0].all() and is_heading.shape[1] > 1)
    body = table.without_first(top, left)
    body = body.select(columns=(body.codes != MISSING).any(axis=0))
    if not body.codes.size or (not star.stated and np.count_nonzero(body.filled.any(axis=1)) < 2):
        raise InputError("no star was found; the file seems to hold headings, but no array under them")
    if not (star.stated or (body.filled.any(axis=0).all() and body.filled.any(axis=1).all())):
        raise InputError(
            "empty cells seem to be the stars, but a whole row or column is empty; "
            "delete it if it is padding, or pass ",
            Option("star", ""),
            " to keep it",
        )
    hints = _remaining_hints(hints, table, body, star)
    if _is_numbered(body) and (hints.header or hints.index or find_violation(number_symbols(body, star))):
        return number_symbols(body.without_first(1, 1), star)
    return without_numbering(body, star, hints)
