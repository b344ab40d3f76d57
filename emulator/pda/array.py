"""The placement delivery array, and how one is made from integers or from any labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Real
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emulator.common.errors import InputError
from emulator.common.units import counted
from emulator.pda.labels import label_text, number_labels
from emulator.pda.network import Network
from emulator.pda.parameters import Parameters, require_buildable

STAR = -1
_PLAIN_NETWORK = Network()
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _LONGEST_PREVIEW_LABEL = 40, 32, 24


@dataclass(frozen=True)
class SymbolCells:
    """The cells of each symbol: s is at (`rows[i]`, `columns[i]`) for `starts[s] <= i < starts[s + 1]`."""

    starts: NDArray[np.int64]
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]


class PDA:
    """A placement delivery array: F x K, with a row for each packet of a file and a column for each user.

    `cells` holds -1 for a star and numbers the symbols from 0. `labels`, if given, are the symbols as their
    author wrote them. The keywords give another `network` than the shared link: a number of `antennas`; or a
    table of `caches`, starred where each stores the row, with each user's `access` to them; or the `senders`
    of the symbols. Making a PDA does not check its conditions; `verify` does.

    >>> PDA.from_array([["*", "a"], ["a", "*"]]).parameters
    Parameters(K=2, F=2, Z=1, S=1)
    """

    def __init__(
        self,
        cells: ArrayLike,
        labels: Sequence[str] | None = None,
        *,
        antennas: object = None,
        caches: object = None,
        access: object = None,
        senders: object = None,
    ) -> None:
        grid = _as_grid(cells)
        if grid.dtype.kind not in "iu" or grid.min() < STAR or grid.max() >= 2**31 - 1:
            raise InputError("cells must be -1 for a star or a symbol from 0; PDA.from_array takes labels")
        self.cells: NDArray[np.int32] = np.array(grid, dtype=np.int32, order="C")
        self.cells.flags.writeable = False
        self.labels, self.network = labels, _PLAIN_NETWORK
        if any(key is not None for key in (antennas, caches, access, senders)):
            self.network = Network.of(self.parameters, antennas, caches, access, senders)

    def on_network(self, **keys: object) -> "PDA":
        """The same cells with some of the network's keywords replaced. None leaves one as it is."""
        given = {key: value for key, value in keys.items() if value is not None}
        return PDA(self.cells, self.labels, **self.network.as_keys() | given) if given else self

    @classmethod
    def from_codes(cls, codes: NDArray[np.integer[Any]]) -> "PDA":
        """From integers in which a negative is a star. Symbols are renumbered in increasing order."""
        return cls(_renumber(codes, codes >= 0)[0])

    @classmethod
    def from_array(cls, array: ArrayLike, star: object = None, **network: object) -> "PDA":
        """From any labels, such as numbers, text, tuples and sets. Equal labels are one symbol.

        Without `star`, a star is "*", None or NaN, or else -1. The `network` keywords are those of `PDA`.
        """
        grid = _as_labels(array)
        if grid.dtype.kind in "iuf" and isinstance(star, Real | None):
            is_default = star is None or star != star  # Only NaN differs from itself.
            is_star = (grid == STAR) | np.isnan(grid) if is_default else grid == star
            cells, numbers = _renumber(grid, ~is_star)
            labels = list(map(label_text, numbers.tolist()))
        else:
            cells, labels = number_labels(grid, star)
        if cells.min() != STAR and len(labels) < grid.size:
            raise InputError(
                "the array has no star; use * or -1, or name the star as in PDA.from_array(array, star=0)"
            )
        return cls(cells, labels, **network)

    @cached_property
    def parameters(self) -> Parameters:
        """(K, F, Z, S), with Z counted in column 0."""
        rows, columns = self.cells.shape
        stars = int(np.count_nonzero(self.cells[:, 0] == STAR))
        return Parameters(K=columns, F=rows, Z=stars, S=int(self.cells.max()) + 1)

    @cached_property
    def symbol_cells(self) -> SymbolCells:
        """The cells of every symbol, in row order."""
        flat = self.cells.ravel()
        holds_symbol = flat != STAR
        # Sorting (symbol, position) packed in one word is several times faster than a stable argsort.
        keys = np.empty((np.count_nonzero(holds_symbol), 2), dtype="<i4")
        keys[:, 0] = np.flatnonzero(holds_symbol)
        keys[:, 1] = flat[holds_symbol]
        packed = keys.view("<i8").ravel()
        packed.sort()
        starts = np.searchsorted(packed, np.arange(self.parameters.S + 1, dtype=np.int64) << 32)
        rows = keys[:, 0] // self.parameters.K
        return SymbolCells(starts, rows, keys[:, 0] - rows * self.parameters.K)

    def label(self, symbol: int) -> str:
        """The symbol as its author wrote it, or else counted from 1 as in the literature."""
        return str(symbol + 1) if self.labels is None else self.labels[symbol]

    def cell_texts(self, rows: int | None = None, columns: int | None = None) -> list[list[str]]:
        """Each cell as `*` or its symbol's label, for all or only the first `rows` and `columns`."""
        cells = self.cells[:rows, :columns].tolist()
        return [["*" if cell == STAR else self.label(cell) for cell in row] for row in cells]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PDA) or not np.array_equal(self.cells, other.cells):
            return False
        return self.network.as_keys() == other.network.as_keys()

    def __repr__(self) -> str:
        return f"<PDA {self.parameters}{self.network.topology.suffix}>"

    def _repr_html_(self) -> str:
        from emulator.pda.grid import html_grid

        return html_grid(*self._preview())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        from emulator.pda.grid import text_grid

        caption, rows = self._preview()
        printer.text(f"{caption}\n{text_grid(rows)}")

    def _preview(self) -> tuple[str, list[list[str]]]:
        """The caption and the cells that a notebook shows: only the top left corner of a large array."""
        rows, longest = self.cell_texts(_PREVIEW_ROWS, _PREVIEW_COLUMNS), _LONGEST_PREVIEW_LABEL
        rows = [[text if len(text) <= longest else f"{text[: longest - 1]}…" for text in row] for row in rows]
        caption = f"(K,F,Z,S) = {self.parameters}{self.network.topology.suffix}"
        if (len(rows), len(rows[0])) != self.cells.shape:
            caption += f", its first {counted(len(rows), 'row')} and {counted(len(rows[0]), 'column')}"
        return caption, rows


def as_pda(array: PDA | ArrayLike) -> PDA:
    """A PDA unchanged, or any other two-dimensional array of labels made into one by `PDA.from_array`."""
    return array if isinstance(array, PDA) else PDA.from_array(array)


def is_array(value: object) -> TypeGuard[PDA | ArrayLike]:
    """Whether a value is an array in memory (a PDA, a matrix or a list of rows), and not a mapping."""
    if isinstance(value, list | tuple):
        return bool(value) and all(map(_is_row, value))
    return isinstance(value, PDA) or len(getattr(value, "shape", ())) == 2


def _is_row(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1


def _as_labels(array: Any) -> NDArray[Any]:
    """The cells as a NumPy grid. `np.array` would turn mixed cells into text, and tuples into an axis."""
    if isinstance(array, PDA):
        return array.cells
    if isinstance(array, np.ma.MaskedArray):
        array = array.tolist()
    if not isinstance(array, list | tuple) or not array or not all(map(_is_row, array)):
        return _as_grid(array)
    width = len(array[0])
    if odd := next((place for place, row in enumerate(array) if len(row) != width), 0):
        raise InputError(
            f"rows differ in length: row {odd} has {counted(len(array[odd]), 'cell')} and row 0 has {width}"
        )
    require_buildable(len(array), width)
    cells = list(chain.from_iterable(array))
    if all(issubclass(kind, int | float | np.number) for kind in set(map(type, cells))):
        numbers = np.array(cells)
        # NumPy rounds long integers to floats, where different labels can become equal.
        if numbers.dtype.kind in "iu" or (numbers.dtype.kind == "f" and not (abs(numbers) >= 2**53).any()):
            return _as_grid(numbers.reshape(len(array), width))
    return _as_grid(np.fromiter(cells, object, len(cells)).reshape(len(array), width))


def _as_grid(array: ArrayLike) -> NDArray[Any]:
    try:
        grid = np.asarray(array)
    except ValueError:
        raise InputError("the rows of the array differ in length") from None
    if grid.ndim != 2 or grid.size == 0:
        got = f"shape {grid.shape}" if grid.ndim else f"a value of type {type(array).__name__}"
        raise InputError(f"a PDA has two dimensions and at least one cell; got {got}")
    require_buildable(*grid.shape)
    return grid


def _renumber(grid: NDArray[Any], holds_symbol: NDArray[np.bool_]) -> tuple[NDArray[np.int32], NDArray[Any]]:
    values = grid[holds_symbol]
    cells = np.full(grid.shape, STAR, dtype=np.int32)
    if values.dtype.kind in "iu" and values.size and values.min() >= 0 and values.max() < 4 * grid.size:
        present = np.zeros(int(values.max()) + 1, dtype=bool)  # A table avoids the sort.
        present[values] = True
        cells[holds_symbol] = (np.cumsum(present, dtype=np.int32) - 1)[values]
        return cells, np.flatnonzero(present)
    labels, cells[holds_symbol] = np.unique(values, return_inverse=True)
    return cells, labels
