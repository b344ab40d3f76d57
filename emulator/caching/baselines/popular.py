"""The cache that holds the most popular files whole, and never changes."""

import numpy as np

from emulator.caching.baselines.policy import RequestStream
from emulator.caching.placement.layout import Flags
from emulator.common.arrays import Indices


def misses(stream: RequestStream) -> Flags:
    """The requests for files outside the most popular ones that fit."""
    return ~fill(stream.ranking, stream.sizes, stream.capacity_bytes)[stream.files]


def fill(candidates: Indices, sizes: Indices, capacity_bytes: int) -> Flags:
    """Which files a cache takes from `candidates`, in their order, skipping any that no longer fit."""
    taken, free = np.zeros(len(sizes), bool), capacity_bytes
    while len(candidates := candidates[sizes[candidates] <= free]):
        totals = sizes[candidates].cumsum()
        fitting = int(totals.searchsorted(free, "right"))
        taken[candidates[:fitting]] = True
        free, candidates = free - int(totals[fitting - 1]), candidates[fitting:]
    return taken
