"""Least recently used: the cache evicts the file that was asked for longest ago."""

import numpy as np

from emulator.caching.baselines.policy import RequestStream, compiled_when_busy
from emulator.common.arrays import Flags, Indices, stable_order


def shared_misses(stream: RequestStream) -> Flags:
    """The misses of one LRU cache that all users keep alike, fed by everybody's requests."""
    return _misses(_previous_requests(stream.files), stream.sizes[stream.files], stream.capacity_bytes)


def private_misses(stream: RequestStream) -> Flags:
    """The misses when each user has an LRU cache of its own, fed by its own requests.

    One cache takes the users one after another. What an earlier user left in it is older than anything of
    the present user's, so it is evicted first and changes nothing, provided that it never counts as a hit.
    """
    order = stable_order(stream.users)
    users, files = stream.users[order], stream.files[order]
    previous = _previous_requests(files)
    previous[users[previous] != users] = -1
    missed = np.empty(len(files), bool)
    missed[order] = _misses(previous, stream.sizes[files], stream.capacity_bytes)
    return missed


def _previous_requests(files: Indices) -> Indices:
    """For each request, the position of the last one for the same file, or -1."""
    order, previous = stable_order(files), np.empty(len(files), np.int64)
    previous[order[:1]] = -1
    previous[order[1:]] = np.where(np.diff(files[order]) == 0, order[:-1], -1)
    return previous


@compiled_when_busy
def _misses(previous: Indices, sizes: Indices, capacity_bytes: int) -> Flags:
    """The requests serve as the queue: the cache holds the files asked for since request `oldest`."""
    missed = np.ones(len(previous), np.bool_)
    held = np.zeros(len(previous), np.int64)  # A file's bytes stand at its latest request.
    free, oldest = capacity_bytes, 0
    for request in range(len(previous)):
        if sizes[request] > capacity_bytes:
            continue
        held[request] = sizes[request]
        if previous[request] >= oldest:
            missed[request] = False
            held[previous[request]] = 0
        else:
            free -= sizes[request]
            while free < 0:
                free += held[oldest]
                oldest += 1
    return missed
