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
