"""Demands that follow a rule: all different, drawn at random, or listed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import counted
from emulator.workloads.files import Files
from emulator.workloads.requests import Requests
from emulator.workloads.workload import SAMPLE_REQUESTS, RoundPeaks, Workload, round_peaks

MAX_DRAWS = 50_000_000
COUNTED, SAMPLED = 1, 2  # Streams of the seed; 0 makes the files.
_MOST_SAMPLE_ROUNDS = 400


def random_stream(seed: int, stream: int, number: int) -> np.random.Generator:
    """The random numbers for one draw of demands, which is `COUNTED` or only `SAMPLED` to try choices on."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, number)))


def zipf_weights(files: int, exponent: float) -> NDArray[np.float64]:
    """Each file's weight under a Zipf law: (n + 1)^-exponent for file n."""
    return np.arange(1.0, files + 1) ** -exponent


class _DemandModel(Workload):
    """A workload in which each user makes `each` requests a round, and earlier files are more popular."""

    def __init__(self, files: Files, users: int, rounds: int, each: int = 1) -> None:
        self.files, self.users, self.rounds, self._each = files, users, rounds, each
        self.ranking, self.one_request_each = np.arange(len(files.sizes)), each == 1
        self._sample_rounds = min(-(-SAMPLE_REQUESTS // (users * each)), _MOST_SAMPLE_ROUNDS)

    def sample(self) -> Requests:
        count = min(self.rounds, self._sample_rounds)
        return Requests.joined([self.round(number) for number in range(count)])

    def peaks(self, sizes: Indices) -> RoundPeaks:
        most = int(np.sort(sizes)[-self._each :].sum())
        return RoundPeaks(min(self._each, len(sizes)), most, most * self.users)


class DistinctWorkload(_DemandModel):
    """The worst-case workload: user k asks for file k, and all move on by one file each round."""

    def __init__(self, files: Files, users: int, rounds: int) -> None:
        super().__init__(files, users, rounds)
        self.popularity = (self.ranking < users + rounds - 1).astype(float)

    def round(self, number: int) -> Requests:
        users = np.arange(self.users)
        return Requests.in_one_round(users, (users + number) % len(self.files.sizes))


class ZipfWorkload(_DemandModel):
    """A workload of random demands, in which file n is drawn with weight (n + 1)^-exponent in each round."""

    is_random = True

    def __init__(self, files: Files, users: int, rounds: int, each: int, exponent: float, seed: int) -> None:
        if (draws := users * each * rounds) > MAX_DRAWS:
            raise TooLargeError(
                f"K, demands.requests and rounds make {draws:,} draws; the limit is {MAX_DRAWS:,}"
            )
        super().__init__(files, users, rounds, each)
        self.popularity = zipf_weights(len(files.sizes), exponent)
        self._seed, self._weights = seed, self.popularity.cumsum()

    def round(self, number: int, stream: int = COUNTED) -> Requests:
        random = random_stream(self._seed, stream, number)
        draws = random.random(self.users * self._each) * self._weights[-1]
        users = np.tile(np.arange(self.users), self._each)
        return Requests.in_one_round(users, self._weights[:-1].searchsorted(draws, "right"))

    def sample(self) -> Requests:
        return Requests.joined([self.round(number, SAMPLED) for number in range(self._sample_rounds)])


class ListedWorkload(Workload):
    """A workload in which each user asks for its own list of files, the same in every round."""

    def __init__(self, files: Files, users: int, rounds: int, lists: Sequence[Sequence[int]]) -> None:
        if len(lists) != users:
            raise InputError(f"demands lists {counted(len(lists), 'file')}, but there are K = {users} users")
        last = len(files.sizes) - 1
        for user, own in enumerate(lists):
            if wrong := [file for file in own if not 0 <= file <= last]:
                raise InputError(f"demands: user {user} asks for file {wrong[0]}, but files are 0 to {last}")
        self.files, self.users, self.rounds = files, users, rounds
        asked = np.array([file for own in lists for file in own], np.int64)
        self._round = Requests.in_one_round(np.arange(users).repeat([len(own) for own in lists]), asked)
        self.one_request_each = all(len(own) == 1 for own in lists)
        listed, firsts, counts = np.unique(asked, return_index=True, return_counts=True)
        self.popularity = np.bincount(asked, minlength=last + 1).astype(float)
        self.ranking = listed[np.lexsort((firsts, -counts))]

    def round(self, number: int) -> Requests:
        return self._round

    def sample(self) -> Requests:
        return self._round

    def peaks(self, sizes: Indices) -> RoundPeaks:
        return round_peaks(self._round, sizes, self.users)
