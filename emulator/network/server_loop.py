"""The server's two sockets, and the loop that carries out its actions."""

import asyncio
import dataclasses
import os
import socket as bsd_socket
import stat
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

import zmq

from emulator.common.errors import InputError
from emulator.network.endpoints import Endpoint
from emulator.network.pacing import Pacer
from emulator.network.sockets import Socket, configure, queue_length
from emulator.network.waiting import readable, stirring
from emulator.protocol.actions import Keep, Progress, Publish, Send
from emulator.protocol.messages import Buffer, Kind, encode_text
from emulator.protocol.meter import Meter
from emulator.protocol.server import Server
from emulator.protocol.watchdog import Watchdog

if TYPE_CHECKING:
    from emulator.network.keys import ServerKeys

SEND_QUEUE_BYTES = 16 << 20
_ATTEND_SECONDS = 0.005
_RETRY_SECONDS = 0.001
_MORE = int(zmq.SNDMORE)
_LINGER_SECONDS = 1
_MESSAGES_AT_ONCE = 256


class Observer:
    """Hears how a run is going. This one ignores it all."""

    def progress(self, progress: Progress) -> None: ...

    def notice(self, text: str) -> None: ...

    def saved(self, folder: Path) -> None: ...


class ServerLoop:
    """Binds on entry. Both sockets get the same protection: CURVE with `keys`, or none."""

    def __init__(
        self,
        server: Server,
        listen: Endpoint,
        observer: Observer,
        keys: "ServerKeys | None" = None,
        broadcast_port: int = 0,
    ) -> None:
        self._server, self._roster, self._observer, self._keys = server, server.roster, observer, keys
        self.endpoint, self.broadcast = listen, listen.broadcast(broadcast_port)
        self.meter = Meter(server.job.setup.link.header)
        self._cleanup = ExitStack()
        self._attended_at = 0.0

    def __enter__(self) -> Self:
        with self._cleanup as cleanup:
            context: zmq.Context[Socket] = zmq.Context()
            cleanup.callback(_destroy, context)
            if self._keys:
                self._authenticate(context, self._keys)
            self._control = configure(context.socket(zmq.ROUTER), str(self.endpoint))
            self._control.setsockopt(zmq.ROUTER_MANDATORY, 1)
            self._publisher = configure(context.socket(zmq.XPUB), str(self.endpoint))
            self._publisher.setsockopt(zmq.XPUB_NODROP, 1)
            self._publisher.setsockopt(zmq.SNDHWM, queue_length(self._server.job.setup, SEND_QUEUE_BYTES))
            self.endpoint = self._bind(self._control, self.endpoint)
            self.broadcast = self._bind(self._publisher, self.broadcast)
            self._roster.terms = dataclasses.replace(
                self._roster.terms, broadcast_port=self.broadcast.port or 0
            )
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _authenticate(self, context: zmq.Context[Socket], keys: "ServerKeys") -> None:
        from zmq.auth.thread import ThreadAuthenticator

        from emulator.network.keys import AllowList

        authenticator = ThreadAuthenticator(context)
        authenticator.start()
        self._cleanup.callback(authenticator.stop)
        authenticator.configure_curve_callback("*", AllowList(keys.allowed, self._roster.notices.append))

    def _bind(self, socket: Socket, endpoint: Endpoint) -> Endpoint:
        socket.setsockopt(zmq.BACKLOG, 4096)
        socket.setsockopt(zmq.HANDSHAKE_IVL, 0 if endpoint.is_local else 120_000)
        if self._keys:
            socket.setsockopt(zmq.CURVE_SECRETKEY, self._keys.secret.encode())
            socket.setsockopt(zmq.CURVE_SERVER, 1)
        if endpoint.port is None:
            _refuse_takeover(endpoint.place)
        try:
            socket.bind(str(endpoint))
        except zmq.ZMQError as error:
            raise InputError(f"cannot listen on {endpoint}: {os.strerror(error.errno or 0)}") from None
        if endpoint.port is None:
            self._cleanup.callback(_remove, endpoint.place)
            return endpoint
        return Endpoint(endpoint.place, int(socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2]))

    async def run(self, pacer: Pacer, patience: float, keep: Callable[[Keep], None]) -> None:
        """Carry out the whole run, raising `RunError` if it cannot finish."""
        self._watchdog = Watchdog(self._roster, patience, time.monotonic())
        with closing(self._server.actions()) as actions:
            for action in actions:
                if isinstance(action, Send):
                    self._send(action)
                elif isinstance(action, Publish):
                    arrival = pacer.arrival(len(action.frame), time.monotonic(), action.pauses)
                    await self._publish(action.frame, arrival)
                elif isinstance(action, Progress):
                    self._observer.progress(action)
                elif isinstance(action, Keep):
                    keep(action)
                else:
                    await self._attend(self._watchdog.interval)
                if time.monotonic() - self._attended_at > _ATTEND_SECONDS:
                    await self._attend(0)

    def _send(self, action: Send) -> None:
        try:
            self._control.send(action.identity, _MORE)
        except zmq.ZMQError as error:
            if error.errno != zmq.EHOSTUNREACH:
                raise
            self._roster.unreachable(action.identity)
        else:
            self._control.send(action.frame, _MORE if action.body else 0)
            if action.body:
                self._control.send(action.body, copy=False)
            self.meter.sent(action.frame, action.body)

    async def _publish(self, frame: Buffer, arrival: float) -> None:
        while (early := arrival - time.monotonic()) > 0:
            self._roster.moved()
            await self._attend(min(early, self._watchdog.interval))
        while True:
            try:
                self._publisher.send(frame, zmq.NOBLOCK)
                break
            except zmq.Again:  # The slowest user's queue is full, and a publisher cannot be polled for room.
                await self._attend(_RETRY_SECONDS)
        self.meter.published(frame)
        self._roster.moved()

    async def _attend(self, seconds: float) -> None:
        """Wait up to `seconds` for messages, take them in, and watch for users that have stopped."""
        roster = self._roster
        await (stirring([self._control, self._publisher], seconds) if seconds else asyncio.sleep(0))
        for _ in range(_MESSAGES_AT_ONCE):
            if not readable(self._control):
                break
            identity, *parts = self._control.recv_multipart()
            if roster.receive(identity, parts):
                self.meter.received(parts[0])
        for _ in range(16 * _MESSAGES_AT_ONCE):
            if not readable(self._publisher):
                break
            if (change := self._publisher.recv()).startswith(b"\x01"):
                roster.receive_subscription(change[1:])
        self._attended_at = time.monotonic()
        self._watchdog.tick(self._attended_at)
        while roster.outbox:
            self._send(roster.outbox.pop(0))
        while roster.notices:
            self._observer.notice(roster.notices.pop(0))

    def dismiss(self, error: str | None) -> None:
        """Tell the hosts that the run is over, and why if it failed."""
        self._control.setsockopt(zmq.LINGER, 1000 * _LINGER_SECONDS)
        for host in self._roster.hosts:
            with suppress(zmq.ZMQError):
                self._control.send_multipart([host.identity, encode_text(Kind.FINISH, error or "")])


def _destroy(context: zmq.Context[Socket]) -> None:
    """Dismantling millions of multicast subscriptions takes ZeroMQ many seconds, which nobody need wait."""
    closer = threading.Thread(target=context.destroy, daemon=True)
    closer.start()
    closer.join(_LINGER_SECONDS + 0.5)


def _refuse_takeover(path: str) -> None:
    """ZeroMQ would unlink whatever is at `path`: another server's socket, or any file."""
    if not os.path.lexists(path):
        return
    with bsd_socket.socket(bsd_socket.AF_UNIX) as probe:
        if not stat.S_ISSOCK(os.lstat(path).st_mode) or probe.connect_ex(path) == 0:
            raise InputError(f"cannot listen on ipc://{path}: something else is there")


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)
