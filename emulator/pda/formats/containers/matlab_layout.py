"""Unpacks a MATLAB file within a limit and checks its framing. SciPy trusts both, and crashes if wrong."""

import math
import struct
import zlib
from collections.abc import Iterator

from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_size

_HEADER_BYTES, _DEEPEST = 128, 20
# The format's numbers for the types of element, and for the classes of matrix.
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS_AND_TEXT = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_IS_COMPLEX = 0x800

Element = tuple[int, memoryview]


def unpacked(data: bytes, limit: int) -> bytes:
    """The same file, with nothing compressed."""
    order = "<" if data[126:128] == b"IM" else ">"
    pieces, room = [data[:_HEADER_BYTES]], limit
    try:
        for kind, body in _elements(memoryview(data)[_HEADER_BYTES:], order):
            piece = (
                _inflated(body, room)
                if kind == _COMPRESSED
                else struct.pack(f"{order}II", kind, len(body)) + body
            )
            if (room := room - len(piece)) < 0:
                raise TooLargeError(f"it unpacks to more than the limit of {format_size(limit)}")
            ((kind, body),) = _elements(memoryview(piece), order)
            _check_matrix(kind, body, order, 0)
            pieces.append(piece)
    except TooLargeError:
        raise
    except (ValueError, struct.error, zlib.error):
        raise InputError("the MATLAB file is damaged or cut short") from None
    return b"".join(pieces)


def _inflated(packed: memoryview, room: int) -> bytes:
    unpacker = zlib.decompressobj()
    piece = unpacker.decompress(packed, room + 1)
    _require(unpacker.eof or len(piece) > room)
    return piece


def _elements(data: memoryview, order: str) -> Iterator[Element]:
    place = 0
    while place < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, place)
        if kind >> 16:  # Up to four bytes share eight with their tag.
            kind, size, start, place = kind & 0xFFFF, kind >> 16, place + 4, place + 8
        else:
            start, place = place + 8, place + 8 + size + (-size % 8) * (kind != _COMPRESSED)
        _require(start + size <= min(place, len(data)))
        yield kind, data[start : start + size]


def _check_matrix(kind: int, body: memoryview, order: str, depth: int) -> None:
    _require(kind == _MATRIX and depth < _DEEPEST)
    if not body:
        return
    parts = list(_elements(body, order))
    flags, _ = struct.unpack(f"{order}II", parts[0][1])
    family = flags & 0xFF
    plain = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _FUNCTION: 3, _OPAQUE: 4}.get(family)
    if plain is None:
        plain = 4 + 2 * (family == _SPARSE) + bool(flags & _IS_COMPLEX)
        _require(len(parts) == plain)
    _require(len(parts) >= plain and all(kind in _NUMBERS_AND_TEXT for kind, _ in parts[:plain]))
    if family not in (_OPAQUE, _SPARSE):  # SciPy makes room for the stated size before it reads.
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1])
        _require(
            math.prod(shape) <= len(body) and (family != _CELL or math.prod(shape) == len(parts) - plain)
        )
    for kind, inner in parts[plain:]:
        _check_matrix(kind, inner, order, depth + 1)


def _require(holds: bool) -> None:
    if not holds:
        raise ValueError
