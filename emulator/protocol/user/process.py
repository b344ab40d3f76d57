"""What a user process does on each message. It knows nothing but these messages."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from emulator.caching.delivery.plan import Plan, plan_from_description
from emulator.caching.delivery.redundancy import find_basis
from emulator.caching.delivery.schedule import JoinedPackets, Stream, Terms
from emulator.caching.extents import Extents
from emulator.caching.placement.layout import CacheLayout
from emulator.coding.caches import Cache, CachedRows
from emulator.coding.decoder import Decoder
from emulator.coding.store import Bytes
from emulator.common.arrays import Flags, Indices
from emulator.common.errors import ProtocolError
from emulator.protocol.link.medium import TURNS_AHEAD
from emulator.protocol.member import Member
from emulator.protocol.messages import announcement, unicast, wire
from emulator.protocol.messages.access import CacheAddress, UserAccess
from emulator.protocol.messages.wire import HEADER_BYTES, Buffer, Holes, Kind, Message, encode
from emulator.protocol.setup import Setup
from emulator.protocol.user.reading import CacheReader
from emulator.protocol.user.reception import Reception
from emulator.protocol.user.sending import Sender

_ANNOUNCING = (Kind.DEMANDS, Kind.LENGTHS, Kind.SCHEDULE)


class UserProcess(Member):
    """The state of a user process: one or more users, each with its own cache, plan and decoder.

    The caller sends what appears in `outbox`, applies `subscriptions` as (subscribe, prefix) in order, and
    calls `work`, holding back the broadcast, while `busy`. It sends each of `reads` to the shared cache with
    that number in `cache_addresses`, and each of `transmissions` on the medium, and tells its sender so.
    """

    def __init__(self, ticket: bytes, scratch: str | None = None, pid: int = 0) -> None:
        super().__init__(pid)
        self._ticket, self._scratch = ticket, scratch
        self.subscriptions: list[tuple[bool, bytes]] = []
        self.reads: list[tuple[int, bytes]] = []
        self.transmissions: list[tuple[Sender, memoryview]] = []
        self.cache_addresses: dict[int, CacheAddress] = {}
        self.setup: Setup | None = None
        self._plans: dict[int, Plan] = {}
        self._has_row: dict[int, Flags] = {}
        # A user has either a cache of its own, or a reader of shared ones.
        self._caches: dict[int, Cache] = {}
        self._readers: dict[int, CacheReader] = {}
        self._senders: dict[int, Sender] = {}
        self._by_sender: Extents | None = None
        self._turns: list[Message] = []
        self._losses: dict[int, float] = {}
        self._layout: CacheLayout | None = None
        self._whole_array: Terms | None = None
        self._unfinished: dict[Kind, bytearray] = {}
        self._bytes_heard = self._round = 0
        self._topics: set[int] = set()
        self._token = b""
        self._asked: dict[int, dict[int, int]] = {}
        self._reception: Reception | None = None
        self._work: Iterator[bytes | None] | None = None
        self._uploads: dict[tuple[int, int], Iterator[Bytes]] = {}

    @property
    def busy(self) -> bool:
        """Whether there is work to do before the next broadcast message. Decoding waits for shared caches."""
        if self._work is None or not self._readers:
            return self._work is not None
        return not any(reader.is_waiting for reader in self._readers.values())

    def work(self) -> None:
        """One short step, so that pings are answered between steps."""
        self._steps += 1
        for reply in self._work or ():
            if reply:
                self.outbox.append(reply)
            return
        self._work = None

    def _set_up(self, message: Message) -> None:
        self.setup, self._losses = Setup.decode(message)
        _, files, rows, _, packet = self.setup.system
        if packet:  # All files are padded alike, so no LAYOUT will come.
            sizes = np.ndarray(files, np.int64, np.array([rows * packet]), strides=(0,))  # One for all.
            self._layout = CacheLayout.padded_to(packet, rows, sizes)

    def _handle(self, message: Message) -> None:
        handler = (_AFTER_PLACEMENT if self._sealed else _DURING_PLACEMENT).get(message.kind)
        if handler is None or self.setup is None:
            raise message.unexpected()
        if message.subject not in self._losses:
            raise ProtocolError(f"a {message.kind.name} message is for user {message.subject}, not here")
        handler(self, message, self.setup)

    def receive_from_cache(self, cache: int, *parts: Buffer) -> None:
        """Take a shared cache's answer to a read."""
        message = wire.decode(*parts)
        self._steps += 1
        if message.kind is Kind.REFUSE:
            raise ProtocolError(f"cache {cache} refused a read: {message.text}")
        if message.kind is not Kind.BYTES or message.subject not in self._readers:
            raise message.unexpected()
        self._readers[message.subject].receive(cache, message)

    def receive_broadcast(self, *parts: Buffer, holes: Holes = ()) -> None:
        """Take a message from the shared link, which may have lost the `holes` in it."""
        message = wire.decode(*parts)
        self._steps += 1
        self._bytes_heard += HEADER_BYTES + len(message.body)
        if self.setup is None or self._work or len(self._asked) != len(self._losses):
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
            self._work = chain(self._reception.end_pass(message, self._asked), self._counts(), [tally])
        else:
            raise message.unexpected()

    def _counts(self) -> Iterator[bytes]:
        """Each user's report of the bytes that it has sent or read from caches, where users do that."""
        for user, sender in self._senders.items():
            yield wire.encode_fields(Kind.COUNTS, user, sent=sender.payload_sent, read=0)
        for user, reader in self._readers.items():
            yield wire.encode_fields(Kind.COUNTS, user, sent=0, read=reader.bytes_read)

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
            self._plans[message.subject], self._has_row[message.subject] = plan, has_row
            if not setup.network.shared_caches:
                self._caches[message.subject] = Cache(self._layout, has_row, self._scratch)

    def _on_access(self, message: Message, setup: Setup) -> None:
        if not setup.network.shared_caches or (has_row := self._has_row.get(message.subject)) is None:
            raise message.unexpected()
        if bodies := self._assemble(message):
            access = UserAccess.decode(bodies[Kind.ACCESS], len(has_row), int(has_row.sum()))
            self._readers[message.subject] = CacheReader(message.subject, has_row, access, self.reads)
            self.cache_addresses.update(access.addresses)

    def _on_sender(self, message: Message, setup: Setup) -> None:
        user, (users, _, rows, symbols, _) = message.subject, setup.system
        if not setup.network.users_send or user not in self._caches:
            raise message.unexpected()
        if bodies := self._assemble(message):
            self._by_sender, own = unicast.decode_sender(bodies[Kind.SENDER], user, users, rows, symbols)
            self._senders[user] = Sender(user, own, self._caches[user], setup)

    def _on_cache(self, message: Message, _: Setup) -> None:
        if message.subject not in self._caches:
            raise message.unexpected()
        self._caches[message.subject].append(message.position, message.data)

    def _on_seal(self, _: Message, setup: Setup) -> None:
        users = len(self._losses)
        if (
            len(self._caches) + len(self._readers) != users
            or len(self._senders) != users * setup.network.users_send
            or setup.mode.drop_redundant != bool(self._whole_array)
        ):
            raise ProtocolError("placement ended without a decoding plan")
        for user, cache in self._caches.items():
            cache.require_full(f"user {user}'s cache")
            self.outbox.append(encode(Kind.READY, user, cache.filled))
        self.outbox += [encode(Kind.READY, user) for user in self._readers]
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
        files, layout = unicast.decode_ask(message), self._layout
        assert layout, "a plan came before the seal"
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
                user: plan_from_description(user, terms, xors, has_row, int(joined.sizes.length(user)))
                for user, has_row in self._has_row.items()
            }
        else:
            count = setup.system.symbols
            if self._whole_array:
                basis = yield from find_basis(self._whole_array, demands)
                count, plans = len(basis.sent), {user: basis.adapt(plan) for user, plan in plans.items()}
            xors = announcement.decode_lengths(bodies.get(Kind.LENGTHS), joined, count)
        stream = Stream(layout, demands, joined, xors, self._by_sender)
        caches: dict[int, CachedRows] = {**self._caches}
        for user, reader in self._readers.items():
            caches[user] = reader.begin_round(plans[user], stream, self._scratch)
        decoders = {
            user: Decoder(user, list(self._asked[user]), cache, plans[user], stream)
            for user, cache in caches.items()
        }
        self._reception = Reception(setup, stream, decoders, self._scratch)
        for sender in self._senders.values():
            sender.begin_round(stream)
        self._take_turns()
        if setup.link.lossy:
            self._reception.model_loss(self._losses, self._round)
        self._round += 1
        self._uploads.clear()
        if setup.mode.subscribes_each_round:
            self._subscribe([decoder.needed for decoder in decoders.values()])

    def _on_turn(self, message: Message, _: Setup) -> None:
        if message.subject not in self._senders or len(self._turns) > TURNS_AHEAD:
            raise message.unexpected()
        self._turns.append(message)
        if self._reception:  # Otherwise the turn has overtaken the round's announcement.
            self._take_turns()

    def _take_turns(self) -> None:
        for turn in self._turns:
            sender = self._senders[turn.subject]
            self.transmissions.append((sender, sender.message(turn)))
        self._turns.clear()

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
    Kind.ACCESS: UserProcess._on_access,
    Kind.SENDER: UserProcess._on_sender,
    Kind.CACHE: UserProcess._on_cache,
    Kind.SEAL: UserProcess._on_seal,
}
_AFTER_PLACEMENT: _Handlers = {
    Kind.ASK: UserProcess._on_ask,
    Kind.TURN: UserProcess._on_turn,
    Kind.FETCH: UserProcess._on_fetch,
}
