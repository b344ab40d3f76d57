"""A sender and its receivers joined by lists, on a clock of their own."""

import random
from collections import deque

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.common.errors import ProtocolError
from emulator.network.udp import receiver as receiver_module
from emulator.network.udp import sender as sender_module
from emulator.network.udp.receiver import Receiver
from emulator.network.udp.sender import QUEUEING_BYTES, Sender
from emulator.network.udp.wire import HEADER, OVERHEAD_BYTES, PART_MASK, DatagramCipher, ReceiverReport

CAPACITY = 100
UNIT = CAPACITY + OVERHEAD_BYTES + QUEUEING_BYTES
KEY = bytes(range(16))
TICK = 0.001


def header(datagram):
    return datagram[2:14]


def faithful(peer, datagrams):
    return datagrams


class Network:
    """`carry` turns what is sent in a tick into what a receiver gets. Those in `paused` read nothing."""

    def __init__(self, receivers=3, carry=faithful, buffer=1000 * UNIT, encrypted=True):
        self.sender, self.carry = Sender(DatagramCipher(KEY, encrypted), CAPACITY, networked=True), carry
        self.receivers = [
            Receiver(DatagramCipher(KEY, encrypted), CAPACITY, ReceiverReport(bytes(4), 0, buffer))
            for _ in range(receivers)
        ]
        self.queues = [deque() for _ in self.receivers]
        self.heard = [[] for _ in self.receivers]
        self.sent, self.paused, self.now = [], set(), 0.0
        self.tick()

    def tick(self):
        self.now += TICK
        datagrams = self.sender.resends_and_beacon(self.now)
        while self.sender.sending and (batch := self.sender.batch(8, self.now)):
            assert len({len(each) for each in batch[:-1]}) <= 1
            assert len(batch[-1]) <= len(batch[0]) <= CAPACITY + OVERHEAD_BYTES
            datagrams += batch
        self.sent += datagrams
        for peer, receiver in enumerate(self.receivers):
            self.queues[peer] += self.carry(peer, datagrams)
            queue = self.queues[peer]
            while queue and peer not in self.paused:
                receiver.receive([queue.popleft() for _ in range(min(len(queue), 7 - 3 * peer))])
                self.heard[peer] += iter(receiver.next_message, None)
            if report := receiver.report():
                self.sender.receive_report(peer, ReceiverReport.decode(report.encode()), self.now)

    def until(self, condition, seconds=60):
        deadline = self.now + seconds
        while not condition() and self.now < deadline:
            self.tick()
        return condition()

    def send(self, message, head=None, pauses=False, seconds=5):
        self.sender.start(message, len(message) if head is None else head, len(message), CAPACITY, pauses)
        return self.until(lambda: not self.sender.sending, seconds)

    def settle(self):
        assert self.until(lambda: not self.sender.behind)

    def total(self, count):
        return sum(getattr(report, count) for report in self.sender.reports.values())


def unruly(seed, loss):
    """Loses, doubles and delays datagrams of every kind."""
    chance, delayed = random.Random(seed), {}

    def carry(peer, datagrams):
        copies = [each for each in datagrams for _ in range(1 + (chance.random() < 0.1))]
        waiting = delayed.get(peer, []) + [each for each in copies if chance.random() >= loss]
        chance.shuffle(waiting)
        late = sum(chance.random() < 0.2 for _ in waiting)
        delayed[peer] = waiting[:late]
        return waiting[late:]

    return carry


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


@given(
    st.lists(st.tuples(st.integers(1, 900), st.integers(0, 3000), st.booleans()), min_size=1, max_size=8),
    st.sampled_from([0, 0.05, 0.3, 0.6]),
    st.sampled_from([2, 10, 1000]),
    st.integers(0, 999),
)
def test_every_head_arrives_in_order_and_holes_are_owned_up_to(shapes, loss, buffer, seed):
    network = Network(carry=unruly(seed, loss), buffer=buffer * UNIT)
    messages = [noise(head + rest, seed) for head, rest, _ in shapes]
    for message, (head, _, pauses) in zip(messages, shapes, strict=True):
        assert network.send(message, head, pauses, seconds=60)
    network.settle()
    for heard in network.heard:
        for (got, holes), message, (head, _, _) in zip(heard, messages, shapes, strict=True):
            expected = bytearray(message)
            for start, stop in holes:
                assert head <= start < stop <= len(message)
                expected[start:stop] = bytes(stop - start)
            assert got == expected
    assert len(set(map(header, network.sent))) == len(network.sent), "a nonce was repeated"


@pytest.mark.parametrize("victim", range(7))
def test_any_one_datagram_may_be_lost(victim):
    """Two parts of a head, a head with three frames, and a last message."""
    network = Network(1, lambda _, sent: [each for each in sent if network.sent.index(each) != victim])
    messages = [noise(150), noise(324), noise(24)]
    for message, head in zip(messages, (150, 24, 24), strict=True):
        network.send(message, head, pauses=message is messages[-1])
    network.settle()
    is_frame = victim in (3, 4, 5)
    hole = [(24 + (victim - 3) * CAPACITY, 24 + (victim - 2) * CAPACITY)] * is_frame
    assert [holes for _, holes in network.heard[0]] == [[], hole, []]
    assert (network.total("lost"), network.sender.resent) == (1, not is_frame)


def test_a_faithful_network_costs_nothing_more():
    network = Network()
    network.send(noise(50_024), 24, pauses=True)
    network.settle()
    assert len(network.sent) == 501
    assert network.total("lost") == network.total("rejected") == network.total("repeated") == 0


def test_datagrams_that_the_kernel_joins_are_parted():
    network, message = Network(1, lambda _, sent: [b"".join(sent)] if sent else []), noise(1000)
    network.send(message, 24, pauses=True)
    assert network.heard[0] == [(message, [])]
    assert network.total("rejected") == 0


def test_trailing_zeros_are_not_sent():
    network = Network(1)
    network.sender.start(b"head" + b"x" * 50 + bytes(1000), 4, 54, CAPACITY, True)
    network.tick()
    assert network.heard[0] == [(b"head" + b"x" * 50 + bytes(1000), [])]
    assert len(network.sent) == 2


@pytest.mark.parametrize("encrypted", [True, False])
def test_strays_damage_replays_and_other_runs_are_dropped_and_counted(encrypted):
    def carry(_, datagrams):
        arriving = []
        for each in datagrams:
            flipped = [
                each[:at] + bytes([each[at] ^ 1]) + each[at + 1 :] for at in (0, 13, 16, len(each) - 1)
            ]
            foreign = DatagramCipher(bytes(16), encrypted).seal(header(each), b"another run's")
            arriving += [b"", b"hello", each[:-1], *flipped, foreign, each, each]
        return arriving

    network, message = Network(1, carry, encrypted=encrypted), b"a secret " * 50
    network.send(message, 9, pauses=True)
    network.settle()
    assert network.heard[0] == [(message, [])]
    assert network.total("rejected") == 8 * len(network.sent)
    assert network.total("repeated") == len(network.sent)
    assert any(b"a secret" in each for each in network.sent) != encrypted


def test_a_replay_from_long_ago_is_dropped(monkeypatch):
    monkeypatch.setattr(receiver_module, "REPLAY_WINDOW", 8)
    network = Network(1, lambda _, sent: [each for each in sent if HEADER.unpack(header(each))[0] % 4 != 1])
    network.send(noise(20_000), 0, pauses=True)
    network.settle()
    (receiver,), lost = network.receivers, network.total("lost")
    receiver.receive(network.sent[:20])
    receiver.report_due = True
    assert receiver.report()[-4:-1] == (lost, 0, 20)
    assert receiver.next_message() is None


@pytest.mark.parametrize(("behind", "accepted"), [(8, True), (9, False), (15, False)])
def test_an_unseen_datagram_is_taken_only_within_the_replay_window(monkeypatch, behind, accepted):
    monkeypatch.setattr(receiver_module, "REPLAY_WINDOW", 8)
    network = Network(1, lambda _, sent: [])
    network.send(noise(60_000), 0)
    (receiver,), datagrams = network.receivers, network.sent[: behind + 3]
    late = datagrams.pop(2)
    receiver.receive(datagrams)
    receiver.receive([late])
    receiver.report_due = True
    report = receiver.report()
    assert (report.reached, report.lost, report.repeated) == (behind + 3, not accepted, not accepted)


def test_a_paused_receiver_holds_the_sender_back_and_loses_nothing():
    network, message = Network(buffer=40 * UNIT), noise(100_000)
    network.paused.add(1)
    assert not network.send(message, 0)
    assert 10 < len(network.sent) - network.sender.beacons <= 30
    assert network.sender.behind == {1}
    assert network.sender.overdue(1, network.now - 1)
    assert not network.sender.overdue(0, network.now - 1)
    network.paused.clear()
    assert network.until(lambda: all(network.heard))
    assert network.heard == [[(message, [])]] * 3


def test_a_dropped_receiver_holds_nobody_back():
    network = Network(buffer=40 * UNIT)
    network.paused.add(1)
    assert not network.send(noise(100_000), 0)
    network.sender.drop(1)
    assert network.until(lambda: network.heard[0] and network.heard[2])


def test_little_is_held_behind_a_head_that_never_comes(monkeypatch):
    def carry(_, datagrams):
        return [each for each in datagrams if HEADER.unpack(header(each))[0] & PART_MASK]

    monkeypatch.setattr(sender_module, "HELD_BYTES", 50 * UNIT)
    network = Network(1, carry, buffer=40 * UNIT)
    assert not network.send(noise(100_000), 0)
    assert len(network.sent) - network.sender.beacons - network.sender.resent <= 50 + 30


def test_an_overflowing_queue_narrows_the_window_and_noise_does_not():
    queue, chance = deque(), random.Random(1)

    def bottleneck(_, datagrams):
        queue.extend(datagrams[: 100 - len(queue)])
        return [queue.popleft() for _ in range(min(10, len(queue)))]

    narrow = Network(1, bottleneck)
    noisy = Network(1, lambda _, datagrams: [each for each in datagrams if chance.random() > 0.2])
    for network in (narrow, noisy):
        for _ in range(40):
            assert network.send(noise(20_000), 0)
        network.settle()
    assert 0 < narrow.total("lost") < 0.04 * len(narrow.sent)
    assert narrow.now < 1.2 * TICK * len(narrow.sent) / 10
    assert narrow.sender.window.size < 150 * UNIT < 700 * UNIT < noisy.sender.window.size


@pytest.mark.parametrize(
    "claim", [{"reached": 99}, {"reached": 0}, {"lacking": [(7, 0)]}, {"lacking": [(0, 5)]}]
)
def test_an_impossible_report_is_an_error(claim):
    network = Network(1)
    network.send(b"hello", pauses=True)
    with pytest.raises(ProtocolError, match="a report of datagrams"):
        network.sender.receive_report(0, network.sender.reports[0]._replace(**claim), 0)
    with pytest.raises(ProtocolError, match="wrong length"):
        ReceiverReport.decode(network.sender.reports[0].encode()[:-1])
