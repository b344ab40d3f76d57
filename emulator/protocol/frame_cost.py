"""What a searched schedule costs on the shared link besides its payload."""

from emulator.caching.delivery.schedule import Schedule
from emulator.protocol.messages.announcement import announce
from emulator.protocol.setup import Setup

# About what the description of an XOR takes for its number of terms and its length.
_DESCRIBED_XOR_BYTES = 2


class LinkScheduleCost:
    """Prices a schedule beyond its payload on this link: its announcement, and the frames' headers."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.term_bytes = max(1, round((setup.system.users * setup.system.rows).bit_length() / 8))
        self.xor_bytes = _DESCRIBED_XOR_BYTES + setup.transmission_overhead

    def extra_bytes(self, searched: Schedule, by_array: Schedule) -> int:
        """Headers that are saved earn nothing, so that the round is shorter both with them and without."""
        announced = [sum(map(len, announce(0, schedule))) for schedule in (searched, by_array)]
        headers = [self._setup.headers(schedule.stream.transmissions) for schedule in (searched, by_array)]
        return announced[0] - announced[1] + max(0, headers[0] - headers[1])
