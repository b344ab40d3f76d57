"""The broadcast as UDP datagrams, each sent once for everybody."""

import math
import secrets
import socket
import time
from collections import Counter
from collections.abc import Iterator

from emulator.common.errors import ProtocolError
from emulator.common.units import name_users
from emulator.network.broadcaster import RETRY_SECONDS, Outlet
from emulator.network.pacing import Pacer
from emulator.network.udp.listener import LOOPBACK, Channel
from emulator.network.udp.medium import IP_AND_UDP_BYTES, Medium
from emulator.network.udp.sender import Sender
from emulator.network.udp.transmitter import Transmitter
from emulator.network.udp.wire import KEY_BYTES, OVERHEAD_BYTES, Report
from emulator.protocol.actions import Publish, Repairable, Send
from emulator.protocol.messages.wire import Kind, encode, ready_token
from emulator.protocol.server.roster import Peer, Roster

_ETHERNET_BYTES = 14
_HEADER_BYTES = _ETHERNET_BYTES + IP_AND_UDP_BYTES + OVERHEAD_BYTES
_BURST_SECONDS = 0.004
_CALL = encode(Kind.REPORT)
# A process is deaf if it has heard nothing that is so old, in so many answers to our questions.
_DEAF_SECONDS, _DEAF_ANSWERS, _ASK_SECONDS = 1.5, 3, 0.4


class Multicaster(Outlet):
    """`channel` is what hosts must be told. It holds the key, which is made here for this run alone."""

    def __init__(self, roster: Roster, pacer: Pacer, medium: Medium, buffer: int) -> None:
        super().__init__(roster, pacer)
        self.medium, self.place = medium, f"udp://{medium.group or LOOPBACK}:{medium.port or '*'}"
        key, source = secrets.token_hex(KEY_BYTES), medium.route.address
        self.channel = Channel(
            medium.group, medium.port, source, key, medium.encrypted, medium.room, buffer, medium.networked
        )
        self.sender: Sender[Peer] = Sender(self.channel.seal(), medium.room, medium.networked)
        self.transmitter = Transmitter(medium)
        self.reports: dict[Peer, Report] = {}
        self._burst = max(1, int(pacer.rate / 8 * _BURST_SECONDS / medium.mtu)) if pacer.rate else 1 << 16
        self._asked: set[Peer] = set()
        self._asked_at, self._called_at = 0.0, 0
        self._silences: Counter[Peer] = Counter()

    def publish(self, action: Publish) -> Iterator[float]:
        sender, size = self.sender, len(action.frame)
        start, stop, width = action.repairable or Repairable(size, size, sender.room)
        sender.start(action.frame, start, stop, sender.room // width * width, action.pauses)
        while sender.sending:
            count, size, last = sender.upcoming(self._burst)
            yield from self._paced(size + count * _HEADER_BYTES, action.pauses and last)
            while count:
                if batch := sender.batch(min(count, self.transmitter.most_at_once), time.monotonic()):
                    count -= len(batch)
                    self._roster.moved()
                    self._queue(batch)
                    while not self.transmitter.flush():
                        yield RETRY_SECONDS
                else:
                    self._call_readers()
                    yield math.inf  # Until a report opens the window.
                    self._pacer.held_up(time.monotonic())
        if action.pauses:
            self._call_readers()

    def _call_readers(self) -> None:
        """On one machine, processes that woke for each datagram would keep the server from the next."""
        if not self.medium.networked and self._called_at < self.transmitter.datagrams:
            self._called_at = self.transmitter.datagrams
            self._roster.outbox += [Send(peer.identity, _CALL) for peer in self.sender.behind]

    def _queue(self, batch: list[bytes]) -> None:
        if self.medium.group:
            self.transmitter.queue(batch, [(self.medium.group, self.medium.port)])
        else:
            self.transmitter.queue(batch, [(LOOPBACK, each.port) for each in self.sender.reports.values()])

    def attend(self, now: float) -> None:
        while self._roster.reports:
            peer, body = self._roster.reports.popleft()
            try:
                if not peer.dropped:
                    self._hear(peer, Report.decode(body), now)
            except ProtocolError as error:
                raise ProtocolError(f"from {peer}: {error}") from None
        if now - self._asked_at > min(_ASK_SECONDS, self._roster.terms.timeout / 16):
            self._find_the_deaf(now)
        if self.transmitter.flush() and (due := self.sender.upkeep(now)):
            for datagram in due:
                self._queue([datagram])
            self.transmitter.flush()
            self._call_readers()

    @property
    def due(self) -> float:
        return time.monotonic() + RETRY_SECONDS if self.transmitter.blocked else self.sender.beacon_time()

    def _hear(self, peer: Peer, report: Report, now: float) -> None:
        roster, before = self._roster, self.reports.get(peer)
        self.sender.hear(peer, report, now)
        self.reports[peer] = report
        if before is None or report.reached > before.reached:
            self._silences.pop(peer, None)
        elif peer in self._asked:
            self._silences[peer] += 1
        self._asked.discard(peer)
        if before and report.ready > before.ready:
            roster.moved()
        # In the run's own network, to listen is to hear. On any other that must be shown.
        proven = self.medium.route.doorway or report.reached
        if proven and not (before and before.reached):
            roster.receive_subscription(ready_token(peer.identity, 0))
        everyone = roster.seated == roster.users and len(self.reports) == len(roster.processes)
        if before is None and everyone and not proven:
            self.sender.call_roll()

    def _find_the_deaf(self, now: float) -> None:
        """A paused or busy process sends no report, even if called. A deaf one does, with no news."""
        self._asked_at, deaf, timeout = now, [], self._roster.terms.timeout
        for peer in () if self.medium.route.doorway else self.sender.behind:
            patience = timeout / 2 if self.reports[peer].reached else min(_DEAF_SECONDS, timeout / 2)
            if not self.sender.overdue(peer, now - patience):
                continue
            if self._silences[peer] >= _DEAF_ANSWERS:
                deaf.append(peer)
            elif peer not in self._asked:
                self._asked.add(peer)
                self._roster.outbox.append(Send(peer.identity, _CALL))
        if deaf:
            self._roster.lose(deaf, self._deafness(deaf))

    def _deafness(self, peers: list[Peer]) -> str:
        users = name_users(user for peer in peers for user in peer.users)
        if not self.medium.group:
            return f"no datagram reaches {users} on loopback; use network.transport: ipc"
        hosts = sorted({f"{peer.host} ({socket.inet_ntoa(self.reports[peer].address)})" for peer in peers})
        named = ", ".join(hosts[:8]) + f" and {len(hosts) - 8} more" * (len(hosts) > 8)
        if all(self.reports[peer].reached for peer in peers):
            return f"lost {users}: multicast to {self.medium.group} no longer reaches host {named}"
        return (
            f"multicast to {self.medium.group} does not reach host {named}, with {users}; run without "
            "--multicast, as on most cloud networks, or check --interface, --ttl, --mtu and the firewall"
        )

    def forget(self, peer: Peer) -> None:
        self.sender.forget(peer)
