"""The cache that holds the most popular files whole, and never changes."""

from emulator.caching.baselines.policy import RequestStream
from emulator.caching.placement.tiers import fill
from emulator.common.arrays import Flags


def misses(stream: RequestStream) -> Flags:
    """The requests for files outside the most popular ones that fit."""
    return ~fill(stream.ranking, stream.sizes, stream.capacity_bytes)[stream.files]
