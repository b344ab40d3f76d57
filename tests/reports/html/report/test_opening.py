import json

import pytest

import emulator
from emulator.experiments.sweeps import Sweep, run_sweep
from emulator.reports.html.report.opening import opening_of
from emulator.reports.html.report.saved import SavedRuns, read_saved
from emulator.settings.configuration import Configuration

NHSDP = {"name": "nhsdp", "users": 25, "n": 2}


def test_a_sweep_without_a_run_has_no_answer():
    assert opening_of(SavedRuns("", None)).answer == "Nothing was measured."


def test_padding_small_files_to_a_large_one_is_a_no(counted, uneven):
    folder = counted(library=uneven)
    verdict, plain = opening_of(read_saved(folder)), emulator.read_result(folder / "result.json")["verdict"]
    assert (verdict.answer, verdict.reasons[:2]) == ("No.", [plain["sentence"], plain["cost"]])
    assert "no gain is left. Its largest overhead is padding" in verdict.reasons[2]
    assert "only counted" in verdict.reasons[-1]


def test_it_is_a_no_in_the_first_format_too(counted, uneven):
    path = counted(library=uneven) / "result.json"
    result = json.loads(path.read_text()) | {"format": 1}
    for key in ("engine", "cache", "trace", "baselines", "library", "baseline_wire", "verdict"):
        del result[key]
    result["gain"] = {name: result["gain"][name] for name in ("theory", "measured")}
    del result["bytes"]["schedule"], result["scheme"]["label"]
    path.write_text(json.dumps(result))
    verdict = opening_of(read_saved(path.parent))
    assert (verdict.answer, "without baselines" in verdict.reasons[-1]) == ("No.", True)


def test_a_result_of_the_second_format_is_judged_by_its_link_too(counted):
    settings = {"library": {"files": 15, "file_size": "10 kB"}, "link": {"packed": False}}
    path = counted(scheme={"name": "mn", "users": 15, "t": 7}, **settings) / "result.json"
    result = json.loads(path.read_text()) | {"format": 2}
    result["gain"] = {name: result["gain"][name] for name in ("theory", "measured", "ordinary")}
    del result["verdict"], result["baseline_wire"]
    path.write_text(json.dumps(result))
    verdict = opening_of(read_saved(path.parent))
    assert (verdict.answer, "(gain 0.317)" in verdict.reasons[0]) == ("No.", True)
    assert "without the shared caches" in " ".join(verdict.reasons)


@pytest.mark.parametrize(("zipf", "answer"), [(0, "Yes."), (0.6, "In part."), (1, "No.")])
def test_popular_files_take_the_gain_away(counted, zipf, answer):
    folder = counted(scheme=NHSDP, library={"files": 1000}, demands={"zipf": zipf}, rounds=100)
    verdict = opening_of(read_saved(folder))
    assert verdict.answer == answer
    assert "overhead" not in " ".join(verdict.reasons)


def test_when_nobody_asks_there_is_nothing_to_keep(counted):
    assert opening_of(read_saved(counted(demands=[[]] * 4))).answer == "There is no coding gain to keep."


def test_a_sweep_names_its_best_and_worst_points_and_says_each_kind_of_note_once(tmp_path):
    values = {
        "engine": "count",
        "scheme": {"name": "best", "users": 4, "memory": "1/2"},
        "library": {"files": 100},
        "rounds": 50,
        "sweep": {"demands.zipf": [0, 0.3, 3]},
    }
    run_sweep(Sweep.of(Configuration(values, tmp_path)), tmp_path)
    saved = read_saved(tmp_path)
    verdict = opening_of(saved)
    assert verdict.answer == "Not everywhere."
    assert verdict.reasons[0].startswith("Coding beats the best ordinary cache at 2 of the 3 points")
    assert verdict.reasons[1].startswith("Best, at zipf=0: Coding beats")
    assert verdict.reasons[2].startswith("Worst, at zipf=3: An ordinary cache is better")
    (chosen,) = (note for note in saved.notes if "chose" in note)
    assert "{" not in chosen


def test_notes_are_grouped_by_their_kind_and_not_by_their_words(tmp_path):
    scheme = {"name": "mn", "users": 4, "t": 2}
    emulator.sweep(scheme=scheme, engine="count", sweep={"library.file_size": [1, 2, 600]}, out=tmp_path)
    for number, path in enumerate(sorted(tmp_path.glob("runs/*.json"))):
        record = json.loads(path.read_text())
        record["result"]["notes"] = [
            "The log has {braces}.",
            "The log is short.",
            f"{'ABC'[number]} differs.",
        ]
        record["result"]["note_kinds"] = ["workload"] * 3
        path.write_text(json.dumps(record))
    assert read_saved(tmp_path).notes == [
        "The log has {braces}.",
        "The log is short.",
        "At file_size=1: A differs. results.csv has such a note for 2 more points.",
    ]
