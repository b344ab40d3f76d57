"""Baselines: what the shared link would carry without coding, for the same requests and bytes of cache.

A cache policy is a function from a `RequestStream` to the requests that miss. To add one, write it in a file
of its own, as in lfu.py, and give it a line in `POLICIES`. Results, verdicts and reports then include it.
"""

import numpy as np

from emulator.caching.baselines import lfu, lru, s3fifo
from emulator.caching.baselines.policy import Policy, RequestStream
from emulator.caching.placement.tiers import fill
from emulator.common.arrays import Flags, Indices
from emulator.workloads.requests import Requests
from emulator.workloads.workload import Workload


def _unpopular(stream: RequestStream) -> Flags:
    """The misses of a cache that holds the most popular files that fit, and never changes."""
    return ~fill(stream.ranking, stream.sizes, stream.capacity_bytes)[stream.files]


# By the name in results. Of baselines that send equally much, a verdict names the first.
POLICIES = {
    "popular": Policy("caching the most popular files", _unpopular),
    "lru": Policy("an LRU cache at each user", lru.private_misses),
    "shared_lru": Policy("a shared LRU cache", lru.shared_misses),
    "shared_lfu": Policy("a shared LFU cache", lfu.misses),
    "shared_s3fifo": Policy("a shared S3-FIFO cache", s3fifo.misses),
    "none": Policy("having no cache", lambda stream: np.ones(len(stream.files), bool)),
}


def policy_misses(workload: Workload, requests: Requests, capacity_bytes: int) -> dict[str, Flags]:
    """Which of `requests` each policy misses, once the history has warmed it."""
    both = Requests.joined([workload.past, requests])
    stream = RequestStream(both.users, both.files, workload.files.sizes, workload.ranking, capacity_bytes)
    return {name: policy.misses(stream)[len(workload.past.files) :] for name, policy in POLICIES.items()}


def policy_bytes(workload: Workload, requests: Requests, capacity_bytes: int) -> dict[str, Indices]:
    """The payload that each policy needs in each round of `requests`.

    The link is shared, so a file that several requests of one round miss is sent once.
    """
    sizes = workload.files.sizes
    round_and_file = requests.round_numbers * len(sizes) + requests.files
    payloads: dict[str, Indices] = {}
    for name, misses in policy_misses(workload, requests, capacity_bytes).items():
        missed = np.sort(round_and_file[misses])
        rounds, files = np.divmod(missed[np.diff(missed, prepend=-1) > 0], len(sizes))
        payloads[name] = np.bincount(rounds, sizes[files], requests.rounds).astype(np.int64)
    return payloads
