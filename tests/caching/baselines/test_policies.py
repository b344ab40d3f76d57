"""Each cache policy, beside a plain version that follows its definition one request at a time."""

from collections import Counter, OrderedDict, defaultdict
from types import SimpleNamespace

import numpy as np
import pytest

from emulator.caching.baselines import policy_bytes
from emulator.workloads.requests import Requests


class Lru:
    def __init__(self, sizes, room):
        self.sizes, self.room, self.files = sizes, room, OrderedDict()

    def hits(self, file):
        if file in self.files:
            self.files.move_to_end(file)
            return True
        if self.sizes[file] <= self.room:
            self.files[file] = self.sizes[file]
            while sum(self.files.values()) > self.room:
                self.files.popitem(last=False)
        return False


class Lfu:
    def __init__(self, sizes, room):
        self.sizes, self.room, self.by_recency, self.counts = sizes, room, [], Counter()

    def hits(self, file):
        self.counts[file] += 1
        found = file in self.by_recency
        if self.sizes[file] <= self.room:
            self.by_recency = [other for other in self.by_recency if other != file] + [file]
        while sum(self.sizes[other] for other in self.by_recency) > self.room:
            self.by_recency.remove(min(self.by_recency, key=self.counts.get))
        return found


class S3Fifo:
    """Each queue maps its files, oldest first, to their hits."""

    def __init__(self, sizes, room):
        self.sizes, self.room, self.has_evicted = sizes, room, False
        self.small, self.main, self.ghost = OrderedDict(), OrderedDict(), OrderedDict()

    def bytes_in(self, *queues):
        return sum(self.sizes[file] for queue in queues for file in queue)

    def hits(self, file):
        for queue in (self.small, self.main):
            if file in queue:
                queue[file] += 1
                return True
        if self.sizes[file] < self.room // 10:
            remembered = self.ghost.pop(file, None) is not None
            while self.bytes_in(self.small, self.main, [file]) > self.room:
                self.has_evicted = True
                too_long = self.bytes_in(self.main) > self.room - self.room // 10
                (self.evict_main if too_long or not self.small else self.evict_small)()
            warming = not self.has_evicted and self.bytes_in(self.small) >= self.room // 10
            (self.main if remembered or warming else self.small)[file] = 0
        return False

    def evict_main(self):
        while (oldest := self.main.popitem(last=False))[1]:
            self.main[oldest[0]] = min(oldest[1], 3) - 1

    def evict_small(self):
        while self.small:
            file, hits = self.small.popitem(last=False)
            (self.main if hits >= 2 else self.ghost)[file] = 0
            if hits < 2:
                break
        while self.bytes_in(self.ghost) > self.room * 9 // 10:
            self.ghost.popitem(last=False)


PLAIN = {"lru": Lru, "shared_lru": Lru, "shared_lfu": Lfu, "shared_s3fifo": S3Fifo}


def by_definition(name, rounds, sizes, room):
    caches, sent = defaultdict(lambda: PLAIN[name](sizes.tolist(), room)), []
    for users, files in rounds:
        owners = users.tolist() if name == "lru" else [0] * len(files)
        missed = {
            file for user, file in zip(owners, files.tolist(), strict=True) if not caches[user].hits(file)
        }
        sent.append(sum(sizes[file] for file in missed))
    return sent


def assert_all_agree(rounds, past, sizes, room):
    requests = [Requests.in_one_round(*each) for each in rounds]
    workload = SimpleNamespace(
        past=Requests.joined(requests[:past]), files=SimpleNamespace(sizes=sizes), ranking=np.arange(0)
    )
    counted = policy_bytes(workload, Requests.joined(requests[past:]), room)
    for name in PLAIN:
        assert counted[name].tolist() == by_definition(name, rounds, sizes, room)[past:], name


@pytest.mark.parametrize("users", [1, 3, 300])
def test_tiny_caches_and_empty_files_and_rounds(users):
    random = np.random.default_rng(users)
    for _ in range(150):
        sizes, room, past = random.integers(0, 12, 9), int(random.integers(0, 50)), int(random.integers(4))
        askers = random.choice(users, 4)
        rounds = [(random.choice(askers, n), random.integers(9, size=n)) for n in random.integers(0, 25, 6)]
        assert_all_agree(rounds, past, sizes, room)


def skewed_rounds(random, files, rounds, requests):
    weights = np.arange(1, files + 1) ** -random.uniform(0, 1.5)
    return [
        (random.integers(3, size=requests), random.choice(files, requests, p=weights / weights.sum()))
        for _ in range(rounds)
    ]


def test_caches_large_enough_for_all_three_queues():
    random = np.random.default_rng(0)
    for _ in range(30):
        assert_all_agree(
            skewed_rounds(random, 90, 30, 20), 5, random.integers(1, 12, 90), int(random.integers(60, 300))
        )


def test_the_compiled_loops_agree_too(monkeypatch):
    monkeypatch.setattr("emulator.caching.baselines.policy._REQUESTS_WORTH_COMPILING", 0)
    random = np.random.default_rng(1)
    assert_all_agree(skewed_rounds(random, 200, 50, 100), 10, random.integers(0, 40, 200), 600)
