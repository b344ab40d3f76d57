"""What the link would carry without coding. In each, what several users miss in a round is sent once."""

from itertools import pairwise

import numpy as np

from emulator.caching.layout import Flags, Layout
from emulator.caching.wants import Wants
from emulator.common.arrays import Indices, select_lists, starts_of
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
    fitting = np.flatnonzero((sizes <= room)[files])
    askers = users[fitting].astype(
        np.min_scalar_type(users.max(initial=0))
    )  # Short keys sort in linear time.
    order = fitting[askers.argsort(kind="stable")]
    missed = np.ones(len(files), bool)
    missed[order] = _lru_misses(files[order], starts_of(np.bincount(askers)), sizes, room)
    missed = missed[len(past.files) :]
    sent = np.sort(requests.round_numbers[missed] * len(sizes) + requests.files[missed])
    return int(sizes[sent[np.diff(sent, prepend=-1) > 0] % len(sizes)].sum())


def _lru_misses(files: Indices, starts: Indices, sizes: Indices, room: int) -> Flags:
    """For the users' requests laid end to end.

    The requests are their own queue: a cache holds the files asked for since its `oldest` one, each at its
    latest place. With no table to look files up in, a longer log costs no more for each request.
    """
    earlier, held = _previous_places(files), sizes[files].astype(np.int64, copy=False)
    places, queue = earlier.data, held.data
    for oldest, stop in pairwise(starts.tolist()):
        free = room
        for previous, size in zip(places[oldest:stop], queue[oldest:stop], strict=True):
            if previous >= oldest:
                queue[previous] = 0
            else:
                free -= size
                while free < 0:
                    free += queue[oldest]
                    oldest += 1
    missed: Flags = (earlier < 0) | (held[earlier] > 0)
    return missed


def _previous_places(files: Indices) -> Indices:
    """Where each file stood last before, or -1."""
    bits = len(files).bit_length()
    keys = np.sort(files.astype(np.int64, copy=False) << bits | np.arange(len(files)))
    places, earlier = keys & (1 << bits) - 1, np.full(len(files), -1)
    keys >>= bits
    earlier[places[1:]] = np.where(keys[1:] == keys[:-1], places[:-1], -1)
    return earlier
