"""A user process: two sockets around `UserProcess`.

It polls rather than runs asyncio, on pyzmq's base classes and with plain integers for options: each Python
object that a forked process touches costs it a copied page, and there may be thousands of processes.
"""

import importlib
import os
from dataclasses import dataclass
from typing import Any

import zmq
from zmq.backend import Context, Socket, zmq_poll

from emulator.common.errors import EmulatorError
from emulator.network.sockets import ClientKeys, configure, queue_length, receive_queue_bytes
from emulator.protocol.messages import Kind, encode_text
from emulator.protocol.setup import Setup
from emulator.protocol.user import UserProcess

_DEALER, _SUB, _READABLE = int(zmq.DEALER), int(zmq.SUB), int(zmq.POLLIN)
_ROUTING_ID, _RCVHWM = int(zmq.ROUTING_ID), int(zmq.RCVHWM)
_SUBSCRIBE, _UNSUBSCRIBE = int(zmq.SUBSCRIBE), int(zmq.UNSUBSCRIBE)


@dataclass(frozen=True)
class Directions:
    """All that a user process is given, besides its ticket."""

    control: str
    broadcast: str
    keys: ClientKeys | None
    scratch: str | None

    @classmethod
    def prepare(cls, order: dict[str, Any]) -> "Directions":
        """Read a host's order, and load what it calls for once, before the fork."""
        if order["lossy"]:
            importlib.import_module("numpy.random")
        keys = order["keys"] and ClientKeys(**order["keys"])
        return cls(order["control"], order["broadcast"], keys, order["scratch"])


class UserLoop:
    """Carries messages between the sockets and one `UserProcess`, until the pipe `lifeline` closes."""

    def __init__(self, context: Context, directions: Directions, ticket: bytes, lifeline: int) -> None:
        self._context, self._directions, self._lifeline = context, directions, lifeline
        self._user = UserProcess(ticket, directions.scratch, os.getpid())
        self._watched: list[tuple[Any, int]] = [(lifeline, _READABLE)]
        self._control = self._connect(_DEALER, directions.control, _ROUTING_ID, ticket)
        self._broadcast: Socket | None = None

    def run(self) -> None:
        try:
            while self.step():
                pass
        except Exception as error:
            cause = str(error) if isinstance(error, EmulatorError) else f"{type(error).__name__}: {error}"
            self._control.send(encode_text(Kind.FAILED, cause))
            os.read(self._lifeline, 1)  # Leaving now would be reported as a death, ahead of the cause.

    def step(self, patience_ms: int = -1) -> bool:
        """Send what is due, take in what has come, and do a little decoding. False when it is time to go."""
        user = self._user
        for reply in user.outbox:
            self._control.send(reply)
        user.outbox.clear()
        if user.subscriptions and user.setup:
            self._subscribe(user.setup)
        for source, _ in (
            zmq_poll(self._watched[:2], 0) if user.busy else zmq_poll(self._watched, patience_ms)
        ):
            if isinstance(source, int):
                return False
            frames = [source.recv(0, False)]
            while frames[-1].more:
                frames.append(source.recv(0, False))
            receive = user.receive_control if source is self._control else user.receive_broadcast
            receive(*[memoryview(frame) for frame in frames])
        if user.busy:
            user.work()
        return True

    def close(self) -> None:
        for socket, _ in self._watched[1:]:
            socket.close()

    def _subscribe(self, setup: Setup) -> None:
        if self._broadcast is None:
            queue = queue_length(setup, receive_queue_bytes(setup.system.users))
            self._broadcast = self._connect(_SUB, self._directions.broadcast, _RCVHWM, queue)
        for subscribe, prefix in self._user.subscriptions:
            self._broadcast.set(_SUBSCRIBE if subscribe else _UNSUBSCRIBE, prefix)
        self._user.subscriptions.clear()

    def _connect(self, kind: int, address: str, option: int, value: int | bytes) -> Socket:
        socket = configure(Socket(self._context, kind), address, self._directions.keys)
        socket.set(option, value)
        socket.connect(address)
        self._watched.append((socket, _READABLE))
        return socket
