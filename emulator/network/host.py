"""Bringing users to a server: asking for places, starting their processes, and reporting deaths."""

import secrets
import socket
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import zmq
from zmq.utils.monitor import parse_monitor_message

from emulator.common.errors import InputError, RunError
from emulator.common.units import name_users
from emulator.network.processes.user_processes import UserProcesses
from emulator.network.waiting import readable, stirring
from emulator.network.zeromq.endpoints import Endpoint
from emulator.network.zeromq.sockets import ClientKeys, Password, Socket, configure
from emulator.protocol.messages.admission import Terms, seats
from emulator.protocol.messages.wire import Kind, Message, decode, encode, encode_fields, encode_text

if TYPE_CHECKING:
    from emulator.network.udp.listener import Route

_POLL_SECONDS = 0.1
_REJECTED = "the server at {} rejected this client's key: it is not among the server's allowed keys"
_MISMATCHED = (
    "the handshake with {} failed. Either this client has the wrong server key, or only one side uses "
    "--keys, or that is not a ccemu server"
)


class ReportedFailure(RunError):
    """The server says that the run failed, and has reported it there too."""


class Host:
    """One connection to the server, on behalf of all the users that this process starts.

    If the broadcast is datagrams they listen at `route`, or else on the interface that leads to the sender.
    """

    def __init__(
        self, endpoint: Endpoint, keys: ClientKeys | Password | None = None, route: "Route | None" = None
    ) -> None:
        self._endpoint, self._credentials, self._route = endpoint, keys.options() if keys else {}, route
        self._greeted = self._closed = False
        self._failed_handshakes = 0

    async def bring(
        self,
        users: int,
        user_processes: UserProcesses,
        accept: Callable[[Terms], str | None],
        patience: float,
        admitted: Callable[[range], None] = lambda _: None,
    ) -> None:
        """Take part until the run ends, raising `RunError` if it fails.

        `accept` refuses the terms by raising, or gives the folder for caches on disk, if any.
        `patience` is how long to wait for the server to appear.
        """
        context: zmq.Context[Socket] = zmq.Context()
        self._socket = configure(context.socket(zmq.DEALER), str(self._endpoint), self._credentials)
        self._socket.setsockopt(zmq.ROUTING_ID, b"h" + secrets.token_bytes(16))
        self._monitor = self._socket.get_monitor_socket()
        try:
            try:
                self._socket.connect(str(self._endpoint))
            except zmq.ZMQError as error:
                raise InputError(f"cannot connect to {self._endpoint}: {error.strerror}") from None
            terms = Terms.decode(await self._ask(encode(Kind.ENQUIRE), Kind.TERMS, patience))
            scratch = accept(terms)
            if terms.channel and not self._route:
                from emulator.network.udp.medium import route_for

                self._route = route_for(terms.channel)
            request = encode_fields(Kind.JOIN, users=users, host=socket.gethostname())
            admission = (await self._ask(request, Kind.ADMIT, patience)).fields(first=int, secret=str)
            places = seats(admission["first"], users, terms.users_per_process, admission["secret"])
            user_processes.start(
                {
                    "control": str(self._endpoint),
                    "broadcast": str(self._endpoint.broadcast(terms.broadcast_port)),
                    "credentials": self._credentials,
                    "channel": terms.channel,
                    "route": self._route,
                    "scratch": scratch,
                    "lossy": terms.lossy,
                    "tickets": [ticket.hex() for ticket, _ in places],
                }
            )
            admitted(range(admission["first"], admission["first"] + users))
            await self._attend(user_processes, [members for _, members in places], terms.timeout)
        finally:
            self._socket.disable_monitor()
            context.destroy(linger=0)

    async def _ask(self, question: bytes, answer: Kind, patience: float) -> Message:
        self._socket.send(question)
        deadline = time.monotonic() + patience
        while (message := await self._receive()) is None:
            if time.monotonic() > deadline:
                raise RunError(f"no server answered at {self._endpoint} within {patience:g} s")
        if message.kind is Kind.REFUSE:
            raise InputError(f"the server refused: {message.text}")
        if message.kind is not answer:
            raise message.unexpected()
        return message

    async def _attend(self, user_processes: UserProcesses, processes: list[range], timeout: float) -> None:
        # Counting empty polls, not reading the clock, forgives the time that this process was held up.
        empty_polls = 0
        while empty_polls * _POLL_SECONDS <= max(timeout, 2.0):
            for index, cause in user_processes.deaths():
                lost = range(processes[0].start, processes[-1].stop) if index is None else processes[index]
                self._socket.send(
                    encode_text(Kind.LOST, f"{name_users(lost)} died: {cause}", lost.start, lost.stop)
                )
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
        raise RunError(f"lost the server at {self._endpoint}: no word from it for {timeout:g} s")

    async def _receive(self) -> Message | None:
        await stirring([self._socket, self._monitor], _POLL_SECONDS)
        events = []
        while readable(self._monitor):
            events.append(parse_monitor_message(self._monitor.recv_multipart())["event"])
        if zmq.EVENT_HANDSHAKE_SUCCEEDED in events:
            self._greeted = True
        self._closed = self._closed or (self._greeted and zmq.EVENT_DISCONNECTED in events)
        if readable(self._socket):
            return decode(self._socket.recv())
        if self._closed:
            raise RunError(f"lost the server at {self._endpoint}: the connection closed")
        if zmq.EVENT_HANDSHAKE_FAILED_AUTH in events:
            raise InputError(_REJECTED.format(self._endpoint))
        self._failed_handshakes += events.count(zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL)
        # One unexplained failure may be a server that is just closing or opening.
        if zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL in events or self._failed_handshakes >= 3:
            raise InputError(_MISMATCHED.format(self._endpoint))
        return None
