"""A grid of text cells, each distinct text stored once so that the rest of reading is array work."""

import array
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.common.errors import InputError
from emulator.pda.parameters import require_buildable

# The codes of a cell past the end of a short row, and of a cell with nothing in it.
MISSING, BLANK = 0, 1

Selection = slice | NDArray[np.bool_] | np.bool_

_LOOKALIKES = {0xFF01 + offset: 0x21 + offset for offset in range(94)} | {ord("−"): ord("-")}
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_WRAPPED = re.compile(
    r"""(?:"(.*)"|'(.*)'|[“‘](.*)[”’]|`(.*)`|\$(.*)\$|\*\*(.+)\*\*|(?:np\.\w+|float)\((.*)\))"""
)
_FLOAT = re.compile(r"-?\d{1,20}(?:\.\d{0,30}(?:[eE][+-]?\d{1,2})?|[eE][+-]\d{1,2})")


class NoGridError(InputError):
    """What was read has no cells, or not two dimensions."""


def require_grid(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise NoGridError(f"a PDA has two dimensions and at least one cell; got shape {shape}")
    require_buildable(*shape)


@dataclass(frozen=True)
class Table:
    """Cell (i, j) holds `words[codes[i, j]]`. Row i came from `unit` number `origins[i]` of the file."""

    codes: NDArray[np.int32]
    words: Sequence[str]
    origins: NDArray[np.int64]
    unit: str = "line"

    @classmethod
    def of(
        cls,
        rows: Iterable[tuple[int, Sequence[str]]],
        to_text: Callable[[str], str] = str,
        unit: str = "line",
    ) -> "Table":
        """From (line number, cells) pairs. `to_text` removes a format's markup from one cell."""
        raw_codes: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        flat, origins, widths = array.array("i"), [], []
        for origin, cells in rows:
            flat.extend(map(raw_codes.__getitem__, cells))
            origins.append(origin)
            widths.append(len(cells))
        if not flat:
            raise NoGridError("no array was found")
        require_buildable(len(widths), max(widths))
        clean_codes: defaultdict[str, int] = defaultdict(itertools.count(BLANK + 1).__next__, {"": BLANK})
        words = (raw.strip() if raw.strip().isdecimal() and raw.isascii() else None for raw in raw_codes)
        recode = [
            clean_codes[word or clean_cell(to_text(raw))] for raw, word in zip(raw_codes, words, strict=True)
        ]
        codes = np.full((len(widths), max(widths)), MISSING, dtype=np.int32)
        codes[np.arange(max(widths)) < np.array(widths)[:, None]] = np.array(recode, dtype=np.int32)[flat]
        return cls(codes, ["", *clean_codes], np.array(origins), unit)

    @classmethod
    def of_values(cls, grid: NDArray[Any], first: int, unit: str) -> "Table":
        """From an array of numbers or text, whose first row is `unit` number `first`."""
        values: NDArray[Any]
        positions: NDArray[Any]
        if grid.dtype.kind in "iu" and grid.min() >= -1 and grid.max() < grid.size:
            shifted = grid.astype(np.int32) + 1  # Counting avoids the sort.
            present = np.bincount(shifted.ravel()) > 0
            values, positions = np.flatnonzero(present) - 1, (np.cumsum(present, dtype=np.int32) - 1)[shifted]
        else:
            values, positions = np.unique(grid, return_inverse=True)
        words = [
            each.decode(errors="replace") if isinstance(each, bytes) else str(each)
            for each in values.tolist()
        ]
        distinct = cls.of([(first, words)])
        codes = distinct.codes[0][positions].reshape(grid.shape)
        return cls(codes, distinct.words, first + np.arange(len(grid)), unit)

    def part(self, rows: Selection, columns: Selection) -> "Table":
        """Some rows and columns."""
        return Table(self.codes[rows][:, columns], self.words, self.origins[rows], self.unit)

    def trimmed(self) -> "Table":
        """Without the empty rows above and the empty columns to the left, which a sheet's margin leaves."""
        filled = self.codes > BLANK
        top, left = (int(filled.any(axis=axis).argmax()) for axis in (1, 0))
        return self.part(slice(top, None), slice(left, None))

    def texts(self, codes: NDArray[np.int32]) -> list[str]:
        """The texts of some cells, without the empty ones."""
        return [self.words[code] for code in codes[codes > BLANK].tolist()]

    def place(self, row: int) -> str:
        """`line 7`, for a message."""
        return f"{self.unit} {self.origins[row]}"


def clean_cell(text: str) -> str:
    """One spelling for cells that look alike: `"( 1, 2)"` is `(1,2)`, and `3.0` is `3`."""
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
