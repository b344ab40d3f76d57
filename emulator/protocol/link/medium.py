"""The shared medium on which users send. It passes each message on unchanged, and one at a time."""

from collections import defaultdict, deque
from collections.abc import Mapping

from emulator.common.errors import ProtocolError
from emulator.protocol.messages import wire
from emulator.protocol.messages.wire import Buffer, Kind

# How many messages the server asks for ahead of the one that is on the medium.
TURNS_AHEAD = 16
# ZeroMQ takes what begins with 0 or 1 for a subscription.
_MARK = b"\x02"


def envelope(ticket: bytes) -> bytes:
    """What a process puts before each message that it sends on the medium, to show that it may."""
    return _MARK + ticket


class Medium:
    """Holds what users have sent until it is its turn. `names` has each process's name, by its ticket."""

    def __init__(self, names: Mapping[bytes, object]) -> None:
        self._names = names
        self._waiting: defaultdict[bytes, deque[memoryview]] = defaultdict(deque)

    def receive(self, data: Buffer) -> None:
        """Take a message in its envelope. A stranger's is dropped, and a member's fault ends the run."""
        data, length = memoryview(data), len(_MARK) + wire.TICKET_BYTES
        if data[: len(_MARK)] != _MARK or (ticket := bytes(data[len(_MARK) : length])) not in self._names:
            return
        try:
            message = wire.decode(data[length:])
            if message.kind is not Kind.DATA or len(self._waiting[ticket]) > TURNS_AHEAD:
                raise message.unexpected()
        except ProtocolError as error:
            raise ProtocolError(f"from {self._names[ticket]}: {error}") from None
        self._waiting[ticket].append(data[length:])

    def take(self, ticket: bytes) -> memoryview | None:
        """A process's next message, if it has come."""
        return self._waiting[ticket].popleft() if self._waiting[ticket] else None
