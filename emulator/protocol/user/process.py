"""What a user process does on each message. It knows nothing but these messages."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from emulator.caching.delivery.plan import Plan, plan_from_description
from emulator.caching.delivery.redundancy import find_basis
from emulator.caching.delivery.schedule import JoinedPackets, Stream, Terms
from emulator.caching.extents import Extents
from emulator.caching.placement.layout import CacheLayout
from emulator.coding.decoder import Cache, Decoder
from emulator.coding.store import Bytes
from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError
from emulator.protocol.messages import announcement, unicast, wire
from emulator.protocol.messages.wire import HEADER_BYTES, Buffer, Holes, Kind, Message, encode
from emulator.protocol.setup import Setup
from emulator.protocol.user.reception import Reception

_ANNOUNCING = (Kind.DEMANDS, Kind.LENGTHS, Kind.SCHEDULE)


class UserProcess:
    """The state of a user process: one or more users, each with its own cache, plan and decoder.

    The caller sends what appears in `outbox`, applies `subscriptions` as (subscribe, prefix) in order, and
    calls `work`, holding back the broadcast, while `busy`.
    Every fault of the server's raises `ProtocolError`.
    """

    def __init__(self, ticket: bytes, scratch: str | None = None, pid: int = 0) -> None:
        self._ticket, self._scratch = ticket, scratch
        self.outbox: list[bytes] = [encode(Kind.HELLO, position=pid)]
        self.subscriptions: list[tuple[bool, bytes]] = []
        self.setup: Setup | None = None
        self._caches: dict[int, Cache] = {}
        self._plans: dict[int, Plan] = {}
        self._losses: dict[int, float] = {}
        self._layout: CacheLayout | None = None
        self._whole_array: Terms | None = None
        self._unfinished: dict[Kind, bytearray] = {}
        self._sealed = False
        self._bytes_placed = self._bytes_acknowledged = self._bytes_heard = self._steps = self._round = 0
        self._topics: set[int] = set()
        self._token = b""
        self._asked: dict[int, dict[int, int]] = {}
        self._reception: Reception | None = None
        self._work: Iterator[bytes | None] | None = None
        self._uploads: dict[tuple[int, int], Iterator[Bytes]] = {}

    @property
    def busy(self) -> bool:
        """Whether there is decoding or other work to do before the next broadcast message."""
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
        """Take a message that the server sent to this process alone."""
        message = wire.decode(*parts)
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
            if packet:  # All files are padded alike, so no LAYOUT will come.
                sizes = np.ndarray(files, np.int64, np.array([rows * packet]), strides=(0,))  # One for all.
                self._layout = CacheLayout.padded_to(packet, rows, sizes)
            return
        handler = (_AFTER_PLACEMENT if self._sealed else _DURING_PLACEMENT).get(message.kind)
        if handler is None:
            raise message.unexpected()
        if message.subject not in self._losses:
            raise ProtocolError(f"a {message.kind.name} message is for user {message.subject}, not here")
        handler(self, message, self.setup)
        if not self._sealed:
            self._bytes_placed += HEADER_BYTES + len(message.body)
            if self._bytes_placed - self._bytes_acknowledged >= wire.ACK_BYTES:
                self._bytes_acknowledged = self._bytes_placed
                self.outbox.append(encode(Kind.ACK, position=self._bytes_placed))

    def receive_broadcast(self, *parts: Buffer, holes: Holes = ()) -> None:
        """Take a message from the shared link, which may have lost the `holes` in it."""
        message = wire.decode(*parts)
        self._steps += 1
        self._bytes_heard += HEADER_BYTES + len(message.body)
        if self.setup is None or self.busy or len(self._asked) != len(self._losses):
            raise message.unexpected()
        if message.kind in _ANNOUNCING and self._layout:
            if self._reception or message.subject != self._round:
                raise message.unexpected()
            if bodies := self._assemble(message):
                self._work = self._begin_round(bodies, self.setup, self._layout)
        elif self._reception and message.kind is Kind.DATA:
            self._reception.receive_data(message, holes)
        elif self._reception and message.kind is Kind.REPAIR:
            self._reception.receive_repairs(message, holes)
        elif self._reception and message.kind is Kind.END:
            tally = encode(Kind.TALLY, position=self._bytes_heard)
            self._work = chain(self._reception.end_pass(message, self._asked), [tally])
        else:
            raise message.unexpected()

    def _assemble(self, message: Message) -> dict[Kind, bytearray]:
        """Collect the parts of long bodies, and return the bodies by kind once no more is to come."""
        self._unfinished.setdefault(message.kind, bytearray()).extend(message.body)
        if message.position:
            return {}
        bodies, self._unfinished = self._unfinished, {}
        return bodies

    def _on_layout(self, message: Message, setup: Setup) -> None:
        if self._layout:
            raise message.unexpected()
        if bodies := self._assemble(message):
            self._layout = unicast.decode_layout(bodies[Kind.LAYOUT], setup.system.files, setup.system.rows)

    def _on_array(self, message: Message, setup: Setup) -> None:
        users, _, rows, symbols, _ = setup.system
        if bodies := self._assemble(message):
            self._whole_array = unicast.decode_array(bodies[Kind.ARRAY], users, rows, symbols)

    def _on_plan(self, message: Message, setup: Setup) -> None:
        users, _, rows, symbols, _ = setup.system
        if self._layout is None:
            raise message.unexpected()
        if bodies := self._assemble(message):
            plan = unicast.decode_plan(bodies[Kind.PLAN], users, rows, symbols)
            has_row = np.ones(rows, dtype=bool)
            has_row[plan.rows] = False
            if not has_row.take(plan.others.rows).all():
                raise ProtocolError("the decoding plan needs a packet that is not in the cache")
            self._plans[message.subject] = plan
            self._caches[message.subject] = Cache(self._layout, has_row, self._scratch)

    def _on_cache(self, message: Message, _: Setup) -> None:
        if message.subject not in self._caches:
            raise message.unexpected()
        self._caches[message.subject].append(message.position, message.data)

    def _on_seal(self, _: Message, setup: Setup) -> None:
        if len(self._plans) != len(self._losses) or setup.mode.drop_redundant != bool(self._whole_array):
            raise ProtocolError("placement ended without a decoding plan")
        for user, cache in self._caches.items():
            if missing := len(cache.store.data) - cache.filled:
                raise ProtocolError(f"placement ended with {missing} bytes missing from user {user}'s cache")
            self.outbox.append(encode(Kind.READY, user, cache.filled))
        self._sealed = True
        self.subscriptions.append((True, wire.topic_prefix(wire.EVERYONE)))
        known_now = setup.mode.multicast and not setup.mode.subscribes_each_round
        self._subscribe([plan.transmissions for plan in self._plans.values()] if known_now else [])

    def _subscribe(self, needed: list[Indices]) -> None:
        """Subscribe to just these transmissions, and then to the token that shows that this is done."""
        topics = {transmission + 1 for each in needed for transmission in each.tolist()}
        self.subscriptions += [(False, wire.topic_prefix(topic)) for topic in self._topics - topics]
        self.subscriptions += [(True, wire.topic_prefix(topic)) for topic in topics - self._topics]
        self._token = wire.ready_token(self._ticket, self._round)
        self.subscriptions.append((True, self._token))
        self._topics = topics

    def _on_ask(self, message: Message, _: Setup) -> None:
        files, layout = unicast.decode_ask(message), self._caches[message.subject].layout
        if any(file >= layout.files or size > layout.sizes[file] for file, size in files.items()):
            raise ProtocolError("an ASK message names a file that cannot exist")
        self._asked[message.subject] = files
        self._reception = None
        if self._token:  # As each subscriber leaves, ZeroMQ walks everyone's subscriptions.
            self.subscriptions.append((False, self._token))
            self._token = b""
        self.outbox.append(unicast.encode_demand(message.subject, list(files)))

    def _begin_round(
        self, bodies: dict[Kind, bytearray], setup: Setup, layout: CacheLayout
    ) -> Iterator[None]:
        """Work out from the announcement where each user's transmissions lie, and make its decoder."""
        users, plans = setup.system.users, self._plans
        demands = announcement.decode_demands(bodies.get(Kind.DEMANDS, b""), layout, users)
        joined = JoinedPackets(layout, demands)
        if Kind.SCHEDULE in bodies:
            searched = announcement.decode_description(bodies[Kind.SCHEDULE], layout, users)
            xors, terms = Extents.of(searched.lengths), searched.terms()
            plans = {
                user: plan_from_description(user, terms, xors, cache.has_row, int(joined.sizes.length(user)))
                for user, cache in self._caches.items()
            }
        else:
            count = setup.system.symbols
            if self._whole_array:
                basis = yield from find_basis(self._whole_array, demands)
                count, plans = len(basis.sent), {user: basis.adapt(plan) for user, plan in plans.items()}
            xors = announcement.decode_lengths(bodies.get(Kind.LENGTHS), joined, count)
        stream = Stream(layout, demands, joined, xors)
        decoders = {
            user: Decoder(user, list(self._asked[user]), cache, plans[user], stream)
            for user, cache in self._caches.items()
        }
        self._reception = Reception(setup, stream.transmissions, decoders, self._scratch)
        if setup.link.lossy:
            self._reception.model_loss(self._losses, self._round)
        self._round += 1
        self._uploads.clear()
        if setup.mode.subscribes_each_round:
            self._subscribe([decoder.needed for decoder in decoders.values()])

    def _on_fetch(self, message: Message, _: Setup) -> None:
        user, file = message.subject, message.position
        if self._reception is None or file not in self._asked[user]:
            raise message.unexpected()
        if (user, file) not in self._uploads:
            batches = self._reception.decoders[user].rebuild(file, self._asked[user][file])
            self._uploads = {(user, file): batches}
        batch = next(self._uploads[user, file], None)
        self.outbox.append(encode(Kind.FILE, user, body=b"" if batch is None else batch.data))


_Handlers = dict[Kind, Callable[[UserProcess, Message, Setup], None]]
_DURING_PLACEMENT: _Handlers = {
    Kind.LAYOUT: UserProcess._on_layout,
    Kind.ARRAY: UserProcess._on_array,
    Kind.PLAN: UserProcess._on_plan,
    Kind.CACHE: UserProcess._on_cache,
    Kind.SEAL: UserProcess._on_seal,
}
_AFTER_PLACEMENT: _Handlers = {Kind.ASK: UserProcess._on_ask, Kind.FETCH: UserProcess._on_fetch}
