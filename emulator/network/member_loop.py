"""What the loops of a user process and of a cache process share: the server's socket, and how they end.

They poll rather than run asyncio, on pyzmq's base classes and with plain integers for options: each Python
object that a forked process touches costs it a copied page, and there may be thousands of processes.
"""

import importlib
import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import zmq
from zmq.backend import Context, Socket

from emulator.common.errors import EmulatorError
from emulator.network.zeromq.sockets import Options, configure
from emulator.protocol.messages.wire import Kind, encode_text

if TYPE_CHECKING:
    from emulator.network.udp.listener import Listener

DEALER, READABLE, _ROUTING_ID = int(zmq.DEALER), int(zmq.POLLIN), int(zmq.ROUTING_ID)


@dataclass(frozen=True)
class ConnectionOptions:
    """How a process reaches the server: addresses and credentials, and the folder for caches on disk.

    With its ticket, this is all that it is given. `listen` opens the broadcast if that comes by UDP. A
    shared cache listens for its users at `cache_endpoint`.
    """

    control: str
    broadcast: str
    credentials: Options = field(default_factory=dict)
    scratch: str | None = None
    listen: "Callable[[], Listener] | None" = None
    cache_endpoint: str = ""

    @classmethod
    def from_order(cls, order: dict[str, Any]) -> "ConnectionOptions":
        """Read a host's order, and import what it calls for now, so that no forked process has to."""
        if order["lossy"]:
            importlib.import_module("numpy.random")
        listen = None
        if order["channel"]:
            from emulator.network.udp.listener import Channel, Listener, Route

            channel = Channel.decode(order["channel"])
            listen = partial(Listener, channel, Route(*order["route"]), channel.cipher())
        credentials = {int(option): text for option, text in order["credentials"].items()}
        return cls(
            order["control"],
            order["broadcast"],
            credentials,
            order["scratch"],
            listen,
            order.get("cache_endpoint", ""),
        )


class MemberLoop(ABC):
    """The main loop of a forked process. It watches its parent's pipe, and then the socket to the server."""

    def __init__(
        self, context: Context, connection: ConnectionOptions, ticket: bytes, parent_pipe: int
    ) -> None:
        self._context, self._connection, self._parent_pipe = context, connection, parent_pipe
        self._watched: list[tuple[Any, int]] = [(parent_pipe, READABLE)]
        self._control = self._connect(DEALER, connection.control, {_ROUTING_ID: ticket})

    def run(self) -> None:
        """Work until the parent's pipe closes. A failure is reported to the server, not raised."""
        try:
            self.listen()
            while self.step():
                pass
        except Exception as error:
            cause = str(error) if isinstance(error, EmulatorError) else f"{type(error).__name__}: {error}"
            self._control.send(encode_text(Kind.FAILED, cause))
            self._stop_listening()  # A full queue here must not hold up the others.
            os.read(self._parent_pipe, 1)  # An exit now would be reported as a death, before the cause.

    @abstractmethod
    def listen(self) -> None:
        """Open whatever must be open before the server is greeted."""

    @abstractmethod
    def step(self, timeout_ms: int = -1) -> bool:
        """Send replies, and handle what has come. Returns False once the parent is gone."""

    def _stop_listening(self) -> None:  # noqa: B027
        """Close any socket whose unread messages would block the sender."""

    def _connect(self, kind: int, address: str, options: Options) -> Socket:
        socket = configure(Socket(self._context, kind), address, self._connection.credentials | options)
        socket.connect(address)
        self._watched.append((socket, READABLE))
        return socket


def receive_parts(socket: Socket) -> list[memoryview]:
    """The parts of the message that is waiting at a socket, without a copy."""
    frames: list[Any] = [socket.recv(0, False)]
    while frames[-1].more:
        frames.append(socket.recv(0, False))
    return [memoryview(frame) for frame in frames]
