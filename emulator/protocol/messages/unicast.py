"""The messages for one user alone: its layout and plan in placement, and its requests in each round."""

import hashlib
import struct
from collections.abc import Sequence

import numpy as np

from emulator.caching.delivery.plan import Plan
from emulator.caching.delivery.schedule import Terms
from emulator.caching.extents import Extents
from emulator.caching.placement.layout import CacheLayout
from emulator.coding.store import MAX_BYTES
from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError
from emulator.protocol.messages import wire
from emulator.protocol.messages.wire import Buffer, Kind, Message, pack_arrays, unpack_arrays

_FILE_AND_SIZE = struct.Struct(">IQ")
_NO_FILE = 2**64 - 1


def encode_layout(layout: CacheLayout) -> bytes:
    """A LAYOUT body: each file's size, whether it is held whole, and whether it is coded."""
    lists = [layout.sizes, layout.whole.view(np.uint8), np.sign(layout.packet_sizes)]
    return pack_arrays([wire.narrowed(each) for each in lists])


def decode_layout(body: Buffer, files: int, rows: int) -> CacheLayout:
    """The layout of the caches that a LAYOUT body gives."""
    sizes, whole, coded = unpack_arrays(body, [MAX_BYTES, 2, 2])[0]
    if not len(sizes) == len(whole) == len(coded) == files:
        raise ProtocolError("the layout of the files is inconsistent")
    return CacheLayout.in_tiers(rows, sizes.astype(np.int64), whole > 0, coded > 0)


def encode_array(array: Terms) -> bytes:
    """An ARRAY body, which lists every symbol's cells. Users need it only with `drop_redundant`."""
    counts = array.by_xor.length(np.arange(array.by_xor.count))
    return pack_arrays([counts.astype(np.uint32), array.rows, array.users])


def decode_array(body: Buffer, users: int, rows: int, symbols: int) -> Terms:
    """The XORs of the whole array that an ARRAY body gives."""
    counts, cell_rows, columns = unpack_arrays(body, [users + 1, rows, users])[0]
    if len(counts) != symbols or not counts.all() or not counts.sum() == len(cell_rows) == len(columns):
        raise ProtocolError("the array is inconsistent")
    return Terms(Extents.of(counts), columns.astype(np.int32), cell_rows.astype(np.int32))


def encode_plan(plan: Plan, users: int, rows: int) -> bytes:
    """A PLAN body: the rows that a user lacks, their symbols, and the (user, row) pairs XORed with each.

    With several antennas, each piece's scale and each pair's coefficient follow.
    """
    index, others = np.dtype("<u2" if max(users, rows) < 1 << 16 else "<u4"), plan.others
    pairs = np.empty(2 * len(others.users), index)
    pairs[::2], pairs[1::2] = others.users, others.rows
    counts = np.full(len(plan.rows), others.by_xor.lengths, index)
    factors = (
        [] if plan.scales is None or others.coefficients is None else [plan.scales, others.coefficients[:, 0]]
    )
    return pack_arrays([plan.rows.astype(index), plan.transmissions.astype("<u4"), counts, pairs, *factors])


def decode_plan(body: Buffer, users: int, rows: int, symbols: int) -> Plan:
    """The plan that a PLAN body gives. Whether the cache holds its other terms is checked with the cache."""
    (missing, transmissions, counts, pairs), used = unpack_arrays(
        body, [rows, symbols, users, max(users, rows)]
    )
    others = Terms(Extents.of(counts), pairs[::2], pairs[1::2])
    if not (
        len(missing) == len(transmissions) == len(counts)
        and 2 * others.by_xor.total == len(pairs)
        and (missing[:-1] < missing[1:]).all()
        and (users >= rows or (others.users < users).all())
        and (rows >= users or (others.rows < rows).all())
    ):
        raise ProtocolError("the decoding plan is inconsistent")
    plan = Plan(missing, 0, Extents(len(missing), 1), transmissions, others)
    if used == len(body):
        return plan
    scales, factors = (
        each.astype(np.uint8) for each in unpack_arrays(memoryview(body)[used:], [256, 256])[0]
    )
    if (len(scales), len(factors)) != (len(missing), len(others.rows)):
        raise ProtocolError("the decoding plan's coefficients are inconsistent")
    return plan._replace(others=others._replace(coefficients=factors[:, None]), scales=scales)


def encode_sender(by_sender: Extents, own: Terms) -> bytes:
    """A SENDER body: how many XORs each user sends, and the cells of this user's own."""
    return pack_arrays([wire.narrowed(by_sender.length(np.arange(by_sender.count)))]) + encode_array(own)


def decode_sender(body: Buffer, user: int, users: int, rows: int, symbols: int) -> tuple[Extents, Terms]:
    """Which XORs each user sends, and the terms of this `user`'s, from a SENDER body."""
    (counts,), used = unpack_arrays(body, [symbols + 1])
    if len(counts) != users or counts.sum() != symbols:
        raise ProtocolError("the list of senders is inconsistent")
    return Extents.of(counts.astype(np.int64)), decode_array(
        memoryview(body)[used:], users, rows, int(counts[user])
    )


def encode_ask(user: int, files: Sequence[int], sizes: Indices) -> bytes:
    """The ASK message, which tells a user the files that the experiment has it want, and their true sizes."""
    return wire.encode(
        Kind.ASK, user, body=b"".join(_FILE_AND_SIZE.pack(file, sizes[file]) for file in files)
    )


def decode_ask(message: Message) -> dict[int, int]:
    """Read an ASK message: the files that a user is to request, each with its size before padding."""
    if len(message.body) % _FILE_AND_SIZE.size:
        raise ProtocolError("an ASK message has the wrong length")
    return dict(_FILE_AND_SIZE.iter_unpack(message.body))


def encode_demand(user: int, files: Sequence[int]) -> bytes:
    """The DEMAND message, in which a user requests files. The header holds the first of them."""
    first, *rest = files or [_NO_FILE]
    return wire.encode(Kind.DEMAND, user, first, struct.pack(f">{len(rest)}I", *rest))


def joint_digest(digests: Sequence[bytes]) -> bytes:
    """One SHA-256 for all that a user rebuilt: that of its one file, or else that of the files' digests."""
    return digests[0] if len(digests) == 1 else hashlib.sha256(b"".join(digests)).digest()
