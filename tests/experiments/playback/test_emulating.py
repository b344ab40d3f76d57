"""Playback through real processes: the same rounds as the count's, and copies that equal the films."""

import random

import pytest

import emulator
from emulator.protocol.actions import Wait
from emulator.protocol.messages.admission import JoinTerms
from emulator.protocol.messages.wire import Kind
from emulator.protocol.server.roster import Roster
from emulator.protocol.server.timing import RoundClock, RoundTimes
from tests.in_memory import corrupted, emulate, once
from tests.workloads.video.hls import write_film

MN = {"name": "mn", "users": 4, "t": 1}
QUICK = {"bitrate": "800 kbit/s", "segment": "50 ms", "startup": "100 ms", "buffer": "400 ms"}
DRAWN = {
    "scheme": MN,
    "library": {"files": 5, "file_size": 63_000},
    "playback": QUICK,
    "demands": {"zipf": 0.8, "busy": 0.8, "duration": "1.5 s"},
}


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"cache": {"policy": "coded"}, "delivery": {"drop_redundant": True}},
        {"cache": {"policy": "tiered", "size": "30%"}, "delivery": {"mode": "multicast"}},
        {"cache": {"policy": "tiered", "size": "70%"}},
        {"cache": {"policy": "coded"}, "delivery": {"schedule": "adaptive", "effort": 50_000}},
    ],
)
def test_a_run_sends_the_counts_rounds_and_every_watched_segment_is_checked(change):
    sent, counted = emulate(**DRAWN | change), emulator.run(DRAWN | change, engine="count")
    assert sent["ok"], sent["error"]
    assert sent["rounds"] == counted["rounds"]
    assert sent["playback"] == counted["playback"]
    checked = {
        (user, segment)
        for each in sent["rounds"]
        for user, own in enumerate(each["demands"])
        for segment in (own if isinstance(own, list) else [own])
    }
    assert checked == {
        (each["user"], 13 * each["file"] + j) for each in sent["playback"]["viewings"] for j in range(13)
    }


def test_one_wrong_byte_in_one_segment_fails_the_run():
    result = emulate(once(Kind.DATA, corrupted, skip=9), **DRAWN)
    assert "SHA-256" in result["error"]
    assert result["verdict"] is None


async def test_a_slow_link_is_really_late_by_at_least_the_counted_time():
    slow = DRAWN | {"demands": "distinct", "link": {"rate": "600 kbit/s"}}
    result, counted = await emulator.run_async(slow), emulator.run(slow, engine="count")
    assert result["ok"], result["error"]
    assert result["bytes"]["payload"] == counted["bytes"]["payload"]
    playback = result["playback"]
    assert playback["measured"]["stalled_seconds"] >= playback["stalled_seconds"] > 1
    assert playback["measured"]["latest"] > 0.3


async def test_kept_copies_are_the_films_as_far_as_they_were_fetched(tmp_path):
    films = tmp_path / "films"
    write_film(films / "hls one", [0.05, 0.08, 0.03, 0.05] * 6, header=True)
    (films / "plain.mp4").write_bytes(random.Random(1).randbytes(61_234))
    log = tmp_path / "viewings.csv"
    log.write_text("time,user,film,watched\n0,a,hls one,\n0,b,plain,\n1,c,/films/hls%20one/index.m3u8,0.1\n")
    settings = {
        "library": {"path": films},
        "demands": {"trace": log, "history": 0},
        "cache": {"policy": "coded"},
    }
    result = await emulator.run_async(DRAWN | settings, out=tmp_path / "out", keep_files=True)
    assert result["ok"], result["error"]
    assert result["playback"]["titles"] == ["hls one", "plain.mp4"]
    assert [each["segments"] for each in result["playback"]["viewings"]] == [24, 13, 2]
    kept = tmp_path / "out/decoded"
    assert (kept / "1/plain.mp4").read_bytes() == (films / "plain.mp4").read_bytes()
    for user, whole in ((0, True), (2, False)):
        copy = kept / str(user) / "hls one"
        lines = (copy / "index.m3u8").read_text().splitlines()
        listed = ["init.mp4", *(line for line in lines if not line.startswith("#"))]
        assert lines[-1] == "#EXT-X-ENDLIST"
        assert (len(listed) == 25) == whole and len(listed) > 2
        assert all((copy / name).read_bytes() == (films / "hls one" / name).read_bytes() for name in listed)


def test_rounds_wait_for_their_time_but_not_through_a_long_pause():
    real = [100.0]
    clock = RoundClock(lambda: real[0], RoundTimes([8.0, 9.0, 9.5, 500.0], longest_wait=4.0))
    roster, waited = Roster(1, JoinTerms(1, 30.0, 0, 0, 0)), []
    for number in range(4):
        for action in clock.wait_for(number, roster):
            assert isinstance(action, Wait)
            real[0] += action.seconds
        waited.append((real[0], clock.now()))
        real[0] += 0.75
        with clock.stopped():
            real[0] += 10
    assert waited == [(100, 8), (111, 9), (121.75, 9.75), (136.5, 500)]
