"""What opens a round on the shared link, so that every user can tell where its transmissions lie.

DEMANDS says which files each user gets. If the XORs are the array's but differ in length, LENGTHS says how
long each is. If they were searched for, SCHEDULE describes them. Every byte of these counts against the gain.
"""

import struct
from collections.abc import Iterator

import numpy as np

from emulator.caching.delivery.schedule import JoinedPackets, Schedule, SearchedXors, Stream, UncachedDemands
from emulator.caching.extents import Extents
from emulator.caching.placement.layout import CacheLayout
from emulator.coding.store import MAX_REQUESTS_A_USER
from emulator.common.arrays import Indices, starts_of
from emulator.common.errors import ProtocolError
from emulator.pda.array import SymbolCells
from emulator.protocol.messages import wire
from emulator.protocol.messages.wire import Buffer, Kind, pack_arrays, packed_bytes, unpack_arrays

# In a description, a list begins with its count, the bits of each number, and the least, which all are less.
_LIST_HEADER = struct.Struct("<IBQ")
_WORD_BITS = 64


def announce(round_number: int, schedule: Schedule) -> Iterator[bytes]:
    """The messages that tell all users what a round's stream holds."""
    stream, searched = schedule.stream, schedule.searched
    sections = [(Kind.DEMANDS, _encode_demands(stream, may_abbreviate=not searched))]
    if searched:
        sections.append((Kind.SCHEDULE, encode_description(searched, stream.layout.rows)))
    elif stream.coded_bytes != stream.xor_count * stream.joined.sizes.longest:
        sections.append((Kind.LENGTHS, _encode_lengths(stream)))
    return wire.in_parts(round_number, sections)


def announcement_bytes(
    layout: CacheLayout,
    files_by_user: Indices,
    joined_bytes: Indices,
    whole: Indices,
    xors: int,
    coded_bytes: Indices,
) -> tuple[Indices, Indices]:
    """The bytes of DEMANDS and of LENGTHS that `announce` would send, for many rounds of the array at once.

    The first two arrays are tables of rounds by users. `whole` counts each round's files that are sent whole,
    and `coded_bytes` is the total length of its XORs.
    """
    coded, most, users = files_by_user.sum(axis=1), files_by_user.max(axis=1), files_by_user.shape[1]
    abbreviated = (files_by_user == 1).all(axis=1) & (whole == 0) & (layout.packets.width > 0)
    in_full = packed_bytes(users * (coded > 0), most) + packed_bytes(whole, layout.files - 1)
    demands = packed_bytes(coded, layout.files - 1) + in_full * ~abbreviated
    later_lengths = np.count_nonzero(np.diff(np.sort(joined_bytes, axis=1), axis=1), axis=1)
    bits = np.frexp(later_lengths)[1].astype(np.int64)
    lengths = bits * -(-xors // 8) * (coded_bytes != xors * joined_bytes.max(axis=1))
    demands, lengths = (
        body + wire.HEADER_BYTES * -(-body // wire.MAX_BODY_BYTES) for body in (demands, lengths)
    )
    return demands, lengths


def _encode_demands(stream: Stream, may_abbreviate: bool) -> bytes:
    """The coded files, and then each user's count and the whole files, unless those are the paper's."""
    (coded, by_user, whole), layout = stream.demands, stream.layout
    file_number = np.min_scalar_type(layout.files - 1)
    lists = [coded.astype(file_number)]
    if not (may_abbreviate and by_user.width == 1 and layout.packets.width and not len(whole)):
        counts = by_user.length(np.arange(by_user.count if len(coded) else 0))
        lists += [wire.narrowed(counts), whole.astype(file_number)]
    return pack_arrays(lists)


def decode_demands(body: Buffer, layout: CacheLayout, users: int) -> UncachedDemands:
    """The demands that a DEMANDS body announces, checked against the layout of the caches."""
    (coded,), used = unpack_arrays(body, [layout.files])
    coded = coded.astype(np.intp)
    if used == len(body):
        if len(coded) != users or not layout.packets.width:
            raise ProtocolError("the broadcast demands are not those that were sent")
        return UncachedDemands.one_each(coded)
    (counts, whole), more = unpack_arrays(memoryview(body)[used:], [MAX_REQUESTS_A_USER + 1, layout.files])
    by_user = Extents.of(counts.astype(np.intp)) if len(counts) else Extents(users, 0)
    whole = whole.astype(np.intp)
    if (
        used + more != len(body)
        or (by_user.count, by_user.total) != (users, len(coded))
        or not layout.packets.length(coded).all()
        or (np.diff(whole) <= 0).any()
        or layout.whole[whole].any()
    ):
        raise ProtocolError("the broadcast demands are inconsistent")
    return UncachedDemands(coded, by_user, whole)


def _possible_lengths(joined: JoinedPackets) -> Indices:
    """An XOR is as long as some user's joined packets, so its length is one of these, in rising order."""
    lengths = np.sort(joined.sizes.length(np.arange(joined.sizes.count)))
    return wire.narrowed(lengths[np.diff(lengths, prepend=-1) > 0])


def _encode_lengths(stream: Stream) -> bytes:
    """Each XOR's place among the possible lengths, as every lowest bit, then every next bit, and so on."""
    possible = _possible_lengths(stream.joined)
    places = possible.searchsorted(stream.transmissions.length(np.arange(stream.xor_count)))
    bits = range((len(possible) - 1).bit_length())
    return b"".join(np.packbits(places >> bit & 1).tobytes() for bit in bits)


def decode_lengths(body: Buffer | None, joined: JoinedPackets, xors: int) -> Extents:
    """The lengths of a round's XORs, from a LENGTHS body. Without one, all have the greatest length."""
    if body is None:
        return Extents(xors, joined.sizes.longest)
    possible = _possible_lengths(joined)
    bits, bytes_a_bit = (len(possible) - 1).bit_length(), -(-xors // 8)
    if len(body) != bits * bytes_a_bit:
        raise ProtocolError("the lengths of the transmissions are malformed or truncated")
    places = np.zeros(xors, np.min_scalar_type(len(possible) - 1))
    for plane in np.frombuffer(body, np.uint8).reshape(bits, bytes_a_bit)[::-1]:
        places <<= 1
        places |= np.unpackbits(plane, count=xors)
    if places.max(initial=0) >= len(possible):
        raise ProtocolError("the lengths of the transmissions are inconsistent")
    return Extents.of(possible[places])


def encode_description(searched: SearchedXors, rows: int) -> bytes:
    """A SCHEDULE body, which gives each searched XOR's cells and length in as few bits as will do."""
    cells = searched.cells
    cell_numbers = cells.columns.astype(np.int64) * rows + cells.rows
    return b"".join(map(_pack_bits, (np.diff(cells.starts), cell_numbers, searched.lengths)))


def decode_description(body: Buffer, layout: CacheLayout, users: int) -> SearchedXors:
    """The XORs that a SCHEDULE body describes. Each user must still check that it can decode them."""
    counts, rest = _unpack_bits(memoryview(body), users + 1)
    cell_numbers, rest = _unpack_bits(rest, users * layout.rows)
    lengths, rest = _unpack_bits(rest, layout.row_bytes + 1)
    counts_agree = len(counts) == len(lengths) and counts.sum() == len(cell_numbers)
    if rest or not counts_agree or 0 in counts or 0 in lengths:
        raise ProtocolError("the schedule of transmissions is inconsistent")
    columns, rows = np.divmod(cell_numbers, layout.rows)
    cells = SymbolCells(starts_of(counts), rows.astype(np.int32), columns.astype(np.int32))
    return SearchedXors(cells, lengths)


def _pack_bits(numbers: Indices) -> bytes:
    least = int(numbers.min())
    width = max(1, (int(numbers.max()) - least).bit_length())
    octets = (numbers - least).astype("<u8").view(np.uint8).reshape(-1, 8)
    bits = np.unpackbits(octets, axis=1, count=width, bitorder="little")
    return _LIST_HEADER.pack(len(numbers), width, least) + np.packbits(bits, bitorder="little").tobytes()


def _unpack_bits(data: memoryview, limit: int) -> tuple[Indices, memoryview]:
    """A list whose numbers are all below `limit`, and the bytes after it."""
    count, width, least = _LIST_HEADER.unpack_from(data) if len(data) >= _LIST_HEADER.size else (0, 0, 0)
    end = _LIST_HEADER.size + -(-count * width // 8)
    if not (count and 0 < width < _WORD_BITS and end <= len(data)):
        raise ProtocolError("the schedule of transmissions is malformed or truncated")
    packed = np.frombuffer(data[_LIST_HEADER.size : end], np.uint8)
    bits = np.unpackbits(packed, count=count * width, bitorder="little")
    octets = np.zeros((count, 8), np.uint8)
    octets[:, : -(-width // 8)] = np.packbits(bits.reshape(count, width), axis=1, bitorder="little")
    numbers = octets.view("<i8").ravel().astype(np.int64, copy=False)
    if (largest := int(numbers.max()) + least) >= limit:
        raise ProtocolError(f"the schedule of transmissions holds {largest}, but all must be below {limit}")
    return numbers + least, data[end:]
