"""One round of delivery on the server: demands in, XORs out, and repairs until everyone has decoded."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

import numpy as np

from emulator.caching.delivery.schedule import Schedule
from emulator.caching.delivery.scheduler import Scheduler
from emulator.coding.encoder import Encoder
from emulator.coding.library import Library
from emulator.coding.store import ByteStore
from emulator.common.errors import ProtocolError, RunError
from emulator.common.units import counted, name_users
from emulator.protocol.actions import Action, GiveMedium, Keep, Progress, Publish, Repairable, Send
from emulator.protocol.data import data_message
from emulator.protocol.link.framing import Framing, frames_as_rows
from emulator.protocol.link.medium import TURNS_AHEAD
from emulator.protocol.link.repair import MAX_REPAIRS_A_MESSAGE, Repairs, choose_repairs
from emulator.protocol.messages.announcement import announce
from emulator.protocol.messages.unicast import encode_ask, encode_demand
from emulator.protocol.messages.wire import HEADER_BYTES, Kind, decode, encode
from emulator.protocol.server.roster import Peer, Roster
from emulator.protocol.setup import Setup
from emulator.workloads.requests import Requests


class RepairPolicy(NamedTuple):
    """How lost frames are repaired: whether several are XORed into one repair, and in how many passes."""

    combine: bool = True
    max_passes: int = 200


@dataclass
class DeliveryRound:
    """One round on the server: it collects the demands, broadcasts the XORs, and repairs until all decode.

    The fields from `demands` on record what the users said, and what the schedule came to. The bytes
    that users have sent, read and heard are their totals over all rounds so far.
    """

    number: int
    requests: Requests
    library: Library
    setup: Setup
    roster: Roster
    scratch: str | None
    clock: Callable[[], float]
    demands: dict[int, list[int]] = field(default_factory=dict)
    digests: dict[int, bytes] = field(default_factory=dict)
    decoded_at: dict[int, float] = field(default_factory=dict)
    frames_lost: dict[int, int] = field(default_factory=dict)
    bytes_sent: dict[int, int] = field(default_factory=dict)
    bytes_read: dict[int, int] = field(default_factory=dict)
    bytes_heard: dict[Peer, int] = field(default_factory=dict)
    passes: int = 0
    scheduled: int = 0
    padding: int = 0

    def actions(
        self, scheduler: Scheduler, losses: Sequence[float], policy: RepairPolicy
    ) -> Iterator[Action]:
        """The whole round. `losses` has the loss rate of each user."""
        setup = self.setup
        yield Progress("delivery", 0, 1)
        yield from self._collect_demands()
        if self.roster.dropped:
            self.requests = self.requests.without_users(self.roster.dropped_users)
        schedule = yield from self._schedule(scheduler)
        self.scheduled, self.padding = schedule.stream.transmissions.total, schedule.stream.padding
        *parts, last = announce(self.number, schedule)
        yield from map(Publish, parts)
        yield Publish(last, pauses=setup.mode.subscribes_each_round)
        if setup.mode.subscribes_each_round:
            yield from self.roster.expect_subscriptions(self.number + 1)

        framing = setup.framing(schedule.stream.transmissions, schedule.stream.by_sender)
        sent = ByteStore(framing.frames * framing.width if setup.link.repairs else 0, self.scratch)
        yield from (
            self._give_turns(framing)
            if setup.network.users_send
            else self._broadcast(schedule, framing, sent)
        )
        link_frames = framing.frames
        while reports := (yield from self._end_pass(link_frames, framing)):
            if deaf := [user for user in reports if losses[user] == 1]:
                raise RunError(f"the link loses every frame for {name_users(deaf)}, so no repair can help")
            if self.passes == policy.max_passes:
                raise RunError(
                    f"{name_users(reports)} still lacked frames after "
                    f"{counted(self.passes, 'pass', 'passes')} of repair; "
                    f"{'lower link.loss or ' * setup.link.lossy}raise link.max_repair_passes"
                )
            self.passes += 1
            # Sorted, so that the repairs do not depend on who reported first.
            in_order = [reports[user] for user in sorted(reports)]
            groups = choose_repairs(in_order, framing.frames, policy.combine)
            while batch := list(islice(groups, min(framing.frames_a_message, MAX_REPAIRS_A_MESSAGE))):
                yield Repairs.combine(link_frames, batch, sent, framing.width).publish(framing)
                link_frames += len(batch)

    def _collect_demands(self) -> Iterator[Action]:
        wanted = self.requests.files_by_user(self.setup.system.users)
        for peer in self.roster.processes:
            for user in peer.users:
                yield Send(peer.identity, encode_ask(user, wanted[user], self.library.source.sizes))
        waiting = {peer: len(peer.users) for peer in self.roster.processes}
        while heard := (yield from self.roster.expect(waiting, Kind.DEMAND)):
            peer, message = heard
            user = message.subject
            if user in self.demands or message != decode(encode_demand(user, wanted[user])):
                raise ProtocolError(f"from {peer}: {message.unexpected()}")
            self.demands[user] = wanted[user]
            waiting[peer] -= 1
            if not waiting[peer]:
                del waiting[peer]

    def _schedule(self, scheduler: Scheduler) -> Generator[Action, None, Schedule]:
        """A search may outlast the timeout, so the sockets are attended between its steps."""
        steps = scheduler.schedule_in_steps(self.requests)
        while True:
            try:
                next(steps)
            except StopIteration as end:
                schedule: Schedule = end.value
                return schedule
            self.roster.moved()
            yield Progress("delivery", 0, 1)

    def _broadcast(self, schedule: Schedule, framing: Framing, sent: ByteStore) -> Iterator[Action]:
        """Send every frame once. Where frames may need repair, a copy of each is kept in `sent`."""
        encoder, transmissions = Encoder(self.library, schedule), schedule.stream.transmissions
        self.roster.awaited = self.roster.processes
        for first, stop in framing.batches(one_transmission_each=self.setup.mode.multicast):
            frame, payload = data_message(self.setup, framing, transmissions, encoder, first, stop)
            size = payload.shape[1]
            if self.setup.link.repairs:
                lengths = framing.lengths(np.arange(first, stop))
                rows = sent.as_matrix(framing.frames, framing.width)
                rows[first:stop] = frames_as_rows(payload[0], lengths, framing.width)
                sent.note_use(size)
            repairable = Repairable(HEADER_BYTES, HEADER_BYTES + size, framing.width)
            yield Publish(frame, repairable=repairable, simultaneous_bytes=payload.size - size)
            yield Progress("delivery", stop, framing.frames)

    def _give_turns(self, framing: Framing) -> Iterator[Action]:
        """Have the users send every frame, in order. Each is told a little ahead, to keep the medium busy."""
        homes = {user: peer for peer in self.roster.processes for user in peer.users}
        batches, told = framing.batches(self.setup.mode.multicast), deque[tuple[Peer, int]]()
        while True:
            for first, stop in islice(batches, TURNS_AHEAD - len(told)):
                sender = framing.sender_of(first)
                yield Send(homes[sender].identity, encode(Kind.TURN, sender, first, stop.to_bytes(8)))
                told.append((homes[sender], stop))
            if not told:
                return
            peer, stop = told.popleft()
            self.roster.awaited = (peer,)
            yield GiveMedium(peer.identity)
            yield Progress("delivery", stop, framing.frames)

    def _end_pass(self, link_frames: int, framing: Framing) -> Generator[Action, None, dict[int, bytes]]:
        """Hear from every user still decoding. Returns the reports of those who lack frames."""
        yield Publish(encode(Kind.END, position=link_frames), pauses=True)
        reports: dict[int, bytes] = {}
        report_bytes = 2 * -(-framing.frames // 8) if self.setup.link.repairs else None
        waiting = set(self.roster.processes)
        kinds = Kind.MISSING, Kind.DECODED, Kind.COUNTS, Kind.TALLY
        while heard := (yield from self.roster.expect(waiting, *kinds)):
            peer, message = heard
            if message.kind is Kind.TALLY and all(u in reports or u in self.digests for u in peer.users):
                self.bytes_heard[peer] = message.position
                waiting.remove(peer)
            elif message.kind is Kind.MISSING and len(message.body) == report_bytes:
                reports[message.subject] = bytes(message.body)
            elif message.kind is Kind.COUNTS:
                counts = message.fields(sent=int, read=int)
                self.bytes_sent[message.subject] = counts["sent"]
                self.bytes_read[message.subject] = counts["read"]
            elif message.kind is Kind.DECODED and len(message.body) == 32:
                self.digests[message.subject] = bytes(message.body)
                self.decoded_at[message.subject] = self.clock()
                self.frames_lost[message.subject] = message.position
                yield Progress("decoding", len(self.digests), self.setup.system.users)
            else:
                raise ProtocolError(f"from {peer}: a {message.kind.name} message is malformed or early")
        gone = set(self.roster.dropped_users)
        return {user: report for user, report in reports.items() if user not in gone}

    def fetch_files(self) -> Iterator[Action]:
        """Have each user send back what it rebuilt, one piece at a time."""
        for peer in self.roster.processes:
            for user in peer.users:
                for file in self.demands[user]:
                    yield from self._fetch(peer, user, file)
                yield Progress("saving", user + 1, self.setup.system.users)

    def _fetch(self, peer: Peer, user: int, file: int) -> Iterator[Action]:
        source = self.library.source
        left, more = int(source.sizes[file]), True
        end = source.copy_offset(file) + left
        while more and not peer.dropped:
            yield Send(peer.identity, encode(Kind.FETCH, user, file))
            if not (heard := (yield from self.roster.expect((peer,), Kind.FILE))):
                return
            message = heard[1]
            left, more = left - len(message.body), len(message.body) > 0
            if message.subject != user or left < 0 or (left and not more):
                raise ProtocolError(f"from {peer}: the rebuilt file has the wrong length")
            yield Keep(user, source.copy_name(file), message.body, end - left - len(message.body))
