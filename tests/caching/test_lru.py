"""The LRU baseline, beside the textbook cache."""

from collections import OrderedDict, defaultdict

import numpy as np
import pytest

from emulator.caching.baselines import lru_bytes
from emulator.workloads.requests import Requests


def textbook(rounds, past, sizes, room):
    caches, sent = defaultdict(OrderedDict), 0
    for number, requests in enumerate(rounds):
        missed = set()
        for user, file in requests:
            if file in (cache := caches[user]):
                cache.move_to_end(file)
                continue
            missed.add(file)
            if sizes[file] <= room:
                cache[file] = sizes[file]
                while sum(cache.values()) > room:
                    cache.popitem(last=False)
        sent += sum(sizes[file] for file in missed) * (number >= past)
    return sent


@pytest.mark.parametrize("users", [1, 3, 300])
def test_it_misses_what_an_ordered_dict_misses(users):
    random = np.random.default_rng(users)
    for _ in range(150):
        sizes, room, past = random.integers(0, 12, 9), int(random.integers(0, 50)), int(random.integers(4))
        askers = random.choice(users, 4)
        rounds = [(random.choice(askers, n), random.integers(9, size=n)) for n in random.integers(0, 25, 6)]
        requests = [Requests.in_one_round(*each) for each in rounds]
        counted = lru_bytes(Requests.joined(requests[:past]), Requests.joined(requests[past:]), sizes, room)
        assert counted == textbook([zip(*each, strict=True) for each in rounds], past, sizes, room)
