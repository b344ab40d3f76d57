import asyncio
import subprocess
import sys

import numpy as np
import pytest

import emulator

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
    assert emulator.read_result(tmp_path / "result.json") == result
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
