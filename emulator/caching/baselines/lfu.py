"""Least frequently used: the cache counts every request, never forgets, and evicts the lowest count."""

import heapq

import numpy as np

from emulator.caching.baselines.policy import RequestStream, compiled_when_busy
from emulator.common.arrays import Flags, Indices


def misses(stream: RequestStream) -> Flags:
    """The misses of one LFU cache that all users keep alike.

    A missed file goes in, and may itself be the one evicted. Of equal counts, the one asked for longest ago
    goes first.
    """
    return _misses(stream.files, stream.sizes, stream.capacity_bytes)


@compiled_when_busy
def _misses(files: Indices, sizes: Indices, capacity_bytes: int) -> Flags:
    requests, free = len(files), capacity_bytes
    missed, cached = np.ones(requests, np.bool_), np.zeros(len(sizes), np.bool_)
    # A file's count times `requests`, plus the position of its latest request. The lowest is evicted.
    priority = np.zeros(len(sizes), np.int64)
    heap = [priority[file] for file in range(0)]  # Empty, but numba can tell the type of its items.
    for request in range(requests):
        file = files[request]
        priority[file] = (priority[file] // requests + 1) * requests + request
        if cached[file]:
            missed[request] = False  # Its entry in the heap is brought up to date only if it reaches the top.
        elif sizes[file] <= capacity_bytes:
            cached[file] = True
            free -= sizes[file]
            heapq.heappush(heap, priority[file])
            while free < 0:
                lowest = files[heap[0] % requests]
                if heap[0] < priority[lowest]:
                    heapq.heapreplace(heap, priority[lowest])
                else:
                    heapq.heappop(heap)
                    cached[lowest] = False
                    free += sizes[lowest]
    return missed
