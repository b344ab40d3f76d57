"""The campaign's judge must be able to find each kind of problem, and a few of its trials run here."""

import dataclasses
import os
import shutil
import sys
from signal import SIGKILL, SIGSTOP

import pytest

from benchmarks.faults import performing
from benchmarks.faults.judging import judge
from benchmarks.faults.trials import Fault, draw

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the campaign reads /proc")


def trial_with(fault, **settings):
    trial = draw(0)
    plain = {"scheme": {"name": "mn", "users": 2, "t": 1}, "demands": [[0, 1], [1]], "network": {}, "seed": 7}
    changes = {"sizes": (5, 900), "hosts": (), "replaces_a_result": True, "fresh_interpreter": False}
    return dataclasses.replace(trial, settings=plain | {"rounds": 1} | settings, fault=fault, **changes)


@pytest.fixture(scope="module")
def paused(tmp_path_factory):
    trial, folder = (
        trial_with(Fault(SIGSTOP, "launcher", "Starting", 0, pause=0.01)),
        tmp_path_factory.mktemp("t"),
    )
    return trial, performing.perform(trial, folder), folder


def test_a_run_that_was_only_paused_has_no_problem(paused):
    assert paused[1].statuses == [0]
    assert judge(*paused) == []


@pytest.mark.parametrize(
    ("kind", "name", "data"),
    [
        ("wrong file", "out/decoded/0/0", b"12345"),
        ("wrong file", "out/decoded/0/old", b"old"),
        ("half-written result", "out/decoded/1/1", None),
        ("half-written result", "out/result.json", b'{"ok": tr'),
        ("half-written result", "out/result.json", None),
        ("half-written result", "out/config.yaml", b"seed: 0\n"),
        ("leftover", "tmp/socket", b""),
    ],
)
def test_spoiled_files_are_found(paused, tmp_path, kind, name, data):
    trial, outcome, folder = paused
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).unlink() if data is None else (tmp_path / name).write_bytes(data)
    assert [found for found, _ in judge(trial, outcome, tmp_path)] == [kind]


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("traceback", {"errors": "Traceback (most recent call last):"}),
        ("leftover", {"leftovers": [12345]}),
        ("wrong outcome", {"statuses": [130]}),
    ],
)
def test_spoiled_outcomes_are_found(paused, kind, change):
    trial, outcome, folder = paused
    assert [found for found, _ in judge(trial, dataclasses.replace(outcome, **change), folder)] == [kind]


def test_a_run_that_never_ends_is_a_hang_and_is_cleared_away(tmp_path):
    trial = trial_with(Fault(SIGSTOP, "launcher", "Starting", 0), link={"rate": "1 bit/s"})
    outcome = performing.perform(trial, tmp_path, hang_seconds=0.5)
    assert "hang" in dict(judge(trial, outcome, tmp_path))
    assert not any(os.path.exists(f"/proc/{pid}") for pid in outcome.victims)


def test_a_killed_user_fails_the_run_without_a_problem(tmp_path):
    trial = trial_with(Fault(SIGKILL, "user", "Filling", 0), link={"rate": "1 bit/s"})
    outcome = performing.perform(trial, tmp_path)
    assert outcome.statuses == [1] and len(outcome.victims) == 1
    assert judge(trial, outcome, tmp_path) == []


def test_trials_are_seeded_and_cover_every_policy():
    trials = [draw(seed) for seed in range(60)]
    assert trials == [draw(seed) for seed in range(60)]
    traits = {trait for trial in trials for trait in trial.traits()}
    assert {"padded", "coded", "tiered", "adaptive", "lossy link", "caches on disk"} <= traits
    assert {"udp", "on_failure: continue", "serve and join"} <= traits
