"""Viewings as a workload, whose files are the films' segments: fixed, drawn at random, or logged."""

import copy
import math
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Indices
from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_duration
from emulator.workloads.demand_models import COUNTED, SAMPLED, random_stream
from emulator.workloads.requests import Requests
from emulator.workloads.trace import discount
from emulator.workloads.video.films import Films
from emulator.workloads.video.timetable import INSTANT, PlayerTimes, Timetable
from emulator.workloads.video.viewings import ViewingModel, Viewings, require_few_viewings
from emulator.workloads.workload import RoundPeaks, Workload

if TYPE_CHECKING:
    from emulator.workloads.logs import RequestLog

# The most segment times in which somebody watches. Each takes a round or a few.
MAX_BUSY_STEPS = 1_000_000
# Where viewers come and go, the link must be fast enough for the busiest moments, so choices go by those.
_BUSIEST_SHARE = 0.05
_SNAPSHOTS, _SNAPSHOT_REQUESTS = 400, 40_000


class VideoWorkload(Workload):
    """Viewings of films. Its rounds are the requests as players make them, one segment time each.

    A link that keeps the `timetable` forms other rounds of the same requests. `popularity` is by segment.
    """

    files: Films

    def __init__(
        self,
        films: Films,
        users: int,
        times: PlayerTimes,
        viewings: Viewings,
        popularity: NDArray[np.float64],
    ) -> None:
        self.files, self.users, self.viewings, self.popularity = films, users, viewings, popularity
        self.ranking = np.argsort(-popularity, kind="stable")[: np.count_nonzero(popularity)]
        if not len(viewings.users):
            raise InputError("nobody starts a viewing in these demands, so there is nothing to play")
        _require_segments_fit(films, times)
        self.timetable = Timetable.of(viewings, films, times)
        self._requests = _as_asked(self.timetable)
        self.rounds = self._requests.rounds
        if self.rounds > MAX_BUSY_STEPS:
            raise TooLargeError(
                f"viewings last {self.rounds:,} times playback.segment; the limit is {MAX_BUSY_STEPS:,}"
            )

    def round(self, number: int) -> Requests:
        return self._requests.in_rounds([number])

    def all_rounds(self) -> Requests:
        return self._requests

    @property
    def distinct_rounds(self) -> int:
        """With equal segments, the schedule changes only when a viewing begins or ends."""
        return self.rounds if self.files.playlists else min(2 * len(self.viewings.users), self.rounds)

    def sample(self) -> Requests:
        """What the viewers are playing at moments spread over some typical viewings, a round each."""
        return self._snapshots

    def _typical_viewings(self) -> list[Viewings]:
        """Stretches of viewings to try out choices on. Fixed viewings are known, and serve themselves."""
        return [self.viewings]

    @cached_property
    def _snapshots(self) -> Requests:
        stretches, parts = self._typical_viewings(), []
        for viewings in stretches:
            timetable = Timetable.of(viewings, self.files, self.timetable.times)
            steps = np.unique(np.floor(timetable.due / timetable.times.segment + INSTANT))
            count = min(
                max(min(_SNAPSHOTS, _SNAPSHOT_REQUESTS // self.users) // len(stretches), 4), len(steps)
            )
            moments = steps[(2 * np.arange(count) + 1) * len(steps) // (2 * count)] * timetable.times.segment
            parts.append(timetable.snapshots(moments))
        return Requests.joined(parts)

    def peaks(self, sizes: Indices) -> RoundPeaks:
        """A round brings a viewing at most a full buffer, and a user may have several viewings at once."""
        timetable, users = self.timetable, self.viewings.users
        segment, _, buffer = timetable.times
        in_a_buffer = math.ceil(buffer / segment + 1) * math.ceil(
            len(sizes) / self.files.seconds.sum() * segment
        )
        # Sorted by user and then by time, each beginning counts one up and each end one down.
        events = np.lexsort((np.append(timetable.ends, timetable.begins), np.tile(users, 2)))
        requests = int(np.where(events < len(users), -1, 1).cumsum().max()) * in_a_buffer
        return RoundPeaks(requests, requests * int(sizes.max()), requests * int(sizes.max()) * self.users)


class DrawnVideo(VideoWorkload):
    """A workload of viewings that a `ViewingModel` draws for some `duration`, or else all at time 0."""

    is_random, deciding_share = True, _BUSIEST_SHARE

    def __init__(
        self,
        films: Films,
        times: PlayerTimes,
        model: ViewingModel,
        duration: float | None,
        each: int,
        seed: int,
    ) -> None:
        self._model, self._duration, self._each, self._seed = model, duration, each, seed
        super().__init__(films, model.users, times, self._draw(COUNTED, 0), model.shares[films.film_of])

    def _draw(self, stream: int, number: int, longest: float = math.inf) -> Viewings:
        model, random = self._model, random_stream(self._seed, stream, number)
        if self._duration:
            return model.draw(min(self._duration, longest), random)
        require_few_viewings(model.users * self._each)
        films = model.draw_films(model.users * self._each, random)
        return Viewings.at_once(np.tile(np.arange(model.users), self._each), films)

    def _typical_viewings(self) -> list[Viewings]:
        """Other draws of the same model. A long experiment is sampled by several short ones."""
        # So many that the sample's heaviest rounds are not all from one unlucky stretch.
        stretches = min(max(_SNAPSHOT_REQUESTS // self.users // 20, 1), 20)
        drawn = (self._draw(SAMPLED, number, 3 * self._model.mean_cycle) for number in range(stretches))
        return [viewings for viewings in drawn if len(viewings.users)]


class LoggedVideo(VideoWorkload):
    """A workload in which each of a log's requests starts a viewing. Its first share is only `history`.

    `film_numbers` has the film that each of the log's objects stands for. With `known_films`, the library is
    known beforehand, and otherwise only the films in the history are.
    """

    is_random, deciding_share = True, _BUSIEST_SHARE
    log: "RequestLog"

    def __init__(
        self,
        films: Films,
        users: int,
        times: PlayerTimes,
        log: "RequestLog",
        film_numbers: Indices,
        history: Fraction,
        known_films: bool,
    ) -> None:
        if log.times is None:
            raise InputError(
                "playback needs the time of each viewing; name its column in demands.columns.time"
            )
        require_few_viewings(count := len(log.objects))
        viewers = (np.arange(count) if log.clients is None else log.clients) % users
        seconds = np.full(count, np.inf) if log.watched is None else log.watched
        logged = Viewings(viewers, film_numbers[log.objects], log.times / 1e6, seconds)
        self.log, self.logged_history = log, math.floor(history * count)
        self._history = logged.only(slice(self.logged_history))
        self._counts = np.bincount(self._history.films, minlength=films.count)
        self._unseen = np.flatnonzero((self._counts == 0) & known_films)
        # The share of each film's viewings that are expected to go to a film not seen so far.
        self._novel = discount(self._counts) / np.maximum(self._counts, 1) * (self._counts > 0)

        past = Timetable.of(self._history, films, times)
        watched = np.bincount(past.segments[past.is_watched], minlength=len(films.sizes))
        film_of = films.film_of
        popularity = watched * (1 - self._novel[film_of])
        popularity[np.isin(film_of, self._unseen)] = self._novel @ self._counts / max(len(self._unseen), 1)
        super().__init__(films, users, times, logged.only(slice(self.logged_history, None)), popularity)
        self.past = _as_asked(past)
        is_known = (self._counts > 0) | known_films
        self.ranking = np.flatnonzero(is_known[film_of])[
            np.argsort(-watched[is_known[film_of]], kind="stable")
        ]

    def _typical_viewings(self) -> list[Viewings]:
        """The history, in which a viewing goes to an unseen film, or is left out, as often as expected."""
        history, random, stretches = self._history, np.random.default_rng(0), []
        for _ in range(4 if len(history.films) else 0):
            is_novel = random.random(len(history.films)) < self._novel[history.films]
            if len(self._unseen):
                films = np.where(is_novel, random.choice(self._unseen, len(is_novel)), history.films)
                stretches.append(history._replace(films=films))
            elif not is_novel.all():
                stretches.append(history.only(~is_novel))
        return stretches

    def known_in_advance(self) -> "LoggedVideo":
        """The same, with the history in place of the viewings that follow it."""
        known = copy.copy(self)
        known.viewings, known._requests, known.rounds = self._history, self.past, self.past.rounds
        return known


def _as_asked(timetable: Timetable) -> Requests:
    """The requests in the order in which players make them, with a round for each segment time."""
    asked = timetable.asked_in_order()
    steps = np.floor(timetable.sendable[asked] / timetable.times.segment + INSTANT)
    return timetable.in_rounds(asked, np.append(np.flatnonzero(np.diff(steps, prepend=-1)), len(asked)))


def _require_segments_fit(films: Films, times: PlayerTimes) -> None:
    """Raise `InputError` if a playlist has a segment that is longer than the buffer."""
    if not (films.playlists and films.titles):
        return
    main = np.flatnonzero(films.segments.is_main)
    owners, begins = films.film_of[main], films.segments.times[main]
    is_last = np.diff(owners, append=-1) != 0
    lengths = np.where(is_last, films.seconds[owners], np.roll(begins, -1)) - begins
    if lengths.max() > times.buffer + INSTANT:
        raise InputError(
            f"playback.buffer is {format_duration(times.buffer)}, and must hold a segment; the film "
            f"{films.titles[owners[lengths.argmax()]]!r} has one of {format_duration(lengths.max())}"
        )
