"""A first row or column that reads 0, 1, 2, ... or 1, 2, 3, ... may only number the others."""

import warnings
from itertools import product

from emulator.common.errors import InputError, InputWarning
from emulator.pda.array import PDA, STAR
from emulator.pda.formats.extraction.symbols import Star, to_pda
from emulator.pda.formats.hints import Hints
from emulator.pda.formats.table import BLANK, Table
from emulator.pda.verify import find_violation

Cut = tuple[bool, bool]


def counts_up(words: list[str]) -> bool:
    return any(words == [str(first + step) for step in range(len(words))] for first in (0, 1) if words)


def heading_or_row(table: Table, row: int) -> InputError:
    return InputError(
        f"{table.place(row)} could be a heading or a row of the array; "
        "say which with the key header=True or header=False"
    )


def without_numbering(body: Table, star: Star, hints: Hints) -> PDA:
    """The reading that is a PDA. A guess is announced, unless pandas' numbers from 0 leave no doubt."""
    rows = _options(body, hints.header)
    columns = _options(Table(body.codes.T, body.words, body.origins), hints.index)
    readings: dict[Cut, PDA] = {}
    errors = []
    for cut in product(rows, columns):
        if all(cut) and len(rows) == len(columns) == 2:
            continue  # Where both are numbered, the corner is empty or a word.
        try:
            readings[cut] = to_pda(body.part(slice(int(cut[0]), None), slice(int(cut[1]), None)), star)
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len(rows) == len(columns) == 1:
        return readings[rows[0], columns[0]]
    valid = [cut for cut, pda in readings.items() if (pda.cells == STAR).any() and not find_violation(pda)]
    corner = body.codes[0, 0]
    if star.marks[corner] and (False, False) in valid:  # The star is 0, as in MN's first row: 0, 1, 2, ...
        return readings[False, False]
    from_zero = body.words[corner] == "0" and not star.marks[corner]
    if (False, False) in valid and (len(valid) == 1 or _is_plain(readings[False, False])):
        cut = False, False
    elif (False, False) in valid and not from_zero:
        raise heading_or_row(body, 0)
    elif valid:
        cut = next(cut for cut in valid if any(cut))
    elif from_zero and (readings[next(reversed(readings))].cells == STAR).any():
        cut = next(reversed(readings))  # So that the faults reported are the array's own.
    elif errors and (rows[0], columns[0]) not in readings:
        raise errors[0]
    else:
        return readings[rows[0], columns[0]]
    if len(valid) != 1 or (any(cut) and not from_zero):
        _announce(body, cut, doubts=(len(rows) > 1, len(columns) > 1))
    return readings[cut]


def _options(lines: Table, stated: bool | None) -> list[bool]:
    """Whether the first of these lines is cut off: one answer, or both."""
    if len(lines.codes) < 2:
        return [False]
    if stated is not None:
        return [stated]
    first = lines.codes[0]
    return (
        [False, True]
        if len(first) > 1 and (first > BLANK).all() and counts_up(lines.texts(first))
        else [False]
    )


def _is_plain(pda: PDA) -> bool:
    """As a program leaves an array: its symbols are consecutive numbers."""
    return counts_up(list(pda.labels or ()))


def _announce(body: Table, cut: Cut, doubts: Cut) -> None:
    subjects = ((body.place(0), "users", "header"), ("the first column", "rows", "index"))
    for (what, numbered, key), is_cut, in_doubt in zip(subjects, cut, doubts, strict=True):
        if in_doubt:
            taken = f"the {numbered}' numbers" if is_cut else "cells"
            warnings.warn(
                f"{what} could be cells or the {numbered}' numbers, and is read as {taken}; "
                f"the key {key}={not is_cut} reads it the other way, and {key}={is_cut} ends this warning",
                InputWarning,
                stacklevel=1,
            )
