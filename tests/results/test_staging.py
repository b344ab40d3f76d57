"""Whatever step of saving fails or is the last, one whole run is left."""

import os
import subprocess
from itertools import count

import pytest

import emulator
from emulator.protocol.actions import Keep
from emulator.results.output import Output, UnsavedError
from emulator.settings.run import Settings

NAMES = ["array.csv", "config.yaml", "decoded", "result.json"]


def save(folder, users, force=True):
    settings = Settings.parse({"scheme": [["*"] * users]})
    with Output(folder, settings, force) as output:
        for piece in (b"x" * users, b""):
            output.keep(Keep(user=0, name="a", piece=piece))
        output.save({"users": users})


def files(folder):
    found = (path for name in NAMES for path in [folder / name, *(folder / name).rglob("*")])
    return {str(path.relative_to(folder)): path.read_bytes() for path in found if path.is_file()}


def watch_moves(patch, action, hard_links=True):
    """Call `action` before each step that changes a name."""

    def no_link(*_):
        raise PermissionError

    def watched(real):
        return lambda *paths: (action(), real(*paths))[1]

    patch.setattr(os, "link", watched(os.link) if hard_links else no_link)
    patch.setattr(os, "rename", watched(os.rename))
    patch.setattr(os, "replace", watched(os.replace))


def failing_at(steps, fault):
    counter = count()

    def step():
        if next(counter) in steps:
            raise fault

    return step


@pytest.fixture
def runs(tmp_path):
    for users in (1, 2):
        save(tmp_path / str(users), users)
    return files(tmp_path / "1"), files(tmp_path / "2")


@pytest.mark.parametrize(("fault", "links"), [(OSError(5, "I/O error"), False), (KeyboardInterrupt(), True)])
def test_a_failed_replacement_leaves_the_earlier_run(tmp_path, monkeypatch, runs, fault, links):
    folder = tmp_path / "1"
    for step in range(11):
        with monkeypatch.context() as patch, pytest.raises((UnsavedError, KeyboardInterrupt)):
            watch_moves(patch, failing_at([step], fault), links)
            save(folder, 2)
        assert (files(folder), sorted(os.listdir(folder))) == (runs[0], NAMES)


def test_if_the_earlier_run_cannot_be_put_back_it_is_kept_and_named(tmp_path, monkeypatch, runs):
    with monkeypatch.context() as patch, pytest.raises(emulator.InputError, match=r"1/\.unfinished-"):
        watch_moves(patch, failing_at(range(8, 99), OSError(5, "I/O error")))
        save(tmp_path / "1", 2)
    assert files(next(tmp_path.glob("1/.unfinished-*/old"))) == runs[0]


def test_after_a_kill_at_any_step_the_next_run_finds_the_earlier_one(tmp_path, monkeypatch, runs):
    copies = []

    def copy():
        copies.append(tmp_path / f"killed-{len(copies)}")
        subprocess.run(["cp", "-a", tmp_path / "1", copies[-1]], check=True)  # It keeps hard links.

    with monkeypatch.context() as patch:
        watch_moves(patch, copy)
        save(tmp_path / "1", 2)
    assert len(copies) == 11 and files(tmp_path / "1") == runs[1]
    for folder in copies:
        assert files(folder) == runs[0] or not (folder / "result.json").exists()
        with pytest.raises(emulator.InputError, match=r"result\.json already exists"):
            save(folder, 3, force=False)
        assert files(folder) == runs[0]


def test_everything_is_on_the_disk_before_the_result_appears(tmp_path, monkeypatch):
    folder, synced = tmp_path / "a" / "b", set()

    def sync(descriptor):
        if not (folder / "result.json").exists():
            synced.add(os.fstat(descriptor).st_ino)

    monkeypatch.setattr(os, "fsync", sync)
    save(folder, 1)
    assert {path.stat().st_ino for path in [tmp_path, *tmp_path.rglob("*")]} <= synced


def test_force_spares_an_array_that_was_not_the_earlier_runs(tmp_path):
    emulator.run(engine="count", out=tmp_path)
    (tmp_path / "array.csv").write_text("mine")
    with pytest.raises(emulator.InputError, match="in the way"):
        save(tmp_path, 1)


def test_force_spares_an_array_that_the_earlier_settings_only_mention(tmp_path):
    emulator.run(engine="count", name="path: array.csv", out=tmp_path)
    (tmp_path / "array.csv").write_text("mine")
    with pytest.raises(emulator.InputError, match="in the way"):
        save(tmp_path, 1)
