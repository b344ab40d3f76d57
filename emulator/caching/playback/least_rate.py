"""The least link rate at which nobody stalls."""

from typing import Protocol

from emulator.caching.playback.players import Playout

PRECISION = 0.0002
_FIRST_STEP = 1.25
# The link never interrupts a transmission, so a faster one can happen to do worse. These shares of the rate
# that was found are tried too, in case a lower rate works after all.
_ALSO_TRIED = (0.98, 0.995)


class PlaybackLink(Protocol):
    """A cache and a way to send what it lacks.

    `mean_rate` is a first guess at the bits a second that it needs. It is 0 if nothing has to be sent.
    """

    mean_rate: float

    def play(self, rate: float, stop_at_stall: bool) -> Playout | None:
        """Feed the players at `rate` bits a second. With `stop_at_stall`, any stall gives None."""


def least_rate(link: PlaybackLink) -> float:
    """Find by bisection a rate in bits a second at which nobody stalls, while just below it somebody does."""

    def suffices(rate: float) -> bool:
        return link.play(rate, stop_at_stall=True) is not None

    too_low, enough, step = 0.0, link.mean_rate, _FIRST_STEP
    while enough and not suffices(enough):
        too_low, enough, step = enough, enough * step, step * _FIRST_STEP
    while enough > too_low * (1 + PRECISION):
        rate = (enough * too_low) ** 0.5 or enough / _FIRST_STEP**2
        too_low, enough = (too_low, rate) if suffices(rate) else (rate, enough)
        if enough <= too_low * (1 + PRECISION):
            lower = next((enough * share for share in _ALSO_TRIED if suffices(enough * share)), None)
            too_low, enough = (0.0, lower) if lower else (too_low, enough)
    return enough
