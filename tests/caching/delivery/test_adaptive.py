"""Adaptive rounds, from settings to decoded files."""

import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emulator
from emulator.protocol.actions import Progress, Publish
from emulator.protocol.messages.wire import Kind, kind_of
from emulator.schemes.registry import parse_scheme
from tests.in_memory import Bench
from tests.processes import ROOT

ADAPTIVE = {"schedule": "adaptive"}


def nhsdp(users, n):
    return {"name": "nhsdp", "users": users, "n": n}


def random_caches(users, rows, memory):
    return {"name": "random", "users": users, "rows": rows, "memory": memory}


def some_ask(scheme, asking, packet=1000):
    size = parse_scheme(scheme).parameters()
    return {
        "scheme": scheme,
        "library": {"files": len(asking), "file_size": size.F * packet},
        "demands": [asking.index(user) if user in asking else [] for user in range(size.K)],
        "network": {"users_per_process": -(-size.K // 3)},
    }


def sent(result):
    return sum(result["bytes"][field] for field in ("payload", "demands", "schedule"))


@pytest.mark.parametrize(
    ("scheme", "asking", "simple_search"),
    [
        (nhsdp(25, 2), range(5), "38/25"),
        (nhsdp(25, 2), range(0, 20, 2), "59/25"),
        (nhsdp(27, 3), range(0, 20, 2), "21/27"),
        (nhsdp(125, 3), range(0, 50, 10), "147/125"),
        (random_caches(8, 200, "1/2"), range(8), "1.37"),
        (random_caches(20, 200, "1/2"), range(20), "2.35"),
        (random_caches(20, 100, "1/4"), range(20), "5.63"),
    ],
)
def test_real_processes_decode_rounds_that_beat_a_simple_search(scheme, asking, simple_search):
    config = some_ask(scheme, asking)
    result = emulator.run(config, delivery=ADAPTIVE)
    assert result["ok"] and all(user["decoded"] for user in result["users"])
    assert Fraction(result["load"]["measured"]) <= Fraction(simple_search)
    assert result["bytes"]["schedule"] < 0.05 * result["bytes"]["payload"]
    assert result["bytes"]["schedule"] or scheme["name"] == "random"
    assert emulator.run(config, delivery=ADAPTIVE, engine="count")["rounds"] == result["rounds"]


@settings(max_examples=80)
@given(
    scheme=st.sampled_from([nhsdp(9, 2), nhsdp(14, 1), nhsdp(25, 2), random_caches(6, 20, "1/2")]),
    packet=st.integers(1, 40) | st.integers(41, 400),
    link=st.sampled_from([None, {"frame_size": 200}, {"frame_size": 120, "packed": False}]),
    mode=st.sampled_from(["broadcast", "multicast"]),
    drop_redundant=st.booleans(),
    data=st.data(),
)
def test_a_round_is_never_longer_than_the_arrays(scheme, packet, link, mode, drop_redundant, data):
    size = parse_scheme(scheme).parameters()
    own = data.draw(st.sampled_from([st.integers(0, 7), st.lists(st.integers(0, 7), max_size=3)]))
    config = {
        "scheme": scheme,
        "library": {"files": 8, "file_size": size.F * packet},
        "demands": data.draw(st.lists(own, min_size=size.K, max_size=size.K)),
        "cache": {"policy": data.draw(st.sampled_from(["padded", "coded"]))},
        "link": link,
        "engine": "count",
    }
    delivery = {"mode": mode, "drop_redundant": drop_redundant, "effort": 200_000}
    array, found = (emulator.run(config, delivery=delivery | more) for more in ({}, ADAPTIVE))
    if found["bytes"]["payload"] != array["bytes"]["payload"]:
        assert sent(found) < sent(array) and found["bytes"]["wire"] < array["bytes"]["wire"]
    else:
        assert found["bytes"] == array["bytes"]


def test_the_array_is_kept_where_the_description_would_cost_more_than_it_saves():
    def described(packet, **more):
        config = some_ask(nhsdp(25, 2), range(5), packet)
        array, found = (emulator.run(config, delivery=each, engine="count") for each in ({}, ADAPTIVE | more))
        return found["bytes"] != array["bytes"]

    assert described(40) and not described(4) and not described(40, effort=0)


@pytest.mark.parametrize(
    ("mode", "link"),
    [("multicast", None), ("broadcast", {"loss": 0.2, "frame_size": 300, "packed": False})],
)
def test_long_pieces_are_split_and_still_decode(tmp_path, mode, link):
    sizes = [25 * packet - 3 for packet in (4000, 2300, 900, 700, 410, 1)]
    for number, size in enumerate(sizes):
        (tmp_path / str(number)).write_bytes(bytes(range(number, 251)).ljust(size // 9, b"x")[::-1] * 9)
    bench = Bench(
        scheme=nhsdp(25, 2),
        library={"path": str(tmp_path)},
        cache={"policy": "coded"},
        demands=[0, [], 1, [], [2, 5], 3, [], 4] + [[]] * 17,
        rounds=2,
        delivery=ADAPTIVE | {"mode": mode},
        link=link,
    )
    assert bench.server.job.scheduler.schedule(bench.experiment.workload.round(0)).terms.offsets.any()
    assert bench.run()["ok"] and len(bench.kept) == 6
    assert all(kept == (tmp_path / name).read_bytes() for (_, name), kept in bench.kept.items())


def test_a_round_too_large_to_search_uses_the_array_with_a_note(monkeypatch):
    monkeypatch.setattr("emulator.search.covers.search.MAX_CELLS", 5 * 25)
    for asking, searched in ((range(5), True), (range(6), False), (range(25), False)):
        config = some_ask(nhsdp(25, 2), asking, packet=100)
        array, found = Bench(**config).run(), Bench(**config, delivery=ADAPTIVE).run()
        assert found["ok"] and (found["bytes"] != array["bytes"]) == searched
        assert any("1 of 1 round was too large to search" in note for note in found["notes"]) != searched


def test_the_stated_limit_is_the_real_one():
    result = emulator.run(scheme=nhsdp(1001, 6), delivery=ADAPTIVE, engine="count")
    assert result["load"]["measured"] == result["load"]["theory"]
    assert any("1,000,000 cells" in note for note in result["notes"])


def test_the_server_attends_its_users_and_notes_progress_while_it_searches():
    bench = Bench(**some_ask(nhsdp(25, 2), range(5)), delivery=ADAPTIVE)
    waits = []
    for action in bench.server.actions():
        if isinstance(action, Publish) and kind_of(action.frame) is Kind.DEMANDS:
            break
        if isinstance(action, Progress) and bench.server.rounds and len(bench.server.rounds[0].demands) == 25:
            waits.append(bench.roster.clock - bench.roster.moved_at)
            bench.roster.clock += 1000
        bench._perform(action)
    assert len(waits) > 10 and not any(waits)


def test_the_search_is_compiled_before_the_run_and_never_again():
    program = f"""
from tests.in_memory import Bench
bench = Bench(**{some_ask(nhsdp(25, 2), range(0, 20, 2))}, delivery={ADAPTIVE})
from emulator.search.covers import evict, regroup
compiled = lambda: [len(loop.signatures) for loop in (evict._walk, regroup._pass)]
assert compiled() == [1, 1]
assert bench.run()["bytes"]["schedule"] and compiled() == [1, 1]
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)


def test_advice_chooses_adaptive_schedules_where_they_pay():
    def advice(users, **more):
        demands = [[2 * user, 2 * user + 1][: user % 3] for user in range(users)]
        config = {"library": {"files": 2 * users, "file_size": 100_000}, "demands": demands} | more
        return emulator.advise(config, users=users, cache="20%", max_subpacketization=20)

    free, held = advice(15), advice(15, delivery={"schedule": "array"})
    assert free["settings"]["delivery"]["schedule"] == "adaptive"
    assert sent(free["result"]) < sent(held["result"])
    assert emulator.run(free["settings"], engine="count")["bytes"] == free["result"]["bytes"]
    assert {option["schedule"] for option in held["options"]} == {"array"}
    assert {option["schedule"] for option in advice(15, delivery=ADAPTIVE)["options"]} == {"adaptive"}
    # Maddah-Ali and Niesen's array fits this budget, and no search shortens it.
    assert {option["schedule"] for option in advice(3)["options"]} == {"array"}
