"""The server's sockets, and the loop that carries out its actions."""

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
from emulator.network.broadcaster import Outlet
from emulator.network.pacing import Pacer
from emulator.network.waiting import readable, stirring
from emulator.network.zeromq.endpoints import Endpoint
from emulator.network.zeromq.publisher import Publisher
from emulator.network.zeromq.sockets import Password, Socket, configure, queue_length
from emulator.protocol.actions import Keep, Progress, Publish, Send
from emulator.protocol.link.meter import Meter
from emulator.protocol.messages.wire import Kind, encode_text
from emulator.protocol.server.server import Server
from emulator.protocol.server.watchdog import Watchdog

if TYPE_CHECKING:
    from emulator.network.udp.medium import Medium
    from emulator.network.udp.multicaster import Multicaster
    from emulator.network.zeromq.keys import ServerKeys

SEND_QUEUE_BYTES = 16 << 20
_ATTEND_SECONDS = 0.005
_MORE = int(zmq.SNDMORE)
_LINGER_SECONDS = 1
_MESSAGES_AT_ONCE = 256


class Observer:
    """Hears how a run is going. This one ignores it all."""

    def progress(self, progress: Progress) -> None: ...

    def notice(self, text: str) -> None: ...

    def saved(self, folder: Path) -> None: ...


class ServerLoop:
    """Binds on entry. Every ZeroMQ socket admits only holders of `keys`, if there are any.

    The broadcast goes to `medium` as datagrams, or else to a second socket beside `listen`.
    """

    def __init__(
        self,
        server: Server,
        pacer: Pacer,
        observer: Observer,
        listen: Endpoint,
        keys: "ServerKeys | Password | None" = None,
        broadcast_port: int = 0,
        medium: "Medium | None" = None,
    ) -> None:
        self._server, self._roster, self._observer, self._keys = server, server.roster, observer, keys
        self.endpoint, self._broadcast = listen, listen.broadcast(broadcast_port)
        self._pacer, self._medium = pacer, medium
        self.meter = Meter(server.job.setup.link.header)
        self.multicaster: Multicaster | None = None
        self._cleanup = ExitStack()
        self._attended_at = 0.0

    def __enter__(self) -> Self:
        with self._cleanup as cleanup:
            context: zmq.Context[Socket] = zmq.Context()
            cleanup.callback(_destroy, context)
            self._guard = self._authenticate(context, self._keys) if self._keys else None
            self._control = self._open(context, zmq.ROUTER)
            self._control.setsockopt(zmq.ROUTER_MANDATORY, 1)
            self.endpoint = self._bind(self._control, self.endpoint)
            self.outlet = self._multicast(self._medium) if self._medium else self._publish_through(context)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _publish_through(self, context: zmq.Context[Socket]) -> Outlet:
        socket = self._open(context, zmq.XPUB)
        socket.setsockopt(zmq.XPUB_NODROP, 1)
        socket.setsockopt(zmq.SNDHWM, queue_length(self._server.job.setup, SEND_QUEUE_BYTES))
        bound = self._bind(socket, self._broadcast)
        self._roster.terms = dataclasses.replace(self._roster.terms, broadcast_port=bound.port or 0)
        return Publisher(self._roster, self._pacer, socket, str(bound))

    def _multicast(self, medium: "Medium") -> Outlet:
        from emulator.network.udp.multicaster import Multicaster

        roster = self._roster
        buffer = medium.buffer(-(-roster.users // roster.terms.users_per_process))
        self.multicaster = Multicaster(roster, self._pacer, medium, buffer)
        self._cleanup.callback(self.multicaster.transmitter.close)
        roster.terms = dataclasses.replace(roster.terms, channel=self.multicaster.channel.encode())
        return self.multicaster

    def _authenticate(
        self, context: zmq.Context[Socket], keys: "ServerKeys | Password"
    ) -> dict[int, int | bytes]:
        """Start checking clients, and give the options that put a socket under that check."""
        from zmq.auth.thread import ThreadAuthenticator

        from emulator.network.zeromq.keys import AllowList

        authenticator = ThreadAuthenticator(context)
        authenticator.start()
        self._cleanup.callback(authenticator.stop)
        if isinstance(keys, Password):
            authenticator.configure_plain("*", {keys.name: keys.secret})
            return {zmq.PLAIN_SERVER: 1}
        authenticator.configure_curve_callback("*", AllowList(keys.allowed, self._roster.notices.append))
        return {zmq.CURVE_SECRETKEY: keys.secret.encode(), zmq.CURVE_SERVER: 1}

    def _open(self, context: zmq.Context[Socket], kind: int) -> Socket:
        socket = configure(context.socket(kind), str(self.endpoint))
        socket.setsockopt(zmq.BACKLOG, 4096)
        socket.setsockopt(zmq.HANDSHAKE_IVL, 0 if self.endpoint.is_local else 120_000)
        for option, value in (self._guard or {}).items():
            socket.setsockopt(option, value)
        return socket

    def _bind(self, socket: Socket, endpoint: Endpoint) -> Endpoint:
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

    async def run(self, patience: float, keep: Callable[[Keep], None]) -> None:
        """Carry out the whole run, raising `RunError` if it cannot finish."""
        self._watchdog = Watchdog(self._roster, patience, time.monotonic())
        with closing(self._server.actions()) as actions:
            for action in actions:
                if isinstance(action, Send):
                    self._send(action)
                elif isinstance(action, Publish):
                    await self._publish(action)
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

    async def _publish(self, action: Publish) -> None:
        for seconds in self.outlet.publish(action):
            await self._attend(seconds)
        self.meter.published(action.frame)
        self._roster.moved()

    async def _attend(self, seconds: float) -> None:
        """Wait up to `seconds` for messages, take them in, and watch for users that have stopped."""
        roster, outlet = self._roster, self.outlet
        self._empty_outbox()
        seconds = (
            0 if roster.leavers else min(seconds, self._watchdog.interval, outlet.due - time.monotonic())
        )
        await (stirring([self._control, *outlet.sockets], seconds) if seconds > 0 else asyncio.sleep(0))
        for _ in range(_MESSAGES_AT_ONCE):
            if not readable(self._control):
                break
            identity, *parts = self._control.recv_multipart()
            if roster.receive(identity, parts):
                self.meter.received(parts[0])
        self._attended_at = time.monotonic()
        self._watchdog.tick(self._attended_at)
        while roster.leavers:
            outlet.forget(roster.leavers.pop())
        outlet.attend(self._attended_at)
        self._empty_outbox()
        while roster.notices:
            self._observer.notice(roster.notices.pop(0))

    def _empty_outbox(self) -> None:
        while self._roster.outbox:
            self._send(self._roster.outbox.pop(0))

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
