import asyncio
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from IPython.lib.pretty import pretty

import emulator
from tests.processes import ROOT

MN = {"name": "mn", "users": 4, "t": 2}
PAPER = np.array([[-1, 1, -1, 4], [1, -1, 2, -1], [-1, 2, -1, 3], [4, -1, 3, -1]])


def test_a_plain_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"import emulator\nprint(emulator.run(scheme={MN})['load']['measured'])\n")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("2/3\n", "")
    assert list(tmp_path.iterdir()) == [script]


async def test_the_blocking_call_works_inside_a_running_loop():
    assert emulator.run({"scheme": MN})["ok"]
    with pytest.raises(emulator.InputError, match="scheme is required"):
        emulator.run({})


async def test_runs_can_share_a_loop():
    results = await asyncio.gather(*(emulator.run_async(scheme=MN | {"t": t}) for t in (1, 2, 3)))
    assert [result["load"]["measured"] for result in results] == ["3/2", "2/3", "1/4"]


def test_the_callers_array_runs_and_is_saved_with_its_result(tmp_path):
    result = emulator.run(scheme=PAPER, demands=np.array([3, 2, 1, 0]), out=tmp_path)
    assert (result["ok"], result["load"]["measured"]) == (True, "1")
    assert emulator.read_result(tmp_path / "result.json") == result and result["load"]["value"] == 1.0
    assert emulator.run(tmp_path / "config.yaml")["bytes"] == result["bytes"]


@pytest.mark.parametrize(("array", "load"), [([["*", "*"]], "0"), ([[1, 2]], "2"), ([["*"], [7]], "1/2")])
def test_degenerate_arrays_run(array, load):
    result = emulator.run(scheme=array)
    assert (result["ok"], result["load"]["measured"]) == (True, load)


def test_plain_strings_and_numpy_values_are_accepted(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    link, demands = {"loss": np.linspace(0, 0.3, 4)}, {"zipf": np.int64(1)}
    result = emulator.run(
        scheme=MN, link=link, demands=demands, network={"timeout": np.float64(60)}, out="~/a"
    )
    assert emulator.read_result(f"{tmp_path}/a/result.json") == result
    emulator.write_pda(PAPER, f"{tmp_path}/p.csv")
    assert emulator.read_pda(f"{tmp_path}/p.csv") == emulator.PDA.from_array(PAPER)


def test_bad_arrays_raise():
    with pytest.raises(emulator.InvalidPDAError, match="C1"):
        emulator.verify(np.array([[-1, 1], [-1, -1]]))
    with pytest.raises(emulator.InvalidPDAError, match="C3"):
        emulator.run(scheme=np.where(PAPER == 4, 1, PAPER))
    with pytest.raises(emulator.InputError, match="star=0"):
        emulator.run(scheme=np.maximum(PAPER, 0))
    with pytest.raises(emulator.InputError, match="scheme=array"):
        emulator.run(PAPER)


def test_errors_advise_what_works_in_python(tmp_path):
    emulator.write_pda(PAPER, tmp_path / "a.csv")
    (tmp_path / "zero.csv").write_text("0,7\n7,0")
    (tmp_path / "result.json").touch()
    for call, advice in [
        (lambda: emulator.write_pda(PAPER, tmp_path / "a.csv"), "pass overwrite=True"),
        (lambda: emulator.compare(PAPER, latex=tmp_path / "a.csv"), "pass force=True"),
        (lambda: emulator.run(scheme=MN, out=tmp_path), "pass force=True"),
        (lambda: emulator.run(scheme=MN, repeats=2), "`emulator.sweep`, or repeats=None"),
        (lambda: emulator.run(scheme=np.maximum(PAPER, 0)), "PDA.from_array(array, star=0)"),
        (lambda: emulator.build("file", path=tmp_path / "zero.csv"), "the key `star: 0`"),
        (lambda: emulator.report(tmp_path / "none"), "the `out` folder of `emulator.run`"),
    ]:
        with pytest.raises(emulator.InputError) as caught:
            call()
        assert advice in str(caught.value) and " --" not in str(caught.value)


def test_plan_answers_as_the_command_does(ccemu, displayed):
    answer = emulator.plan(np.int64(10), 0.5, config="best.yaml")
    assert answer == ccemu("plan", "--users", "10", "--memory", "1/2", "--json").json
    assert emulator.build(**answer["best"]["scheme"]).parameters.F == 252 and Path("best.yaml").exists()
    assert "Budget" in displayed(answer)


@pytest.fixture
def displayed(capfd):
    """The text that `emulator.show` prints for an answer."""

    def call(answer):
        capfd.readouterr()
        emulator.show(answer)
        return capfd.readouterr().out

    return call


def test_a_result_shows_its_summary_and_is_a_plain_dict(displayed):
    result = emulator.run(scheme=MN)
    assert "4 of 4 decoded" in displayed(result)
    assert type(result) is dict and json.loads(json.dumps(result)) == result
    assert pretty(result).startswith("{'format': 3,")
    del result["load"]
    assert pretty(result).startswith("{'format': 3,")
    with pytest.raises(emulator.InputError, match="load is required"):
        emulator.show(result)


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_a_result_of_an_earlier_release_is_shown_with_a_verdict_and_left_as_it_was(displayed, release):
    path = ROOT / "tests/promises/stored" / release / "run/result.json"
    result = emulator.read_result(path)
    assert displayed(result).startswith("Verdict") and result == json.loads(path.read_text())


def test_show_prints_a_comparison_and_refuses_what_is_no_answer(displayed):
    assert "equal: " in displayed(emulator.compare(PAPER))
    for other in ([], {"ok": True}, PAPER):
        with pytest.raises(emulator.InputError, match="show takes an answer"):
            emulator.show(other)


def test_advise_answers_as_the_command_does(ccemu, displayed):
    workload = {"library": {"files": 8, "file_size": "1 MB"}, "demands": {"zipf": 0.5}}
    Path("w.yaml").write_text(json.dumps(workload))
    answer = emulator.advise(users=np.int64(4), cache="25%", out="best.yaml", **workload)
    printed = ccemu("advise", "w.yaml", "--users", "4", "--cache", "25%", "--json").json
    assert answer["settings"] == printed["settings"] and "Verdict" in displayed(answer)
    assert emulator.run("best.yaml", engine="count")["bytes"] == answer["result"]["bytes"]


def test_only_the_untouched_demo_is_called_the_demo():
    assert [emulator.run(**keys)["name"] for keys in ({}, {"scheme": PAPER, "engine": "count"})] == [
        "demo",
        None,
    ]
