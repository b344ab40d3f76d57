"""Each network on real bytes: its load, its counts, and that it is really there."""

import os
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emulator
from emulator.caching.delivery import scheduler
from emulator.protocol.actions import Publish
from emulator.protocol.messages.access import PASS_BYTES
from emulator.protocol.messages.wire import Kind, decode, encode, kind_of
from emulator.schemes.registry import parse_scheme
from tests.in_memory import Bench, emulate, once
from tests.networks.examples import ANTENNAS, D2D, EXAMPLES, ONE_OF_EACH, PAPER, RING, name_of

COUNTED = ("placement", "access", "payload", "padding", "headers", "demands", "schedule", "wire")


def counts(result):
    users = [(user["cache_bytes"], user["sent"]) for user in result["users"]]
    caches = [cache["cache_bytes"] for cache in result["caches"]]
    return [result["bytes"][key] for key in COUNTED], result["rounds"], result["baselines"], users, caches


@pytest.mark.parametrize(
    ("scheme", "shape", "memory", "load"), EXAMPLES, ids=[name_of(each[0]) for each in EXAMPLES]
)
async def test_every_example_decodes_at_its_formulas_load(scheme, shape, memory, load):
    case = {"scheme": scheme, "library": {"files": 6, "file_size": 10_007}}
    result = await emulator.run_async(case)
    assert result["ok"], result["error"]
    array, sent = result["scheme"], result["bytes"]
    assert (result["load"]["measured"], result["load"]["theory"], array["memory_ratio"]) == (
        load,
        load,
        memory,
    )
    assert shape in (None, (array["K"], array["F"], array["Z"], array["S"]))
    assert counts(result) == counts(await emulator.run_async(case, engine="count"))
    members = [*result["users"], *result["caches"]]
    assert len({each["pid"] for each in members} - {os.getpid(), None}) == len(members)
    one_cache = Fraction(memory) * 6 * array["F"] * sent["packet"]
    assert {each["cache_bytes"] for each in result["caches"] or result["users"]} == {one_cache}
    if result["caches"]:
        assert {user["cache_bytes"] for user in result["users"]} == {0} and sent["access"] > 0
    assert sum(user["sent"] for user in result["users"]) == sent["payload"] * (array["topology"] == "d2d")


@settings(max_examples=60)
@given(
    st.sampled_from([*ONE_OF_EACH, EXAMPLES[7][0], {**ANTENNAS, "users": 6, "t": 2, "antennas": 3}]),
    st.lists(st.sampled_from([0, 1, 7, 900, 5000, 70_000]), min_size=1, max_size=4).filter(any),
    st.data(),
)
def test_unequal_files_and_idle_users_decode_as_counted(tmp_path_factory, scheme, sizes, data):
    folder, users = tmp_path_factory.mktemp("files"), parse_scheme(scheme).parameters().K
    for number, size in enumerate(sizes):
        (folder / str(number)).write_bytes(np.random.default_rng(number).bytes(size))
    own_files = st.lists(st.integers(0, len(sizes) - 1), max_size=2, unique=True)
    case = {
        "scheme": scheme,
        "library": {"path": folder},
        "demands": data.draw(st.lists(own_files, min_size=users, max_size=users)),
        "rounds": 2,
        "cache": {"policy": data.draw(st.sampled_from(["padded", "coded"]))},
        "delivery": {"mode": data.draw(st.sampled_from(["broadcast", "multicast"]))},
        "network": {"users_per_process": data.draw(st.integers(1, 3))},
        "link": data.draw(st.sampled_from([None, {"frame_size": 300}, {"packed": False}])),
    }
    case = {key: value for key, value in case.items() if value is not None}
    bench = Bench(**case)
    result = bench.run()
    assert result["ok"], result["error"]
    assert all(copy == (folder / name).read_bytes() for (_, name), copy in bench.kept.items())
    assert counts(result) == counts(emulator.run(case, engine="count"))


@pytest.mark.parametrize("scheme", [RING, D2D, {**ANTENNAS, "users": 3}], ids=name_of)
async def test_packets_longer_than_a_message_over_tcp_and_from_disk(scheme):
    size = 1_200_000 * parse_scheme(scheme).parameters().F // (6 if scheme is RING else 1)
    scheme = {"name": "access_subsets", "caches": 3, "reach": 2, "t": 1} if scheme is RING else scheme
    case = {"scheme": scheme, "library": {"files": 2, "file_size": size}, "network": {"transport": "tcp"}}
    result = await emulator.run_async(case, cache={"storage": "disk"})
    assert result["ok"], result["error"]
    assert counts(result) == counts(await emulator.run_async(case, engine="count"))


@pytest.mark.parametrize(
    "change",
    [
        {"delivery": {"drop_redundant": True}},
        {"delivery": {"schedule": "adaptive", "effort": 100_000}, "demands": [0, [], 1, [], []]},
        {"link": {"loss": "20%", "frame_size": 200}},
    ],
)
def test_shared_caches_work_with_every_delivery_of_the_shared_link(change):
    case = {"scheme": RING, "library": {"files": 2, "file_size": 40_000}, **change}
    result, counted = emulate(**case), emulator.run(case, engine="count")
    assert result["ok"], result["error"]
    assert [result["bytes"][key] for key in ("payload", "access")] == [
        counted["bytes"][key] for key in ("payload", "access")
    ]


def test_a_user_cut_off_from_one_of_its_caches_cannot_decode():
    def without_first_user(frame):
        setup = decode(frame)
        return [encode(Kind.SETUP, setup.subject, setup.position, setup.body[PASS_BYTES:])]

    result = emulate(once(Kind.SETUP, without_first_user), scheme=RING)
    assert result["error"] == "user 0 failed: cache 0 refused a read: user 0 may not read this cache"
    assert not result["users"][0]["decoded"]


def test_a_cache_holds_only_its_rows_and_only_its_users_depend_on_it():
    bench = Bench(scheme=RING, library={"files": 5, "file_size": 2000})
    cache, answer = list(bench.caches.values())[2], list(bench.caches.values())[2].answer
    cache.answer = lambda request: bytes(answer(request))[:24] + bytes(len(answer(request)) - 24)
    result = bench.run()
    assert [user["user"] for user in result["users"] if not user["decoded"]] == [1, 2]
    placed = b"".join(
        frame[24:] for frame in bench.sent if kind_of(frame) is Kind.CACHE and decode(frame).subject == 2
    )
    job = bench.server.job
    assert placed == job.library.by_row[job.scheduler.pda.network.stored[:, 2]].tobytes()


def test_a_d2d_server_sends_no_payload_and_needs_no_library():
    bench, actions = Bench(scheme={"name": "d2d", "base": PAPER}, library={"file_size": 4500}), []
    perform = bench._perform

    def recording(action):
        if bench.server.rounds:
            bench.server.job.library.store.data[:] = 0
            actions.append(action)
        perform(action)

    bench._perform = recording
    result = bench.run()
    assert result["ok"], result["error"]
    assert {kind_of(each.frame) for each in actions if isinstance(each, Publish)} == {Kind.DEMANDS, Kind.END}
    assert [user["sent"] for user in result["users"]] == [4500 * 8 // 3 // 15] * 15


def test_a_users_own_array_may_name_its_senders_in_any_order():
    pda = emulator.PDA([[-1, -1, 0], [-1, 1, -1], [2, -1, -1]], senders=[1, 0, 1])
    result = emulate(scheme=pda, library={"file_size": 300})
    assert result["ok"], result["error"]
    assert [user["sent"] for user in result["users"]] == [100, 200, 0]


def test_without_precoding_nobody_decodes(monkeypatch):
    def on_the_first_antenna(cells, lacks, antennas):
        return np.tile(np.eye(antennas, dtype=np.uint8)[0], (len(cells.rows), 1))

    assert emulate(scheme=ANTENNAS)["ok"]
    monkeypatch.setattr(scheduler, "precoders", on_the_first_antenna)
    result = emulate(scheme=ANTENNAS)
    assert "SHA-256" in result["error"]
    assert not any(user["decoded"] for user in result["users"])


def test_one_antenna_or_one_cache_a_user_gives_the_shared_links_bytes():
    def broadcast(scheme):
        bench = Bench(scheme=scheme, library={"files": 3, "file_size": 5000}, demands="uniform", rounds=2)
        result = bench.run()
        assert result["ok"], result["error"]
        on_link = [frame for frame in bench.sent if kind_of(frame) in (Kind.DEMANDS, Kind.DATA, Kind.END)]
        return on_link, result["bytes"]["placement"], result["baselines"], result["gain"]

    mn = {"name": "mn", "users": 5, "t": 2}
    stars = emulator.build(**mn).cells == -1
    own_caches = {"name": "array", "array": emulator.build(**mn), "caches": stars, "access": list(range(5))}
    alike = [
        {**mn, "name": "antenna_mn", "antennas": 1},
        {"name": "antenna_copies", "base": mn, "antennas": 1},
    ]
    for scheme in [*alike, own_caches]:
        assert broadcast(scheme) == broadcast(mn)
    assert broadcast({**PAPER, "name": "half_sum", "antennas": 1}) == broadcast(PAPER)


def test_baselines_get_the_same_network():
    def baselines(scheme, **more):
        library = {"files": 20, "file_size": 2400}
        return emulator.run(
            scheme=scheme, engine="count", library=library, demands="uniform", rounds=30, **more
        )

    ring, antennas, d2d = map(baselines, (RING, ANTENNAS, D2D))
    twice = baselines({"name": "mn", "users": 5, "t": 2})
    assert (ring["cache"]["size"], ring["baselines"]["popular"]) == (9600, twice["baselines"]["popular"])
    single = baselines({"name": "mn", "users": 4, "t": 1})
    assert antennas["baselines"] == {name: size // 2 for name, size in single["baselines"].items()}
    assert antennas["gain"]["ideal"] == 1.5
    assert d2d["baselines"] == baselines(D2D["base"])["baselines"]


@pytest.mark.parametrize(
    ("schemes", "change", "name"),
    [
        (ONE_OF_EACH, {"cache": {"policy": "tiered", "size": "50%"}}, "cache.policy: tiered"),
        (ONE_OF_EACH, {"playback": {"bitrate": "1 Mbit/s"}}, "playback"),
        ([D2D, ANTENNAS], {"delivery": {"schedule": "adaptive"}}, "delivery.schedule: adaptive"),
        ([D2D, ANTENNAS], {"delivery": {"drop_redundant": True}}, "delivery.drop_redundant"),
        ([D2D, ANTENNAS], {"link": {"loss": "1%"}}, "link.loss"),
        ([D2D, ANTENNAS], {"network": {"transport": "udp"}}, "network.transport: udp"),
        ([D2D], {"network": {"on_failure": "continue"}}, "network.on_failure: continue"),
    ],
)
def test_a_setting_that_is_not_built_for_a_network_is_refused_by_name(schemes, change, name):
    for scheme in schemes:
        with pytest.raises(emulator.InputError, match=f"{name} is not built for"):
            emulator.run(scheme=scheme, engine="count", **change)


def test_advice_and_too_many_users_for_the_field_are_refused():
    with pytest.raises(emulator.InputError, match="advice is built for one shared link"):
        emulator.advise(scheme=RING, users=5, cache="20%")
    with pytest.raises(emulator.TooLargeError, match="K is at most 255"):
        emulator.run(
            scheme={"name": "antenna_copies", "base": {"name": "mn", "users": 128, "t": 1}, "antennas": 2}
        )
    widest = {"name": "antenna_copies", "base": {"name": "mn", "users": 3, "t": 1}, "antennas": 85}
    assert emulate(scheme=widest, library={"files": 2, "file_size": 30}, network={"users_per_process": 255})[
        "ok"
    ]
