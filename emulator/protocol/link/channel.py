"""The link's last step before a decoder: one user's combination of what the antennas send."""

import numpy as np

from emulator.caching.delivery.precoding import channel_of
from emulator.coding.field import times


def add_antenna(user: int, heard: bytes, sent: bytes) -> bytes:
    """What a user hears of one antenna and all later ones, given what it has `heard` of the later ones.

    Taking the antennas from the last to the first gives x_0 + a·(x_1 + a·(x_2 + ...)) for the user's a.
    """
    return (times(channel_of(user), heard) ^ np.frombuffer(sent, np.uint8)).tobytes()
