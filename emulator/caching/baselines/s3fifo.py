"""S3-FIFO (Yang et al., SOSP 2023): a new file must prove itself in a small queue before it may stay.

The small queue has 10% of the cache. A file that leaves it after two hits moves to the main queue. Any other
is evicted, and a ghost queue remembers its name; if it is asked for again meanwhile, it goes straight to the
main queue. There a file at the head spends one of its hits to go round again, and is evicted once it has
none.

Two details follow libCacheSim, the authors' simulator. Until the first eviction, files that overflow the
small queue go to the main one. And a file that would fill the small queue alone is never cached.
"""

import numpy as np

from emulator.caching.baselines.policy import RequestStream, compiled_when_busy
from emulator.common.arrays import Flags, Indices

_HITS_TO_PROMOTE, _MOST_HITS = 2, 3
_NOT_CACHED = _NO_GHOST = -1


def misses(stream: RequestStream) -> Flags:
    """Flag the requests that miss one S3-FIFO cache, which all users keep alike."""
    return _misses(stream.files, stream.sizes, stream.capacity_bytes)


@compiled_when_busy
def _misses(files: Indices, sizes: Indices, capacity_bytes: int) -> Flags:
    small_capacity, ghost_capacity = capacity_bytes // 10, capacity_bytes * 9 // 10
    main_capacity = capacity_bytes - small_capacity
    # A queue is the entries from its head to its tail. Each entry is paid for by one miss or one hit, so no
    # queue outgrows the number of requests.
    small, main, ghost = np.zeros((3, len(files)), np.int32)
    small_head = small_tail = main_head = main_tail = ghost_head = ghost_tail = 0
    small_bytes = main_bytes = ghost_bytes = 0
    hits = np.full(len(sizes), _NOT_CACHED, np.int8)
    ghost_position = np.full(len(sizes), _NO_GHOST, np.int32)
    missed, has_evicted = np.ones(len(files), np.bool_), False

    for request in range(len(files)):
        file = files[request]
        if hits[file] != _NOT_CACHED:
            missed[request] = False
            hits[file] = min(hits[file] + 1, _MOST_HITS)
            continue
        if sizes[file] >= small_capacity:
            continue
        was_ghost = ghost_position[file] != _NO_GHOST
        if was_ghost:
            ghost_position[file] = _NO_GHOST
            ghost_bytes -= sizes[file]

        while small_bytes + main_bytes + sizes[file] > capacity_bytes:
            has_evicted = True
            if main_bytes > main_capacity or small_head == small_tail:
                oldest = main[main_head]
                main_head += 1
                hits[oldest] -= 1
                if hits[oldest] == _NOT_CACHED:
                    main_bytes -= sizes[oldest]
                else:
                    main[main_tail] = oldest
                    main_tail += 1
                continue
            while small_head < small_tail:  # Files are promoted until one can be evicted.
                oldest = small[small_head]
                small_head += 1
                small_bytes -= sizes[oldest]
                if hits[oldest] < _HITS_TO_PROMOTE:
                    hits[oldest] = _NOT_CACHED
                    ghost[ghost_tail], ghost_position[oldest] = oldest, ghost_tail
                    ghost_tail += 1
                    ghost_bytes += sizes[oldest]
                    break
                hits[oldest], main[main_tail] = 0, oldest
                main_tail += 1
                main_bytes += sizes[oldest]
            while ghost_bytes > ghost_capacity:
                if ghost_position[ghost[ghost_head]] == ghost_head:  # Otherwise it has left already.
                    ghost_position[ghost[ghost_head]] = _NO_GHOST
                    ghost_bytes -= sizes[ghost[ghost_head]]
                ghost_head += 1

        hits[file] = 0
        if was_ghost or (not has_evicted and small_bytes >= small_capacity):
            main[main_tail] = file
            main_tail += 1
            main_bytes += sizes[file]
        else:
            small[small_tail] = file
            small_tail += 1
            small_bytes += sizes[file]
    return missed
