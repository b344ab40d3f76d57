import json
import pickle
import shutil

import pandas as pd
import pytest

from emulator.common.errors import InputError
from emulator.experiments.sweeps import Sweep, SweepFolder, run_point, running, write_table
from emulator.settings.configuration import Configuration

# Points 0 and 1 are impossible, and so are saved without starting any process.
VALUES = {"scheme": {"name": "mn", "users": 3}, "sweep": {"scheme.t": [8, 9, 1]}}


@pytest.fixture
def prepare(tmp_path):
    def call(**changes):
        return SweepFolder.prepare(tmp_path / "out", Sweep.of(Configuration(VALUES | changes, tmp_path)))

    return call


def test_points_can_be_sent_elsewhere_and_run_in_any_order(prepare):
    folder = prepare()
    run_point(*pickle.loads(pickle.dumps((folder.pending()[2], folder))))
    run_point(folder.pending()[0], folder)
    assert [point.index for point in prepare().pending()] == [1]
    assert [point.index for point in folder.pending(retry=True)] == [0, 1]
    write_table(SweepFolder.open(folder.path))
    table = pd.read_csv(folder.path / "results.csv")
    assert table[["run", "status"]].values.tolist() == [[0, "refused"], [2, "ok"]]


def test_an_unforeseen_error_is_recorded(prepare, monkeypatch):
    def exhausted(_):
        raise MemoryError("no room")

    monkeypatch.setattr(running, "emulate", exhausted)
    folder = prepare()
    run_point(folder.pending()[2], folder)
    assert [(one.status, one.error) for one in folder.records()] == [("failed", "MemoryError: no room")]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 2}, "seed is absent there and 2 here"),
        ({"repeats": 2}, "repeats is 1 there and 2 here"),
        ({"sweep": {"scheme.t": [1, 8, 9]}}, r"sweep.scheme.t is \[8, 9, 1\] there"),
    ],
)
def test_a_different_sweep_is_refused(prepare, changes, message):
    manifest = prepare().path / "sweep.json"
    before = manifest.read_bytes()
    with pytest.raises(InputError, match=message):
        prepare(**changes)
    assert manifest.read_bytes() == before


def test_reordered_keys_are_a_different_sweep(prepare):
    prepare(sweep={"scheme.t": [1, 2], "seed": [1, 2]})
    with pytest.raises(InputError, match="another order"):
        prepare(sweep={"seed": [1, 2], "scheme.t": [1, 2]})


def test_an_edited_array_is_a_different_sweep(prepare, tmp_path):
    values = {"scheme": {"name": "file"}, "sweep": {"scheme.path": ["a.csv"]}}
    (tmp_path / "a.csv").write_text("*,1\n1,*\n")
    prepare(**values)
    (tmp_path / "a.csv").write_text("*,1\n2,*\n")
    with pytest.raises(InputError, match=r"a\.csv has changed"):
        prepare(**values)


@pytest.mark.parametrize("name", ["results.csv", "result.json"])
def test_other_results_are_left_alone(prepare, tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("mine")
    with pytest.raises(InputError, match=f"holds {name}"):
        prepare()
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]


def test_damaged_misplaced_and_later_files_are_named(prepare):
    folder = prepare()
    run_point(folder.pending()[0], folder)
    first, second = folder.file_of(0), folder.file_of(1)
    shutil.copy(first, second)
    with pytest.raises(InputError, match=r"0001\.json is not run 1"):
        write_table(folder)
    second.write_text(first.read_text()[:40])
    with pytest.raises(InputError, match=r"0001\.json is damaged.*delete it"):
        write_table(folder)
    first.write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="format 2, from a later ccemu"):
        write_table(folder)
