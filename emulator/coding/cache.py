"""What one user holds."""

import numpy as np

from emulator.caching.delivery.plan import Plan
from emulator.caching.placement.layout import Layout
from emulator.coding.store import Bytes, PacketStore
from emulator.common.arrays import starts_of
from emulator.common.errors import ProtocolError


class Cache:
    """One user's plan, its starred rows of the coded files, and then the whole files."""

    def __init__(self, plan: Plan, layout: Layout, scratch: str | None = None) -> None:
        self.plan, self.layout, self.scratch = plan, layout, scratch
        self.starred = np.ones(layout.rows, dtype=bool)
        self.starred[plan.rows] = False
        if not self.starred.take(plan.others[1::2]).all():
            raise ProtocolError("the decoding plan needs a packet that is not in the cache")
        self.stars_before = starts_of(self.starred.view(np.uint8))
        self.missing_before = np.arange(layout.rows + 1) - self.stars_before
        self.stars = int(self.stars_before[-1])
        self.store = PacketStore(1, layout.cache_bytes(self.stars), scratch)
        self.filled = 0

    def append(self, offset: int, data: Bytes) -> None:
        """Take the next bytes of the placement."""
        if offset != self.filled or offset + len(data) > len(self.store.flat):
            raise ProtocolError(
                f"{len(data)} bytes of the cache arrived for offset {offset}, "
                f"with {self.filled} of {len(self.store.flat)} in place"
            )
        self.store.flat[offset : offset + len(data)] = data
        self.store.touched(1, len(data))
        self.filled += len(data)
