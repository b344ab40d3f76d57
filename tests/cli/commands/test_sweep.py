import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from emulator.experiments.sweeps import Sweep, SweepFolder

LOSSY = """
scheme: {name: mn, users: 3, t: 1}
library: {file_size: 30 kB}
demands: uniform
link: {loss: 20%}
repeats: 3
"""


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "sweep.yaml"
    path.write_text(LOSSY)
    return path


def rows_without_times(folder):
    table = pd.read_csv(Path(folder) / "results.csv")
    return table.drop(columns=table.filter(like="seconds.").columns)


def test_failed_and_impossible_points_are_recorded_and_the_table_loads(ccemu, config):
    config.write_text("""
name: =1+1
library: {file_size: 3 kB}
sweep:
  scheme: [{name: mn, users: 100, t: 50}, {name: mn, users: 3, t: 2}]
  link.loss: [100%, 1/10]
""")
    outcome = ccemu("sweep", config, "--out", "out", "--json")
    assert outcome.status == 1
    assert outcome.json["counts"] == {"runs": 4, "ok": 1, "failed": 1, "refused": 2}
    assert outcome.json["rows"][3]["name"] == "=1+1"
    assert "[4/4] mn(users=3, t=2), loss=1/10: load 1/3" in outcome.err

    table = pd.read_csv("out/results.csv")
    assert table["status"].tolist() == ["refused", "refused", "failed", "ok"]
    assert table["ok"].tolist() == [False, False, False, True]
    assert table["link.loss"].tolist() == [1, 0.1, 1, 0.1]
    assert "F = 1.01e+29" in table["error"][0]
    assert "loses every frame" in table["error"][2]
    assert table["load.measured"][:3].isna().all()
    last = table.iloc[3]
    assert (last["load.measured"], last["load.measured.exact"]) == (pytest.approx(1 / 3), "1/3")
    assert (last["scheme"], last["name"]) == ('{"name": "mn", "users": 3, "t": 2}', "'=1+1")
    assert last["gain.wire"] == pytest.approx(3000 / last["bytes.wire"])


def test_a_stopped_sweep_resumes_with_the_same_rows(ccemu, config):
    assert ccemu("sweep", config, "--out", "whole").status == 0
    whole = rows_without_times("whole")
    assert whole["seed"].nunique() == 3
    assert whole["frames.lost"].nunique() > 1

    for stop, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 130)):
        command = [sys.executable, "-m", "emulator", "sweep", config, "--out", stop.name]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            assert process.stderr.readline().startswith("[1/3]")
            process.send_signal(stop)
            assert process.wait() == status
        first_run = Path(stop.name, "runs", "0000.json")
        saved = first_run.read_bytes()
        resumed = ccemu("sweep", config, "--out", stop.name)
        assert (resumed.status, resumed.out) == (0, "3 runs: 3 ok, 0 failed, 0 refused\n")
        assert "[3/3]" in resumed.err
        assert first_run.read_bytes() == saved
        pd.testing.assert_frame_equal(rows_without_times(stop.name), whole)


def test_a_folder_in_use_is_refused(ccemu, config):
    folder = SweepFolder.prepare(Path("out"), Sweep.load(config))
    with folder.exclusive():
        outcome = ccemu("sweep", config, "--out", "out")
    assert outcome.status == 2
    assert "another sweep is running" in outcome.err
    assert len(folder.pending()) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (["sweep.link.lose=[0, 0.1]"], "did you mean 'loss'"),
        (["repeats=10001"], "limit of 10,000"),
        (["sweep.scheme.t=[1, 2]", "scheme.t=2"], "sweep.scheme.t=[VALUE]"),
    ],
)
def test_slips_are_refused_before_anything_is_written(ccemu, config, changes, message):
    outcome = ccemu("sweep", config, "--out", "out", *(f"--set={change}" for change in changes))
    assert outcome.status == 2
    assert message in outcome.err
    assert not Path("out").exists()


def test_a_rows_seed_reproduces_it_and_retry_repeats_only_what_was_not_ok(ccemu, config):
    command = ("sweep", config, "--out", "out", "--set=repeats=2", "--set=sweep.scheme.t=[1, 9]", "--json")
    row = ccemu(*command).json["rows"][1]
    alone = ccemu("run", config, "--set=repeats=null", f"--set=seed={row['seed']}", "--json").json
    assert (alone["bytes"]["wire"], alone["frames"]["lost"]) == (row["bytes.wire"], row["frames.lost"])

    again = ccemu(*command, "--retry")
    assert (again.status, again.err.count("refused:"), again.json["rows"][1]) == (0, 2, row)


def test_a_users_text_never_reaches_the_terminal_as_a_code(ccemu, config):
    config.write_text('{scheme: {name: file}, sweep: {scheme.path: ["\\e[31mnope"]}}')
    swept, drawn = ccemu("sweep", config, "--out", "\x1b[2Jout"), ccemu("report", "\x1b[2Jout")
    assert ("refused: cannot read" in swept.err, "Saved in" in swept.err, drawn.status) == (True, True, 0)
    assert "\x1b" not in swept.out + swept.err + drawn.out + drawn.err
