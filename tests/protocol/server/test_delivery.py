"""Whole runs in memory."""

import hashlib
import operator
from fractions import Fraction
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.protocol.messages.wire import Kind, decode, encode
from emulator.schemes.registry import parse_scheme
from tests.in_memory import Bench, corrupted, dropped, emulate, once, repeated
from tests.schemes.samples import SAMPLES

NHSDP = {"name": "nhsdp", "users": 25, "n": 2}
SMALL = {"scheme": {"name": "nhsdp", "users": 9, "n": 2}, "library": {"files": 9, "file_size": 900}}

plain_schemes = st.one_of(
    st.builds(lambda k: {"name": "nhsdp", "users": k, "n": 1}, st.integers(2, 12)),
    st.builds(lambda k: {"name": "nhsdp", "users": k, "n": 2, "solver": "exact"}, st.integers(8, 22)),
    st.builds(
        lambda t, more: {"name": "mn", "users": t + more, "t": t}, st.integers(1, 4), st.integers(1, 3)
    ),
    st.sampled_from(list(SAMPLES.values())),
)
schemes = plain_schemes | plain_schemes.map(lambda base: {"name": "uncoded", "base": base})
links = st.none() | st.fixed_dictionaries(
    {
        "frame_size": st.integers(60, 400),
        "packed": st.booleans(),
        "loss": st.sampled_from([0, 0.05, 0.4]),
        "burst": st.sampled_from([None, 3]),
        "repair": st.sampled_from(["coded", "plain"]),
    }
)


def assert_rebuilt(bench, result):
    assert result["ok"], result["error"]
    source = bench.experiment.workload.files
    for user in result["users"]:
        original = b"".join(piece.tobytes() for piece in source.read(user["file"]))
        assert bench.kept[user["user"], source.copy_name(user["file"])] == original
        assert user["sha256"] == hashlib.sha256(original).hexdigest()


@settings(max_examples=150)
@given(schemes, st.integers(1, 30), st.integers(1, 3000), links, st.data())
def test_every_user_rebuilds_its_file_at_the_expected_load(scheme, files, file_size, link, data):
    size = parse_scheme(scheme).parameters()
    listed = st.lists(st.integers(0, files - 1), min_size=size.K, max_size=size.K)
    drop = data.draw(st.booleans())
    bench = Bench(
        scheme=scheme,
        library={"files": files, "file_size": file_size},
        demands=data.draw(st.sampled_from(["distinct", "uniform", {"zipf": 1.2}]) | listed),
        delivery={"mode": data.draw(st.sampled_from(["broadcast", "multicast"])), "drop_redundant": drop},
        network={"users_per_process": data.draw(st.integers(1, 5))},
        link=link,
    )
    result = bench.run()
    assert_rebuilt(bench, result)
    counts = result["bytes"]
    assert counts["packet"] == -(-file_size // size.F)
    assert counts["payload"] <= size.S * counts["packet"]
    assert drop or counts["payload"] == size.S * counts["packet"]
    assert counts["placement"] == sum(user["cache_bytes"] for user in result["users"])
    assert counts["placement"] == size.K * files * size.Z * counts["packet"]
    assert counts["wire"] == sum(len(frame) for frame in bench.sent if frame[7] >= Kind.DEMANDS)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_family_and_transform_decodes_real_bytes(name):
    bench = Bench(scheme=SAMPLES[name], library={"file_size": 5003})
    result = bench.run()
    assert_rebuilt(bench, result)
    assert Fraction(result["load"]["measured"]) == parse_scheme(SAMPLES[name]).parameters().load


@pytest.mark.parametrize("file_size", [100_001, 1_000_003, 2_400_000])
@pytest.mark.parametrize(
    "more",
    [
        {},
        {"delivery": {"mode": "multicast", "drop_redundant": True}},
        {"cache": {"storage": "disk"}, "link": {"loss": 0.1}},
    ],
)
def test_packets_wider_than_a_batch_or_a_message(file_size, more):
    bench = Bench(
        scheme={"name": "mn", "users": 4, "t": 1}, library={"files": 2, "file_size": file_size}, **more
    )
    assert_rebuilt(bench, bench.run())


def test_an_array_with_more_rows_than_sixteen_bits_count():
    bench = Bench(scheme={"name": "mn", "users": 19, "t": 11}, library={"files": 2, "file_size": 80_000})
    assert bench.experiment.parameters.F > 1 << 16
    assert_rebuilt(bench, bench.run())


def test_demands_are_chosen_only_after_placement_and_the_seed_is_never_sent():
    bench = Bench(**SMALL, seed=987654321987, demands="uniform", link={"loss": 0.1})
    assert bench.run()["ok"]
    kinds = [decode(frame).kind for frame in bench.sent]
    placement = [index for index, kind in enumerate(kinds) if kind in (Kind.CACHE, Kind.SEAL)]
    assert max(placement) < kinds.index(Kind.ASK) < kinds.index(Kind.DEMANDS)
    assert not any(b"987654321987" in frame for frame in bench.sent)


@pytest.mark.parametrize("mode", ["broadcast", "multicast"])
@pytest.mark.parametrize(
    ("change", "cause", "compare"),
    [
        (dropped, "dropped", operator.lt),
        (repeated, "repeated", operator.gt),
        (corrupted, "SHA-256", operator.eq),
    ],
)
def test_a_fault_in_the_broadcast_shows(mode, change, cause, compare):
    result = emulate(once(Kind.DATA, change), **SMALL, delivery={"mode": mode})
    measured = Fraction(result["load"]["measured"])
    assert not result["ok"]
    assert cause in result["error"]
    assert compare(measured, 1)


def test_one_corrupt_packet_fails_exactly_the_users_who_needed_it():
    bench = Bench(once(Kind.DATA, corrupted), **SMALL)
    failed = [user["user"] for user in bench.run()["users"] if not user["decoded"]]
    assert failed == sorted((bench.server.job.scheduler.pda.cells == 0).nonzero()[1])


def test_a_packet_skipped_on_a_lossy_link_is_repaired_but_the_load_shows_it():
    result = emulate(once(Kind.DATA, dropped), **SMALL, delivery={"mode": "multicast"}, link={"loss": 0.01})
    assert all(user["decoded"] for user in result["users"])
    assert result["error"] == "the measured load in round 0 is 8/9, not the expected 1"


def one_packet_short(frame):
    message = decode(frame)
    return [encode(message.kind, message.subject, message.position, bytes(message.body[:-100]))]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (one_packet_short, "100 bytes missing from user 2's cache"),
        (dropped, "missing from user 2's cache"),
        (repeated, "user 2 failed"),
        (lambda frame: [frame[:24] + bytes(len(frame) - 24)], "user 2 rebuilt a file whose SHA-256"),
    ],
)
def test_a_faulty_cache_is_caught(change, cause):
    result = emulate(once(Kind.CACHE, change, skip=2), **SMALL)
    assert not result["ok"]
    assert cause in result["error"]


def test_multicast_sends_the_same_payload_to_g_users_not_k():
    library = {"files": 2, "file_size": 250_000}
    everyone, few = (
        emulate(scheme=NHSDP, library=library, delivery={"mode": m})["bytes"]
        for m in ("broadcast", "multicast")
    )
    assert few["payload"] == everyone["payload"]
    assert everyone["transport"] == 25 * everyone["wire"]
    assert few["transport"] == pytest.approx(4 * few["payload"], rel=0.01)


@given(st.integers(2, 7), st.data())
def test_mn_without_redundant_transmissions_meets_the_optimum(users, data):
    t = data.draw(st.integers(1, users - 1))
    demands = data.draw(st.lists(st.integers(0, users - 1), min_size=users, max_size=users))
    result = emulate(
        scheme={"name": "mn", "users": users, "t": t},
        library={"file_size": 500},
        demands=demands,
        delivery={"drop_redundant": True},
    )
    sent = comb(users, t + 1) - comb(users - len(set(demands)), t + 1)
    assert result["ok"]
    assert Fraction(result["load"]["measured"]) == Fraction(sent, comb(users, t))


@pytest.mark.parametrize("mode", ["broadcast", "multicast"])
def test_rounds_share_one_placement_and_give_the_mean_and_worst_load(mode):
    common = {"scheme": {"name": "mn", "users": 6, "t": 1}, "demands": {"zipf": 1}, "link": {"loss": 0.1}}
    result = emulate(**common, rounds=6, delivery={"drop_redundant": True, "mode": mode})
    loads = [Fraction(15 - comb(6 - len(set(each["demands"])), 2), 6) for each in result["rounds"]]
    assert result["ok"]
    assert len(set(loads)) > 1
    assert (result["load"]["measured"], result["load"]["worst"]) == (str(sum(loads) / 6), str(max(loads)))
    assert result["bytes"]["placement"] == emulate(**common)["bytes"]["placement"]


def test_a_user_answers_pings_while_it_finds_the_basis():
    bench = Bench(scheme={"name": "mn", "users": 10, "t": 3}, delivery={"drop_redundant": True})
    user, counts = next(iter(bench.users.values())), []

    def work_and_ping(work=user.work):
        work()
        if user.busy and bench.sent[-1][7] == Kind.DEMANDS:
            user.receive_control(encode(Kind.PING))
            counts.append(decode(user.outbox.pop()).position)

    user.work = work_and_ping
    assert bench.run()["ok"]
    assert len(set(counts)) > 2


@pytest.mark.parametrize(("files", "cheaper"), [(3, True), (4, False), (25, False)])
def test_the_result_says_when_sending_whole_files_is_cheaper(files, cheaper):
    result = emulate(scheme=NHSDP, library={"files": files, "file_size": 250})
    assert result["bytes"]["direct"] == 250 * files
    assert result["rounds"][0]["direct_is_cheaper"] == cheaper == bool(result["notes"])
