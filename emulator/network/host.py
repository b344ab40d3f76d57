"""Bringing a machine's users to a server: joining it, starting their processes, and reporting deaths."""

import secrets
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import zmq
from zmq.utils.monitor import parse_monitor_message

from emulator.common.errors import InputError, RunError
from emulator.common.units import name_users
from emulator.network.processes.user_processes import UserProcesses
from emulator.network.zeromq.endpoints import Endpoint
from emulator.network.zeromq.keys import ClientKeys, Password
from emulator.network.zeromq.polling import is_readable, wait_for_activity
from emulator.network.zeromq.sockets import Socket, configure
from emulator.protocol.messages.admission import JoinTerms, seats
from emulator.protocol.messages.wire import Kind, Message, decode, encode, encode_fields, encode_text

if TYPE_CHECKING:
    from emulator.network.udp.listener import Route

_POLL_SECONDS = 0.1


class ReportedFailure(RunError):
    """Raised on a host when the server says that the run failed. The server has printed the cause too."""


@dataclass
class Host:
    """Joins a server on behalf of one machine's users, starts their processes, and reports any that dies.

    The server may take `wait_seconds` to appear. For a broadcast by UDP the users listen at `route`, by
    default on the interface that leads to the sender. `notify` is told which users have joined. With a
    `cache_endpoint`, it brings shared caches in place of users, and each listens there.
    """

    endpoint: Endpoint
    keys: ClientKeys | Password | None
    wait_seconds: float
    route: "Route | None" = None
    notify: Callable[[str], None] = lambda _: None
    cache_endpoint: str = ""

    async def run(
        self, users: int, user_processes: UserProcesses, accept: Callable[[JoinTerms], str | None]
    ) -> None:
        """Take part until the run ends, raising `RunError` if it fails.

        `accept` refuses the terms by raising, or gives the folder for caches on disk, if any.
        """
        credentials = self.keys.options() if self.keys else {}
        self._connected, self._closed, self._failed_handshakes = False, False, 0
        context: zmq.Context[Socket] = zmq.Context()
        self._socket = configure(context.socket(zmq.DEALER), str(self.endpoint), credentials)
        self._socket.setsockopt(zmq.ROUTING_ID, b"h" + secrets.token_bytes(16))
        self._monitor = self._socket.get_monitor_socket()
        try:
            try:
                self._socket.connect(str(self.endpoint))
            except zmq.ZMQError as error:
                raise InputError(f"cannot connect to {self.endpoint}: {error.strerror}") from None
            terms = JoinTerms.decode(await self._ask(encode(Kind.ENQUIRE), Kind.TERMS))
            scratch = accept(terms)
            if self.cache_endpoint:  # Each cache has a process of its own, and none hears the broadcast.
                terms = replace(terms, users_per_process=1, channel="")
            if terms.channel and not self.route:
                from emulator.network.udp.networks import route_to_sender

                self.route = route_to_sender(terms.channel)
            request = encode_fields(
                Kind.JOIN_CACHES if self.cache_endpoint else Kind.JOIN, users=users, host=socket.gethostname()
            )
            admission = (await self._ask(request, Kind.ADMIT)).fields(first=int, secret=str)
            first = admission["first"]
            processes = seats(first, users, terms.users_per_process, admission["secret"])
            order = {
                "control": str(self.endpoint),
                "broadcast": str(self.endpoint.broadcast(terms.broadcast_port)),
                "credentials": credentials,
                "channel": terms.channel,
                "route": self.route,
                "scratch": scratch,
                "cache_endpoint": self.cache_endpoint,
                "lossy": terms.lossy,
                "tickets": [ticket.hex() for ticket, _ in processes],
            }
            user_processes.start(order)
            self.notify(f"Joined as {name_users(range(first, first + users))}")
            await self._supervise(user_processes, [members for _, members in processes], terms.timeout)
        finally:
            self._socket.disable_monitor()
            context.destroy(linger=0)

    async def _ask(self, question: bytes, answer: Kind) -> Message:
        self._socket.send(question)
        deadline = time.monotonic() + self.wait_seconds
        while (message := await self._receive()) is None:
            if time.monotonic() > deadline:
                raise RunError(f"no server answered at {self.endpoint} within {self.wait_seconds:g} s")
        if message.kind is Kind.REFUSE:
            raise InputError(f"the server refused: {message.text}")
        if message.kind is not answer:
            raise message.unexpected()
        return message

    async def _supervise(self, user_processes: UserProcesses, processes: list[range], timeout: float) -> None:
        """Report deaths and answer pings until the run is over. `processes` has the users of each."""
        # Counting empty polls, not reading the clock, forgives the time that this process was held up.
        empty_polls = 0
        while empty_polls * _POLL_SECONDS <= max(timeout, 2.0):
            for index, cause in user_processes.deaths():
                lost = range(processes[0].start, processes[-1].stop) if index is None else processes[index]
                text = f"{name_users(lost, 'cache' if self.cache_endpoint else 'user')} died: {cause}"
                self._socket.send(encode_text(Kind.LOST, text, lost.start, lost.stop))
            message = await self._receive()
            empty_polls = 0 if message else empty_polls + 1
            if message is None:
                continue
            if message.kind is Kind.PING:
                self._socket.send(encode(Kind.PONG))
            elif message.kind is not Kind.FINISH:
                raise message.unexpected()
            elif message.body:
                raise ReportedFailure(f"the run failed: {message.text}")
            else:
                return
        raise RunError(f"lost the server at {self.endpoint}: no word from it for {timeout:g} s")

    async def _receive(self) -> Message | None:
        """The server's next message, or None after a short wait. Raises if the connection has failed."""
        await wait_for_activity([self._socket, self._monitor], _POLL_SECONDS)
        events = []
        while is_readable(self._monitor):
            events.append(parse_monitor_message(self._monitor.recv_multipart())["event"])
        self._connected |= zmq.EVENT_HANDSHAKE_SUCCEEDED in events
        self._closed |= self._connected and zmq.EVENT_DISCONNECTED in events
        if is_readable(self._socket):
            return decode(self._socket.recv())
        if self._closed:
            raise RunError(f"lost the server at {self.endpoint}: the connection closed")
        if zmq.EVENT_HANDSHAKE_FAILED_AUTH in events:
            raise InputError(
                f"the server at {self.endpoint} rejected this client's key: it is not among the server's "
                "allowed keys"
            )
        self._failed_handshakes += events.count(zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL)
        # One unexplained failure may be a server that is just closing or opening.
        if zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL in events or self._failed_handshakes >= 3:
            raise InputError(
                f"the handshake with {self.endpoint} failed. Either this client has the wrong server key, "
                "or only one side uses --keys, or that is not a ccemu server"
            )
        return None
