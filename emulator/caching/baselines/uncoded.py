"""The baseline that keeps the scheme's own caches, and sends what users lack without any XOR."""

import numpy as np

from emulator.caching.demands import RoundDemands
from emulator.caching.placement.layout import Placement
from emulator.common.arrays import Indices, select_lists

_WORDS_AT_ONCE = 1 << 20


def uncoded_bytes(demands: RoundDemands, placement: Placement) -> Indices:
    """The bytes that each round would send with the scheme's caches but no XORs.

    A byte of a demanded file is sent once, unless every user who asks for the file has it cached.
    """
    layout = placement.layout
    uncached = demands.by_round((layout.sizes * ~layout.whole)[demands.files])
    demands = demands.only(layout.packet_sizes[demands.files] > 0)
    # Each user's rows as a set of bits, in words of 64, with room for a row past the last.
    row_sets = np.zeros((demands.shape[1], (layout.rows // 64 + 1) * 8), np.uint8)
    rows_by_user = np.ascontiguousarray(placement.rows_reached().T)
    packed = np.packbits(rows_by_user, axis=1, bitorder="little")
    row_sets[:, : packed.shape[1]] = packed
    words = row_sets.view("<u8")

    held_by_all = np.zeros(len(demands.files), np.int64)
    step = max(1, _WORDS_AT_ONCE // (words.shape[1] * int(demands.user_counts.max(initial=1))))
    for first in range(0, len(demands.files), step):
        items = np.arange(first, min(first + step, len(demands.files)))
        askers, starts = select_lists(demands.starts, items)
        shared_rows = np.bitwise_and.reduceat(words[demands.users[askers]], starts[:-1])
        packets = layout.packet_sizes[demands.files[items]]
        # A file fills some rows, ends in the next, and is padding in the rest.
        full_rows, last_bytes = np.divmod(layout.sizes[demands.files[items]], packets)
        word, bit = full_rows >> 6, (full_rows & 63).astype(np.uint64)
        last_word = shared_rows[items - first, word]
        shared = (np.bitwise_count(shared_rows) * (np.arange(words.shape[1]) < word[:, None])).sum(axis=1)
        shared = shared.astype(np.int64) + np.bitwise_count(last_word & ~(~np.uint64(0) << bit))
        held_by_all[items] = shared * packets + last_bytes * ((last_word >> bit & 1) == 1)
    return uncached - demands.by_round(held_by_all)
