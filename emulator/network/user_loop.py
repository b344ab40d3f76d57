"""A user process: two sockets around `UserProcess`.

It polls rather than runs asyncio, on pyzmq's base classes and with plain integers for options: each Python
object that a forked process touches costs it a copied page, and there may be thousands of processes.
"""

import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import zmq
from zmq.backend import Context, Socket, zmq_poll

from emulator.common.errors import EmulatorError
from emulator.network.zeromq.sockets import Options, configure, queue_length, receive_queue_bytes
from emulator.protocol.messages.wire import Kind, encode, encode_text, kind_of
from emulator.protocol.setup import Setup
from emulator.protocol.user.process import UserProcess

if TYPE_CHECKING:
    from emulator.network.udp.listener import Listener

_DEALER, _SUB, _READABLE = int(zmq.DEALER), int(zmq.SUB), int(zmq.POLLIN)
_ROUTING_ID, _RCVHWM = int(zmq.ROUTING_ID), int(zmq.RCVHWM)
_SUBSCRIBE, _UNSUBSCRIBE = int(zmq.SUBSCRIBE), int(zmq.UNSUBSCRIBE)


@dataclass(frozen=True)
class ConnectionOptions:
    """How a user process reaches the server: addresses and credentials, and the folder for caches on disk.

    With its ticket, this is all that it is given. `listen` opens the broadcast if that comes by UDP.
    """

    control: str
    broadcast: str
    credentials: Options = field(default_factory=dict)
    scratch: str | None = None
    listen: "Callable[[], Listener] | None" = None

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
        return cls(order["control"], order["broadcast"], credentials, order["scratch"], listen)


class UserLoop:
    """The main loop of a user process, which carries messages between its sockets and a `UserProcess`."""

    def __init__(
        self, context: Context, connection: ConnectionOptions, ticket: bytes, parent_pipe: int
    ) -> None:
        self._context, self._connection, self._parent_pipe = context, connection, parent_pipe
        self._user = UserProcess(ticket, connection.scratch, os.getpid())
        self._watched: list[tuple[Any, int]] = [(parent_pipe, _READABLE)]
        self._control = self._connect(_DEALER, connection.control, {_ROUTING_ID: ticket})
        self._broadcast: Socket | None = None
        self._listener: Listener | None = None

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

    def listen(self) -> None:
        """Join the UDP channel, if the broadcast comes that way."""
        if self._connection.listen:
            self._listener = self._connection.listen()
            if self._listener.needs_watching:
                self._watched.append((self._listener.socket.fileno(), _READABLE))

    def step(self, timeout_ms: int = -1) -> bool:
        """Send replies, handle what has come, and decode a little. Returns False once the parent is gone."""
        user, listener = self._user, self._listener
        for reply in user.outbox:
            self._control.send(reply)
        user.outbox.clear()
        if user.subscriptions and user.setup:
            self._subscribe(user.setup)
        # None means that there is nothing to do until something arrives.
        work_in_ms = 0 if user.busy else listener.next_read_ms if listener else None
        # While datagrams are left to gather, only the pipe and the control socket may cut the wait short.
        polled = (self._watched, timeout_ms) if work_in_ms is None else (self._watched[:2], work_in_ms)
        for source, _ in zmq_poll(*polled):
            if source == self._parent_pipe:
                return False
            if isinstance(source, int):  # The UDP socket.
                work_in_ms = 0
                continue
            frames = [source.recv(0, False)]
            while frames[-1].more:
                frames.append(source.recv(0, False))
            parts = [memoryview(frame) for frame in frames]
            if listener and kind_of(parts[0]) is Kind.REPORT:
                listener.request_report()
                work_in_ms = 0
            elif source is self._control:
                user.receive_control(*parts)
            else:
                user.receive_broadcast(*parts)
        if user.busy:
            user.work()
        elif listener and work_in_ms is not None:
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
        if self._listener:  # UDP has no topics: every process receives everything.
            return
        if self._broadcast is None:
            queue = queue_length(setup, receive_queue_bytes(setup.system.users))
            self._broadcast = self._connect(_SUB, self._connection.broadcast, {_RCVHWM: queue})
        for subscribe, prefix in changes:
            self._broadcast.set(_SUBSCRIBE if subscribe else _UNSUBSCRIBE, prefix)

    def _connect(self, kind: int, address: str, options: Options) -> Socket:
        socket = configure(Socket(self._context, kind), address, self._connection.credentials | options)
        socket.connect(address)
        self._watched.append((socket, _READABLE))
        return socket
