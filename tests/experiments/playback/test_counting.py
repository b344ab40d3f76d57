"""The least rates and the stalls, against figures worked by hand and an independent replay."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emulator
from tests.experiments.playback.replay import begin_of, lateness_of_rounds, ordinary_stalls

MN = {"name": "mn", "users": 3, "t": 1}
SCHEMES = [MN, {"name": "mn", "users": 5, "t": 2}, {"name": "nhsdp", "users": 9, "n": 2}]
# Films of 20 segments of 90 kB.
SHORT = {"library": {"files": 6, "file_size": 1_800_000}, "playback": {"bitrate": "180 kbit/s"}}


def count(**settings):
    return emulator.run({"engine": "count", "scheme": MN, **SHORT, **settings})


def bare_link(rate):
    return {"rate": f"{rate!r} bit/s", "header_size": 0}


def viewings_log(folder, rows, header="time,client,object,watched"):
    path = folder / "viewings.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return {"trace": path, "history": 0}


def test_three_films_by_hand():
    """300 segments of 12 Mbit are due within 404 s. A popular cache holds one film, and MN's load is 1."""
    result = count(
        library={"files": 3, "file_size": "150 MB"},
        playback={"bitrate": "3 Mbit/s"},
        cache={"policy": "coded"},
    )
    playback, stream = result["playback"], 100 * 12e6 / 404
    expected = {"none": 3 * stream, "popular": 2 * stream, "uncoded": 2 * stream, "coded": stream}
    assert {name: playback["rate"][name] for name in expected} == pytest.approx(expected, rel=0.001)
    assert playback["rate"].keys() == {"coded", *result["baselines"]}
    assert result["gain"]["rate"] == pytest.approx(2, rel=0.001)
    assert "needs 2.97 Mbit/s so that nobody stalls, against 5.94 Mbit/s" in result["verdict"]["sentence"]
    assert playback["viewings"] == [{"user": k, "file": k, "start": 0, "segments": 100} for k in range(3)]
    assert playback["stalls"] is playback["stalled_seconds"] is playback["ordinary"]["stalls"] is None


def test_a_slow_link_stalls_by_what_it_lacks():
    """One viewer and no cache. A segment takes 6 s, so segment j comes at 6j + 6 s, and is due at 4j + 8."""
    result = count(scheme={"name": "array", "array": [[1]]}, link=bare_link(120_000))
    for side in (result["playback"], result["playback"]["ordinary"]):
        # The headers make segment 1 late too, by a few milliseconds.
        assert side["stalls"] == 19
        assert side["stalled_seconds"] == pytest.approx(2 * 19 - 2, abs=0.2)


@settings(max_examples=10)
@given(st.sampled_from(SCHEMES), st.integers(0, 99), st.sampled_from([0.4, 0.9]))
def test_nobody_is_late_at_the_least_rate_and_somebody_is_below_it(scheme, seed, busy):
    case = {"scheme": scheme, "seed": seed, "demands": {"zipf": 0.7, "busy": busy, "duration": "10 min"}}
    result, cells = count(**case), emulator.build(**scheme).cells.tolist()
    rate = result["playback"]["rate"]["coded"]
    # The replay counts all of a round's headers before its XORs, which costs under a millisecond.
    assert max(lateness_of_rounds(result, cells, 20, rate)) < 0.001
    assert max(lateness_of_rounds(result, cells, 20, 0.98 * rate)) > 0.001
    slower = count(**case, link=bare_link(0.98 * rate))
    assert slower["playback"]["stalls"] > 0
    assert count(**case, link=bare_link(rate))["playback"]["stalls"] == 0


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.integers(0, 120), st.integers(0, 2), st.integers(1, 100)), min_size=1, max_size=9),
    st.sampled_from([0.6, 0.9]),
)
def test_ordinary_caches_agree_with_a_plain_simulation(tmp_path_factory, starts, share):
    rows = [(time, user, film, watched) for user, (time, film, watched) in enumerate(sorted(starts))]
    # With no history all segments tie, so the cache holds film 0 and the first half of film 1.
    case = {
        "demands": viewings_log(tmp_path_factory.mktemp("log"), rows),
        "cache": {"policy": "tiered", "size": "25%"},
    }
    playback = count(**case)["playback"]

    def stalls(name, rate):
        def is_cached(film, j):
            return name == "popular" and film * 20 + j < 30

        return ordinary_stalls(playback["viewings"], 20, is_cached, 8 * (90_000 + 24) / rate)

    for name in ("none", "popular"):
        if rate := playback["rate"][name]:
            assert stalls(name, rate) == (0, 0)
            assert stalls(name, 0.995 * rate)[0] > 0
    best = min(playback["rate"][name] for name in playback["rate"] if name != "coded")
    if best and best == playback["rate"]["popular"]:
        slow = count(**case, link=bare_link(share * best) | {"frame_size": "1 MB"})["playback"]["ordinary"]
        assert (slow["stalls"], slow["stalled_seconds"]) == pytest.approx(stalls("popular", share * best))


def test_viewers_of_one_film_share_what_is_in_both_buffers(tmp_path):
    def sent(gap):
        demands = viewings_log(tmp_path, [(0, "a", 0, ""), (gap, "b", 0, "")])
        return count(demands=demands, link=bare_link(400_000))["baselines"]["none"] // 90_000

    assert sent(0) == 20
    assert 20 < sent(8) < 40
    assert sent(200) == 40


def test_a_hit_waits_for_the_miss_that_brings_its_segment():
    """All three watch one film, so a shared cache's two hits stall whenever its one miss does."""
    result = count(demands=[4, 4, 4], cache={"policy": "tiered", "size": "1 MB"}, link=bare_link(100_000))
    rates = result["playback"]["rate"]
    assert rates["shared_lru"] == rates["none"] > rates["popular"]
    assert result["baselines"]["shared_lru"] == 1_800_000


@pytest.mark.parametrize("future", [(61, "c", 5, ""), (90, "a", 0, 10)])
def test_no_round_depends_on_a_viewing_that_has_not_begun(tmp_path, future):
    def rounds_before(moment, rows):
        result = count(
            demands=viewings_log(tmp_path, rows), link=bare_link(260_000), cache={"policy": "coded"}
        )
        rounds = zip(result["playback"]["round_starts"], result["rounds"], strict=True)
        return [(start, each["demands"]) for start, each in rounds if start < moment]

    known = [(0, "a", 0, ""), (9, "b", 1, "")]
    assert len(rounds_before(64, known)) > 15
    assert rounds_before(64, [*known, future]) == rounds_before(64, known)
    # Nor does it know that a viewer will give up, at 12 + 8 + 20 s.
    assert rounds_before(40, [known[0], (9, "b", 1, 20)]) == rounds_before(40, known)
    assert rounds_before(60, [known[0], (9, "b", 1, 20)]) != rounds_before(60, known)


def test_a_viewing_begins_at_the_next_multiple_of_the_segment_time(tmp_path):
    result = count(demands=viewings_log(tmp_path, [(100, "a", 0, 1), (301, "b", 1, 4.1)]))
    viewings = result["playback"]["viewings"]
    assert [(each["start"], each["segments"]) for each in viewings] == [(0, 1), (201, 2)]
    assert (
        min(start for start in result["playback"]["round_starts"] if start > 100)
        == begin_of(viewings[1])
        == 204
    )


def test_with_nothing_coded_the_rate_is_the_popular_caches():
    demands = {"zipf": 1.0, "busy": 0.8, "duration": "10 min"}
    scheme = {"name": "uncoded", "base": {"name": "mn", "users": 6, "t": 1}}
    result = count(scheme=scheme, demands=demands, cache={"policy": "tiered", "size": "25%"})
    assert result["cache"]["coded_files"] == 0
    assert result["playback"]["rate"]["coded"] == pytest.approx(
        result["playback"]["rate"]["popular"], rel=0.005
    )
    assert result["verdict"]["outcome"] == "same"


def test_caches_that_hold_everything_need_no_link():
    result = count(cache={"policy": "tiered", "size": "100%"})
    assert (result["playback"]["rate"]["coded"], result["gain"]["rate"], result["bytes"]["payload"]) == (
        0,
        None,
        0,
    )
    assert result["verdict"]["outcome"] == "same"


def test_the_links_delay_shortens_the_time_to_send():
    late = count(cache={"policy": "coded"}, link={"delay": "4 s", "header_size": 0})["playback"]["rate"]
    assert late["none"] == pytest.approx(3 * 20 * 720_000 / 80, rel=0.001)
    assert late["coded"] == pytest.approx(20 * 720_000 / 80, rel=0.002)


def test_a_hopeless_rate_is_counted_at_once_and_refused_over_sockets():
    assert count(link={"rate": "1 bit/s"})["playback"]["stalled_seconds"] > 1e7
    with pytest.raises(
        emulator.TooLargeError, match=r"link.rate is 1 kbit/s and the viewers need 1\d\d kbit/s"
    ):
        count(link={"rate": "1 kbit/s"}, engine="sockets")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"playback": {"bitrate": "1 Mbit/s", "buffer": "2 s"}},
            "a buffer of 2 s is shorter than a segment of 4 s",
        ),
        ({"playback": {"bitrate": "1 Mbit/s", "startup": "0 s"}}, "at least 1 ms"),
        ({"playback": {}}, "playback.bitrate is required"),
        ({"playback": {"bitrate": "1 bit/s", "segment": "1 s"}}, "less than one byte"),
        ({"library": {"files": 3}}, "playback needs films"),
        ({"library": {"files": 1000, "file_size": "1 TB"}}, "the limit is 2,000,000"),
        ({"demands": {"zipf": 1, "busy": 1, "duration": "365 d"}}, "viewings; the limit is 1,000,000"),
        ({"demands": {"zipf": 1, "busy": 1, "duration": "200 d"}}, "segments; the limit is 10,000,000"),
        ({"demands": {"zipf": 1, "busy": 0.5}}, "busy needs a duration"),
        ({"demands": {"zipf": 1, "busy": 0, "duration": "1 h"}}, "must be above 0"),
        ({"demands": {"zipf": 1, "busy": 1e-9, "duration": "1 s"}}, "nobody starts a viewing"),
        ({"demands": {"zipf": 1, "duration": "1 h"}, "playback": None}, "so they need playback"),
        ({"demands": [[], [], []]}, "nobody starts a viewing"),
        ({"demands": [0, 1, 6]}, "files are 0 to 5"),
        ({"demands": {"trace": "log.csv", "window": "1 min"}}, "remove demands.window"),
        ({"rounds": 2}, "remove rounds"),
        ({"link": {"delay": "8 s"}}, "link.delay must be less"),
    ],
)
def test_settings_that_cannot_be_played_are_refused(change, message):
    with pytest.raises(emulator.InputError, match=message):
        count(**change)


def test_advice_goes_by_the_rate_and_never_sees_the_counted_viewings(ccemu, tmp_path):
    model = {
        "library": {"files": 20, "file_size": "9 MB"},
        "demands": {"zipf": 0.4, "busy": 0.9, "duration": "20 min"},
    }
    (tmp_path / "c.yaml").write_text(json.dumps(SHORT | model | {"delivery": {"schedule": "array"}}))
    arguments = ["--users", 9, "--cache", "1/3", "--max-subpacketization", 30]
    advice = ccemu(
        "advise", "c.yaml", *arguments, "--json", "--figure", "a.png", "--config", "best.yaml"
    ).json
    assert advice["outcome"] == "better"
    assert [each["rate"] for each in advice["options"]] == sorted(each["rate"] for each in advice["options"])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    again = ccemu("run", "best.yaml", "--set", "engine=count", "--json", "--out", "run").json
    assert again["playback"] == advice["result"]["playback"]
    assert ccemu("report", "run").status == 0
    assert "The least rate at which nobody stalls" in (tmp_path / "run/report.html").read_text()
    assert (tmp_path / "run/figures/playback.png").exists()


def test_where_viewers_give_up_beginnings_are_cached_and_the_future_is_not_used(tmp_path):
    history = [(10 * n, n, n % 6, 12 if n % 5 else "") for n in range(60)]

    def advised(future):
        demands = viewings_log(tmp_path, history + future) | {"history": 0.5}
        return emulator.advise(SHORT, demands=demands, users=4, cache="15%", max_subpacketization=6)

    alike = advised([(600 + 10 * n, n, n % 6, 12) for n in range(60)])
    different = advised([(600 + n, n, 5, "") for n in range(60)])
    # The 18 segments that fit are the first three of each film, and nobody now watches more.
    assert alike["result"]["playback"]["rate"]["popular"] == 0
    library = alike["result"]["library"]
    assert {20 * film for film in range(6)} <= {*library["whole"], *library["coded"]}
    assert (different["settings"], different["result"]["library"]) == (alike["settings"], library)


def test_a_sweep_has_the_rates_as_columns_and_draws_them(tmp_path):
    rows = emulator.sweep(
        SHORT,
        tmp_path,
        scheme=MN,
        engine="count",
        sweep={"playback.startup": ["4 s", "44 s"]},
        cache={"policy": "coded"},
    )
    assert [row["playback.startup"] for row in rows] == [4, 44]
    assert rows[0]["playback.rate.coded"] > rows[1]["playback.rate.coded"] > 0
    assert rows[0]["playback.viewings"] == 3
    assert str(tmp_path / "figures/rate.png") in emulator.report(tmp_path)["figures"]
