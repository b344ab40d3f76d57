import gzip
import random
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emulator
from tests.processes import ROOT

LOG = ROOT / "configs/access.log.gz"
ASK = ("advise", "--trace", LOG, "--users", 5, "--cache", "25%", "--max-subpacketization", 20)
ARRAY = {"delivery": {"schedule": "array"}}


def test_the_advised_configuration_sends_what_was_counted(ccemu, tmp_path):
    advice = ccemu(*ASK, "--config", "advised.yaml", "--json").json
    sent = ccemu("run", "advised.yaml", "--json").json
    assert (sent["ok"], sent["engine"], advice["result"]["engine"]) == (True, "sockets", "count")
    assert sent["bytes"]["payload"] == advice["result"]["bytes"]["payload"]
    assert emulator.run(advice["settings"], engine="count")["bytes"] == advice["result"]["bytes"]
    assert advice["outcome"] == "better"
    sizes = [option["bytes"] for option in advice["options"]]
    assert sizes == sorted(sizes)
    assert [option["F"] <= 20 for option in advice["options"] if option["chosen"]] == [True]
    saved = (tmp_path / "advised.yaml").read_text()
    assert ccemu(*ASK, "--config", "advised.yaml").status == 2
    assert (tmp_path / "advised.yaml").read_text() == saved


def test_requests_that_never_meet_get_a_no(ccemu):
    outcome = ccemu(*ASK, "--set", "demands.window=1 request")
    assert outcome.status == 0
    assert "An ordinary cache is as good here, so nothing is coded" in outcome.out.splitlines()[0]
    assert "* caching the most popular files" in outcome.out


def test_no_choice_sees_what_follows_the_history(tmp_path):
    lines = [line for line in gzip.decompress(LOG.read_bytes()).decode().splitlines() if " 200 " in line]
    past, future = lines[: len(lines) // 2], [line.split('"', 1) for line in lines[len(lines) // 2 :]]
    objects = sorted({line.split('"', 1)[1] for line in lines})
    # Every object still occurs, so the library is the same, but all are now equally popular.
    others = objects + random.Random(1).choices(objects, k=len(future) - len(objects))
    changed = [f'{start}"{other}' for (start, _), other in zip(future, others, strict=True)]
    (tmp_path / "other.log").write_text("\n".join(past + changed) + "\n")

    def choice(log):
        result = emulator.advise(users=5, cache="25%", trace=log, max_subpacketization=20, **ARRAY)["result"]
        library = result["library"]
        tiers = [{library["names"][file] for file in library[tier]} for tier in ("whole", "coded")]
        return result["bytes"]["payload"], result["scheme"], tiers

    (payload, *chosen), (other_payload, *other) = choice(LOG), choice(tmp_path / "other.log")
    assert payload != other_payload
    assert chosen == other
    assert all(chosen[1])


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(3, 6), st.sampled_from([None, {"packed": False}]))
def test_no_other_counted_half_changes_the_choice(seed, users, link):
    """The other half has new files, other clients, larger sizes, and over 500 rounds in place of 30."""
    random, half = np.random.default_rng(seed), 600
    sizes = random.integers(2000, 9000, 1000)

    def lines(start, seconds, files, growth):
        times = start + np.sort(random.integers(seconds, size=half))
        asked = zip(times, random.integers(40, size=half), random.integers(files, size=half), strict=True)
        return [f"{time},c{client},/{file},{sizes[file] + growth}\n" for time, client, file in asked]

    def advised(requests):
        with tempfile.TemporaryDirectory() as folder:
            (log := Path(folder, "log.csv")).write_text("time,client,url,bytes\n" + "".join(requests))
            workload = {
                "demands": {"trace": log, "window": "1 s"},
                "link": link,
                "delivery": {"effort": 20_000},
            }
            advice = emulator.advise(workload, users=users, cache="100 kB", max_subpacketization=12)
        options = {
            (str(option["scheme"]), option["schedule"], option["chosen"]) for option in advice["options"]
        }
        return options, advice["notes"], advice["result"]["library"]

    past = lines(1_700_000_000, 30, 50, 0)
    *chosen, library = advised(past + lines(1_700_000_030, 30, 50, 0))
    *again, other_library = advised(past + lines(1_700_000_030, 10**5, 1000, 0))
    assert again == chosen and library["coded"]
    assert [other_library[tier] for tier in ("whole", "coded")] == [library["whole"], library["coded"]]
    # Files that turn out larger must still fit the cache, so then only the tiers may change.
    assert list(advised(past + lines(1_700_000_030, 30, 50, 5000))[:2]) == chosen


def test_an_array_past_a_limit_is_left_out_with_a_note():
    delivery = {"drop_redundant": True, "schedule": "array"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("emulator.caching.delivery.redundancy.MAX_SYMBOL_CELLS", 300)
        advice = emulator.advise(users=9, cache="1/3", demands="uniform", rounds=5, delivery=delivery)
    assert all(option["K"] * (option["F"] - option["Z"]) <= 300 for option in advice["options"])
    assert advice["result"]["cache"]["coded_files"]
    assert "past a limit. For one, delivery.drop_redundant takes" in advice["notes"][0]


def test_one_request_a_user_counts_against_the_limit_on_draws(ccemu):
    scheme = "scheme={name: sharing, users: 6000, uncached: 1}"
    outcome = ccemu(
        "run", *(f"--set={each}" for each in (scheme, "demands=uniform", "rounds=9000", "engine=count"))
    )
    assert (outcome.status, "54,000,000 draws; the limit is 50,000,000" in outcome.err) == (2, True)


def test_a_zipf_library_gains_more_than_twice():
    workload = {"library": {"files": 1000, "file_size": "1 MB"}, "demands": {"zipf": 0.8}, **ARRAY}
    result = emulator.advise(workload, users=25, cache="20%", max_subpacketization=1000)["result"]
    assert result["baselines"]["popular"] / result["bytes"]["payload"] >= 2.1
    assert result["users"][0]["cache_bytes"] <= 200_000_000


def test_the_curve_is_drawn_over_cache_sizes(tmp_path):
    figure = tmp_path / "curve.svg"
    advice = emulator.advise(users=3, cache=0.25, library={"files": 30}, rounds=30, figure=figure, **ARRAY)
    points = advice["curve"]
    assert [point["cache"]["size"] for point in points] == sorted(
        {point["cache"]["size"] for point in points}
    )
    assert points[0]["bytes"] > points[-1]["bytes"]
    assert figure.read_text().count("<svg") == 1
    assert "No demands were given" in advice["notes"][0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--cache", "10%"), "number of users"),
        (("--users", 4), "size of each cache"),
        (("--users", 4, "--cache", "10 Mb"), "cache.size"),
        (("--users", 4, "--cache", "10%", "--trace", "nothing.log"), "nothing.log"),
        (("--users", 4, "--cache", "10%", "--figure", "curve.gif"), ".png"),
    ],
)
def test_bad_requests(ccemu, words, cause):
    outcome = ccemu("advise", *words)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err
