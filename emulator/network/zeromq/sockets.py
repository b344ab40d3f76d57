"""Socket settings that every party shares. ZeroMQ's defaults drop messages silently and linger forever."""

from dataclasses import dataclass
from typing import TypeVar

import zmq
import zmq.backend

from emulator.protocol.messages.wire import MAX_BODY_BYTES
from emulator.protocol.setup import Setup

Socket = zmq.Socket[bytes]
S = TypeVar("S", bound=zmq.backend.Socket)

_COMMON_OPTIONS = (
    (int(zmq.LINGER), 0),
    (int(zmq.SNDHWM), 0),
    (int(zmq.RCVHWM), 0),
    # ZeroMQ cuts off a longer message without a word; up to here, the decoder can name the fault.
    (int(zmq.MAXMSGSIZE), 2 * MAX_BODY_BYTES),
)


@dataclass(frozen=True)
class ClientKeys:
    """CURVE keys in Z85: the client's pair, and the server's public key."""

    public: str
    secret: str
    server: str

    def options(self) -> dict[int, str]:
        return {
            zmq.CURVE_PUBLICKEY: self.public,
            zmq.CURVE_SECRETKEY: self.secret,
            zmq.CURVE_SERVERKEY: self.server,
        }


@dataclass(frozen=True)
class Password:
    """Enough on loopback, where only root could overhear it, and unlike CURVE it costs nothing a byte."""

    secret: str
    name: str = "ccemu"

    def options(self) -> dict[int, str]:
        return {zmq.PLAIN_USERNAME: self.name, zmq.PLAIN_PASSWORD: self.secret}


def configure(socket: S, address: str, credentials: dict[int, str] | None = None) -> S:
    """Ready a new socket for `address`. Its queues are unbounded: bulk senders limit what is in flight."""
    for option, value in _COMMON_OPTIONS:
        socket.set(option, value)
    if address.startswith("tcp://["):
        socket.set(zmq.IPV6, 1)
    for option, text in (credentials or {}).items():
        socket.set(option, text.encode())
    return socket


def queue_length(setup: Setup, size: int) -> int:
    """How many broadcast messages make about `size` bytes; high-water marks count only messages."""
    return min(max(size // setup.message_bytes(), 1), 1000)


def receive_queue_bytes(users: int) -> int:
    """Reading ahead speeds a few users up, but in a crowd it only takes memory."""
    return min(1 << 20, (128 << 20) // users)
