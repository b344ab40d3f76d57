"""What every source of demands provides."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.workloads.files import Files
from emulator.workloads.requests import Requests

# Enough to choose tiers by, and few enough to try many.
SAMPLE_REQUESTS = 20_000


class Peaks(NamedTuple):
    """Bounds on any one round: a user's requests, their bytes, and the bytes of all users' requests."""

    requests: int
    user_bytes: int
    round_bytes: int


class Workload(ABC):
    """`users` ask for `files` in `rounds`.

    `popularity` is each file's expected share of the requests, in any unit. `ranking` has the files that a
    cache may know of, most popular first.
    """

    files: Files
    users: int
    rounds: int
    popularity: NDArray[np.float64]
    ranking: Indices
    # Requests that came before, and are never counted.
    past = Requests.joined([])
    # Whether every user asks for exactly one file in every round.
    one_each = False
    # Whether the demands are drawn or logged, so that no cache can know them in advance.
    is_random = False

    @abstractmethod
    def round(self, number: int) -> Requests: ...

    def all_rounds(self) -> Requests:
        return Requests.joined([self.round(number) for number in range(self.rounds)])

    @abstractmethod
    def sample(self) -> Requests:
        """Typical rounds to try choices on. They give away nothing about the counted ones."""

    def known_in_advance(self) -> "Workload":
        """The workload as it looks before the first counted request. Choices are made on this alone."""
        return self

    @abstractmethod
    def peaks(self, sizes: Indices) -> Peaks:
        """For files of these sizes."""


def peaks_of(requests: Requests, sizes: Indices, users: int) -> Peaks:
    """For requests that are known beforehand."""
    rounds, amounts = requests.round_numbers, sizes[requests.files]
    lanes = np.unique(rounds * users + requests.users, return_inverse=True)[1]
    sums = (np.bincount(lanes), np.bincount(lanes, amounts), np.bincount(rounds, amounts))
    return Peaks(*(int(each.max(initial=0)) for each in sums))
