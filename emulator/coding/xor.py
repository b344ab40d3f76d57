"""Gathering packets and XORing them, a batch at a time."""

import numpy as np

from emulator.coding.store import Bytes, PacketStore
from emulator.common.arrays import Indices, starts_of

WHOLE = slice(None)
# From this width, XORing a packet where it lies beats copying it into a batch first.
_WIDE = 16 << 10
# Below this width, a numpy call for each stretch costs more than an index for each byte.
_NARROW = 192


def gather(out: Bytes, store: PacketStore, indices: Indices, columns: slice = WHOLE) -> None:
    """out[i] = packet indices[i]."""
    if len(out) == 1:
        out[0] = store.packets[indices[0], columns]
    else:
        store.packets.take(indices, axis=0, out=out, mode="clip")  # The default mode copies twice.
    store.touched(*out.shape)


def xor_into(out: Bytes, store: PacketStore, terms: Indices, starts: Indices, columns: slice = WHOLE) -> None:
    """out[i] ^= the packets terms[starts[i] : starts[i + 1]], with `starts` counted from its first entry."""
    count, width = out.shape
    degrees = starts[1:] - starts[:-1]
    if count == 1 or width >= _WIDE:
        for row, term in zip(np.arange(count).repeat(degrees).tolist(), terms.tolist(), strict=True):
            out[row] ^= store.packets[term, columns]
    elif len(terms) == count * (most := int(degrees.max(initial=0))):
        for layer in terms.reshape(count, most).T:
            out ^= store.packets.take(layer, axis=0)
    else:
        for depth in range(most):
            rows = np.flatnonzero(degrees > depth)
            out[rows] ^= store.packets.take(terms[starts[rows] - starts[0] + depth], axis=0)
    store.touched(len(terms), width)


def xor_stretches(out: Bytes, places: Indices, source: Bytes, starts: Indices, widths: Indices) -> None:
    """XOR `widths[i]` bytes of `source` from `starts[i]` into `out` at `places[i]`. Places may overlap."""
    wide = widths >= _NARROW
    for place, start, width in zip(*(each[wide].tolist() for each in (places, starts, widths)), strict=True):
        target = out[place : place + width]
        target ^= source[start : start + width]
    places, starts, widths = places[~wide], starts[~wide], widths[~wide]
    firsts = starts_of(widths)
    count = np.arange(firsts[-1])
    taken = source[(starts - firsts[:-1]).repeat(widths) + count]
    np.bitwise_xor.at(out, (places - firsts[:-1]).repeat(widths) + count, taken)
