"""Any files, policies and demands: users decode, caches keep to their size, and the engines agree."""

import tempfile
from fractions import Fraction
from math import comb
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emulator
from emulator.schemes.registry import parse_scheme
from tests.in_memory import Bench

SCHEMES = [
    {"name": "nhsdp", "users": 9, "n": 2},
    {"name": "nhsdp", "users": 6, "n": 1},
    {"name": "mn", "users": 4, "t": 2},
    {"name": "mn", "users": 5, "t": 1},
    {"name": "mn", "users": 8, "t": 4},
    {"name": "uncoded", "base": {"name": "mn", "users": 3, "t": 1}},
    {"name": "sharing", "parts": [{"name": "mn", "users": 4, "t": 1}], "cached": 1, "uncached": 2},
    {"name": "sharing", "users": 3, "uncached": 1},
    {"name": "sharing", "users": 3, "cached": 1},
]
LINKS = [
    None,
    None,
    {"frame_size": 90},
    {"frame_size": 300, "packed": False},
    {"loss": 0.2, "frame_size": 200},
]
SAME_IN_BOTH = ("placement", "payload", "padding", "demands", "schedule", "direct")


def make_folder(folder, sizes):
    random = np.random.default_rng(len(sizes))
    for number, size in enumerate(sizes):
        (folder / f"{number:02}").write_bytes(random.bytes(size))
    return {"path": str(folder)}


@st.composite
def experiments(draw):
    scheme = draw(st.sampled_from(SCHEMES))
    users = parse_scheme(scheme).parameters().K
    size = st.integers(0, 40) | st.integers(1000, 9000) | st.just(3600)
    sizes = draw((st.lists(size, min_size=1, max_size=14) | st.just([3600] * 12)).filter(any))
    own = st.lists(st.integers(0, len(sizes) - 1), max_size=4)
    zipf = st.fixed_dictionaries({"zipf": st.sampled_from([0, 0.6, 1.4]), "requests": st.integers(1, 4)})
    tiered = st.integers(0, sum(sizes)).map(lambda size: {"policy": "tiered", "size": size})
    return sizes, {
        "scheme": scheme,
        "demands": draw(st.lists(own, min_size=users, max_size=users) | zipf | st.just("distinct")),
        "rounds": draw(st.integers(1, 3)),
        "cache": draw(st.sampled_from([{"policy": "padded"}, {"policy": "coded"}]) | tiered),
        "delivery": {
            "mode": draw(st.sampled_from(["broadcast", "multicast"])),
            "drop_redundant": draw(st.sampled_from([False, False, True])),
            "schedule": draw(st.sampled_from(["array", "array", "adaptive"])),
        },
        "network": {"users_per_process": draw(st.integers(1, 4))},
        "link": draw(st.sampled_from(LINKS)),
    }


def asked_for(result):
    lists = (own for each in result["rounds"] for own in enumerate(each["demands"]))
    return {(user, file) for user, own in lists for file in ([own] if isinstance(own, int) else own)}


def assert_agrees_with_the_count(result, config):
    assert result["ok"], result["error"]
    assert all(user["decoded"] is True for user in result["users"])
    assert max(user["cache_bytes"] for user in result["users"]) <= config["cache"].get("size", 1e99)
    counted = emulator.run(config, engine="count")
    lossy = (config["link"] or {}).get("loss")
    for field in SAME_IN_BOTH if lossy else (*SAME_IN_BOTH, "headers", "wire"):
        assert counted["bytes"][field] == result["bytes"][field], field
    for section in (
        "baselines",
        "cache",
        "library",
        *(() if lossy else ("rounds", "load", "frames", "gain", "baseline_wire", "verdict")),
    ):
        assert counted[section] == result[section]
    for gain in ("theory", "measured", "ordinary", "ideal"):  # The others count repairs.
        assert counted["gain"][gain] == result["gain"][gain]
    assert {(user["decoded"], user["sha256"]) for user in counted["users"]} == {(None, None)}
    if config["cache"]["policy"] != "padded":
        assert result["bytes"]["payload"] <= result["baselines"]["none"]


@settings(max_examples=120)
@given(experiments())
def test_in_memory(experiment):
    sizes, config = experiment
    with tempfile.TemporaryDirectory() as folder:
        config["library"] = make_folder(Path(folder), sizes)
        bench = Bench(**config)
        result = bench.run()
        assert_agrees_with_the_count(result, config)
        originals = {
            (user, f"{file:02}"): Path(folder, f"{file:02}").read_bytes() for user, file in asked_for(result)
        }
        assert bench.kept == originals


@settings(max_examples=12)
@given(experiments(), st.sampled_from(["memory", "disk"]))
def test_through_real_processes(experiment, storage):
    sizes, config = experiment
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as out:
        config["library"] = make_folder(Path(folder), sizes)
        config["cache"] = config["cache"] | {"storage": storage}
        result = emulator.run(config, out=out, keep_files=True)
        assert_agrees_with_the_count(result, config)
        for user, file in asked_for(result):
            assert (
                Path(out, f"decoded/{user}/{file:02}").read_bytes() == Path(folder, f"{file:02}").read_bytes()
            )


@pytest.mark.parametrize("policy", ["coded", "tiered"])
@pytest.mark.parametrize("more", [{}, {"delivery": {"mode": "multicast"}}, {"link": {"loss": 0.1}}])
def test_packets_wider_than_a_batch_on_disk(tmp_path, policy, more):
    config = {
        "scheme": {"name": "mn", "users": 3, "t": 1},
        "library": make_folder(tmp_path, [1_300_001, 2_000_003, 900_000, 1_000_000, 1_100_000, 7]),
        "demands": [[0, 1, 5], [0, 2, 3], [0, 4]],
        "cache": {"policy": policy, "size": 3_000_000, "storage": "disk"},
        "link": None,
    } | more
    assert_agrees_with_the_count(Bench(**config).run(), config)


@given(st.lists(st.integers(0, 4), min_size=2, max_size=7), st.sampled_from(["padded", "coded"]), st.data())
def test_mn_meets_the_optimum_for_shared_caches(counts, policy, data):
    users, files = len(counts), iter(range(100))
    t = data.draw(st.integers(1, users - 1))
    result = Bench(
        scheme={"name": "mn", "users": users, "t": t},
        library={"files": 30, "file_size": 3 * comb(users, t)},
        demands=[[next(files) for _ in range(count)] for count in counts],
        cache={"policy": policy},
    ).run()
    ranked = enumerate(sorted(counts, reverse=True), 1)
    assert result["ok"]
    assert Fraction(result["load"]["measured"]) == Fraction(
        sum(count * comb(users - rank, t) for rank, count in ranked), comb(users, t)
    )
