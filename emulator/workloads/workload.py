"""What every source of demands provides."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.workloads.files import Files
from emulator.workloads.requests import Requests

if TYPE_CHECKING:
    from emulator.workloads.logs import RequestLog

# Enough to choose tiers by, and few enough to try many.
SAMPLE_REQUESTS = 20_000


class RoundPeaks(NamedTuple):
    """The most that any round can ask for: one user's requests, their bytes, and all users' bytes."""

    requests: int
    user_bytes: int
    round_bytes: int


class Workload(ABC):
    """The demands of an experiment: which of the `files` the `users` ask for, in each of the `rounds`.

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
    one_request_each = False
    # Whether the demands are drawn or logged, so that no cache can know them in advance.
    is_random = False
    # The log that the demands come from, and how many of its requests are history.
    log: "RequestLog | None" = None
    logged_history = 0
    # The share of the sample's rounds, the heaviest ones, that choices are judged by.
    deciding_share = 1.0

    @abstractmethod
    def round(self, number: int) -> Requests:
        """The requests of one round, counted from 0."""

    def all_rounds(self) -> Requests:
        return Requests.joined([self.round(number) for number in range(self.rounds)])

    @abstractmethod
    def sample(self) -> Requests:
        """Typical rounds on which to try out choices. They reveal nothing about the counted rounds."""

    @property
    def distinct_rounds(self) -> int:
        """About how many of the rounds need a schedule of their own."""
        return self.rounds

    def deciding_rounds(self, bytes_by_round: NDArray[Any]) -> Indices:
        """The rounds of the sample that a choice is judged by, in order, given what it sends in each."""
        count = math.ceil(self.deciding_share * len(bytes_by_round))
        return np.sort(np.argsort(-bytes_by_round, kind="stable")[:count])

    def deciding_bytes(self, bytes_by_round: NDArray[Any]) -> float:
        """The bytes that a choice sends in the `deciding_rounds`. The best choice sends the fewest."""
        return float(bytes_by_round[self.deciding_rounds(bytes_by_round)].sum())

    def known_in_advance(self) -> "Workload":
        """The workload as it looks before the first counted request. Choices are made on this alone."""
        return self

    @abstractmethod
    def peaks(self, sizes: Indices) -> RoundPeaks:
        """Upper bounds on what one round asks for, if the files had these sizes."""


def round_peaks(requests: Requests, sizes: Indices, users: int) -> RoundPeaks:
    """The `RoundPeaks` of known requests: the heaviest round of any one user, and the heaviest of all."""
    rounds, amounts = requests.round_numbers, sizes[requests.files]
    user_rounds = np.unique(rounds * users + requests.users, return_inverse=True)[1]
    sums = (np.bincount(user_rounds), np.bincount(user_rounds, amounts), np.bincount(rounds, amounts))
    return RoundPeaks(*(int(each.max(initial=0)) for each in sums))
