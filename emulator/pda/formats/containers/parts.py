"""Finds the array in a file that has several sheets or variables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.common.errors import InputError, TooLargeError
from emulator.pda.array import PDA
from emulator.pda.formats.extraction.headings import array_within
from emulator.pda.formats.extraction.symbols import find_star, to_pda
from emulator.pda.formats.hints import Hints
from emulator.pda.formats.table import BLANK, NoGridError, Table

# Stands in a cell whose formula was never worked out.
NO_VALUE = "#FORMULA?"

_MOST_LISTED = 12


@dataclass
class Part:
    """A sheet or a variable, loaded when asked. A matrix of numbers has no headings to skip."""

    load: Callable[[], Table]
    has_headings: bool = True

    @cached_property
    def table(self) -> Table:
        return self.load()

    def array(self, hints: Hints) -> PDA:
        if NO_VALUE in self.table.words:
            row = int((self.table.codes == self.table.words.index(NO_VALUE)).any(axis=1).argmax())
            raise InputError(
                f"{self.table.place(row)}: a formula has no saved value; open the file in a spreadsheet "
                "program, and save it"
            )
        star = find_star(self.table, hints.star)
        if self.has_headings or hints.header or hints.index:
            return array_within(self.table, star, hints)
        return to_pda(self.table, star)

    def promise(self, star: str | None) -> int:
        """3 with stars as an array has them, 2 for any other grid, 1 for less, and 0 if it cannot be read."""
        try:
            table = self.table
        except TooLargeError:
            return 3
        except NoGridError:
            return 1
        except InputError:
            return 0
        if NO_VALUE in table.words:
            return 3
        filled = table.codes > BLANK
        try:
            marks = find_star(table, star).marks
        except InputError:  # It has two kinds of star.
            return 3
        starred = np.count_nonzero(marks[table.codes].any(axis=0))
        if min(np.count_nonzero(filled.any(axis=axis)) for axis in (0, 1)) < 2:
            return 1
        return 3 if starred >= 2 else 2


def chosen_array(parts: Mapping[str, Part], unit: str, hints: Hints) -> PDA:
    """From the part that `hints` names, or else the only one that could be an array."""
    name = _choice(parts, unit, hints)
    try:
        return parts[name].array(hints)
    except InputError as error:
        raise type(error)(f"{unit} {name!r}: ", error) from None


def _choice(parts: Mapping[str, Part], unit: str, hints: Hints) -> str:
    if not parts:
        raise InputError(f"it has no {unit}")
    if hints.sheet is not None:
        alike = [name for name in parts if name.strip().lower() == hints.sheet.strip().lower()]
        if hints.sheet not in parts and len(alike) != 1:
            raise InputError(f"there is no {unit} {hints.sheet!r}; it has {_listed(parts)}")
        return hints.sheet if hints.sheet in parts else alike[0]
    if len(parts) == 1:
        return next(iter(parts))
    promises = {name: part.promise(hints.star) for name, part in parts.items()}
    # Beside mere numbers such as K, one that cannot be read is the likely array, and its error says why.
    best = max(promises.values(), key=[1, 0, 2, 3].index)
    likely = [name for name, promise in promises.items() if promise == best]
    if len(likely) > 1:
        could = f"{len(likely)} {unit}s could be the array" if best > 1 else f"no {unit} looks like an array"
        raise InputError(
            f"{could}: {_listed(likely if best > 1 else parts)}; name one with the key `sheet`, as in "
            f"sheet={likely[0]!r}"
        )
    return likely[0]


def _listed(names: Iterable[str]) -> str:
    quoted = list(map(repr, names))
    more = f" and {len(quoted) - _MOST_LISTED} more" if len(quoted) > _MOST_LISTED else ""
    return ", ".join(quoted[:_MOST_LISTED]) + more
