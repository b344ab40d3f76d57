"""Which settings are built for which networks. Any other is refused by name, and never ignored."""

from emulator.common.errors import InputError, TooLargeError
from emulator.common.units import format_size
from emulator.pda.network import MAX_ANTENNAS, Topology
from emulator.protocol.messages.wire import MAX_BODY_BYTES
from emulator.settings.run import Settings

_EVERY_OTHER = ("multi_access", "d2d", "multi_antenna")
# Searches, sums of XORs and repairs all assume that one server sends, and that every user hears the same.
_WITHOUT_ONE_STREAM = ("d2d", "multi_antenna")


def require_built_for(topology: Topology, users: int, settings: Settings, in_datagrams: bool = False) -> None:
    """Raise `InputError` for the first setting that this network lacks. `in_datagrams` is --multicast."""
    delivery, link, network = settings.delivery, settings.link, settings.network
    # Each setting by its name: whether it is on, and the networks that lack it.
    limited = {
        "cache.policy: tiered": (settings.cache.policy == "tiered", _EVERY_OTHER),
        "playback": (settings.playback, _EVERY_OTHER),
        "delivery.schedule: adaptive": (delivery.schedule == "adaptive", _WITHOUT_ONE_STREAM),
        "delivery.drop_redundant": (delivery.drop_redundant, _WITHOUT_ONE_STREAM),
        "link.loss": (link and any(link.losses(users)), _WITHOUT_ONE_STREAM),
        "network.transport: udp": (network.transport == "udp", _WITHOUT_ONE_STREAM),
        "UDP multicast": (in_datagrams, _WITHOUT_ONE_STREAM),
        "network.on_failure: continue": (network.on_failure == "continue", ("d2d",)),
    }
    for name, (is_on, lacking) in limited.items():
        if is_on and topology.name in lacking:
            raise InputError(f"{name} is not built for {topology.name}, and this scheme is for {topology}")
    if topology.antennas > 1 and users > MAX_ANTENNAS:
        raise TooLargeError(
            f"with several antennas K is at most {MAX_ANTENNAS}, since each user needs its own element of "
            f"GF(256); got {users:,}"
        )
    if link and link.frame_size * topology.antennas > MAX_BODY_BYTES:
        limit = format_size(MAX_BODY_BYTES)
        raise TooLargeError(
            f"link.frame_size times {topology.antennas} antennas is past the limit of {limit}"
        )
