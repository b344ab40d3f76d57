"""What a release stored opens, whole, in every later one. Files under stored/ are never edited."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import emulator

STORED = Path(__file__).with_name("stored")


@pytest.fixture(params=sorted(STORED.iterdir()), ids=lambda path: path.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def assert_includes(new, old, ignore=()):
    if isinstance(old, dict):
        for key in old.keys() - set(ignore):
            assert_includes(new[key], old[key], ignore)
    elif isinstance(old, list):
        for new_item, old_item in zip(new, old, strict=True):
            assert_includes(new_item, old_item, ignore)
    else:
        assert new == old


def without_lengths(counts):
    """The bytes on the link, less those that state the lengths of transmissions or describe them."""
    return counts["wire"] - counts["schedule"]


@pytest.mark.parametrize("extension", ["csv", "json", "tex", "npy"])
def test_arrays(stored, extension):
    assert emulator.read_pda(stored / f"array.{extension}") == emulator.build("nhsdp", users=9, n=2)


def test_results_open_and_are_drawn(stored, ccemu):
    for path in {stored / "run/result.json", *stored.glob("*/result.json")}:
        assert_includes(emulator.read_result(path), json.loads(path.read_text()))
        assert ccemu("report", path.parent).status == 0


@pytest.mark.parametrize(
    "config", sorted(STORED.glob("*/*/config.yaml")), ids=lambda path: str(path.parent.relative_to(STORED))
)
def test_saved_settings_give_the_same_files_demands_losses_and_counts(config):
    saved = json.loads(config.with_name("result.json").read_text())
    if saved["scheme"]["name"] == "array":  # An array from Python is saved as a file, and runs again as one.
        saved["scheme"]["name"] = "file"
    again, ignored = emulator.run(config), ["format", "seconds", "estimate", "pid", "host"]
    if saved.get("cache", {}).get("policy", "padded") != "padded":
        # Format 2 gave such users the whole array. They now get their own plan, and are told the XORs'
        # lengths.
        assert again["bytes"]["plans"] < saved["bytes"]["plans"]
        assert without_lengths(again["bytes"]) == without_lengths(saved["bytes"])
        ignored += ["plans", "schedule", "wire", "transport", "ordinary"]
    assert_includes(again, saved, ignored)


@pytest.mark.parametrize("name", ["advised", "planned"])
def test_settings_that_a_command_wrote_still_send_the_same(name):
    saved = json.loads((STORED / f"format-2/{name}/result.json").read_text())
    again = emulator.run(STORED / f"format-2/{name}.yaml", engine="count")
    assert_includes(again["scheme"], saved["scheme"], ())
    assert without_lengths(again["bytes"]) == without_lengths(saved["bytes"])


def test_a_sweep_of_arrays_from_python_resumes_and_is_drawn(tmp_path):
    folder = shutil.copytree(STORED / "format-2/own-sweep", tmp_path / "sweep")
    schemes = [[["*", 1, 2], [1, "*", 3], [2, 3, "*"]], {"name": "mn", "users": 3, "t": 2}]
    rows = emulator.sweep(engine="count", sweep={"scheme": schemes}, out=folder)
    saved = [json.loads(path.read_text())["result"] for path in sorted(folder.glob("runs/*.json"))]
    assert [(row["seconds.total"], 2) for row in rows] == [
        (one["seconds"]["total"], one["format"]) for one in saved
    ]
    assert emulator.report(folder)["answer"] == "Yes."


def test_a_sweep_resumes_with_its_rows(stored, ccemu):
    def rows():
        with (stored / "sweep/results.csv").open(newline="") as table:
            return list(csv.DictReader(table))

    before = rows()
    assert ccemu("sweep", stored / "sweep.yaml", "--out", stored / "sweep").status == 0
    assert_includes(rows(), before)


def test_a_packing_that_was_found_still_runs(stored, ccemu):
    assert ccemu("design", "check", "nhsdp", stored / "packing.json").status == 0
    assert emulator.run(scheme=json.loads((stored / "packing.json").read_text())["scheme"])["ok"]


def test_a_later_format_is_refused_by_name(stored):
    path = stored / "run/result.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 99}))
    with pytest.raises(emulator.InputError, match="format 99, from a later ccemu"):
        emulator.read_result(path)
