"""Who watches which film, from when and for how long."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.common.arrays import Flags, Indices
from emulator.common.errors import TooLargeError
from emulator.common.units import format_count
from emulator.workloads.video.films import Seconds

MAX_VIEWINGS = 1_000_000


class Viewings(NamedTuple):
    """Viewings in order of start: `users[i]` starts `films[i]` at `starts[i]`, and watches for `seconds[i]`.

    Infinite seconds stand for the whole film.
    """

    users: Indices
    films: Indices
    starts: Seconds
    seconds: Seconds

    @classmethod
    def at_once(cls, users: Indices, films: Indices) -> "Viewings":
        """Viewings of whole films that all start at time 0."""
        return cls(users, films, np.zeros(len(users)), np.full(len(users), np.inf))

    def only(self, chosen: Indices | Flags | slice) -> "Viewings":
        """The chosen viewings."""
        return Viewings(self.users[chosen], self.films[chosen], self.starts[chosen], self.seconds[chosen])


def require_few_viewings(count: float) -> None:
    """Raise `TooLargeError` if there are too many viewings to play."""
    if count > MAX_VIEWINGS:
        raise TooLargeError(
            f"there are about {format_count(int(count))} viewings; the limit is {MAX_VIEWINGS:,}"
        )


class ViewingModel(NamedTuple):
    """Each of the `users` watches whole films for the share `busy` of the time, with pauses between them.

    Film n is drawn with probability `shares[n]`, and lasts `film_seconds[n]`. Pauses are exponential.
    """

    users: int
    shares: NDArray[np.float64]
    film_seconds: Seconds
    busy: float

    @property
    def mean_cycle(self) -> float:
        """The mean seconds from the start of one of a user's viewings to the start of the next."""
        return float(self.shares @ self.film_seconds) / self.busy

    def draw_films(self, shape: int | tuple[int, int], random: np.random.Generator) -> Indices:
        """An array of films, each drawn by its share."""
        return self.shares.cumsum()[:-1].searchsorted(random.random(shape), "right")

    def draw(self, duration: float, random: np.random.Generator) -> Viewings:
        """The viewings that start within `duration` seconds. Each is watched to its end.

        They start at an even rate from time 0 on. If everyone began together, that would be the peak.
        """
        require_few_viewings(self.users * duration / self.mean_cycle)
        mean_film, mean_pause = self.mean_cycle * self.busy, self.mean_cycle * (1 - self.busy)
        # A user who would be in the middle of a film at time 0 first waits for that film's end.
        free_at = (random.random(self.users) < self.busy) * random.random(self.users) * mean_film
        users, drawn = np.arange(self.users), []
        while len(users):
            # Each user's next several viewings, as many as are likely to fit.
            shape = len(users), int((duration - free_at.min()) / self.mean_cycle) + 2
            films = self.draw_films(shape, random)
            lengths = self.film_seconds[films]
            ends = free_at[:, None] + (random.exponential(mean_pause, shape) + lengths).cumsum(axis=1)
            in_time = (starts := np.maximum(ends - lengths, 0)) < duration
            drawn.append((users.repeat(in_time.sum(axis=1)), films[in_time], starts[in_time]))
            users, free_at = users[ends[:, -1] < duration], ends[ends[:, -1] < duration, -1]
        users, films, starts = map(np.concatenate, zip(*drawn, strict=True))
        return Viewings(users, films, starts, np.full(len(users), np.inf)).only(starts.argsort(kind="stable"))
