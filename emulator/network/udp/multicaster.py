"""The broadcast as UDP datagrams, each sent once for everybody."""

import math
import secrets
import socket
import time
from collections import Counter
from collections.abc import Iterator

from emulator.common.errors import ProtocolError, RunError
from emulator.common.units import format_duration, name_users
from emulator.network.broadcaster import RETRY_SECONDS, Broadcaster, Pacer
from emulator.network.udp.listener import LOOPBACK, Channel
from emulator.network.udp.networks import IP_AND_UDP_BYTES, UdpNetwork
from emulator.network.udp.sender import Sender
from emulator.network.udp.transmitter import Transmitter
from emulator.network.udp.wire import KEY_BYTES, OVERHEAD_BYTES, ReceiverReport
from emulator.protocol.actions import Publish, Repairable, Send
from emulator.protocol.messages.wire import Kind, encode, ready_token
from emulator.protocol.server.roster import Peer, Roster

_ETHERNET_BYTES = 14
_HEADER_BYTES = _ETHERNET_BYTES + IP_AND_UDP_BYTES + OVERHEAD_BYTES
_BURST_SECONDS = 0.004
_REPORT_REQUEST = encode(Kind.REPORT)
# Multicast does not reach a process that lacks datagrams this old, in this many reports that were asked for.
_UNREACHED_SECONDS, _UNREACHED_REPORTS, _ASK_SECONDS = 1.5, 3, 0.4


class Multicaster(Broadcaster):
    """Sends the broadcast as UDP datagrams, reads what receivers lack, and finds hosts that hear none.

    `channel` is what hosts must be told. It holds the key, which is made here for this run alone.
    """

    def __init__(self, roster: Roster, pacer: Pacer, udp: UdpNetwork) -> None:
        super().__init__(roster, pacer)
        self.network, self.address = udp, f"udp://{udp.group or LOOPBACK}:{udp.port or '*'}"
        key, source = secrets.token_hex(KEY_BYTES), udp.route.address
        buffer = udp.buffer_bytes(-(-roster.users // roster.terms.users_per_process))
        sizes = udp.capacity_bytes, buffer
        self.channel = Channel(udp.group, udp.port, source, key, udp.encrypted, *sizes, udp.networked)
        self.sender: Sender[Peer] = Sender(self.channel.cipher(), udp.capacity_bytes, udp.networked)
        self.transmitter = Transmitter(udp)
        self.reports: dict[Peer, ReceiverReport] = {}
        self._burst = max(1, int(pacer.rate / 8 * _BURST_SECONDS / udp.mtu)) if pacer.rate else 1 << 16
        self._asked: set[Peer] = set()
        self._asked_at, self._woken_at = 0.0, 0
        self._stale_reports: Counter[Peer] = Counter()

    def publish(self, action: Publish) -> Iterator[float]:
        sender, size, capacity = self.sender, len(action.frame), self.network.capacity_bytes
        start, stop, width = action.repairable or Repairable(size, size, capacity)
        sender.start(action.frame, start, stop, capacity // width * width, action.pauses)
        while sender.sending:
            count, size, last = sender.upcoming(self._burst)
            yield from self._wait_for_link(size + count * _HEADER_BYTES, action.pauses and last)
            while count:
                if batch := sender.batch(min(count, self.transmitter.most_at_once), time.monotonic()):
                    count -= len(batch)
                    self._roster.moved()
                    self._queue(batch)
                    while not self.transmitter.flush():
                        yield RETRY_SECONDS
                else:
                    self._wake_local_receivers()
                    yield math.inf  # Until a report opens the window.
                    self._pacer.held_up(time.monotonic())
        if action.pauses:
            self._wake_local_receivers()

    def _wake_local_receivers(self) -> None:
        """On one machine, ask processes to read now. Waking for each datagram would slow the server."""
        if not self.network.networked and self._woken_at < self.transmitter.datagrams:
            self._woken_at = self.transmitter.datagrams
            self._roster.outbox += [Send(peer.identity, _REPORT_REQUEST) for peer in self.sender.behind]

    def _queue(self, batch: list[bytes]) -> None:
        reports = self.sender.reports.values()
        ports = [self.network.port] if self.network.group else [report.port for report in reports]
        self.transmitter.queue(batch, ports)

    def poll(self, now: float) -> None:
        while self._roster.reports:
            peer, body = self._roster.reports.popleft()
            try:
                if not peer.dropped:
                    self._receive_report(peer, ReceiverReport.decode(body), now)
            except ProtocolError as error:
                raise ProtocolError(f"from {peer}: ", error) from None
        timeout, down_since = self._roster.terms.timeout, self.transmitter.down_since
        if down_since is not None:  # Then it is no host's fault that nothing reaches it.
            self._roster.moved()
            if now - down_since > timeout:
                raise RunError(
                    f"cannot send datagrams from {self.network.interface}: it has been down for "
                    f"{format_duration(timeout)}, which is network.timeout"
                )
        elif now - self._asked_at > min(_ASK_SECONDS, timeout / 16):
            self._drop_unreached(now)
        if self.transmitter.flush() and (due := self.sender.resends_and_beacon(now)):
            for datagram in due:
                self._queue([datagram])
            self.transmitter.flush()
            self._wake_local_receivers()

    @property
    def poll_deadline(self) -> float:
        return time.monotonic() + RETRY_SECONDS if self.transmitter.blocked else self.sender.beacon_time()

    def _receive_report(self, peer: Peer, report: ReceiverReport, now: float) -> None:
        roster, before = self._roster, self.reports.get(peer)
        self.sender.receive_report(peer, report, now)
        self.reports[peer] = report
        if before is None or report.reached > before.reached:
            self._stale_reports.pop(peer, None)
        elif peer in self._asked:
            self._stale_reports[peer] += 1
        self._asked.discard(peer)
        if before and report.ready > before.ready:
            roster.moved()
        # A process is ready once datagrams are known to reach it, as they always do in a private network.
        is_reached = self.network.route.helper_path or report.reached
        if is_reached and not (before and before.reached):
            roster.receive_subscription(ready_token(peer.identity, 0))
        everyone = roster.seated == roster.users and len(self.reports) == len(roster.processes)
        if before is None and everyone and not is_reached:
            self.sender.require_beacon()

    def _drop_unreached(self, now: float) -> None:
        """Give up on processes whose reports show that no datagram arrives. A paused one sends no report."""
        self._asked_at, unreached, timeout = now, [], self._roster.terms.timeout
        if self.network.route.helper_path:
            return
        for peer in self.sender.behind:
            seconds = timeout / 2 if self.reports[peer].reached else min(_UNREACHED_SECONDS, timeout / 2)
            if not self.sender.overdue(peer, now - seconds):
                continue
            if self._stale_reports[peer] >= _UNREACHED_REPORTS:
                unreached.append(peer)
            elif peer not in self._asked:
                self._asked.add(peer)
                self._roster.outbox.append(Send(peer.identity, _REPORT_REQUEST))
        if unreached:
            self._roster.lose(unreached, self._describe_unreached(unreached))

    def _describe_unreached(self, peers: list[Peer]) -> str:
        users = name_users(user for peer in peers for user in peer.users)
        if not self.network.group:
            return f"no datagram reaches {users} on loopback; use network.transport: ipc"
        hosts = sorted({f"{peer.host} ({socket.inet_ntoa(self.reports[peer].address)})" for peer in peers})
        named = ", ".join(hosts[:8]) + (f" and {len(hosts) - 8} more" if len(hosts) > 8 else "")
        group, interface = self.network.group, self.network.interface
        if all(self.reports[peer].reached for peer in peers):
            return f"lost {users}: multicast to {group} no longer reaches host {named} from {interface}"
        advice = (
            "check --ttl, --mtu and the firewall"
            if self.network.ttl
            else "raise --ttl, since 0 keeps it here"
        )
        return (
            f"multicast to {group} does not reach host {named}, with {users}; run without --multicast, as on "
            f"most cloud networks, or {advice}. It leaves by {interface}, and --interface chooses another"
        )

    def drop(self, peer: Peer) -> None:
        self.sender.drop(peer)
