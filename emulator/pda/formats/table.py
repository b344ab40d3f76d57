"""The table of text cells that every format is read into, before any cell is given a meaning."""

import array
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError
from emulator.pda.parameters import require_buildable

# The codes of a cell past the end of a short row, and of a cell with nothing in it.
MISSING, BLANK = 0, 1

Selection = slice | NDArray[np.bool_] | np.bool_
_ALL = slice(None)

_LOOKALIKES = {0xFF01 + offset: 0x21 + offset for offset in range(94)} | {ord("−"): ord("-")}
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_WRAPPED = re.compile(
    r"""(?:"(.*)"|'(.*)'|[“‘](.*)[”’]|`(.*)`|\$(.*)\$|\*\*(.+)\*\*|(?:np\.\w+|float)\((.*)\))"""
)
_FLOAT = re.compile(r"-?\d{1,20}(?:\.\d{0,30}(?:[eE][+-]?\d{1,2})?|[eE][+-]\d{1,2})")


@dataclass(frozen=True)
class Hints:
    """The keywords of `read_pda`, which settle what a file leaves in doubt. None lets the reader decide."""

    star: str | None = None
    sheet: str | None = None
    header: bool | None = None
    index: bool | None = None


class NoGridError(InputError):
    """The error for a file, sheet or variable that has no cells, or does not have two dimensions."""


def require_grid(shape: tuple[int, ...]) -> None:
    """Raise unless an array of this shape has two dimensions, at least one cell, and not too many cells."""
    if len(shape) != 2 or min(shape) < 1:
        raise NoGridError(f"a PDA has two dimensions and at least one cell; got shape {shape}")
    require_buildable(*shape)


@dataclass(frozen=True)
class CellTable:
    """A grid of text cells read from a file, in which each distinct text is stored once and has a code.

    Cell (i, j) holds `words[codes[i, j]]`. Row i is the file's `unit` (line or row) number `row_numbers[i]`.

    >>> table = CellTable.from_rows([(7, ["*", " 1.0"]), (8, ["1"])])
    >>> table.codes.tolist(), table.words, table.locate(1)
    ([[2, 3], [3, 0]], ['', '', '*', '1'], 'line 8')
    """

    codes: NDArray[np.int32]
    words: Sequence[str]
    row_numbers: NDArray[np.int64]
    unit: str = "line"

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[tuple[int, Sequence[str]]],
        to_text: Callable[[str], str] = str,
        unit: str = "line",
    ) -> "CellTable":
        """From (line number, cells) pairs. `to_text` removes a format's markup from one cell."""
        raw_codes: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        flat, row_numbers, widths = array.array("i"), [], []
        for number, cells in rows:
            flat.extend(map(raw_codes.__getitem__, cells))
            row_numbers.append(number)
            widths.append(len(cells))
        if not flat:
            raise NoGridError("no array was found")
        require_buildable(len(widths), max(widths))
        clean_codes: defaultdict[str, int] = defaultdict(itertools.count(BLANK + 1).__next__, {"": BLANK})
        recode = [  # Most cells are plain numbers, which are spared the slow cleaning.
            clean_codes[bare if bare.isdecimal() and raw.isascii() else clean_cell(to_text(raw))]
            for raw, bare in zip(raw_codes, map(str.strip, raw_codes), strict=True)
        ]
        codes = np.full((len(widths), max(widths)), MISSING, dtype=np.int32)
        codes[np.arange(max(widths)) < np.array(widths)[:, None]] = np.array(recode, dtype=np.int32)[flat]
        return cls(codes, ["", *clean_codes], np.array(row_numbers), unit)

    @classmethod
    def from_values(cls, grid: NDArray[Any], first: int, unit: str) -> "CellTable":
        """From an array of numbers or text, whose first row is `unit` number `first`."""
        values: NDArray[Any]
        positions: NDArray[Any]
        if grid.dtype.kind in "iu" and grid.min() >= -1 and grid.max() < grid.size:
            shifted = grid.astype(np.int32) + 1  # Counting avoids the sort.
            present = np.bincount(shifted.ravel()) > 0
            values, positions = np.flatnonzero(present) - 1, (np.cumsum(present, dtype=np.int32) - 1)[shifted]
        else:
            values, positions = np.unique(grid, return_inverse=True)
        found = values.tolist()
        words = [each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in found]
        distinct = cls.from_rows([(first, words)])
        codes = distinct.codes[0][positions].reshape(grid.shape)
        return cls(codes, distinct.words, first + np.arange(len(grid)), unit)

    @property
    def filled(self) -> NDArray[np.bool_]:
        """Which cells hold any text."""
        return self.codes > BLANK

    def select(self, rows: Selection = _ALL, columns: Selection = _ALL) -> "CellTable":
        """A table of only these rows and columns."""
        return replace(self, codes=self.codes[rows][:, columns], row_numbers=self.row_numbers[rows])

    def without_first(self, rows: int, columns: int) -> "CellTable":
        """The table without so many rows at the top and columns on the left."""
        return replace(self, codes=self.codes[rows:, columns:], row_numbers=self.row_numbers[rows:])

    def transposed(self) -> "CellTable":
        """The table with rows and columns exchanged. Messages place every new row where the table begins."""
        return replace(self, codes=self.codes.T, row_numbers=self.row_numbers[:1].repeat(self.codes.shape[1]))

    def texts(self, codes: NDArray[np.int32]) -> list[str]:
        """The texts of some cells, without the empty ones."""
        return [self.words[code] for code in codes[codes > BLANK].tolist()]

    def locate(self, row: int) -> str:
        """Where a row stands in the file, such as `line 7`, for a message."""
        return f"{self.unit} {self.row_numbers[row]}"

    def locate_word(self, word: str) -> str:
        """Where the first row that holds `word` stands in the file."""
        return self.locate(int((self.codes == self.words.index(word)).any(axis=1).argmax()))


def clean_cell(text: str) -> str:
    """Normalise a cell, so that lookalikes become equal: `"( 1, 2)"` is `(1,2)`, `3.0` is `3`."""
    text = " ".join(unicodedata.normalize("NFC", _TERMINAL_COLOUR.sub("", text)).split())
    text = "".join(filter(str.isprintable, text.translate(_LOOKALIKES))).strip()
    for _ in range(3):
        if wrapped := _WRAPPED.fullmatch(text):
            text = wrapped[wrapped.lastindex or 0].strip()
    if text in ("np.nan", "numpy.nan", "math.nan"):
        return "nan"
    if _FLOAT.fullmatch(text) and Decimal(text) == int(Decimal(text)):
        return str(int(Decimal(text)))
    return re.sub(r"(?<=[,;(\[{]) | (?=[,;)\]}])", "", text)
