"""Who has joined, and which users each of them may speak for."""

import secrets
from collections import deque
from collections.abc import Collection, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from emulator.common.errors import ProtocolError, RunError
from emulator.common.units import name_users
from emulator.protocol.actions import Action, Send, Wait
from emulator.protocol.link.medium import Medium
from emulator.protocol.messages import wire
from emulator.protocol.messages.admission import JoinTerms, seats
from emulator.protocol.messages.wire import Buffer, Kind, Message, encode_text, ready_token


@dataclass(eq=False)
class Peer:
    """The server's record of a host, or of one of its processes. Times are on the roster's clock.

    For a host or process `of_caches`, `users` has the numbers of shared caches.
    """

    identity: bytes
    users: range
    host: str
    heard_at: float
    is_host: bool = False
    of_caches: bool = False
    pid: int | None = None
    pinged: bool = False
    steps: int = 0
    dropped: bool = False

    def __str__(self) -> str:
        return f"host {self.host} with {name_members([self])}" if self.is_host else name_members([self])


def name_members(peers: Collection[Peer]) -> str:
    """The shared caches and the users of these peers, as text for a message."""
    groups = {
        noun: [each for peer in peers if peer.of_caches == of_caches for each in peer.users]
        for noun, of_caches in (("cache", True), ("user", False))
    }
    return " and ".join(name_users(numbers, noun) for noun, numbers in groups.items() if numbers)


class Departure(NamedTuple):
    """Users whom the server dropped while the others went on, with the round and the reason."""

    users: list[int]
    round: int
    cause: str


@dataclass
class Roster:
    """The server's list of who has joined. It answers hosts, refuses strangers, and queues members' messages.

    If it `continues`, a peer that is lost once `round` is set moves from `hosts` or `processes` to `dropped`.
    The run cannot go on without one of its shared `caches`. `reports`, `leavers` and the `medium` are for
    whatever sends the broadcast.
    """

    users: int
    terms: JoinTerms
    continues: bool = False
    caches: int = 0
    round: int | None = None
    cache_processes: list[Peer] = field(default_factory=list)
    hosts: list[Peer] = field(default_factory=list)
    processes: list[Peer] = field(default_factory=list)
    dropped: list[Peer] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)
    leavers: list[Peer] = field(default_factory=list)
    reports: deque[tuple[Peer, Buffer]] = field(default_factory=deque)
    absent: set[Peer] = field(default_factory=set)
    awaited: Collection[Peer] = ()
    outbox: list[Send] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    process_died: bool = False
    seated: int = 0
    present: int = 0
    clock: float = 0.0
    moved_at: float = 0.0
    _peers: dict[bytes, Peer] = field(default_factory=dict)
    _inbox: deque[tuple[Peer, Message]] = field(default_factory=deque)
    _tokens: set[bytes] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.medium = Medium(self._peers)

    @property
    def dropped_users(self) -> list[int]:
        return [user for peer in self.dropped for user in peer.users]

    def moved(self) -> None:
        """Note that the run has made progress."""
        self.moved_at = self.clock

    def receive(self, identity: bytes, parts: Sequence[Buffer]) -> bool:
        """Take a control message, and say if it is a member's. Only a member's fault ends the run."""
        peer = self._peers.get(identity)
        if peer and peer.dropped:
            return False
        try:
            message = wire.decode(*parts)
            if peer is None:
                self._from_stranger(identity, message)
            else:
                self._from_member(peer, message)
        except ProtocolError as error:
            if peer is not None:
                raise ProtocolError(f"from {peer}: {error}") from None
            self.notices.append(f"refused a client: {error}")
            self.outbox.append(Send(identity, encode_text(Kind.REFUSE, str(error))))
        return peer is not None

    def receive_subscription(self, prefix: bytes) -> Peer | None:
        """The process whose token this is, if it is one."""
        peer = self._peers.get(prefix[5:])
        if peer is not None:
            self._tokens.add(prefix)
            self.moved()
        return peer

    def unreachable(self, identity: bytes) -> None:
        """The socket has no connection to this peer any more."""
        if peer := self._peers.get(identity):
            self.process_died = True
            self.lose([peer], f"lost {peer}: the connection closed")

    def lose(self, peers: Iterable[Peer], cause: str) -> None:
        """These have died or stopped. Go on without them, or raise `RunError`."""
        gone = {peer for peer in peers if not peer.dropped}
        if not self.continues or self.round is None or any(peer.of_caches for peer in gone):
            raise RunError(cause)
        for host in [peer for peer in gone if peer.is_host]:
            gone.update(self._processes_of(host.users))
        if not gone:
            return
        if gone.issuperset(self.processes):
            raise RunError(cause)
        if leavers := [peer for peer in self.processes if peer in gone]:
            self.departures.append(Departure([u for peer in leavers for u in peer.users], self.round, cause))
            self.notices.append(f"{cause}; the others go on")
        for peer in gone:
            peer.dropped = True
            self.outbox.append(Send(peer.identity, encode_text(Kind.FINISH, cause)))  # In case it wakes.
        self.dropped += leavers
        self.leavers += leavers
        self.hosts = [peer for peer in self.hosts if peer not in gone]
        self.processes = [peer for peer in self.processes if peer not in gone]
        self._inbox = deque(each for each in self._inbox if each[0] not in gone)
        self.moved()

    def _processes_of(self, users: range) -> list[Peer]:
        return [peer for peer in self.processes if peer.users.start in users]

    def _from_stranger(self, identity: bytes, message: Message) -> None:
        if message.kind is Kind.ENQUIRE:
            self.outbox.append(Send(identity, self.terms.encode()))
            return
        if message.kind not in (Kind.JOIN, Kind.JOIN_CACHES):
            raise ProtocolError(f"a {message.kind.name} message came without a valid ticket")
        request = message.fields(users=int, host=str)
        of_caches = message.kind is Kind.JOIN_CACHES
        seated, places = (len(self.cache_processes), self.caches) if of_caches else (self.seated, self.users)
        if not 0 < (count := request["users"]) <= places - seated:
            raise ProtocolError(
                f"too many {'caches' if of_caches else 'users'}: {count} asked to join, and "
                f"{places - seated} of {places} places are free"
            )
        name = "".join(filter(str.isprintable, request["host"][:255]))
        host = Peer(identity, range(seated, seated + count), name, self.clock, True, of_caches)
        secret = secrets.token_hex(16)
        tickets = seats(seated, count, 1 if of_caches else self.terms.users_per_process, secret)
        processes = [Peer(ticket, users, name, self.clock, of_caches=of_caches) for ticket, users in tickets]
        self.outbox.append(Send(identity, wire.encode_fields(Kind.ADMIT, first=seated, secret=secret)))
        self.hosts.append(host)
        (self.cache_processes if of_caches else self.processes).extend(processes)
        self.absent.update(processes)
        self._peers.update((peer.identity, peer) for peer in [host, *processes])
        self.seated += 0 if of_caches else count
        self.moved()

    def _from_member(self, peer: Peer, message: Message) -> None:
        peer.heard_at, peer.pinged = self.clock, False
        if message.kind is Kind.PONG:
            if message.position != peer.steps:
                peer.steps = message.position
                self.moved()
            return
        if message.kind is Kind.REPORT and self.terms.channel and peer.pid is not None:
            self.reports.append((peer, message.body))
            return
        self.moved()
        if peer.is_host and message.kind is Kind.LOST:
            if not peer.users.start <= message.subject < message.position <= peer.users.stop:
                raise ProtocolError("a LOST message names another host's users")
            self.process_died = True
            lost = [peer] if peer.of_caches else self._processes_of(range(message.subject, message.position))
            self.lose(lost, message.text)
        elif message.kind is Kind.FAILED:
            self.lose([peer], f"{peer} failed: {message.text}")
        elif peer in self.absent and message.kind is Kind.HELLO:
            peer.pid = message.position
            self.absent.remove(peer)
            self.present += len(peer.users)
        elif peer.pid is None or len(self._inbox) > 4 * (self.users + self.caches) + 1000:
            raise message.unexpected()
        else:
            self._inbox.append((peer, message))

    def expect(
        self, awaited: Collection[Peer], *kinds: Kind
    ) -> Generator[Action, None, tuple[Peer, Message] | None]:
        """The next message, which must be of one of `kinds` and from one of `awaited`, if any is left."""
        self.awaited = awaited
        while not (awaited and self._inbox):
            if not awaited or (self.dropped and all(peer.dropped for peer in awaited)):
                return None
            yield Wait()
        peer, message = self._inbox.popleft()
        if message.kind not in kinds or peer not in awaited:
            raise ProtocolError(f"from {peer}: {message.unexpected()}")
        if message.kind not in (Kind.ACK, Kind.TALLY) and message.subject not in peer.users:
            raise ProtocolError(
                f"from {peer}: a {message.kind.name} message speaks for user {message.subject}"
            )
        return peer, message

    def expect_subscriptions(self, epoch: int) -> Generator[Action, None, None]:
        """Wait until every process's subscriptions have arrived: until then it would miss messages."""
        for peer in self.processes:
            self.awaited = (peer,)
            while ready_token(peer.identity, epoch) not in self._tokens and not peer.dropped:
                yield Wait()
        self._tokens.clear()
