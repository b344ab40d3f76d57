"""The placement phase on the server. Users acknowledge what they take, so little is ever in flight."""

import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from emulator.caching.delivery.plan import plan_from_array
from emulator.caching.delivery.scheduler import Scheduler
from emulator.coding.library import Library
from emulator.coding.store import BATCH_BYTES, Bytes, spans
from emulator.common.arrays import Indices
from emulator.common.errors import ProtocolError
from emulator.protocol.actions import Action, Progress, Send
from emulator.protocol.messages.access import PASS_BYTES, CacheAddress, UserAccess, encode_cache_setup
from emulator.protocol.messages.unicast import encode_array, encode_layout, encode_plan, encode_sender
from emulator.protocol.messages.wire import ACK_BYTES, Buffer, Kind, allocate, encode, header_alone, in_parts
from emulator.protocol.server.roster import Peer, Roster
from emulator.protocol.setup import Setup

# Small caches wait on round trips, so many overlap. Large ones fill sooner a few at a time.
_SMALL_AT_ONCE, _LARGE_AT_ONCE = 16, 4
_WORTH_NOT_COPYING_BYTES = 128 << 10
CACHE_MESSAGE_BYTES = 1 << 20
# More than a user takes between acknowledgements, or both would wait.
WINDOW_BYTES = ACK_BYTES + (256 << 10)


@dataclass
class _Transfer:
    """One process's placement under way: the messages still to send, and the users not yet ready."""

    rest: Iterator[tuple[Buffer, Buffer]]
    unready: set[int]
    sent: int = 0
    acknowledged: int = 0


class PlacementPhase:
    """Fills any shared caches, and then sends every user process its users' plans and caches.

    `cache_bytes` is what each user says it holds, and `shared_bytes` the same for each shared cache.
    """

    def __init__(self, scheduler: Scheduler, library: Library, setup: Setup, losses: Sequence[float]) -> None:
        self._scheduler, self._library, self._setup, self._losses = scheduler, library, setup, losses
        self._placement = placement = scheduler.placement
        self._passes = [secrets.token_bytes(PASS_BYTES) for _ in placement.access] if placement.shared else []
        self._addresses: dict[int, CacheAddress] = {}
        self.shared_bytes: dict[int, int] = {}
        self._for_everyone: list[tuple[Kind, bytes]] = []
        if not setup.system.packet:
            self._for_everyone.append((Kind.LAYOUT, encode_layout(library.layout)))
        if setup.mode.drop_redundant:
            self._for_everyone.append((Kind.ARRAY, encode_array(scheduler.array_terms)))
        self.cache_bytes: dict[int, int] = {}

    def actions(self, roster: Roster) -> Iterator[Action]:
        """The whole phase, until every cache is full and every user process has subscribed."""
        yield from self._fill(roster.cache_processes, roster)
        yield from self._fill(roster.processes, roster)
        yield from roster.expect_subscriptions(0)

    def _fill(self, peers: list[Peer], roster: Roster) -> Iterator[Action]:
        """Send these processes all that they are to hold, a few of them at a time."""
        queue = list(reversed(peers))
        active: dict[Peer, _Transfer] = {}
        cache = self._library.layout.cache_bytes(self._scheduler.pda.parameters.Z)
        large = cache * max((len(peer.users) for peer in queue), default=0) > CACHE_MESSAGE_BYTES
        at_once = _LARGE_AT_ONCE if large else _SMALL_AT_ONCE
        while queue or active:
            if queue and len(active) < at_once:
                peer = queue.pop()
                messages = (
                    self._for_cache(peer.users.start) if peer.of_caches else self._for_users(peer.users)
                )
                yield Send(peer.identity, *next(messages))  # SETUP, which is not acknowledged.
                active[peer] = _Transfer(messages, set(peer.users))
            else:
                heard = yield from roster.expect(active, Kind.ACK, Kind.READY)
                assert heard, "nobody is dropped during placement"
                peer, message = heard
                if message.kind is Kind.READY:
                    if peer.of_caches:
                        self.shared_bytes[message.subject] = message.position
                        self._addresses[message.subject] = CacheAddress.decode(message)
                    else:
                        self.cache_bytes[message.subject] = message.position
                    active[peer].unready.discard(message.subject)
                    if not active[peer].unready:
                        del active[peer]
                    yield Progress(
                        "placement",
                        len(self.cache_bytes) + len(self.shared_bytes),
                        roster.users + roster.caches,
                    )
                    continue
                if message.position > active[peer].sent:
                    raise ProtocolError(f"from {peer}: an ACK message is for more than was sent")
                active[peer].acknowledged = message.position
            transfer = active[peer]
            while transfer.sent < transfer.acknowledged + WINDOW_BYTES and (parts := next(transfer.rest, ())):
                transfer.sent += sum(map(len, parts))
                yield Send(peer.identity, *parts)

    def _for_cache(self, cache: int) -> Iterator[tuple[Buffer, Buffer]]:
        """All that one shared cache is sent, each message as its first part and any separate body."""
        rows = np.flatnonzero(self._placement.stored[:, cache])
        readers = (self._placement.access == cache).any(axis=1)
        passes = [self._passes[user] for user in np.flatnonzero(readers)]
        yield encode_cache_setup(cache, self._library.layout.cache_bytes(len(rows)), passes), b""
        yield from self._cache(cache, rows)
        yield encode(Kind.SEAL, cache), b""

    def _for_users(self, users: range) -> Iterator[tuple[Buffer, Buffer]]:
        """The same for one user process."""
        scheduler, system = self._scheduler, self._setup.system
        yield self._setup.encode(users.start, list(self._losses[users.start : users.stop])), b""
        for kind, body in self._for_everyone:
            yield from _in_parts(kind, users.start, body)
        for user in users:
            plan = plan_from_array(user, scheduler.pda, scheduler.array_terms)
            yield from _in_parts(Kind.PLAN, user, encode_plan(plan, system.users, system.rows))
            if self._placement.shared:
                yield from _in_parts(Kind.ACCESS, user, self._access_of(user).encode())
            else:
                yield from self._cache(user, np.flatnonzero(self._placement.stored[:, user]))
            if by_sender := scheduler.by_sender:
                own = scheduler.array_terms.only(np.arange(by_sender.start(user), by_sender.start(user + 1)))
                yield from _in_parts(Kind.SENDER, user, encode_sender(by_sender, own))
        yield encode(Kind.SEAL, users.start), b""

    def _access_of(self, user: int) -> UserAccess:
        """Where a user finds each of its starred rows: in the first of its caches that stores it."""
        caches = self._placement.access[user]
        stored = self._placement.stored[:, caches]
        rows = np.flatnonzero(stored.any(axis=1))
        which = stored[rows].argmax(axis=1)
        addresses = {cache: self._addresses[cache] for cache in caches.tolist()}
        return UserAccess(
            self._passes[user], addresses, caches[which], stored.cumsum(axis=0)[rows, which] - 1
        )

    def _cache(self, user: int, rows: Indices) -> Iterator[tuple[Buffer, Buffer]]:
        """Whole files and long rows are sent from where they lie, and short rows are gathered."""
        library, row_bytes = self._library, self._library.layout.row_bytes
        if row_bytes >= _WORTH_NOT_COPYING_BYTES:
            for star, row in enumerate(rows.tolist()):
                yield from self._in_place(user, star * row_bytes, library.by_row[row])
        elif row_bytes:
            for first, stop in spans(len(rows), CACHE_MESSAGE_BYTES // row_bytes):
                frame, body = allocate(Kind.CACHE, user, first * row_bytes, (stop - first) * row_bytes)
                library.copy_rows(body, rows[first:stop])
                yield frame, b""
        yield from self._in_place(user, len(rows) * row_bytes, library.uncut[: library.layout.whole_bytes])

    def _in_place(self, user: int, offset: int, data: Bytes) -> Iterator[tuple[Buffer, Buffer]]:
        for start, stop in spans(len(data), CACHE_MESSAGE_BYTES):
            self._library.store.note_use(stop - start)
            yield header_alone(Kind.CACHE, user, offset + start, stop - start), data[start:stop].data


def _in_parts(kind: Kind, user: int, body: bytes) -> Iterator[tuple[Buffer, Buffer]]:
    return ((frame, b"") for frame in in_parts(user, [(kind, body)], BATCH_BYTES))
