"""NumPy's .npy and .npz files, read without pickle."""

import io
import tokenize
from functools import partial

import numpy as np

from emulator.common.errors import InputError
from emulator.pda.array import PDA
from emulator.pda.formats.containers.archive import ZipArchive
from emulator.pda.formats.containers.parts import FilePart
from emulator.pda.formats.table import CellTable, require_grid

MAGIC = np.lib.format.MAGIC_PREFIX


def dump(pda: PDA) -> bytes:
    """The array as the bytes of a .npy file of 32-bit integers: -1 for a star, and symbols from 0."""
    stream = io.BytesIO()
    np.save(stream, pda.cells, allow_pickle=False)
    return stream.getvalue()


def parse_table(data: bytes) -> CellTable:
    """The table in the bytes of a .npy file, which must hold a two-dimensional array of numbers or text."""
    stream = io.BytesIO(data)
    try:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, by_columns, dtype = np.lib.format.read_array_header_2_0(stream)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError):
        raise InputError("the NumPy header is damaged") from None
    if dtype.kind not in "iufUS" or not dtype.itemsize:
        raise InputError(f"it holds {dtype} values; save numbers or text, since Python objects need pickle")
    require_grid(shape)
    if len(data) - stream.tell() < shape[0] * shape[1] * dtype.itemsize:
        raise InputError("the file is cut short")
    cells = np.frombuffer(data, dtype, shape[0] * shape[1], stream.tell())
    return CellTable.from_values(cells.reshape(shape, order="F" if by_columns else "C"), 0, "row")


def variables(archive: ZipArchive) -> dict[str, FilePart]:
    """The arrays of an .npz archive, by name. Each is unpacked only when it is needed."""

    def load(name: str) -> CellTable:
        return parse_table(archive.read(name))

    return {name[:-4]: FilePart(partial(load, name), has_headings=False) for name in archive.names}
