"""The gains and the verdict: their values, the weight that they state, and that all front ends agree."""

import csv
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emulator
from emulator.reports.html.report import document
from emulator.reports.html.report.opening import opening_of
from emulator.reports.html.report.saved import read_saved
from emulator.reports.terminal.run import summarise
from emulator.results.verdict import overall_answer, verdict_text
from tests.processes import ROOT

MN = {"name": "mn", "users": 4, "t": 2}
NHSDP = {"name": "nhsdp", "users": 25, "n": 2}
SHORT_FILES = {"library": {"files": 15, "file_size": "10 kB"}, "link": {"packed": False}}
LOG = ROOT / "configs/access.log.gz"


def count(**settings):
    return emulator.run({"scheme": MN, "engine": "count"} | settings)


def test_headers_that_outweigh_the_gain_make_it_a_no():
    result = count(scheme={"name": "mn", "users": 15, "t": 7}, **SHORT_FILES)
    # Six uncached files fill 41 frames in one message. Each of 6,435 XORs of 2 bytes has a frame to itself.
    assert result["baseline_wire"]["popular"] == 60_000 + 41 * 28 + 24
    assert result["bytes"]["wire"] == 6435 * (2 + 28) + 48 + 2 * 24
    assert result["gain"]["link"] == 61_172 / 193_146
    assert result["gain"]["ordinary"] == pytest.approx(4.64, abs=0.005)
    assert result["verdict"]["sentence"].startswith("An ordinary cache is better here: this sends 193 kB")


def test_advice_chooses_by_what_the_link_carries():
    advice = emulator.advise(
        SHORT_FILES, users=15, cache="47%", demands="uniform", delivery={"schedule": "array"}
    )
    assert advice["result"]["scheme"]["F"] == 37
    assert advice["result"]["bytes"]["wire"] == pytest.approx(1.80e6, rel=0.005)


def test_a_shared_cache_that_follows_the_fashion_beats_coding(tmp_path):
    """Half the requests are for a steady library, and half for whichever five files are new."""
    random, steps = np.random.default_rng(0), np.arange(8000)
    new = 1000 + steps // 400 * 5 + random.integers(5, size=8000)
    files = np.where(random.random(8000) < 0.4, random.integers(100, size=8000), new)
    (log := tmp_path / "ids.txt").write_text("".join(f"{file}\n" for file in files))
    result = count(demands={"trace": log, "window": "8 requests"}, cache={"policy": "tiered", "size": "30%"})
    earlier_baselines = [result["baseline_wire"][name] for name in ("none", "uncoded", "popular")]
    assert min(earlier_baselines) > 1.05 * result["bytes"]["wire"]
    assert (result["verdict"]["outcome"], result["verdict"]["against"][:7]) == ("worse", "shared_")


def test_without_demands_advice_draws_them():
    advice = emulator.advise(users=25, cache="20%", library={"files": 100}, delivery={"schedule": "array"})
    assert (advice["settings"]["demands"], advice["settings"]["rounds"]) == ("uniform", 100)
    assert advice["result"]["gain"]["link"] == pytest.approx(4.2, abs=0.05)


def test_the_gain_over_uncoded_delivery_sends_a_shared_file_once():
    settings = {"scheme": NHSDP, "library": {"files": 2}, "engine": "count"}
    (row,), result = emulator.sweep(settings, repeats=1), emulator.run(settings)
    assert row["gain.wire"] == result["gain"]["wire"] == pytest.approx(0.4998, abs=0.0001)
    assert f"Coding gain  {row['gain.wire']:.4g} over" in summarise(result)
    assert result["gain"]["measured"] == "4"  # Over serving each user alone, as the paper does.


def test_an_ordinary_cache_pays_for_loss_only_where_coding_does():
    settings = {"scheme": MN, "library": {"file_size": 14_720}, "link": {"loss": "20%"}}
    sent, counted = emulator.run(settings), count(**settings)
    assert counted["baseline_wire"]["none"] == 4 * 15_000 + 24
    assert sent["baseline_wire"]["none"] == round(60_024 / 0.8)
    assert ["Repairs" in verdict_text(result["verdict"]) for result in (sent, counted)] == [False, True]


def test_users_who_ask_for_nothing_do_not_raise_the_ordinary_caches_loss():
    result = emulator.run(scheme=MN, demands=[0, 1, 2, []], link={"loss": [0, 0, 0, "90%"]})
    assert result["baseline_wire"]["none"] < 1.03 * result["baselines"]["none"]


@pytest.mark.parametrize(
    ("settings", "has_interval", "words"),
    [
        ({"rounds": 50}, False, "both sides knew them in advance"),
        ({"demands": [0, 1, 2, 2]}, False, "both sides knew them in advance"),
        ({"demands": "uniform"}, False, "too few rounds to tell (4 requests in 1 round)"),
        ({"demands": "uniform", "rounds": 10}, True, "too few requests to tell (40 requests in 10"),
        ({"demands": {"trace": LOG}}, True, "must wait up to 1 min for the end of their round, and 30"),
    ],
)
def test_the_verdict_states_its_weight(settings, has_interval, words):
    result = count(**settings)
    assert words in verdict_text(result["verdict"])
    assert (result["gain"]["interval"] is not None) == has_interval
    assert ("too few" in result["verdict"]["sentence"]) == ("too few" in words)


def test_waits_in_a_window_of_requests_come_from_the_logs_times(tmp_path):
    (log := tmp_path / "log.csv").write_text("time,url\n0,/a\n1,/b\n9,/a\n10,/c\n10,/a\n12,/b\n")
    demands = {"trace": log, "window": "3 requests", "history": "0%"}
    trace = count(demands=demands)["trace"]
    assert (trace["longest_wait"], trace["mean_wait"]) == (9, (9 + 8 + 2 + 2) / 6)
    untimed = count(demands=demands | {"columns": {"time": "none"}})
    assert "wait for the end of its round of 3 requests" in verdict_text(untimed["verdict"])


def test_a_gain_that_may_be_luck_is_a_tie():
    result = count(library={"files": 20}, demands={"zipf": 0.8}, rounds=25, seed=1)
    (low, high), gain = result["gain"]["interval"], result["gain"]["link"]
    assert low < 1 < high and abs(gain - 1) > 0.05
    assert result["verdict"]["outcome"] == "same"
    assert "so it is a tie" in result["verdict"]["sentence"]


@pytest.mark.parametrize("rounds", [12, 60])
def test_the_interval_holds_the_long_run_gain_about_95_times_in_100(rounds):
    system = {"library": {"files": 30, "file_size": 600}, "demands": {"zipf": 0.8}}
    truth = count(**system, rounds=5000, seed=0)["gain"]["link"]
    intervals = [count(**system, rounds=rounds, seed=seed)["gain"]["interval"] for seed in range(1, 101)]
    assert 88 <= sum(low <= truth <= high for low, high in intervals) <= 99


@pytest.mark.parametrize(
    ("points", "answer"),
    [
        ([("better", 0.95), ("better", 0.9)], "Yes."),
        ([("better", 0.95), ("better", 0.89)], "In part."),
        ([("better", 0.95), ("same", 0.5)], "Not everywhere."),
        ([("same", 0.95), ("worse", 0.1)], "No."),
    ],
)
def test_the_answer_in_a_word(points, answer):
    assert overall_answer([{"outcome": outcome, "kept": kept} for outcome, kept in points]) == answer


EXPERIMENTS = st.fixed_dictionaries(
    {
        "scheme": st.sampled_from(
            [MN, {"name": "nhsdp", "users": 9, "n": 2}, {"name": "uncoded", "base": MN}]
        ),
        "library": st.fixed_dictionaries(
            {"files": st.integers(1, 30), "file_size": st.sampled_from([7, 900, 50_000])}
        ),
        "demands": st.sampled_from(["distinct", "uniform", {"zipf": 1.2}, {"zipf": 0.5, "requests": 2}]),
        "rounds": st.sampled_from([1, 12, 40]),
        "cache": st.sampled_from([{}, {"policy": "coded"}, {"policy": "tiered", "size": "30%"}]),
        "link": st.sampled_from([None, {"packed": False}, {"loss": "10%", "frame_size": 200}]),
        "seed": st.integers(0, 9),
    }
)


def assert_follows_the_gain(result):
    """The verdict and its sentence, worked out again from the bytes alone."""
    gain, verdict, least = result["gain"], result["verdict"], min(result["baseline_wire"].values())
    assert result["baseline_wire"][verdict["against"]] == least
    if not result["bytes"]["payload"]:
        assert (gain["link"], verdict["outcome"]) == (None, "same")
        return
    assert gain["link"] == least / result["bytes"]["wire"]
    low, high = gain["interval"] or (gain["link"], gain["link"])
    assert low <= gain["link"] <= high
    tie = low <= 1 <= high or abs(gain["link"] - 1) <= 0.01
    outcome = "same" if tie else "better" if gain["link"] > 1 else "worse"
    opening = {
        "better": "Coding beats",
        "same": "An ordinary cache is as good",
        "worse": "An ordinary cache is better",
    }
    assert (verdict["outcome"], opening[outcome] in verdict["sentence"]) == (outcome, True)
    assert re.search(r"(?:factor of|\(gain) ([\d.e+-]+)", verdict["sentence"])[1] == f"{gain['link']:.3g}"


@settings(max_examples=60)
@given(EXPERIMENTS)
def test_every_front_end_shows_the_results_own_gain_and_verdict(experiment):
    with tempfile.TemporaryDirectory() as folder:
        run, sweep = Path(folder, "run"), Path(folder, "sweep")
        result = emulator.run(experiment, engine="count", out=run)
        assert_follows_the_gain(result)
        gain, verdict = result["gain"], result["verdict"]
        assert emulator.read_result(run / "result.json") == json.loads(json.dumps(result))

        terminal = summarise(result)
        assert terminal.startswith(f"Verdict      {verdict['sentence']}\n")
        assert all(caveat in terminal for caveat in verdict["caveats"])
        assert gain["link"] is None or f"Coding gain  {gain['wire']:.4g} " in terminal

        emulator.sweep(experiment, sweep, engine="count", repeats=1)
        with (sweep / "results.csv").open(newline="") as table:
            (row,) = csv.DictReader(table)
        assert (row["verdict"], row["verdict.text"]) == (verdict["outcome"], verdict_text(verdict))
        for name in ("link", "wire", "ordinary"):
            assert row[f"gain.{name}"] == ("" if gain[name] is None else repr(gain[name]))

        for saved in (read_saved(run), read_saved(sweep)):
            opening = opening_of(saved)
            assert opening.reasons[0] == verdict["sentence"]
            assert set(verdict["caveats"]) <= set(opening.reasons)
            assert (opening.answer in ("Yes.", "In part.")) == (verdict["outcome"] == "better")
        page = document._render(read_saved(run), opening, {})
        card = re.findall(r"Gain over the best ordinary cache</dt><dd>(.*?)<", page)
        assert card == ([] if gain["link"] is None else [f"{gain['link']:.3g}"])


@settings(max_examples=10)
@given(EXPERIMENTS)
def test_advice_shows_its_results_own_gain_and_verdict(experiment):
    from emulator.reports.terminal.advice import advice_text

    advice = emulator.advise(experiment, cache="40%", max_subpacketization=9, delivery={"schedule": "array"})
    result, (chosen,) = advice["result"], (option for option in advice["options"] if option["chosen"])
    assert_follows_the_gain(result)
    assert (advice["outcome"], advice["verdict"]) == (
        result["verdict"]["outcome"],
        verdict_text(result["verdict"]),
    )
    assert (chosen["gain"], chosen["bytes"]) == (result["gain"]["link"], result["bytes"]["wire"])
    assert emulator.run(advice["settings"], engine="count")["verdict"] == result["verdict"]
    text = advice_text(advice, with_settings=False)
    assert text.startswith(f"Verdict      {result['verdict']['sentence']}\n")
    assert not result["cache"]["coded_files"] or f"{result['gain']['link']:.3g}  * " in text


def test_counts_agree_with_their_nouns():
    result = count(
        library={"files": 1},
        cache={"policy": "tiered", "size": "100%"},
    )
    assert "1 file whole" in summarise(result)
    assert not re.search(r"\b1 (files|users|rounds|requests)", summarise(result))
