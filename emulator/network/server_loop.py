"""The server's sockets, and the loop that carries out its actions."""

import dataclasses
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING, Self

import zmq

from emulator.network.broadcaster import Broadcaster, Pacer
from emulator.network.zeromq.endpoints import Endpoint
from emulator.network.zeromq.keys import Password, ServerKeys, admitting_only
from emulator.network.zeromq.polling import is_readable, wait_for_activity
from emulator.network.zeromq.publisher import Publisher
from emulator.network.zeromq.sockets import Options, Socket, configure, queue_length
from emulator.protocol.actions import GiveMedium, Keep, Observer, Progress, Publish, Send
from emulator.protocol.link.meter import Meter
from emulator.protocol.messages.wire import Kind, encode_text
from emulator.protocol.server.server import Server
from emulator.protocol.server.watchdog import Watchdog

if TYPE_CHECKING:
    from emulator.network.udp.multicaster import Multicaster
    from emulator.network.udp.networks import UdpNetwork

SEND_QUEUE_BYTES = 16 << 20
_POLL_INTERVAL_SECONDS = 0.005
_MORE = int(zmq.SNDMORE)
_LINGER_SECONDS = 1
_MESSAGES_AT_ONCE = 256


@dataclasses.dataclass(frozen=True)
class ListenOptions:
    """Where a server listens, whom it admits, how long it waits for users, and how it sends the broadcast.

    The broadcast goes to the network `udp` as datagrams, or else to a second ZeroMQ socket. `on_listening`
    is for whoever enters the loop to call, once its addresses are known.
    """

    endpoint: Endpoint
    keys: ServerKeys | Password | None
    wait_seconds: float
    udp: "UdpNetwork | None" = None
    broadcast_port: int = 0
    on_listening: Callable[["ServerLoop"], None] = lambda _: None


class ServerLoop:
    """Carries out a `Server`'s actions on sockets that it binds on entry, and counts the bytes sent."""

    def __init__(self, server: Server, pacer: Pacer, observer: Observer, listen: ListenOptions) -> None:
        self._server, self._roster, self._pacer, self._observer = server, server.roster, pacer, observer
        self.listen = listen
        self.meter = Meter(server.job.setup.link.header, server.job.setup.network.antennas)
        self.multicaster: Multicaster | None = None
        self._polled_at = 0.0

    def __enter__(self) -> Self:
        listen = self.listen
        with ExitStack() as self._cleanup:
            self._context: zmq.Context[Socket] = zmq.Context()
            self._cleanup.callback(_destroy, self._context)
            if listen.keys:
                check = admitting_only(listen.keys, self._context, self._roster.notices.append)
                self._cleanup.enter_context(check)
            self._control, self.endpoint = self._bind(zmq.ROUTER, listen.endpoint, {zmq.ROUTER_MANDATORY: 1})
            self.broadcaster = self._open_multicaster(listen.udp) if listen.udp else self._open_publisher()
            self._cleanup = self._cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _open_publisher(self) -> Broadcaster:
        endpoint = self.listen.endpoint.broadcast(self.listen.broadcast_port)
        queue = queue_length(self._server.job.setup, SEND_QUEUE_BYTES)
        socket, bound = self._bind(zmq.XPUB, endpoint, {zmq.XPUB_NODROP: 1, zmq.SNDHWM: queue})
        self._roster.terms = dataclasses.replace(self._roster.terms, broadcast_port=bound.port or 0)
        return Publisher(self._roster, self._pacer, socket, str(bound))

    def _open_multicaster(self, udp: "UdpNetwork") -> Broadcaster:
        from emulator.network.udp.multicaster import Multicaster

        self.multicaster = Multicaster(self._roster, self._pacer, udp)
        self._cleanup.callback(self.multicaster.transmitter.close)
        channel = self.multicaster.channel.encode()
        self._roster.terms = dataclasses.replace(self._roster.terms, channel=channel)
        return self.multicaster

    def _bind(self, kind: int, endpoint: Endpoint, options: Options) -> tuple[Socket, Endpoint]:
        """A new socket that listens at `endpoint`, and its address with the port that it got."""
        common: Options = {zmq.BACKLOG: 4096, zmq.HANDSHAKE_IVL: 0 if endpoint.is_local else 120_000}
        if self.listen.keys:
            common |= self.listen.keys.server_options()
        socket = configure(self._context.socket(kind), str(endpoint), common | options)
        return socket, self._cleanup.enter_context(endpoint.bound(socket))

    async def run(self, keep: Callable[[Keep], None]) -> None:
        """Carry out the whole run, raising `RunError` if it cannot finish. `keep` stores rebuilt files."""
        self._watchdog = Watchdog(self._roster, self.listen.wait_seconds, time.monotonic())
        with closing(self._server.actions()) as actions:
            for action in actions:
                if isinstance(action, Send):
                    self._send(action)
                elif isinstance(action, Publish):
                    await self._publish(action)
                elif isinstance(action, Progress):
                    self._observer.progress(action)
                elif isinstance(action, GiveMedium):
                    await self._pass_on(action.identity)
                elif isinstance(action, Keep):
                    keep(action)
                else:
                    await self._poll(action.seconds)
                if time.monotonic() - self._polled_at > _POLL_INTERVAL_SECONDS:
                    await self._poll(0)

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
        for seconds in self.broadcaster.publish(action):
            await self._poll(seconds)
        self.meter.published(action.frame)
        self._roster.moved()

    async def _pass_on(self, identity: bytes) -> None:
        """As the shared medium, carry a user process's next message to everyone, at the link's pace."""
        while (message := self._roster.medium.take(identity)) is None:
            await self._poll(self._watchdog.interval)
        self._pacer.held_up(time.monotonic())
        await self._publish(Publish(message))

    async def _poll(self, seconds: float) -> None:
        """Wait up to `seconds` for messages, handle them, and check for users that have stopped."""
        roster, broadcaster = self._roster, self.broadcaster
        self._send_outbox()
        seconds = min(seconds, self._watchdog.interval, broadcaster.poll_deadline - time.monotonic())
        await wait_for_activity([self._control, *broadcaster.sockets], 0 if roster.leavers else seconds)
        for _ in range(_MESSAGES_AT_ONCE):
            if not is_readable(self._control):
                break
            identity, *parts = self._control.recv_multipart()
            if roster.receive(identity, parts):
                self.meter.received(parts[0])
        self._polled_at = time.monotonic()
        self._watchdog.tick(self._polled_at)
        while roster.leavers:
            broadcaster.drop(roster.leavers.pop())
        broadcaster.poll(self._polled_at)
        self._send_outbox()
        while roster.notices:
            self._observer.notice(roster.notices.pop(0))

    def _send_outbox(self) -> None:
        while self._roster.outbox:
            self._send(self._roster.outbox.pop(0))

    def dismiss_hosts(self, error: str | None) -> None:
        """Tell the hosts that the run is over, and why if it failed."""
        self._control.setsockopt(zmq.LINGER, 1000 * _LINGER_SECONDS)
        for host in self._roster.hosts:
            with suppress(zmq.ZMQError):
                self._control.send_multipart([host.identity, encode_text(Kind.FINISH, error or "")])


def _destroy(context: zmq.Context[Socket]) -> None:
    """Close the context's sockets, but wait only briefly: millions of subscriptions take seconds to free."""
    closer = threading.Thread(target=context.destroy, daemon=True)
    closer.start()
    closer.join(_LINGER_SECONDS + 0.5)
