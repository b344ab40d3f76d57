"""MATLAB's data files up to version 7: matrices, cell arrays, and those inside a struct."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_size
from emulator.pda.formats.containers.parts import FilePart
from emulator.pda.formats.table import CellTable, require_grid
from emulator.pda.labels import label_text

# A cell takes about 64 bytes in the file, and several times that once SciPy has made an array of it.
MAX_UNPACKED_BYTES = 400_000_000
_HEADER_BYTES, _DEEPEST = 128, 20
# The format's numbers for the types of element, and for the classes of matrix.
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS_AND_TEXT = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_IS_COMPLEX = 0x800
# In version 4, the bytes of each number, by the tens digit of a matrix's type.
_VERSION_4_ITEM_BYTES = (8, 4, 4, 2, 2, 1)


def variables(data: bytes) -> dict[str, FilePart]:
    """The variables in the bytes of a .mat file, by name. A field of a struct is named `struct.field`."""
    data = _unpack_and_check(data) if data.startswith(b"MATLAB") else _check_version_4(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            loaded = scipy.io.loadmat(io.BytesIO(data), chars_as_strings=False)
    except Exception as error:  # SciPy has no one error for a damaged file.
        raise InputError(f"the MATLAB file is damaged: {error}") from None
    parts = {}
    for variable, content in loaded.items():
        if not variable.startswith("__"):
            for name, value in _flatten_structs(variable, content):
                parts[name] = FilePart(partial(_to_table, value), has_headings=_is_cell_array(value))
    return parts


def _is_cell_array(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "O"


def _flatten_structs(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if type(value) is np.ndarray and value.dtype.names and value.size == 1:
        for key in value.dtype.names:
            yield from _flatten_structs(f"{name}.{key}", value[key].item())
    else:
        yield name, value


def _to_table(value: Any) -> CellTable:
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
    if _is_cell_array(value):
        return CellTable.from_rows(enumerate((list(map(_cell_text, row)) for row in value), 1), unit="row")
    if value.dtype.kind == "U" and (value == " ").any():  # As num2str leaves them.
        return CellTable.from_rows(enumerate(("".join(row).split() for row in value), 1), unit="row")
    return CellTable.from_values(value, 1, "row")


def _cell_text(cell: Any) -> str:
    """`[]` is an empty cell, and a vector is a label such as (1,2)."""
    if type(cell) is not np.ndarray or cell.dtype.kind not in "iufUO":
        raise InputError("a cell holds neither numbers nor characters; convert strings with char")
    items = cell.ravel().tolist()
    if cell.dtype.kind == "U":
        return "".join(items)
    texts = list(map(_cell_text if _is_cell_array(cell) else label_text, items))
    return "".join(texts) if len(texts) < 2 else f"({','.join(texts)})"


def _check_version_4(data: bytes) -> bytes:
    """The same file, once it is known to hold all that it claims: SciPy allocates before it reads."""
    order, offset = "<" if data[2:4] == bytes(2) else ">", 0
    try:
        while offset < len(data):
            kind, rows, columns, is_complex, name_bytes = struct.unpack_from(f"{order}5I", data, offset)
            offset += (
                20 + name_bytes + rows * columns * (1 + is_complex) * _VERSION_4_ITEM_BYTES[kind // 10 % 10]
            )
        _require(offset == len(data))
    except (ValueError, IndexError, struct.error):
        raise InputError("the MATLAB file is damaged or cut short") from None
    return data


def _unpack_and_check(data: bytes) -> bytes:
    """The same file uncompressed, once its size and framing are checked: SciPy trusts both, and can crash."""
    order = "<" if data[126:128] == b"IM" else ">"
    pieces, bytes_left = [data[:_HEADER_BYTES]], MAX_UNPACKED_BYTES
    try:
        for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
            if kind == _COMPRESSED:
                unpacker = zlib.decompressobj()
                piece = unpacker.decompress(body, bytes_left + 1)
                _require(unpacker.eof or len(piece) > bytes_left)
            else:
                piece = struct.pack(f"{order}II", kind, len(body)) + body
            if (bytes_left := bytes_left - len(piece)) < 0:
                raise TooLargeError(f"it unpacks to more than the limit of {format_size(MAX_UNPACKED_BYTES)}")
            ((kind, body),) = _elements(memoryview(piece), order)
            _check_matrix(kind, body, order, 0)
            pieces.append(piece)
    except TooLargeError:
        raise
    except (ValueError, struct.error, zlib.error):
        raise InputError("the MATLAB file is damaged or cut short") from None
    return b"".join(pieces)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each tagged element, which is what a .mat file is made of."""
    offset = 0
    while offset < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, offset)
        if kind >> 16:  # Up to four bytes share eight with their tag.
            kind, size, start, offset = kind & 0xFFFF, kind >> 16, offset + 4, offset + 8
        else:
            padding = 0 if kind == _COMPRESSED else -size % 8
            start, offset = offset + 8, offset + 8 + size + padding
        _require(start + size <= min(offset, len(data)))
        yield kind, data[start : start + size]


def _check_matrix(kind: int, body: memoryview, order: str, depth: int) -> None:
    _require(kind == _MATRIX and depth < _DEEPEST)
    if not body:
        return
    parts = list(_elements(body, order))
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    matrix_class = flags & 0xFF
    # So many elements, such as the flags, shape and name, come before any nested matrices.
    leading = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _FUNCTION: 3, _OPAQUE: 4}.get(matrix_class)
    if leading is None:
        leading = 4 + 2 * (matrix_class == _SPARSE) + bool(flags & _IS_COMPLEX)
        _require(len(parts) == leading)
    _require(len(parts) >= leading and all(kind in _NUMBERS_AND_TEXT for kind, _ in parts[:leading]))
    if matrix_class not in (_OPAQUE, _SPARSE):  # SciPy allocates the stated size before it reads.
        cells = math.prod(struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1]))
        _require(cells <= len(body) and (matrix_class != _CELL or cells == len(parts) - leading))
    for kind, inner in parts[leading:]:
        _check_matrix(kind, inner, order, depth + 1)


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError
