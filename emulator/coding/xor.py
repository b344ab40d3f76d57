"""XORing and copying many byte ranges at once. The encoder, the decoder and the repairs all come here."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from emulator.caching.delivery.schedule import JoinedPackets, Terms
from emulator.caching.extents import Extents, Numbers
from emulator.coding.field import scale_rows, times
from emulator.coding.store import BATCH_BYTES, Bytes, ByteStore, spans
from emulator.common.arrays import Indices, expand_ranges

# From this length, XORing a range where it lies beats gathering equal ranges into a matrix first.
_LONG = 16 << 10
# Below this length, a numpy call for each range costs more than an index for each byte.
_SHORT = 192
# Each range needs several 8-byte indices, so a batch of tiny packets must not hold too many.
_RANGES_AT_ONCE = 1 << 13
_GATHERED_AT_ONCE = 64 << 10
# In a process that has just woken, fewer ranges than this are quicker to slice than to hand to numpy.
_MANY = 32


class PacketSource(Protocol):
    """Somewhere that packets are kept: a `store`, and the way to find them in it."""

    store: ByteStore

    def packet_starts(self, rows: Indices, row_offsets: Indices) -> Indices:
        """Where packets begin in the store, given their rows and how far into a row their files lie."""


def xor_terms(
    out: Bytes,
    slots: Extents,
    skip: Numbers,
    terms: Terms,
    joined: JoinedPackets,
    source: PacketSource,
    antenna: int = 0,
) -> None:
    """XOR into each slot of `out` the terms of one XOR, each from `skip` bytes into the term.

    The `source` is the library for the server's encoder, and for a user its cache. Terms that have
    coefficients are multiplied by those of this `antenna`.
    """
    by_xor = terms.by_xor
    found = joined.locate(terms.users, terms.offsets + by_xor.spread(skip), by_xor.spread(slots.lengths))
    starts = source.packet_starts(terms.rows[found.range_index], joined.row_offsets.take(found.part_index))
    starts += found.offset
    factors = None if terms.coefficients is None else terms.coefficients[found.range_index, antenna]
    xor_ranges(
        out, slots, found.grouped_as(by_xor), source.store, starts, found.length, found.position, factors
    )


def bytes_at_once(joined: JoinedPackets, terms_a_byte: float) -> int:
    """How many bytes to encode or decode in one batch, if each takes so many terms on average."""
    packet_bytes = joined.parts.total / max(joined.parts.count, 1)
    return int(min(BATCH_BYTES, max(256, _RANGES_AT_ONCE * packet_bytes / max(terms_a_byte, 1e-9))))


def xor_ranges(
    out: Bytes,
    slots: Extents,
    by_slot: Extents,
    store: ByteStore,
    starts: Indices,
    lengths: Numbers,
    positions: Numbers = 0,
    factors: Bytes | None = None,
) -> None:
    """Compute many XORs at once, each of some byte ranges of `store`, into consecutive parts of `out`.

    `slots` divides `out` into those parts, and `by_slot` says how many of the ranges, in order, each takes.
    Range i is `lengths[i]` bytes from `starts[i]`, and lands `positions[i]` bytes into its slot. With one
    number for `lengths`, every range fills its slot. With `factors`, each is first multiplied by its own.

    >>> store, out = ByteStore(6), np.zeros(4, np.uint8)
    >>> store.data[:] = 1, 2, 4, 8, 16, 32
    >>> xor_ranges(out, Extents(2, 2), Extents.of(np.array([2, 1])), store, np.array([0, 2, 4]), 2)
    >>> out.tolist()  # The first slot is (1, 2) XOR (4, 8), and the second is (16, 32).
    [5, 10, 16, 32]
    """
    if not len(starts):
        return
    if isinstance(lengths, int) and lengths < _LONG and slots.count > 1:
        _xor_equal_ranges(out.reshape(slots.count, lengths), by_slot, store.data, starts, factors)
        store.note_use(len(starts) * lengths, len(starts))
        return
    targets = slots.start(np.arange(slots.count)).repeat(by_slot.lengths) + positions
    if isinstance(lengths, int):
        lengths = np.full(len(starts), lengths)
    is_long = lengths >= _SHORT
    long_ranges = [each[is_long].tolist() for each in (targets, starts, lengths)]
    long_factors = [1] * len(long_ranges[0]) if factors is None else factors[is_long].tolist()
    for target, start, length, factor in zip(*long_ranges, long_factors, strict=True):
        place, term = out[target : target + length], store.data[start : start + length]
        if factor:
            place ^= term if factor == 1 else times(factor, term)
    if not is_long.all():
        short_targets, _ = expand_ranges(targets[~is_long], lengths[~is_long])
        short = store.data[expand_ranges(starts[~is_long], lengths[~is_long])[0]]
        if factors is not None:
            scale_rows(short[:, None], factors[~is_long].repeat(lengths[~is_long]))
        np.bitwise_xor.at(out, short_targets, short)
    store.note_use(int(lengths.sum()), len(starts))


def join_ranges(data: Bytes, offset: int, starts: memoryview, stops: memoryview, width: int = 0) -> bytes:
    """The bytes of `data` that lie in these ranges of the stream, if `data` begins at `offset` in it.

    Only the first and the last range may reach outside `data`. Give their `width` if they all have the same.
    """
    view = data.data
    if len(starts) < _MANY or (width or (sum(stops) - sum(starts)) // len(starts)) >= _SHORT:
        ranges = zip(starts, stops, strict=True)
        return b"".join([view[max(start - offset, 0) : stop - offset] for start, stop in ranges])
    begins = np.asarray(starts[1:-1]) - offset
    if width:
        inner = gathered(data, begins, width)
    else:
        inner = data[expand_ranges(begins, np.subtract(stops[1:-1], starts[1:-1]))[0]]
    first, last = view[max(starts[0] - offset, 0) : stops[0] - offset], view[starts[-1] - offset :]
    return b"".join([first, inner.data, last[: stops[-1] - starts[-1]]])


def _xor_equal_ranges(
    out: Bytes, by_slot: Extents, source: Bytes, starts: Indices, factors: Bytes | None
) -> None:
    """Every slot's first range makes one layer, every slot's second the next, and layers are XORed whole."""
    length = out.shape[1]
    if by_slot.edges is None and factors is None:
        layers = starts.reshape(len(out), by_slot.width).T
        for first, stop in spans(len(layers), max(1, _GATHERED_AT_ONCE // out.size)):
            ranges = gathered(source, layers[first:stop].ravel(), length).reshape(-1, *out.shape)
            out ^= ranges[0] if len(ranges) == 1 else np.bitwise_xor.reduce(ranges)
        return
    edges = by_slot.start(np.arange(len(out) + 1))
    counts = np.diff(edges)
    for depth in range(int(counts.max())):
        slots = np.flatnonzero(counts > depth)
        ranges = gathered(source, starts[chosen := edges[slots] + depth], length)
        if factors is not None:
            scale_rows(ranges, factors[chosen])
        out[slots] ^= ranges


def gathered(source: Bytes, starts: Indices, length: int) -> Bytes:
    """A matrix with a row for each start. Seeing each range as one opaque item lets numpy copy it at once."""
    ranges: NDArray[np.void] = np.ndarray(len(source) - length + 1, f"V{length}", source, strides=(1,))
    return ranges[starts].view(np.uint8).reshape(len(starts), length)
