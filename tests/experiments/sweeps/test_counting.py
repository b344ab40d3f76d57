"""Sweeps with `engine: count`, and what workloads add to results.csv."""

import os
from pathlib import Path

import pandas as pd
import pytest

import emulator
from emulator.common.errors import InputError
from emulator.experiments.sweeps import Sweep, SweepFolder, run_sweep
from emulator.network.processes.user_processes import UserProcesses
from emulator.settings.configuration import Configuration

COUNTED = {"engine": "count", "scheme": {"name": "mn", "users": 4, "t": 2}}


def sweep_of(**values):
    return Sweep.of(Configuration(COUNTED | values, Path()))


@pytest.fixture
def library(tmp_path):
    (tmp_path / "library" / "sub").mkdir(parents=True)
    for name in ("first", "second", "third", "sub/fourth"):
        (tmp_path / "library" / name).write_bytes(bytes(6000))
    return {"path": str(tmp_path / "library")}


def test_a_counted_sweep_starts_no_process_and_claims_no_measurement(ccemu, monkeypatch, library):
    monkeypatch.delattr(os, "fork")
    monkeypatch.delattr(UserProcesses, "__enter__")
    values = COUNTED | {"library": library, "demands": "uniform", "rounds": 9, "cache": {"policy": "tiered"}}
    Path("s.yaml").write_text(str(values | {"sweep": {"cache.size": [0, "6 kB", 0.5, "100%"]}}))
    outcome = ccemu("sweep", "s.yaml", "--out", "out")
    assert (outcome.status, "4 were counted" in outcome.out, outcome.err.count("B counted")) == (0, True, 4)

    table = pd.read_csv("out/results.csv")
    assert table["cache.size"].tolist() == [0, 6000, 9000, 18_000]
    assert table["cache.size.ratio"].tolist()[2:] == [0.5, 1]
    assert not {"seconds.delivery", "bytes.transport", "frames.lost"} & set(table)
    assert not {"library.names", "library.whole", "library.coded", "trace", "gain.ordinary.exact"} & set(
        table
    )
    alone = emulator.run(values, cache={"policy": "tiered", "size": "50%"})
    assert table["gain.ordinary"][2] == pytest.approx(alone["gain"]["ordinary"])
    assert {name: table[f"baselines.{name}"][2] for name in alone["baselines"]} == alone["baselines"]
    assert table["verdict"].tolist()[::3] == ["same", "same"]


@pytest.mark.parametrize(
    ("keys", "added", "matters"),
    [
        ({}, ".DS_Store", True),
        ({"hidden": False}, ".DS_Store", False),
        ({}, "sub/fifth", False),
        ({"subfolders": True}, "sub/fifth", True),
    ],
)
def test_a_folder_has_changed_if_the_files_that_are_read_have(tmp_path, library, keys, added, matters):
    run_sweep(sweep_of(library=library | keys), tmp_path / "out")
    Path(library["path"], added).write_text("new")
    if matters:
        with pytest.raises(InputError, match="has changed since it began"):
            SweepFolder.prepare(tmp_path / "out", sweep_of(library=library | keys))
    else:
        assert SweepFolder.prepare(tmp_path / "out", sweep_of(library=library | keys)).pending() == []


def test_the_ways_of_reading_one_folder_can_be_swept(library):
    rows = run_sweep(sweep_of(library=library, sweep={"library.subfolders": [False, True]}))
    assert [row["files"] for row in rows] == [3, 4]


def test_a_log_gives_its_counts_and_may_not_grow(tmp_path):
    log = tmp_path / "log.csv"
    lines = [f"{number},h{number % 4},/{number % 5},600,GET,200" for number in range(40)]
    log.write_text("\n".join(["time,host,url,bytes,method,response", *lines, "41,h0,/x,9,GET,404\n"]))
    values = {"demands": {"trace": log}, "sweep": {"demands.window": ["10 s", "4 requests"]}}
    rows = run_sweep(sweep_of(**values), tmp_path / "out")
    assert [(row["trace.kept"], row["trace.skipped"], row["rounds"]) for row in rows] == [
        (40, 1, 2),
        (40, 1, 5),
    ]
    assert (rows[0]["demands.window"], rows[1]["demands.window.requests"]) == (10, 4)
    log.write_text(log.read_text() + "42,h0,/x,9,GET,200\n")
    with pytest.raises(InputError, match=r"log\.csv has changed"):
        run_sweep(sweep_of(**values), tmp_path / "out")
