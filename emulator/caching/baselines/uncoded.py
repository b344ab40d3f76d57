"""The baseline that keeps the scheme's own caches, and sends what users lack without any XOR."""

import numpy as np

from emulator.caching.demands import Wants
from emulator.caching.placement.layout import Layout
from emulator.common.arrays import Indices, select_lists
from emulator.pda.array import PDA, STAR

_WORDS_AT_ONCE = 1 << 20


def uncoded_bytes(wants: Wants, layout: Layout, pda: PDA) -> Indices:
    """For each round, the bytes of the demanded files that some user who asks for them lacks."""
    missed = wants.by_round((layout.sizes * ~layout.whole)[wants.files])
    wants = wants.only(layout.packet_sizes[wants.files] > 0)
    stars = np.zeros((pda.parameters.K, (layout.rows // 64 + 1) * 8), np.uint8)
    packed = np.packbits(np.ascontiguousarray((pda.cells == STAR).T), axis=1, bitorder="little")
    stars[:, : packed.shape[1]] = packed
    words = stars.view("<u8")
    held_by_all = np.zeros(len(wants.files), np.int64)
    step = max(1, _WORDS_AT_ONCE // (words.shape[1] * int(wants.wanters.max(initial=1))))
    for first in range(0, len(wants.files), step):
        items = np.arange(first, min(first + step, len(wants.files)))
        members, starts = select_lists(wants.starts, items)
        shared = np.bitwise_and.reduceat(words[wants.users[members]], starts[:-1])
        packets = layout.packet_sizes[wants.files[items]]
        # A file fills some rows, ends in the next, and is padding in the rest.
        full_rows, rest = np.divmod(layout.sizes[wants.files[items]], packets)
        word, bit = full_rows >> 6, (full_rows & 63).astype(np.uint64)
        last = shared[items - first, word]
        held = (np.bitwise_count(shared) * (np.arange(words.shape[1]) < word[:, None])).sum(axis=1)
        held = held.astype(np.int64) + np.bitwise_count(last & ~(~np.uint64(0) << bit))
        held_by_all[items] = held * packets + rest * ((last >> bit & 1) == 1)
    return missed - wants.by_round(held_by_all)
