"""Frames that a real link loses, mended by the same repair as the model's."""

import random

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.network.udp.networks import UdpNetwork
from emulator.protocol.link import framing
from tests.in_memory import Bench
from tests.protocol.server.test_delivery import SMALL, assert_rebuilt, links


def scattered(share, seed):
    """Holes of any length, which need not begin or end with a frame."""
    chance = random.Random(seed)

    def puncture(repairable):
        start, stop, width = repairable
        step = chance.randint(width // 2 + 1, 2 * width)
        return [(at, min(at + step, stop)) for at in range(start, stop, step) if chance.random() < share]

    return puncture


@given(st.lists(st.integers(1, 9), min_size=1, max_size=9), st.sets(st.integers(0, 80)))
def test_a_frame_is_intact_unless_a_hole_touches_it(lengths, lost):
    owner = np.arange(len(lengths)).repeat(lengths).tolist()
    lost = sorted(at for at in lost if at < len(owner))
    intact = framing.intact(np.array(lengths), 24, [(24 + at, 25 + at) for at in lost])
    assert set(np.flatnonzero(~intact).tolist()) == {owner[at] for at in lost}


@settings(max_examples=25)
@given(st.integers(1, 9000), links, st.sampled_from([0.01, 0.3]), st.integers(0, 999), st.data())
def test_every_file_is_exact_whatever_is_lost(file_size, link, share, seed, data):
    delivery = {"mode": st.sampled_from(["broadcast", "multicast"]), "drop_redundant": st.booleans()}
    bench = Bench(
        udp=UdpNetwork(mtu=256),
        puncture=scattered(share, seed),
        scheme=SMALL["scheme"],
        library={"files": 4, "file_size": file_size},
        cache=data.draw(st.sampled_from([{}, {"policy": "coded"}, {"policy": "tiered", "size": "30%"}])),
        delivery=data.draw(st.fixed_dictionaries(delivery)),
        network={"users_per_process": data.draw(st.integers(1, 4))},
        link=link,
    )
    assert_rebuilt(bench, bench.run())


def test_one_repair_serves_many_users_whose_losses_begin_late():
    """The first message is heard whole, and goes straight to the decoders."""
    puncture, messages = scattered(0.03, 1), []

    def after_the_first(repairable):
        messages.append(repairable)
        return puncture(repairable) if len(messages) > 9 else []

    library = {"files": 2, "file_size": 2_700_000}
    bench = Bench(udp=UdpNetwork(mtu=1500), puncture=after_the_first, scheme=SMALL["scheme"], library=library)
    result = bench.run()
    assert_rebuilt(bench, result)
    assert 0 < result["frames"]["repair"] < result["frames"]["lost"] / 4


def test_a_link_that_loses_every_frame_ends_the_run():
    result = Bench(
        udp=UdpNetwork(mtu=256), puncture=scattered(1, 0), link={"max_repair_passes": 3}, **SMALL
    ).run()
    assert (
        result["error"]
        == "users 0-8 still lacked frames after 3 passes of repair; raise link.max_repair_passes"
    )
