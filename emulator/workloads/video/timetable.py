"""From viewings to requests: which segments each viewing asks for, and when each is due."""

from typing import NamedTuple

import numpy as np

from emulator.common.arrays import Flags, Indices, expand_ranges
from emulator.common.errors import TooLargeError
from emulator.common.units import format_count
from emulator.workloads.requests import Requests
from emulator.workloads.video.films import Films, Seconds
from emulator.workloads.video.viewings import Viewings

MAX_SEGMENT_REQUESTS = 10_000_000
# Times that differ by less than this are the same, but for rounding.
INSTANT = 1e-6


class PlayerTimes(NamedTuple):
    """A player's three times, in seconds: a segment's usual length, the wait to start, and its buffer."""

    segment: float
    startup: float
    buffer: float


class Timetable(NamedTuple):
    """Every viewing's requests for segments, with their deadlines as long as nobody stalls.

    Viewing v plays `films[v]`, and is known to the server from `begins[v]` to `ends[v]`. Its requests run
    from `firsts[v]`, one for each segment in order. Those from `watched_stops[v]` on are never played: the
    player fetches them ahead, and the viewer then gives up. Request i is by `users[i]` in `viewings[i]`, for
    `segments[i]`, and is `due[i]`.
    """

    times: PlayerTimes
    films: Indices
    begins: Seconds
    ends: Seconds
    firsts: Indices
    watched_stops: Indices
    viewings: Indices
    users: Indices
    segments: Indices
    due: Seconds

    @classmethod
    def of(cls, viewings: Viewings, films: Films, times: PlayerTimes) -> "Timetable":
        """The timetable of some viewings. Each begins at the next multiple of the segment time."""
        begins = np.ceil(np.maximum(viewings.starts - INSTANT, 0) / times.segment) * times.segment
        film_starts, film_stops = films.starts[viewings.films], films.starts[viewings.films + 1]
        watched = films.segments_before(viewings.films, np.maximum(viewings.seconds, 2 * INSTANT))
        next_times = films.segments.times[np.minimum(film_starts + watched, film_stops - 1)]
        seconds = np.where(film_starts + watched < film_stops, next_times, films.seconds[viewings.films])
        # One segment more than a buffer holds, since the server must not see the end coming.
        counts = films.segments_before(viewings.films, seconds + times.buffer + times.segment)
        if (total := int(counts.sum())) > MAX_SEGMENT_REQUESTS:
            raise TooLargeError(
                f"the viewings ask for {format_count(total)} segments; the limit is "
                f"{MAX_SEGMENT_REQUESTS:,}. Use fewer viewings, or a longer playback.segment"
            )
        segments, firsts = expand_ranges(film_starts, counts)
        owners, playing_from = np.arange(len(counts)).repeat(counts), begins + times.startup
        due = playing_from[owners] + films.segments.times[segments]
        by_viewing = (
            viewings.films.astype(np.int64),
            begins,
            playing_from + seconds,
            firsts,
            firsts[:-1] + watched,
        )
        return cls(times, *by_viewing, owners, viewings.users[owners].astype(np.int64), segments, due)

    @property
    def sendable(self) -> Seconds:
        """When each request's segment may first be sent, which is when its player asks for it."""
        return np.maximum(self.due - self.times.buffer, self.begins[self.viewings])

    @property
    def is_watched(self) -> Flags:
        """Which requests are for segments that are played. Only those can stall a viewing."""
        return np.arange(len(self.due)) < self.watched_stops[self.viewings]

    def asked_in_order(self) -> Indices:
        """The requests that players make before their viewings end, in the order in which they make them."""
        sendable = self.sendable
        asked = np.flatnonzero(self.is_watched | (sendable < self.ends[self.viewings] - INSTANT))
        return asked[np.lexsort((self.due[asked], sendable[asked]))]

    def in_rounds(self, chosen: Indices, starts: Indices) -> Requests:
        """The `chosen` requests, in rounds that begin at these places among them."""
        return Requests(starts, self.users[chosen], self.segments[chosen])

    def snapshots(self, moments: Seconds) -> Requests:
        """A round for each of some rising `moments`, of the segments due within one segment time from it."""
        watched = np.flatnonzero(self.is_watched)
        watched = watched[self.due[watched].argsort(kind="stable")]
        due = self.due[watched] + INSTANT
        firsts, stops = due.searchsorted(moments), due.searchsorted(moments + self.times.segment)
        places, starts = expand_ranges(firsts, stops - firsts)
        return self.in_rounds(watched[places], starts)

    def mean_rate(self, needed_bytes: Indices) -> float:
        """The bits a second that would bring so many bytes for each request that is watched, on average."""
        return (
            8 * float(needed_bytes @ self.is_watched.astype(float)) / float(self.ends.max() - self.begins[0])
        )

    def stalls(self, arrivals: Seconds) -> tuple[int, float]:
        """How many segments are late, given when each request's arrived, and the seconds stalled in all.

        A late segment moves its viewing's later deadlines back, so a segment stalls only if it is further
        behind the timetable than every earlier one.
        """
        behind = np.where(self.is_watched, np.maximum(arrivals - self.due, 0), 0)
        stalls, seconds = 0, 0.0
        for viewing in np.flatnonzero(np.maximum.reduceat(behind, self.firsts[:-1]) > INSTANT):
            stalled = np.maximum.accumulate(behind[self.firsts[viewing] : self.firsts[viewing + 1]])
            stalls += int(np.count_nonzero(np.diff(stalled, prepend=0) > INSTANT))
            seconds += float(stalled[-1])
        return stalls, seconds
