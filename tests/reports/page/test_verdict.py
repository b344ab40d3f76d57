import json

import pytest

import emulator
from emulator.experiments.sweeps import Sweep, run_sweep
from emulator.reports.page.measures import Measures
from emulator.reports.page.saved import Group, Saved, read_saved
from emulator.reports.page.verdict import judge
from emulator.results.verdict import against_ordinary
from emulator.settings.configuration import Configuration

NHSDP = {"name": "nhsdp", "users": 25, "n": 2}


@pytest.mark.parametrize(
    ("wire_bytes", "answer"),
    [
        ([105, 111], "Yes."),
        ([105, 112], "In part."),
        ([105, 200], "Not everywhere."),
        ([200, 900], "No."),
        ([], "Nothing was measured."),
    ],
)
def test_the_answer_for_a_gain_of_2_where_an_ordinary_cache_sends_200_bytes(saved_run, wire_bytes, answer):
    counts = read_saved(saved_run).run
    least = counts.baselines.model_copy(update={"uncoded": 200, "popular": 200})
    sizes = [counts.bytes.model_copy(update={"wire": wire}) for wire in wire_bytes]
    runs = [Measures(counts.model_copy(update={"bytes": one, "baselines": least}), None) for one in sizes]
    assert judge(Saved("", None, groups=[Group({}, [run]) for run in runs])).answer == answer


def test_padding_small_files_to_a_large_one_is_a_no(counted, uneven):
    folder = counted(library=uneven)
    verdict, plain = judge(read_saved(folder)), against_ordinary(emulator.read_result(folder / "result.json"))
    assert (verdict.answer, verdict.reasons[:2]) == ("No.", [plain.sentence, plain.cost])
    assert "no gain is left. Its largest overhead is padding" in verdict.reasons[2]
    assert "only counted" in verdict.reasons[-1]


def test_it_is_a_no_in_the_first_format_too(counted, uneven):
    path = counted(library=uneven) / "result.json"
    result = json.loads(path.read_text()) | {"format": 1}
    for key in ("engine", "cache", "trace", "baselines", "library"):
        del result[key]
    del result["gain"]["ordinary"], result["bytes"]["schedule"], result["scheme"]["label"]
    path.write_text(json.dumps(result))
    verdict = judge(read_saved(path.parent))
    assert (verdict.answer, "without baselines" in verdict.reasons[-1]) == ("No.", True)


@pytest.mark.parametrize(("zipf", "answer"), [(0, "Yes."), (0.6, "In part."), (1, "No.")])
def test_popular_files_take_the_gain_away(counted, zipf, answer):
    folder = counted(scheme=NHSDP, library={"files": 1000}, demands={"zipf": zipf}, rounds=100)
    verdict = judge(read_saved(folder))
    assert verdict.answer == answer
    assert "overhead" not in " ".join(verdict.reasons)


def test_when_nobody_asks_there_is_nothing_to_keep(counted):
    assert judge(read_saved(counted(demands=[[]] * 4))).answer == "There is no coding gain to keep."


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
    verdict = judge(saved)
    assert verdict.answer == "Not everywhere."
    assert verdict.reasons[0].startswith("Coding beats the best ordinary cache at 2 of the 3 points")
    assert verdict.reasons[1].startswith("Best, at zipf=0: Coding beats")
    assert verdict.reasons[2].startswith("Worst, at zipf=3: An ordinary cache is better")
    (chosen,) = (note for note in saved.notes if "chose" in note)
    assert "{" not in chosen
