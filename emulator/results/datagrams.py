"""The section of a result that says what really crossed a UDP link."""

from typing import Literal, TypedDict


class Datagrams(TypedDict):
    """`sent` and `bytes` are what the server's socket took. The last three add up all `receivers`."""

    medium: Literal["multicast", "private", "loopback"]
    mtu: int
    encrypted: bool
    sent: int
    bytes: int
    resent: int
    beacons: int
    receivers: int
    lost: int
    rejected: int
    repeated: int


def share_lost(datagrams: Datagrams) -> float:
    """The share of the datagrams meant for a receiver that did not reach it."""
    # On loopback each receiver is sent its own copy. Otherwise all of them are meant to hear each one.
    copies = 1 if datagrams["medium"] == "loopback" else datagrams["receivers"]
    return datagrams["lost"] / max(datagrams["sent"] * copies, 1)
