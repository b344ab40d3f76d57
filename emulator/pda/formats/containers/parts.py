"""Finds the array in a file that has several sheets or variables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.common.errors import InputError, TooLargeError, errors_about
from emulator.common.units import list_names
from emulator.pda.array import PDA
from emulator.pda.formats.extraction.headings import array_within
from emulator.pda.formats.extraction.symbols import find_star, number_symbols
from emulator.pda.formats.table import CellTable, Hints, NoGridError

# Stands in a cell whose formula was never worked out.
NO_VALUE = "#FORMULA?"
_MOST_LISTED = 12
# How likely a part is to be the array. One that cannot be read beats a mere number, since its error says why.
_NOT_A_GRID, _UNREADABLE, _GRID, _GRID_WITH_STARS = range(4)


@dataclass
class FilePart:
    """One sheet or variable of a file, loaded when first needed. A numeric matrix has no headings."""

    load: Callable[[], CellTable]
    has_headings: bool = True

    @cached_property
    def table(self) -> CellTable:
        return self.load()

    def array(self, hints: Hints) -> PDA:
        if NO_VALUE in self.table.words:
            raise InputError(
                f"{self.table.locate_word(NO_VALUE)}: a formula has no saved value; open the file in a "
                "spreadsheet program, and save it"
            )
        star = find_star(self.table, hints.star)
        if self.has_headings or hints.header or hints.index:
            return array_within(self.table, star, hints)
        return number_symbols(self.table, star)

    def likelihood(self, star: str | None) -> int:
        """How likely this is to be the array. A faulty array ranks high, so that it is not passed over."""
        try:
            table = self.table
        except TooLargeError:
            return _GRID_WITH_STARS
        except InputError as error:
            return _NOT_A_GRID if isinstance(error, NoGridError) else _UNREADABLE
        if NO_VALUE in table.words:
            return _GRID_WITH_STARS
        try:
            is_star = find_star(table, star).mask[table.codes]
        except InputError:  # It has two kinds of star.
            return _GRID_WITH_STARS
        if min(np.count_nonzero(table.filled.any(axis=axis)) for axis in (0, 1)) < 2:
            return _NOT_A_GRID
        return _GRID_WITH_STARS if np.count_nonzero(is_star.any(axis=0)) >= 2 else _GRID


def array_among(parts: Mapping[str, FilePart], unit: str, hints: Hints) -> PDA:
    """The array in the sheet or variable that `hints` names, or else in the only one that could hold it."""
    name = _choose(parts, unit, hints)
    with errors_about(f"{unit} {name!r}"):
        return parts[name].array(hints)


def _choose(parts: Mapping[str, FilePart], unit: str, hints: Hints) -> str:
    if not parts:
        raise InputError(f"it has no {unit}")
    names = list(parts)
    if hints.sheet is not None:
        alike = [name for name in names if name.strip().lower() == hints.sheet.strip().lower()]
        if hints.sheet not in parts and len(alike) != 1:
            raise InputError(f"there is no {unit} {hints.sheet!r}; it has {list_names(names, _MOST_LISTED)}")
        return hints.sheet if hints.sheet in parts else alike[0]
    if len(names) == 1:
        return names[0]
    likelihoods = {name: part.likelihood(hints.star) for name, part in parts.items()}
    best = max(likelihoods.values())
    likely = [name for name in names if likelihoods[name] == best]
    if len(likely) == 1:
        return likely[0]
    if best >= _GRID:
        problem = f"{len(likely)} {unit}s could be the array: {list_names(likely, _MOST_LISTED)}"
    else:
        problem = f"no {unit} looks like an array: {list_names(names, _MOST_LISTED)}"
    raise InputError(f"{problem}; name one with the key `sheet`, as in sheet={likely[0]!r}")
