"""The wire form of transmissions that were found for one round. Every bit counts against their gain."""

import struct

import numpy as np

from emulator.caching.delivery.schedule import Groups
from emulator.caching.placement.layout import Layout
from emulator.common.arrays import Indices, starts_of
from emulator.common.errors import ProtocolError
from emulator.pda.array import SymbolCells
from emulator.protocol.messages.wire import Buffer

# How many numbers, the bits of each, and the least, which is taken from them all.
_LIST = struct.Struct("<IBQ")
_WORD_BITS = 64
# About what a transmission's count of members and its length take.
GROUP_BYTES = 2


def member_bytes(users: int, rows: int) -> int:
    """About what naming one cell takes."""
    return max(1, round((users * rows).bit_length() / 8))


def describe(groups: Groups, rows: int) -> bytes:
    cells = groups.cells
    names = cells.columns.astype(np.int64) * rows + cells.rows
    return b"".join(map(_pack, (np.diff(cells.starts), names, groups.lengths)))


def read_description(data: Buffer, layout: Layout, users: int) -> Groups:
    """Checks the form alone. Each user's decoder checks that it can use the transmissions."""
    degrees, rest = _unpack(memoryview(data), users + 1)
    names, rest = _unpack(rest, users * layout.rows)
    lengths, rest = _unpack(rest, layout.row_bytes + 1)
    if rest or len(degrees) != len(lengths) or degrees.sum() != len(names) or 0 in degrees or 0 in lengths:
        raise ProtocolError("the schedule of transmissions is inconsistent")
    columns, rows = np.divmod(names, layout.rows)
    return Groups(SymbolCells(starts_of(degrees), rows.astype(np.int32), columns.astype(np.int32)), lengths)


def _pack(numbers: Indices) -> bytes:
    least = int(numbers.min())
    width = max(1, (int(numbers.max()) - least).bit_length())
    octets = (numbers - least).astype("<u8").view(np.uint8).reshape(-1, 8)
    bits = np.unpackbits(octets, axis=1, count=width, bitorder="little")
    return _LIST.pack(len(numbers), width, least) + np.packbits(bits, bitorder="little").tobytes()


def _unpack(data: memoryview, limit: int) -> tuple[Indices, memoryview]:
    """A list whose numbers are all below `limit`, and the bytes after it."""
    count, width, least = _LIST.unpack_from(data) if len(data) >= _LIST.size else (0, 0, 0)
    end = _LIST.size + -(-count * width // 8)
    if not (count and 0 < width < _WORD_BITS and end <= len(data)):
        raise ProtocolError("the schedule of transmissions is malformed or truncated")
    bits = np.unpackbits(
        np.frombuffer(data[_LIST.size : end], np.uint8), count=count * width, bitorder="little"
    )
    octets = np.zeros((count, 8), np.uint8)
    octets[:, : -(-width // 8)] = np.packbits(bits.reshape(count, width), axis=1, bitorder="little")
    numbers = octets.view("<i8").ravel().astype(np.int64, copy=False)
    if (largest := int(numbers.max()) + least) >= limit:
        raise ProtocolError(f"the schedule of transmissions holds {largest}, but all must be below {limit}")
    return numbers + least, data[end:]
