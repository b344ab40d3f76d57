"""MATLAB's data files up to version 7: matrices, cell arrays, and those inside a struct."""

import io
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from emulator.common.errors import InputError
from emulator.pda.formats.containers.matlab_layout import unpacked
from emulator.pda.formats.containers.parts import Part
from emulator.pda.formats.table import Table, require_grid
from emulator.pda.labels import label_text

# A cell takes about 64 bytes in the file, and several times that once SciPy has made an array of it.
MAX_UNPACKED_BYTES = 400_000_000


def variables(data: bytes) -> dict[str, Part]:
    data = unpacked(data, MAX_UNPACKED_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):
            loaded = scipy.io.loadmat(io.BytesIO(data), chars_as_strings=False)
    except Exception as error:  # SciPy has no one error for a damaged file.
        raise InputError(f"the MATLAB file is damaged: {error}") from None
    named = (found for name, value in loaded.items() if name[:2] != "__" for found in _leaves(name, value))
    return {name: Part(partial(_table, value), has_headings=_is_cell(value)) for name, value in named}


def _is_cell(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "O"


def _leaves(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for key in value.dtype.names:
            yield from _leaves(f"{name}.{key}", value[key].item())
    else:
        yield name, value


def _table(value: Any) -> Table:
    if scipy.sparse.issparse(value):
        require_grid(value.shape)
        try:
            (value := value.tocsc()).check_format()  # Or `toarray` would write outside its memory.
        except ValueError:
            raise InputError("the sparse matrix is damaged") from None
        value = value.toarray()
    if type(value) is not np.ndarray or value.dtype.kind not in "iufUO":
        raise InputError(
            "it is not a real matrix or a cell array; convert strings with cellstr, tables with table2cell"
        )
    require_grid(value.shape)
    if _is_cell(value):
        return Table.of(((number, list(map(_text, row))) for number, row in enumerate(value, 1)), unit="row")
    if value.dtype.kind == "U" and (value == " ").any():  # As num2str leaves them.
        return Table.of(((number, "".join(row).split()) for number, row in enumerate(value, 1)), unit="row")
    return Table.of_values(value, 1, "row")


def _text(cell: Any) -> str:
    """`[]` is an empty cell, and a vector is a label such as (1,2)."""
    if type(cell) is not np.ndarray or cell.dtype.kind not in "iufUO":
        raise InputError(
            "a cell holds something other than numbers and characters; convert strings with char"
        )
    items = cell.ravel().tolist()
    if cell.dtype.kind == "U":
        return "".join(items)
    texts = list(map(_text if _is_cell(cell) else label_text, items))
    return "".join(texts) if len(texts) < 2 else f"({','.join(texts)})"
