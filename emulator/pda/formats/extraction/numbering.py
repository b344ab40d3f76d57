"""Decides whether a first row or column that reads 0, 1, 2, ... or 1, 2, 3, ... only numbers the others."""

import warnings
from itertools import product

from emulator.common.errors import InputError, InputWarning
from emulator.pda.array import PDA, STAR
from emulator.pda.formats.extraction.symbols import StarMask, number_symbols
from emulator.pda.formats.table import BLANK, CellTable, Hints
from emulator.pda.verify import find_violation

# Whether the first row, and whether the first column, is cut off as numbering.
_Cut = tuple[bool, bool]
_UNCUT = (False, False)


def counts_up(words: list[str]) -> bool:
    """Whether the texts are the numbers 0, 1, 2, ... or 1, 2, 3, ..., with at least one of them."""
    return any(words == [str(first + step) for step in range(len(words))] for first in (0, 1) if words)


def ambiguous_row_error(table: CellTable, row: int) -> InputError:
    """The error that asks the user whether a row is a heading or part of the array."""
    return InputError(
        f"{table.locate(row)} could be a heading or a row of the array; "
        "say which with the key header=True or header=False"
    )


def without_numbering(body: CellTable, star: StarMask, hints: Hints) -> PDA:
    """The PDA in a table, leaving out a first row or column that only numbers the users or the packets.

    The reading that meets C1-C3 wins. A guess gives a warning, unless pandas' numbers from 0 leave no doubt.
    """
    header_options = _cut_options(body, hints.header)
    index_options = _cut_options(body.transposed(), hints.index)
    doubts = (len(header_options) > 1, len(index_options) > 1)
    # Both are never cut on a guess: where both are numbering, the corner is empty or a word.
    cuts = [cut for cut in product(header_options, index_options) if not (all(cut) and all(doubts))]
    readings: dict[_Cut, PDA] = {}
    errors = []
    for cut in cuts:
        try:
            readings[cut] = number_symbols(body.without_first(*cut), star)
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if not any(doubts):
        return readings[cuts[0]]
    valid = [cut for cut, pda in readings.items() if (pda.cells == STAR).any() and not find_violation(pda)]
    corner = body.codes[0, 0]
    if star.mask[corner] and _UNCUT in valid:  # The star is 0, as in MN's first row: 0, 1, 2, ...
        return readings[_UNCUT]
    from_zero = body.words[corner] == "0" and not star.mask[corner]
    last = list(readings)[-1]
    # Symbols that are consecutive numbers show an array as a program wrote it.
    if _UNCUT in valid and (len(valid) == 1 or counts_up(list(readings[_UNCUT].labels or ()))):
        cut = _UNCUT
    elif _UNCUT in valid and not from_zero:
        raise ambiguous_row_error(body, 0)
    elif valid:
        cut = next(cut for cut in valid if any(cut))
    elif from_zero and (readings[last].cells == STAR).any():
        cut = last  # So that the faults reported are the array's own.
    elif cuts[0] in readings:
        return readings[cuts[0]]
    else:
        raise errors[0]
    if len(valid) != 1 or (any(cut) and not from_zero):
        _warn_of_guess(body, cut, doubts)
    return readings[cut]


def _cut_options(table: CellTable, stated: bool | None) -> list[bool]:
    """Whether the table's first row is cut off: one answer, or both where it is in doubt."""
    if len(table.codes) < 2:
        return [False]
    if stated is not None:
        return [stated]
    first = table.codes[0]
    could_be_numbering = len(first) > 1 and (first > BLANK).all() and counts_up(table.texts(first))
    return [False, True] if could_be_numbering else [False]


def _warn_of_guess(body: CellTable, cut: _Cut, doubts: tuple[bool, bool]) -> None:
    subjects = ((body.locate(0), "users", "header"), ("the first column", "rows", "index"))
    for (what, numbered, key), is_cut, in_doubt in zip(subjects, cut, doubts, strict=True):
        if in_doubt:
            taken = f"the {numbered}' numbers" if is_cut else "cells"
            warnings.warn(
                f"{what} could be cells or the {numbered}' numbers, and is read as {taken}; "
                f"the key {key}={not is_cut} reads it the other way, and {key}={is_cut} ends this warning",
                InputWarning,
                stacklevel=1,
            )
