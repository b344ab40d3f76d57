"""A user process: its sockets around `UserProcess`."""

import os
from typing import TYPE_CHECKING

import zmq
from zmq.backend import Context, Socket, zmq_poll

from emulator.network.member_loop import DEALER, READABLE, ConnectionOptions, MemberLoop, receive_parts
from emulator.network.zeromq.sockets import configure, queue_length, receive_queue_bytes
from emulator.protocol.link.medium import envelope
from emulator.protocol.messages.wire import Kind, encode, kind_of
from emulator.protocol.setup import Setup
from emulator.protocol.user.process import UserProcess

if TYPE_CHECKING:
    from emulator.network.udp.listener import Listener

# Unlike SUB, this kind of subscriber can also send, and subscribes by sending.
_XSUB, _RCVHWM = int(zmq.XSUB), int(zmq.RCVHWM)


class UserLoop(MemberLoop):
    """The main loop of a user process, which carries messages between its sockets and a `UserProcess`."""

    def __init__(
        self, context: Context, connection: ConnectionOptions, ticket: bytes, parent_pipe: int
    ) -> None:
        super().__init__(context, connection, ticket, parent_pipe)
        self._user, self._ticket = UserProcess(ticket, connection.scratch, os.getpid()), ticket
        self._broadcast: Socket | None = None
        self._listener: Listener | None = None
        self._caches: dict[int, Socket] = {}

    def listen(self) -> None:
        """Join the UDP channel, if the broadcast comes that way."""
        if self._connection.listen:
            self._listener = self._connection.listen()
            if self._listener.needs_watching:
                self._watched.append((self._listener.socket.fileno(), READABLE))

    def step(self, timeout_ms: int = -1) -> bool:
        """Send replies, handle what has come, and decode a little. Returns False once the parent is gone."""
        user, listener = self._user, self._listener
        for reply in user.outbox:
            self._control.send(reply)
        user.outbox.clear()
        if user.subscriptions and user.setup:
            self._subscribe(user.setup)
        if user.reads or user.transmissions:
            self._send_to_others()
        # None means that there is nothing to do until something arrives.
        work_in_ms = 0 if user.busy else listener.next_read_ms if listener else None
        # While there is work to do, or datagrams are left to gather, the broadcast must wait.
        all_but_broadcast = self._watched[: 2 + len(self._caches)]
        polled = (self._watched, timeout_ms) if work_in_ms is None else (all_but_broadcast, work_in_ms)
        for source, _ in zmq_poll(*polled):
            if source == self._parent_pipe:
                return False
            if isinstance(source, int):  # The UDP socket.
                work_in_ms = 0
                continue
            parts = receive_parts(source)
            if listener and kind_of(parts[0]) is Kind.REPORT:
                listener.request_report()
                work_in_ms = 0
            elif source is self._control:
                user.receive_control(*parts)
            elif source is self._broadcast:
                user.receive_broadcast(*parts)
            else:
                user.receive_from_cache(next(n for n, each in self._caches.items() if each is source), *parts)
        if user.busy:
            user.work()
        elif listener and work_in_ms is not None:
            self._read_datagrams(listener)
        return True

    def _send_to_others(self) -> None:
        """Send reads to the shared caches, and this process's own transmissions on the medium."""
        user = self._user
        for cache, request in user.reads:
            (self._caches.get(cache) or self._connect_to_cache(cache)).send(request)
        for sender, message in user.transmissions:
            assert self._broadcast, "a round has been announced there"
            self._broadcast.send(envelope(self._ticket) + message)
            sender.note_sent(message)
        user.reads.clear()
        user.transmissions.clear()

    def _connect_to_cache(self, cache: int) -> Socket:
        endpoint, key = self._user.cache_addresses[cache]
        # The caches are on the server's machine, by whatever name that has here.
        if endpoint.startswith("tcp://"):
            endpoint = f"{self._connection.control.rpartition(':')[0]}:{endpoint.rpartition(':')[2]}"
        options = self._connection.credentials | {int(zmq.CURVE_SERVERKEY): key} if key else {}
        self._caches[cache] = socket = configure(Socket(self._context, DEALER), endpoint, options)
        socket.connect(endpoint)
        self._watched.insert(2, (socket, READABLE))
        return socket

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
            self._broadcast = self._connect(_XSUB, self._connection.broadcast, {_RCVHWM: queue})
        for subscribe, prefix in changes:
            self._broadcast.send((b"\x01" if subscribe else b"\x00") + prefix)
