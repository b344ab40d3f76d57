"""How a host brings users: it asks for the terms, joins, and gets their numbers and tickets."""

import hashlib
from dataclasses import dataclass

from emulator.common.errors import ProtocolError
from emulator.protocol.messages.wire import TICKET_BYTES, Kind, Message, encode_fields

# A process's users are listed in one message.
MAX_USERS_A_PROCESS = 100_000


@dataclass(frozen=True)
class JoinTerms:
    """What the server tells a host that wants to bring users: the memory that they need, and where to listen.

    Sizes are in bytes: `stored` can go to disk, and `held` (a user) and `queued` (a process) cannot. A
    `channel` says how to hear a broadcast that is sent as datagrams.
    """

    users_per_process: int
    timeout: float
    stored: int
    held: int
    queued: int
    lossy: bool = False
    broadcast_port: int = 0
    channel: str = ""

    def encode(self) -> bytes:
        return encode_fields(Kind.TERMS, **vars(self))

    @classmethod
    def decode(cls, message: Message) -> "JoinTerms":
        terms = cls(**message.fields(**cls.__annotations__))
        if not (terms.users_per_process and terms.timeout):
            raise ProtocolError("a TERMS message allows no users or no time")
        return terms


def seats(first: int, users: int, per_process: int, secret: str) -> list[tuple[bytes, range]]:
    """The ticket and the user numbers of each process of a host, whose users count from `first`.

    A ticket is the process's address at the server, and cannot be guessed without the secret.
    """
    starts, stop = range(first, first + users, per_process), first + users
    tickets = (
        b"u" + hashlib.sha256(f"{secret}/{start}".encode()).digest()[: TICKET_BYTES - 1] for start in starts
    )
    return list(zip(tickets, (range(start, min(start + per_process, stop)) for start in starts), strict=True))
