"""Starting each round at its planned time, as playback needs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from emulator.protocol.actions import Action, Wait
from emulator.protocol.server.roster import Roster


class RoundTimes(NamedTuple):
    """When each round is to start, in seconds. An idle stretch is cut short after `longest_wait`."""

    starts: Sequence[float]
    longest_wait: float


class RoundClock:
    """Tells the time on the scale of the planned rounds. It follows the real `clock`, but for skips."""

    def __init__(self, clock: Callable[[], float], times: RoundTimes | None) -> None:
        self._clock, self._times, self._ahead = clock, times, 0.0

    def now(self) -> float:
        return self._clock() + self._ahead

    def wait_for(self, round_number: int, roster: Roster) -> Iterator[Action]:
        """Wait until a round is to start. The first starts at once, and so does one whose time has passed."""
        if self._times is None:
            return
        start = self._times.starts[round_number]
        early = start - self.now()
        self._ahead += max(early - self._times.longest_wait, 0) if round_number else early
        while round_number and (early := start - self.now()) > 0:
            roster.moved()  # An idle link is not a failure.
            yield Wait(early)

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Leave out the time of work that a real server would not do, such as fetching the users' copies."""
        before = self.now()
        yield
        self._ahead -= self.now() - before
