"""What a user process does on each message. It knows nothing but these messages."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from emulator.caching.delivery.plan import Plan
from emulator.caching.delivery.schedule import NO_FILES, Schedule, basis_steps
from emulator.caching.extents import Ruler
from emulator.caching.placement.layout import Layout
from emulator.coding.cache import Cache
from emulator.coding.limits import MAX_BYTES
from emulator.coding.store import Bytes
from emulator.common.arrays import Indices, starts_of
from emulator.common.errors import ProtocolError
from emulator.pda.array import SymbolCells
from emulator.protocol.messages import wire as messages
from emulator.protocol.messages.announcement import read_announcement
from emulator.protocol.messages.asking import decode_ask, encode_demand
from emulator.protocol.messages.wire import (
    HEADER_BYTES,
    Buffer,
    Holes,
    Kind,
    Message,
    decode,
    encode,
    unpack_arrays,
)
from emulator.protocol.setup import Setup
from emulator.protocol.user.reception import Reception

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
        self._layout: Layout | None = None
        self._cells: SymbolCells | None = None
        self._parts = bytearray()
        self._sealed = False
        self._placed = self._acknowledged = self._steps = self._heard = self._round = 0
        self._topics: set[int] = set()
        self._token = b""
        self._asked: dict[int, dict[int, int]] = {}
        self._reception: Reception | None = None
        self._work: Iterator[bytes | None] | None = None
        self._uploads: dict[tuple[int, int], Iterator[Bytes]] = {}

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
        if message.kind is Kind.FINISH:
            raise ProtocolError(f"the server has dropped this process: {message.text}")
        self._steps += 1
        if self.setup is None:
            if message.kind is not Kind.SETUP:
                raise message.unexpected()
            self.setup, self._losses = Setup.decode(message)
            _, files, rows, _, packet = self.setup.system
            if packet:  # Users learn the true sizes of only the files that they ask for.
                self._layout = Layout(
                    rows, Ruler(files, packet), NO_FILES, np.zeros(files, bool), padded=True
                )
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

    def receive_broadcast(self, *parts: Buffer, holes: Holes = ()) -> None:
        message = decode(*parts)
        self._steps += 1
        self._heard += HEADER_BYTES + len(message.body)
        if self.setup is None or self.busy or len(self._asked) != len(self._losses):
            raise message.unexpected()
        if message.kind in (Kind.DEMANDS, Kind.SCHEDULE) and self._layout:
            if self._reception or message.subject != self._round:
                raise message.unexpected()
            if (announcement := self._assemble(message)) is not None:
                self._work = self._begin_round(announcement, self.setup, self._layout)
        elif self._reception and message.kind is Kind.DATA:
            self._reception.receive_data(message, holes)
        elif self._reception and message.kind is Kind.REPAIR:
            self._reception.receive_repairs(message, holes)
        elif self._reception and message.kind is Kind.END:
            tally = encode(Kind.TALLY, position=self._heard)
            self._work = chain(self._reception.conclude(message), [tally])
        else:
            raise message.unexpected()

    def _assemble(self, message: Message) -> bytearray | None:
        """Long lists come in parts, each with the number of bytes still to come."""
        self._parts += message.body
        if message.position:
            return None
        whole, self._parts = self._parts, bytearray()
        return whole

    def _lists(self, message: Message, limits: list[int]) -> list[Indices] | None:
        whole = self._assemble(message)
        return None if whole is None else unpack_arrays(whole, limits)[0]

    def _on_layout(self, message: Message, setup: Setup) -> None:
        if arrays := self._lists(message, [MAX_BYTES, 2, 2]):
            sizes, whole, coded = arrays[0].astype(np.int64), arrays[1] > 0, arrays[2] > 0
            if self._layout or not len(sizes) == len(whole) == len(coded) == setup.system.files:
                raise ProtocolError("the layout of the files is inconsistent")
            self._layout = Layout.in_tiers(setup.system.rows, sizes, whole, coded)

    def _on_array(self, message: Message, setup: Setup) -> None:
        users, _, rows, symbols, _ = setup.system
        if arrays := self._lists(message, [users + 1, rows, users]):
            degrees, *cells = arrays
            if len(degrees) != symbols or not degrees.all() or {int(degrees.sum())} != set(map(len, cells)):
                raise ProtocolError("the array is inconsistent")
            self._cells = SymbolCells(starts_of(degrees), *(each.astype(np.int32) for each in cells))

    def _on_plan(self, message: Message, setup: Setup) -> None:
        users, _, rows, symbols, _ = setup.system
        if self._layout is None:
            raise message.unexpected()
        if arrays := self._lists(message, [rows, symbols, users, max(users, rows)]):
            plan = Plan(*arrays)
            if not (
                len(plan.rows) == len(plan.symbols) == len(plan.degrees)
                and 2 * int(plan.degrees.sum()) == len(plan.others)
                and (plan.rows[:-1] < plan.rows[1:]).all()
                and (users >= rows or (plan.others[::2] < users).all())
                and (rows >= users or (plan.others[1::2] < rows).all())
            ):
                raise ProtocolError("the decoding plan is inconsistent")
            self.caches[message.subject] = Cache(plan, self._layout, self._scratch)

    def _on_cache(self, message: Message, _: Setup) -> None:
        if message.subject not in self.caches:
            raise message.unexpected()
        self.caches[message.subject].append(message.position, message.data)

    def _on_seal(self, _: Message, setup: Setup) -> None:
        if len(self.caches) != len(self._losses) or setup.mode.shares_array != (self._cells is not None):
            raise ProtocolError("placement ended without a decoding plan")
        for user, cache in self.caches.items():
            if missing := len(cache.store.flat) - cache.filled:
                raise ProtocolError(f"placement ended with {missing} bytes missing from user {user}'s cache")
            self.outbox.append(encode(Kind.READY, user, cache.filled))
        self._sealed = True
        self.subscriptions.append((True, messages.topic_prefix(messages.EVERYONE)))
        known_now = setup.mode.multicast and not setup.mode.subscribes_each_round
        self._subscribe([cache.plan.symbols for cache in self.caches.values()] if known_now else [])

    def _subscribe(self, wanted: list[Indices]) -> None:
        topics = {transmission + 1 for each in wanted for transmission in each.tolist()}
        self.subscriptions += [(False, messages.topic_prefix(topic)) for topic in self._topics - topics]
        self.subscriptions += [(True, messages.topic_prefix(topic)) for topic in topics - self._topics]
        self._token = messages.ready_token(self._ticket, self._round)
        self.subscriptions.append((True, self._token))
        self._topics = topics

    def _on_ask(self, message: Message, setup: Setup) -> None:
        files = decode_ask(message)
        layout = self.caches[message.subject].layout
        for file, size in files.items():
            if file >= layout.files or (
                size > layout.rows * setup.system.packet if layout.padded else size != layout.sizes[file]
            ):
                raise ProtocolError("an ASK message names a file that cannot exist")
        self._asked[message.subject] = files
        self._reception = None
        if self._token:  # As each subscriber leaves, ZeroMQ walks everyone's subscriptions.
            self.subscriptions.append((False, self._token))
            self._token = b""
        self.outbox.append(encode_demand(message.subject, list(files)))

    def _begin_round(self, announcement: bytearray, setup: Setup, layout: Layout) -> Iterator[None]:
        misses, groups = read_announcement(announcement, layout, setup.system.users)
        if self._cells is None and (groups or misses.counts is not None):
            raise ProtocolError("the broadcast demands cannot be met without the whole array")
        basis = None
        if self._cells and setup.mode.drop_redundant and not groups:
            basis = yield from basis_steps(layout, misses, self._cells)
        schedule = Schedule(layout, misses, setup.system.symbols, self._cells, basis, groups)
        self._reception = Reception(setup, self.caches, schedule, self._asked)
        if setup.link.lossy:
            self._reception.suffer_loss(self._losses, self._round)
        self._round += 1
        self._uploads.clear()
        if setup.mode.subscribes_each_round:
            self._subscribe([decoder.wanted for decoder in self._reception.decoders.values()])

    def _on_fetch(self, message: Message, _: Setup) -> None:
        user, file = message.subject, message.position
        if self._reception is None or file not in self._asked[user]:
            raise message.unexpected()
        if (user, file) not in self._uploads:
            self._uploads = {
                (user, file): self._reception.decoders[user].pieces(file, self._asked[user][file])
            }
        piece = next(self._uploads[user, file], None)
        self.outbox.append(encode(Kind.FILE, user, body=b"" if piece is None else piece.data))


_Handlers = dict[Kind, Callable[[UserProcess, Message, Setup], None]]
_DURING_PLACEMENT: _Handlers = {
    Kind.LAYOUT: UserProcess._on_layout,
    Kind.ARRAY: UserProcess._on_array,
    Kind.PLAN: UserProcess._on_plan,
    Kind.CACHE: UserProcess._on_cache,
    Kind.SEAL: UserProcess._on_seal,
}
_AFTER_PLACEMENT: _Handlers = {Kind.ASK: UserProcess._on_ask, Kind.FETCH: UserProcess._on_fetch}
