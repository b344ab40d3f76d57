"""NumPy's .npy files, never with pickle."""

import io
import tokenize

import numpy as np

from emulator.common.errors import InputError
from emulator.pda.array import PDA
from emulator.pda.formats.table import Table, require_grid

MAGIC = np.lib.format.MAGIC_PREFIX


def dump(pda: PDA) -> bytes:
    """32-bit integers: -1 for a star, and symbols from 0."""
    stream = io.BytesIO()
    np.save(stream, pda.cells, allow_pickle=False)
    return stream.getvalue()


def table(data: bytes) -> Table:
    """Any two-dimensional array of numbers or text."""
    stream = io.BytesIO(data)
    try:
        is_first_version = np.lib.format.read_magic(stream) == (1, 0)
        read = (
            np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        )
        shape, by_columns, dtype = read(stream)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError):
        raise InputError("the NumPy header is damaged") from None
    if dtype.kind not in "iufUS" or not dtype.itemsize:
        raise InputError(
            f"it holds {dtype} values; save numbers or text, since Python objects would need pickle"
        )
    require_grid(shape)
    if len(data) - stream.tell() < shape[0] * shape[1] * dtype.itemsize:
        raise InputError("the file is cut short")
    cells = np.frombuffer(data, dtype, shape[0] * shape[1], stream.tell())
    return Table.of_values(cells.reshape(shape, order="F" if by_columns else "C"), 0, "row")
