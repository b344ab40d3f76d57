"""What happens around a sweep while it runs."""

import sys
import time
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest

import emulator
from emulator.common.errors import InputError
from emulator.experiments.emulating.running import emulate
from emulator.experiments.sweeps import Sweep, SweepFolder, run_sweep, running
from emulator.settings.configuration import Configuration
from tests.processes import Command, is_gone, until

FIRST, SECOND = "*,1\n1,*\n", "*,1\n2,*\n"
MN = {"name": "mn", "users": 3, "t": 1}


@pytest.fixture
def during_run(monkeypatch):
    """Calls `action` when the run of this number has ended, and is not yet saved."""

    def call(number, action):
        emulate, begun = running.emulate, []

        async def meddling(settings):
            begun.append(settings)
            result = await emulate(settings)
            if len(begun) == number + 1:
                action()
            return result

        monkeypatch.setattr(running, "emulate", meddling)
        return begun

    return call


def sweep_of(**values):
    return Sweep.of(Configuration(values, Path()))


def test_a_replaced_array_stops_the_sweep_and_putting_it_back_resumes_it(ccemu, during_run):
    Path("a.csv").write_text(FIRST)
    Path("s.yaml").write_text("{scheme: {name: file, path: a.csv}, repeats: 3}")
    during_run(1, lambda: Path("a.csv").write_text(SECOND))
    stopped = ccemu("sweep", "s.yaml", "--out", "out")
    assert (stopped.status, "a.csv has changed" in stopped.err) == (2, True)
    assert pd.read_csv("out/results.csv")["scheme.S"].tolist() == [1]
    Path("a.csv").write_text(FIRST)
    assert ccemu("sweep", "s.yaml", "--out", "out").status == 0
    assert pd.read_csv("out/results.csv")["scheme.S"].tolist() == [1, 1, 1]


def test_a_run_during_which_a_file_was_swapped_and_put_back_is_done_again(tmp_path, during_run):
    array = tmp_path / "a.csv"
    array.write_text(FIRST)
    begun = during_run(0, lambda: (array.write_text(SECOND), array.write_text(FIRST)))
    (row,) = run_sweep(sweep_of(scheme={"name": "file", "path": array}))
    assert (len(begun), row["ok"]) == (2, True)
    assert "a.csv was written to" in row["notes"]


def test_users_stopped_just_before_the_launcher_leave_the_point_to_do(tmp_path):
    (tmp_path / "s.yaml").write_text("{scheme: {name: mn, users: 3, t: 1}, link: {delay: 1 h}, repeats: 1}")
    with Command(tmp_path, "sweep", "s.yaml", "--out", "out") as command:
        users = command.users(3)
        for user in users:
            with suppress(psutil.NoSuchProcess):
                user.terminate()
        until(lambda: all(map(is_gone, users)))
        time.sleep(0.3)
        command.process.terminate()
        assert command.finish() == 130
    assert len(SweepFolder.open(tmp_path / "out").pending()) == 1


def test_a_point_that_always_loses_a_process_has_failed(monkeypatch):
    attempts = []

    async def dying(settings):
        attempts.append(settings)
        return await emulate(settings) | {"ok": False, "error": "user 0 is gone", "process_died": True}

    monkeypatch.setattr(running, "emulate", dying)
    assert [row["status"] for row in run_sweep(sweep_of(scheme=MN))] == ["failed"]
    assert len(attempts) == 3


def test_arrays_and_numbers_from_python_are_swept_and_kept(tmp_path):
    pda = emulator.build("mn", users=3, t=2)
    schemes = [pda, [["*", "a"], ["a", "*"]], {"name": "uncoded", "base": pda.cells}]
    sweep = sweep_of(
        sweep={"scheme": schemes, "library.file_size": np.array([30]), "link.loss": (Fraction(0),)}
    )
    table = pd.DataFrame(run_sweep(sweep, tmp_path))
    assert table["load.measured"].tolist() == pytest.approx([1 / 3, 1 / 2, 1])
    assert {"library.file_size", "link.loss", "scheme.F", "gain.wire"} <= set(table.select_dtypes("number"))
    first = next(SweepFolder.open(tmp_path).records())
    assert emulator.read_pda(tmp_path / first.settings["scheme"]["path"]) == pda
    assert SweepFolder.prepare(tmp_path, sweep).pending() == []


def test_on_windows_the_folder_is_locked_without_fcntl(tmp_path, monkeypatch):
    held = []

    def locking(descriptor, mode, size):
        if held:
            raise PermissionError
        held.append(descriptor)

    folder = SweepFolder.prepare(tmp_path, sweep_of(scheme=MN))
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setitem(sys.modules, "fcntl", None)
        windows.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
        with folder.exclusive(), pytest.raises(InputError, match="another sweep"), folder.exclusive():
            pass
