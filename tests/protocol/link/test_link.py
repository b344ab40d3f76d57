"""Frames, loss and repair."""

from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.caching.extents import Extents
from emulator.protocol.link.framing import Framing
from emulator.protocol.link.loss import LossPattern
from emulator.protocol.link.repair import choose_repairs
from tests.in_memory import emulate

NHSDP = {"name": "nhsdp", "users": 25, "n": 2}


def lossy(file_size=100_000, seed=1, **link):
    return emulate(scheme=NHSDP, seed=seed, library={"files": 2, "file_size": file_size}, link=link)


equal_lengths = st.builds(lambda count, packet: [packet] * count, st.integers(1, 9), st.integers(1, 20))


@given(equal_lengths | st.lists(st.integers(0, 20), max_size=9), st.integers(1, 30), st.booleans(), st.data())
def test_frames_tile_the_stream(lengths, capacity, packed, data):
    transmissions = Extents.of(np.array(lengths, int))
    framing = Framing(transmissions, capacity, 0, packed)
    edges = [framing.offset(frame) for frame in range(framing.frames + 1)]
    assert (edges[0], edges[-1]) == (0, sum(lengths))
    assert np.diff(edges).tolist() == framing.lengths(np.arange(framing.frames)).tolist()
    assert framing.messages(not packed) == len(list(framing.batches(not packed)))
    owner = np.arange(len(lengths)).repeat(lengths).tolist()
    wanted = data.draw(st.sets(st.integers(0, 8))) & set(owner)
    owners = [set(owner[edges[i] : edges[i + 1]]) for i in range(framing.frames)]
    chosen = np.array(sorted(wanted), int)
    assert framing.carrying(transmissions.start(chosen), transmissions.only(chosen)).tolist() == [
        bool(each & wanted) for each in owners
    ]
    assert packed or all(len(each) == 1 for each in owners)


@pytest.mark.parametrize(("packed", "frames"), [(False, 100), (True, 11)])
def test_the_link_is_charged_once_for_each_frame(packed, frames):
    result = lossy(file_size=2500, frame_size=1000, header_size=40, packed=packed)
    assert result["frames"]["first"] == frames
    assert result["bytes"]["payload"] == 10_000
    assert result["bytes"]["headers"] == 40 * frames + 2 * 24  # One DATA message, and END.


@pytest.mark.parametrize(("rate", "burst"), [(0.01, 0), (0.3, 0), (0.1, 8), (0.5, 1)])
def test_losses_have_the_rate_and_burst_length_asked_for(rate, burst):
    lost = LossPattern(rate, burst, (1,)).lost(0, 400_000)
    bursts = [len(list(run)) for is_lost, run in groupby(lost.tolist()) if is_lost]
    assert lost.mean() == pytest.approx(rate, rel=0.05)
    assert np.mean(bursts) == pytest.approx(burst or 1 / (1 - rate), rel=0.05)


@given(st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 2000)), max_size=8), st.sampled_from([0, 4]))
def test_a_frames_fate_does_not_depend_on_batching(steps, burst):
    whole, pattern, first = LossPattern(0.2, burst, (7,)).lost(0, 32_000), LossPattern(0.2, burst, (7,)), 0
    for skip, count in steps:
        first += skip + count
        assert np.array_equal(pattern.lost(first - count, count), whole[first - count : first])


@pytest.mark.parametrize("loss", [0.01, 0.1, 0.3])
def test_plain_repeats_cost_what_analysis_says(loss):
    """A frame is sent until all g = 4 of its users have it: the largest of four geometric variables."""
    result = lossy(file_size=250_000, loss=loss, repair="plain", packed=False, frame_size=78)
    beyond = 1 - (1 - loss ** np.arange(60)) ** 4
    mean = beyond.sum()
    variance = ((2 * np.arange(60) + 1) * beyond).sum() - mean**2
    frames = result["frames"]
    assert result["ok"]
    assert frames["first"] == 20_000
    assert abs(frames["repair"] / 20_000 - (mean - 1)) < 3 * (variance / 20_000) ** 0.5
    assert result["bytes"]["repairs"] > 78 * frames["repair"]


@pytest.mark.parametrize("loss", [0.01, 0.1, 0.3])
def test_coded_repairs_cost_less_than_plain_ones(loss):
    coded, plain = (lossy(file_size=1_000_000, loss=loss, repair=repair) for repair in ("coded", "plain"))
    assert coded["ok"]
    assert plain["ok"]
    assert 0 < coded["bytes"]["repairs"] < 0.6 * plain["bytes"]["repairs"]


@given(st.integers(1, 6), st.integers(1, 90), st.integers(0, 999))
def test_every_user_can_decode_each_repair_meant_for_it(users, frames, seed):
    random = np.random.default_rng(seed)
    held = random.random((users, frames)) < 0.7
    wanted = ~held & (random.random((users, frames)) < 0.6)
    reports = [np.packbits([wanted[user], held[user]], axis=1).tobytes() for user in range(users)]
    groups = list(choose_repairs(reports, frames, combine=True))
    assert sorted(frame for group in groups for frame in group) == wanted.any(axis=0).nonzero()[0].tolist()
    for group in groups:
        assert ((~held[:, group]).sum(axis=1)[wanted[:, group].any(axis=1)] == 1).all()


def test_users_may_differ_in_loss_and_seeds_in_losses():
    first, second = (lossy(seed=seed, loss=[0] * 24 + [0.5]) for seed in (1, 2))
    assert first["ok"]
    assert [user["frames_lost"] > 0 for user in first["users"]] == [False] * 24 + [True]
    assert first["frames"] != second["frames"]


@pytest.mark.parametrize("mode", ["broadcast", "multicast"])
def test_sharing_a_process_changes_nothing_on_the_link(mode):
    common = {"scheme": NHSDP, "library": {"files": 2}, "link": {"loss": 0.2}, "delivery": {"mode": mode}}
    alone, together = (emulate(**common, network={"users_per_process": count}) for count in (1, 7))
    assert alone["frames"]["repair"] > 0
    assert (alone["frames"], alone["rounds"]) == (together["frames"], together["rounds"])


def test_a_link_that_loses_everything_fails_clearly():
    assert (
        lossy(loss=[0] * 24 + [1])["error"] == "the link loses every frame for user 24, so no repair can help"
    )
    assert "still lacked frames after 3 passes" in lossy(loss=0.99, max_repair_passes=3)["error"]
