"""What the link would carry without coding. In each, what several users miss in a round is sent once."""

from collections import OrderedDict

import numpy as np

from emulator.caching.layout import Flags, Layout
from emulator.caching.wants import Wants
from emulator.common.arrays import Indices, select_lists
from emulator.pda.array import PDA, STAR
from emulator.workloads.requests import Requests

_WORDS_AT_ONCE = 1 << 20


def fill(candidates: Indices, costs: Indices, room: int) -> Flags:
    """Which files a cache of `room` bytes takes from `candidates`, in order, skipping any that do not fit."""
    taken = np.zeros(len(costs), bool)
    while len(candidates := candidates[costs[candidates] <= room]):
        totals = costs[candidates].cumsum()
        fitting = int(totals.searchsorted(room, "right"))
        taken[candidates[:fitting]] = True
        room, candidates = room - int(totals[fitting - 1]), candidates[fitting:]
    return taken


def uncoded_bytes(wants: Wants, layout: Layout, pda: PDA) -> int:
    """The same caches with no XOR: the real bytes of each wanted file that any of its wanters lacks."""
    missed = int(layout.sizes[wants.files[~layout.whole[wants.files]]].sum())
    wants = wants.only(layout.packet_sizes[wants.files] > 0)
    stars = np.zeros((pda.parameters.K, (layout.rows // 64 + 1) * 8), np.uint8)
    packed = np.packbits(np.ascontiguousarray((pda.cells == STAR).T), axis=1, bitorder="little")
    stars[:, : packed.shape[1]] = packed
    words = stars.view("<u8")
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
        missed -= int((held * packets).sum() + rest[(last >> bit & 1) == 1].sum())
    return missed


def lru_bytes(past: Requests, requests: Requests, sizes: Indices, room: int) -> int:
    """A least-recently-used cache at each user, warmed by `past`. A file larger than it passes by."""
    users, files = (
        np.concatenate(pair) for pair in ((past.users, requests.users), (past.files, requests.files))
    )
    order = users.argsort(kind="stable")
    missed = np.ones(len(files), bool)
    for own in np.split(order, np.flatnonzero(np.diff(users[order])) + 1):
        if len(own) > 1:
            missed[own[_lru_hits(files[own].tolist(), sizes[files[own]].tolist(), room)]] = False
    missed = missed[len(past.files) :]
    sent = np.sort(requests.round_numbers[missed] * len(sizes) + requests.files[missed])
    return int(sizes[sent[np.diff(sent, prepend=-1) > 0] % len(sizes)].sum())


def _lru_hits(files: list[int], sizes: list[int], room: int) -> list[int]:
    cache: OrderedDict[int, int] = OrderedDict()
    refresh, evict, hits, free = cache.move_to_end, cache.popitem, [], room
    for place, file in enumerate(files):
        if file in cache:
            refresh(file)
            hits.append(place)
        elif (size := sizes[place]) <= room:
            cache[file] = size
            free -= size
            while free < 0:
                free += evict(False)[1]
    return hits
