"""Socket options that every party shares. ZeroMQ's defaults drop messages silently and linger forever."""

from typing import TypeVar

import zmq
import zmq.backend

from emulator.protocol.messages.wire import MAX_BODY_BYTES
from emulator.protocol.setup import Setup

Socket = zmq.Socket[bytes]
Options = dict[int, int | str | bytes]
S = TypeVar("S", bound=zmq.backend.Socket)

_COMMON_OPTIONS: Options = {
    int(zmq.LINGER): 0,
    # Queues are unbounded, because whoever sends in bulk limits what is in flight.
    int(zmq.SNDHWM): 0,
    int(zmq.RCVHWM): 0,
    # ZeroMQ cuts off a longer message without a word; up to here, the decoder can name the fault.
    int(zmq.MAXMSGSIZE): 2 * MAX_BODY_BYTES,
}


def configure(socket: S, address: str, options: Options | None = None) -> S:
    """Set the shared options and then its own `options` on a socket for `address`, and return it."""
    for option, value in (_COMMON_OPTIONS | (options or {})).items():
        socket.set(option, value.encode() if isinstance(value, str) else value)
    if address.startswith("tcp://["):
        socket.set(zmq.IPV6, 1)
    return socket


def queue_length(setup: Setup, size: int) -> int:
    """How many broadcast messages make about `size` bytes. ZeroMQ limits its queues only in messages."""
    return min(max(size // setup.message_bytes(), 1), 1000)


def receive_queue_bytes(users: int) -> int:
    """How much of the broadcast each user process may queue. With many users, more would only take memory."""
    return min(1 << 20, (128 << 20) // users)
