"""What a user process does on each message. It knows nothing but these messages."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from emulator.coding.basis import eliminate
from emulator.coding.decoder import Cache
from emulator.coding.plan import Plan
from emulator.coding.store import Bytes
from emulator.common.arrays import Indices, starts_of
from emulator.common.errors import ProtocolError
from emulator.pda.array import SymbolCells
from emulator.protocol import messages
from emulator.protocol.messages import HEADER_BYTES, Buffer, Kind, Message, decode, encode, unpack_arrays
from emulator.protocol.reception import Reception
from emulator.protocol.setup import Setup

ACK_BYTES = 2000 << 10


class UserProcess:
    """One or more users behind one pair of sockets, each with its own cache and decoder.

    The caller sends what appears in `outbox`, applies `subscriptions` as (subscribe, prefix) in order, and
    calls `work`, holding back the broadcast, while `busy`.
    Every fault of the server's raises `ProtocolError`.
    """

    def __init__(self, ticket: bytes, scratch: str | None = None, pid: int = 0) -> None:
        self._ticket, self._scratch = ticket, scratch
        self.outbox: list[bytes] = [encode(Kind.HELLO, position=pid)]
        self.subscriptions: list[tuple[bool, bytes]] = []
        self.setup: Setup | None = None
        self.caches: dict[int, Cache] = {}
        self._losses: dict[int, float] = {}
        self._schedule: SymbolCells | None = None
        self._parts = bytearray()
        self._sealed = False
        self._placed = self._acknowledged = self._steps = self._heard = self._round = 0
        self._topics: set[int] = set()
        self._token = b""
        self._asked: dict[int, tuple[int, int]] = {}
        self._reception: Reception | None = None
        self._work: Iterator[bytes | None] | None = None
        self._uploads: dict[int, Iterator[Bytes]] = {}

    @property
    def busy(self) -> bool:
        return self._work is not None

    def work(self) -> None:
        """One short step, so that pings are answered between steps."""
        self._steps += 1
        for reply in self._work or ():
            if reply:
                self.outbox.append(reply)
            return
        self._work = None

    def receive_control(self, *parts: Buffer) -> None:
        message = decode(*parts)
        if message.kind is Kind.PING:
            self.outbox.append(encode(Kind.PONG, position=self._steps))
            return
        self._steps += 1
        if self.setup is None:
            if message.kind is not Kind.SETUP:
                raise message.unexpected()
            self.setup, self._losses = Setup.decode(message)
            return
        handler = (_AFTER_PLACEMENT if self._sealed else _DURING_PLACEMENT).get(message.kind)
        if handler is None:
            raise message.unexpected()
        if message.subject not in self._losses:
            raise ProtocolError(
                f"a {message.kind.name} message is for user {message.subject}, who is not here"
            )
        handler(self, message, self.setup)
        if not self._sealed:
            self._placed += HEADER_BYTES + len(message.body)
            if self._placed - self._acknowledged >= ACK_BYTES:
                self._acknowledged = self._placed
                self.outbox.append(encode(Kind.ACK, position=self._placed))

    def receive_broadcast(self, *parts: Buffer) -> None:
        message = decode(*parts)
        self._steps += 1
        self._heard += HEADER_BYTES + len(message.body)
        if self.setup is None or self.busy or len(self._asked) != len(self._losses):
            raise message.unexpected()
        if message.kind is Kind.DEMANDS:
            self._work = self._begin_round(message, self.setup)
        elif self._reception and message.kind is Kind.DATA:
            self._reception.receive_data(message)
        elif self._reception and message.kind is Kind.REPAIR:
            self._reception.receive_repairs(message)
        elif self._reception and message.kind is Kind.END:
            sizes = {user: size for user, (_, size) in self._asked.items()}
            tally = encode(Kind.TALLY, position=self._heard)
            self._work = chain(self._reception.conclude(message, sizes), [tally])
        else:
            raise message.unexpected()

    def _assemble(self, message: Message, limits: list[int]) -> list[Indices] | None:
        """Long lists come in parts, each with the number of bytes still to come."""
        self._parts += message.body
        if message.position:
            return None
        whole, self._parts = self._parts, bytearray()
        return unpack_arrays(whole, limits)[0]

    def _on_schedule(self, message: Message, setup: Setup) -> None:
        if arrays := self._assemble(message, [setup.users + 1, setup.rows, setup.users]):
            degrees, rows, columns = arrays
            if len(degrees) != setup.symbols or not degrees.sum() == len(rows) == len(columns):
                raise ProtocolError("the schedule of transmissions is inconsistent")
            self._schedule = SymbolCells(starts_of(degrees), rows.astype(np.int32), columns.astype(np.int32))

    def _on_plan(self, message: Message, setup: Setup) -> None:
        limits = [setup.rows, setup.symbols, setup.users, max(setup.users, setup.rows)]
        if arrays := self._assemble(message, limits):
            plan = Plan(*arrays)
            if not (
                len(plan.rows) == len(plan.symbols) == len(plan.degrees)
                and 2 * int(plan.degrees.sum()) == len(plan.others)
                and (plan.rows[:-1] < plan.rows[1:]).all()
                and (setup.users >= setup.rows or (plan.others[::2] < setup.users).all())
                and (setup.rows >= setup.users or (plan.others[1::2] < setup.rows).all())
            ):
                raise ProtocolError("the decoding plan is inconsistent")
            self.caches[message.subject] = Cache(plan, setup.rows, setup.files, setup.packet, self._scratch)

    def _on_cache(self, message: Message, _: Setup) -> None:
        if message.subject not in self.caches:
            raise message.unexpected()
        self.caches[message.subject].append(message.position, message.data)

    def _on_seal(self, _: Message, setup: Setup) -> None:
        if len(self.caches) != len(self._losses) or setup.drop_redundant != (self._schedule is not None):
            raise ProtocolError("placement ended without a decoding plan")
        for user, cache in self.caches.items():
            if missing := len(cache.store.flat) - cache.filled:
                raise ProtocolError(f"placement ended with {missing} bytes missing from user {user}'s cache")
            self.outbox.append(encode(Kind.READY, user, cache.filled))
        self._sealed = True
        self.subscriptions.append((True, messages.topic_prefix(messages.EVERYONE)))
        known_now = setup.multicast and not setup.drop_redundant
        self._subscribe([cache.plan.symbols for cache in self.caches.values()] if known_now else [])

    def _subscribe(self, wanted: list[Indices]) -> None:
        topics = {transmission + 1 for each in wanted for transmission in each.tolist()}
        self.subscriptions += [(False, messages.topic_prefix(topic)) for topic in self._topics - topics]
        self.subscriptions += [(True, messages.topic_prefix(topic)) for topic in topics - self._topics]
        self._token = messages.ready_token(self._ticket, self._round)
        self.subscriptions.append((True, self._token))
        self._topics = topics

    def _on_ask(self, message: Message, setup: Setup) -> None:
        file, size = int.from_bytes(message.body), message.position
        if file >= setup.files or size > setup.rows * setup.packet:
            raise ProtocolError("an ASK message names a file that cannot exist")
        self._asked[message.subject] = (file, size)
        self._reception = None
        if self._token:  # As each subscriber leaves, ZeroMQ walks everyone's subscriptions.
            self.subscriptions.append((False, self._token))
            self._token = b""
        self.outbox.append(encode(Kind.DEMAND, message.subject, file))

    def _begin_round(self, message: Message, setup: Setup) -> Iterator[None]:
        if self._reception or message.subject != self._round:
            raise message.unexpected()
        (demands,), _ = unpack_arrays(message.body, [setup.files])
        if len(demands) != setup.users or any(demands[u] != file for u, (file, _) in self._asked.items()):
            raise ProtocolError("the broadcast demands are not those that were sent")
        basis = (yield from eliminate(self._schedule, demands)) if self._schedule else None
        self._reception = Reception(setup, self.caches, demands.astype(np.intp), basis)
        if setup.lossy:
            self._reception.suffer_loss(self._losses, self._round)
        self._round += 1
        self._uploads.clear()
        if setup.subscribes_each_round:
            self._subscribe([decoder.wanted for decoder in self._reception.decoders.values()])

    def _on_fetch(self, message: Message, _: Setup) -> None:
        user = message.subject
        if self._reception is None:
            raise message.unexpected()
        if user not in self._uploads:
            self._uploads = {user: self._reception.decoders[user].pieces(self._asked[user][1])}
        piece = next(self._uploads[user], None)
        self.outbox.append(encode(Kind.FILE, user, body=b"" if piece is None else piece.data))


_Handlers = dict[Kind, Callable[[UserProcess, Message, Setup], None]]
_DURING_PLACEMENT: _Handlers = {
    Kind.SCHEDULE: UserProcess._on_schedule,
    Kind.PLAN: UserProcess._on_plan,
    Kind.CACHE: UserProcess._on_cache,
    Kind.SEAL: UserProcess._on_seal,
}
_AFTER_PLACEMENT: _Handlers = {Kind.ASK: UserProcess._on_ask, Kind.FETCH: UserProcess._on_fetch}
