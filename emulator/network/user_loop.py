"""A user process: two sockets around `UserProcess`.

It polls rather than runs asyncio, on pyzmq's base classes and with plain integers for options: each Python
object that a forked process touches costs it a copied page, and there may be thousands of processes.
"""

import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import zmq
from zmq.backend import Context, Socket, zmq_poll

from emulator.common.errors import EmulatorError
from emulator.network.zeromq.sockets import configure, queue_length, receive_queue_bytes
from emulator.protocol.messages.wire import Kind, encode, encode_text, kind_of
from emulator.protocol.setup import Setup
from emulator.protocol.user.process import UserProcess

if TYPE_CHECKING:
    from emulator.network.udp.listener import Listener

_DEALER, _SUB, _READABLE = int(zmq.DEALER), int(zmq.SUB), int(zmq.POLLIN)
_ROUTING_ID, _RCVHWM = int(zmq.ROUTING_ID), int(zmq.RCVHWM)
_SUBSCRIBE, _UNSUBSCRIBE = int(zmq.SUBSCRIBE), int(zmq.UNSUBSCRIBE)


@dataclass(frozen=True)
class Directions:
    """All that a user process is given, besides its ticket. With `listen`, the broadcast is datagrams."""

    control: str
    broadcast: str
    credentials: dict[int, str] | None = None
    scratch: str | None = None
    listen: "Callable[[], Listener] | None" = None

    @classmethod
    def prepare(cls, order: dict[str, Any]) -> "Directions":
        """Read a host's order, and load what it calls for once, before the fork."""
        if order["lossy"]:
            importlib.import_module("numpy.random")
        listen = None
        if order["channel"]:
            from emulator.network.udp.listener import Channel, Listener, Route

            channel = Channel.decode(order["channel"])
            listen = partial(Listener, channel, Route(*order["route"]), channel.seal())
        credentials = {int(option): text for option, text in order["credentials"].items()}
        return cls(order["control"], order["broadcast"], credentials, order["scratch"], listen)


class UserLoop:
    """Carries messages between the sockets and one `UserProcess`, until the pipe `lifeline` closes."""

    def __init__(self, context: Context, directions: Directions, ticket: bytes, lifeline: int) -> None:
        self._context, self._directions, self._lifeline = context, directions, lifeline
        self._user = UserProcess(ticket, directions.scratch, os.getpid())
        self._watched: list[tuple[Any, int]] = [(lifeline, _READABLE)]
        self._control = self._connect(_DEALER, directions.control, _ROUTING_ID, ticket)
        self._broadcast: Socket | None = None
        self._listener: Listener | None = None

    def run(self) -> None:
        try:
            self.listen()
            while self.step():
                pass
        except Exception as error:
            cause = str(error) if isinstance(error, EmulatorError) else f"{type(error).__name__}: {error}"
            self._control.send(encode_text(Kind.FAILED, cause))
            self._stop_listening()  # The others may go on.
            os.read(self._lifeline, 1)  # Leaving now would be reported as a death, ahead of the cause.

    def listen(self) -> None:
        if self._directions.listen:
            self._listener = self._directions.listen()
            if self._listener.watched:
                self._watched.append((self._listener.socket.fileno(), _READABLE))

    def step(self, patience_ms: int = -1) -> bool:
        """Send what is due, take in what has come, and do a little decoding. False when it is time to go."""
        user, listener = self._user, self._listener
        for reply in user.outbox:
            self._control.send(reply)
        user.outbox.clear()
        if user.subscriptions and user.setup:
            self._subscribe(user.setup)
        nap_ms = 0 if user.busy else listener.next_read_ms if listener else None
        polled = (self._watched, patience_ms) if nap_ms is None else (self._watched[:2], nap_ms)
        for source, _ in zmq_poll(*polled):
            if source == self._lifeline:
                return False
            if isinstance(source, int):
                nap_ms = 0
                continue
            frames = [source.recv(0, False)]
            while frames[-1].more:
                frames.append(source.recv(0, False))
            parts = [memoryview(frame) for frame in frames]
            if listener and kind_of(parts[0]) is Kind.REPORT:
                listener.call()
                nap_ms = 0
            else:
                (user.receive_control if source is self._control else user.receive_broadcast)(*parts)
        if user.busy:
            user.work()
        elif listener and nap_ms is not None:
            self._read_datagrams(listener)
        return True

    def _read_datagrams(self, listener: "Listener") -> None:
        message = listener.read()
        if report := listener.report():
            self._user.outbox.append(encode(Kind.REPORT, body=report.encode()))
        if message:
            self._user.receive_broadcast(message[0], holes=message[1])

    def _stop_listening(self) -> None:
        for socket in (self._broadcast, self._listener and self._listener.socket):
            if socket:
                socket.close()

    def close(self) -> None:
        self._stop_listening()
        self._control.close()

    def _subscribe(self, setup: Setup) -> None:
        changes, self._user.subscriptions = self._user.subscriptions, []
        if self._listener:  # It hears everything.
            return
        if self._broadcast is None:
            queue = queue_length(setup, receive_queue_bytes(setup.system.users))
            self._broadcast = self._connect(_SUB, self._directions.broadcast, _RCVHWM, queue)
        for subscribe, prefix in changes:
            self._broadcast.set(_SUBSCRIBE if subscribe else _UNSUBSCRIBE, prefix)

    def _connect(self, kind: int, address: str, option: int, value: int | bytes) -> Socket:
        socket = configure(Socket(self._context, kind), address, self._directions.credentials)
        socket.set(option, value)
        socket.connect(address)
        self._watched.append((socket, _READABLE))
        return socket
