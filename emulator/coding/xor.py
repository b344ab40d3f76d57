"""XORing and copying many byte ranges at once. The encoder, the decoder and the repairs all come here."""

import numpy as np
from numpy.typing import NDArray

from emulator.caching.delivery.schedule import JoinedPackets, Terms
from emulator.caching.extents import Extents, Numbers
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


def xor_terms(
    out: Bytes,
    slots: Extents,
    skip: Numbers,
    terms: Terms,
    joined: JoinedPackets,
    store: ByteStore,
    row_starts: Indices,
) -> None:
    """XOR into each slot of `out` the terms of one XOR, each from `skip` bytes into the term.

    The bytes come from `store`, in which row j begins at `row_starts[j]`. For the encoder that is the
    library, and for a decoder its cache.
    """
    by_xor = terms.by_xor
    found = joined.locate(terms.users, terms.offsets + by_xor.spread(skip), by_xor.spread(slots.lengths))
    starts = row_starts.take(terms.rows[found.range_index])
    starts += joined.row_offsets.take(found.part_index) + found.offset
    xor_ranges(out, slots, found.grouped_as(by_xor), store, starts, found.length, found.position)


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
) -> None:
    """Compute many XORs at once, each of some byte ranges of `store`, into consecutive parts of `out`.

    `slots` divides `out` into those parts, and `by_slot` says how many of the ranges, in order, each takes.
    Range i is `lengths[i]` bytes from `starts[i]`, and lands `positions[i]` bytes into its slot. With one
    number for `lengths`, every range fills its slot.

    >>> store, out = ByteStore(6), np.zeros(4, np.uint8)
    >>> store.data[:] = 1, 2, 4, 8, 16, 32
    >>> xor_ranges(out, Extents(2, 2), Extents.of(np.array([2, 1])), store, np.array([0, 2, 4]), 2)
    >>> out.tolist()  # The first slot is (1, 2) XOR (4, 8), and the second is (16, 32).
    [5, 10, 16, 32]
    """
    if not len(starts):
        return
    if isinstance(lengths, int) and lengths < _LONG and slots.count > 1:
        _xor_equal_ranges(out.reshape(slots.count, lengths), by_slot, store.data, starts)
        store.note_use(len(starts) * lengths, len(starts))
        return
    targets = slots.start(np.arange(slots.count)).repeat(by_slot.lengths) + positions
    if isinstance(lengths, int):
        lengths = np.full(len(starts), lengths)
    is_long = lengths >= _SHORT
    long_ranges = (each[is_long].tolist() for each in (targets, starts, lengths))
    for target, start, length in zip(*long_ranges, strict=True):
        place = out[target : target + length]
        place ^= store.data[start : start + length]
    if not is_long.all():
        short_targets, _ = expand_ranges(targets[~is_long], lengths[~is_long])
        short_starts, _ = expand_ranges(starts[~is_long], lengths[~is_long])
        np.bitwise_xor.at(out, short_targets, store.data[short_starts])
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
        inner = _gathered(data, begins, width)
    else:
        inner = data[expand_ranges(begins, np.subtract(stops[1:-1], starts[1:-1]))[0]]
    first, last = view[max(starts[0] - offset, 0) : stops[0] - offset], view[starts[-1] - offset :]
    return b"".join([first, inner.data, last[: stops[-1] - starts[-1]]])


def _xor_equal_ranges(out: Bytes, by_slot: Extents, source: Bytes, starts: Indices) -> None:
    """Every slot's first range makes one layer, every slot's second the next, and layers are XORed whole."""
    if by_slot.edges is None:
        layers = starts.reshape(len(out), by_slot.width).T
        for first, stop in spans(len(layers), max(1, _GATHERED_AT_ONCE // out.size)):
            ranges = _gathered(source, layers[first:stop].ravel(), out.shape[1]).reshape(-1, *out.shape)
            out ^= ranges[0] if len(ranges) == 1 else np.bitwise_xor.reduce(ranges)
        return
    counts = np.diff(by_slot.edges)
    for depth in range(int(counts.max())):
        slots = np.flatnonzero(counts > depth)
        out[slots] ^= _gathered(source, starts[by_slot.edges[slots] + depth], out.shape[1])


def _gathered(source: Bytes, starts: Indices, length: int) -> Bytes:
    """A matrix with a row for each start. Seeing each range as one opaque item lets numpy copy it at once."""
    ranges: NDArray[np.void] = np.ndarray(len(source) - length + 1, f"V{length}", source, strides=(1,))
    return ranges[starts].view(np.uint8).reshape(len(starts), length)
