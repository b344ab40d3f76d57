"""What a schedule costs on the shared link beside its payload."""

from emulator.caching.delivery.schedule import Schedule
from emulator.protocol.messages.announcement import announce
from emulator.protocol.messages.description import GROUP_BYTES, member_bytes
from emulator.protocol.setup import Setup


class LinkTariff:
    """Descriptions, and the headers of a link on which each transmission starts a frame."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.member_cost = member_bytes(setup.system.users, setup.system.rows)
        self.group_cost = GROUP_BYTES + setup.transmission_overhead

    def surcharge(self, found: Schedule, array: Schedule) -> int:
        """Headers that are saved earn nothing, so the round is shorter with them and without."""
        described = sum(map(len, announce(0, found))) - sum(map(len, announce(0, array)))
        return described + max(0, self._setup.headers(found.stream) - self._setup.headers(array.stream))
