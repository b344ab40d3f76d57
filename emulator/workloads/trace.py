"""A request log as a workload: its clients are dealt out to the users, and its requests cut into rounds."""

import copy
import math
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import InputError, TooLargeError
from emulator.workloads.files import Files, RandomFiles
from emulator.workloads.requests import Requests
from emulator.workloads.workload import SAMPLE_REQUESTS, RoundPeaks, Workload, round_peaks

if TYPE_CHECKING:
    from emulator.workloads.logs import RequestLog

MAX_TRACE_ROUNDS = 1_000_000
# The most rounds times users in a sample, since a table of that size is made from it.
_SAMPLE_USER_ROUNDS = 100_000
_MOST_COPIES = 4


class RoundWindow(NamedTuple):
    """How much of a log makes one round: `length` microseconds if it is `timed`, and otherwise requests."""

    length: int
    timed: bool

    def __str__(self) -> str:
        if not self.timed:  # Not `counted`, whose commas the settings could not read back.
            return "1 request" if self.length == 1 else f"{self.length} requests"
        units = ((3_600_000_000, "h"), (60_000_000, "min"), (1_000_000, "s"), (1000, "ms"), (1, "us"))
        scale, unit = next(each for each in units if self.length % each[0] == 0)
        return f"{self.length // scale} {unit}"


def discount(counts: Indices) -> float:
    """What to subtract from each file's past count, since many files seen once will never be seen again.

    This is absolute discounting, n1 / (n1 + 2 n2) for n1 files seen once and n2 seen twice, kept below 1.
    """
    once, twice = np.count_nonzero(counts == 1), np.count_nonzero(counts == 2)
    return float(once / (once + 2 * twice + 1))


class TraceWorkload(Workload):
    """A workload that replays a request log. Its first share, `history`, serves only to learn popularity."""

    is_random = True
    log: "RequestLog"

    def __init__(
        self, log: "RequestLog", files: Files, users: int, window: RoundWindow, history: Fraction
    ) -> None:
        self.log, self.files, self.users, self.window, self._history = log, files, users, window, history
        positions = np.arange(len(log.objects))
        if window.timed and log.times is None:
            raise InputError(
                f"demands.window is {window}, but the log has no times; give one such as '200 requests', "
                "or name the column in demands.columns.time"
            )
        rounds = (log.times if window.timed and log.times is not None else positions) // window.length
        requesters = (positions if log.clients is None else log.clients) % users
        self.logged_history = split = math.floor(history * len(positions))

        def part(span: slice) -> Requests:
            starts = np.append(np.flatnonzero(np.diff(rounds[span], prepend=-1)), len(rounds[span]))
            return Requests(starts, requesters[span], log.objects[span])

        self.past, self._counted = part(slice(split)), part(slice(split, None))
        self.rounds = self._counted.rounds
        if self.rounds > MAX_TRACE_ROUNDS:
            raise TooLargeError(
                f"a window of {window} cuts the log into {self.rounds:,} rounds; the limit is "
                f"{MAX_TRACE_ROUNDS:,}. Lengthen demands.window"
            )
        # Objects are numbered as first seen, so those of the past come first and ties are in order.
        self._counts = np.bincount(self.past.files)
        self.ranking = np.argsort(-self._counts, kind="stable")
        self.popularity = np.zeros(len(files.sizes))
        self.popularity[: len(self._counts)] = self._counts - discount(self._counts)

    def round(self, number: int) -> Requests:
        return self._counted.in_rounds([number])

    def all_rounds(self) -> Requests:
        return self._counted

    def sample(self) -> Requests:
        """Rounds spread evenly over the past, with requests dropped at random in proportion to the discount.

        A short past is used several times over, with other requests dropped each time.
        """
        past = self.past
        affordable = -(-SAMPLE_REQUESTS * past.rounds // max(len(past.files), 1))
        wanted = max(min(affordable, _SAMPLE_USER_ROUNDS // self.users), 4)
        count = min(past.rounds, wanted)
        rounds = past.in_rounds(np.arange(count) * past.rounds // max(count, 1))
        copies = min(-(-wanted // max(count, 1)), _MOST_COPIES)
        draws = np.random.default_rng(0).random(len(rounds.files))
        recurring = self.popularity[rounds.files] / self._counts[rounds.files]
        return Requests.joined([rounds.only((draws + n / copies) % 1 < recurring) for n in range(copies)])

    def known_in_advance(self) -> "TraceWorkload":
        """The workload as its history alone shows it: the files and sizes seen, and the rounds expected."""
        known, seen = copy.copy(self), len(self._counts)
        sizes = self.log.sizes_among_first(len(self.past.files))
        known.files = RandomFiles(self.files.sizes[:seen] if sizes is None else sizes, seed=0)
        known.popularity, known._counted = self.popularity[:seen], Requests.joined([])
        known.rounds = math.ceil(self.past.rounds * (1 / self._history - 1)) if seen else 0
        return known

    def waits(self) -> NDArray[np.float64] | None:
        """The seconds from each counted request to the end of its round, or None if the log has no times."""
        if self.log.times is None:
            return None
        times, starts = self.log.times[len(self.past.files) :], self._counted.starts
        if self.window.timed:
            return (self.window.length - times % self.window.length) / 1e6
        return (times[starts[1:] - 1].repeat(np.diff(starts)) - times) / 1e6

    def peaks(self, sizes: Indices) -> RoundPeaks:
        return round_peaks(self._counted, sizes, self.users)
