"""A request log as a workload: clients behind users, requests in rounds, and a past that is not counted."""

import math
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from emulator.common.arrays import Indices
from emulator.common.errors import InputError, TooLargeError
from emulator.workloads.files import Files
from emulator.workloads.requests import Requests
from emulator.workloads.workload import SAMPLE_REQUESTS, Peaks, Workload, peaks_of

if TYPE_CHECKING:
    from emulator.workloads.logs import RequestLog

MAX_TRACE_ROUNDS = 1_000_000
# A table of this many lanes, rounds by users, is worked on at once.
_SAMPLE_LANES = 100_000


class Window(NamedTuple):
    """How much of a log makes one round: `length` microseconds if it is `timed`, and otherwise requests."""

    length: int
    timed: bool

    def __str__(self) -> str:
        units = ((3_600_000_000, "h"), (60_000_000, "min"), (1_000_000, "s"), (1000, "ms"), (1, "us"))
        scale, unit = (
            next(each for each in units if self.length % each[0] == 0) if self.timed else (1, "requests")
        )
        return f"{self.length // scale} {unit}"


class Trace(Workload):
    """The first share `history` of the requests gives popularity; no choice sees the rest."""

    def __init__(
        self, log: "RequestLog", files: Files, users: int, window: Window, history: Fraction
    ) -> None:
        self.log, self.files, self.users, self.window = log, files, users, window
        places = np.arange(len(log.objects))
        if window.timed and log.times is None:
            raise InputError(
                f"demands.window is {window}, but the log has no times; give one such as '200 requests', "
                "or name the column in demands.columns.time"
            )
        rounds = (log.times if window.timed and log.times is not None else places) // window.length
        askers = (places if log.clients is None else log.clients) % users
        split = math.floor(history * len(places))

        def part(span: slice) -> Requests:
            starts = np.append(np.flatnonzero(np.diff(rounds[span], prepend=-1)), len(rounds[span]))
            return Requests(starts, askers[span], log.objects[span])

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

    def round(self, number: int) -> Requests:
        return self._counted.in_rounds([number])

    def all_rounds(self) -> Requests:
        return self._counted

    def sample(self) -> Requests:
        """Rounds spread evenly over the past."""
        past = self.past
        affordable = -(-SAMPLE_REQUESTS * past.rounds // max(len(past.files), 1))
        count = min(past.rounds, max(affordable, 4), max(_SAMPLE_LANES // self.users, 4))
        return past.in_rounds(np.arange(count) * past.rounds // max(count, 1))

    def peaks(self, sizes: Indices) -> Peaks:
        return peaks_of(self._counted, sizes, self.users)

    def ranks_without(self, sample: Requests, rounds: Indices, files: Indices) -> Indices:
        if self.past.rounds < 2:  # Nothing would be left to rank by.
            return super().ranks_without(sample, rounds, files)
        seen = len(self._counts)
        asked, wanted = np.sort(sample.round_numbers * seen + sample.files), rounds * seen + files
        counts = self._counts[files] - asked.searchsorted(wanted, "right") + asked.searchsorted(wanted)
        order = self.ranking - self._counts[self.ranking] * seen
        return np.asarray(order.searchsorted(files - counts * seen))
