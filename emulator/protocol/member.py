"""What a user process and a cache process have in common: they greet, answer pings and take placement."""

from abc import ABC, abstractmethod

from emulator.common.errors import ProtocolError
from emulator.protocol.messages import wire
from emulator.protocol.messages.wire import HEADER_BYTES, Buffer, Kind, Message, encode


class Member(ABC):
    """A process's side of its connection to the server. The caller sends what appears in `outbox`.

    Every fault of the server's raises `ProtocolError`.
    """

    def __init__(self, pid: int) -> None:
        self.outbox: list[bytes] = [encode(Kind.HELLO, position=pid)]
        self._is_set_up = self._sealed = False
        self._bytes_placed = self._bytes_acknowledged = self._steps = 0

    def receive_control(self, *parts: Buffer) -> None:
        """Take a message that the server sent to this process alone."""
        message = wire.decode(*parts)
        if message.kind is Kind.PING:
            self.outbox.append(encode(Kind.PONG, position=self._steps))
            return
        if message.kind is Kind.FINISH:
            raise ProtocolError(f"the server has dropped this process: {message.text}")
        self._steps += 1
        if not self._is_set_up:
            if message.kind is not Kind.SETUP:
                raise message.unexpected()
            self._set_up(message)
            self._is_set_up = True
            return
        self._handle(message)
        if not self._sealed:
            self._bytes_placed += HEADER_BYTES + len(message.body)
            if self._bytes_placed - self._bytes_acknowledged >= wire.ACK_BYTES:
                self._bytes_acknowledged = self._bytes_placed
                self.outbox.append(encode(Kind.ACK, position=self._bytes_placed))

    @abstractmethod
    def _set_up(self, message: Message) -> None:
        """Take the SETUP message, which comes first."""

    @abstractmethod
    def _handle(self, message: Message) -> None:
        """Take any later message. The one that ends placement must set `_sealed`."""
