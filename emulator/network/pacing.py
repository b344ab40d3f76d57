"""The link's rate and delay."""

from dataclasses import dataclass

_CATCH_UP_SECONDS = 0.05


@dataclass
class Pacer:
    """A queue that drains at `rate` bits a second (None is unlimited), followed by a fixed `delay`.

    Within a burst, times follow from the bytes sent and not from the clock, so that waking late for one
    message does not hold back the next.
    """

    rate: float | None = None
    delay: float = 0.0
    _free_at: float | None = None

    def arrival(self, size: int, now: float, pauses: bool = False) -> float:
        """When the last of `size` more bytes reaches the users. If it `pauses`, it ends the burst."""
        start = now if self._free_at is None else self._free_at
        end = start + (8 * size / self.rate if self.rate else 0.0)
        self._free_at = None if pauses else end
        return end + self.delay

    def held_up(self, now: float) -> None:
        """The sender had to wait. A real link must not make up for much of that by going faster."""
        if self._free_at is not None:
            self._free_at = max(self._free_at, now - self.delay - _CATCH_UP_SECONDS)
